"""One start of a solve: its method and, if the problem asks for more, the search for that."""

import math
from contextlib import suppress
from dataclasses import replace

from .._base.messages import Argument, Message
from .._base.value import is_stated
from .._model.problem import Problem
from .._needs.need import Counts
from .advice import failure, misses_of, nearest_of
from .annealing.anneal import anneal
from .annealing.cost_search import usual_work
from .annealing.walk import with_links_mended
from .control import Control, WorkBudget
from .descent import settle
from .engine import Engine, LimitedEngine
from .errors import InfeasibleError, Unmet
from .evaluate import scored
from .methods import METHODS, place_by
from .options import Options
from .result import Result
from .routers import CHEAPEST
from .run import Run

BEFORE_TOLERANCE = 0.85  # of the time left
FREE_SHARE = 0.25  # of the time left, for each plan that ignores limits on movement
LIMITED_WORK = 0.5  # of a search's
ROUGH_TOL, ROUGH_MAX_ITER = 1e-4, 100
NO_RELAYS_IN_A_STAR = (
    "{n_relays} cannot be used where every sensor sends straight to a gateway: add gateways, or "
    "use a {radio} and a {router} that relay, such as lora and cheapest"
)


def check_features(problem: Problem, options: Options, *, by_sites: bool = False) -> None:
    """Refuse what makes no sense together."""
    router = options.router
    if problem.floors and not by_sites:
        raise ValueError(
            "nodes on several floors can be scored, solved and sized, but not for a "
            "budget on energy or movement, or for a goal other than 'served'"
        )
    if options.method in ("pso", "vf") and (problem.n_relays or problem.sensor_sites):
        message = "{method} places neither {n_relays} nor sensors on {sensor_sites}"
        raise ValueError(Message(message, method=Argument("method", options.method)))
    if problem.n_relays and not (router.relays and problem.link_model.relays):
        raise ValueError(Message(NO_RELAYS_IN_A_STAR))
    if router.balance and problem.needs.max_hops:
        message = (
            "{router} splits traffic over any links that work, so it cannot keep to {max_hops}"
        )
        raise ValueError(Message(message, router=Argument("router", str(router))))


def check_counts(problem: Problem, counts: Counts, *, even_connection: bool = True) -> None:
    """Refuse counts that are proven too few."""
    for need in problem.all_needs[not even_connection :]:
        if cause := need.too_few(counts):
            raise InfeasibleError(cause)


def check_reach(problem: Problem, *, can_add: bool = False) -> None:
    """Refuse needs that no count could meet. ``can_add`` says that there may be more sensors."""
    for need in problem.all_needs:
        if cause := need.out_of_reach(can_add=can_add):
            raise InfeasibleError(cause)


def one_start(
    problem: Problem, options: Options, control: Control, seed: int
) -> Result | InfeasibleError:
    """Return a plan that meets the needs, but for those that the energy weight meets."""
    is_sampled = problem.needs.tolerance and problem.channel and options.descends
    is_sampled = is_sampled and not options.movement  # where the nodes stand must stay a choice
    try:
        result = (_within_tolerance if is_sampled else _solved)(problem, options, control, seed)
    except Unmet as unmet:
        nearest = nearest_of(problem, unmet.layouts, options.router)
        if nearest and not nearest.misses_in_place:  # as not every sensor must be served
            return Result(nearest, [nearest.cost], control.stop_reason or "effort")
        remedy = unmet.cause or control.excuse() or "Allow more movement" * bool(options.movement)
        return failure(problem, nearest, remedy)
    if options.descends and result.plan.has_transceiver and result.plan.links_lost_in_print:
        from .needs.descent import fit_to_print

        places = options.movement and options.movement.places
        result = fit_to_print(result, places, options.router, control, seed)
    if not (plan := result.plan).misses_in_place:
        return result
    if options.descends or plan.overload:
        return failure(problem, plan)
    message = "this method does not move nodes to meet the needs, as 'rl' does: {misses}"
    return InfeasibleError(Message(message, misses=misses_of(plan, in_place=True)), plan)


def _solved(problem: Problem, options: Options, control: Control, seed: int) -> Result:
    """Needs that every network has seldom bind, so the method first runs without them."""
    if not options.descends:
        return _by_method(problem, options, control, seed)
    if options.cover_goal or _asks_more(problem):
        return _by_needs(problem, options, control, seed)
    try:
        first: Result | Unmet = _by_method(problem, options, control, seed)
    except Unmet as unmet:
        is_hopeless = problem.all_needs[0].too_few(Counts.of(problem)) and not options.movement
        if is_hopeless or unmet.cause or control.stop_reason or not options.advises:
            raise
        first = unmet
    if isinstance(first, Result) and not first.plan.misses_in_place:
        return first
    return _by_needs(problem, options, control, seed, first)


def _asks_more(problem: Problem) -> bool:
    """Whether it has relays, sites or stated needs, for which a method alone will not do."""
    return bool(problem.n_relays or problem.sensor_sites) or any(
        need.is_stated and need.met_by != "weight" and is_stated(need.asked)
        for need in problem.all_needs
        if not (need.name == "tolerance" and problem.channel)
    )


def _within_tolerance(problem: Problem, options: Options, control: Control, seed: int) -> Result:
    """A tolerance takes 17 losses for each link, so search without it, and then mend the plan."""
    from .needs.descent import mended

    exact = replace(problem, needs=replace(problem.needs, tolerance=0))
    first = control.part(BEFORE_TOLERANCE * control.seconds_left, progress=True)
    result, run = _solved(exact, options, first, seed), Run(problem, options, control, seed)
    plan, positions = result.plan.for_problem(problem), result.plan.positions.copy()
    if not plan.misses_in_place:
        return Result(plan, result.history.tolist(), result.stop_reason, result.n_evaluations)
    relays = options.router.relays
    if not any(need.met_by == "places" for need in exact.all_needs[1:]):
        engine = Engine(run.model, run.threads, control, relays=relays)
        positions = with_links_mended(engine, positions, run.rng, options.start_effort)
    plan = scored(problem, positions, options.router, run.rng)
    if plan.misses_in_place:
        positions = mended(problem, run.model, positions, control, run.rng, relays)
        plan = scored(problem, positions, options.router, run.rng)
    if plan.misses_in_place:
        return _by_needs(problem, replace(options, init=positions), control, seed)
    return Result(plan, [plan.cost], result.stop_reason, result.n_evaluations)


def _by_method(problem: Problem, options: Options, control: Control, seed: int) -> Result:
    """Leave room for rounding, unless the network then has no way to connect."""
    run = Run(problem, options, control, seed)
    if run.model.links.terms != problem.link_model.terms and not problem.needs.tolerance:
        with suppress(Unmet):
            return _run_method(run)
        run = Run(problem, options, control, seed, rounded=False)
    return _run_method(run)


def _run_method(run: Run) -> Result:
    with run.interruptible():
        if run.options.movement:
            _move_within_limits(run)
        elif callable(method := run.options.method):
            place_by(method, run)
        else:
            METHODS[method](run)
        return run.result()


def _by_needs(
    problem: Problem,
    options: Options,
    control: Control,
    seed: int,
    first: Result | Unmet | None = None,
) -> Result:
    """``first`` is what the method gave, if it has run."""
    from .needs.search import NeedsSearch  # a solve with no needs does not wait for scipy.spatial

    known = [first] if first else []

    def method(options: Options, control: Control) -> Result:
        if not known:
            return _run_method(Run(problem, options, control, seed))
        if isinstance(outcome := known.pop(), Unmet):
            raise outcome
        return outcome

    run = Run(problem, options, control, seed)
    with run.interruptible():
        return NeedsSearch(run, method).solve()


def _move_within_limits(run: Run) -> None:
    """Go toward where the nodes would stand if there were no limits, and search from the best."""
    options, control, record = run.options, run.control, run.convergence
    assert options.movement and options.init is not None
    engine, free, origins = run.engine, options.movement.free, options.init
    if options.router.may_raise_cost:  # as in the search, cheapest routes stand in
        engine = LimitedEngine(Engine(run.model, run.threads, control))
        options = replace(options, router=CHEAPEST)
    first = run.engine.evaluate(origins)
    if first.cost < math.inf:
        record.start_at(first)
    free, starts = replace(free, energy_weight=run.problem.energy_weight), [first]
    inits = [None, origins] if options.descends else [None]
    for init in [] if options.is_step else inits:
        part = control.part(FREE_SHARE * control.seconds_left, progress=True)
        part.callback = None  # these plans do not keep to the limits
        unlimited = replace(options, init=init, movement=None, advises=False)
        if not control.stop_reason:
            found = one_start(free, unlimited, part, run.seed).plan
            starts += [engine.evaluate(found.positions)] if found else []
    starts[0] = engine.evaluate(first.positions)
    ends = [settle(engine, s, ROUGH_TOL, ROUGH_MAX_ITER) for s in starts if s.cost < math.inf]
    if not ends:
        raise Unmet([start.positions for start in starts])
    best = min(ends, key=lambda layout: layout.cost)
    if options.searches:
        with control.bar("redeploying", 1.0) as bar:
            budget = WorkBudget(control, LIMITED_WORK * usual_work(engine), options.effort, bar)
            unit = run.model.goal.size(best, engine.fixed_cost) / engine.n
            best = anneal(engine, best, unit, run.rng, lambda _: budget.share_used())
    last = run.engine.evaluate(settle(engine, best, options.tol, options.max_iter).positions)
    if not record.history:
        run.finish_at(last)
    elif last.cost < first.cost:
        record.record(last)
    record.stop_reason = control.stop_reason or ("effort" if options.searches else "converged")
