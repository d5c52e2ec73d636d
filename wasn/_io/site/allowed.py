"""Reading the shapes that limit where nodes stand, in the coordinates of the region."""

from pathlib import Path

import shapely
from shapely.geometry.base import BaseGeometry

from ..._base.messages import warn
from ..._base.units import counted
from ..._geo.outline import joined, size_of
from ..._geo.region import Region
from ..._geo.reprojection import joined_in, reprojected
from ..columns import ColumnNames
from ..layer import Layer, Shape
from ..omissions import accounted
from ..output import StrPath
from ..readers.formats import read_layer
from ..source import reading, say_read
from .crs import CrsLike, is_plain, near_region, reach_of
from .doubts import without_no_fix
from .outlines import outline_in, shapes_of


def read_area(path: StrPath, region: Region, crs: CrsLike, columns: ColumnNames) -> BaseGeometry:
    area, _ = _shapes_in(path, region, crs, columns, lines_matter=False)
    if area.distance(region.geometry) > reach_of(region):
        warn(f"{path} lies far from the region: is its coordinate system right?")
    return area


def read_obstacles(
    path: StrPath, region: Region, crs: CrsLike, columns: ColumnNames
) -> list[BaseGeometry]:
    """Return a file's joined polygons, if it has any, and its lines and points."""
    polygons, others = _shapes_in(path, region, crs, columns, lines_matter=True)
    return others if polygons.is_empty else [polygons, *others]


def read_shapes(
    path: StrPath, region: Region, crs: CrsLike, columns: ColumnNames
) -> list[BaseGeometry]:
    with reading(path) as file:
        layer = _layer(file, "LineString", region, crs, columns)
        with accounted(file, layer, otherwise="no shape") as tally:
            shapes = shapes_of(layer, tally)
        way = near_region(file.name, layer.frame, crs, shapely.GeometryCollection(shapes), region)
        return way.shapes_into(region, shapes)


def _shapes_in(
    path: StrPath, region: Region, crs: CrsLike, columns: ColumnNames, *, lines_matter: bool
) -> tuple[BaseGeometry, list[BaseGeometry]]:
    """Return a file's joined polygons, and its lines and points, in the region's coordinates."""
    with reading(path) as file:
        layer = _layer(file, "Polygon", region, crs, columns)
        with accounted(file, layer, otherwise="a point or an open line, and no area,") as tally:
            polygons, parts = outline_in(file.name, layer, tally, lines_matter=lines_matter)
            others = list(parts) if lines_matter else []
            everything = shapely.GeometryCollection([polygons, *others])
            if everything.is_empty:
                raise ValueError("there is no polygon")
        way = near_region(file.name, layer.frame, crs, everything, region)
        say_read(file, counted(len(layer.places), "row" if layer.is_table else "shape"), {})
        if not polygons.is_empty:
            polygons = way.shape(polygons)
            if way.crs is None:
                polygons = joined(polygons)
            else:
                source, size = joined_in(polygons, way.crs), size_of(region.geometry)
                polygons = reprojected(source, way.crs, region.known_crs(), size)
        return polygons, way.shapes_into(region, others) if others else []


def _layer(file: Path, shape: Shape, region: Region, crs: CrsLike, columns: ColumnNames) -> Layer:
    layer = read_layer(file, shape, plain=is_plain(crs, region), columns=columns.only("name"))
    return without_no_fix(layer, crs) if region.crs else layer
