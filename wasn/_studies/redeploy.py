"""The best plan within a budget on movement."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._base import checks
from .._base.messages import Message, warn
from .._model.plan import Plan
from .._model.problem import Problem
from .._search.errors import InfeasibleError, attach_plan, attached_plan
from .._search.model.limits import Limits
from .._search.model.places import Places
from .._search.options import Movement, checked_options
from .._search.result import Result
from .._search.routers import router_of, within_hops
from .._search.solve import best_plan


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
        The farthest that a node may go: one distance, or one for each sensor, then each relay,
        and then each sink.
    max_moved : int, optional
        The most nodes that may move at all.
    cost_per_metre : float or array_like, optional
        For all nodes, or for each.
    **options
        Those of `solve`, but for `init`. The `router` is the plan's own unless given. Under
        `max_hops`, the cheapest routes stand in for a router that balances batteries.

    Returns
    -------
    Result

    Raises
    ------
    InfeasibleError
        If no movement within the limits was found that connects the sensors and meets the needs.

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
    n = len(plan.positions)
    return Limits(
        plan.positions,
        math.inf if total is None else checks.number("max_total", total, infinite=True),
        np.full(n, np.inf) if each is None else checks.one_each("max_each", each, n),
        math.inf if count is None else checks.count("max_moved", count, least=0),
        checks.one_each("cost_per_metre", cost, n),
    )


def redeployed(plan: Plan, free: Problem, limits: Limits, given: dict[str, Any]) -> Result:
    """``free`` is the plan's problem, less any installed nodes that may move after all."""
    if given.get("init") is not None:
        raise ValueError("redeploy starts from the plan, so it cannot take init")
    if "router" not in given:
        router, assumption = router_of(plan)
        given = given | {"router": within_hops(router, plan.problem).name}
        if assumption:
            warn(assumption)
    options, control = checked_options(plan.problem, given)
    places, kinds = Places.of(free), plan.problem.likeness
    if not (is_free := ~places.pinned | places.on_sites).any():
        raise ValueError("every node is installed, so none may move: leave them out of the problem")
    groups = tuple(np.flatnonzero(is_free & (kinds == kind)) for kind in np.unique(kinds))
    movement = Movement(replace(places, limits=limits._replace(groups=groups)), free)
    options = replace(options, init=limits.origins, movement=movement)
    problem = replace(plan.problem, energy_weight=plan.problem.energy_weight or 0.0)

    def moved(found: Plan) -> Plan:
        """Installed nodes that have moved are installed at their new places."""
        nodes = problem.nodes.placed(found.positions).placed(None)
        return found.for_problem(replace(plan.problem, nodes=nodes))

    if show := control.callback:
        control.callback = lambda found: show(moved(found))
    try:
        result = best_plan(control, problem, options)
    except KeyboardInterrupt as interrupt:
        attach_plan(interrupt, (best := attached_plan(interrupt)) and moved(best))
        raise
    except InfeasibleError as error:
        nearest = error.plan and moved(error.plan)
        if nearest and not nearest.cut_off:
            raise InfeasibleError(error.args[0], nearest) from None
        if not (nearest or plan.cut_off):
            raise
        message = "no movement within the limits was found that connects every sensor. {cause}"
        cause = control.excuse() or "Allow more movement"
        raise InfeasibleError(Message(message, cause=cause), nearest) from None
    return Result(moved(result.plan), result.history, result.stop_reason, result.n_evaluations)
