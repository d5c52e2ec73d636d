"""A number that no plan's D is below."""

from collections.abc import Callable
from functools import partial

import numpy as np

from ..._base import checks
from ..._base.messages import Message
from ..._core.support.types import Floats
from ..._model.problem import Problem
from .certificate import ROUNDING, proven_costs
from .level_sets import level_sets
from .links import link_law
from .prices import best_prices
from .relaxation import COARSE, FINE, Precision, Relaxation, relaxed, total_rate
from .shapes import Hexagons, Plane, Shape, has_six_sides_at_most, strip_around

# The layers of a density that get prices of their own, by the share of it in smaller layers.
PRICED_LAYERS = (0.1, 0.35, 0.6, 0.8)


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
    areas, shares = level_sets(problem)
    costs = np.zeros(len(areas))
    for shape in _shapes(problem):
        costs = np.maximum(costs, shape.least_uncertainty(areas / problem.n_sensors))
        if weight and len(areas):
            relax = partial(relaxed, problem, weight, shape, precision=precision)
            costs = np.fmax(costs, _with_energy(relax, areas, shares))
    fixed = weight * total_rate(problem) * link_law(problem).fixed
    return float((shares @ costs + fixed) * (1 - ROUNDING))


def _shapes(problem: Problem) -> list[Shape]:
    """Return the shapes that hold for the problem, and that may give its best bound."""
    outline = problem.region.geometry
    plane = Hexagons() if problem.density is None and has_six_sides_at_most(outline) else Plane()
    strip = strip_around(outline)
    is_thin = strip.width**2 < outline.area / min(problem.n_sinks, problem.n_sensors)
    return [plane, strip] if is_thin else [plane]


def _with_energy(relax: Callable[[float], Relaxation], areas: Floats, shares: Floats) -> Floats:
    """Bound each layer by the prices of the layers that are no larger."""
    costs = np.zeros(len(areas))
    for first in np.unique(np.searchsorted(shares.cumsum() / shares.sum(), PRICED_LAYERS)):
        relaxation = relax(areas[first])
        proven = proven_costs(relaxation, best_prices(relaxation), areas[first:] / areas[first])
        costs[first:] = np.fmax(costs[first:], proven)
    return costs
