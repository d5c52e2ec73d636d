"""One uniform part of a problem, and the bound that given prices prove for it.

Lengths are in units of the radius that a sink serves. Every sum here errs on the safe side.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..._core.support.types import Floats
from ..._model.problem import Problem
from ..._radio.links.distance import DistanceLinks
from .shapes import Shape

# Prices are linear in r² between these values of r², and constant past the last.
KNOTS = np.linspace(0, 1, 17) ** 2
RATE_GROUPS = 8
MAX_PATH = 3.0  # a longer path is charged as one of this length
PATH_STEPS = 2048
MAX_HALVINGS = 24
MAX_INTERVALS = 512
BATCH = 16384  # areas at a time, which keeps the arrays in the cache
ROUNDING = 1e-9  # far more than the relative error of any sum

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
    """It leaves out the fixed cost that every bit pays once, on its first link."""
    n_sinks = min(problem.n_sinks, problem.n_sensors)  # no more can be in use
    terms, radius = problem.link_model.terms, shape.radius(area / n_sinks)
    law, max_range = DistanceLinks(terms._replace(transmit=0.0)), terms.max_range
    relay = terms.receive + terms.transmit  # for each sensor that passes a bit on
    scale = weight * total_rate(problem) / radius**2
    paths = _path_law(law, relay, MAX_PATH * radius)
    common = (shape, radius, problem.n_sensors / n_sinks, lambda d: scale * paths(radius * d))
    if (rates := problem.timer_rates) is not None:
        alone = precision._replace(depths=1)  # the tolls pay for all links
        return Relaxation(*common, np.zeros_like, math.inf, math.inf, alone, *_grouped(rates))
    return Relaxation(
        *common,
        lambda d: scale * law.energy(np.minimum(radius * d, max_range) ** 2),
        scale * relay,
        max_range / radius,
        precision,
        np.zeros(1),
        np.ones(1),
    )


def _path_law(law: DistanceLinks, relay: float, longest: float) -> Law:
    """Return a bound on the energy, past the fixed part, of any path that spans a distance.

    Each link is credited with its length rounded up, and charged for its length rounded down.
    """
    lengths = np.linspace(0, longest, PATH_STEPS + 1)
    # What a link of 1, 2, ... steps costs
    hops = np.where(lengths <= law.terms.max_range, law.energy(lengths**2), np.inf) + relay
    least = np.zeros(PATH_STEPS + 1)
    for steps in range(1, PATH_STEPS + 1):
        least[steps] = (hops[:steps] + least[steps - 1 :: -1]).min()
    least = np.maximum(least - relay, 0)  # a sink receives for free
    return lambda distances: least[np.searchsorted(lengths[:-1], distances)]


def _grouped(rates: Floats) -> tuple[Floats, Floats]:
    """Round rates down to a few values. Return these over the mean, and how common each is."""
    rates = np.sort(rates)
    floors = np.unique(rates[np.arange(RATE_GROUPS) * len(rates) // RATE_GROUPS])
    sizes = np.diff(np.searchsorted(rates, floors), append=len(rates))
    return floors / rates.mean(), sizes / len(rates)


def proven_costs(relaxation: Relaxation, prices: Floats, stretches: Floats) -> Floats:
    """Return a bound on D, less its fixed part, for areas of at least 1 times the relaxation's."""
    top = prices[0, -1]
    levels = np.linspace(0, top, 4 * relaxation.precision.levels + 1)[1:]
    covered = relaxation.shape.covered(radius2_at(levels, prices[0])).mean()
    gains = [largest_gain(relaxation, prices, share) for share in relaxation.timer_shares]
    gain = relaxation.sensors_per_sink * (relaxation.group_sizes @ gains)
    return relaxation.radius**2 * (top - (top * covered + gain) * (1 + ROUNDING) / stretches)


def largest_gain(relaxation: Relaxation, prices: Floats, timer_share: float) -> float:
    """Return a number that no sensor's gain is above, by branch and bound on its link's length."""
    top, largest = prices[0, -1], 0.0
    # The search gives away about as much as the sums do.
    slack = top / relaxation.precision.levels / relaxation.sensors_per_sink
    for parent, child in zip(prices, [*prices[1:], prices[-1]], strict=True):
        gain = _Gain(relaxation, parent, child, timer_share)
        ends = np.linspace(0, relaxation.longest_link(top), 17)
        short, long, reached = ends[:-1], ends[1:], largest
        for halvings in range(MAX_HALVINGS + 1):
            most = gain.within(short, long)
            best = long[[most.argmax()]]
            reached = max(reached, gain.within(best, best)[0])
            unsettled = most > reached + slack
            if halvings == MAX_HALVINGS or not 0 < unsettled.sum() <= MAX_INTERVALS:
                break
            largest = max(largest, most[~unsettled].max(initial=0))
            short, long = short[unsettled], long[unsettled]
            middle = (short + long) / 2
            short, long = np.r_[short, middle], np.r_[middle, long]
        largest = max(largest, most.max())
    return largest


class _Gain:
    """The integral, over levels of price, of the area that a sensor serves below that level."""

    def __init__(self, relaxation: Relaxation, parent: Floats, child: Floats, share: float) -> None:
        self.relaxation, self.child, self.timer_share = relaxation, child, share
        self.levels = np.linspace(0, parent[-1], relaxation.precision.levels + 1)
        self.far2 = radius2_at(self.levels[:-1], parent)

    def within(self, short: Floats, long: Floats) -> Floats:
        """Bound the gain in each range of lengths: it pays for the short, and reaches the long."""
        costs, areas = self.relaxation.link(short), np.empty(len(short))
        size = BATCH // len(self.far2)
        for start in range(0, len(short), size):
            batch = slice(start, start + size)
            near2 = self.relaxation.near2(self.levels[1:] - costs[batch, None], self.child)
            lunes = self.relaxation.shape.lune(near2, self.far2, long[batch, None]).area
            areas[batch] = (lunes + ROUNDING * near2).sum(axis=1)
        return self.levels[1] * areas - self.relaxation.toll(short, self.timer_share)
