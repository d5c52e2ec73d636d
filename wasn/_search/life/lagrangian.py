"""One smooth cost for a goal and all its limits: the augmented Lagrangian.

Each sensor's power has a limit, and the uncertainty may have one. For the longest life, the limits
on power share a level, which is the thing minimised. All are ratios, so units drop out.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..._core.support.types import Flags, Floats
from ..quasi_newton import minimise
from .relaxed_plan import AIM, RelaxedPlan, overreach, without_idle_links
from .smooth_model import Evaluation, SmoothModel

# These are multiples of a stage's stiffness.
AREA_STIFFNESS, BUDGET_STIFFNESS, SHARE_CURVATURE = 30, 3, 5
TIE_WEIGHT = 1e-3  # of the uncertainty against the life, where only the life is asked for
TINY = 1e-150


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
    shares: Floats
    movable: Flags
    max_range: float
    length: float  # the unit of a move
    allowance: Floats  # watts, for each radio
    max_uncertainty: float | None
    multipliers: Multipliers
    stage: Stage

    @cached_property
    def share_unit(self) -> float:
        """Stiff limits curve the cost far more along shares, which would hold the nodes back."""
        return 1 / math.sqrt(1 + SHARE_CURVATURE * self.stage.stiffness)

    def minimised(self, n_steps: int) -> tuple[RelaxedPlan, Floats, Multipliers]:
        """Return a better plan, the watts of its radios, and the multipliers for next time."""
        smooth, n_changes = self.smooth, 2 * len(self.multipliers.area) + self.smooth.n + 1
        start = np.append(np.zeros(n_changes), self.shares / self.share_unit)
        lower = np.append(np.full(n_changes, -np.inf), np.zeros(len(self.shares)))
        best = minimise(lambda x: self._evaluate(x)[:2], start, lower, n_steps)
        _, _, state, multipliers = self._evaluate(best)
        graph = without_idle_links(smooth.links, state.shares, smooth.n, smooth.n_nodes)
        return RelaxedPlan(state.positions, state.offsets, graph), state.watts, multipliers

    def _evaluate(self, x: Floats) -> tuple[float, Floats, Evaluation, Multipliers]:
        smooth, n, senders = self.smooth, self.smooth.n, self.smooth.links.senders
        k = self.multipliers.area.size
        positions = self.relaxed.positions.copy()
        positions[self.movable] += self.length * x[:k].reshape(-1, 2)
        offsets = self.relaxed.offsets + self.length**2 * x[k : k + n]
        level, amounts = (
            x[k + n] / math.sqrt(n),
            self.share_unit * x[k + n + 1 :] + TINY * self.shares,
        )
        sums = smooth.sum_by_sender(amounts)  # only ratios matter, but sums are drawn toward 1
        state = smooth.at(positions, offsets, amounts / sums[senders])

        value, loads, prices, by_level = self._load_cost(state.watts, level)
        uncertainty_cost, budget, by_uncertainty = self._uncertainty_cost(state.uncertainty)
        value += n * uncertainty_cost
        slope = smooth.slope(state, n * by_uncertainty, prices)
        by_share, by_length2 = slope.shares, slope.length2
        if self.max_range < math.inf:
            over, tension = overreach(self.max_range, state.length2), self.stage.tension
            value += tension * float(state.shares @ over**2)
            by_share += tension * over**2
            by_length2 += 2 * tension / (AIM * self.max_range) ** 2 * state.shares * over
        area_cost, area = self._area_cost(positions[self.movable])
        value += area_cost + float((sums - 1) @ (sums - 1))

        by_position = (slope.positions + smooth.forces(state, by_length2))[self.movable]
        by_share -= smooth.sum_by_sender(state.shares * by_share)[senders]
        gradient = (
            (self.length * by_position + area).ravel(),
            self.length**2 * slope.offsets,
            [by_level / math.sqrt(n)],
            self.share_unit * (by_share / sums[senders] + 2 * (sums - 1)[senders]),
        )
        return value, np.concatenate(gradient), state, Multipliers(loads, budget, area)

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
