"""Annealing over local minima: move, descend, and keep the result if it is not much worse."""

from __future__ import annotations

import math
from bisect import bisect
from collections.abc import Callable
from itertools import accumulate

import numpy as np
from numpy.random import Generator

from ..._core.positions.proposals import NOISE, Proposals
from ..._core.support.types import Floats, Indices
from ..._geo.sites import vacant
from ..descent import iterate
from ..driver import search
from ..engine import Engine
from ..layout import Layout
from ..tuning import TUNING

MAX_STEPS = 40


def anneal(
    engine: Engine,
    layout: Layout,
    unit: float,
    rng: Generator,
    share_done: Callable[[Layout], float],
) -> Layout:
    """Search until ``share_done``, which is shown the best layout after each move, reaches 1."""
    menu = Moves.menu(engine, energy_counts=engine.model.goal.weight > 0)
    moves = Moves(engine, layout, rng)

    def step(current: Layout, bar: float) -> Layout:
        nonlocal moves
        if moves.at is not current.positions:
            moves = Moves(engine, current, rng)
        moved = engine.evaluate(moves.any_of(menu), current)
        return descend_below(engine, moved, bar, TUNING.settled * unit)

    return search(
        layout,
        step=step,
        share_done=lambda best: max(share_done(best), bool(engine.control.stop_reason)),
        temperature=lambda _, done: unit * TUNING.temperature.at(done),
        rng=rng,
    )


def descend_below(engine: Engine, layout: Layout, bar: float, settled: float) -> Layout:
    """Descend until gains are below ``settled``, or until ``bar`` looks out of reach."""
    if layout.cost == math.inf:
        return layout
    for n_steps, (better, _) in enumerate(iterate(engine, layout, settled)):
        gain = layout.cost - better.cost
        layout = better if gain > 0 else layout
        is_hopeless = n_steps and layout.cost - TUNING.hope * gain > bar
        if gain <= settled or is_hopeless or n_steps == MAX_STEPS or engine.control.stop_reason:
            break
    return layout


class Moves:
    """Proposes changes to a layout that a descent would never make, as D must first rise.

    ``strain`` is how much each sensor's link is worth relieving, if not by its share of λP.
    """

    def __init__(
        self, engine: Engine, layout: Layout, rng: Generator, strain: Floats | None = None
    ) -> None:
        self.engine, self.layout, self.rng = engine, layout, rng
        self.model = model = engine.model
        self.n, self.places, self.at = engine.n, model.places, layout.positions
        self.flow = layout.graph.throughput(layout.rates)
        self.kernel = Proposals(
            *(rng, layout, model.pull(layout.mass), self.flow, model.places.pinned, engine.terms),
            *(model.links.exits, model.goal.weight, model.rate_per_mass, strain),
        )

    @staticmethod
    def menu(engine: Engine, *, energy_counts: bool) -> Menu:
        """Return the kinds of move that can help this model, and their running shares of 1."""
        model, is_any_free = engine.model, not engine.model.places.pinned.all()
        shares = {Moves.relocate: 6.0, Moves.shake: 2.0, Moves.twist: 1.0}
        if energy_counts and not model.places.pinned[model.n_sensors :].all():
            shares[Moves.move_sink] = 0.7
        if energy_counts and engine.terms.max_range < math.inf:
            shares[Moves.shorten] = 5.0
        if is_any_free and model.kinds is not None:
            shares[Moves.swap] = 3.0
        if is_any_free and not model.goal.is_local:
            shares[Moves.nudge] = 20.0
        return list(shares), [part / sum(shares.values()) for part in accumulate(shares.values())]

    def any_of(self, menu: Menu) -> Floats:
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

    def place_idle(self, sensors: Indices, *, on_links: bool) -> Floats:
        """Spread many idle sensors at once, over the worst cells and perhaps links and sinks."""
        kernel = self.kernel
        gains = np.concatenate([kernel.spread, kernel.strain * on_links]) * self._noise(2 * self.n)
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
            squares = _squares(self.at[others] - self.at[one])
            other = others[(squares * self._noise(len(others)) ** 4).argmin()]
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
            burden = self.layout.rates * self.layout.path_cost * self._noise() ** 2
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
        sensor = (self.flow[: self.n] * (parent < self.n) * self._noise() ** 4).argmax()
        is_nearer = onward < onward[parent[sensor]]
        other = np.where(is_nearer, _squares(self.at - self.at[sensor]), np.inf).argmin()
        gap, positions = self.at[other] - self.at[sensor], self.at.copy()
        reach = 0.999 * self.engine.terms.max_range
        positions[sensor] += gap * (1 - reach / max(math.hypot(*gap), reach))
        return self._legal(positions)

    def _legal(self, positions: Floats) -> Floats:
        return self.engine.mover.confine(positions, self.at)

    def _noise(self, size: int = 0) -> Floats:
        return self.rng.lognormal(0, NOISE, size or self.n)


Menu = tuple[list[Callable[[Moves], Floats]], list[float]]


def _squares(vectors: Floats) -> Floats:
    squares = vectors * vectors
    return squares[:, 0] + squares[:, 1]
