"""How far nodes may travel from where they stand."""

from __future__ import annotations

import math
from bisect import bisect_left
from typing import NamedTuple

import numpy as np

from ..._core.support.types import Flags, Floats, Indices
from ..._needs.need import STIFFNESS, Aim, Term

MOST_MATCHED = 3000  # like nodes. More than that keep the order that they are given in.
INSIDE = 1 - 1e-9  # of a limit, so that rounding cannot pass it


class Limits(NamedTuple):
    origins: Floats
    total: float
    each: Floats
    n_moved: float
    cost_per_metre: Floats
    groups: tuple[Indices, ...] = ()  # of like nodes, which may trade destinations

    def distances(self, positions: Floats) -> Floats:
        return np.hypot(*(positions - self.origins).T)

    def allow(self, positions: Floats) -> bool:
        distances = self.distances(positions)
        is_within = (distances <= self.each).all() and np.count_nonzero(distances) <= self.n_moved
        return bool(is_within and self.cost_per_metre @ distances <= self.total)

    def may_move(self, positions: Floats) -> Flags:
        """Once as many have moved as may, the rest must stay."""
        has_moved = self.distances(positions) > 0
        return (self.each > 0) & (has_moved | (np.count_nonzero(has_moved) < self.n_moved))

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
        starts, stops = (distances - most)[lags] / lag[lags], distances[lags] / lag[lags]
        bends = np.unique(np.r_[0, starts, stops])
        k = min(bisect_left(bends, -budget, key=lambda price: -spent(price)), len(bends) - 1)
        low, high = bends[max(k - 1, 0)], bends[k]
        if spent(low) == spent(high):
            return steps_at(high)
        share = min((spent(low) - budget) / (spent(low) - spent(high)), 1)
        return steps_at(low + (high - low) * share)

    def matched(self, positions: Floats) -> Floats:
        """Let the like nodes of each group trade destinations, so that they travel the least."""
        from scipy.optimize import linear_sum_assignment

        positions = positions.copy()
        for group in (group for group in self.groups if 1 < len(group) <= MOST_MATCHED):
            distances = np.linalg.norm(self.origins[group, None] - positions[group], axis=2)
            costs = self.cost_per_metre[group, None] * distances
            if self.total == math.inf:  # squares keep each way short
                costs = distances**2
            scale = costs.max() or 1
            costs += len(group) * scale * (distances > self.each[group, None])
            costs += scale * (distances > 0) * (self.n_moved < len(positions))
            positions[group] = positions[group[linear_sum_assignment(costs)[1]]]
        return positions


class Travel(Term):
    """The limits as a penalty, so that a descent shares out what movement there is."""

    def __init__(self, limits: Limits, stride: float) -> None:
        self.limits, self.stride = limits, stride

    def miss(self, positions: Floats) -> float:
        return 0.0  # positions that are offered keep to the limits

    def add(self, positions: Floats, aim: Aim, gradient: Floats) -> float:
        limits, inside = self.limits, 1 - aim.margin
        distances = limits.distances(positions)
        over = np.maximum(distances - inside * limits.each, 0) / self.stride
        spent = float(limits.cost_per_metre @ distances)
        excess = max(spent - inside * limits.total, 0) / self.stride
        slopes = 3 * STIFFNESS * (over**2 + excess**2 * limits.cost_per_metre) / self.stride
        ways = positions - limits.origins
        gradient += (slopes / (distances + 1e-9 * self.stride))[:, None] * ways
        return STIFFNESS * float((over**3).sum() + excess**3)
