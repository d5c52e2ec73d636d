"""The built-in routers, and the way in for the user's own."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.random import Generator

from .._base import checks
from .._base.messages import Argument, Message
from .._base.value import read_only
from .._core.routes.graph import Graph
from .._core.support.threads import Threads
from .._core.support.types import Floats
from .._model.plan import STAR, Plan
from .._model.problem import Problem
from .._needs.need import Need
from .._radio.battery import Battery
from .._radio.channel import Channel
from .._radio.links.choice import AnyRadio, links_of
from .._radio.links.graphs import graph_of
from .._radio.links.protocol import Links
from .._radio.routing import Routing
from .control import Control
from .engine import Engine, Routed, Routes, cheapest_routes
from .layout import Layout, routing_of
from .life.routes import augmented_routes, check_size, longest_routes
from .life.traffic import Traffic
from .model.model import Model


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Network:
    """What a router is given. Later releases may add to it.

    A router is a function ``router(network)`` that returns a split matrix or a `Routing`.

    Attributes
    ----------
    sensors, sinks : numpy.ndarray, shape (N, 2) and (M, 2)
        Any relays follow the sensors, and count among them here.
    radio : Radio or Transceiver
    channel : Channel or None
    rates : numpy.ndarray, shape (N,)
        The bits a second from each sensor. Cells follow routes, so these are the rates of the last
        iteration's cells, or at first of those under cheapest routes.
    batteries : tuple of Battery, or None
        One for each sensor.
    routing : Routing or None
        The last iteration's routes.
    rng : numpy.random.Generator
    """

    sensors: Floats
    sinks: Floats
    radio: AnyRadio
    channel: Channel | None = None
    rates: Floats
    batteries: tuple[Battery, ...] | None
    routing: Routing | None
    rng: Generator
    link_model: Links | None = None

    def link_costs(self) -> Floats:
        """Return the joules a bit from each sensor to each node, infinite where no link works.

        That is what the sender spends, and the receiver too if it is a sensor.
        """
        n, positions = len(self.sensors), np.vstack([self.sensors, self.sinks])
        links = self.link_model or links_of(self.radio, self.channel, n, len(self.sinks))
        ends = np.divmod(np.arange(n * len(positions)), len(positions))
        receiving = links.receive_energy(positions, *ends) * (ends[1] < n)
        costs = links.send_energy(positions, *ends) + receiving
        return np.where(ends[0] == ends[1], np.inf, costs).reshape(n, -1)

    def __repr__(self) -> str:
        return f"Network({len(self.sensors)} sensors, {len(self.sinks)} sinks)"


RouterFunction = Callable[[Network], Any]
RouterChoice = str | RouterFunction


class Router(NamedTuple):
    """All that solvers and studies need to know of a router."""

    name: str | None  # None for the user's own
    summary: str = "routed by a function of the user's own"
    shortest: Callable[[Model, Threads], Routes] = cheapest_routes  # its routes, or their start
    relays: bool = True
    may_raise_cost: bool = True  # only the cheapest routes of some graph never do
    serves_life: bool = False  # whether planning for life can stand in for it
    balance: Callable[[Traffic], Graph] | None = None  # for given rates, whose cells must stay
    function: RouterFunction | None = None
    check_size: Callable[[int], None] | None = None

    def __str__(self) -> str:
        return self.name or getattr(self.function, "__name__", str(self.function))


def _fewest_hops(model: Model, threads: Threads) -> Routes:
    if model.links.terms.max_range == math.inf:
        return cheapest_routes(model, threads, relays=False)
    tolled = cheapest_routes(replace(model, links=model.links.with_toll(model.n_sensors)), threads)

    def routes(positions: Floats, last: Layout | None) -> Routed:
        graph = tolled(positions, last)[0]
        return graph, model.links.path_costs(graph, positions), None

    return routes


CHEAPEST = Router(
    "cheapest", "routed by their cheapest paths", may_raise_cost=False, serves_life=True
)
ONE_HOP = Router(
    STAR,
    "sent straight to a gateway",
    partial(cheapest_routes, relays=False),
    relays=False,
    may_raise_cost=False,
    serves_life=True,
)
FEWEST_HOPS = Router("fewest-hops", "routed by the fewest hops", _fewest_hops)
LIFETIME = Router(
    "lifetime",
    "routed for the longest life",
    serves_life=True,
    balance=longest_routes,
    check_size=check_size,
)
AUGMENTATION = Router("flow-augmentation", "routed by Flow Augmentation", balance=augmented_routes)
ROUTERS = {str(one): one for one in (CHEAPEST, ONE_HOP, FEWEST_HOPS, LIFETIME, AUGMENTATION)}


def checked_router(choice: RouterChoice, problem: Problem) -> Router:
    if callable(choice):
        return Router(None, function=choice)
    router = ROUTERS[checks.choice("router", choice, ROUTERS)]
    if not problem.link_model.relays:
        return ONE_HOP  # which is what each of them comes to
    if router.check_size:
        router.check_size(problem.n_senders)
    return router


def router_of(plan: Plan) -> tuple[Router, str]:
    """Return a plan's router. If it names none, return the likeliest, and a sentence saying so."""
    if plan.router is not None:
        return ROUTERS[plan.router], ""
    router, sign = CHEAPEST, "some sensors relay"
    if (plan.routing.split.data < 1).any():
        router, sign = LIFETIME, "some sensors split their data"
    elif plan.hops.max() == 1:  # it may be a mesh, but a star never promises too much
        router, sign = ONE_HOP, "no sensor relays"
    message = "The plan does not name its router, so {router} was assumed, as {sign} in it."
    return router, Message(message, router=Argument("router", router.name), sign=sign)


def within_hops(router: Router, problem: Problem) -> Router:
    """Return the router to move nodes under. One that balances cannot keep to `max_hops`."""
    return CHEAPEST if router.balance and problem.needs.max_hops else router


def engine_for(
    problem: Problem,
    model: Model,
    router: Router,
    threads: Threads,
    control: Control,
    rng: Generator | None = None,  # for a router of the user's own
    *,
    voronoi: bool = False,
    literal: bool = False,
    keeps_needs: bool = False,
) -> Engine:
    if router.balance or router.function:
        cheapest = Engine(model, threads, control.part(), voronoi=voronoi)
        routes = _routes_by(router, problem, cheapest, rng)
    else:
        routes = router.shortest(model, threads)
        if keeps_needs and any(type(need).routes is not Need.routes for need in problem.all_needs):
            plain = Engine(
                model, threads, control.part(), routes, relays=router.relays, voronoi=voronoi
            )
            routes = _meeting_needs(problem, plain)
    switches = {"may_raise_cost": router.may_raise_cost, "voronoi": voronoi, "literal": literal}
    return Engine(model, threads, control, routes, relays=router.relays, **switches)


def _meeting_needs(problem: Problem, plain: Engine) -> Routes:
    """Return a router that keeps the plain engine's routes if they will do, or if none would."""
    links = plain.model.links
    topology = plain.model.topology(problem.n_sensors, relays=plain.relays)
    has_traffic = any(need.met_by == "routes" for need in problem.all_needs)

    def routes(positions: Floats, last: Layout | None) -> Routed:
        given = plain.find_routes(positions, last if last and last.graph.starts is None else None)
        graph, rates, offsets = given[0], problem.usual_rates, None
        if has_traffic and problem.sensor_rate is None and given[1].max() < math.inf:
            layout = plain.assign_cells(positions, given)  # rates follow cells, which then stay
            rates, offsets = layout.rates, layout.offsets
        for need in problem.all_needs:
            graph = need.routes(topology, positions, graph, rates) or graph
        return given if graph is given[0] else (graph, links.path_costs(graph, positions), offsets)

    return routes


def _routes_by(router: Router, problem: Problem, cheapest: Engine, rng: Generator | None) -> Routes:
    """Return a router that needs the sensors' rates, which ``cheapest`` gives at first."""
    n, links = problem.n_senders, cheapest.model.links
    supply = problem.supply(relays=True)

    def routes(positions: Floats, last: Layout | None) -> Routed:
        basis = last
        if basis is None or router.balance or links.terms.max_range < math.inf:
            fresh = cheapest.evaluate(positions)
            if fresh.cost == math.inf:
                return fresh.graph, fresh.path_cost, None  # no router can do better
            basis = fresh if router.balance else basis or fresh
        if router.balance:
            graph = router.balance(Traffic(positions, links, basis.rates, supply, cheapest.control))
            return graph, links.path_costs(graph, positions), basis.offsets
        assert router.function and rng
        network = Network(
            sensors=read_only(positions)[:n],
            sinks=positions[n:],
            radio=problem.radio,
            channel=problem.channel,
            link_model=links,
            rates=read_only(np.array(basis.rates)),
            batteries=problem.batteries,
            routing=routing_of(problem, last.graph, last.positions) if last else None,
            rng=rng,
        )
        graph = _graph_from(router.function(network), n, len(positions))
        return graph, links.path_costs(graph, positions), None

    return routes


def _graph_from(answer: Any, n_sensors: int, n_nodes: int) -> Graph:
    if isinstance(answer, Routing):
        graph = answer.graph
        if (graph.n_sensors, graph.n_nodes) == (n_sensors, n_nodes):
            return graph
        answer = answer.split
    try:
        return graph_of(answer, n_sensors, n_nodes)
    except (TypeError, ValueError) as error:
        raise type(error)(f"the router's answer is not valid: {error}") from None
