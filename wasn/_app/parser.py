"""From the words of a command line to its settings."""

import argparse
import re
import shlex
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NoReturn

from .._base import VERSION
from .catalogue import COMMANDS, KEYS, help_on, overview
from .console import say
from .reading import SETTINGS, Said, UsageError, read_typed
from .settings import Settings
from .syntax import as_sinks, suggestion

_HELP = ("--help", "-h")


class _Parser(argparse.ArgumentParser):
    """Sorts the words by flag. The schema reads their values."""

    def __init__(self, name: str) -> None:
        # An abbreviation that works today would break on the day that a flag is added.
        super().__init__(
            f"wasn {name}", allow_abbrev=False, add_help=False, argument_default=argparse.SUPPRESS
        )
        self._negative_number_matcher = re.compile(r"-\.?\d")  # so that -5m is a value
        for file in COMMANDS[name].operands:
            nargs = "?" if file == "boundary" else None  # a scenario may name it
            self.add_argument(file, nargs=nargs, metavar=SETTINGS[file].metavar)
        for flag in COMMANDS[name].flags:
            written = SETTINGS[flag].written
            action = "append" if written.many else "store" if written.parse else "store_true"
            self.add_argument(f"--{flag}", dest=flag, action=action)

    def error(self, message: str) -> NoReturn:
        raise UsageError(f"{message.removeprefix('argument ')} (see {self.prog} --help)")


def parse(words: Sequence[str]) -> Settings:
    """Return what the words, and the scenario that they name, ask for. Help raises SystemExit."""
    name, *rest = [*map(_unaliased, words)] or ["--help"]
    if name not in COMMANDS:
        _answer_without_command(name)
    for word, topic in zip(rest, [*rest[1:], ""], strict=False):
        if word in _HELP:
            _answer(help_on(name, topic))
    flags = _flags(name, rest)
    settings = Settings(name, shlex.join(["wasn", *words]))
    if scenario := _scenario_among(flags):
        from .scenario_file import read_scenario  # --help must not wait for its NumPy

        keys, tables = read_scenario(scenario)
        taken = {key: said for key, said in keys.items() if key in settings.options}
        settings = replace(settings, said=taken, tables=tables)
    settings = settings.under(flags)
    settings.check_alternatives()
    return settings


def _answer(lines: Iterable[str]) -> NoReturn:
    for line in lines:
        say(line)
    raise SystemExit


def _answer_without_command(word: str) -> NoReturn:
    if word in (*_HELP, "--version"):
        _answer(overview() if word in _HELP else [f"wasn {VERSION}"])
    if word.startswith("-"):
        flag = word.partition("=")[0]
        raise UsageError(f"{flag:.60} must follow a command: {', '.join(COMMANDS)}")
    hint = suggestion(word, COMMANDS) or f": choose from {', '.join(COMMANDS)}"
    raise UsageError(f"there is no command {word!r:.60}{hint}")


def _flags(name: str, words: list[str]) -> dict[str, Said | None]:
    command, (namespace, strays) = COMMANDS[name], _Parser(name).parse_known_args(words)
    for flag in (stray.partition("=")[0] for stray in strays if stray.startswith("-")):
        known = [f"--{known}" for known in command.flags]
        hint = "" if flag.removeprefix("--") in KEYS else suggestion(flag, known)
        hint = hint or f" (see wasn {name} --help)"
        raise UsageError(f"wasn {name} has no flag {flag:.60}{hint}")
    flags = read_typed(
        vars(namespace),
        lambda key: SETTINGS[key].metavar if key in command.operands else f"--{key}",
    )
    if strays:
        raise UsageError(
            f"{strays[0]!r:.60} belongs to no flag: write a quantity as one word, and repeat a "
            "flag that takes several values"
        )
    return dict(flags)


def _unaliased(word: str) -> str:
    flag, equals, value = word.partition("=")
    is_alias = flag.startswith("--") and as_sinks(flag[2:]) in KEYS
    return as_sinks(flag) + equals + value if is_alias else word


def _scenario_among(flags: dict[str, Said | None]) -> Path | None:
    """Take the scenario out of ``flags``, where it may stand in the boundary's place."""
    is_toml = (file := flags.get("boundary")) and file.value.suffix.lower() == ".toml"
    if is_toml and "scenario" in flags:
        raise UsageError("give one scenario, as FILE or with --scenario")
    file = flags.pop("boundary" if is_toml else "scenario", None)
    return file.value if file else None
