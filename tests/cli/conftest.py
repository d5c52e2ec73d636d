"""Every test here runs in a folder of its own, which holds a copy of the examples."""

import shlex
import shutil
from pathlib import Path
from typing import NamedTuple

import pytest
from sites import EXAMPLES

from wasn._app.deriving.problem import read_problem
from wasn._app.main import main
from wasn._app.parser import parse

ASIDES = ("note: ", "Assumed:", "Read:", "  ")


class Outcome(NamedTuple):
    code: int
    out: str
    err: str


@pytest.fixture(autouse=True)
def _own_folder(tmp_path, monkeypatch):
    shutil.copytree(EXAMPLES, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def cli(capsys):
    """Run a command line, and check its exit code. Words after the first text are taken whole."""

    def run(line, *words, code=0):
        outcome = Outcome(main([*shlex.split(line), *map(str, words)]), *capsys.readouterr())
        assert outcome.code == code, outcome.err
        return outcome

    return run


@pytest.fixture
def refusal(cli):
    """Run a command line that must fail in one line, and write no plan but the nearest."""

    def run(line, *words, code=2):
        before = set(Path().rglob("*"))
        _, out, err = cli(line, *words, code=code)
        new = set(Path().rglob("*")) - before
        assert all(code == 3 and (x.is_dir() or x.name.startswith("nearest")) for x in new)
        for path in sorted(new, reverse=True):
            path.rmdir() if path.is_dir() else path.unlink()
        errors = [line for line in err.splitlines() if code != 3 or not line.startswith(ASIDES)]
        assert bool(out) == bool(new)
        assert len(errors) == 1
        assert errors[0].startswith("wasn: error: ")
        return errors[0]

    return run


@pytest.fixture
def problem_of():
    """Return the problem that a command line describes, without solving it."""
    return lambda line: read_problem(parse(shlex.split(line)))


@pytest.fixture
def no_pictures(monkeypatch):
    """Write the map and the report as empty files, for tests that look at neither."""
    for writer in ("save_picture", "report"):
        monkeypatch.setattr(f"wasn._app.outputs.{writer}", lambda _, path, **__: path.touch())
