"""Reading a density: a map of what matters, or a list of past events."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np
import shapely

from ..._base import checks
from ..._base.messages import Message, warn
from ..._base.units import counted
from ..._core.support.types import Floats
from ..._geo.densities.density import Density
from ..._geo.densities.raster import Raster
from ..._geo.projection import place_name
from ..._geo.region import Region
from ..columns import ColumnNames, checked
from ..layer import as_text, listed
from ..output import StrPath
from ..readers import formats, grid
from ..readers.tables import numerals
from ..roles import Roles
from ..source import reading, say_read
from .crs import CrsLike
from .points import points_in
from .resampling import raster_in

_MOST_PIXELS_TO_TEST = 200_000


def read_density(
    path: StrPath,
    region: Region,
    *,
    crs: CrsLike = None,
    weights: str | None = None,
    bandwidth: float | None = None,
    columns: Mapping[str, str] | None = None,
) -> Density:
    """Read how much each part of a region matters, from a raster or from event points.

    Parameters
    ----------
    path : str or path-like
        A GeoTIFF or an ESRI ASCII grid, or points in any format that
        `read_nodes` takes. A raster's values are per unit of area, and nodata counts as 0, with a
        warning. Only the part over the region is read. It is resampled if its pixels do not line
        up with the region's axes.
    region : Region
        The region whose coordinates the density is wanted in.
    crs : str, int or pyproj.CRS, optional
        The file's coordinate system, if it states none. ``"local"`` means the region's own
        coordinates. If the system is left open, a warning says what was assumed.
    weights : str, optional
        For points, the column of weights. By default ``weight`` or ``count``, if there is one.
    bandwidth : float, optional
        For points, how far each is spread, in the region's units. See `Density.points`.
    columns : mapping of str to str, optional
        The columns to read, where the headers leave doubt. The keys are ``"longitude"`` and
        ``"latitude"``, ``"x"`` and ``"y"``, or ``"position"`` for both in one cell, and
        ``"weight"``. In JSON a column is a dotted path, such as ``"gps.lat"``.

    Returns
    -------
    Density

    Examples
    --------
    >>> import wasn
    >>> farm = wasn.read_region("examples/farm.geojson")
    >>> wasn.read_density("examples/frost.csv", farm, weights="nights", bandwidth=80)
    Density.points(7 points, bandwidth=80.0)
    """
    checks.instance("region", region, Region)
    if weights is not None and not isinstance(weights, str):
        raise TypeError(f"weights must be the name of a column, not {weights!r:.60}")
    names = checked(columns, "weight")
    if weights is not None and "weight" in names:
        raise ValueError(Message("the weights are named twice, by {weights} and by {columns}"))
    with reading(path) as file:
        suffix, known = file.suffix.lower(), (*grid.DRIVERS, *formats.SUFFIXES)
        if suffix not in known:
            raise ValueError(f"the suffix {suffix!r} is not one of {', '.join(known)}")
        if suffix not in grid.DRIVERS:
            layer, rows, _, xy, _ = points_in(file, region, crs, None, names)
            named = names if weights is None else ColumnNames([("weight", weights)])
            shares = _weights(file, Roles(layer, rows, named, {"weight": "weights?|count"}))
            density = Density.points(xy, weights=shares, bandwidth=bandwidth)
        elif names and not names.shared:
            raise ValueError(Message("{columns} is for points, and this is a raster"))
        elif weights is None and bandwidth is None:
            values, bounds = raster = raster_in(file, region, crs)
            density = Density.raster(np.nan_to_num(values, posinf=np.inf), bounds=bounds)
            _warn_of_no_data(file, raster, region)
            say_read(file, f"a density of up to {np.nanmax(values, initial=0):.4g}", {})
        else:
            raise ValueError(
                Message("{weights} and {bandwidth} are for points, and this is a raster")
            )
        density.raster_over(region)  # so that a miss is reported with the file's name
        return density


def _warn_of_no_data(file: Path, raster: Raster, region: Region) -> None:
    """Say how much of the region has no data, or lies beyond the raster."""
    values, (x0, y0, x1, y1) = raster
    beyond = region.area - shapely.clip_by_rect(region.geometry, x0, y0, x1, y1).area
    gaps = np.flatnonzero(np.isnan(values))
    sample = gaps[:: len(gaps) // _MOST_PIXELS_TO_TEST + 1]
    row, column = np.divmod(sample, values.shape[1])
    width, height = (x1 - x0) / values.shape[1], (y1 - y0) / len(values)
    centres = np.column_stack([x0 + (column + 0.5) * width, y1 - (row + 0.5) * height])
    inside = centres[shapely.contains_xy(region.geometry, *centres.T)]
    share = (beyond + len(inside) * len(gaps) / max(len(sample), 1) * width * height) / region.area
    if len(inside) or share > 1e-6:
        where = f", as at {place_name(inside[len(inside) // 2], region.crs)}" if len(inside) else ""
        amount = f"{min(share, 1):.1%}" if share >= 1e-3 else "under 0.1%"
        warn(f"{file.name} has no data over {amount} of the region{where}: that counts as 0")


def _weights(file: Path, roles: Roles) -> Floats | None:
    key, columns = roles.key("weight"), roles.layer.columns
    numeric = [k for k in columns if numerals.is_number(as_text(columns[k][roles.rows[0]]))]
    if numeric and not key and "weight" not in roles.declined:
        message = (
            "the points of {file} were given equal weights. To weigh them, name a column as "
            "{weights}: {names}"
        )
        warn(Message(message, file=file.name, names=listed(map(repr, numeric))))
    roles.say(file, counted(len(roles.rows), "event"))
    return roles.amounts(key) if key else None
