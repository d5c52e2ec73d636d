"""Changes that serve ground which is out of range: a sink sent there, or a chain built to it."""

from collections.abc import Iterator

import numpy as np
from numpy.random import Generator
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from ..._core.support.types import Floats, Indices
from ..._geo.scatter import demand_points
from ..._geo.sites import vacant
from ..._model.problem import Problem
from ..connection.chains import Chains
from ..connection.connect import gathered
from ..engine import Engine
from ..layout import Layout

N_DEMANDS, N_CANDIDATES, N_SPOTS, N_SINKS_TRIED = 2000, 200, 6, 6
MOST_IN_CHAIN = 0.3  # of the sensors


class FarGround:
    def __init__(self, problem: Problem, engine: Engine, rng: Generator) -> None:
        self.engine, self.places, self.n = engine, engine.model.places, engine.n
        self.demands, self.weights = demand_points(problem.region, problem.density, N_DEMANDS, rng)
        self.spots = self.places.area.nearest(self.demands)
        self.chains = Chains(self.places.area, engine.model.links.usual_range)

    def changes(self, layout: Layout) -> Iterator[Floats]:
        """Yield positions to descend from, for the spots where a sensor would help the most."""
        at, n = layout.positions, self.n
        hosts = at if self.engine.relays else at[n:]
        for spot, gain in self._best_spots(at[:n], hosts):
            for sink in self._lightest_sinks(layout):
                if (positions := self._with_sink_at(layout, sink, spot)) is not None:
                    yield positions
            most = int(min(gain * n / layout.uncertainty, MOST_IN_CHAIN * n))
            if self.engine.relays and (chain := self.chains.between(hosts, spot, most)) is not None:
                donors = self._donors(layout, len(chain) + 1, np.vstack([chain, spot])[0])
                if len(donors) > len(chain):
                    positions = at.copy()
                    positions[donors] = np.vstack([chain, spot])
                    yield positions

    def _best_spots(self, sensors: Floats, hosts: Floats) -> Iterator[tuple[Floats, float]]:
        """Yield spots out of range, each with the fall in H if a sensor stood there."""
        squares = KDTree(sensors).query(self.demands)[0] ** 2
        far = np.flatnonzero(KDTree(hosts).query(self.spots)[0] > self.chains.max_range)
        far = far[np.argsort(-(self.weights * squares)[far])]
        worst, spread = far[: N_CANDIDATES // 2], far[:: len(far) // N_CANDIDATES + 1]
        spots = self.spots[np.union1d(worst, spread)]
        from_spots = cdist(spots, self.demands, "sqeuclidean")
        for _ in range(min(N_SPOTS, len(spots))):
            now = squares @ self.weights
            gains = now - np.minimum(from_spots, squares, out=from_spots) @ self.weights
            if not gains.max() > 0.5 * now / len(sensors):
                return
            yield spots[gains.argmax()], gains.max()
            squares = from_spots[gains.argmax()].copy()

    def _lightest_sinks(self, layout: Layout) -> Indices:
        """Return the free sinks whose loss would cut off the least, and then that carry least."""
        free = self.n + np.flatnonzero(~self.places.pinned[self.n :])
        free = free[np.argsort(layout.graph.throughput(layout.rates)[free])][: 4 * N_SINKS_TRIED]
        losses = []
        for sink in free:
            without = layout.positions.copy()
            without[sink] = without.max(axis=0) + 2 * self.chains.max_range
            losses.append(layout.mass[np.isinf(self.engine.find_routes(without, None)[1])].sum())
        return free[np.argsort(losses, kind="stable")][:N_SINKS_TRIED]

    def _with_sink_at(self, layout: Layout, sink: int, spot: Floats) -> Floats | None:
        positions, masts = layout.positions.copy(), self.places.masts
        sites = spot[None] if masts is None else vacant(masts, positions[self.n :])
        donors = self._donors(layout, 1, spot)
        if not (len(sites) and len(donors)):
            return None
        positions[sink], positions[donors] = sites[np.hypot(*(sites - spot).T).argmin()], spot
        return gathered(self.engine, positions)

    def _donors(self, layout: Layout, count: int, start: Floats) -> Indices:
        """Return free sensors that would be missed the least, none of which relays for another."""
        sensors, parent = layout.positions[: self.n], layout.graph.targets
        loss = layout.mass * KDTree(sensors).query(sensors, [2])[0][:, 0].clip(max=1e100) ** 2
        loss[self.places.pinned[: self.n]] = np.inf
        gaps = np.hypot(*(layout.positions - start).T)
        n_senders = np.bincount(parent, minlength=len(gaps))
        n_senders[gaps.argmin()] += 1  # the chain starts from this one
        donors: list[int] = []
        while len(donors) < count:
            ready = np.where(n_senders[: self.n] == 0, loss, np.inf)
            if ready.min() == np.inf:
                break
            donors.append(donor := int(ready.argmin()))
            loss[donor] = np.inf
            n_senders[parent[donor]] -= 1
        return np.array(donors, dtype=np.intp)
