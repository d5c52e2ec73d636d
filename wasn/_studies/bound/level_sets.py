"""A density as a stack of uniform ones, which is nowhere above it."""

import math

import numpy as np

from ..._core.cells.domain import Domain
from ..._core.cells.raster import RasterSums
from ..._core.support.types import Floats
from ..._geo.densities.raster import Raster
from ..._geo.domain import domain_of, rings_of
from ..._model.problem import Problem

MAX_PIXELS_ACROSS = 512
STEPS = 48


def level_sets(problem: Problem) -> tuple[Floats, Floats]:
    """Return the area of each layer, from the least up, and its share of the density."""
    region, density = problem.region, problem.density
    total = domain_of(region, density).total  # with the raster's peak as 1
    if density is None:
        return np.array([total]), np.ones(1)
    raster = density.raster_over(region)
    values, bounds = _coarsened(Raster(raster.values / raster.values.max(), raster.bounds))
    levels, rings = _levels(values), rings_of(region.geometry)
    masks = ((values >= level).astype(float) for level in levels)
    areas = np.array([Domain(*rings, RasterSums(mask, bounds)).total for mask in masks])
    shares = areas * np.diff(levels, prepend=0) / total
    return areas[areas > 0][::-1], shares[areas > 0][::-1]


def _levels(values: Floats) -> Floats:
    """Return some of the values, spread evenly by size and by the area that they hold."""
    ordered = np.sort(values[values > 0])
    if not len(ordered):
        return ordered
    by_size = np.searchsorted(ordered, np.linspace(0, ordered[-1], STEPS))
    return np.unique(ordered[np.r_[by_size, np.arange(STEPS) * len(ordered) // STEPS]])


def _coarsened(raster: Raster) -> Raster:
    """Merge blocks of pixels into their least value."""
    values, (x0, y0, x1, y1) = raster
    rows, columns = values.shape
    tall, wide = (math.ceil(n / MAX_PIXELS_ACROSS) for n in values.shape)
    padded = np.pad(values, ((0, -rows % tall), (0, -columns % wide)))
    least = padded.reshape(-1, tall, padded.shape[1] // wide, wide).min(axis=(1, 3))
    below, beyond = (y1 - y0) * (-rows % tall) / rows, (x1 - x0) * (-columns % wide) / columns
    return Raster(least, (x0, y0 - below, x1 + beyond, y1))
