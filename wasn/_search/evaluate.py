"""Scores a layout without moving it, afresh or after its problem has changed."""

import math
from dataclasses import replace

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike

from .._base import checks
from .._base.messages import Message, warn
from .._core.support.threads import Threads
from .._core.support.types import Floats
from .._geo.cells import power_diagram
from .._geo.outline import size_of
from .._model.arguments import EACH
from .._model.plan import Plan
from .._model.problem import Problem
from .._radio.links.on_channel import ChannelLinks
from .._radio.routing import Routing
from .control import Control
from .errors import InfeasibleError
from .fanout import Seed, generator_of
from .layout import checked_positions, plan_of, routing_of
from .life.traffic import Traffic
from .model.model import Model
from .routers import CHEAPEST, Router, RouterChoice, checked_router, engine_for, router_of

NAMES_SHOWN = 20
LINK_RULES = ("max_hops", "tolerance")  # needs that limit which routes a plan may take


def evaluate(
    problem: Problem,
    sensors: ArrayLike,
    sinks: ArrayLike,
    *,
    relays: ArrayLike = (),
    router: RouterChoice = "cheapest",
    cells: str = "power",
    rng: Seed = None,
) -> Plan:
    """Route and score any layout. The nodes may stand anywhere.

    Sensors with no route in range are named in a warning and in `Plan.cut_off`. They watch
    nothing and send nothing. Routes keep to the problem's `Needs` if they can, and `Plan.checks`
    says which needs are met.

    Parameters
    ----------
    problem : Problem
        If it has no `energy_weight`, λ counts as 0.
    sensors, sinks : array_like, shape (N, 2) and (M, 2)
    relays : array_like, shape (R, 2), optional
        As many as the problem's `n_relays`.
    router : str or callable, optional
        As in `solve`. If balanced routes break `max_hops` and the cheapest keep to it, the plan has
        those, and `Plan.router` says so.
    cells : {"power", "voronoi"}, optional
        Power cells give the least D. With Voronoi cells, the nearest sensor watches each point.
    rng : int or numpy.random.Generator, optional
        For a router that draws random numbers.

    Returns
    -------
    Plan

    Raises
    ------
    InfeasibleError
        If every sensor is cut off.

    Examples
    --------
    >>> import wasn
    >>> square = wasn.Region.rectangle(0, 0, 6, 6)
    >>> problem = wasn.Problem(square, n_sensors=1, n_sinks=1, radio=wasn.Radio(amplifier=1))
    >>> wasn.evaluate(problem, [(3, 3)], [(3, 1)])
    Plan(1 sensors, 1 sinks, uncertainty=6, power=4, cost=6)
    """
    checks.instance("problem", problem, Problem)
    positions = checked_positions(problem, sensors, sinks, relays)
    voronoi = checks.choice("cells", cells, ("power", "voronoi")) == "voronoi"
    record, rng = checked_router(router, problem), generator_of(rng)
    plan = scored(problem, positions, record, rng, voronoi=voronoi)
    if plan.cut_off:
        warn(cut_off_message(plan))
    if plan.overload:
        warn(f"this network cannot carry its traffic: {plan.overload}")
    return plan


def scored(
    problem: Problem, positions: Floats, router: Router, rng: Generator, *, voronoi: bool = False
) -> Plan:
    """Route over links that keep the tolerance, unless more nodes have a route without it."""
    exact = Model.of(problem, positions)
    tolerance = problem.needs.tolerance
    firm = [replace(exact, links=exact.links.with_tolerance(tolerance))] if tolerance else []
    layouts = []
    for model in [*firm, exact]:
        switches = {"voronoi": voronoi, "keeps_needs": True}
        engine = engine_for(problem, model, router, Threads(), Control(), rng, **switches)
        if (layout := engine.evaluate(positions)).cost < math.inf:
            plan = plan_of(problem, layout, router.name)
            break
        layouts.append(layout)
    else:
        layout = min(layouts, key=lambda layout: np.isinf(layout.path_cost).sum())
        routing = routing_of(problem, layout.graph, positions)
        offsets = engine.offset_per_cost * np.nan_to_num(routing.path_cost, posinf=0)
        plan = plan_with(problem, routing, offsets, router.name)
    if router.balance and _has_too_many_hops(plan):
        tree = scored(problem, positions, CHEAPEST, rng, voronoi=voronoi)
        return plan if _has_too_many_hops(tree) else tree
    return plan


def _has_too_many_hops(plan: Plan) -> bool:
    return bool(plan.problem.needs.max_hops) and any(x.name == "max_hops" for x in plan.misses)


def plan_with(problem: Problem, routing: Routing, offsets: Floats, router: str | None) -> Plan:
    """Draw the cells. A sensor that is cut off gets an offset with which it wins no point."""
    n, geometry = problem.n_sensors, problem.region.geometry
    connected, offsets = np.isfinite(routing.path_cost[:n]), offsets[:n]
    farthest = np.abs(routing.sensors - geometry.bounds[:2]).max() + size_of(geometry)
    most_weight = np.max(problem.sensing_weight or 1)
    beyond = 2 * np.abs(offsets[connected]).max(initial=0) + 4 * farthest**2 * most_weight
    offsets = np.where(connected, offsets, beyond)
    cells = power_diagram(
        problem.region,
        routing.sensors[:n],
        offsets,
        scales=problem.sensing_weights,
        density=problem.density,
    )
    plan = Plan(problem, routing, cells, router)
    if not connected.any():
        raise InfeasibleError(cut_off_message(plan))
    return plan


def cut_off_message(plan: Plan) -> Message:
    names = ", ".join(plan.cut_off[:NAMES_SHOWN]) + (", …" * (len(plan.cut_off) > NAMES_SHOWN))
    return Message(
        "{k} of {n} sensors are cut off, with no route {limit}: {names}",
        k=len(plan.cut_off),
        n=plan.problem.n_sensors,
        limit=plan.problem.link_model.limit or "from the router",
        names=names,
    )


def rescored(plan: Plan, problem: Problem, router: str | None = None) -> Plan:
    """Return the plan on a changed problem. All else that was chosen for it stays."""
    positions, old = plan.positions, plan.problem
    same_weight = problem.energy_weight == old.energy_weight
    same_links = (problem.radio, problem.channel) == (old.radio, old.channel)
    if same_links and isinstance(links := problem.link_model, ChannelLinks):
        same_links = np.array_equal(plan.heights, links.heights_at(positions))
    unchanged = ("channel", "density", "energy_weight", "total_rate", *EACH, "relay_battery")
    is_same = all(getattr(problem, name) == getattr(old, name) for name in unchanged)
    if router is None and is_same and same_links:
        as_it_is = plan.for_problem(problem)
        has_new_rules = any(getattr(problem.needs, x) != getattr(old.needs, x) for x in LINK_RULES)
        breaks_rule = any(need.name in LINK_RULES for need in as_it_is.misses)
        if not (breaks_rule or (has_new_rules and plan.router)):
            return as_it_is
    if router is None and plan.router is None and same_weight and same_links:
        routing = routing_of(problem, plan.routing.graph, positions)  # so nothing is assumed
        return plan_with(problem, routing, plan.cells.offsets, None)
    if router is None:
        record, assumption = router_of(plan)
        if assumption:
            warn(assumption)
    else:
        record = checked_router(router, problem)
    if not same_weight or plan.cut_off or _has_power_cells(plan):
        return evaluate(problem, plan.sensors, plan.sinks, relays=plan.relays, router=str(record))
    unbalanced = CHEAPEST if record.balance else record
    graph = scored(problem, positions, unbalanced, np.random.default_rng(0)).routing.graph
    new = plan_with(problem, routing_of(problem, graph, positions), plan.cells.offsets, record.name)
    if not record.balance or new.cut_off:
        return new
    graph = record.balance(Traffic(positions, problem.link_model, new.rates, new.supply))
    balanced = Plan(problem, routing_of(problem, graph, positions), new.cells, record.name)
    if _has_too_many_hops(balanced) and not _has_too_many_hops(new):
        return Plan(problem, new.routing, new.cells, CHEAPEST.name)
    return balanced


def _has_power_cells(plan: Plan) -> bool:
    """Whether the cells follow from λ, unlike Voronoi cells or those drawn for battery life."""
    per_cost = (plan.problem.energy_weight or 0.0) * plan.problem.rate_per_mass
    path_cost = np.nan_to_num(plan.routing.path_cost[: len(plan.sensors)], posinf=0)
    return np.allclose(plan.cells.offsets, per_cost * path_cost, rtol=1e-9, atol=0)
