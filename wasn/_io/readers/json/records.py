"""Lists of records, however a server or an app has nested them. GDAL reads none of these."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

from ...._base.messages import Message
from ...columns import POSITION_ROLES, ColumnNames, how_to_name
from ...layer import KEY_COLUMN, Frame, Layer, Omission, as_text, listed, pick_layer, words
from ..tables import layout, table
from .nesting import Fields, flattened, joined, position_keys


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
    features = [
        (
            f"{place} of {source!r:.60}" if len(sources) > 1 else place,
            None,
            _kind(source) | fields if len(sources) > 1 else fields,
        )
        for source, place, fields in records
        if source in sources
    ]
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
            found = [
                record._replace(fields=_key(key) | record.fields)
                for key, entry in entries
                for record in self.records(
                    joined(source, path), _place(key, place, outermost), entry, is_wrapper
                )
            ]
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
        has_pair, singles = position_keys(keys)
        return has_pair or any(layout.holds_positions([as_text(fields[key])]) for key in singles)


def _key(key: int | str) -> Fields:
    return {KEY_COLUMN: key} if isinstance(key, str) else {}


def _place(key: int | str, outer: str, outermost: bool) -> str:
    return f"entry {key!r:.60}" + ("" if outermost else f" of {outer}")


def _kind(source: str) -> Fields:
    """Return the kind that the name of a list gives its nodes, where there are several lists."""
    last = words(source).rpartition(" ")[2]
    kinds = {"sensors": "sensor", "devices": "sensor", "gateways": "sink", "sinks": "sink"}
    return {"kind": kinds[last]} if last in kinds else {}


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
