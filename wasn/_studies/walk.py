"""A short order in which to install a plan's new nodes, and numbers that follow it."""

import numpy as np

from .._base.value import cached
from .._core.support.hilbert import curve_order
from .._core.support.types import Floats, Indices
from .._geo.cells import Cells
from .._model.node_table import EQUIPMENT, KINDS, NEW
from .._model.plan import Plan
from .._model.problem import Problem
from .._radio.links.graphs import graph_of
from .._search.layout import routing_of

MOST_UNTANGLED = 1500  # past this, the order is that of a Hilbert curve
PASSES = 12


def walk_of(plan: Plan) -> Indices:
    """Return the nodes that are not installed, in the order in which to visit them."""
    new = np.flatnonzero(~plan.problem.nodes.is_installed)
    return cached(plan, "walk", lambda: new[short_path(plan.positions[new])])


def short_path(points: Floats) -> Indices:
    """Return an order for a walk in straight lines. It does not depend on the order given."""
    order = np.lexsort(points.T[::-1])
    if len(points) > MOST_UNTANGLED:
        return order[curve_order(points[order])]
    places = points[order] @ (1, 1j)
    return order[_untangled(places, _nearest_first(places))]


def renumbered(plan: Plan) -> Plan:
    """Return the same network with its new nodes in walking order, unless they differ."""
    nodes, walk = plan.problem.nodes, walk_of(plan)
    if nodes.columns.keys() & set(EQUIPMENT):
        return plan
    order = np.arange(len(plan.positions))
    for new in (nodes.rows(kind, NEW) for kind in KINDS):
        if not any(nodes.differ(column, new) for column in nodes.columns.keys() - {"name"}):
            order[new] = walk[(walk >= new.start) & (walk < new.stop)]
    return reordered(plan, order, plan.problem).told(plan.scenario)


def reordered(plan: Plan, order: Indices, problem: Problem) -> Plan:
    """Return the same network for a problem whose k-th node is the plan's ``order[k]``."""
    n_senders, n_nodes = plan.routing.split.shape
    split = plan.routing.split[order[:n_senders]][:, order]
    graph = graph_of(split, n_senders, n_nodes, empty_rows=True)
    routing = routing_of(problem, graph, plan.positions[order])
    old, k = plan.cells, order[: problem.n_sensors]
    parts = old.offsets[k], old.mass[k], old.centroid[k], old.inertia[k]
    cells = Cells.of(problem.region, plan.sensors[k], *parts, problem.sensing_weights)
    return Plan(problem, routing, cells, plan.router)


def _nearest_first(places: np.ndarray) -> Indices:
    path, is_left = np.zeros(len(places), np.intp), np.ones(len(places), bool)
    for k in range(1, len(places)):
        is_left[path[k - 1]] = False
        path[k] = np.where(is_left, np.abs(places - places[path[k - 1]]), np.inf).argmin()
    return path


def _untangled(places: np.ndarray, path: Indices) -> Indices:
    """2-opt: reverse any stretch for which that shortens the walk. Both ends are free."""
    for _ in range(PASSES):
        before, at = path.copy(), places[path]
        for i in range(len(path) - 1):
            gains = np.append(np.abs(np.diff(at[i:])) - np.abs(at[i + 1 :] - at[i]), 0)
            if i:
                gains += abs(at[i] - at[i - 1]) - np.abs(at[i:] - at[i - 1])
            if gains[best := gains.argmax()] > 1e-9 * abs(at[i + 1] - at[i]):
                for row in path, at:
                    row[i : i + best + 1] = row[i : i + best + 1][::-1]
        if (path == before).all():
            break
    return path
