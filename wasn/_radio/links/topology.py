"""Which nodes hear each other, whatever the routes, and what follows for hops and failures."""

from __future__ import annotations

from contextlib import suppress
from typing import NamedTuple

import numpy as np
import scipy  # whose parts load when they are first used
from scipy import sparse

from ..._core.routes.weak_nodes import stranded_by
from ..._core.support.types import Floats, Indices, Ints
from .graphs import nearest_nodes
from .on_channel import ChannelLinks
from .protocol import Links

NEAR_PAIRS, LEAST_NEAR, NEAR_SINKS = 4000, 10, 8
ROUTED_PAIRS = 40_000
MAX_PAIRS = 4_000_000  # past this, each node's nearest stand for all that it hears


class Topology(NamedTuple):
    """Nodes run sensors, relays, sinks. A pair is a column of two nodes, with the sender first."""

    links: Links
    n_sensors: int
    n_senders: int  # the sensors and the relays
    is_mesh: bool  # whether a sender may forward

    def strain(self, positions: Floats, pairs: Indices) -> Floats:
        return self.links.strain(pairs[0], positions[pairs[0]], pairs[1], positions[pairs[1]])

    def near_pairs(self, positions: Floats, most: int = NEAR_PAIRS) -> Indices:
        """Return likely links, which join every sender to some sinks and span every gap."""
        n, size = self.n_senders, len(positions)
        n_near = max(LEAST_NEAR, most // n)
        if self.is_mesh and n <= n_near and size - n <= NEAR_SINKS:
            return np.array(np.triu_indices(n, 1, size))
        near = nearest_nodes(positions, n, max(NEAR_SINKS, n_near // 4), n_near * self.is_mesh)
        found = [np.array([np.repeat(np.arange(n), near.shape[1]), near.ravel()], np.intp)]
        if self.is_mesh and n > n_near:
            found.append(delaunay_pairs(positions[:n]))
        first, second = np.sort(np.hstack(found), axis=0)
        return np.array(np.divmod(_distinct((first * size + second)[first < second]), size))

    def working(self, positions: Floats, pairs: Indices) -> Indices:
        if isinstance(self.links, ChannelLinks):
            return pairs[:, self.links.cached_strain(positions, *pairs) <= 1]
        return pairs[:, self.strain(positions, pairs) <= 1]

    def all_working(self, positions: Floats) -> Indices:
        tree, reach = scipy.spatial.KDTree(positions), self.links.terms.max_range * (1 + 1e-9)
        if not self.is_mesh or reach == np.inf or tree.count_neighbors(tree, reach) > MAX_PAIRS:
            return self.working(positions, self.near_pairs(positions, MAX_PAIRS))
        pairs = tree.query_pairs(reach, output_type="ndarray").T
        return self.working(positions, pairs[:, pairs[0] < self.n_senders])

    def usable_links(self, positions: Floats, *, is_mutual: bool = False) -> tuple[Indices, Floats]:
        """Return the likely links that work, in each direction, and what a bit costs on each."""
        pairs, n = self.near_pairs(positions, ROUTED_PAIRS), self.n_senders
        lengths = np.hypot(*(positions[pairs[0]] - positions[pairs[1]]).T)
        pairs = pairs[:, lengths <= self.links.terms.max_range * (1 + 1e-9)]
        ends = self.directed(self.working(positions, pairs) if is_mutual else pairs)[0]
        cost = self.links.send_energy(positions, *ends)
        ends, cost = ends[:, cost < np.inf], cost[cost < np.inf]
        cost = cost + self.links.receive_energy(positions, *ends) * (ends[1] < n)
        return ends, cost + 1e-12 * cost.max(initial=0) + 1e-300  # so that ties go to fewer hops

    def directed(self, pairs: Indices) -> tuple[Indices, Indices]:
        """Return each way in which a pair can be used, and the pair that each is of."""
        ends, of_pair = np.hstack([pairs, pairs[::-1]]), np.tile(np.arange(pairs.shape[1]), 2)
        can_use = ends[0] < self.n_senders
        if self.links.leaves is not None:
            can_use &= ~self.links.leaves[ends[1]]
        return ends[:, can_use], of_pair[can_use]

    def fewest_hops(self, pairs: Indices, n_nodes: int) -> Floats:
        """Return each node's least hops to a sink, which is infinite if it is cut off."""
        sinks = np.arange(self.n_senders, n_nodes)
        matrix = matrix_of(pairs, n_nodes)
        if self.links.leaves is not None:
            matrix.data[np.repeat(self.links.leaves, np.diff(matrix.indptr))] = 0
            matrix.eliminate_zeros()
        return scipy.sparse.csgraph.dijkstra(matrix, indices=sinks, unweighted=True, min_only=True)

    def stranded(self, pairs: Indices, n_nodes: int) -> Ints:
        """Return how many other sensors lose their last route when each node dies."""
        if self.links.leaves is not None and self.is_mesh:
            had, lost = np.isfinite(self.fewest_hops(pairs, n_nodes)), np.zeros(n_nodes, np.int32)
            for dead in np.flatnonzero(~self.links.leaves):
                hops = self.fewest_hops(pairs[:, (pairs != dead).all(axis=0)], n_nodes)
                is_lost = had & np.isinf(hops) & (np.arange(n_nodes) != dead)
                lost[dead] = is_lost[: self.n_sensors].sum()
            return lost
        return stranded_by(*_adjacency(pairs, n_nodes), self.n_sensors, self.n_senders)

    def survives(self, pairs: Indices, n_nodes: int) -> bool:
        is_whole = np.isfinite(self.fewest_hops(pairs, n_nodes)[: self.n_sensors]).all()
        return bool(is_whole and not self.stranded(pairs, n_nodes).any())


def matrix_of(pairs: Indices, n_nodes: int) -> sparse.csr_array:
    starts, neighbours = _adjacency(pairs, n_nodes)
    return sparse.csr_array((np.ones(len(neighbours)), neighbours, starts), (n_nodes, n_nodes))


def _adjacency(pairs: Indices, n_nodes: int) -> tuple[Ints, Ints]:
    """Return where each node's neighbours start, and all of them in turn."""
    both = _distinct((pairs.astype(np.int64) * n_nodes + pairs[::-1]).ravel())
    starts = np.searchsorted(both, np.arange(n_nodes + 1) * n_nodes)
    return starts.astype(np.int32), (both % n_nodes).astype(np.int32)


def _distinct(keys: Indices) -> Indices:
    """From NumPy 2.3, ``unique`` hashes integers, which takes many times as long as this."""
    keys = np.sort(keys)
    return keys[np.diff(keys, prepend=-1) > 0]


def delaunay_pairs(points: Floats) -> Indices:
    """Return the edges of a triangulation, some of them twice, or a path if there is none."""
    with suppress(scipy.spatial.QhullError):
        triangles = scipy.spatial.Delaunay(points - points[0], qhull_options="QJ")
        corners = triangles.simplices.astype(np.intp)
        return np.array([corners.ravel(), np.roll(corners, 1, axis=1).ravel()])
    path = np.lexsort(points.T)
    return np.array([path, np.roll(path, 1)])
