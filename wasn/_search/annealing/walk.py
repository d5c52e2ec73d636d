"""Annealing by trial moves on real ground, with a rising price on the dB that links miss."""

import math
from collections.abc import Callable
from dataclasses import replace

from numpy.random import Generator

from ..._core.support.types import Floats
from ..descent import settle
from ..engine import Engine
from ..layout import Layout
from ..tuning import TUNING

DEAREST = 1e5  # the price of a dB at which to give up
STAGES, LAST_SWEEPS = 24, 3
MENDING_SWEEPS, STAR_MENDING_SWEEPS, MENDING_STAGE = 10, 100, 12
TRIES = 6, 4  # in a sweep, for each sensor and for each sink


def walked(
    outer: Engine,
    positions: Floats,
    rng: Generator,
    share_done: Callable[[int], float],
    *,
    first_stage: int = 0,
) -> Floats:
    """Anneal until ``share_done``, given the sweeps so far, reaches 1. Then try to connect all."""
    walk, sweeps = _Walk(outer, positions, rng), 0
    while (done := share_done(sweeps)) < 1 and not outer.control.stop_reason:
        share = (first_stage + math.floor(done * (STAGES - first_stage))) / (STAGES - 1)
        walk.sweep(TUNING.walk_temperature.at(share), TUNING.price_of_a_db.at(share))
        sweeps += 1
    price = TUNING.price_of_a_db.last
    while price < DEAREST and not (outer.control.stop_reason or walk.is_connected()):
        price *= 2
        for _ in range(LAST_SWEEPS):
            walk.sweep(TUNING.walk_temperature.last, price)
    return walk.positions


def with_links_mended(engine: Engine, positions: Floats, rng: Generator, effort: float) -> Floats:
    """Return positions near these at which links work that only just failed, if there are such."""
    if (layout := engine.evaluate(positions)).cost == math.inf:
        sweeps = (MENDING_SWEEPS if engine.relays else STAR_MENDING_SWEEPS) * min(effort, 1) + 1
        positions = walked(
            engine, positions, rng, lambda done: done / sweeps, first_stage=MENDING_STAGE
        )
        layout = engine.evaluate(positions)
    return settle(engine, layout, 1e-4, 5).positions if layout.cost < math.inf else positions


class _Walk:
    engine: Engine
    layout: Layout

    def __init__(self, outer: Engine, positions: Floats, rng: Generator) -> None:
        self.outer, self.positions, self.rng, self.price = outer, positions, rng, 0.0
        sensors = positions[: outer.n]
        self.scale = float(outer.cells.integrate(sensors, 0 * sensors[:, 0])[2].sum())

    def sweep(self, temperature: float, price: float) -> None:
        outer = self.outer
        if price != self.price:
            model = outer.model.softened(price * self.scale)
            self.engine = Engine(model, outer.threads, outer.control, relays=outer.relays)
            self.price, self.layout = price, self.engine.evaluate(self.positions)
        assert self.engine.walker
        seed, unit = int(self.rng.integers(2**63)), self.scale / outer.n
        self.positions, graph = self.engine.walker.walk(
            self.layout, temperature * unit, TRIES, seed
        )
        self.layout = self.engine.evaluate(self.positions, replace(self.layout, graph=graph))

    def is_connected(self) -> bool:
        last = self.layout if self.price else None
        return self.outer.find_routes(self.positions, last)[1].max() < math.inf
