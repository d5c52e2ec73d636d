"""The paper's literal loop, assembled from CGAL's cells, the best peer's routes and NumPy."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray
from scipy import linalg, sparse
from scipy.sparse.linalg import spsolve_triangular

from ..timing import Floats
from . import cgal
from .routes import Routes

MAX_DENSE = 200


def final_cost(
    nodes: Floats, n: int, side: float, weight: float, route: Callable[[Floats], Routes]
) -> float:
    cost = np.inf
    while True:
        g, next_hop = route(nodes)
        moments = cgal.moments(nodes[:n], weight * g, side)
        last, cost = cost, moments[:, 3].sum() + weight * (g * moments[:, 0]).sum()
        if last - cost < 1e-6 * last:
            return cost
        nodes = _swept(nodes, moments, next_hop, weight * _sent(moments[:, 0], next_hop, nodes))


def _sums(places: NDArray[np.intp], values: Floats, size: int) -> Floats:
    return np.asarray(np.bincount(places, values, size), dtype=float)


def _sent(rates: Floats, next_hop: NDArray[np.intp], nodes: Floats) -> Floats:
    total, passing = rates.copy(), rates
    while passing.any():
        passing = _sums(next_hop, passing, len(nodes))[: len(rates)]
        total += passing
    return total


def _swept(nodes: Floats, moments: Floats, next_hop: NDArray[np.intp], pull: Floats) -> Floats:
    """One sweep in index order is one triangular solve, for the nodes' moves."""
    n, size = len(pull), len(nodes)
    tension = pull[:, None] * (nodes[next_hop] - nodes[:n])
    force = -np.column_stack([_sums(next_hop, tension[:, k], size) for k in (0, 1)])
    force[:n] += moments[:, 1:3] + tension
    stiffness = _sums(next_hop, pull, size) + 1e-300
    stiffness[:n] += moments[:, 0] + pull
    senders = np.arange(n)
    later, earlier = np.maximum(senders, next_hop), np.minimum(senders, next_hop)
    if size <= MAX_DENSE:
        system = np.diag(stiffness)
        system[later, earlier] = -pull
        return nodes + linalg.solve_triangular(system, force, lower=True, check_finite=False)
    below = sparse.csc_array((-pull / stiffness[later], (later, earlier)), (size, size))
    return nodes + spsolve_triangular(below, force / stiffness[:, None], unit_diagonal=True)
