"""How far nodes may travel from where they stand, and an iteration that keeps to that."""

from __future__ import annotations

import math
from bisect import bisect_left
from typing import NamedTuple

import numpy as np

from .._core.support.types import Flags, Floats, Indices
from .._radio.links.on_channel import ChannelLinks
from .._search.engine import Engine
from .._search.layout import Layout

MOST_MATCHED = 3000  # like nodes. More than that keep the order that they are given in.
INSIDE = 1 - 1e-9  # of a limit, so that rounding cannot pass it

MOST_REMATCHED = 200  # nodes, which trade destinations after each of the search's moves
SHARES = (1.0, 0.5, 0.2, 0.05)  # of a step, since linked nodes pull on each other


class Limits(NamedTuple):
    origins: Floats
    total: float
    each: Floats
    n_moved: float
    cost_per_metre: Floats

    def distances(self, positions: Floats) -> Floats:
        return np.hypot(*(positions - self.origins).T)

    def allow(self, positions: Floats) -> bool:
        distances = self.distances(positions)
        is_within = (distances <= self.each).all() and np.count_nonzero(distances) <= self.n_moved
        return bool(is_within and self.cost_per_metre @ distances <= self.total)

    def shares(self, wanted: Floats, stiffness: Floats, is_whole_only: Flags) -> Floats:
        """Return the share of the way to ``wanted`` that each node goes, for the least cost.

        The cost is each node's stiffness times the square of the distance by which it falls short.
        """
        distances = self.distances(wanted)
        steps = np.minimum(distances, INSIDE * self.each)
        steps[is_whole_only] *= (steps == distances)[is_whole_only]
        if np.count_nonzero(steps) > self.n_moved:
            gains = stiffness * steps * (2 * distances - steps)
            steps[np.argsort(-gains, kind="stable")[int(self.n_moved) :]] = 0
        budget = INSIDE * self.total
        if self.cost_per_metre @ steps > self.total:
            jumps = np.flatnonzero(is_whole_only)
            steps[jumps[np.cumsum((self.cost_per_metre * steps)[jumps]) > budget]] = 0
            lag = np.where(is_whole_only, 0, self.cost_per_metre / stiffness)
            steps = self._within_total(distances, steps, lag, budget)
        return np.divide(steps, distances, out=np.zeros(len(steps)), where=distances > 0)

    def _within_total(self, distances: Floats, most: Floats, lag: Floats, budget: float) -> Floats:
        """Each node stops ν times its lag short. What that spends falls with ν, piece by piece."""

        def steps_at(price: float) -> Floats:
            return np.clip(distances - price * lag, 0, most)

        def spent(price: float) -> float:
            return float(self.cost_per_metre @ steps_at(price))

        lags = lag > 0
        bends = np.unique(
            np.append(0, [(distances - most)[lags] / lag[lags], distances[lags] / lag[lags]])
        )
        k = min(bisect_left(bends, -budget, key=lambda price: -spent(price)), len(bends) - 1)
        low, high = bends[max(k - 1, 0)], bends[k]
        if spent(low) == spent(high):
            return steps_at(high)
        return steps_at(
            low + (high - low) * min((spent(low) - budget) / (spent(low) - spent(high)), 1)
        )

    def matched(self, positions: Floats, groups: list[Indices]) -> Floats:
        """Let the like nodes of each group trade destinations, so that they travel the least."""
        from scipy.optimize import linear_sum_assignment

        positions = positions.copy()
        for group in (group for group in groups if 1 < len(group) <= MOST_MATCHED):
            distances = np.linalg.norm(self.origins[group, None] - positions[group], axis=2)
            costs = self.cost_per_metre[group, None] * distances
            if self.total == math.inf:  # squares keep each way short
                costs = distances**2
            scale = costs.max() or 1
            costs += len(group) * scale * (distances > self.each[group, None])
            costs += scale * (distances > 0) * (self.n_moved < len(positions))
            positions[group] = positions[group[linear_sum_assignment(costs)[1]]]
        return positions


class LimitedEngine(Engine):
    def __init__(self, free: Engine, limits: Limits, groups: list[Indices]) -> None:
        switches = {"relays": free.relays, "may_raise_cost": free.may_raise_cost, "literal": True}
        super().__init__(free.model, free.threads, free.control, free.find_routes, **switches)
        self.limits, self.groups = limits, groups
        self.stiffness, self.is_whole_only = (
            np.ones(len(limits.origins)),
            ~free.model.places.in_area,
        )

    def evaluate(self, positions: Floats, last: Layout | None = None) -> Layout:
        if last is None or len(positions) <= MOST_REMATCHED:
            positions = self.limits.matched(positions, self.groups)
        return super().evaluate(self._within(positions), last)

    def move_nodes(self, layout: Layout, negligible: float = 0.0) -> Floats:
        start, wanted = layout.positions, super().move_nodes(layout, negligible)
        self.stiffness = self._stiffness_at(layout)
        for share in SHARES:
            step = np.where(self.is_whole_only[:, None], share == 1, share) * (wanted - start)
            positions = self._within(wanted if share == 1 else start + step)
            if super().evaluate(positions, layout).cost <= layout.cost:
                return positions
        return start

    def _within(self, wanted: Floats) -> Floats:
        """Return places toward ``wanted``, which keep to the limits and to the allowed area."""
        limits, area = self.limits, self.model.places.area
        shares = limits.shares(wanted, self.stiffness, self.is_whole_only)[:, None]
        positions = np.where(
            shares == 1, wanted, limits.origins + shares * (wanted - limits.origins)
        )
        moved = (shares[:, 0] > 0) & ~self.is_whole_only
        legal = positions.copy()
        legal[moved] = area.nearest(positions[moved]) if moved.any() else legal[moved]
        if not limits.allow(legal):  # the nearest place allowed was farther off
            farther = limits.distances(legal) > limits.distances(positions)
            legal[farther] = limits.origins[farther]
        sinks = legal[self.n :][self.is_whole_only[self.n :] & ~self.model.places.pinned[self.n :]]
        shares_a_mast = len(np.unique(sinks, axis=0)) < len(sinks) if len(sinks) > 1 else False
        return legal if limits.allow(legal) and not shares_a_mast else limits.origins.copy()

    def _stiffness_at(self, layout: Layout) -> Floats:
        """Return the sum of each node's springs."""
        model, graph, size = self.model, layout.graph, len(layout.positions)
        stiffness = np.append(model.pull(layout.mass), np.zeros(size - self.n))
        if graph.starts is None and not isinstance(model.links, ChannelLinks):
            senders, targets = np.arange(self.n), graph.targets
            slopes = model.links.slopes(layout.positions, senders, targets)  # type: ignore[attr-defined]
            springs = model.goal.weight * graph.throughput(layout.rates)[: self.n] * slopes
            stiffness += np.bincount(senders, springs, size) + np.bincount(targets, springs, size)
        return stiffness + 1e-6 * stiffness.mean()
