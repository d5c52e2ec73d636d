"""Lines that stand for themselves: a pipeline to watch, or roads to stay near."""

from pathlib import Path

import shapely
from shapely.geometry.base import BaseGeometry

from ..._base.value import assign
from ..._geo.outline import polygons_of, size_of
from ..._geo.region import Region
from ..layer import Layer
from ..omissions import accounted
from .crs import CrsLike, without_region
from .outlines import shapes_of

ARC_STEPS = 16  # in a quarter circle


def widened(shapes: list[BaseGeometry], distance: float) -> BaseGeometry:
    plain = shapely.simplify(shapely.make_valid(shapes), distance / 1e5)
    return shapely.union_all(shapely.buffer(plain, distance, quad_segs=ARC_STEPS))


def strip_in(file: Path, layer: Layer, crs: CrsLike, width: float) -> Region:
    """Return all that is within half the width of the lines, with any polygons as they are."""
    with accounted(file, layer, otherwise="a point, and no line,") as tally:
        if not layer.is_table:
            tally.leave_out(shapely.get_dimensions(layer.geometries) == 0, "a point")
        shapes = shapes_of(layer, tally)
    if layer.is_table and len(shapes) > 1:
        shapes = [shapely.LineString(shapely.get_coordinates(shapes))]
    everything = shapely.GeometryCollection(shapes)
    way = without_region(file.name, layer.frame, crs, everything)
    if not everything.length:
        raise ValueError("a width is for lines, and there are none")
    around = way.shape(everything)
    boxes = shapely.buffer(
        shapely.envelope(shapely.get_parts(around)), size_of(around) / 1e4, quad_segs=1
    )
    frame = Region(shapely.union_all(boxes), way.crs)  # which chooses the projection
    shapes = way.shapes_into(frame, shapes)
    areas = [shape for shape in shapes if shape.geom_type == "Polygon"]
    lines = [shape for shape in shapes if shape.geom_type != "Polygon"]
    if not lines:
        raise ValueError("a width is for lines, and there are only polygons")
    outline = shapely.union_all([widened(lines, width / 2), widened(areas, 0) if areas else None])
    region = Region.already_in(shapely.union_all(polygons_of(outline)), frame.crs)
    assign(region, given_crs=frame.given_crs)
    return region
