"""Bringing a raster file onto a grid in the region's coordinates."""

from pathlib import Path
from typing import Any

import numpy as np

from ..._core.support.types import Floats
from ..._geo.densities.raster import Bounds, Raster
from ..._geo.region import Region
from ..readers import grid
from .crs import CrsLike
from .placement import KNOTS, Placement, knots_over, placed, spline_weights

_ALIGNED = 1e-6  # pixels


def raster_in(file: Path, region: Region, crs: CrsLike) -> Raster:
    """Return the part of a raster over ``region``: in finer pixels if it does not line up.

    It has NaN where the file has no data.
    """
    with grid.opened(file) as dataset:
        grid.warn_of_colours(file, dataset)
        place = placed(file.name, grid.georeference(dataset), crs, region)
        bounds = region.geometry.bounds
        row, column = place.pixels_at(knots_over(bounds), region).reshape(2, KNOTS, KNOTS)
        (height, width), lap = dataset.shape, _columns_in_a_lap(place, dataset.width)
        rows, columns = _span(row, height), _span(column, None if lap else width)
        if rows[0] >= rows[1] or columns[0] >= columns[1]:
            raise ValueError(place.miss("it", region))
        values = _window(dataset, rows, columns, lap)
    if (values < 0).any():
        raise ValueError(
            f"a density must not be negative, but the raster holds {np.nanmin(values):g}. "
            "If that marks missing data, declare it as the nodata value"
        )
    column, row = column - columns[0], row - rows[0]
    if _is_aligned(column) and _is_aligned(row.T):
        return _as_it_is(values, row[[0, -1], 0], column[0, [0, -1]], bounds)
    return _resampled(values, row, column, bounds)


def _columns_in_a_lap(place: Placement, width: int) -> int | None:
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
    dataset: Any, rows: tuple[int, int], columns: tuple[int, int], lap: int | None
) -> Floats:
    """Return a window whose columns may run round the globe."""
    (first, last), width = columns, lap or dataset.width
    laps = range(first // width * width, last, width)
    spans = [(max(first - start, 0), min(last - start, width)) for start in laps]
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
