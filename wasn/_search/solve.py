"""The way in to every method, and to the best plan for a goal that meets every need."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from numpy.typing import ArrayLike

from .._base import checks
from .._base.messages import Argument, Message, warn
from .._model.plan import Plan
from .._model.problem import Problem
from .advice import failure, require_needs
from .at_weight import solve_under
from .control import Control
from .errors import InfeasibleError
from .fanout import Seed
from .life.study import can_plan_life, planned_for_life
from .model.goals import Budget, Coverage, Goal, Life, WorstDistance
from .one_start import check_features
from .options import MethodChoice, Options, checked_options
from .result import Result
from .routers import RouterChoice
from .weight_search import WeightSearch


def solve(
    problem: Problem,
    *,
    method: MethodChoice = "search",
    rng: Seed = None,
    init: Plan | tuple[ArrayLike, ...] | None = None,
    router: RouterChoice = "cheapest",
    n_starts: int = 1,
    tol: float = 1e-6,
    max_iter: int = 2000,
    accelerate: bool = True,
    effort: float | None = None,
    time_limit: float | None = None,
    workers: int = 1,
    callback: Callable[[Plan], object] | None = None,
    progress: bool = False,
    goal: str | Callable[[Plan], float] | None = None,
    sensing_radius: float | None = None,
) -> Result:
    """Place the nodes, cells and routes for the least D = H + λP.

    Parameters
    ----------
    problem : Problem
        It must have an `energy_weight`, or a `goal`. With a budget instead, use `solve_within`.
        The plan meets its `needs`.
    method : str or callable, optional
        ``"search"`` starts from ``"rl"``, the paper's Routing-aware Lloyd, and moves nodes out of
        its local minimum. ``"rbf"``, ``"lbf"`` and ``"cl"`` are the paper's baselines.
        ``"pso"`` (particle swarm) and ``"vf"`` (virtual forces) get the search's work. Your own
        is a function ``method(problem, rng)`` that returns ``(sensors, sinks)`` or a
        `Plan`. If it has a parameter ``init``, it is given that too.
    rng : int or numpy.random.Generator, optional
        The same seed gives the same plan, for any `workers` and any joblib backend.
    init : Plan or (sensors, sinks), optional
        Where to start. A node that may not stand there goes to the nearest place where it may.
        Any relays come third.
    router : str or callable, optional
        ``"cheapest"``, ``"one-hop"``, ``"fewest-hops"``, ``"lifetime"``, ``"flow-augmentation"``,
        or a function that takes a `Network` and returns a split matrix or a `Routing`.
    n_starts : int, optional
        Run this many times, and keep the best. Starts go to joblib's workers, unless there is a
        `callback`.
    tol : float, optional
        A descent stops when D falls by less than this share in an iteration.
    max_iter : int, optional
        A descent that reaches this many iterations stops with a `ConvergenceWarning`.
    accelerate : bool, optional
        False gives the paper's literal iteration.
    effort : float, optional
        The search's work, as a multiple of the default. It is repeatable.
    time_limit : float, optional
        Seconds for the whole call. Without an `effort`, the search uses them all.
    workers : int, optional
        Threads for each start, or -1 for one on each core. They help from about 10,000 sensors.
    callback : callable, optional
        ``callback(plan)`` runs after each iteration, and stops the solve by raising
        StopIteration.
    progress : bool, optional
        Show a progress bar, if on a terminal.
    goal : {"worst-distance", "coverage", "served"} or callable, optional
        In place of D, seek the least `Plan.worst_distance` or the most `Plan.coverage`. For
        sensors that all stand, "served" leaves the fewest `Plan.unserved`, and may miss needs.
        Your own ``goal(plan)`` gives a number to minimise, which `Result.history` then holds. With
        any of these, the problem needs no `energy_weight`.
    sensing_radius : float, optional
        For ``"coverage"``. By default, the `cover` of the problem's needs.

    Returns
    -------
    Result

    Raises
    ------
    InfeasibleError
        If no plan was found in which every sensor has a route within the radio's range, or that
        meets the needs. Its ``plan`` is the nearest.

    Examples
    --------
    >>> import wasn
    >>> square, radio = wasn.Region.rectangle(0, 0, 1, 1), wasn.Radio(amplifier=1)
    >>> problem = wasn.Problem(square, n_sensors=4, n_sinks=1, radio=radio, energy_weight=0)
    >>> round(1 / wasn.solve(problem, method="rl", rng=0).plan.uncertainty, 2)
    24.0
    """
    keywords = dict(locals())
    del keywords["problem"], keywords["sensing_radius"]
    name = keywords.pop("goal") if isinstance(goal, str) else None
    options, control = checked_options(problem, keywords, takes_goal=True)
    if name != "coverage" and sensing_radius is not None:
        message = "{sensing_radius} goes with {goal}"
        raise ValueError(Message(message, goal=Argument("goal", "coverage")))
    # With floors, or with no region and no weight, there is nothing to weigh but service.
    is_by_links = problem.floors or (problem.region.is_implied and problem.energy_weight is None)
    if name == "served" or (goal is None and is_by_links):
        return _for_devices(control, problem, options, must_meet=goal is None)
    if name is not None:
        options = replace(options, cover_goal=_cover_goal(problem, options, name, sensing_radius))
    if problem.energy_weight is None and goal is None:
        raise ValueError(
            "the problem has no energy_weight: give it one, or use wasn.solve_within with a "
            "budget on power or on uncertainty"
        )
    return best_plan(control, problem, options)


def _cover_goal(problem: Problem, options: Options, name: str, radius: object) -> Goal:
    goal = Argument("goal", checks.choice("goal", name, ("worst-distance", "coverage", "served")))
    if problem.region.is_implied:
        raise ValueError(Message("{goal} needs a boundary", goal=goal))
    if not options.searches:
        raise ValueError(Message("{goal} has its own search, so it takes no {method}", goal=goal))
    if name == "worst-distance":
        return WorstDistance()
    if (radius := problem.needs.cover if radius is None else radius) is None:
        raise ValueError(Message("{goal} needs a {sensing_radius}", goal=goal))
    return Coverage(checks.number("sensing_radius", radius, positive=True))


def _for_devices(
    control: Control, problem: Problem, options: Options, *, must_meet: bool
) -> Result:
    from .sites.devices import most_served  # most solves need not wait for scipy.spatial

    if not options.searches or options.init is not None:
        raise ValueError(
            Message("serving devices has its own search, so it takes no {method} or {init}")
        )
    check_features(problem, options, by_sites=True)
    result = most_served(problem, options, control)
    if not (must_meet and result.plan.shortfall):
        return result
    if problem.floors or ("sink" in problem.nodes.on_sites and not problem.n_relays):
        raise failure(result.plan.problem, result.plan, control.excuse() or "More gateways may do")
    onward = replace(options, init=result.plan.positions)  # off the places that were tried
    return best_plan(control, replace(problem, energy_weight=0.0), onward).for_problem(problem)


def best_plan(
    control: Control, problem: Problem, options: Options, goal: Budget | Life | None = None
) -> Result:
    """Return the best plan that meets every need: at the problem's own λ, or within a budget.

    Where nodes stand is not all that sensing and battery life depend on. λ is the multiplier of
    those needs, so the search over λ meets them, and planning for life goes on where no one λ does.
    """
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
