"""GeoJSON, Esri JSON and TopoJSON. GDAL reads their shapes.

It is given nothing else, as it would fetch a ``crs`` member that is a link.
"""

import json
import re
from collections.abc import Iterator
from typing import Any

import numpy as np
import shapely

from ...layer import Frame, Layer, Omission, as_text, one_system
from .. import gis
from .records import flattened

_OWN_KEYS = ("type", "geometry", "geometries", "coordinates", "properties", "crs", "bbox")
_PARTS = ("coordinates", "geometries", "rings", "paths", "points")
_ESRI_KEYS = {"rings", "paths", "points", "x", "curveRings", "curvePaths"}
_SHAPE = re.compile(r"(multi)?(point|linestring|polygon)")


def read(document: Any) -> Layer | None:
    """Return the features, or None if the document is in none of these dialects."""
    if _type(document) == "topology":
        return _topology(document)
    items = document if isinstance(document, list) else _collections(document) or [document]
    members = list(_members(items))
    if any(_is_esri(member, holders) for member, holders in members):
        return _esri(members, document if isinstance(document, dict) else {})
    is_geojson = any(map(_is_geojson, [*items, *(member for member, _ in members)]))
    return _geojson(members) if is_geojson else None


def _geojson(members: list[tuple[Any, tuple[Any, ...]]]) -> Layer:
    shapes = [x.get("geometry") if _is_feature(x) else x for x, _ in members]
    stated = (
        next((x["crs"] for x in (shape, member, *holders) if _has(x, "crs")), None)
        for shape, (member, holders) in zip(shapes, members, strict=True)
    )
    frame = Frame(one_system(map(_system, stated)), "degrees")
    layer = _shapes("GeoJSON", {"type": "FeatureCollection"}, shapes)
    return _with_properties(layer, [_properties(member) for member, _ in members], frame)


def _esri(members: list[tuple[Any, tuple[Any, ...]]], document: dict[str, Any]) -> Layer:
    """A service's further pages are not fetched."""
    shapes = [
        x.get("geometry") if _is_feature(x) or _has(x, "attributes") else x for x, _ in members
    ]
    if any(_has(shape, key) for shape in shapes for key in ("curveRings", "curvePaths")):
        raise ValueError("curves are not read: export the features with straight edges")
    stated = (x["spatialReference"] for x in (document, *shapes) if _has(x, "spatialReference"))
    reference = json.loads(one_system(map(json.dumps, stated)) or "{}")
    layer = _shapes("ESRIJSON", {"spatialReference": reference}, shapes)
    fields: list[Any] = [x["attributes"] if _has(x, "attributes") else {} for x, _ in members]
    cut = [Omission("more features than its server sent", "the end")]
    layer = _with_properties(layer, fields, layer.frame)
    return layer.without(cut if document.get("exceededTransferLimit") else ())


def _topology(document: dict[str, Any]) -> Layer:
    kept = {key: value for key, value in document.items() if key != "crs"}
    layers = gis.layers_in(json.dumps(kept), ".json", "TopoJSON")
    return gis.joined(layers, Frame(_system(document.get("crs")), "degrees"))


def _shapes(driver: str, collection: dict[str, Any], shapes: list[Any]) -> Layer:
    """GDAL passes over a part that it cannot read, so the positions are counted."""
    features = [{"type": "Feature", "geometry": _bare(shape)} for shape in shapes]
    # Some writers put numbers in quotation marks.
    text = re.sub(r'"(-?\d+(\.\d+)?)"', r"\1", json.dumps(collection | {"features": features}))
    (layer,) = gis.layers_in(text, ".json", driver).values()
    counts = shapely.get_num_coordinates(layer.geometries)
    for place, shape, count in zip(layer.places, shapes, counts, strict=True):
        if count < _n_positions(shape):
            raise ValueError(
                f"{place}: {shape!r:.80} has a part that is not a position of two numbers, or is "
                "no known type of geometry"
            )
    for index in np.flatnonzero(
        (shapely.get_dimensions(layer.geometries) == 2) & np.isin(counts, (1, 2, 3))
    ).tolist():
        raise ValueError(f"{layer.places[index]}: a ring needs at least 3 positions")
    return layer


def _bare(shape: Any) -> Any:
    if not isinstance(shape, dict):
        return None
    kept = {key: shape[key] for key in ("type", "x", "y", *_PARTS) if key in shape}
    parts = kept.get("geometries")
    return kept | {"geometries": [*map(_bare, parts)]} if isinstance(parts, list) else kept


def _n_positions(value: Any) -> int:
    if isinstance(value, dict):
        return sum(_n_positions(value.get(key)) for key in _PARTS)
    if isinstance(value, list) and any(isinstance(part, list | dict) for part in value):
        return sum(map(_n_positions, value))
    return value not in (None, [], [None, None], ["", ""])


def _with_properties(layer: Layer, properties: list[Any], frame: Frame) -> Layer:
    fields = (x if isinstance(x, dict) else {} for x in properties)
    return Layer.of(list(zip(layer.places, layer.geometries, fields, strict=True)), frame)


def _has(item: Any, key: str) -> bool:
    return isinstance(item, dict) and item.get(key) is not None


def _type(item: Any) -> str:
    return str(item.get("type")).lower() if isinstance(item, dict) else ""


def _is_feature(item: Any) -> bool:
    return _type(item) == "feature" or (isinstance(item, dict) and "geometry" in item)


def _is_geojson(item: Any) -> bool:
    if _has(item, "coordinates"):  # which a record may have too, with a type of its own
        return bool(_SHAPE.fullmatch(_type(item)))
    is_named = _type(item) in ("feature", "featurecollection", "geometrycollection")
    return is_named or (_has(item, "geometry") and _has(item["geometry"], "type"))


def _is_esri(member: Any, holders: tuple[Any, ...]) -> bool:
    if not holders:
        return _has(member, "rings") or _has(member, "spatialReference")
    shape = member.get("geometry") if isinstance(member, dict) else None
    return _has(member, "attributes") or any(_has(shape, key) for key in _ESRI_KEYS)


def _collections(value: Any) -> list[Any]:
    """Return the feature collections that a server has wrapped in other objects."""
    if not isinstance(value, dict):
        return []
    if _type(value) == "featurecollection":
        return [value]
    return [found for inner in value.values() for found in _collections(inner)]


def _members(items: list[Any], holders: tuple[Any, ...] = ()) -> Iterator[tuple[Any, Any]]:
    """Yield each feature or bare geometry, with the collections around it."""
    for item in items:
        if isinstance(item, dict) and isinstance(item.get("features"), list):
            yield from _members(item["features"], (item, *holders))
        else:
            yield item, holders


def _properties(member: Any) -> dict[str, Any]:
    if not isinstance(member, dict):
        return {}
    properties = member.get("properties")
    outer = {key: member[key] for key in ("name", "id") if key in member}
    if not isinstance(properties, dict):  # it may be a record, with a geometry among its fields
        properties = {k: v for k, v in member.items() if k not in _OWN_KEYS}
    nested = {key: value for key, value in properties.items() if isinstance(value, dict)}
    return outer | properties | (flattened(nested, False)[0] if nested else {})


def _system(crs: Any) -> str | None:
    """Return the system that a ``crs`` member of 2008 names."""
    if isinstance(crs, dict) and isinstance(crs.get("properties"), dict):
        crs = next(filter(None, map(crs["properties"].get, ("name", "code", "urn", "href"))), crs)
    return None if crs is None else as_text(crs)
