"""Holds a solve at one λ to its needs for sensing and for life, by leaning on another λ."""

import math
from collections.abc import Callable
from contextlib import suppress

from ..._model.plan import Plan
from ..control import Control
from ..errors import InfeasibleError
from ..result import Result

N_STEPS, STRIDE = 14, 4.0


def leaning(result: Result, control: Control, descend: Callable[[Plan, float], Result]) -> Result:
    """Return the least D, at the problem's own λ, that meets `max_rms` and `min_lifetime`."""
    problem, plan, best = result.plan.problem, result.plan, result
    own = weight = problem.energy_weight or 0.0
    low, high, first = 0.0, math.inf, _leaning(plan)
    for _ in range(N_STEPS):
        # A plan that meets both leans back toward the weight that was asked for.
        low, high = (weight, high) if (_leaning(plan) or -first) > 0 else (low, weight)
        if control.stop_reason or high == 0:
            break
        if high < math.inf:
            weight = math.sqrt(low * high) if low else high / STRIDE
        else:
            weight = STRIDE * weight or own or 0.1 * plan.uncertainty / (plan.power or 1)
        with suppress(InfeasibleError):
            found = descend(plan, weight)
            plan = Plan(problem, found.plan.routing, found.plan.cells, found.plan.router)
            if (plan.shortfall, plan.cost) < (best.plan.shortfall, best.plan.cost):
                best = Result(plan, [plan.cost], found.stop_reason, result.n_evaluations)
    return best


def _leaning(plan: Plan) -> int:
    """Return −1 if the plan needs a lower λ, 1 for a higher one, and 0 if it meets its needs."""
    missed = {check.need for check in plan.checks if not check.met}
    return -1 if "max_rms" in missed else int("min_lifetime" in missed)
