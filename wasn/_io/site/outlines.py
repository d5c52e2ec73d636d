"""The areas in a layer: its polygons, its closed lines, or the rings that a table lists."""

import itertools

import numpy as np
import shapely
from numpy.typing import NDArray
from shapely.geometry.base import BaseGeometry

from ..._base.messages import warn
from ..._geo.outline import nested_rings, parts_of, polygons_of
from ..layer import Layer, listed
from ..omissions import Tally

_RING_COLUMNS = ("ring", "ring id", "part", "part id", "polygon", "polygon id", "field", "name")
# A path whose ends are this close, as a share of its length, was meant to be closed.
_CLOSING_GAP = 0.02

Shapes = NDArray[np.object_]


def outline_in(
    name: str, layer: Layer, tally: Tally, *, lines_matter: bool = False
) -> tuple[BaseGeometry, Shapes]:
    """Return the area of the features that ``tally`` has pending, and their other parts.

    The polygons are not yet joined or repaired. If ``lines_matter``, as roads to keep away from
    do, the other parts count as used, and a line is only an outline in a file that has no other.
    """
    rows = np.flatnonzero(tally.pending)
    if layer.is_table:
        tally.use(rows)
        return _from_vertices(layer, rows), np.empty(0, object)
    parts, owners = simple_parts(layer.geometries, rows)
    kinds = shapely.get_type_id(parts)
    is_polygon = kinds == shapely.GeometryType.POLYGON
    is_line = kinds == shapely.GeometryType.LINESTRING
    is_loop = kinds == shapely.GeometryType.LINEARRING
    has_areas = (is_polygon | is_loop).any()
    if not (lines_matter and has_areas):
        is_loop |= is_line & _nearly_closed(parts)
    loops, used = list(parts[is_loop]), is_polygon | is_loop
    if not lines_matter:
        chained, links = _chained(parts, np.flatnonzero(is_line & ~is_loop))
        loops, used[links] = loops + chained, True
    doubtful = used & is_line & (has_areas | (is_loop & ~shapely.is_closed(parts)))
    if doubtful.any():
        places = listed(layer.places[row] for row in np.unique(owners[doubtful]))
        warn(f"{name} has a line at {places}, which was closed and taken for an outline")
    tally.use(owners if lines_matter else owners[used])
    if not lines_matter:  # a point in the same feature as an area is its label
        tally.leave_out(np.intersect1d(owners[used], owners[is_line & ~used]), "an open line")
    rings = nested_rings([shapely.get_coordinates(loop) for loop in loops])
    polygons = [*parts[is_polygon], *polygons_of(rings)]
    return polygons[0] if len(polygons) == 1 else shapely.MultiPolygon(polygons), parts[~used]


def simple_parts(geometries: Shapes, rows: NDArray[np.intp]) -> tuple[Shapes, NDArray[np.intp]]:
    """Return the simple parts of some features, and the row of each."""
    parts = geometries[rows]
    while True:
        parts, index = shapely.get_parts(parts, return_index=True)
        rows = rows[index]
        if not (shapely.get_type_id(parts) > shapely.GeometryType.POLYGON).any():
            return parts[~shapely.is_empty(parts)], rows[~shapely.is_empty(parts)]


def _nearly_closed(lines: Shapes) -> NDArray[np.bool_]:
    gaps = shapely.distance(shapely.get_point(lines, 0), shapely.get_point(lines, -1))
    return (gaps <= _CLOSING_GAP * shapely.length(lines)) & (shapely.get_num_points(lines) > 3)


def _chained(parts: Shapes, lines: NDArray[np.intp]) -> tuple[list[BaseGeometry], NDArray[np.intp]]:
    """Return the loops that lines make end to end, as a drawing's sides do, and those lines."""
    if len(lines) < 2:
        return [], lines[:0]
    merged = parts_of(shapely.line_merge(shapely.multilinestrings(parts[lines])))
    loops = merged[_nearly_closed(merged)]
    return list(loops), lines[shapely.STRtree(loops).query(parts[lines], "covered_by")[0]]


def _from_vertices(layer: Layer, rows: NDArray[np.intp]) -> BaseGeometry:
    """Return the rings that a table lists. One ends where it closes, or where its label changes."""
    for row in rows[shapely.is_missing(layer.geometries[rows])]:
        raise ValueError(f"{layer.places[row]} has no position, and a boundary needs every vertex")
    runs = [rows.tolist()]
    for labels in filter(None, [layer.named("name"), *map(layer.column, _RING_COLUMNS)]):
        split = [
            list(part) for run in runs for _, part in itertools.groupby(run, labels.__getitem__)
        ]
        if min(map(len, split)) >= 3:  # or else the column labels vertices, not rings
            runs = split
    rings = []
    for run in runs:
        ring: list[list[float]] = []
        for row, vertex in zip(
            run, shapely.get_coordinates(layer.geometries[run]).tolist(), strict=True
        ):
            if not ring or vertex != ring[-1]:
                ring.append(vertex)
            if len(ring) > 2 and (vertex == ring[0] or row == run[-1]):
                rings.append(np.array(ring))
                ring = []
        if ring and not (rings and ring == [rings[-1][-1].tolist()]):
            raise ValueError(f"the ring that ends on {layer.places[run[-1]]} needs 3 vertices")
    return nested_rings(rings)


def shapes_of(layer: Layer, tally: Tally) -> list[BaseGeometry]:
    """Return the simple parts of the pending features. A closed line is still a line."""
    parts, rows = simple_parts(layer.geometries, np.flatnonzero(tally.pending))
    if not len(parts):
        raise ValueError("there is no line, point or polygon")
    tally.use(rows)
    return list(shapely.force_2d(parts))
