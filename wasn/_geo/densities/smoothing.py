"""Weighted events, smoothed into a raster."""

import itertools
from typing import NamedTuple

import numpy as np
import scipy
from numpy.typing import NDArray

from ..._base.checks import frozen
from ..._core.support.types import Floats
from .raster import Bounds, Raster, describe

_REACH = 6.0  # bandwidths. A Gaussian has fallen to 1.5e-8 of its peak there.
_PIXELS_PER_BANDWIDTH = 16
_MAX_SIDE = 2048


class Events(NamedTuple):
    """Points with weights, and the standard deviation of the Gaussian around each."""

    xy: Floats
    weights: Floats
    bandwidth: float | None


def smoothed(events: Events, window: Bounds) -> Raster:
    """Return the sum of the events' Gaussians, over at least the part of ``window`` they reach."""
    low, high = np.reshape(window, (2, 2))
    xy, weights = events.xy[events.weights > 0], events.weights[events.weights > 0]
    weights = weights / weights.max()
    bandwidth = events.bandwidth or _scotts_rule(xy, weights, low, high)
    reach = _REACH * bandwidth
    near = ((xy > low - reach) & (xy < high + reach)).all(axis=1)
    if not near.any():
        raise ValueError(f"the points miss the region, which covers {describe(window)}")
    xy, weights = xy[near], weights[near]

    pixel = max(bandwidth / _PIXELS_PER_BANDWIDTH, (max(high - low) + 2 * reach) / _MAX_SIDE)
    origin = xy.min(axis=0) - reach - pixel
    shape = np.ceil((xy.max(axis=0) + reach + pixel - origin) / pixel).astype(int)
    binned = _binned((xy - origin) / pixel - 0.5, weights, shape)
    values = scipy.ndimage.gaussian_filter(
        binned, bandwidth / pixel, mode="constant", truncate=_REACH
    )
    (x0, y0), (x1, y1) = origin.tolist(), (origin + shape * pixel).tolist()
    return Raster(frozen(np.ascontiguousarray(values.T[::-1])), (x0, y0, x1, y1))


def _scotts_rule(xy: Floats, weights: Floats, low: Floats, high: Floats) -> float:
    """Return a bandwidth for the events in the window. Far ones would only blur them."""
    within = ((xy >= low) & (xy <= high)).all(axis=1)
    xy, weights = xy[within], weights[within]
    if not len(xy) or not np.ptp(xy, axis=0).any():
        return float(max(high - low)) / 10
    shares = weights / weights.sum()
    variance = np.average((xy - np.average(xy, axis=0, weights=shares)) ** 2, 0, shares).mean()
    effective_count = 1 / (shares**2).sum()
    return max(float(np.sqrt(variance) * effective_count ** (-1 / 6)), max(high - low) / _MAX_SIDE)


def _binned(at: Floats, weights: Floats, shape: NDArray[np.intp]) -> Floats:
    """Share each weight among the four nearest pixels, which keeps its centre of mass."""
    corner = np.floor(at).astype(int)
    grid = np.zeros(shape)
    for step in itertools.product((0, 1), repeat=2):
        share = (1 - np.abs(corner + step - at)).prod(axis=1)
        np.add.at(grid, tuple(np.clip(corner + step, 0, shape - 1).T), weights * share)
    return grid
