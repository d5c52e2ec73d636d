"""Moving outlines between coordinate systems, where straight edges come out curved."""

from collections.abc import Callable
from functools import partial

import numpy as np
import shapely
from numpy.typing import NDArray
from pyproj import CRS
from shapely.geometry.base import BaseGeometry

from .._core.support.types import Floats
from .outline import MAX_VERTICES, edges_of, joined, polygons_of, size_of
from .projection import (
    check_angles,
    full_turn,
    moved,
    place_name,
    site_system,
    warn_of_unknown_datum,
)

# How far a projected outline may depart from the true one, as a share of the region's size.
EDGE_TOLERANCE = 1e-7
# PROJ's rounding is near a nanometre. Following it would only add vertices.
_FINEST_TOLERANCE = 1e-7
# One round settles a smooth curve. A jump between two datum shifts never settles.
_MAX_ROUNDS = 4
_MAX_PIECES = 1000

Mapping = Callable[[Floats], Floats]


def on_the_ground(polygons: BaseGeometry, crs: CRS) -> tuple[BaseGeometry, CRS]:
    """Return the union of ``polygons`` in ground metres, and the system that it is then in."""
    outline = joined_in(polygons, crs)
    starts, ends = edges_of(outline)
    is_long = np.abs(ends - starts).max(axis=1) > 1e-3 * size_of(outline)  # enough to bulge out
    site = site_system(np.vstack([starts, (starts + ends)[is_long] / 2]), crs)
    warn_of_unknown_datum("the region", crs, starts[0])
    return reprojected(outline, crs, site), site


def joined_in(polygons: BaseGeometry, crs: CRS) -> BaseGeometry:
    """Return the valid union of ``polygons``, in one piece across the antimeridian."""
    if crs.is_geographic:
        check_angles(shapely.get_coordinates(polygons), crs)
        polygons = unwrapped(polygons, full_turn(crs))
    return joined(polygons, place=partial(place_name, crs=crs))


def reprojected(outline: BaseGeometry, source: CRS, target: CRS, size: float = 0) -> BaseGeometry:
    """Return ``outline`` in metres of ``target``, true to a share of ``size``, or of its own."""
    if source == target:
        return outline
    # Rings that touched can cross by a hair afterwards.
    return joined(_mapped(outline, partial(moved, source=source, target=target), size), quiet=True)


def _mapped(outline: BaseGeometry, move: Mapping, size: float) -> BaseGeometry:
    """Apply ``move``, adding vertices only to edges that it bends by more than the tolerance."""
    rings, owners = shapely.get_rings(polygons_of(outline), return_index=True)
    vertices = shapely.get_coordinates(rings)
    images = move(vertices)
    tolerance = max(EDGE_TOLERANCE * (size or _size(images)), _FINEST_TOLERANCE)
    ring_starts = np.cumsum([0, *shapely.get_num_coordinates(rings)])
    for _ in range(_MAX_ROUNDS):
        # The bulge of an arc falls with the square of its length.
        bulges = _bulges(vertices, images, ring_starts, move, tolerance)
        pieces = np.ceil(np.sqrt(bulges / (0.9 * tolerance)))
        pieces = np.clip(pieces, 1, _MAX_PIECES).astype(np.intp)
        if (pieces == 1).all():
            break
        if pieces.sum() > 2 * MAX_VERTICES:
            raise ValueError(
                f"the projected outline is past the limit of {MAX_VERTICES:,} vertices"
            )
        firsts = np.concatenate([[0], np.cumsum(pieces)])
        along = np.interp(np.arange(firsts[-1]), firsts, np.arange(len(firsts)))
        vertices = np.column_stack([np.interp(along, range(len(v)), v) for v in vertices.T])
        images, ring_starts = move(vertices), firsts[ring_starts]
    # Not from_ragged_array, which overruns a buffer on polygons with holes in Shapely 2.1.0.
    ring_of_vertex = np.repeat(np.arange(len(rings)), np.diff(ring_starts))
    rings = shapely.linearrings(images, indices=ring_of_vertex)
    parts = shapely.polygons(rings, indices=owners)
    return shapely.MultiPolygon(list(parts)) if len(parts) > 1 else parts[0]


def _bulges(
    vertices: Floats, images: Floats, ring_starts: NDArray[np.intp], move: Mapping, tolerance: float
) -> Floats:
    """Return how far the image of the edge from each vertex strays from its chord."""
    following = np.arange(1, len(vertices) + 1)
    following[ring_starts[1:] - 1] -= 1  # a ring's closing vertex starts no edge
    edges, chords = vertices[following] - vertices, images[following] - images
    lengths = np.maximum(np.hypot(*chords.T), np.finfo(float).tiny)
    # No map turns by more than a circle across an outline. So an edge that spans a share s of it
    # arcs by under s² of its size, and bends into an S, which its middle would miss, by under s³.
    spans = np.maximum(np.hypot(*edges.T) / _size(vertices), lengths / _size(images))
    bulges = np.zeros(len(vertices))
    for share, power in [(0.5, 2), (0.25, 3), (0.75, 3)]:
        k = np.flatnonzero(spans**power * _size(images) > 0.9 * tolerance)
        dx, dy = (move(vertices[k] + share * edges[k]) - images[k]).T
        bulges[k] = np.maximum(
            bulges[k], np.abs(chords[k, 0] * dy - chords[k, 1] * dx) / lengths[k]
        )
    return bulges


def _size(points: Floats) -> float:
    return max(np.ptp(points[:, 0]), np.ptp(points[:, 1]), np.finfo(float).tiny)


def unwrapped(polygons: BaseGeometry, turn: float = 360) -> BaseGeometry:
    """Shift longitudes by whole turns, so that a site on the antimeridian is in one piece."""
    longitudes = shapely.get_coordinates(polygons)[:, 0]
    if np.ptp(longitudes) <= turn / 2:
        return polygons
    around = np.unique(longitudes % turn)
    gaps = np.diff(around, append=around[0] + turn)
    middle = (around[gaps.argmax()] + gaps.max() / 2) % turn + turn / 2
    middle = (middle + turn / 4) % turn - turn / 4

    def shifted(ring: shapely.LinearRing) -> Floats:
        lon, lat = shapely.get_coordinates(ring).T
        turns = np.round((np.unwrap(lon, period=turn) - lon) / turn)
        whole = lon + turn * turns
        if turns[-1] or not np.ptp(whole):  # it circles the globe, so its long edges are meant
            return np.column_stack([lon, lat])
        turns += np.round((middle - whole.mean()) / turn)
        return np.column_stack([lon + turn * turns, lat])

    return shapely.MultiPolygon(
        [
            shapely.Polygon(shifted(part.exterior), [shifted(hole) for hole in part.interiors])
            for part in polygons_of(polygons)
        ]
    )
