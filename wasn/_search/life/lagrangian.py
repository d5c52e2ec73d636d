"""One smooth cost for a goal and all its limits: the augmented Lagrangian.

Each sensor's power has a limit, and the uncertainty may have one. For the longest life, the limits
on power share a level, which is the thing minimised. All are ratios, so units drop out.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..._core.life.offers import best_offers
from ..._core.routes.graph import Graph
from ..._core.support.types import Floats
from ..._model.plan import Plan
from ..._radio.links.distance import DistanceLinks
from ..._radio.links.protocol import LinkTerms
from ..layout import offsets_of, shares_of
from ..model.cells import CellIntegrals
from ..model.model import Model
from ..quasi_newton import minimise
from .traffic import LinkSet

OFFERED_LINKS = 5  # for each sensor, besides those it uses
PRICE_FLOOR = 0.02  # of the mean, so that a sensor with energy to spare still prefers short links
LEAST_SHARE = 1e-12
AIM = 0.997  # of the range, so that a finite penalty is enough
NUDGE = 1e-6  # of the uncertainty: the change of offsets in a finite difference

# These are multiples of a stage's stiffness.
AREA_STIFFNESS, BUDGET_STIFFNESS, SHARE_CURVATURE = 30, 3, 5
TIE_WEIGHT = 1e-3  # of the uncertainty against the life, where only the life is asked for
TINY = 1e-150


class RelaxedPlan(NamedTuple):
    """Nodes, cells and routes. Nodes may stray a little, and links may pass the range."""

    positions: Floats
    offsets: Floats
    graph: Graph

    @classmethod
    def of(cls, plan: Plan) -> RelaxedPlan:
        return cls(plan.positions, offsets_of(plan), plan.routing.graph)


def _overreach(max_range: float, length2: Floats) -> Floats:
    """Return the share by which each squared length passes the range that is aimed for."""
    return np.maximum(length2 / (AIM * max_range) ** 2 - 1, 0)


def links_to_try(
    relaxed: RelaxedPlan,
    terms: LinkTerms,
    prices: Floats,
    rates: Floats,
    tension: float,
    *,
    relays: bool,
) -> LinkSet:
    """Return the links in use and the most promising others.

    No choice of shares on them can make a loop. `tension` is the cost of overreach, squared.
    """
    (positions, _, graph), in_use, n = relaxed, LinkSet.of(relaxed.graph), len(rates)
    boundless = DistanceLinks(terms._replace(max_range=math.inf))
    prices = prices + PRICE_FLOOR * prices.mean()
    path_cost = boundless.path_costs(graph, positions, prices)
    onward = np.append(path_cost + terms.receive * prices, np.zeros(graph.n_nodes - n))
    sent = graph.throughput(rates)[:n] + PRICE_FLOOR * rates.mean()

    heights = np.full(graph.n_nodes, -np.inf)
    heights[:n] = 0
    if relays:
        senders, targets = in_use
        length2 = ((positions[senders] - positions[targets]) ** 2).sum(axis=1)
        strain = tension * shares_of(graph) * _overreach(terms.max_range, length2) ** 2
        heights[:n] = _heights(graph, path_cost + np.bincount(senders, strain, n) / sent)
    soft = terms._replace(max_range=AIM * terms.max_range, penalty=tension)
    targets = best_offers(positions, soft, prices, sent, onward, heights, OFFERED_LINKS)
    offered = LinkSet(np.arange(n, dtype=np.int32).repeat(OFFERED_LINKS), targets)
    return LinkSet.union(offered.where(targets >= 0), in_use)


def _heights(graph: Graph, path_cost: Floats) -> Floats:
    """Return the path costs, raised where need be so that every link in use runs downhill."""
    height = path_cost.tolist() + [0.0] * (graph.n_nodes - graph.n_sensors)
    starts = range(graph.n_sensors + 1) if graph.starts is None else graph.starts.tolist()
    targets = graph.targets.tolist()
    for i in graph.order[::-1].tolist():
        for j in targets[starts[i] : starts[i + 1]]:
            if height[i] <= height[j]:
                height[i] = math.nextafter(height[j], math.inf)
    return np.array(height[: graph.n_sensors])


class SmoothModel:
    """H and each radio's watts, as smooth functions of the nodes, the borders and the routes.

    The links are fixed, and have no range. It holds the figures of its last `evaluate`.
    """

    def __init__(self, model: Model, cells: CellIntegrals, links: LinkSet) -> None:
        self.model, self.cells, self.links = model, cells, links
        self.law = DistanceLinks(model.links.terms._replace(max_range=math.inf))
        self.max_range = model.links.terms.max_range
        self.n, self.n_nodes = model.n_sensors, len(model.places.pinned)
        self._targets, self._receive = links.targets.astype(np.int32), self.law.terms.receive
        self._starts = np.searchsorted(links.senders, np.arange(self.n + 1)).astype(np.int32)

    def sum_by_sender(self, values: Floats) -> Floats:
        return np.add.reduceat(values, self._starts[:-1])

    def evaluate(self, positions: Floats, offsets: Floats, shares: Floats) -> None:
        model, n, (senders, targets) = self.model, self.n, self.links
        self.positions, self.offsets, self.shares = positions, offsets, shares
        self.graph = Graph(self.n_nodes, self._targets, self._starts, shares)
        self.mass, self.centroid, inertia = self.cells.integrate(positions[:n], offsets)
        self.uncertainty = float(inertia.sum())
        rates = model.rate_per_mass * self.mass if model.base_rates is None else model.base_rates
        self.spans = positions.take(senders, axis=0) - positions.take(targets, axis=0)
        self.length2 = self.spans[:, 0] ** 2 + self.spans[:, 1] ** 2
        self.energy, self.sent = self.law.energy(self.length2), self.graph.throughput(rates)[:n]
        sending = self.sum_by_sender(shares * self.energy) * self.sent
        self.watts = sending + self._receive * (self.sent - rates)

    def relaxed_plan(self) -> RelaxedPlan:
        """Return the plan as it was last evaluated, less the links that carry nothing."""
        is_used = self.shares > LEAST_SHARE
        senders, targets = self.links.where(is_used)
        starts = np.searchsorted(senders, np.arange(self.n + 1)).astype(np.int32)
        graph = Graph(self.n_nodes, targets, starts, self.shares[is_used])
        return RelaxedPlan(self.positions, self.offsets, graph)

    def slopes(
        self, weight: float, prices: Floats, by_length2: Floats | float
    ) -> tuple[Floats, Floats, Floats]:
        """Return the derivatives by the positions, the offsets and the shares.

        They are of ``weight * uncertainty + prices @ watts + by_length2 @ length2``.
        """
        n, size, (senders, targets) = self.n, self.n_nodes, self.links
        path_cost = self.law.path_costs(self.graph, self.positions, prices)
        onward = np.zeros(size)
        onward[:n] = path_cost + self._receive * prices
        sent, price = self.sent[senders], prices[senders]
        by_length2 = by_length2 + sent * price * self.shares * self.law.slope(self.length2)
        by_position = np.zeros((size, 2))
        by_position[:n], by_offset = self._cell_slopes(weight, path_cost)
        for axis in range(2):
            pull = 2 * by_length2 * self.spans[:, axis]
            forces = np.bincount(senders, pull, size) - np.bincount(targets, pull, size)
            by_position[:, axis] += forces
        return by_position, by_offset, sent * (price * self.energy + onward[targets])

    def _cell_slopes(self, weight: float, path_cost: Floats) -> tuple[Floats, Floats]:
        """Return the derivatives of ``weight * H + κ g @ mass`` by the sensors and the offsets.

        L = H + offsets @ mass is least for power cells, so its gradient has no border terms: it
        is 2·mass·(p − c) by position, and the mass by offset. What remains is u @ mass for a fixed
        u, which is L's derivative along u. Derivatives commute, so one more diagram, with the
        offsets nudged along u, gives all the border terms, for any region and any density.
        """
        sensors = self.positions[: self.n]
        pull = 2 * self.model.pull(self.mass)[:, None] * (sensors - self.centroid)
        u = self.model.rate_per_mass * path_cost - weight * self.offsets
        if not (spread := u.max() - u.min()):
            return weight * pull, np.zeros(self.n)
        step = NUDGE * self.uncertainty / spread
        mass, centroid, _ = self.cells.integrate(sensors, self.offsets + step * u)
        nudged_pull = 2 * self.model.pull(mass)[:, None] * (sensors - centroid)
        return weight * pull + (nudged_pull - pull) / step, (mass - self.mass) / step


class Multipliers(NamedTuple):
    """How hard each limit pushes back."""

    loads: Floats  # one for each sensor. For the longest life, their mean tends to 1.
    budget: float
    area: Floats  # for each node that may move


class Stage(NamedTuple):
    """How strictly the limits are held."""

    stiffness: float  # of those on power and on uncertainty
    tension: float  # of the range
    margin: float = 2e-4  # the share by which to aim inside the goal's limit


@dataclass
class Lagrangian:
    """Its variables, scaled to be near 1, are changes to a plan, and then each link's share."""

    smooth: SmoothModel
    relaxed: RelaxedPlan
    length: float  # the unit of a move
    allowance: Floats  # watts, for each radio
    max_uncertainty: float | None
    multipliers: Multipliers
    stage: Stage

    def __post_init__(self) -> None:
        self.shares = self.smooth.links.shares_in(self.relaxed.graph)
        # Stiff limits curve the cost far more along shares, which would hold the nodes back.
        self.share_unit = 1 / math.sqrt(1 + SHARE_CURVATURE * self.stage.stiffness)

    def minimise(self, n_steps: int) -> Multipliers:
        """Leave the smooth model at a better plan, and return the multipliers for next time."""
        n_changes = self.multipliers.area.size + self.smooth.n + 1
        start = np.append(np.zeros(n_changes), self.shares / self.share_unit)
        lower = np.append(np.full(n_changes, -np.inf), np.zeros(len(self.shares)))
        return self.at(minimise(lambda x: self.at(x)[:2], start, lower, n_steps))[2]

    def at(self, x: Floats) -> tuple[float, Floats, Multipliers]:
        """Return the value, its gradient, and the multipliers that would follow."""
        smooth, n, senders = self.smooth, self.smooth.n, self.smooth.links.senders
        movable, max_range = smooth.model.places.in_area, smooth.max_range
        k = self.multipliers.area.size
        positions = self.relaxed.positions.copy()
        positions[movable] += self.length * x[:k].reshape(-1, 2)
        offsets = self.relaxed.offsets + self.length**2 * x[k : k + n]
        amounts = self.share_unit * x[k + n + 1 :] + TINY * self.shares
        sums = smooth.sum_by_sender(amounts)  # only ratios matter, but sums are drawn toward 1
        smooth.evaluate(positions, offsets, shares := amounts / sums[senders])

        value, loads, prices, by_level = self._load_cost(smooth.watts, x[k + n] / math.sqrt(n))
        uncertainty_cost, budget, by_uncertainty = self._uncertainty_cost(smooth.uncertainty)
        value += n * uncertainty_cost
        if max_range == math.inf:
            by_position, by_offset, by_share = smooth.slopes(n * by_uncertainty, prices, 0.0)
        else:
            over, tension = _overreach(max_range, smooth.length2), self.stage.tension
            value += tension * float(shares @ over**2)
            by_length2 = 2 * tension / (AIM * max_range) ** 2 * shares * over
            by_position, by_offset, by_share = smooth.slopes(n * by_uncertainty, prices, by_length2)
            by_share += tension * over**2
        area_cost, area = self._area_cost(positions[movable])
        value += area_cost + float((sums - 1) @ (sums - 1))

        by_share -= smooth.sum_by_sender(shares * by_share)[senders]
        gradient = (
            (self.length * by_position[movable] + area).ravel(),
            self.length**2 * by_offset,
            [by_level / math.sqrt(n)],
            self.share_unit * (by_share / sums[senders] + 2 * (sums - 1)[senders]),
        )
        return value, np.concatenate(gradient), Multipliers(loads, budget, area)

    def _load_cost(self, watts: Floats, level: float) -> tuple[float, Floats, Floats, float]:
        """Return the cost, the multipliers, and the slopes by each power and by the level."""
        stiffness, is_level_free = self.stage.stiffness, self.max_uncertainty is not None
        limits = self.allowance * math.exp(level if is_level_free else -self.stage.margin)
        ratios = watts / limits
        loads = np.maximum(self.multipliers.loads + stiffness * (ratios - 1), 0)
        cost, n = float(loads @ loads) / (2 * stiffness), len(watts)
        if is_level_free:
            return cost + n * level, loads, loads / limits, n - float(loads @ ratios)
        return cost, loads, loads / limits, 0.0

    def _uncertainty_cost(self, uncertainty: float) -> tuple[float, float, float]:
        """Return the cost, the multiplier and the slope."""
        if self.max_uncertainty is None:
            return math.log(uncertainty / self.length**2), 0.0, 1 / uncertainty
        stiffness = BUDGET_STIFFNESS * self.stage.stiffness
        limit = self.max_uncertainty * math.exp(-self.stage.margin)
        budget = max(self.multipliers.budget + stiffness * (uncertainty / limit - 1), 0)
        cost = budget**2 / (2 * stiffness) + TIE_WEIGHT * uncertainty / limit
        return cost, budget, (budget + TIE_WEIGHT) / limit

    def _area_cost(self, positions: Floats) -> tuple[float, Floats]:
        """Return the cost of straying, and the multipliers, which are also its slopes."""
        stiffness = AREA_STIFFNESS * self.stage.stiffness
        pushed = positions + self.length / stiffness * self.multipliers.area
        inside = self.smooth.model.places.area.nearest(pushed) if len(pushed) else pushed
        forces = stiffness / self.length * (pushed - inside)
        return float((forces**2).sum()) / (2 * stiffness), forces
