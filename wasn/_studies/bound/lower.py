"""A number that no plan's D is below."""

import math

import numpy as np

from ..._base import checks
from ..._base.messages import Message
from ..._core.cells.domain import Domain
from ..._core.cells.raster import RasterSums
from ..._core.support.types import Floats
from ..._geo.densities.raster import Raster
from ..._geo.domain import domain_of, rings_of
from ..._model.problem import Problem
from .prices import best_prices
from .relaxation import COARSE, FINE, ROUNDING, Precision, proven_costs, relaxed, total_rate
from .shapes import shapes_of

# The layers of a density that get prices of their own, by the share of it in smaller layers.
PRICED_LAYERS = (0.1, 0.35, 0.6, 0.8)
MAX_PIXELS_ACROSS = 512
N_LEVELS = 48


def lower_bound(problem: Problem) -> float:
    """Return a number that no plan's cost D is below.

    It is proven, not estimated, and holds for any positions, cells and routes that leave no sensor
    cut off. It is closest for a uniform density on a compact region or a straight strip. It takes
    no account of installed nodes, masts or an allowed area, which can only raise the least cost.

    Parameters
    ----------
    problem : Problem
        With an `energy_weight`.

    Returns
    -------
    float

    Examples
    --------
    >>> import wasn
    >>> square, radio = wasn.Region.rectangle(0, 0, 10, 10), wasn.Radio(amplifier=1, receive=0.1)
    >>> problem = wasn.Problem(square, n_sensors=40, n_sinks=4, radio=radio, energy_weight=1)
    >>> round(wasn.lower_bound(problem), 1)
    1.8
    """
    checks.instance("problem", problem, Problem)
    # A density has several layers to bound, and loses far more between them than precision gains.
    return proven_bound(problem, FINE if problem.density is None else COARSE)


def proven_bound(problem: Problem, precision: Precision) -> float:
    weight = problem.energy_weight
    if weight is None:
        raise ValueError(Message("a bound on D = H + λP needs the problem's {energy_weight}"))
    if problem.n_relays:
        raise ValueError(Message("the bound does not allow for {n_relays}"))
    if problem.sensing_weight is not None:  # no sensor's distances count for less than the least
        least = float(np.min(problem.sensing_weight))
        alike = problem.changed(sensing_weight=None, energy_weight=weight / least * (1 - ROUNDING))
        return least * proven_bound(alike, precision)
    areas, shares = _layers(problem)
    costs = np.zeros(len(areas))
    for shape in shapes_of(problem):
        costs = np.maximum(costs, shape.least_uncertainty(areas / problem.n_sensors))
        if not (weight and len(areas)):
            continue
        # Each layer is bounded by the prices of the layers that are no larger.
        for first in np.unique(np.searchsorted(shares.cumsum() / shares.sum(), PRICED_LAYERS)):
            relaxation = relaxed(problem, weight, shape, areas[first], precision)
            proven = proven_costs(relaxation, best_prices(relaxation), areas[first:] / areas[first])
            costs[first:] = np.fmax(costs[first:], proven)
    fixed = weight * total_rate(problem) * problem.link_model.terms.transmit
    return float((shares @ costs + fixed) * (1 - ROUNDING))


def _layers(problem: Problem) -> tuple[Floats, Floats]:
    """Return the density as a stack of uniform layers, which is nowhere above it.

    That is the area of each layer, from the least up, and its share of the density.
    """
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
    by_size = np.searchsorted(ordered, np.linspace(0, ordered[-1], N_LEVELS))
    return np.unique(ordered[np.r_[by_size, np.arange(N_LEVELS) * len(ordered) // N_LEVELS]])


def _coarsened(raster: Raster) -> Raster:
    """Merge blocks of pixels into their least value."""
    values, (x0, y0, x1, y1) = raster
    rows, columns = values.shape
    tall, wide = (math.ceil(n / MAX_PIXELS_ACROSS) for n in values.shape)
    padded = np.pad(values, ((0, -rows % tall), (0, -columns % wide)))
    least = padded.reshape(-1, tall, padded.shape[1] // wide, wide).min(axis=(1, 3))
    below, beyond = (y1 - y0) * (-rows % tall) / rows, (x1 - x0) * (-columns % wide) / columns
    return Raster(least, (x0, y0 - below, x1 + beyond, y1))
