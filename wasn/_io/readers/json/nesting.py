"""Flattening nested JSON, and telling a list of records from one record with several parts."""

from collections import Counter
from collections.abc import Iterator
from functools import lru_cache
from typing import Any

from ...layer import as_text, listed
from ..tables.header_row import families, single_columns
from ..tables.headings import axes_in_one, headings
from ..tables.numerals import is_number

Fields = dict[str, Any]
Entries = list[tuple[int | str, Any]]

# In an uplink, these hold the gateways that heard the device, with their own positions.
_RECEIVERS = ("rx_metadata", "rxInfo", "rx_info")
_HEADERS = ("fields", "columns", "header", "headers")


@lru_cache(maxsize=256)
def position_keys(keys: tuple[str, ...]) -> tuple[bool, list[str]]:
    """Return whether ``keys`` name two axes, and those that may hold a whole position."""
    return bool(families(headings(keys), False)), [keys[i] for i in single_columns(keys)]


def flattened(item: Any, outermost: bool) -> tuple[Fields, dict[str, Entries]]:
    """Return a record's values under dotted paths, and the lists of records within it.

    Only in the ``outermost`` record may an object be a list, which maps names to records.
    """
    fields: Fields = {}
    lists: dict[str, Entries] = {}

    def visit(path: str, value: Any) -> None:
        if not isinstance(value, dict | list):
            fields[path] = value
        elif (entries := _entries(value, outermost)) is not None:
            lists[path] = entries
        elif isinstance(value, dict):
            for key, inner in _members(value):
                visit(joined(path, key), inner)
        elif len(value) <= 4:
            fields[path or "position"] = ", ".join(map(as_text, value))
            fields.update({f"{path or 'position'}.{i}": v for i, v in enumerate(value)})

    visit("", item)
    return fields, lists


def _members(value: dict[str, Any]) -> Iterator[tuple[str, Any]]:
    if value.get("type") == "Point" and isinstance(value.get("coordinates"), list):
        yield from zip(("longitude", "latitude"), value["coordinates"], strict=False)
        return
    for key, inner in value.items():
        if key == "locations" and _is_by_source(inner):
            yield "location", inner.get("user") or next(iter(inner.values()))
            yield from ((f"{key}.{source}", place) for source, place in inner.items())
        elif key not in _RECEIVERS:
            yield key, inner


def _is_by_source(locations: Any) -> bool:
    """Tell whether these are a device's locations in The Things Stack, each under its source."""
    return isinstance(locations, dict) and any(
        key in ("user", "frm-payload") or (isinstance(value, dict) and "source" in value)
        for key, value in locations.items()
    )


def _entries(value: Any, by_key: bool) -> Entries | None:
    """Return the records that ``value`` lists. If ``by_key``, an object may be such a list."""
    if isinstance(value, list):
        if _is_header(value[0] if value else None) and _are_rows(value[1:]):
            return _named_rows(value[0], value[1:])
        return list(enumerate(value)) if any(isinstance(v, dict | list) for v in value) else None
    if not (by_key and isinstance(value, dict) and value):
        return None
    header = next((_labels(value[key]) for key in _HEADERS if key in value), None)
    rows = next((v for key, v in value.items() if key not in _HEADERS and _are_rows(v)), None)
    if header and rows:
        return _named_rows(header, rows)
    columns = {key: v for key, v in value.items() if isinstance(v, list)}
    if position_keys(tuple(columns))[0]:
        if len({len(column) for column in columns.values()}) > 1:
            raise ValueError(f"the lists {listed(map(repr, columns))} differ in length")
        return _named_rows(list(columns), list(zip(*columns.values(), strict=True)))
    return list(value.items()) if _are_alike(value) else None


def _are_alike(by_key: dict[str, Any]) -> bool:
    """Tell an object that maps names to records from one record, with its several parts."""
    if all(axes_in_one(key) is not None for key in by_key):
        return False
    values = [value for value in by_key.values() if value not in (None, {})]
    if all(isinstance(value, list) for value in values):
        return bool(values) and not any(isinstance(v, dict | list) for row in values for v in row)
    if not all(isinstance(value, dict) for value in values):
        return False
    counts = Counter(key for value in values for key in value)
    return 2 * max(counts.values()) > len(values)


def _labels(header: Any) -> list[str] | None:
    if isinstance(header, list):
        header = [v.get("name", v.get("id")) if isinstance(v, dict) else v for v in header]
    return header if _is_header(header) else None


def _is_header(row: Any) -> bool:
    is_text = isinstance(row, list) and len(row) > 1 and all(isinstance(v, str) for v in row)
    return is_text and not any(map(is_number, row))


def _are_rows(rows: Any) -> bool:
    return isinstance(rows, list) and bool(rows) and all(isinstance(row, list) for row in rows)


def _named_rows(header: list[str], rows: list[Any]) -> Entries:
    for index in (i for i, row in enumerate(rows) if len(row) > len(header)):
        raise ValueError(f"entry {index} has more values than there are fields")
    return [(i, dict(zip(header, row, strict=False))) for i, row in enumerate(rows)]


def joined(path: str, key: str) -> str:
    """Return the dotted path of ``key`` within ``path``."""
    return f"{path}.{key}" if path and key else path or key
