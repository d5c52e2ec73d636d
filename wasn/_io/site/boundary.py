"""Reading the area to watch."""

from collections.abc import Iterable, Mapping

from ..._base import checks
from ..._base.messages import Message
from ..._base.units import counted
from ..._geo.outline import parts_of
from ..._geo.region import Region
from ..columns import checked
from ..layer import Choice, Shape, listed
from ..omissions import accounted
from ..output import StrPath
from ..readers.formats import read_layer
from ..source import reading, say_read
from .crs import CrsLike, is_plain, without_region
from .doubts import without_no_fix
from .lines import strip_in
from .outlines import outline_in


def read_region(
    path: StrPath,
    crs: CrsLike = None,
    layer: str | None = None,
    *,
    feature: Choice | Iterable[Choice] | None = None,
    columns: Mapping[str, str] | None = None,
    width: float | None = None,
) -> Region:
    """Read a boundary. All of its polygons are joined into one region.

    Parameters
    ----------
    path : str or path-like
        GeoJSON, Esri or Overpass JSON, KML, KMZ, GPX, GML, WKT or a CSV of vertices. Also a
        shapefile (zipped or not), a GeoPackage, FlatGeobuf, DXF or a workbook.
    crs : str, int or pyproj.CRS, optional
        The file's coordinate system, if it states none. ``"local"`` takes the numbers as plain x
        and y. If the system is left open, a warning says what was assumed.
    layer : str, optional
        A layer of a GeoPackage or a drawing, a KML folder, a sheet, or a file in a zip archive.
    feature : str, int or a list of them, optional
        The features to keep: by name, by the value of any property, as ``"property=value"``, or
        by position, counting from 0.
    columns : mapping of str to str, optional
        The columns to read, where the headers leave doubt. The keys are ``"longitude"`` and
        ``"latitude"``, ``"x"`` and ``"y"``, or ``"position"`` for both in one cell, and
        ``"name"``. In JSON a column is a dotted path, such as ``"gps.lat"``.
    width : float, optional
        Take the file's lines, such as a pipeline or a river, for strips this wide with round ends.
        A table is then one line, through its rows.

    Returns
    -------
    Region
        In ground metres, if the coordinate system is known.

    Examples
    --------
    >>> import wasn
    >>> farm = wasn.read_region("examples/farm.geojson")
    >>> round(farm.area / 10_000, 1)  # hectares
    39.8
    """
    names = checked(columns, "name")
    width = None if width is None else checks.number("width", width, positive=True)
    with reading(path) as file:
        shape: Shape = "LineString" if width else "Polygon"
        content = read_layer(file, shape, layer, plain=is_plain(crs), columns=names)
        content = without_no_fix(content if feature is None else content.picked(feature), crs)
        if width:
            return strip_in(file, content, crs, width)
        with accounted(file, content, otherwise="a point or an open line, and no area,") as tally:
            outline, others = outline_in(file.name, content, tally)
            if outline.is_empty:
                kinds = {part.geom_type for part in parts_of(others)}
                found = f"only {listed(sorted(kinds))}" if kinds else "so the region is empty"
                hint = Message(". A line needs a {width}") if "LineString" in kinds else ""
                raise ValueError(
                    Message("there is no polygon, {found}{hint}", found=found, hint=hint)
                )
        way = without_region(file.name, content.frame, crs, outline)
        parts = counted(len(content.places), "row" if content.is_table else "feature")
        say_read(file, f"a boundary of {parts}", {"layer": layer} if layer else {})
        return Region(way.shape(outline), way.crs)
