"""One start of a solve: its method and, if the problem asks for more, the search for that."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from .._base.messages import Argument, Message
from .._model.problem import Problem
from .control import Control
from .errors import InfeasibleError, attach_plan
from .methods import METHODS, place_by
from .options import Options
from .result import Result
from .run import Run

ADVICE_EFFORT = 0.1


def check_needs(problem: Problem, options: Options) -> None:
    if options.method in ("pso", "vf") and (problem.n_relays or problem.sensor_sites):
        message = "{method} places neither {n_relays} nor sensors on {sensor_sites}"
        raise ValueError(Message(message, method=Argument("method", options.method)))
    if problem.needs or problem.n_relays:
        from .needs import refusals  # a solve with no needs does not wait for scipy.optimize

        refusals.check_router(problem, options.router)
        refusals.check_counts(problem, problem.n_sensors, problem.n_sinks)
        if options.advises:  # a step of a study has been through this
            refusals.check_reach(problem)


def one_start(
    problem: Problem, options: Options, control: Control, seed: int
) -> Result | InfeasibleError:
    asks_more = (
        problem.needs.of_places or problem.n_relays or problem.sensor_sites or options.cover_goal
    )
    try:
        if asks_more and options.descends:
            result = _held(problem, seed, options, control)
        else:
            result = _by_method(problem, seed, options, control)
    except InfeasibleError as error:
        return error
    if options.descends and result.plan.airtime and result.plan.links_lost_in_print:
        from .needs.fitting import fit_to_print

        result = fit_to_print(result, options.router, control, seed)
    if cause := result.plan.overload:
        return InfeasibleError(f"no plan was found that can carry this traffic: {cause}")
    if problem.needs and result.plan.misses_in_place:
        from .needs.advice import misses_of

        message = "this method does not move nodes to meet the needs, as 'rl' does: {misses}"
        return InfeasibleError(Message(message, misses=misses_of(result.plan, in_place=True)))
    return result


def _by_method(problem: Problem, seed: int, options: Options, control: Control) -> Result:
    """Leave room for rounding, unless the network then has no way to connect."""
    run = Run(problem, options, control, seed)
    if run.model.links.terms != problem.link_model.terms and not problem.needs.tolerance:
        run.options = replace(options, advises=False)
        try:
            return _interruptibly(run, _run_method)
        except InfeasibleError:
            run = Run(problem, options, control, seed, rounded=False)
    return _interruptibly(run, _run_method)


def _run_method(run: Run) -> Result:
    if callable(method := run.options.method):
        place_by(method, run)
    else:
        METHODS[method](run)
    return run.result()


def _held(problem: Problem, seed: int, options: Options, control: Control) -> Result:
    from .needs.advice import nearest_miss, what_works
    from .needs.holding import Holding, Unmet

    def method(options: Options, control: Control) -> Result:
        return _interruptibly(Run(problem, options, control, seed), _run_method)

    try:
        run = Run(problem, options, control, seed)
        return _interruptibly(run, lambda run: Holding(run, method).solve())
    except Unmet as unmet:
        miss = nearest_miss(problem, unmet.args[0], options.router)
    remedy = control.excuse()
    if options.advises and not remedy:
        remedy = what_works(problem, control, partial(_works, seed, options, control))
    message = "no plan was found that meets the needs. In the nearest, {miss}{stop}{remedy}"
    raise InfeasibleError(Message(message, miss=miss, stop=". " * bool(remedy), remedy=remedy))


def _works(seed: int, options: Options, control: Control, problem: Problem) -> bool:
    quick = replace(options, init=None, goal=None, cover_goal=None, any_will_do=True, advises=False)
    part = control.part()
    part.callback = None
    return isinstance(one_start(problem, replace(quick, effort=ADVICE_EFFORT), part, seed), Result)


def _interruptibly(run: Run, work: Callable[[Run], Result]) -> Result:
    try:
        return work(run)
    except KeyboardInterrupt as interrupt:
        if run.convergence.history:
            attach_plan(interrupt, run.result().plan)
        raise
