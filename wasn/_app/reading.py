"""From what was typed to values, checked against the schema."""

from collections.abc import Callable, Mapping
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from . import syntax
from .schema import About, Schema, Topic
from .syntax import Typed, Written

NOT_SET = "none"  # as a flag's value, it drops what a scenario or a saved plan says


class UsageError(ValueError):
    """The flags or the scenario cannot be followed, whatever the other files hold."""


class Setting(NamedTuple):
    """One field of the schema."""

    name: str
    written: Written
    about: About

    @property
    def flag(self) -> str:
        return f"--{self.name}"

    @property
    def metavar(self) -> str:
        return self.about.metavar or self.written.metavar

    @property
    def argument(self) -> str:
        return self.about.argument or self.name.replace("-", "_")

    @property
    def choices(self) -> list[str]:
        return list(self.written.choices)

    @property
    def help(self) -> str:
        text, default = self.about.help, self.about.default
        if self.written.many and self.written.split is not syntax.at_commas:
            text += " (may be repeated)"
        return text + f" (default: {default})" * (default is not None)


class Said(NamedTuple):
    """A setting as it was typed, and as it was read."""

    text: Any
    value: Any


Layer = Mapping[str, Said | None]  # None drops a setting

SETTINGS = {
    name: Setting(name, *declared)
    for field, declared in vars(Schema).items()
    if not (name := field.replace("_", "-")).startswith("-")
}


def names_of(*parts: Topic | str) -> list[str]:
    """Return the names of the settings in these topics, and the names given, in that order."""
    return [n for part in parts for n, one in SETTINGS.items() if part in (n, one.about.topic)]


def read(
    given: Mapping[str, Any], label: Callable[[str], str] = "--{}".format, folder: Path = Path()
) -> dict[str, Said | None]:
    """Return each setting's value, with paths from ``folder``. Errors start with its ``label``."""
    layer = {}
    for name, one in given.items():
        try:
            layer[name] = _said(SETTINGS[name], one, folder)
        except ValueError as error:
            raise UsageError(f"{label(name)} {error}") from None
    return layer


def read_typed(texts: Mapping[str, Any], label: Callable[[str], str] = "--{}".format) -> Layer:
    """Read text from a command line, a form or a saved plan, where a usual unit may be left out."""
    typed = {n: [*map(Typed, x)] if isinstance(x, list) else Typed(x) for n, x in texts.items()}
    return read(typed, label)


@cache
def default_of(name: str) -> Any:
    if (text := SETTINGS[name].about.default) is None:
        return () if SETTINGS[name].written.many else None
    said = read_typed({name: text})[name]
    return said and said.value


def paths_in(value: Any) -> list[Path]:
    return [x for x in (value if isinstance(value, tuple) else [value]) if isinstance(x, Path)]


def _said(setting: Setting, given: object, folder: Path) -> Said | None:
    how = setting.written
    items = given if how.many and isinstance(given, list) else [given]
    if how.split:
        parts = (map(type(x), how.split(x)) if isinstance(x, str) else [x] for x in items)
        items = [part for some in parts for part in some]
    is_name = how.parse is syntax.text  # which may well be "none"
    if items == [NOT_SET] and setting.about.topic.is_kept and not is_name:
        return None
    values = tuple(folder / x if isinstance(x, Path) else x for x in map(how.parse or bool, items))
    # A path is kept by its name alone, as the rest says nothing of the network.
    texts = [path.name or "." for path in paths_in(values)] or [str(x).strip() for x in items]
    if not how.many:
        return Said(texts[0], values[0])
    return Said(texts, values if how.keeps_repeats else tuple(dict.fromkeys(values)))


def written(name: str, value: Any) -> Any:
    """Return a value in SI units as a setting's text, in the unit that makes that the shortest."""
    if isinstance(value, str | list):
        return value
    units = SETTINGS[name].written.units
    texts = [(f"{value / size:.15g}", symbol, size) for symbol, size in units.items()]
    exact = [one for one in texts if float(one[0]) * one[2] == value] or texts
    return " ".join(min(exact, key=lambda one: len(one[0]) + 9 * ("e" in one[0]))[:2]).rstrip()
