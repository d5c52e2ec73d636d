"""The best plan within a budget."""

import math
from typing import Any

from .._base import checks
from .._model.plan import Plan
from .._model.problem import Problem
from .._search.advice import require_needs
from .._search.model.goals import Budget, Life, WorthwhileLife
from .._search.options import checked_options
from .._search.result import Result
from .._search.solve import best_plan
from .._search.weight_search import WeightSearch


def solve_within(
    problem: Problem,
    *,
    max_power: float | None = None,
    max_uncertainty: float | None = None,
    min_lifetime: float | None = None,
    goal: str | None = None,
    **options: Any,
) -> Result:
    """Find the best plan that meets one budget.

    Parameters
    ----------
    problem : Problem
        If it has an `energy_weight`, the plan that `solve` gives is tried too. The returned plan's
        problem has the weight that was found, or none if it was planned for life. The plan meets
        its `needs` as well as the budget.
    max_power : float, optional
        The least uncertainty is found for this power, in watts.
    max_uncertainty : float, optional
        The least power is found for this H, which is the square of the RMS distance.
    min_lifetime : float, optional
        The least uncertainty is found that lasts this many seconds. The problem needs a battery
        with a stated idle draw.
    goal : {"power", "lifetime"}, optional
        With `max_uncertainty`, "lifetime" finds the longest life in place of the least power.
    **options
        Those of `solve`. A `time_limit` is for the whole call.

    Returns
    -------
    Result

    Raises
    ------
    InfeasibleError
        If no plan was found within the budget. Its ``plan`` is the nearest.

    Examples
    --------
    >>> import wasn
    >>> square, radio = wasn.Region.rectangle(0, 0, 10, 10), wasn.Radio(amplifier=1, receive=0.1)
    >>> problem = wasn.Problem(square, n_sensors=40, n_sinks=4, radio=radio)
    >>> round(wasn.solve_within(problem, max_power=2.0, method="rl", rng=0).plan.power, 2)
    2.0
    """
    limits = {
        "max_power": max_power,
        "max_uncertainty": max_uncertainty,
        "min_lifetime": min_lifetime,
    }
    given = [name for name, limit in limits.items() if limit is not None]
    if len(given) != 1:
        raise ValueError(
            "give exactly one budget, of max_power, max_uncertainty and min_lifetime, "
            f"not {' and '.join(given) or 'none'}"
        )
    limit = checks.number(given[0], limits[given[0]], positive=True)
    if goal is not None and max_uncertainty is None:
        raise ValueError(f"goal goes with max_uncertainty, not with {given[0]}")
    for_life = goal is not None and checks.choice("goal", goal, ("power", "lifetime")) != "power"
    solving, control = checked_options(problem, options)
    if max_uncertainty is not None:
        limit = min(limit, (problem.needs.max_rms or math.inf) ** 2)
    aim: Budget | Life = Budget(given[0].removeprefix("max_"), limit)
    if for_life:
        aim = Life(max_uncertainty=limit)
    elif min_lifetime is not None:
        aim = Life(min_lifetime=max(limit, problem.needs.min_lifetime or 0))
    return best_plan(control, problem, solving, aim)


def near_best_sensing(
    problem: Problem, *, slack: float = 0.05, **options: Any
) -> tuple[Result, Plan]:
    """Return a plan with an RMS distance within ``slack`` of λ = 0's, and that one.

    It has the least power or, if batteries are stated, the life that is worth its sensing.
    """
    search = WeightSearch(problem, *checked_options(problem, options))
    result = start = search.best_sensing()
    least, life, room = start.plan.uncertainty, start.plan.lifetime, (1 + slack) ** 2
    if life is None:
        result = search.within(Budget("uncertainty", room * least), start)
    else:
        supply = start.plan.supply
        if life < (longest := supply.lifetimes(supply.idle + problem.least_watts).min()):
            limit = min(room, longest / life) * least
            result = search.within(WorthwhileLife("uncertainty", limit), start)
    require_needs(result.plan)
    return result, start.plan
