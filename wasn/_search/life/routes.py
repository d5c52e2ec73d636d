"""Routes that last long: Chang and Tassiulas's Flow Augmentation, and the linear program.

The program starts from a rough Flow Augmentation, and gains links as its prices ask.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np

from ..._base.linear_program import LinearProgram, columns_of
from ..._base.messages import warn
from ..._core.life.augmentation import Batteries
from ..._core.routes.graph import Graph
from ..._core.support.types import Floats
from ..layout import shares_of
from .traffic import Keys, LinkSet, Traffic

# Flow Augmentation
STEP = 0.002  # as a share of the network's life
STEEPNESS = 30  # x2, the power of the charge left. x1 is 1, and x3 is x2 − 1.
TREES_BETWEEN_SUMS = 64

# The linear program
MAX_SENSORS = 2000
PROMISED_GAP = 1e-6
CLOSED_GAP = 1e-9
# A program that ends far below its guess has lost precision, so it is scaled and solved again.
ENOUGH_GAP, ATTEMPTS = 1e-7, 3
# The second stage may shorten the life by this share, or rounding would leave it no solution.
LEEWAY = 1e-8
# A rough Flow Augmentation finds most of the links that will be needed.
ROUGH_STEP, ROUGH_STEEPNESS = 0.05, 5
OFFERED_LINKS, USED_LINKS = 8, 3  # of each sensor's busiest there
# Most prices are 0, and a sensor whose energy is free would pick any link at all. So each round
# also tries the prices with these shares of their mean added.
PRICE_FLOORS = (1e-9, 1e-2, 1.0)

SOLVER = {
    "simplex_strategy": 4,  # primal, since routes stay feasible as links are added
    "simplex_scale_strategy": 0,  # the program is scaled already
    "primal_feasibility_tolerance": 1e-9,
    "dual_feasibility_tolerance": 1e-9,
}


def augmented_routes(traffic: Traffic) -> Graph:
    """Return routes that last nearly the longest, and never less long than the cheapest."""
    cheapest, supply = traffic.cheapest_tree(), traffic.supply
    excess = traffic.excess_drain(cheapest)
    if excess == 0 or traffic.control.stop_reason:
        return cheapest
    batteries = Batteries(supply.joules, supply.idle, STEP, STEEPNESS)
    links, flows = _augmented_flows(traffic, batteries, cheapest)
    balanced = links.routes(flows, cheapest)
    return balanced if traffic.excess_drain(balanced) < excess else cheapest


def _augmented_flows(traffic: Traffic, batteries: Batteries, tree: Graph) -> tuple[LinkSet, Floats]:
    """Send data in steps, by paths that shun low batteries, until one is empty. Sum the flows."""
    if traffic.is_small:
        links, energies = traffic.useful_links(tree)
        return links, batteries.spend_on_links(*links, *energies, traffic.rates)
    keys: Keys = np.zeros(0, np.int64)
    flows: Floats = np.zeros(0)
    steps = _steps(traffic, batteries, tree)
    while batch := list(islice(steps, TREES_BETWEEN_SUMS)):
        new_keys, bits = zip(*batch, strict=True)
        keys, places = np.unique(np.concatenate([keys, *new_keys]), return_inverse=True)
        flows = np.bincount(places, np.concatenate([flows, *bits])).astype(float)
    return LinkSet.with_keys(keys), flows


def _steps(traffic: Traffic, batteries: Batteries, tree: Graph) -> Iterator[tuple[Keys, Floats]]:
    """Yield the links of each step, and the bits that they carry."""
    while not (batteries.is_spent or traffic.control.stop_reason):
        tree = traffic.cheapest_tree(batteries.prices, tree)
        seconds = batteries.spend(traffic.radio_power(tree))
        yield LinkSet.of(tree).keys, seconds * tree.throughput(traffic.rates)[: traffic.n_sensors]


class Proven(NamedTuple):
    """Routes with their drain, and a drain below which no routes can go."""

    graph: Graph
    drain: float
    least_drain: float

    def gap_of(self, drain: float) -> float:
        """Return the share by which any routes could outlast those with this drain."""
        if drain <= self.least_drain:
            return 0.0
        return drain / self.least_drain - 1 if self.least_drain else math.inf


def check_size(n_sensors: int) -> None:
    if n_sensors > MAX_SENSORS:
        raise ValueError(
            f"the 'lifetime' router takes at most {MAX_SENSORS:,} sensors, not {n_sensors:,}: "
            "the 'flow-augmentation' router has no limit"
        )


def longest_routes(traffic: Traffic) -> Graph:
    """Return the routes that use the least power, of those that last the longest."""
    proven = proven_routes(traffic)
    if (gap := proven.gap_of(proven.drain)) > PROMISED_GAP and not traffic.control.stop_reason:
        warn(f"the routes are proven only to within {gap:.2g} of the longest life")
    return proven.graph


def proven_routes(traffic: Traffic, near: Graph | None = None) -> Proven:
    """`near` is any routes that are thought to last nearly the longest. Their links may fail."""
    cheapest, supply = traffic.cheapest_tree(), traffic.supply
    watts = traffic.radio_power(cheapest)
    idle_drain, excess = supply.idle_drain, supply.excess_drain(watts)
    if excess == 0 or traffic.control.stop_reason:
        return Proven(cheapest, idle_drain + excess, idle_drain)
    best, links, least = cheapest, None, 0.0
    if not traffic.is_small:
        links, best = _working(traffic, near, cheapest) if near else _rough(traffic, cheapest)
    guess = excess if best is cheapest else traffic.excess_drain(best) or excess
    for _ in range(ATTEMPTS):
        if links is None:
            offered = traffic.useful_links(best)
        else:
            links = LinkSet.union(links, LinkSet.of(best))
            offered = links, traffic.energies(links)
        program = LifetimeProgram(traffic, *offered, best, guess, float(watts.sum()))
        least = max(least, _lengthen_life(program))
        if excess <= program.excess * (1 + LEEWAY):
            return Proven(cheapest, idle_drain + excess, idle_drain + least)
        program.seek_power(LEEWAY)
        while program.solve() and _add_cheapest(program):
            pass
        best = program.routes(cheapest)
        guess = traffic.excess_drain(best)
        if guess <= least + ENOUGH_GAP * (idle_drain + least) or traffic.control.stop_reason:
            break
    return Proven(best, idle_drain + guess, idle_drain + least)


def _working(traffic: Traffic, near: Graph, cheapest: Graph) -> tuple[LinkSet, Graph]:
    """Return those of some routes' links that work, and routes on them."""
    links = LinkSet.of(near)
    works = traffic.energies(links)[0] < np.inf
    return links.where(works), links.routes(shares_of(near) * works, cheapest)


def _rough(traffic: Traffic, cheapest: Graph) -> tuple[LinkSet, Graph]:
    """Return most of the links that will be needed, and routes on them."""
    joules = traffic.supply.allowance(traffic.excess_drain(cheapest))
    batteries = Batteries(joules, np.zeros(len(joules)), ROUGH_STEP, ROUGH_STEEPNESS)
    links, flows = _augmented_flows(traffic, batteries, cheapest)
    rank = np.empty(len(flows), np.intp)
    rank[np.lexsort((-flows, links.senders))] = np.arange(len(flows))
    rank -= links.senders.searchsorted(links.senders)
    return links.where(rank < OFFERED_LINKS), links.routes(flows * (rank < USED_LINKS), cheapest)


def _lengthen_life(program: LifetimeProgram) -> float:
    """Return an excess drain below which no routes can go."""
    traffic, supply, least = program.traffic, program.traffic.supply, 0.0
    limited, closed = supply.on_battery, CLOSED_GAP * program.excess
    spare, joules = supply.allowance(0)[limited], supply.joules[limited]
    while program.solve():
        if (prices := program.prices()).any():
            # Any routes spend at least this much at these prices, and the batteries must cover it.
            tree = traffic.cheapest_tree(prices)
            spent = traffic.rates @ traffic.links.path_costs(tree, traffic.positions, prices)
            owed = spent - prices[limited] @ spare
            least = max(least, float(owed / (prices[limited] @ joules)))
        if program.excess <= least + closed or not _add_cheapest(program):
            break
    return least


def _add_cheapest(program: LifetimeProgram) -> bool:
    """Add the links of the cheapest paths. If all are there, no link would help: return False."""
    if (traffic := program.traffic).is_small:
        return False
    prices = program.prices()

    def add(floor: float) -> bool:
        return program.add(LinkSet.of(traffic.cheapest_tree(prices + floor * prices.mean())))

    if not (add(PRICE_FLOORS[0]) or add(0)):
        return False
    for floor in PRICE_FLOORS[1:]:
        add(floor)
    return True


class LifetimeProgram:
    """Minimise the drain z over F ≥ 0, with flow conserved and P_i + idle_i ≤ z·E_i.

    Idle draw can be all but a millionth of z, so the variable is only the excess of z over what
    idle draw alone would give. `excess` and `power` are guesses above 0, by which all is scaled to
    be near 1. The links must include those of `start`.
    """

    def __init__(
        self,
        traffic: Traffic,
        links: LinkSet,
        energies: tuple[Floats, Floats],
        start: Graph,
        excess: float,
        power: float,
    ) -> None:
        self.traffic, supply, n = traffic, traffic.supply, traffic.n_sensors
        self._excess, self._power, self._rate = excess, power / n, float(traffic.rates.sum()) / n
        self._watts, limited = supply.allowance(excess), supply.on_battery
        spares = np.divide(supply.allowance(0.0), self._watts, out=np.ones(n), where=limited)
        own = traffic.rates / self._rate
        self._program = LinearProgram(
            np.append(own, np.full(n, -np.inf)), np.append(own, spares), **SOLVER
        )
        level = columns_of(n + np.arange(n)[:, None], spares[:, None] - 1, 2 * n)
        self._program.add(np.full(1, float(n)), level)
        self._keys, self._powers, self._seeks_power = links.keys, np.zeros(1), False
        self._offer(links, *energies)
        flows = links.shares_in(start) * start.throughput(own)[links.senders]
        self._values = np.append(traffic.excess_drain(start) / excess, flows)
        by_flow = np.lexsort((-flows, links.senders))
        main_links = by_flow[links.senders.searchsorted(np.arange(n))]
        self._program.start_from(1 + main_links, n + np.arange(n))

    @property
    def excess(self) -> float:
        return self._excess * float(self._values[0])

    def add(self, links: LinkSet) -> bool:
        """Return whether any of these links is new."""
        links = links.where(~np.isin(links.keys, self._keys, assume_unique=True))
        if is_new := bool(len(links.senders)):
            self._keys = np.append(self._keys, links.keys)
            self._values = np.append(self._values, np.zeros(len(links.senders)))
            self._offer(links, *self.traffic.energies(links))
        return is_new

    def _offer(self, links: LinkSet, sending: Floats, receiving: Floats) -> None:
        """Rows hold each sensor's flow, and then its watts. A sink has neither."""
        n, rate, ones = self.traffic.n_sensors, self._rate, np.ones(len(sending))
        i, j = links.senders, np.where(links.targets < n, links.targets, 2 * n)
        watts = rate * sending / self._watts[i], rate * receiving / self._watts[j % n]
        powers = rate * (sending + receiving) / self._power
        self._powers = np.append(self._powers, powers)
        terms = columns_of([i, j, n + i, n + j], [ones, -ones, *watts], 2 * n)
        self._program.add(powers * self._seeks_power, terms)

    def seek_power(self, leeway: float) -> None:
        """From now on minimise the power, and let the excess rise by at most this share."""
        self._seeks_power = True
        self._program.limit(np.zeros(1, np.intp), self._values[0] * (1 + leeway))
        self._program.set_costs(self._powers)

    def solve(self) -> bool:
        """Return False if time or precision ran out. The routes are sound even then."""
        control, program = self.traffic.control, self._program
        if is_solved := not control.stop_reason and program.solve(control.seconds_left):
            self._values = np.maximum(program.values, 0)
        return is_solved

    def prices(self) -> Floats:
        """Return prices of energy, at which every route in use is a cheapest path."""
        prices = np.maximum(-self._program.duals[self.traffic.n_sensors :], 0) / self._watts
        return 1 + self._power * prices if self._seeks_power else prices

    def routes(self, fallback: Graph) -> Graph:
        order = self._keys.argsort()
        return LinkSet.with_keys(self._keys[order]).routes(self._values[1:][order], fallback)
