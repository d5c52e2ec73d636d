"""One uniform part of a problem, in units of the radius that a sink serves."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..._core.support.types import Floats
from ..._model.problem import Problem
from .links import link_law, path_law
from .shapes import Shape

# Prices are linear in r² between these values of r², and constant past the last.
KNOTS = np.linspace(0, 1, 17) ** 2
RATE_GROUPS = 8
MAX_PATH = 3.0  # a longer path is charged as one of this length

Law = Callable[[Floats], Floats]


class Precision(NamedTuple):
    """How hard to work. The bound holds at any precision."""

    depths: int  # of a routing tree, that get prices of their own
    rounds: int  # of choosing prices
    steps: int  # in each round
    levels: int  # in a sum over prices


FINE, COARSE, QUICK = Precision(3, 2, 30, 8192), Precision(2, 2, 35, 1024), Precision(2, 1, 15, 512)


@dataclass(frozen=True)
class Relaxation:
    """Energy is given as what it adds to D."""

    shape: Shape
    radius: float  # the unit of length
    sensors_per_sink: float
    path: Law  # for all traffic, over a distance to the sink
    link: Law  # for the traffic that follows the area watched
    relay: float
    max_range: float
    precision: Precision
    timer_shares: Floats  # of all traffic, times the number of sensors, for each group of sensors
    group_sizes: Floats  # as shares of the sensors

    def near2(self, levels: Floats, child: Floats) -> Floats:
        """Return the squared distance within which a sensor or its subtree costs under a level."""
        return np.maximum(np.maximum(levels, 0), radius2_at(levels - self.relay, child))

    def longest_link(self, top_price: float) -> float:
        """Return a distance past which a sensor gains no more, as its disc is clear of the sink."""
        return min(self.max_range, 1 + math.sqrt(max(top_price, 1)))

    def toll(self, distances: Floats, timer_share: float) -> Floats | float:
        """Return what a sensor's own reports on a timer cost, from this far off."""
        return timer_share / self.sensors_per_sink * self.path(distances) if timer_share else 0.0


def radius2_at(levels: Floats, price: Floats) -> Floats:
    """Return the squared distance at which a price, which must rise, reaches each level."""
    return np.interp(levels, price, KNOTS)


def total_rate(problem: Problem) -> float:
    rates = problem.timer_rates
    return problem.total_rate if rates is None else float(rates.sum())


def relaxed(
    problem: Problem, weight: float, shape: Shape, area: float, precision: Precision
) -> Relaxation:
    n_sinks = min(problem.n_sinks, problem.n_sensors)  # no more can be in use
    law, radius = link_law(problem), shape.radius(area / n_sinks)
    scale, paths = weight * total_rate(problem) / radius**2, path_law(law, MAX_PATH * radius)
    common = (shape, radius, problem.n_sensors / n_sinks, lambda d: scale * paths(radius * d))
    if (rates := problem.timer_rates) is not None:
        alone = precision._replace(depths=1)  # the tolls pay for all links
        return Relaxation(*common, np.zeros_like, math.inf, math.inf, alone, *_grouped(rates))
    return Relaxation(
        *common,
        lambda d: scale * law.by_length(np.minimum(radius * d, law.max_range)),
        scale * law.relay,
        law.max_range / radius,
        precision,
        np.zeros(1),
        np.ones(1),
    )


def _grouped(rates: Floats) -> tuple[Floats, Floats]:
    """Round rates down to a few values. Return these over the mean, and how common each is."""
    rates = np.sort(rates)
    floors = np.unique(rates[np.arange(RATE_GROUPS) * len(rates) // RATE_GROUPS])
    sizes = np.diff(np.searchsorted(rates, floors), append=len(rates))
    return floors / rates.mean(), sizes / len(rates)
