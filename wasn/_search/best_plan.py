"""The best plan that meets every need: at the problem's own λ, or within a budget.

Where nodes stand is not all that sensing and battery life depend on. λ is the multiplier of those
needs, so the search over λ meets them, and planning for life goes on where no one λ does.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from .._base.messages import Argument, Message, warn
from .._model.problem import Problem
from .advice import require_needs
from .at_weight import solve_under
from .control import Control
from .errors import InfeasibleError
from .life.study import can_plan_life, planned_for_life
from .model.goals import Budget, Goal, Life
from .options import Options
from .result import Result
from .weight_search import WeightSearch


def best_plan(
    control: Control, problem: Problem, options: Options, goal: Budget | Life | None = None
) -> Result:
    if goal is None:
        result = _at_own_weight(control, problem, options)
    elif isinstance(goal, Life):
        result = planned_for_life(problem, goal, options, control)
    elif problem.needs.min_lifetime is None:
        result = WeightSearch(problem, options, control).within(goal)
    else:
        result = _lasting_within(control, problem, options, goal)
    cure = "Allow more movement" if options.movement else "Add nodes, or ask for less"
    require_needs(result.plan, control.excuse() or cure)
    return result


def _at_own_weight(control: Control, problem: Problem, options: Options) -> Result:
    own = solve_under(control, problem, options)
    if not (budget := next(filter(None, (need.budget() for need in own.plan.misses)), None)):
        return own
    keeper, plain = control.part(), replace(options, goal=None, cover_goal=None, advises=False)
    with keeper.keeping_best(Goal()):
        keeper.offer(own)
        _offer_within(keeper, problem, plain, Budget(*budget), own)
    assert keeper.best
    if (options.goal or options.cover_goal) and not keeper.best.plan.shortfall:
        warn(Message("the best plan for the {goal} missed a need, so it was given up for that"))
    return keeper.best


def _lasting_within(control: Control, problem: Problem, options: Options, budget: Budget) -> Result:
    with control.keeping_best(budget):
        error = _offer_within(control, problem, options, budget)
    if not control.best:
        raise error or InfeasibleError(control.excuse())
    if budget.shortfall(control.best.plan):
        message = "no plan was found within {budget} that also meets {min_lifetime}"
        named = Argument(f"max_{budget.figure}")
        raise InfeasibleError(Message(message, budget=named), control.best.plan)
    return control.best


def _offer_within(
    keeper: Control, problem: Problem, options: Options, budget: Budget, own: Result | None = None
) -> InfeasibleError | None:
    """Offer what the search over λ finds, and then planning for life. Returns the last failure.

    With ``own``, which is the plan at the problem's λ, each plan is offered at that λ.
    """

    def attempt(search: Callable[[Control], Result], share: float) -> InfeasibleError | None:
        error = None
        try:
            result: Result | None = search(keeper.part(share * keeper.seconds_left, progress=True))
        except InfeasibleError as failed:
            error, result = failed, Result(failed.plan, [], "") if failed.plan else None
        if result:
            keeper.offer(result.for_problem(problem) if own else result)
        return error

    error, life = None, problem.needs.min_lifetime
    if options.descends or not own:
        error = attempt(
            lambda part: WeightSearch(problem, options, part).within(budget, own=own), 0.5
        )
    is_met = keeper.best and not (keeper.best.plan.shortfall or budget.shortfall(keeper.best.plan))
    if life and can_plan_life(problem, options) and (budget.figure == "drain" or not is_met):
        quiet = replace(options, advises=False)
        error = attempt(partial(planned_for_life, problem, Life(min_lifetime=life), quiet), 1.0)
    return error
