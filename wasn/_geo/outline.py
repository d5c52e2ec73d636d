"""Turning any polygons into one valid outline."""

import re
from collections.abc import Callable

import numpy as np
import shapely
from numpy.typing import NDArray
from shapely.geometry.base import BaseGeometry

from .._base.checks import MAX_COORDINATE
from .._base.messages import warn
from .._core.support.types import Floats

MAX_VERTICES = 5_000_000

# Far quicker where most parts touch no other.
_union_all = (
    shapely.disjoint_subset_union_all if shapely.geos_version >= (3, 12) else shapely.union_all
)

# GEOS's reasons, by a word in each.
_FAULTS = {
    "intersection": "it crosses or touches itself",
    "outside": "a hole lies outside it",
    "nested": "one hole lies in another",
    "disconnected": "its holes cut it apart",
    "few": "a ring has too few corners",
}


def parts_of(geometry: BaseGeometry) -> NDArray[np.object_]:
    """Return the points, lines and polygons, however deep, in a geometry or an array of them."""
    parts = shapely.get_parts(geometry)
    while (shapely.get_type_id(parts) > shapely.GeometryType.POLYGON).any():
        parts = shapely.get_parts(parts)
    return parts[~shapely.is_empty(parts)]


def polygons_of(geometry: BaseGeometry) -> list[shapely.Polygon]:
    """Return the polygons in ``geometry``, and leave out its points and lines."""
    parts = parts_of(geometry)
    return list(parts[shapely.get_type_id(parts) == shapely.GeometryType.POLYGON])


def checked_polygons(geometry: BaseGeometry) -> BaseGeometry:
    """Return the polygons of ``geometry`` in 2-D. They may still overlap or cross themselves."""
    if not isinstance(geometry, BaseGeometry):
        raise TypeError(
            f"geometry must be a Shapely Polygon or MultiPolygon, not {type(geometry).__name__}"
        )
    if (n := shapely.get_num_coordinates(geometry)) > MAX_VERTICES:
        raise ValueError(f"the region has {n:,} vertices, past the limit of {MAX_VERTICES:,}")
    coordinates = shapely.get_coordinates(geometry)
    if not len(coordinates):
        raise ValueError("the region is empty")
    if not np.isfinite(coordinates).all():
        raise ValueError("the region's coordinates must be finite, with no NaN")
    if np.abs(coordinates).max() > MAX_COORDINATE:
        raise ValueError(f"the region has a coordinate past the limit of {MAX_COORDINATE:g}")
    if not isinstance(geometry, shapely.Polygon | shapely.MultiPolygon):
        polygons = polygons_of(geometry)
        if not polygons:
            raise ValueError(f"the region must be a polygon, not a {geometry.geom_type}")
        geometry = shapely.MultiPolygon(polygons) if len(polygons) > 1 else polygons[0]
    return shapely.force_2d(geometry)


def nested_rings(rings: list[Floats]) -> BaseGeometry:
    """Return polygons from rings. One that lies within another is a hole in it."""
    discs = np.array([shapely.Polygon(ring) for ring in rings], dtype=object)
    solid = shapely.make_valid(discs)
    outer, inner = shapely.STRtree(solid).query(solid, predicate="contains_properly")
    outer, inner = outer[outer != inner], inner[outer != inner]
    depth = np.bincount(inner, minlength=len(rings))
    holes = depth[inner] == depth[outer] + 1
    return shapely.MultiPolygon(
        [
            shapely.Polygon(rings[shell], [rings[hole] for hole in inner[holes & (outer == shell)]])
            for shell in np.flatnonzero(depth % 2 == 0)
        ]
    )


def plain_place(point: Floats) -> str:
    """Return a point that has no longitude and latitude, for a message."""
    return f"x {point[0]:.10g}, y {point[1]:.10g}"


def joined(
    geometry: BaseGeometry, *, quiet: bool = False, place: Callable[[Floats], str] = plain_place
) -> BaseGeometry:
    """Return the union of the polygons in ``geometry``, each repaired if it is invalid."""
    parts = np.array(polygons_of(geometry), dtype=object)
    if geometry.is_valid and len(parts) == shapely.get_num_geometries(geometry):
        return geometry
    broken = ~shapely.is_valid(parts)
    reasons = shapely.is_valid_reason(parts[broken][:1])
    # "structure" keeps ground that a ring encloses twice. The default would make a hole of it.
    parts[broken] = shapely.make_valid(parts[broken], method="structure", keep_collapsed=False)
    union = _union_all(parts)
    if union.is_empty:
        raise ValueError("the region is empty: its outline encloses no area")
    if broken.any() and not quiet:
        warn(f"the outline is invalid and was repaired: {_fault(reasons[0], place)}")
    return union


def _fault(reason: str, place: Callable[[Floats], str]) -> str:
    fault = next((text for word, text in _FAULTS.items() if word in reason), "it is malformed")
    point = re.search(r"\[(\S+) ([^\s\]]+)", reason)
    return f"{fault} at {place(np.array(point.groups(), dtype=float))}" if point else fault


def size_of(geometry: BaseGeometry) -> float:
    """Return the longer side of the bounding box."""
    x0, y0, x1, y1 = geometry.bounds
    return max(x1 - x0, y1 - y0)


def edges_of(geometry: BaseGeometry) -> tuple[Floats, Floats]:
    """Return where each edge of each ring starts and ends."""
    rings = shapely.get_rings(polygons_of(geometry))
    vertices, ring = shapely.get_coordinates(rings, return_index=True)
    is_edge = ring[:-1] == ring[1:]
    return vertices[:-1][is_edge], vertices[1:][is_edge]
