"""Reading a scenario: a TOML file whose keys are the flags' names."""

import re
import tomllib
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any

from .._io.source import check_depth, check_nesting, check_size, read_text, reading
from .catalogue import KEYS
from .reading import SETTINGS, Layer, UsageError, read
from .settings import Tables
from .syntax import as_sinks, suggestion

MAX_BYTES = 1 << 20

# Closing quotes are optional, so that one left open is passed over once and not again and again.
_STRINGS_AND_COMMENTS = (
    r'''(?s:"""(?:\\.|[^\\])*?(?:"{3,5}|\\?\Z)|"(?:\\.|[^"\\\n])*+"?|'''
    r"""'''.*?(?:'{3,5}|\Z)|'[^'\n]*'?|#[^\n]*)"""
)


def read_scenario(path: Path) -> tuple[Layer, Tables]:
    """Return a scenario's values in SI units, with its paths taken from its own folder."""
    try:
        with reading(path) as file:
            check_size("the file", file.stat().st_size, MAX_BYTES)
            document = _parsed(read_text(file))
            tables = {**_tables(document, "sensor"), **_tables(document, "sink")}
            return _values(document, KEYS, file.parent), tables
    except ValueError as error:
        raise UsageError(error) from error


def _parsed(text: str) -> dict[str, Any]:
    text = re.sub(r"\r+\n?", "\n", text)
    # Text that was copied from a web page often has no-break spaces between its words.
    text = re.sub(rf"({_STRINGS_AND_COMMENTS})|\xa0", lambda found: found[1] or " ", text)
    skeleton = re.sub(_STRINGS_AND_COMMENTS, "", text)
    check_nesting(skeleton, "[{", "]}")
    check_depth(max(key.count(".") for key in re.split(r"[=,\n]", skeleton)))
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        place = re.search(r"at line (\d+)", str(error))
        line = text.split("\n")[int(place[1]) - 1] if place else text.rstrip().rpartition("\n")[2]
        raise ValueError(f"{error}: {line.strip():.80}{_advice(line)}") from None


def _advice(line: str) -> str:
    """Return a way to mend the usual slips in a line that is not TOML."""
    if re.search("[“”„‘’]", line):
        return ". Use straight quotes"
    if "\\" in line:
        return ". Write / for \\ in a path"
    if re.search(r"=\s*\d+,\d", line):
        return ". Write a decimal point and no thousands separator"
    if re.search(r"""=[^"']*[^\W\d_][^"']*$""", line.partition("#")[0]):
        return ". Put text, and a quantity with its unit, in quotes"
    return ""


def _values(table: Mapping[str, Any], options: Collection[str], folder: Path) -> Layer:
    values, keys = {}, {}
    for key, given in table.items():
        name = _name_of(key)
        is_table = isinstance(given[0] if isinstance(given, list) and given else given, dict)
        if is_table:
            raise ValueError(
                f"[{key:.60}] is a table, and the only tables are [sensor.NAME] and "
                "[sink.NAME]: put other keys at the top, with no heading"
            )
        if name not in options:
            raise ValueError(f"there is no key {key!r:.60}{suggestion(name, options)}")
        if SETTINGS[name].written.parse is None:
            raise ValueError(f"{key} is a choice for one run: give --{name} on the command line")
        if name in values:
            raise ValueError(f"{name} is given twice")
        values[name], keys[name] = given, key
    return read(values, keys.__getitem__, folder)


def _tables(document: dict[str, Any], kind: str) -> Tables:
    """Take the tables of one kind of node out of the document."""
    keys = [key for key, x in document.items() if as_sinks(key) == kind and isinstance(x, dict)]
    tables = {name: table for key in keys for name, table in document.pop(key).items()}
    return {(kind, name): _of_one_node(kind, name, table) for name, table in tables.items()}


def _of_one_node(kind: str, name: str, table: object) -> Layer:
    if not isinstance(table, dict):
        raise ValueError(f"{name:.60} must be under a {kind}'s name, as in [sensor.S1]")
    options = [key for key, setting in SETTINGS.items() if kind in setting.about.of_one]
    try:
        for key in table:
            if _name_of(key) in set(KEYS) - set(options):
                raise ValueError(f"{key} is for the whole network: move it above the first table")
        return _values(table, options, Path())
    except ValueError as error:
        raise ValueError(f"{kind} {name!r:.60}: {error}") from None


def _name_of(key: str) -> str:
    return as_sinks(key.casefold().replace("_", "-").removeprefix("--"))
