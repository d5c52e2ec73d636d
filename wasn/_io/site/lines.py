"""Lines that stand for themselves: a pipeline to watch, or roads to stay near."""

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from ..._base.value import assign
from ..._geo.outline import polygons_of, size_of
from ..._geo.region import Region
from ..layer import Layer
from ..omissions import Tally
from .outlines import simple_parts
from .reading import Reading

LINE_STEPS = 256
ARC_STEPS = 16  # in a quarter circle


def shapes_of(layer: Layer, tally: Tally) -> list[BaseGeometry]:
    """Return the simple parts of the pending features. A closed line is still a line."""
    parts, rows = simple_parts(layer.geometries, np.flatnonzero(tally.pending))
    if not len(parts):
        raise ValueError("there is no line, point or polygon")
    tally.use(rows)
    return list(shapely.force_2d(parts))


def on_the_ground(shapes: list[BaseGeometry], way: Reading, region: Region) -> list[BaseGeometry]:
    """Return shapes in the region's coordinates. A straight line there may be a curve here."""
    if way.crs is not None:
        shapes = [s.segmentize(s.length / LINE_STEPS) if s.length else s for s in shapes]
    return list(shapely.transform(shapes, lambda xy: way.into(region, xy)))


def widened(shapes: list[BaseGeometry], distance: float) -> BaseGeometry:
    plain = shapely.simplify(shapely.make_valid(shapes), distance / 1e5)
    return shapely.union_all(shapely.buffer(plain, distance, quad_segs=ARC_STEPS))


def strip_along(shapes: list[BaseGeometry], way: Reading, width: float) -> Region:
    """Return all that is within half the width of the lines, with any polygons as they are."""
    if not any(shape.length for shape in shapes):
        raise ValueError("a width is for lines, and there are none")
    around = way.ordered(shapely.GeometryCollection(shapes))
    boxes = shapely.buffer(
        shapely.envelope(shapely.get_parts(around)), size_of(around) / 1e4, quad_segs=1
    )
    frame = Region(shapely.union_all(boxes), way.crs)  # which chooses the projection
    shapes = on_the_ground(shapes, way, frame)
    is_area = np.array([shape.geom_type == "Polygon" for shape in shapes])
    areas, lines = (list(np.array(shapes)[kept]) for kept in (is_area, ~is_area))
    if not lines:
        raise ValueError("a width is for lines, and there are only polygons")
    outline = shapely.union_all([widened(lines, width / 2), widened(areas, 0) if areas else None])
    region = Region.already_in(shapely.union_all(polygons_of(outline)), frame.crs)
    assign(region, given_crs=frame.given_crs)
    return region
