"""The ways into the command line, and the only private names that its tests have in common."""

import io
import shlex
from contextlib import redirect_stderr, redirect_stdout
from typing import NamedTuple

from wasn._app import outputs
from wasn._app.deriving.problem import read_problem
from wasn._app.main import main
from wasn._app.parser import parse
from wasn._app.saved import with_saved_plan


class Outcome(NamedTuple):
    code: int
    out: str
    err: str


def run(line, *words):
    """Run a command line in this process. Words after the first text are taken whole."""
    with redirect_stdout(io.StringIO()) as out, redirect_stderr(io.StringIO()) as err:
        code = main([*shlex.split(line), *map(str, words)])
    return Outcome(code, out.getvalue(), err.getvalue())


def unsolved_problem(line, *words):
    """Return the problem that a command line describes, though no plan may meet it.

    Its errors and warnings are Python's. It writes nothing, and starts no process or cluster.
    """
    return read_problem(_settings(line, *words))


def scenario_of(line):
    """Return what a plan would keep of a command line, and of the files that it reads."""
    read_problem(settings := _settings(line))
    return settings.scenario


def _settings(line, *words):
    return with_saved_plan(parse([*shlex.split(line), *map(str, words)]))


def skip_pictures(monkeypatch):
    """Have the maps and the report written as empty files, which saves most of a small run."""
    for writer in ("save_picture", "report"):
        monkeypatch.setattr(outputs, writer, lambda _, path, **__: path.touch())


def skip_printing(monkeypatch):
    """Leave out the figures on the terminal, some of which take many random draws."""
    monkeypatch.setattr(outputs, "print_plan", lambda *_: None)
