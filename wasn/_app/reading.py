"""From what was typed to values, checked against the schema."""

import re
from collections.abc import Callable, Iterator, Mapping
from functools import cache
from pathlib import Path
from typing import Any, Literal, NamedTuple, get_args, get_origin

import msgspec

from . import syntax
from .schema import About, Schema, Topic, Written
from .syntax import Typed, suggestion

NOT_SET = "none"  # as a flag's value, it drops what a scenario or a saved plan says


class UsageError(ValueError):
    """The flags or the scenario cannot be followed, whatever the other files hold."""


class Setting(NamedTuple):
    """One field of the schema."""

    name: str
    type: Any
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
        return list(_choices(self.type))

    @property
    def help(self) -> str:
        text, default = self.about.help, self.about.default
        text += " (may be repeated)" * (self.written.many and not self.written.commas)
        return text + f" (default: {default})" * (default is not None)


class Said(NamedTuple):
    """A setting as it was typed, and as it was read."""

    text: Any
    value: Any


Layer = Mapping[str, Said | None]  # None drops a setting

SETTINGS = {
    name: Setting(name, field.type, field.type.__metadata__[-1], field.default)
    for field in msgspec.structs.fields(Schema)
    for name in [field.encode_name]
}


def names_of(*parts: Topic | str) -> list[str]:
    """Return the names of the settings in these topics, and the names given, in that order."""
    return [n for part in parts for n, one in SETTINGS.items() if part in (n, one.about.topic)]


def read(
    given: Mapping[str, Any], label: Callable[[str], str] = "--{}".format, folder: Path = Path()
) -> dict[str, Said | None]:
    """Return each setting's value, with paths from ``folder``. Errors start with its ``label``."""
    items = {name: _items(SETTINGS[name], one) for name, one in given.items()}
    dropped = [name for name in given if _is_dropped(SETTINGS[name], items[name])]
    parsed = {}
    for name in (name for name in given if name not in dropped):
        parse, is_list = SETTINGS[name].written.parse or bool, SETTINGS[name].written.many
        try:
            values = [folder / x if isinstance(x, Path) else x for x in map(parse, items[name])]
        except ValueError as error:
            raise UsageError(f"{label(name)} {error}") from None
        parsed[name] = values if is_list else values[0]
    try:
        schema = msgspec.convert(parsed, Schema)
    except msgspec.ValidationError as error:
        name, complaint = _complaint(str(error), items, parsed)
        raise UsageError(f"{label(name)} {complaint}") from None
    checked = dict(zip(SETTINGS, msgspec.structs.astuple(schema), strict=True))
    return dict.fromkeys(dropped) | {n: _said(SETTINGS[n], items[n], checked[n]) for n in parsed}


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


def _items(setting: Setting, given: object) -> list[Any]:
    items = given if setting.written.many and isinstance(given, list) else [given]
    if not setting.written.commas:
        return items
    parts = (map(type(x), x.split(",")) if isinstance(x, str) else [x] for x in items)
    return [part for some in parts for part in some]


def _is_dropped(setting: Setting, items: list[Any]) -> bool:
    is_name = setting.written.parse is syntax.text  # which may well be "none"
    return items == [NOT_SET] and setting.about.topic.is_kept and not is_name


def _said(setting: Setting, items: list[Any], value: Any) -> Said:
    """A path is kept by its name alone, as the rest says nothing of the network."""
    texts = [path.name or "." for path in paths_in(value)] or [str(x).strip() for x in items]
    if setting.written.many:
        return Said(texts, tuple(dict.fromkeys(value)))
    return Said(texts[0], value)


def _complaint(error: str, items: Mapping[str, list[Any]], parsed: Any) -> tuple[str, str]:
    """Return the setting that msgspec refuses, and the reason in our words."""
    name, index = re.findall(r"at `\$\.([\w-]+)(?:\[(\d+)\])?[^`]*`$", error)[0]
    is_list = SETTINGS[name].written.many
    given = items[name][int(index) if is_list else 0]
    bound = re.match(r"Expected `(int|float)` ([<>]=?) (\S+)", error)
    if bound is None:
        choices = SETTINGS[name].choices
        given = str(given).partition("=")[0] if isinstance(given, str) else given
        hint = suggestion(str(given), choices)
        return name, f"must be one of {', '.join(choices)}, not {given!r:.60}{hint}"
    limit = f"{float(bound[3]):,.10g}"
    wanted = {">": f"above {limit}", ">=": f"at least {limit}", "<=": f"at most {limit}"}[bound[2]]
    if bound[1] == "int":
        return (
            name,
            f"must be {wanted}, not {parsed[name][int(index)] if is_list else parsed[name]}",
        )
    return name, f"must be {wanted.replace('at least 0', '0 or more')}, not {given!r:.60}"


def _choices(kind: Any) -> Iterator[str]:
    for part in get_args(kind):
        yield from [part] if get_origin(kind) is Literal else _choices(part)


def written(name: str, value: Any) -> Any:
    """Return a value in SI units as a setting's text, in the unit that makes that the shortest."""
    if isinstance(value, str | list):
        return value
    units = getattr(SETTINGS[name].written.parse, "units", {"": 1.0})
    texts = [(f"{value / size:.15g}", symbol, size) for symbol, size in units.items()]
    exact = [one for one in texts if float(one[0]) * one[2] == value] or texts
    return " ".join(min(exact, key=lambda one: len(one[0]) + 9 * ("e" in one[0]))[:2]).rstrip()
