"""No route has more than so many links."""

import math
from functools import partial
from typing import Any

import numpy as np

from .._base import checks
from .._core.routes.graph import Graph
from .._core.support.types import Floats, Indices
from .._radio.links.topology import Topology
from .need import Candidates, Need, PlanView


class MaxHops(Need):
    name, label, for_client = "max_hops", "Hops", "Hops to a gateway: {asked}"
    is_upper_limit = is_about_links = True

    @classmethod
    def checked(cls, given: Any) -> int | None:
        return given if given is None else checks.count(cls.name, given)

    def figures(self, plan: PlanView) -> Floats:
        return np.where(plan.is_connected, plan.hops[: self.problem.n_sensors], math.inf)

    def tree(self, candidates: Candidates) -> Indices | None:
        topology, pairs = candidates.topology, candidates.pairs
        if not topology.is_mesh:
            return None
        both, of_pair = topology.directed(pairs)
        cost = candidates.costs[of_pair]
        size = len(candidates.positions)
        return tree_within_hops(both, cost, topology.n_senders, size, self.asked)

    def routes(
        self, topology: Topology, positions: Floats, graph: Graph, rates: Floats
    ) -> Graph | None:
        hops, n = graph.hops[: topology.n_senders], topology.n_sensors
        if hops.max() <= self.asked:
            return None
        links, cost = topology.usable_links(positions)
        tree = partial(tree_within_hops, links, cost, len(hops), len(positions))
        parents = tree(self.asked)
        if (is_beyond := (parents < 0) & (hops > 0)).any():
            if hops[:n].max() <= self.asked or np.count_nonzero(parents[:n] < 0) > self.n_spared:
                return None
            # Relays, and the sensors that need not be served, may take more hops.
            parents[is_beyond] = tree(len(hops))[is_beyond]
        is_lost = (parents < 0) & (hops > 0)
        return None if is_lost.any() else Graph(len(positions), parents.astype(np.int32))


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
