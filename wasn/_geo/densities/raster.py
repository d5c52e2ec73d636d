"""The one kind of density that the kernels integrate."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..._base import checks
from ..._base.checks import frozen
from ..._core.support.types import Floats

MAX_PIXELS = 8192 * 8192

Bounds = tuple[float, float, float, float]


class Raster(NamedTuple):
    """Constant on each pixel, and 0 outside ``bounds``. Row 0 is the top."""

    values: Floats
    bounds: Bounds


def checked_raster(values: ArrayLike, bounds: ArrayLike) -> Raster:
    """Return a read-only raster of finite values, none negative and not all 0."""
    box = checks.floats("bounds", bounds)
    if box.shape != (4,) or not (box[:2] < box[2:]).all():
        raise ValueError(f"bounds must be (x0, y0, x1, y1) with x0 < x1 and y0 < y1, not {box}")
    checks.points("bounds", box.reshape(2, 2))
    if isinstance(values, np.ndarray):
        check_pixel_count(values.size)
    grid = checks.floats(
        "values", values.filled(0) if isinstance(values, np.ma.MaskedArray) else values
    )
    if grid.ndim != 2 or not grid.size:
        raise ValueError(f"values must be a 2-D array of pixels, not one of shape {grid.shape}")
    if grid.min() < 0:
        raise ValueError(f"a density must not be negative, but the raster holds {grid.min():g}")
    if not grid.any():
        raise ValueError("the density's total is zero: every pixel is 0 or has no data")
    return Raster(grid, tuple(box.tolist()))


def check_pixel_count(n: int) -> None:
    """Refuse a raster too large to integrate."""
    if n > MAX_PIXELS:
        raise ValueError(f"the raster has {n:,} pixels, past the limit of {MAX_PIXELS:,}")


def cropped(raster: Raster, window: Bounds) -> Raster:
    """Return the whole pixels of ``raster`` that reach into ``window``."""
    x0, y0, x1, y1 = raster.bounds
    if x0 >= window[2] or x1 <= window[0] or y0 >= window[3] or y1 <= window[1]:
        raise ValueError(
            f"the raster misses the region: it covers {describe(raster.bounds)}, "
            f"and the region {describe(window)}"
        )
    n_rows, n_columns = raster.values.shape
    left, right, x0, x1 = _span(np.linspace(x0, x1, n_columns + 1), window[0], window[2])
    bottom, top, y0, y1 = _span(np.linspace(y0, y1, n_rows + 1), window[1], window[3])
    values = np.ascontiguousarray(raster.values[n_rows - top : n_rows - bottom, left:right])
    return Raster(frozen(values), (x0, y0, x1, y1))


def describe(bounds: Bounds) -> str:
    """Return ``bounds`` in words, for a message."""
    return "x {0:.8g} to {2:.8g}, y {1:.8g} to {3:.8g}".format(*bounds)


def _span(edges: Floats, low: float, high: float) -> tuple[int, int, float, float]:
    first = max(int(np.searchsorted(edges, low, side="right")) - 1, 0)
    last = min(int(np.searchsorted(edges, high)), len(edges) - 1)
    start, end = float(edges[first]), float(edges[last])
    # Running sums along a pixel that dwarfs the window would lose all their digits.
    if last - first == 1:
        start, end = max(start, low - (high - low)), min(end, high + (high - low))
    elif last - first == 2 and edges[first + 1] - start > high - low:
        start, end = float(edges[first + 1] - (high - low)), float(edges[first + 1] + (high - low))
    return first, last, start, end
