"""Lists of records, however a server or an app has nested them. GDAL reads none of these."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache
from typing import Any, NamedTuple

from ...._base.messages import Message
from ...columns import POSITION_ROLES, ColumnNames, how_to_name
from ...layer import KEY_COLUMN, Feature, Frame, Layer, Omission, as_text, listed, pick_layer, words
from ..tables import pairs, table
from ..tables.cells import is_number
from ..tables.headings import axes_in_one, axis_groups, single_columns

Fields = dict[str, Any]
Entries = list[tuple[int | str, Any]]

# In an uplink, these hold the gateways that heard the device, with their own positions.
_RECEIVERS = ("rx_metadata", "rxInfo", "rx_info")
_HEADERS = ("fields", "columns", "header", "headers")
# The kind that the name of a list gives its nodes, where there are several lists.
_KINDS = {"sensors": "sensor", "devices": "sensor", "gateways": "sink", "sinks": "sink"}


class _Record(NamedTuple):
    source: str  # the path of the list that it is in
    place: str
    fields: Fields


def read(document: Any, plain: bool, names: ColumnNames, wanted: str | None) -> Layer:
    """Return the records of every list that has positions, or of the list ``wanted``."""
    search = _Search(names)
    records = list(search.records("", "the top level", document, outermost=True))
    sources = list(dict.fromkeys(record.source for record in records))
    if not any(search.has_position(record.fields) for record in records):
        raise _nothing_found(document, names)
    if wanted is not None:
        sources = [pick_layer(sources, wanted)]
    features: list[Feature] = []
    for source, place, fields in records:
        if len(sources) > 1:
            kind = _KINDS.get(words(source).rpartition(" ")[2])
            fields = {"kind": kind} | fields if kind else fields
            features.append((f"{place} of {source!r:.60}", None, fields))
        elif source in sources:
            features.append((place, None, fields))
    layer = Layer.of(features, Frame(), search.omitted if wanted is None else ())
    # Bare pairs, which may be in either order.
    is_bare = layer.columns.keys() <= {KEY_COLUMN, "position", *map("position.{}".format, "0123")}
    placed = table.from_records(layer, plain, names)
    return replace(placed, frame=Frame(ordered=plain)) if is_bare and not names else placed


class _Search:
    def __init__(self, names: ColumnNames) -> None:
        self.names = names
        self.omitted: list[Omission] = []

    def records(self, source: str, place: str, item: Any, outermost: bool) -> Iterator[_Record]:
        """Yield a record, or those within it, which then inherit its fields."""
        fields, lists = flattened(item, outermost)
        within: list[_Record] = []
        for path, entries in lists.items():
            is_wrapper = outermost and len(entries) == 1 and isinstance(entries[0][0], str)
            found = []
            for key, entry in entries:
                where = f"entry {key!r:.60}" + ("" if outermost else f" of {place}")
                name = {KEY_COLUMN: key} if isinstance(key, str) else {}
                inner = self.records(_joined(source, path), where, entry, is_wrapper)
                found += [record._replace(fields=name | record.fields) for record in inner]
            if any(self.has_position(record.fields) for record in found):
                within += found
        if within and self.has_position(fields):
            if not outermost:  # such as a device's past fixes
                self.omitted.append(Omission(f"more positions in {within[0].source!r:.60}", place))
                within = []
            else:
                self.omitted.append(Omission("a position outside its list", place))
        elif not outermost or len(within) == 1:
            within = [record._replace(fields=fields | record.fields) for record in within]
        yield from within or [_Record(source, place, fields)]

    def has_position(self, fields: Fields) -> bool:
        keys = tuple(fields)
        if self.names and self.names.among(keys).keys() & set(POSITION_ROLES):
            return True
        has_pair, singles = _position_keys(keys)
        return has_pair or any(pairs.holds_positions([as_text(fields[key])]) for key in singles)


def _nothing_found(document: Any, names: ColumnNames) -> ValueError:
    fields, lists = flattened(document, True)
    inner = (flattened(entries[0][1], False)[0] for entries in lists.values() if entries)
    keys = list(dict.fromkeys(key for found in (*inner, fields) for key in found if key))
    names.taken(keys, POSITION_ROLES)
    return ValueError(
        Message(
            "this JSON is neither GeoJSON nor a list of positions. It has no longitude and "
            "latitude or x and y among {keys}: {how}",
            keys=listed(map(repr, keys), most=40) or "its fields",
            how=how_to_name("A.PATH", "A.PATH"),
        )
    )


@lru_cache(maxsize=256)
def _position_keys(keys: tuple[str, ...]) -> tuple[bool, list[str]]:
    """Return whether ``keys`` name two axes, and those that may hold a whole position."""
    return bool(axis_groups(keys)), [keys[i] for i in single_columns(keys)]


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
                visit(_joined(path, key), inner)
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
    if _position_keys(tuple(columns))[0]:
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


def _joined(path: str, key: str) -> str:
    return f"{path}.{key}" if path and key else path or key
