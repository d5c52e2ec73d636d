"""Exact cheapest routes from NumPy and SciPy, for β = 1. Each returns g and the next hops."""

from collections.abc import Callable
from functools import partial

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

import wasn

from ..timing import Floats, seconds

Routes = tuple[Floats, NDArray[np.intp]]
MAX_DENSE = 2000


def bellman_ford(nodes: Floats, n: int, receive: float) -> Routes:
    costs = cdist(nodes[:n], nodes, "sqeuclidean")
    costs[:, :n] += receive
    np.fill_diagonal(costs, np.inf)
    g = np.r_[costs[:, n:].min(axis=1), np.zeros(len(nodes) - n)]
    while True:
        totals = costs + g
        best = totals.min(axis=1)
        if (best == g[:n]).all():
            return best, totals.argmin(axis=1)
        g[:n] = best


def dijkstra_complete(nodes: Floats, n: int, receive: float) -> Routes:
    costs = cdist(nodes, nodes, "sqeuclidean")
    costs[:n] += receive
    return _from_sinks(sparse.csr_array(costs), n)


def dijkstra_safe_radius(nodes: Floats, n: int, receive: float, cover: float) -> Routes:
    """No cheapest path has a link longer than √(2ρ + 4c²), if all is within c of a sensor."""
    tree = KDTree(nodes, balanced_tree=False)
    a, b = tree.query_pairs(np.sqrt(2 * receive + 4 * cover**2), output_type="ndarray").T
    x, y = np.ascontiguousarray(nodes.T)
    lengths = (x[a] - x[b]) ** 2 + (y[a] - y[b]) ** 2
    a, b = a.astype(np.int32), b.astype(np.int32)
    receivers = np.r_[a, b]
    costs = np.r_[lengths, lengths] + receive * (receivers < n)
    return _from_sinks(sparse.csr_array((costs, (receivers, np.r_[b, a])), (len(nodes),) * 2), n)


def _from_sinks(backward: sparse.csr_array, n: int) -> Routes:
    sinks = np.arange(n, backward.shape[0])
    g, next_hop, _ = dijkstra(backward, indices=sinks, min_only=True, return_predecessors=True)
    return g[:n], next_hop[:n]


def cover_of(sensors: Floats, side: float) -> float:
    """Return c. The peer gets it free of charge."""
    square = wasn.Region.rectangle(0, 0, side, side)
    problem = wasn.Problem(square, n_sensors=len(sensors), n_sinks=1, radio=wasn.Radio(amplifier=1))
    return wasn.evaluate(problem, sensors, sensors[:1]).worst_distance


def fastest(nodes: Floats, n: int, receive: float, cover: float) -> Callable[[Floats], Routes]:
    """Return whichever of the three is the quickest on these nodes."""
    peers = [partial(dijkstra_safe_radius, n=n, receive=receive, cover=cover)]
    if n > MAX_DENSE:
        return peers[0]
    peers += [partial(peer, n=n, receive=receive) for peer in (bellman_ford, dijkstra_complete)]
    return min(peers, key=lambda peer: seconds(partial(peer, nodes), patience=0.01)[0])
