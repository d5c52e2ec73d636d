"""One start of a solve: its method and, if the problem asks for more, the search for that."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from .._base.messages import Argument, Message
from .._model.problem import Problem
from .._radio.links.on_channel import ChannelLinks
from .control import Control
from .engine import Engine
from .errors import InfeasibleError, attach_plan
from .methods import METHODS, place_by
from .options import Options
from .result import Result
from .run import Run

ADVICE_EFFORT = 0.1
BEFORE_TOLERANCE = 0.85  # of the time left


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
    is_sampled = problem.needs.tolerance and problem.channel and options.descends
    try:
        result = (_within_tolerance if is_sampled else _solved)(problem, seed, options, control)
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


def _solved(problem: Problem, seed: int, options: Options, control: Control) -> Result:
    needs = (
        replace(problem.needs.of_places, tolerance=0)
        if problem.channel
        else problem.needs.of_places
    )
    asks_more = needs or problem.n_relays or problem.sensor_sites or options.cover_goal
    return (_held if asks_more and options.descends else _by_method)(
        problem, seed, options, control
    )


def _within_tolerance(problem: Problem, seed: int, options: Options, control: Control) -> Result:
    """A tolerance takes 17 losses for each link, so search without it, and then mend the plan."""
    from .annealing.walk import firmed
    from .evaluate import scored
    from .needs.fitting import mended

    exact = replace(problem, needs=replace(problem.needs, tolerance=0))
    first = control.part(BEFORE_TOLERANCE * control.seconds_left, progress=True)
    result, run = _solved(exact, seed, options, first), Run(problem, options, control, seed)
    plan, positions = result.plan.for_problem(problem), result.plan.positions.copy()
    if not plan.misses_in_place:
        return Result(plan, result.history.tolist(), result.stop_reason, result.n_evaluations)
    relays, has_other_needs = options.router.relays, bool(exact.needs.of_places)
    if not has_other_needs:
        positions = firmed(
            Engine(run.model, run.threads, control, relays=relays),
            positions,
            run.rng,
            options.start_effort,
        )
    plan = scored(problem, positions, options.router, run.rng)
    if plan.cut_off or plan.misses_in_place:
        positions = mended(problem, run.model, positions, control, run.rng, relays)
        plan = scored(problem, positions, options.router, run.rng)
    if plan.cut_off or plan.misses_in_place:
        return _held(problem, seed, replace(options, init=positions), control)
    return Result(plan, [plan.cost], result.stop_reason, result.n_evaluations)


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
        remedy = what_works(problem, control, partial(works, seed, options, control))
    message = "no plan was found that meets the needs. In the nearest, {miss}{stop}{remedy}"
    raise InfeasibleError(Message(message, miss=miss, stop=". " * bool(remedy), remedy=remedy))


def works(seed: int, options: Options, control: Control, problem: Problem) -> bool:
    quick = replace(options, init=None, goal=None, cover_goal=None, any_will_do=True, advises=False)
    part = control.part()
    part.callback = None
    return isinstance(one_start(problem, replace(quick, effort=ADVICE_EFFORT), part, seed), Result)


def with_rural_hint(
    error: InfeasibleError, problem: Problem, works: Callable[[Problem], bool]
) -> InfeasibleError:
    """Say so if the cautious loss of a place with no environment is all that stands in the way."""
    links = problem.link_model
    if not isinstance(links, ChannelLinks) or links.channel.environment or links.channel.land_cover:
        return error
    if not works(replace(problem, channel=replace(links.channel, environment="rural"))):
        return error
    message = "{error}. No environment was named, so losses are cautious: {rural} would give a plan"
    rural = Argument(
        "environment", "indoor" if links.channel.walls and not links.channel.terrain else "rural"
    )
    return InfeasibleError(Message(message, error=error, rural=rural))


def _interruptibly(run: Run, work: Callable[[Run], Result]) -> Result:
    try:
        return work(run)
    except KeyboardInterrupt as interrupt:
        if run.convergence.history:
            attach_plan(interrupt, run.result().plan)
        raise
