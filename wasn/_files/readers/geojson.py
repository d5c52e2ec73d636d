"""GeoJSON, and other JSON that lists positions."""

import json
import re
from collections import Counter
from collections.abc import Iterator
from typing import Any

import shapely
from shapely.geometry.base import BaseGeometry

from ..layer import Feature, Frame, Layer, as_text, words
from ..source import check_nesting
from . import shapes, table

_STRING = re.compile(r'"(?:[^"\\]++|\\.)*+"?', re.DOTALL)
_GEOJSON_KEYS = {"features", "geometry", "geometries", "coordinates"}


def read(text: str, plain: bool) -> Layer:
    """Return the features of a geometry, a feature or a collection."""
    document = parse(text)
    items = document if isinstance(document, list) else [document]
    if not any(isinstance(i, dict) and _GEOJSON_KEYS & i.keys() for i in items):
        return _records(document, plain)
    features: list[Feature] = []
    systems = set()
    for member, holders in _members(items):
        place = f"feature {len(features)}"
        try:
            is_feature = _type(member) == "feature" or "geometry" in member
            shape = member.get("geometry") if is_feature else member
            features.append((place, _geometry(shape), _properties(member)))
        except ValueError as error:
            raise ValueError(f"{place}: {error}") from error
        stated = (holder.get("crs") for holder in (shape or {}, member, *holders))
        systems.add(_system(next(filter(None, stated), None)))
    if len(systems - {None}) > 1:
        raise ValueError("the features are in different coordinate systems")
    return Layer.of(features, Frame(next(filter(None, systems), None), "degrees"))


def parse(text: str) -> Any:
    """Return the value of JSON text that is within the limits."""
    check_nesting(_STRING.sub("", text), "[{", "]}")
    try:
        return json.loads(text, object_pairs_hook=_object, strict=False)
    except json.JSONDecodeError as error:
        near = text[max(error.pos - 20, 0) : error.pos + 20]
        raise ValueError(f"this is not valid JSON: {error}, near {near!r}") from error


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    result = dict(pairs)
    if len(result) < len(pairs):
        # Python keeps the last in silence, which would lose a node or a ring.
        counts = Counter(key for key, value in pairs if isinstance(value, list | dict))
        for key in (key for key, count in counts.items() if count > 1):
            raise ValueError(f"the key {key!r:.60} appears twice in one JSON object")
    return result


def _members(items: Any, holders: tuple[Any, ...] = ()) -> Iterator[tuple[Any, tuple[Any, ...]]]:
    """Yield each feature or bare geometry, with the collections around it."""
    if not isinstance(items, list):
        raise ValueError(f'"features" must be a list, not {items!r:.60}')
    for item in items:
        if isinstance(item, dict) and "features" in item:
            yield from _members(item["features"], (item, *holders))
        else:
            yield item, holders


def _type(member: Any) -> str:
    if not isinstance(member, dict):
        raise ValueError(f"expected a GeoJSON object, not {member!r:.60}")
    return words(str(member.get("type"))).replace(" ", "")


def _properties(member: dict[str, Any]) -> dict[str, Any]:
    properties = member.get("properties")
    outer = {key: member[key] for key in ("name", "id") if key in member}
    return outer | (properties if isinstance(properties, dict) else {})


def _geometry(member: Any) -> BaseGeometry | None:
    if member is None:
        return None
    kind = _type(member)
    if kind.removeprefix("multi") not in ("point", "linestring", "polygon", "geometrycollection"):
        raise ValueError(f"{member.get('type')!r:.60} is not a type of GeoJSON geometry")
    key = "geometries" if kind == "geometrycollection" else "coordinates"
    content = member.get(key)
    if kind == "point":
        return shapes.point(content)
    if not isinstance(content, list):
        raise ValueError(f'"{key}" must be a list, not {content!r:.60}')
    if kind == "linestring":
        return shapes.line(content)
    if kind == "polygon":
        return shapes.polygon(content)
    if kind != "geometrycollection":
        content = [{"type": kind.removeprefix("multi"), "coordinates": part} for part in content]
    return shapely.geometrycollections([_geometry(part) for part in content] or [None])


def _system(crs: Any) -> str | None:
    """Return the system that a ``crs`` member of 2008 names. A link to one is not followed."""
    if isinstance(crs, dict) and isinstance(crs.get("properties"), dict):
        crs = next(filter(None, map(crs["properties"].get, ("name", "code", "urn", "href"))), crs)
    return None if crs is None else as_text(crs)


def _records(document: Any, plain: bool) -> Layer:
    """Read a list of records, or a mapping from names to records, as a table."""
    if isinstance(document, dict):
        nested = [value for value in document.values() if _holds_records(value)]
        document = nested[0] if len(nested) == 1 else document
    if not _holds_records(document):
        raise ValueError("this JSON is neither GeoJSON nor a list of positions")
    entries = document.items() if isinstance(document, dict) else enumerate(document)
    records: list[Feature] = []
    for key, record in entries:
        named = {"name": key} if isinstance(key, str) else {}
        fields = record if isinstance(record, dict) else dict(zip("xy", record, strict=False))
        records.append((f"entry {key!r:.60}", None, named | _flattened(fields)))
    return table.from_records(Layer.of(records, Frame()), plain)


def _holds_records(value: Any) -> bool:
    items = list(value.values()) if isinstance(value, dict) else value
    return (
        isinstance(items, list) and bool(items) and all(isinstance(i, dict | list) for i in items)
    )


def _flattened(record: dict[str, Any]) -> dict[str, Any]:
    """Bring up fields such as those of {"location": {"lat": ..., "lon": ...}}."""
    inner = [value for value in record.values() if isinstance(value, dict)]
    return {key: value for fields in (*inner, record) for key, value in fields.items()}
