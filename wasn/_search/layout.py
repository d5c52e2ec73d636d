"""The solvers' layouts, and the user's plans that they become."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from .._base import checks
from .._core.routes.graph import Graph
from .._core.support.types import Floats, Ints
from .._geo.cells import Cells, padded
from .._model.plan import Plan
from .._model.problem import Problem
from .._radio.routing import Routing
from .._radio.terrain import check_covers


@dataclass(slots=True, eq=False)
class Layout:
    """Positions, and all that follows from them: a plan, as bare arrays."""

    positions: Floats
    graph: Graph
    path_cost: Floats
    offsets: Floats
    mass: Floats
    centroid: Floats
    inertia: Floats
    rates: Floats
    uncertainty: float = math.inf
    power: float = math.inf
    cost: float = math.inf  # as it stays if a sensor is cut off


def senders_of(graph: Graph) -> Ints:
    """Return the sender of each link, in the order of the graph's targets."""
    sensors = np.arange(graph.n_sensors, dtype=np.int32)
    return sensors if graph.starts is None else sensors.repeat(np.diff(graph.starts))


def shares_of(graph: Graph) -> Floats:
    """Return the share of its sender's data that each link carries."""
    return np.ones(graph.n_sensors) if graph.shares is None else graph.shares


def routing_of(problem: Problem, graph: Graph, positions: Floats) -> Routing:
    return Routing.of(graph, positions, problem.radio, problem.link_model)


def plan_of(problem: Problem, layout: Layout, router: str | None) -> Plan:
    routing = routing_of(problem, layout.graph, layout.positions)
    moments = layout.mass, layout.centroid, layout.inertia
    return Plan(problem, routing, cells_of(problem, routing, layout.offsets, *moments), router)


def cells_of(problem: Problem, routing: Routing, *parts: Floats) -> Cells:
    """Return cells from their offsets, masses, centroids and inertias, less those of relays."""
    offsets, mass, centroid, inertia = (part[: problem.n_sensors] for part in parts)
    sensors, weights = routing.sensors[: problem.n_sensors], problem.sensing_weights
    inertia = inertia if weights is None else inertia / weights
    return Cells.of(problem.region, sensors, offsets, mass, centroid, inertia, weights)


def offsets_of(plan: Plan) -> Floats:
    """Return the offset of each sender."""
    return padded(plan.cells.offsets, plan.problem.n_relays)


def groups_of(nodes: object) -> tuple[ArrayLike, ...] | None:
    """Return the sensors, sinks and any relays of a plan or a sequence. None if it is neither."""
    if isinstance(nodes, Plan):
        return nodes.sensors, nodes.sinks, nodes.relays
    return tuple(nodes) if isinstance(nodes, tuple | list) and len(nodes) in (2, 3) else None


def checked_positions(
    problem: Problem, sensors: ArrayLike, sinks: ArrayLike, relays: ArrayLike = ()
) -> Floats:
    """Return the sensors, relays and sinks, if there are as many as the problem has."""
    given = {"sensors": sensors, "relays": relays, "sinks": sinks}
    groups = [checks.points(name, given[name], least=int(name != "relays")) for name in given]
    for name, group in zip(given, groups, strict=True):
        n = getattr(problem, f"n_{name}")
        if len(group) != n:
            raise ValueError(f"{name} holds {len(group)} positions, but n_{name} is {n}")
    positions = np.concatenate(groups)
    if problem.channel and problem.channel.terrain:
        check_covers(problem.channel.terrain, positions, "the nodes")
    return positions
