"""OpenStreetMap elements, as the Overpass API writes them. GDAL reads only their XML."""

from typing import Any

import shapely
from shapely.geometry.base import BaseGeometry

from ...._geo.outline import nested_rings, parts_of
from ...layer import Feature, Frame, Layer, Omission, as_text, located
from .. import shapes

Element = dict[str, Any]
Index = dict[tuple[str, str], Element]

_TYPES = ("node", "way", "relation")
# A closed way with one of these tags runs round an area, and is not that area.
_LINEAR = ("highway", "railway", "barrier")


def matches(document: Any) -> bool:
    """Tell whether a document lists OpenStreetMap elements."""
    elements = _objects(document, "elements") if isinstance(document, dict) else []
    return any(element.get("type") in _TYPES for element in elements)


def read(document: Any) -> Layer:
    """Return each element that has tags, or is no part of another."""
    index: Index = {}
    for number, element in enumerate(_objects(document, "elements")):
        key = as_text(element.get("type")), as_text(element.get("id", f"number {number}"))
        index[key] = element | index.get(key, {})  # a query may print one twice
    parts = {key for element in index.values() for key in _parts(element)}
    features: list[Feature] = []
    for key, element in index.items():
        tags = element["tags"] if isinstance(element.get("tags"), dict) else {}
        if tags or key not in parts:
            place = " ".join(key)
            # In OpenStreetMap, a height is always above the ground.
            height = {"height above ground": tags["height"]} if "height" in tags else {}
            with located(place):
                features.append((place, _geometry(element, index), {"id": place} | tags | height))
    cut = [Omission("whatever its query did not finish", f"the remark {document.get('remark')!r}")]
    return Layer.of(features, Frame("EPSG:4326"), cut if "remark" in document else ())


def _objects(holder: Element, key: str) -> list[Element]:
    return [item for item in _list(holder, key) if isinstance(item, dict)]


def _list(holder: Element, key: str) -> list[Any]:
    return holder[key] if isinstance(holder.get(key), list) else []


def _parts(element: Element) -> list[tuple[str, str]]:
    nodes = [("node", as_text(node)) for node in _list(element, "nodes")]
    return nodes + [_member_key(member) for member in _objects(element, "members")]


def _member_key(member: Element) -> tuple[str, str]:
    return as_text(member.get("type")), as_text(member.get("ref"))


def _geometry(element: Element, index: Index) -> BaseGeometry | None:
    shape = None
    if element.get("type") == "way":
        shape, tags = _line(element, index), element.get("tags")
        is_linear = isinstance(tags, dict) and tags.get("area") != "yes" and tags.keys() & _LINEAR
        if shape and shape.is_closed and not is_linear:
            shape = shapes.polygon([shapely.get_coordinates(shape).tolist()])
    elif element.get("type") == "relation":
        shape = _relation(element, index)
    return shape or shapes.point(_position(element.get("center", element)))


def _relation(element: Element, index: Index) -> BaseGeometry | None:
    ways = [member for member in _objects(element, "members") if member.get("type") == "way"]
    lines = [_line(index.get(_member_key(way), {}) | way, index) for way in ways]
    if not lines or None in lines:
        return None
    merged = shapely.line_merge(shapely.multilinestrings(lines))
    rings = [shapely.get_coordinates(line) for line in parts_of(merged)]
    is_area = shapely.is_closed(parts_of(merged)).all() and all(len(ring) > 3 for ring in rings)
    return nested_rings(rings) if is_area else merged


def _line(way: Element, index: Index) -> shapely.LineString | None:
    """Return a way, unless the query left out some of its nodes."""
    nodes = _list(way, "geometry") or [index.get(("node", as_text(n))) for n in _list(way, "nodes")]
    positions = [_position(node) for node in nodes]
    return None if [None, None] in positions else shapes.line(positions)


def _position(node: Any) -> list[Any]:
    return [node.get("lon"), node.get("lat")] if isinstance(node, dict) else [None, None]
