"""Changes that a descent would never make, because D must rise before it can fall."""

import math
from bisect import bisect
from collections.abc import Callable
from itertools import accumulate

import numpy as np
from numpy.random import Generator

from ..._core.positions.proposals import LUCK, Proposals
from ..._core.support.types import Floats, Indices
from ..._geo.sites import vacant
from ..engine import Engine
from ..layout import Layout


class Moves:
    """Proposes changes to one layout. What they need to know of it is worked out once.

    ``strain`` is how much each sensor's link is worth relieving, if not by its share of λP.
    """

    def __init__(
        self, engine: Engine, layout: Layout, rng: Generator, strain: Floats | None = None
    ) -> None:
        self.engine, self.layout, self.rng = engine, layout, rng
        self.model, self.n = model, _ = engine.model, engine.n
        self.places, self.at = model.places, layout.positions
        self.flow = layout.graph.throughput(layout.rates)
        self.kernel = Proposals(
            *(rng, layout, model.pull(layout.mass), self.flow, model.places.pinned, engine.terms),
            *(model.links.exits, model.goal.weight, model.rate_per_mass, strain),
        )

    @staticmethod
    def menu(engine: Engine, *, energy_counts: bool) -> "Menu":
        """Return the kinds of move that can help this model, and their running shares of 1."""
        model = engine.model
        shares = {Moves.relocate: 6.0, Moves.shake: 2.0, Moves.twist: 1.0}
        if energy_counts and not model.places.pinned[model.n_sensors :].all():
            shares[Moves.move_sink] = 0.7
        if energy_counts and engine.terms.max_range < math.inf:
            shares[Moves.shorten] = 5.0
        if model.kinds is not None:
            shares[Moves.swap] = 3.0
        if not model.goal.is_local:
            shares[Moves.nudge] = 20.0
        return list(shares), [part / sum(shares.values()) for part in accumulate(shares.values())]

    def any_of(self, menu: "Menu") -> Floats:
        kinds, shares = menu
        return kinds[bisect(shares, self.rng.random(), hi=len(kinds) - 1)](self)

    def relocate(self) -> Floats:
        return self._legal(self.kernel.relocate())

    def shake(self) -> Floats:
        return self._legal(self.kernel.shake())

    def twist(self) -> Floats:
        return self._legal(self.kernel.twist())

    def idle_sensors(self) -> Indices:
        """Return the free sensors that neither sense nor relay."""
        relays = self.flow[: self.n] > self.layout.rates
        return np.flatnonzero((self.layout.mass == 0) & ~relays & ~self.places.pinned[: self.n])

    def employ(self, sensors: Indices, *, on_links: bool) -> Floats:
        """Spread many sensors at once, over the worst cells and perhaps links and sinks."""
        kernel = self.kernel
        gains = np.concatenate([kernel.spread, kernel.strain * on_links]) * self._luck(2 * self.n)
        places = np.argsort(-gains)[: min(len(sensors), np.count_nonzero(gains))]
        hosts, positions = places % self.n, self.at.copy()
        amid = 0.5 * (self.at[hosts] + self.at[kernel.parent[hosts]])
        positions[sensors[: len(places)]] = np.where(
            places[:, None] < self.n, kernel.beside(hosts.tolist()), amid
        )
        # At a very large λ, only a sensor right at an unused sink can win a cell for it.
        unused = self.at[self.n :][self.flow[self.n :] == 0][: len(sensors) * on_links]
        positions[sensors[len(sensors) - len(unused) :]] = unused
        return self._legal(positions)

    def swap(self) -> Floats:
        """Let two unlike sensors, or sinks, change places. Most often they are near each other."""
        kinds, is_free = self.model.kinds, ~self.places.pinned
        assert kinds is not None
        one, is_sensor = self.rng.choice(np.flatnonzero(is_free)), np.arange(len(kinds)) < self.n
        others = np.flatnonzero(is_free & (kinds != kinds[one]) & (is_sensor == is_sensor[one]))
        positions = self.at.copy()
        if len(others):
            other = others[
                (_squares(self.at[others] - self.at[one]) * self._luck(len(others)) ** 4).argmin()
            ]
            positions[[one, other]] = positions[[other, one]]
        return positions

    def nudge(self) -> Floats:
        """Move one node a little. A descent follows D, which may not be where the goal falls."""
        positions, node = self.at.copy(), self.rng.choice(np.flatnonzero(~self.places.pinned))
        size = math.sqrt(self.layout.uncertainty) * 10 ** self.rng.uniform(-2, 0.3)
        positions[node] += self.rng.normal(0, size, 2)
        return self._legal(positions)

    def move_sink(self) -> Floats:
        """Take a sink a short way, or to where data costs much to bring home."""
        free = self.n + np.flatnonzero(~self.places.pinned[self.n :])
        sink = free[self.rng.integers(len(free))]
        if self.rng.random() < 0.5:
            near = _squares(self.at - self.at[sink]).argsort()[:8]
            spot = 0.2 * self.at[sink] + 0.8 * self.at[near[self.rng.integers(len(near))]]
        else:
            burden = self.layout.rates * self.layout.path_cost * self._luck() ** 2
            spot = self.layout.centroid[burden.argmax()]
        positions, masts = self.at.copy(), self.places.masts
        if masts is None:
            positions[sink] = spot
            return self._legal(positions)
        free_masts = vacant(masts, self.at[self.n :])
        if len(free_masts):
            positions[sink] = free_masts[_squares(free_masts - spot).argmin()]
        return positions

    def shorten(self) -> Floats:
        """Bring a sensor into range of a node nearer home. At a fixed power, no force would."""
        parent, onward = self.kernel.parent, self.kernel.onward
        sensor = (self.flow[: self.n] * (parent < self.n) * self._luck() ** 4).argmax()
        is_nearer = onward < onward[parent[sensor]]
        other = np.where(is_nearer, _squares(self.at - self.at[sensor]), np.inf).argmin()
        gap, positions = self.at[other] - self.at[sensor], self.at.copy()
        reach = 0.999 * self.engine.terms.max_range
        positions[sensor] += gap * (1 - reach / max(math.hypot(*gap), reach))
        return self._legal(positions)

    def _legal(self, positions: Floats) -> Floats:
        return self.engine.mover.confine(positions, self.at)

    def _luck(self, size: int = 0) -> Floats:
        return self.rng.lognormal(0, LUCK, size or self.n)


Menu = tuple[list[Callable[[Moves], Floats]], list[float]]


def _squares(vectors: Floats) -> Floats:
    squares = vectors * vectors
    return squares[:, 0] + squares[:, 1]
