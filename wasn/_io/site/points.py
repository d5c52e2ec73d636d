"""The points in a file, in the coordinates of a region."""

from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple
from warnings import catch_warnings

import numpy as np
import shapely
from numpy.typing import NDArray
from shapely.geometry.base import BaseGeometry

from ..._base import checks
from ..._base.messages import warn
from ..._core.support.types import Floats
from ..._geo.outline import parts_of
from ..._geo.region import Region
from ..columns import ColumnNames
from ..layer import EXPORTED_LAYERS, Layer, as_text, listed
from ..omissions import Tally, accounted
from ..readers.formats import read_layer
from ..source import reading
from . import doubts
from .crs import Conversion, CrsLike, is_plain, near_region, reach_of


class Points(NamedTuple):
    """A file's layer, and for each point its row, its own numbers and its place in the region."""

    layer: Layer
    rows: NDArray[np.intp]
    numbers: Floats
    positions: Floats
    way: Conversion


def points_in(
    file: Path, region: Region, crs: CrsLike, layer_name: str | None, columns: ColumnNames
) -> Points:
    """Return a file's points, and warn of all in it that is not one."""
    checks.instance("region", region, Region)
    layer = read_layer(file, "Point", layer_name, plain=is_plain(crs, region), columns=columns)
    with accounted(file, layer, otherwise="a line, not a point,", blank="no position") as tally:
        xy, rows = shapely.get_coordinates(_as_points(file, layer, tally), return_index=True)
        zero = doubts.near_zero(xy)
        if not len(rows):
            raise _no_points(layer)
        sound = xy if zero.all() else xy[~zero]
        way = near_region(file.name, layer.frame, crs, shapely.multipoints(sound), region)
        tally.use(rows)
        if (
            way.crs
            and zero.any()
            and way.gap(region, shapely.multipoints(xy[zero])) > reach_of(region)
        ):
            tally.leave_out(rows[zero], doubts.NO_FIX)
            xy, rows = xy[~zero], rows[~zero]
        if not len(rows):
            raise ValueError("there are no points: every position is 0, 0, which means no fix")
        positions = way.rows_into(region, xy, layer, rows)
    if way.in_degrees:
        doubts.warn_of_edited_places(file.name, layer, rows, positions)
    return Points(layer, rows, xy, positions, way)


def _as_points(file: Path, layer: Layer, tally: Tally) -> NDArray[np.object_]:
    """Return each feature's points. One that is drawn as an outline stands at its centre."""
    points, kinds = layer.geometries.copy(), layer.column("kind")
    centred = []
    for row in np.flatnonzero(shapely.get_type_id(points) > shapely.GeometryType.POINT).tolist():
        parts, points[row] = parts_of(points[row]), None
        if own := [part for part in parts if part.geom_type == "Point"]:
            points[row] = shapely.MultiPoint(own)
        elif kinds and f"{as_text(kinds[row])}s" in EXPORTED_LAYERS:
            tally.use([row])
        elif len(parts) and all(map(_is_outline, parts)):
            centred.append(row)
    if not centred:
        return points
    # A field drawn around its nodes is no node.
    drawn = layer.geometries[centred]
    centres = shapely.centroid(drawn)
    tree = shapely.STRtree(np.concatenate([centres, points]))
    outer, inner = tree.query(shapely.convex_hull(drawn), "contains")
    is_field = np.isin(np.arange(len(centred)), outer[outer != inner])
    rows = np.array(centred)
    tally.leave_out(rows[is_field], "an area around other nodes")
    points[rows[~is_field]] = centres[~is_field]
    if not is_field.all():
        places = listed(layer.places[row] for row in rows[~is_field])
        warn(f"{file.name} has an outline at {places}, whose centre was taken for its position")
    return points


def _is_outline(part: BaseGeometry) -> bool:
    return bool(part.geom_type == "Polygon" or part.is_closed)


def _no_points(layer: Layer) -> ValueError:
    blank = shapely.is_missing(layer.geometries) | shapely.is_empty(layer.geometries)
    missing = listed(layer.places[row] for row in np.flatnonzero(blank).tolist())
    return ValueError("there are no points" + f": no position at {missing}" * bool(missing))


def holds_points(path: Path, crs: CrsLike, names: Iterable[tuple[str, str]]) -> bool:
    """Say whether a file holds points alone. Any fault of it is left to its own reader."""
    with suppress(ValueError, OSError), catch_warnings(action="ignore"), reading(path) as file:
        columns = ColumnNames(names, shared=True).only()
        layer = read_layer(file, "Point", plain=is_plain(crs), columns=columns)
        return shapely.get_dimensions(layer.geometries).max(initial=-1) == 0
    return False
