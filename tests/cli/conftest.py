"""Every test here runs in a folder of its own, which holds a copy of the examples."""

import shutil
from pathlib import Path

import command_line
import pytest
from sites import EXAMPLES

import wasn

ASIDES = ("note: ", "Assumed:", "Read:", "  ")


@pytest.fixture(autouse=True)
def _own_folder(tmp_path, monkeypatch):
    shutil.copytree(EXAMPLES, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def cli():
    """Run a command line, and check its exit code. Words after the first text are taken whole."""

    def run(line, *words, code=0):
        outcome = command_line.run(line, *words)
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
def problem_of(cli, no_pictures):
    """Run a command line with little effort, and return the problem of the plan that it saves."""

    def run(line):
        cli(f"{line} --effort 0 --out problem --force")
        return wasn.load("problem/plan.wasn").problem

    return run


@pytest.fixture
def no_pictures(monkeypatch):
    """For tests that look at neither the maps nor the report."""
    command_line.skip_pictures(monkeypatch)
