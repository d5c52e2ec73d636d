"""Reading a density: a map of what matters, or a list of past events."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from ..._base import checks
from ..._base.messages import Message, warn
from ..._base.units import counted
from ..._core.support.types import Floats
from ..._geo.densities.density import Density
from ..._geo.densities.raster import Bounds, Raster
from ..._geo.projection import place_name
from ..._geo.region import Region
from ..columns import ColumnNames, checked
from ..layer import as_text, listed
from ..output import StrPath
from ..readers import formats, grid
from ..readers.tables.cells import is_number
from ..roles import Roles
from ..source import reading, say_read
from .crs import CrsLike
from .placement import KNOTS, Placement, knots_over, placed, spline_weights
from .points import points_in

_MOST_PIXELS_TO_TEST = 200_000
_ALIGNED = 1e-6  # pixels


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
            values, bounds = raster = _raster_in(file, region, crs)
            density = Density.raster(np.nan_to_num(values, posinf=np.inf), bounds=bounds)
            _warn_of_no_data(file, raster, region)
            say_read(file, f"a density of up to {np.nanmax(values, initial=0):.4g}", {})
        else:
            raise ValueError(
                Message("{weights} and {bandwidth} are for points, and this is a raster")
            )
        density.raster_over(region)  # so that a miss is reported with the file's name
        return density


def _weights(file: Path, roles: Roles) -> Floats | None:
    key, columns = roles.key("weight"), roles.layer.columns
    numeric = [k for k in columns if is_number(as_text(columns[k][roles.rows[0]]))]
    if numeric and not key and "weight" not in roles.declined:
        message = (
            "the points of {file} were given equal weights. To weigh them, name a column as "
            "{weights}: {names}"
        )
        warn(Message(message, file=file.name, names=listed(map(repr, numeric))))
    roles.say(file, counted(len(roles.rows), "event"))
    return roles.amounts(key) if key else None


def _raster_in(file: Path, region: Region, crs: CrsLike) -> Raster:
    """Return the part of a raster over ``region``: in finer pixels if it does not line up.

    It has NaN where the file has no data.
    """
    with grid.opened(file) as dataset:
        grid.warn_of_colours(file, dataset)
        place = placed(file.name, grid.georeference(dataset), crs, region)
        bounds = region.geometry.bounds
        row, column = place.pixels_at(knots_over(bounds), region).reshape(2, KNOTS, KNOTS)
        (height, width), period = dataset.shape, _period(place, dataset.width)
        rows, columns = _span(row, height), _span(column, None if period else width)
        if rows[0] >= rows[1] or columns[0] >= columns[1]:
            raise ValueError(place.miss("it", region))
        values = _window(dataset, rows, columns, period)
    if (values < 0).any():
        raise ValueError(
            f"a density must not be negative, but the raster holds {np.nanmin(values):g}. "
            "If that marks missing data, declare it as the nodata value"
        )
    column, row = column - columns[0], row - rows[0]
    if _is_aligned(column) and _is_aligned(row.T):
        return _as_it_is(values, row[[0, -1], 0], column[0, [0, -1]], bounds)
    return _resampled(values, row, column, bounds)


def _period(place: Placement, width: int) -> int | None:
    """Return the columns after which a raster of the whole globe goes on from its other edge.

    That may be fewer than it has: many repeat their first meridian at the end.
    """
    if not (turn := place.turn()) or place.to_map[0, 1] or place.to_map[1, 0]:
        return None
    columns = turn / abs(float(place.to_map[0, 0]))
    is_whole = abs(columns - round(columns)) < 0.1 + 1e-5 * columns
    return round(columns) if is_whole and 1 <= round(columns) <= width else None


def _span(pixels: Floats, size: int | None) -> tuple[int, int]:
    first, last = int(np.floor(pixels.min() + _ALIGNED)), int(np.ceil(pixels.max() - _ALIGNED))
    last = max(last, first + 1)
    return (first, last) if size is None else (max(first, 0), min(last, size))


def _window(
    dataset: Any, rows: tuple[int, int], columns: tuple[int, int], period: int | None
) -> Floats:
    """Return a window whose columns may run round the globe."""
    (first, last), width = columns, period or dataset.width
    starts = range(first // width * width, last, width)
    spans = [(max(first - start, 0), min(last - start, width)) for start in starts]
    return np.hstack([grid.values_in(dataset, (slice(*rows), slice(*span))) for span in spans])


def _is_aligned(index: Floats) -> bool:
    """Tell whether ``index`` rises evenly along each row of knots, and alike in all of them."""
    even = np.linspace(index[0, 0], index[0, -1], KNOTS)
    return bool(np.abs(index - even).max() < _ALIGNED < abs(even[-1] - even[0]))


def _as_it_is(values: Floats, rows: Floats, columns: Floats, bounds: Bounds) -> Raster:
    """Place ``values``, given the rows and the columns that the edges of ``bounds`` fall on."""
    x0, y0, x1, y1 = bounds
    left, right = x0 + (x1 - x0) * (np.array([0, values.shape[1]]) - columns[0]) / np.diff(columns)
    top, bottom = y1 + (y0 - y1) * (np.array([0, values.shape[0]]) - rows[0]) / np.diff(rows)
    values = values[:: 1 if top > bottom else -1, :: 1 if left < right else -1]
    return Raster(values, (min(left, right), min(top, bottom), max(left, right), max(top, bottom)))


def _resampled(values: Floats, row: Floats, column: Floats, bounds: Bounds) -> Raster:
    """Give each pixel of a finer grid the value at its centre."""
    covered = max(np.ptp(row) * np.ptp(column), 1)
    # Up to 32 new pixels across an old one while that is cheap, and then 2 for as long as it fits.
    count = max(np.clip(1024 * covered, 256**2, 1024**2), min(4 * covered, 4096**2), values.size)
    x0, y0, x1, y1 = bounds
    n_columns = int(np.clip(np.sqrt(count * (x1 - x0) / (y1 - y0)), 1, count))
    n_rows = int(count // n_columns)
    across = spline_weights(n_columns).T
    padded = np.pad(values, 1, constant_values=np.nan)  # for all that lies beyond the raster
    strips = []
    for down in np.array_split(spline_weights(n_rows), n_rows // 256 + 1):
        i, j = (np.floor(down @ index @ across).astype(np.intp) + 1 for index in (row, column))
        strips.append(padded[i.clip(0, len(padded) - 1), j.clip(0, padded.shape[1] - 1)])
    return Raster(np.vstack(strips), bounds)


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
