"""GeoJSON, whole or as a sequence."""

from collections.abc import Iterator
from typing import Any

import shapely
from shapely.geometry.base import BaseGeometry

from ...layer import Feature, Frame, Layer, as_text, located, one_system, words
from .. import shapes
from .nesting import flattened

_OWN_KEYS = ("type", "geometry", "geometries", "coordinates", "properties", "crs", "bbox")
_SIMPLE_TYPES = ("point", "linestring", "polygon")


def matches(document: Any) -> bool:
    return any(map(_is_geojson, _items(document)))


def _items(document: Any) -> list[Any]:
    return document if isinstance(document, list) else _collections(document) or [document]


def _is_geojson(item: Any) -> bool:
    if not isinstance(item, dict):
        return False
    if "coordinates" in item:  # which a record may have too, with a type of its own
        return _type(item).removeprefix("multi") in _SIMPLE_TYPES
    if _type(item) in ("feature", "featurecollection", "geometrycollection"):
        return True
    shape, members = item.get("geometry", ""), item.get("features")
    is_collection = isinstance(members, list) and any(map(_is_geojson, members))
    return is_collection or (isinstance(shape, dict) and "type" in shape)


def _collections(value: Any) -> list[Any]:
    """Return the feature collections that a server has wrapped in other objects."""
    if not isinstance(value, dict):
        return []
    if _type(value) == "featurecollection":
        return [value]
    return [found for inner in value.values() for found in _collections(inner)]


def read(document: Any) -> Layer:
    features: list[Feature] = []
    systems = set()
    for member, holders in _members(_items(document)):
        place = f"feature {len(features)}"
        with located(place):
            is_feature = _type(member) == "feature" or "geometry" in member
            shape = member.get("geometry") if is_feature else member
            features.append((place, _geometry(shape), _properties(member)))
        stated = (holder.get("crs") for holder in (shape or {}, member, *holders))
        systems.add(_system(next(filter(None, stated), None)))
    return Layer.of(features, Frame(one_system(systems), "degrees"))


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
    if not isinstance(properties, dict):  # it may be a record, with a geometry among its fields
        properties = {k: v for k, v in member.items() if k not in _OWN_KEYS}
    nested = {key: value for key, value in properties.items() if isinstance(value, dict)}
    return outer | properties | (flattened(nested, False)[0] if nested else {})


def _geometry(member: Any) -> BaseGeometry | None:
    if member is None:
        return None
    kind = _type(member)
    if kind.removeprefix("multi") not in (*_SIMPLE_TYPES, "geometrycollection"):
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
