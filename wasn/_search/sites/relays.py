"""A few relays that connect the most sensors, where they are too few to connect all."""

import numpy as np
from numpy.random import Generator
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

from ..._core.support.types import Flags, Floats
from ..._model.node_table import NEW
from ..._model.problem import Problem
from ..._radio.links.topology import Topology
from ..model.model import Model
from .hearing import spots_for

N_SPOTS, MOST_LINKS = 500, 2_000_000


class RelaySpots:
    """Who hears whom, among the nodes that stand and places where a relay could."""

    def __init__(self, problem: Problem, positions: Floats, rng: Generator) -> None:
        """``positions`` hold every node but the new relays, which are anywhere."""
        self.problem, self.positions, self.rng = problem, positions, rng
        self.new, size = problem.nodes.rows("relay", NEW), len(positions)
        model, count = Model.of(problem), min(N_SPOTS, MOST_LINKS // size)
        spots, relay = spots_for(problem, count, rng), self.new[0]
        nodes = np.concatenate(
            [np.arange(relay), np.full(len(spots), relay), np.arange(self.new.stop, size)]
        )
        self.at = np.vstack([positions[:relay], spots, positions[self.new.stop :]])
        self.is_spot = (np.arange(len(nodes)) >= relay) & (
            np.arange(len(nodes)) < relay + len(spots)
        )
        links = model.links.among(nodes)
        self.topology = Topology(links, problem.n_sensors, relay + len(spots), True)
        self.ends = self.topology.directed(self.topology.all_working(self.at))[0].astype(np.int32)

    def tried(self, luck: float) -> Floats:
        """Build the chain that connects the most for each of its relays, while there are any."""
        is_built, n_left = ~self.is_spot, len(self.new)
        while n_left:
            needed, onward = self._relays_needed(is_built)
            reached = np.isfinite(self._relays_needed(is_built, only_built=True)[0])
            gains = self._gains(is_built, reached) * self.rng.lognormal(0, luck, len(needed))
            is_due = self.is_spot & ~is_built & (needed <= n_left)
            if not (scores := np.where(is_due, gains / np.maximum(needed, 1), 0)).max() > 0:
                break
            node = scores.argmax()
            while node >= 0:
                n_left -= not is_built[node]
                is_built[node], node = True, onward[node]
        spots = self.at[is_built & self.is_spot]
        if not len(spots):  # they help no one, and wait by a sink
            spots = self.at[self.is_spot][
                [np.hypot(*(self.at[self.is_spot] - self.at[-1]).T).argmin()]
            ]
        positions = self.positions.copy()
        positions[self.new] = np.resize(spots, (len(self.new), 2))
        return positions

    def _relays_needed(
        self, is_built: Flags, *, only_built: bool = False
    ) -> tuple[Floats, np.ndarray]:
        """Return the new relays on each node's best way home, itself included, and its next hop."""
        ends = self.ends[:, is_built[self.ends].all(axis=0)] if only_built else self.ends
        size = len(is_built)
        costs = sparse.csr_array((1e-6 + ~is_built[ends[0]], tuple(ends[::-1])), (size, size))
        sinks = np.arange(self.topology.n_senders, size)
        needed, onward, _ = dijkstra(costs, indices=sinks, min_only=True, return_predecessors=True)
        return np.floor(needed), onward

    def _gains(self, is_built: Flags, reached: Flags) -> Floats:
        """Return how many sensors that are cut off could send through each spot."""
        is_lost, size = is_built & ~reached, len(is_built)
        ends = self.ends[:, is_lost[self.ends[0]] & (is_lost | ~is_built)[self.ends[1]]]
        ways = sparse.csr_array((np.ones(ends.shape[1]), tuple(ends)), (size, size))
        lost = np.flatnonzero(is_lost[: self.problem.n_sensors])
        return np.isfinite(dijkstra(ways, indices=lost)).sum(axis=0) * 1.0
