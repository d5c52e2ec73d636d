"""A few links that would meet the needs if they all worked, and that come nearest to working."""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import breadth_first_order, minimum_spanning_tree

from ..._core.routes.graph import Graph
from ..._core.support.types import Floats, Indices
from ..._model.problem import Problem
from ..._needs.needs import Needs
from ..._radio.links.topology import Topology
from ..engine import Routed, Routes
from ..layout import Layout
from ..model.model import Model

MAX_PRUNED = 20

PAIRS = 40_000


class Backbone(NamedTuple):
    pairs: Indices
    strain: Floats

    @property
    def miss(self) -> float:
        """The share by which the worst link is too long, or 0 if all work."""
        worst = float(self.strain.max(initial=0))
        return max(worst**0.5 - 1, 1e-16) if worst > 1 else 0.0


NO_BACKBONE = Backbone(np.zeros((2, 0), dtype=np.intp), np.zeros(0))


def candidates_of(topology: Topology, positions: Floats) -> Backbone:
    """Return the likely links, the least strained first, or none if all links work."""
    if not topology.links.limit:
        return NO_BACKBONE
    strain = topology.strain(positions, pairs := topology.near_pairs(positions))
    order = np.argsort(strain, kind="stable")
    return Backbone(pairs[:, order], strain[order])


def backbone_of(topology: Topology, needs: Needs, positions: Floats) -> Backbone:
    return backbone_among(candidates_of(topology, positions), topology, needs, len(positions))


def backbone_among(
    candidates: Backbone, topology: Topology, needs: Needs, size: int, aim: float = 1.0
) -> Backbone:
    """``aim`` is the share of its reach past which a link counts as too long."""
    if candidates is NO_BACKBONE:
        return NO_BACKBONE
    (pairs, strain), n = candidates, topology.n_senders
    if needs.max_hops and topology.is_mesh:
        over = np.maximum(np.sqrt(strain) - aim, 0)
        cost = over**3 + 1e-7 * (over > 0) + 1e-12 * (strain + 1)
        both = np.hstack([pairs, pairs[::-1]])
        parents = tree_within_hops(both, np.tile(cost, 2), n, size, needs.max_hops)
    else:
        parents = _spanning_tree(pairs, n, size)
    above = np.append(parents, np.full(size - n, -1))
    is_kept = (above[pairs[0]] == pairs[1]) | (above[pairs[1]] == pairs[0])
    if needs.survive:
        spares = _second_ways(pairs, is_kept, parents, topology.n_sensors, size)
        is_kept[spares] = True
        for link in spares[strain[spares] > aim**2][::-1][:MAX_PRUNED]:
            is_kept[link] = False
            is_kept[link] = topology.stranded(pairs[:, is_kept], size).any()
    return Backbone(pairs[:, is_kept], strain[is_kept])


def tree_within_hops(links: Indices, cost: Floats, n: int, n_nodes: int, most: int) -> Indices:
    """Return each sender's next hop, or -1, on cheap routes of at most so many directed links.

    A node keeps to the fewest hops that any route through it has left.
    """
    order = np.flatnonzero(links[0] < n)
    order = order[np.argsort(links[0, order], kind="stable")]
    (senders, targets), cost, parents = links[:, order], cost[order], np.full(n, -1)
    if not len(order):
        return parents
    owners, starts = np.unique(senders, return_index=True)
    within = [np.where(np.arange(n_nodes) < n, np.inf, 0.0)]  # the least cost in 0, 1, … hops
    while len(within) <= most:
        least = within[-1].copy()
        least[owners] = np.minimum.reduceat(cost + least[targets], starts)
        if np.array_equal(least, within[-1]):
            break
        within.append(least)
    left = np.where(np.isfinite(within[-1]), len(within) - 1, 0)
    for hops in range(len(within) - 1, 0, -1):
        is_best = cost + within[hops - 1][targets] == within[hops][senders]
        best = np.flatnonzero(is_best & (left[senders] == hops))
        best = best[np.unique(senders[best], return_index=True)[1]]
        parents[senders[best]] = targets[best]
        left[targets[best]] = np.minimum(left[targets[best]], hops - 1)
    return parents


def _spanning_tree(pairs: Indices, n: int, size: int) -> Indices:
    """Return each sender's parent in the tree of the earliest pairs, with the sinks as one."""
    roots = np.array([np.arange(n, size), np.full(size - n, size)])
    ends = np.hstack([roots, pairs]).astype(np.int32)
    ranks = sparse.csr_array((np.arange(1.0, ends.shape[1] + 1), tuple(ends)), (size + 1,) * 2)
    return breadth_first_order(minimum_spanning_tree(ranks), size, directed=False)[1][:n]


def _second_ways(
    pairs: Indices, in_tree: np.ndarray, parents: Indices, n_sensors: int, size: int
) -> Indices:
    """Return the earliest pairs that put every sensor on a cycle through two sinks.

    A node stands for the link to its parent, and a new link joins the blocks along its cycle.
    """
    n = len(parents)
    above = [*parents.tolist(), *[size] * (size - n)]
    block, depth = [*range(n), *[n] * (size - n)], _depths(above)
    sensors, added = [int(node < n_sensors) for node in range(n + 1)], []

    def find(node: int) -> int:
        while block[node] != node:
            block[node] = node = block[block[node]]
        return node

    spare = np.flatnonzero(~in_tree)
    for link, a, b in zip(spare.tolist(), *pairs[:, spare].tolist(), strict=True):
        blocks = set()
        while a != b:
            a, b = (a, b) if depth[a] >= depth[b] else (b, a)
            blocks.add(find(a))
            a = above[a]
        if len(blocks) > 1:
            added.append(link)
            blocks.remove(joined := max(blocks))
            for other in blocks:
                block[other] = joined
                sensors[joined] += sensors[other]
            if sensors[n] == n_sensors:
                break
    return np.array(added, dtype=np.intp)


def _depths(above: list[int]) -> list[int]:
    up = np.array([*above, len(above)])
    depth = (np.arange(len(up)) < len(above)).astype(int)
    while (up != len(above)).any():
        depth, up = depth + depth[up], up[up]
    return depth.tolist()


def topology_of(problem: Problem, model: Model, *, relays: bool) -> Topology:
    return Topology(model.links, problem.n_sensors, model.n_sensors, relays and model.links.relays)


def within_needs(routes: Routes, topology: Topology, most: int) -> Routes:
    """Return a router that keeps the given one's tree if that will do, or if none would."""
    links, n = topology.links, topology.n_senders

    def held(positions: Floats, last: Layout | None) -> Routed:
        given = routes(positions, last)
        senders = np.flatnonzero(np.isfinite(given[1]))
        if given[0].hops[senders].max(initial=0) <= most:
            return given
        pairs = topology.working(positions, topology.near_pairs(positions, PAIRS))
        both = np.hstack([pairs, pairs[::-1, pairs[1] < n]])
        cost = links.send_energy(positions, *both)
        cost = cost + links.receive_energy(positions, *both) * (both[1] < n)
        cost += 1e-12 * cost.max(initial=0) + 1e-300  # so that of equal paths, the shortest wins
        parents = tree_within_hops(both, cost, n, len(positions), most)
        if (parents[senders] < 0).any():
            return given
        graph = Graph(len(positions), parents.astype(np.int32))
        return graph, links.path_costs(graph, positions), None

    return held
