"""The seam for goals: how good a plan is, and by how much it misses what was asked."""

from __future__ import annotations

import math
import numbers
from collections.abc import Callable
from dataclasses import dataclass
from typing import ClassVar

from ..._core.support.types import Floats
from ..._model.plan import Plan
from ..._model.problem import Problem
from ..._radio.battery import Supply
from ..layout import Layout, plan_of


@dataclass(frozen=True, kw_only=True)
class Goal:
    """The least D = H + λP. Other goals override what differs."""

    weight: float = 0.0  # λ, for which nodes move and cells are drawn
    is_local: ClassVar = True  # whether the cost is a sum over cells and links

    def cost(self, layout: Layout) -> float:
        """Return what descents and the search lower. They keep a step only if it falls."""
        return layout.uncertainty + self.weight * layout.power

    def size(self, layout: Layout, fixed_cost: float) -> float:
        """Return the amount against which gains are weighed."""
        return max(layout.cost - fixed_cost, layout.uncertainty)

    def shortfall(self, plan: Plan) -> float:
        """Return the share by which the plan misses a limit, or 0 if it does not."""
        return 0.0

    def rank(self, plan: Plan) -> tuple[float, ...]:
        """Return a key that is lower for a better plan."""
        return (plan.cost,)


class WorstDistance(Goal):
    """The least distance from any point to its nearest sensor."""

    def rank(self, plan: Plan) -> tuple[float, ...]:
        return plan.worst_distance, plan.cost


@dataclass(frozen=True)
class Coverage(Goal):
    """The most of the density within a radius of a sensor."""

    radius: float

    def rank(self, plan: Plan) -> tuple[float, ...]:
        return -plan.coverage(self.radius), plan.cost


@dataclass(frozen=True)
class Budget(Goal):
    """The least H within a limit on "power" or "drain", or the least power within "uncertainty"."""

    figure: str
    limit: float
    n_lower_weights: ClassVar = 0  # to try well inside the limit, where the best may lie

    def spent(self, plan: Plan) -> float:
        return getattr(plan, self.figure)

    def shortfall(self, plan: Plan) -> float:
        return max(self.spent(plan) - self.limit, 0) / self.limit

    def rank(self, plan: Plan) -> tuple[float, ...]:
        sought = plan.power if self.figure == "uncertainty" else plan.uncertainty
        return self.shortfall(plan), _rounded(sought, 12), self.spent(plan)


class WorthwhileLife(Budget):
    """Within a budget on H, give up 1% of RMS distance only for 2% more life: the least H/T."""

    n_lower_weights = 8

    def rank(self, plan: Plan) -> tuple[float, ...]:
        assert plan.lifetime is not None
        return self.shortfall(plan), plan.uncertainty / plan.lifetime, plan.uncertainty


@dataclass(frozen=True)
class Life(Goal):
    """One of the limits is given, and the other figure is made as good as it can be."""

    max_uncertainty: float | None = None
    min_lifetime: float | None = None

    def shortfall(self, plan: Plan) -> float:
        if self.max_uncertainty is not None:
            return max(plan.uncertainty - self.max_uncertainty, 0) / self.max_uncertainty
        assert self.min_lifetime is not None and plan.lifetime is not None
        return max(self.min_lifetime - plan.lifetime, 0) / self.min_lifetime

    def rank(self, plan: Plan) -> tuple[float, ...]:
        if self.max_uncertainty is None:
            return self.shortfall(plan), plan.uncertainty
        excess = _rounded(plan.supply.excess_drain(plan.energy_use.radio_watts), 6)
        return self.shortfall(plan), excess, plan.uncertainty

    def is_unbeatable(self, plan: Plan) -> bool:
        """Whether the plan is within a budget on uncertainty, and no plan could last longer."""
        if self.max_uncertainty is None or self.shortfall(plan):
            return False
        excess = plan.supply.excess_drain
        return excess(plan.energy_use.radio_watts) <= (1 + 1e-6) * excess(plan.problem.least_watts)

    def allowance(self, supply: Supply, watts: Floats) -> Floats | None:
        """Return the watts against which each radio is measured, or None if all draw too few."""
        if self.min_lifetime is None:
            excess = supply.excess_drain(watts)
        else:
            excess = 1 / self.min_lifetime - supply.idle_drain
        return supply.allowance(excess) if 0 < excess < math.inf else None


@dataclass(frozen=True)
class OwnGoal(Goal):
    """The least of a function of the plan. Nodes still move for D, and keep what the goal likes."""

    function: Callable[[Plan], float]
    problem: Problem
    router: str | None

    is_local = False

    def cost(self, layout: Layout) -> float:
        return self.rank(plan_of(self.problem, layout, self.router))[0]

    def size(self, layout: Layout, fixed_cost: float) -> float:
        return abs(layout.cost)

    def rank(self, plan: Plan) -> tuple[float, ...]:
        value = self.function(plan)
        if not isinstance(value, numbers.Real) or not math.isfinite(value):
            raise ValueError(f"the goal must return a finite number, not {value!r:.60}")
        return (float(value),)


def _rounded(figure: float, digits: int) -> float:
    """On a fixed-power radio, plans of equal hops tie. Rounding must not decide between them."""
    return float(f"{figure:.{digits}g}")
