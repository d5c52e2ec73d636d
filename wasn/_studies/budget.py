"""The best plan within a budget."""

import math
from contextlib import suppress
from typing import Any

from .._base import checks
from .._base.messages import Argument, Message
from .._model.plan import Plan
from .._model.problem import Problem
from .._search.errors import InfeasibleError
from .._search.model.goals import Budget, WorthwhileLife, least_watts
from .._search.options import checked_options
from .._search.result import Result
from .lifetime import least_uncertainty_lasting, longest_life
from .weight_search import WeightSearch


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
        If no plan was found within the budget. The message gives the nearest figure reached.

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
    needs = checks.instance("problem", problem, Problem).needs
    if min_lifetime is not None:
        result = least_uncertainty_lasting(problem, max(limit, needs.min_lifetime or 0), options)
        return _meeting_needs(result)
    if max_uncertainty is not None:
        limit = min(limit, (needs.max_rms or math.inf) ** 2)
    if for_life:
        return _meeting_needs(longest_life(problem, limit, options))
    return _meeting_needs(_lasting_within(problem, given[0], limit, options))


def _lasting_within(problem: Problem, name: str, limit: float, given: dict[str, Any]) -> Result:
    """If the best plan for the budget is short of a need for life, plan for that life instead."""
    budget, life = Budget(name.removeprefix("max_"), limit), problem.needs.min_lifetime
    options, control = checked_options(problem, given)
    if life is None:
        return WeightSearch(problem, options, control).within(budget)
    with suppress(InfeasibleError):
        part = control.part(control.seconds_left / 2, progress=True)
        if not (result := WeightSearch(problem, options, part).within(budget)).plan.shortfall:
            return result
    result = least_uncertainty_lasting(problem, life, given, control)
    if budget.shortfall(result.plan):
        message = "no plan was found within {budget} that also meets {min_lifetime}"
        raise InfeasibleError(Message(message, budget=Argument(name)))
    return result


def _meeting_needs(result: Result) -> Result:
    if result.plan.shortfall:
        from .._search.needs.advice import require_needs

        require_needs(result.plan)
    return result


def near_best_sensing(
    problem: Problem, *, slack: float = 0.05, **options: Any
) -> tuple[Result, Plan]:
    """Return a plan with an RMS distance within ``slack`` of λ = 0's, and that one.

    It has the least power or, if batteries are stated, the life that is worth its sensing.
    """
    search = WeightSearch(problem, *checked_options(problem, options))
    start = search.best_sensing()
    least, life, room = start.plan.uncertainty, start.plan.lifetime, (1 + slack) ** 2
    if life is None:
        return _meeting_needs(search.within(Budget("uncertainty", room * least), start)), start.plan
    longest = start.plan.supply.lifetimes(start.plan.supply.idle + least_watts(problem)).min()
    if life >= longest:
        return _meeting_needs(start), start.plan
    goal = WorthwhileLife("uncertainty", min(room, longest / life) * least)
    return _meeting_needs(search.within(goal, start)), start.plan
