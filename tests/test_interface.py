"""A program written against one release must work in the next.

interface.txt lists every public name, signature and flag. A change may add to it, never take away.
"""

import inspect
import re
from pathlib import Path

import wasn
from wasn._cli.main import main

COMMANDS = ("plan", "evaluate", "tradeoff", "size", "compare", "paper")
# Users get these from functions, and never make them.
RESULTS = {
    "Cells",
    "Comparison",
    "Density",
    "EnergyUse",
    "Failure",
    "Front",
    "Network",
    "Plan",
    "Result",
}


def call(function):
    parameters = inspect.signature(function).parameters.values()
    return inspect.Signature(
        [p.replace(annotation=p.empty) for p in parameters if p.name != "self"]
    )


def python_interface():
    for name in sorted(wasn.__all__):
        value = getattr(wasn, name)
        if not inspect.isclass(value):
            yield f"{name}{call(value)}"
        elif issubclass(value, BaseException):
            yield f"{name}: {value.__base__.__name__}"
        else:
            yield name if name in RESULTS else f"{name}{call(value)}"
            for member in sorted({*vars(value), *inspect.get_annotations(value)}):
                if not member.startswith("_"):
                    found = getattr(value, member, None)
                    yield f"{name}.{member}{call(found) if inspect.isroutine(found) else ''}"


def command_line(capsys):
    for command in COMMANDS:
        assert main([command, "--help"]) == 0
        flags = re.findall(r"^  (--[\w-]+)", capsys.readouterr().out, re.MULTILINE)
        yield from (f"wasn {command} {flag}" for flag in sorted(flags))


def test_the_public_interface_is_as_pinned(capsys, monkeypatch):
    monkeypatch.setenv("NO_COLOR", "1")
    pinned = Path(__file__).with_name("interface.txt").read_text(encoding="utf-8")
    assert [*python_interface(), *command_line(capsys)] == pinned.splitlines()
