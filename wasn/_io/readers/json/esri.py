"""Esri JSON, as ArcGIS and its feature services write it."""

from typing import Any

import shapely
from shapely.geometry.base import BaseGeometry

from ...._geo.outline import nested_rings
from ...layer import Feature, Frame, Layer, Omission, as_text, located, one_system
from .. import shapes

_KEYS = {"rings", "paths", "points", "x", "xmin", "curveRings", "curvePaths"}
_WEB_MERCATOR = ("102100", "102113")


def matches(document: Any) -> bool:
    """Tell whether a document is a set of Esri features, or one of their geometries."""
    if not isinstance(document, dict):
        return False
    features = document.get("features")
    if not isinstance(features, list):
        return "rings" in document or ("spatialReference" in document and _is_shape(document))
    members = (feature for feature in features if isinstance(feature, dict))
    return any("attributes" in member or _is_shape(member.get("geometry")) for member in members)


def read(document: dict[str, Any]) -> Layer:
    """Return the features. A service's further pages are not fetched."""
    members = document.get("features")
    features: list[Feature] = []
    systems = {_system(document)}
    for index, member in enumerate(members if isinstance(members, list) else [document]):
        place = f"feature {index}"
        with located(place):
            if not isinstance(member, dict):
                raise ValueError(f"expected an Esri feature, not {member!r:.60}")
            shape = member.get("geometry", member if member is document else None)
            attributes = member.get("attributes")
            features.append(
                (place, _geometry(shape), attributes if isinstance(attributes, dict) else {})
            )
        systems.add(_system(shape or {}))
    cut = [Omission("more features than its server sent", "the end")]
    frame = Frame(one_system(systems))
    return Layer.of(features, frame, cut if document.get("exceededTransferLimit") else ())


def _is_shape(shape: Any) -> bool:
    return isinstance(shape, dict) and bool(_KEYS & shape.keys())


def _geometry(shape: Any) -> BaseGeometry | None:
    if shape in (None, {}):
        return None
    if not _is_shape(shape):
        raise ValueError(f"{shape!r:.60} is not an Esri geometry")
    if "x" in shape:
        return None if shape["x"] == "NaN" else shapes.point([shape["x"], shape.get("y")])
    if "xmin" in shape:
        corners = [[shape.get(f"x{end}"), shape.get(f"y{end}")] for end in ("min", "max")]
        return shapely.box(*shapes.positions(corners).ravel())
    if "points" in shape:
        return shapely.MultiPoint(shapes.positions(shape["points"]))
    parts = shape.get("rings", shape.get("paths"))
    if not isinstance(parts, list):
        raise ValueError("curves are not read: export the features with straight edges")
    if "rings" not in shape:
        return shapely.geometrycollections([shapes.line(part) for part in parts] or [None])
    # Holes are meant to run the other way round, but many writers do not mind that.
    rings = filter(None, (shapes.polygon([part]) for part in parts))
    return nested_rings([shapely.get_coordinates(ring) for ring in rings])


def _system(holder: dict[str, Any]) -> str | None:
    if not isinstance(reference := holder.get("spatialReference"), dict):
        return None
    code = as_text(reference.get("latestWkid") or reference.get("wkid"))
    if not code.isdecimal():
        return as_text(reference.get("wkt")) or None
    if code in _WEB_MERCATOR:
        return "EPSG:3857"
    return f"{'EPSG' if int(code) < 32768 else 'ESRI'}:{code}"
