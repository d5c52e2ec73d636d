"""The best plan within a budget on movement."""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._base import checks
from .._base.messages import Argument, Message, warn
from .._base.value import is_stated
from .._core.support.types import Floats
from .._model.plan import Plan
from .._model.problem import Problem
from .._needs.needs import COVER
from .._search.annealing.anneal import anneal
from .._search.annealing.driver import usual_work
from .._search.control import WorkBudget
from .._search.descent import settle
from .._search.engine import Engine
from .._search.errors import InfeasibleError, attach_plan
from .._search.layout import Layout, plan_of
from .._search.model.places import Places
from .._search.options import checked_options
from .._search.result import Result
from .._search.routers import CHEAPEST, router_of
from .._search.run import Run
from .._search.solve import solve_under
from .movement import LimitedEngine, Limits

FREE_SHARE = 0.25  # of the time left, for each plan that ignores the limits
LIMITED_WORK = 0.5  # of a search's
ROUGH_TOL, ROUGH_MAX_ITER = 1e-4, 100


def redeploy(
    plan: Plan,
    *,
    max_total: float | None = None,
    max_each: ArrayLike | None = None,
    max_moved: int | None = None,
    cost_per_metre: ArrayLike = 1,
    **options: Any,
) -> Result:
    """Move a plan's nodes for the least D, within any of three limits on movement.

    Nodes travel in straight lines, and each keeps its index. Installed nodes stay. If the problem
    has no `energy_weight`, λ counts as 0.

    Parameters
    ----------
    plan : Plan
        Where the nodes stand, as from `evaluate`.
    max_total : float, optional
        The most that the nodes may travel together, each metre times its `cost_per_metre`.
    max_each : float or array_like, optional
        The farthest that a node may go: one distance, or one for each sensor and then each sink.
    max_moved : int, optional
        The most nodes that may move at all.
    cost_per_metre : float or array_like, optional
        For all nodes, or for each.
    **options
        Those of `solve`, but for `init`. The `router` is the plan's own unless given.

    Returns
    -------
    Result

    Raises
    ------
    InfeasibleError
        If sensors are cut off, and no movement within the limits was found that connects them.

    Examples
    --------
    >>> import wasn
    >>> strip, radio = wasn.Region.rectangle(0, 0, 10, 2), wasn.Radio(amplifier=1)
    >>> problem = wasn.Problem(strip, n_sensors=1, n_sinks=1, radio=radio)
    >>> built = wasn.evaluate(problem, [(1, 1)], [(5, 1)])
    >>> wasn.redeploy(built, max_total=3, method="rl").plan.sensors.round(3).tolist()
    [[4.0, 1.0]]
    """
    checks.instance("plan", plan, Plan)
    limits = limits_of(plan, max_total, max_each, max_moved, cost_per_metre)
    return redeployed(plan, plan.problem, limits, options)


def limits_of(
    plan: Plan, total: float | None, each: ArrayLike | None, count: int | None, cost: ArrayLike = 1
) -> Limits:
    origins = plan.positions
    return Limits(
        origins,
        math.inf if total is None else checks.number("max_total", total, infinite=True),
        np.full(len(origins), np.inf)
        if each is None
        else checks.one_each("max_each", each, len(origins)),
        math.inf if count is None else checks.count("max_moved", count, least=0),
        checks.one_each("cost_per_metre", cost, len(origins)),
    )


def redeployed(plan: Plan, free: Problem, limits: Limits, given: dict[str, Any]) -> Result:
    """``free`` is the plan's problem, less any installed nodes that may move after all."""
    if given.get("init") is not None:
        raise ValueError("redeploy starts from the plan, so it cannot take init")
    _refuse_unheld(plan.problem)
    if "router" not in given:
        router, assumption = router_of(plan)
        given = given | {"router": router.name}
        if assumption:
            warn(assumption)
    options, control = checked_options(plan.problem, given)
    if (places := Places.of(free)).pinned.all():
        raise ValueError("every node is installed, so none may move: leave them out of the problem")
    run = Run(plan.problem, options, control, options.seeds[0], places)
    search = _Search(run, free, limits)
    try:
        search.improve()
    except KeyboardInterrupt as interrupt:
        attach_plan(interrupt, search.plan() if search.history else None)
        raise
    if not search.history:
        cause = control.excuse() or "Allow more movement"
        message = "no movement within the limits was found that connects every sensor. {cause}"
        raise InfeasibleError(Message(message, cause=cause))
    moved = search.plan()
    if moved.overload:
        raise InfeasibleError(f"no plan was found that can carry this traffic: {moved.overload}")
    if moved.shortfall:
        from .._search.needs.advice import require_needs

        require_needs(moved)
    reason = control.stop_reason or ("effort" if options.searches else "converged")
    return Result(moved, search.history, reason, round(control.work))


def _refuse_unheld(problem: Problem) -> None:
    needs = problem.needs.of_places
    given = [COVER] if needs.cover else []
    given += [
        Argument(name)
        for name in ("survive", "max_hops", "tolerance")
        if getattr(needs, name) and is_stated(getattr(needs, name))
    ]
    given += [Argument(name) for name in ("n_relays", "sensor_sites") if getattr(problem, name)]
    if given:
        raise ValueError(Message("redeploy cannot keep to a plan's {name}", name=given[0]))


class _Search:
    best: Layout

    def __init__(self, run: Run, free: Problem, limits: Limits) -> None:
        self.run, self.control, self.origins = run, run.control, limits.origins
        self.free = replace(free, energy_weight=free.energy_weight or 0.0)
        kinds, is_free = run.problem.likeness, ~run.model.places.pinned
        groups = [np.flatnonzero(is_free & (kinds == kind)) for kind in np.unique(kinds)]
        self.final = self.engine = LimitedEngine(run.engine, limits, groups)
        if run.options.router.may_raise_cost:  # as in the search, cheapest routes stand in
            self.engine = LimitedEngine(Engine(run.model, run.threads, run.control), limits, groups)
        self.history: list[float] = []

    def improve(self) -> None:
        run, engine, options = self.run, self.engine, self.run.options
        self.keep(self.final.evaluate(self.origins))
        starts = (engine.evaluate(positions) for positions in self.destinations())
        found = [settle(engine, s, ROUGH_TOL, ROUGH_MAX_ITER) for s in starts if s.cost < math.inf]
        if not found:
            return
        best = min(found, key=lambda layout: layout.cost)
        if options.searches:
            with self.control.bar("redeploying", 1.0) as bar:
                budget = WorkBudget(
                    self.control, LIMITED_WORK * usual_work(engine), options.effort, bar
                )
                unit = run.model.goal.size(best, engine.fixed_cost) / engine.n
                best = anneal(engine, best, unit, run.rng, lambda _: budget.share_used())
        best = settle(engine, best, options.tol, options.max_iter)
        self.keep(self.final.evaluate(best.positions))

    def destinations(self) -> Iterator[Floats]:
        """Yield where the nodes stand, and then where they would go if there were no limits."""
        yield self.origins
        options, control = self.run.options, self.control
        if options.router.may_raise_cost:
            options = replace(options, router=CHEAPEST)
        for init in [None, self.origins][: 1 + options.descends]:
            if control.stop_reason:
                return
            part = control.part(FREE_SHARE * control.seconds_left, progress=True)
            part.callback = None  # these plans do not keep to the limits
            with suppress(InfeasibleError):
                yield solve_under(part, self.free, replace(options, init=init)).plan.positions

    def keep(self, layout: Layout) -> None:
        if layout.cost < (self.history[-1] if self.history else math.inf):
            self.best = layout
            self.history.append(layout.cost)
            if self.control.callback:
                self.control.show(self.plan())

    def plan(self) -> Plan:
        """Installed nodes that have moved are installed at their new places."""
        nodes = self.run.problem.nodes.placed(self.best.positions).placed(None)
        return plan_of(replace(self.run.problem, nodes=nodes), self.best, self.run.router_name)
