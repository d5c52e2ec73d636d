"""A function, averaged over the pixels of a raster fine enough to stand in for it."""

import copy
import itertools
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import scipy
import shapely
from shapely.geometry.base import BaseGeometry

from ..._base.checks import frozen
from ..._base.messages import warn
from ..._core.support.types import Flags, Floats
from ..outline import edges_of
from .raster import Raster

_FIRST_SIDE = 128  # of a square grid. A long region gets as many pixels in its own shape.
_DOUBLINGS = 5
_GAUSS_POINTS = (0.5 - 0.5 / np.sqrt(3), 0.5 + 0.5 / np.sqrt(3))
_BATCH = 1 << 18
_NEIGHBOURS = np.ones((3, 3), dtype=bool)


class Formula(NamedTuple):
    """A density function, and the error allowed in a cell's share of its integral."""

    f: Callable[..., Any]
    tol: float


class _Averages(NamedTuple):
    values: Floats  # row 0 at the bottom, and NaN away from the region
    inner: Flags  # pixels wholly in the region
    crossed: Flags  # pixels that the outline passes through
    total: float  # the integral over the region, with a pixel as the unit of area


def sampled(formula: Formula, outline: BaseGeometry) -> Raster:
    """Halve the pixels until the estimated error is within the tolerance."""
    outline = shapely.orient_polygons(copy.copy(outline))  # a copy, as preparing changes it
    shapely.prepare(outline)
    x0, y0, x1, y1 = outline.bounds
    stretch = np.clip(np.sqrt((x1 - x0) / (y1 - y0)), 1 / 16, 16)
    shape = np.round([_FIRST_SIDE / stretch, _FIRST_SIDE * stretch]).astype(int)
    fine = _averages(formula.f, outline, *shape)
    for doubling in range(1, _DOUBLINGS + 1):
        coarse, fine = fine, _averages(formula.f, outline, *shape << doubling)
        if not np.nanmax(fine.values, initial=0) and doubling > 2:
            raise ValueError("the density's total is zero: f is 0 all over the region")
        error = _error(coarse, fine)
        # The last grid costs half a gigabyte, and at best quarters the error.
        if error <= formula.tol or (doubling == _DOUBLINGS - 1 and error > 4 * formula.tol):
            break
    if error > formula.tol:
        warn(
            f"the density function is integrated to {error:.1e}, not to tol={formula.tol:g}: "
            f"it changes too sharply for {fine.values.size:,} pixels"
        )
    return Raster(frozen(np.nan_to_num(fine.values[::-1]).copy(order="C")), (x0, y0, x1, y1))


def _error(coarse: _Averages, fine: _Averages) -> float:
    """Estimate the largest error in any cell's share of the integral.

    A whole pixel is right but for quadrature, which the coarser grid measures. A pixel that is
    cut is off by up to an eighth of the step to its neighbours. The region's outline cuts some,
    and a convex cell cuts about two more in each row and column.
    """
    if not fine.total:
        return np.inf
    n_rows, n_columns = coarse.values.shape
    merged = fine.values.reshape(n_rows, 2, n_columns, 2).sum(axis=(1, 3))
    quadrature = np.nansum(np.abs(merged - 4 * coarse.values)[coarse.inner])
    cut = (_largest_step(fine.values) + _largest_step(fine.values.T).T) / 8
    by_a_cell = 2 * (cut.max(axis=0).sum() + cut.max(axis=1).sum())
    return float((quadrature + cut[fine.crossed].sum() + by_a_cell) / fine.total)


def _largest_step(values: Floats) -> Floats:
    steps = np.nan_to_num(np.abs(np.diff(values, axis=0, prepend=np.nan, append=np.nan)), False)
    return np.maximum(steps[:-1], steps[1:])


def _averages(f: Callable[..., Any], outline: BaseGeometry, rows: int, columns: int) -> _Averages:
    """Average ``f`` over each pixel, calling it only inside ``outline``."""
    origin, corner = np.reshape(outline.bounds, (2, 2))
    pixel = (corner - origin) / (columns, rows)
    rim = _just_inside(outline, pixel.min())
    rim_column, rim_row = np.clip((rim - origin) // pixel, 0, (columns - 1, rows - 1)).astype(int).T
    crossed = np.zeros((rows, columns), dtype=bool)
    crossed[rim_row, rim_column] = True
    border = scipy.ndimage.binary_dilation(crossed, _NEIGHBOURS)
    inner = _enclosed(outline, border, origin, pixel)

    sums, counts = np.zeros(rows * columns), np.zeros(rows * columns, dtype=np.int32)
    wanted = np.flatnonzero(inner | border)
    for batch in np.array_split(wanted, len(wanted) // _BATCH + 1):
        row, column = np.divmod(batch, columns)
        unsure = border.ravel()[batch]
        for dx, dy in itertools.product(_GAUSS_POINTS, repeat=2):
            x, y = origin[0] + (column + dx) * pixel[0], origin[1] + (row + dy) * pixel[1]
            inside = ~unsure
            inside[unsure] = shapely.contains_xy(outline, x[unsure], y[unsure])
            sums[batch[inside]] += _called(f, x[inside], y[inside])
            counts[batch[inside]] += 1
    total = sums.sum() / 4

    # A sliver of the region can miss all four points of its pixel.
    rim_pixel = rim_row * columns + rim_column
    missed = np.flatnonzero(counts[rim_pixel] == 0)
    missed = missed[shapely.contains_xy(outline, *rim[missed].T)]
    np.add.at(sums, rim_pixel[missed], _called(f, *rim[missed].T))
    np.add.at(counts, rim_pixel[missed], 1)
    with np.errstate(invalid="ignore"):
        values = (sums / counts).reshape(rows, columns)
    _fill_from_neighbours(values, border)
    return _Averages(values, inner, crossed, float(total))


def _just_inside(outline: BaseGeometry, pixel: float) -> Floats:
    """Return points half a pixel apart along the outline, a hair to its inner (left) side."""
    starts, ends = edges_of(shapely.segmentize(outline, pixel / 2))
    return (starts + ends) / 2 + 1e-3 * (ends - starts)[:, ::-1] * (-1, 1)


def _enclosed(outline: BaseGeometry, border: Flags, origin: Floats, pixel: Floats) -> Flags:
    """Return the pixels within ``border``. One test settles each connected patch."""
    patches, n_patches = scipy.ndimage.label(~border)
    member = np.zeros(n_patches + 1, dtype=np.intp)
    member[patches.ravel()] = np.arange(patches.size)
    row, column = np.divmod(member, border.shape[1])
    centres = origin + (np.column_stack([column, row]) + 0.5) * pixel
    return shapely.contains_xy(outline, *centres.T)[patches] & ~border


def _fill_from_neighbours(values: Floats, border: Flags) -> None:
    """Give a value to border pixels with no sample: the outline may clip a corner of them."""
    row, column = np.nonzero(border & np.isnan(values))
    padded = np.pad(values, 1, constant_values=np.nan)
    around = np.array([padded[row + i, column + j] for i, j in np.argwhere(_NEIGHBOURS)])
    with np.errstate(invalid="ignore"):
        values[row, column] = np.nansum(around, axis=0) / np.isfinite(around).sum(axis=0)


def _called(f: Callable[..., Any], x: Floats, y: Floats) -> Floats:
    """Return ``f`` at the points, calling it once for each if it cannot take arrays."""
    if not len(x):
        return x
    try:
        result = np.asarray(f(x.copy(), y.copy()))
    except (TypeError, ValueError):
        result = np.empty(())
    # One number for many points is a constant, or a norm taken over all of them by mistake.
    if result.shape != x.shape:
        result = np.asarray([f(*point) for point in zip(x.tolist(), y.tolist(), strict=True)])
    if result.dtype.kind not in "biuf" or result.size != x.size:
        raise TypeError(f"f must return one number for each point, not {result[0]!r:.60}")
    values = result.astype(float).ravel()
    bad = np.flatnonzero(~np.isfinite(values) | (values < 0))
    if len(bad):
        at = bad[0]
        raise ValueError(
            "a density must be finite and not negative, "
            f"but f({x[at]:.8g}, {y[at]:.8g}) is {values[at]:g}"
        )
    return values
