"""One smooth cost for a goal and all its limits: the augmented Lagrangian.

Each sensor's power has a limit, and the uncertainty may have one. For the longest life, the limits
on power share a level, which is the thing minimised. All are in logarithms, so units drop out.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..._model.checks import Flags, Floats
from .quasi_newton import minimise
from .sketch import AIM, Sketch, overreach, without_idle_links
from .surface import Point, Surface

FENCE_STIFFNESS = 10.0
TIE_WEIGHT = 1e-3  # of the uncertainty against the life, where only the life is asked for
TINY = 1e-150


class Multipliers(NamedTuple):
    """How hard each limit pushes back."""

    loads: Floats  # one for each sensor. For the longest life, their mean tends to 1.
    budget: float
    fence: Floats  # for each node that may move, as a shift


class Stage(NamedTuple):
    """How strictly the limits are held."""

    stiffness: float  # of those on power and on uncertainty
    tension: float  # of the range
    margin: float  # the share by which to aim inside the goal's limit


@dataclass
class Lagrangian:
    """Its variables, scaled to be near 1, are changes from a sketch, and then each link's share."""

    surface: Surface
    sketch: Sketch
    shares: Floats
    movable: Flags
    max_range: float
    length: float  # the unit of a move
    allowance: Floats  # watts, for each radio
    max_uncertainty: float | None
    multipliers: Multipliers
    stage: Stage

    def minimised(self, n_steps: int) -> tuple[Sketch, Floats, Multipliers]:
        """Return a better sketch, the watts of its radios, and the multipliers for next time."""
        surface, n_changes = self.surface, 2 * len(self.multipliers.fence) + self.surface.n + 1
        start = np.append(np.zeros(n_changes), self.shares)
        lower = np.append(np.full(n_changes, -np.inf), np.zeros(len(self.shares)))
        best = minimise(lambda x: self._evaluate(x)[:2], start, lower, n_steps)
        _, _, point, multipliers = self._evaluate(best)
        graph = without_idle_links(surface.links, point.shares, surface.n, surface.n_nodes)
        return Sketch(point.positions, point.offsets, graph), point.watts, multipliers

    def _evaluate(self, x: Floats) -> tuple[float, Floats, Point, Multipliers]:
        surface, n, senders = self.surface, self.surface.n, self.surface.links.senders
        k = self.multipliers.fence.size
        positions = self.sketch.positions.copy()
        positions[self.movable] += self.length * x[:k].reshape(-1, 2)
        offsets = self.sketch.offsets + self.length**2 * x[k : k + n]
        level, amounts = x[k + n] / math.sqrt(n), x[k + n + 1 :] + TINY * self.shares
        sums = surface.sum_by_sender(amounts)  # only ratios matter, but sums are drawn toward 1
        point = surface.at(positions, offsets, amounts / sums[senders])

        value, loads, budget, by_level = self._goal_cost(point, level)
        by_uncertainty = n * (budget + TIE_WEIGHT) / point.uncertainty
        slope = surface.slope(point, by_uncertainty, loads / (point.watts + TINY))
        by_share, by_length2 = slope.shares, slope.length2
        if self.max_range < math.inf:
            over, tension = overreach(self.max_range, point.length2), self.stage.tension
            value += tension * (point.shares @ over**2)
            by_share += tension * over**2
            by_length2 += 2 * tension / (AIM * self.max_range) ** 2 * point.shares * over
        pushed = positions[self.movable] + self.multipliers.fence
        shift = pushed - surface.setting.fence.confine(pushed) if k else pushed
        stray = shift.ravel() / self.length
        value += FENCE_STIFFNESS / 2 * (stray @ stray) + (sums - 1) @ (sums - 1)

        by_position = (slope.positions + surface.forces(point, by_length2))[self.movable]
        by_share -= surface.sum_by_sender(point.shares * by_share)[senders]
        gradient = (
            self.length * by_position.ravel() + FENCE_STIFFNESS * stray,
            self.length**2 * slope.offsets,
            [by_level / math.sqrt(n)],
            by_share / sums[senders] + 2 * (sums - 1)[senders],
        )
        return value, np.concatenate(gradient), point, Multipliers(loads, budget, shift)

    def _goal_cost(self, point: Point, level: float) -> tuple[float, Floats, float, float]:
        """Return the cost, and its slopes by log power, by N log uncertainty and by the level."""
        n, last, (stiffness, _, margin) = self.surface.n, self.multipliers, self.stage
        log_load = np.log(point.watts / self.allowance + TINY)
        log_uncertainty = math.log(point.uncertainty / (self.max_uncertainty or self.length**2))
        if self.max_uncertainty is None:
            loads = np.maximum(last.loads + stiffness * (log_load + margin), 0)
            value = loads @ loads / (2 * stiffness) + n * (1 + TIE_WEIGHT) * log_uncertainty
            return value, loads, 1.0, 0.0
        loads = np.maximum(last.loads + stiffness * (log_load - level), 0)
        budget = max(last.budget + stiffness * (log_uncertainty + margin), 0)
        value = (loads @ loads + n * budget**2) / (2 * stiffness)
        return value + n * (level + TIE_WEIGHT * log_uncertainty), loads, budget, n - loads.sum()
