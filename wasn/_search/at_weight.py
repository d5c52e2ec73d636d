"""A solve at one energy weight: the best of its starts, or an error that says what would do."""

from contextlib import suppress
from dataclasses import replace
from functools import partial

from .._base.messages import Argument, Message, warn
from .._model.problem import Problem
from .._needs.need import Counts
from .advice import failure, remedy_for, with_rural_hint
from .control import Control
from .errors import ConvergenceWarning, InfeasibleError, nearest_failure
from .methods import checked_method
from .one_start import check_counts, check_features, check_reach, one_start
from .options import Options
from .result import Result
from .tuning import TUNING

ADVICE_EFFORT = 0.1


def solve_at(control: Control, problem: Problem, weight: float, options: Options) -> Result:
    return solve_under(control, replace(problem, energy_weight=weight), options)


def solve_under(control: Control, problem: Problem, options: Options) -> Result:
    """Return the best of the starts. The control is this solve's own.

    It meets the needs that depend on where the nodes stand. The rest are the caller's to hold.
    """
    checked_method(options.method)
    if options.router.check_size:
        options.router.check_size(problem.n_senders)
    check_features(problem, options)
    free = options.movement.free if options.movement else problem
    # The user's own call searches even if some sensors must be cut off, for the nearest plan.
    check_counts(free, Counts.of(free), even_connection=not options.advises)
    if options.advises:  # a step of a study has been through this
        check_reach(free)
    start, failures = partial(one_start, problem, options), []
    with control.keeping_best(options.goal_for(problem)):
        for outcome in control.each(start, options.seeds, "solving", "starts"):
            if isinstance(outcome, InfeasibleError):
                failures.append(outcome)  # another start may yet do
            else:
                control.offer(outcome)
        if control.best is None:
            control.offer(_last_try(control, problem, options, nearest_failure(failures)))
    assert control.best
    if control.best.stop_reason == "max_iter":
        limit = Argument("max_iter", options.max_iter)
        message = Message("D was still falling after {limit} iterations", limit=limit)
        warn(message, ConvergenceWarning)
    return control.best.ended_by(control.stop_reason) if control.is_cancelled else control.best


def _last_try(
    control: Control, problem: Problem, options: Options, error: InfeasibleError
) -> Result:
    """Search just as sizing does, so that a count which it found is found again. Or else advise."""
    if not options.advises or control.stop_reason or options.movement:
        raise error

    def works(other: Problem) -> bool:
        return bool(_any_plan(control, options, ADVICE_EFFORT, other))

    if not options.descends or options.router.function:
        raise with_rural_hint(error, problem, works)
    if problem.is_fixed:
        from .sites.devices import most_served  # most solves need not wait for scipy.spatial

        with suppress(InfeasibleError):
            served = most_served(problem, replace(options, advises=False), control.part())
            if not served.plan.misses_in_place:
                return served
            if not error.plan or len(served.plan.unserved) < len(error.plan.unserved):
                error = failure(problem, served.plan)
    unweighted = replace(problem, energy_weight=0.0)
    if found := _any_plan(control, options, TUNING.trial_effort, unweighted):
        onward = replace(options, init=found.plan.positions, advises=False)
        result = one_start(problem, onward, control, options.seeds[0])
        return result if isinstance(result, Result) else found.for_problem(problem)
    error = failure(problem, error.plan, remedy_for(problem, error.plan, control, works))
    raise with_rural_hint(error, problem, works)


def _any_plan(control: Control, options: Options, effort: float, problem: Problem) -> Result | None:
    quick = replace(options, init=None, goal=None, cover_goal=None, any_will_do=True, advises=False)
    part = control.part()
    part.callback = None
    if any(need.too_few(Counts.of(problem)) for need in problem.all_needs):
        return None
    outcome = one_start(problem, replace(quick, effort=effort), part, options.first_seed)
    return outcome if isinstance(outcome, Result) else None
