"""The uncertainty and each sensor's power, as smooth functions of nodes, borders and routes."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ..._core.routes.graph import Graph
from ..._core.support.types import Floats
from ..._radio.links.distance import DistanceLinks
from ..model.cells import CellIntegrals
from ..model.model import Model
from .traffic import LinkSet

NUDGE = 1e-6  # of the uncertainty: the change of offsets in a finite difference


class Evaluation(NamedTuple):
    """The model at one set of positions, offsets and shares."""

    positions: Floats
    offsets: Floats
    graph: Graph
    shares: Floats
    mass: Floats
    centroid: Floats
    uncertainty: float
    rates: Floats
    spans: Floats  # from each link's target to its sender
    length2: Floats
    energy: Floats  # to send a bit over each link
    sent: Floats  # by each sensor
    watts: Floats  # of each radio


class Slope(NamedTuple):
    """The derivatives of some cost."""

    positions: Floats
    offsets: Floats
    shares: Floats
    length2: Floats  # what follows from these is not yet in `positions`


class SmoothModel:
    """The links are fixed, and have no range."""

    def __init__(self, model: Model, cells: CellIntegrals, links: LinkSet) -> None:
        self.model, self.cells, self.links = model, cells, links
        self.law = DistanceLinks(model.links.terms._replace(max_range=math.inf))
        self.n, self.n_nodes = model.n_sensors, len(model.places.pinned)
        self._targets, self._receive = links.targets.astype(np.int32), self.law.terms.receive
        self._starts = np.searchsorted(links.senders, np.arange(self.n + 1)).astype(np.int32)

    def sum_by_sender(self, values: Floats) -> Floats:
        return np.add.reduceat(values, self._starts[:-1])

    def at(self, positions: Floats, offsets: Floats, shares: Floats) -> Evaluation:
        model, n, (senders, targets) = self.model, self.n, self.links
        mass, centroid, inertia = self.cells.integrate(positions[:n], offsets)
        rates = model.rate_per_mass * mass if model.base_rates is None else model.base_rates
        graph = Graph(self.n_nodes, self._targets, self._starts, shares)
        spans = positions.take(senders, axis=0) - positions.take(targets, axis=0)
        length2 = spans[:, 0] ** 2 + spans[:, 1] ** 2
        energy, sent = self.law.energy(length2), graph.throughput(rates)[:n]
        watts = self.sum_by_sender(shares * energy) * sent + self._receive * (sent - rates)
        return Evaluation(
            *(positions, offsets, graph, shares, mass, centroid, float(inertia.sum()), rates),
            *(spans, length2, energy, sent, watts),
        )

    def slope(self, state: Evaluation, weight: float, prices: Floats) -> Slope:
        """Return the derivatives of ``weight * uncertainty + prices @ watts``."""
        n, (senders, targets) = self.n, self.links
        path_cost = self.law.path_costs(state.graph, state.positions, prices)
        onward = np.zeros(self.n_nodes)
        onward[:n] = path_cost + self._receive * prices
        sent, price = state.sent[senders], prices[senders]
        by_position = np.zeros((self.n_nodes, 2))
        by_position[:n], by_offset = self._cell_slopes(state, weight, path_cost)
        return Slope(
            by_position,
            by_offset,
            shares=sent * (price * state.energy + onward[targets]),
            length2=sent * price * state.shares * self.law.slope(state.length2),
        )

    def forces(self, state: Evaluation, by_length2: Floats) -> Floats:
        """Turn derivatives by the links' squared lengths into derivatives by the positions."""
        (senders, targets), size = self.links, self.n_nodes
        result = np.empty((size, 2))
        for axis in range(2):
            pull = 2 * by_length2 * state.spans[:, axis]
            result[:, axis] = np.bincount(senders, pull, size) - np.bincount(targets, pull, size)
        return result

    def _cell_slopes(
        self, state: Evaluation, weight: float, path_cost: Floats
    ) -> tuple[Floats, Floats]:
        """Return the derivatives of ``weight * H + κ g @ mass`` by the sensors and the offsets.

        L = H + offsets @ mass is least for power cells, so its gradient has no border terms: it
        is 2·mass·(p − c) by position, and the mass by offset. What remains is u @ mass for a fixed
        u, which is L's derivative along u. Derivatives commute, so one more diagram, with the
        offsets nudged along u, gives all the border terms, for any region and any density.
        """
        sensors = state.positions[: self.n]
        pull = 2 * self.model.pull(state.mass)[:, None] * (sensors - state.centroid)
        u = self.model.rate_per_mass * path_cost - weight * state.offsets
        if not (spread := u.max() - u.min()):
            return weight * pull, np.zeros(self.n)
        step = NUDGE * state.uncertainty / spread
        mass, centroid, _ = self.cells.integrate(sensors, state.offsets + step * u)
        nudged_pull = 2 * self.model.pull(mass)[:, None] * (sensors - centroid)
        return weight * pull + (nudged_pull - pull) / step, (mass - state.mass) / step
