"""The solvers' layouts, and the user's plans that they become."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from .._base import checks
from .._core.routes.graph import Graph
from .._core.support.types import Floats
from .._geo.cells import Cells, padded
from .._model.plan import Plan
from .._model.problem import Problem
from .._radio.routing import Routing
from .._radio.terrain import check_covers


@dataclass(slots=True, eq=False)
class Layout:
    """Positions, and all that follows from them: a plan, without its checks and its comforts."""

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
