"""A smooth stand-in for D, which pulls against the penalty. Each sensor adds about 1 to it."""

import numpy as np

from ..._core.support.types import Floats
from ..._needs.need import summed
from ..._radio.links.distance import DistanceLinks
from ..._radio.links.graphs import split_of
from ..engine import Engine
from ..layout import Layout


class SmoothCost:
    """D, with a layout's routes, flows and offsets held, and no limit on a link's length."""

    def __init__(self, engine: Engine, layout: Layout | None, spacing: float) -> None:
        self.cells, self.n, self.model = engine.cells, engine.n, engine.model
        self.law, self.offsets = DistanceLinks(engine.terms), np.zeros(engine.n)
        self.unit, self.pairs = spacing**2 / engine.n, np.zeros((2, 0), dtype=np.intp)
        self.flows = np.zeros(0)
        self.unit *= float(self.model.pull(np.ones(self.n)).mean())
        if layout and layout.cost < np.inf and (weight := engine.model.goal.weight):
            split, sent = split_of(layout.graph).tocoo(), layout.graph.throughput(layout.rates)
            self.pairs, self.offsets = np.array([split.row, split.col], np.intp), layout.offsets
            self.flows = weight * split.data * sent[split.row]
            self.unit *= 1 + max(weight * layout.power - engine.fixed_cost, 0) / layout.uncertainty

    def __call__(self, positions: Floats) -> tuple[float, Floats]:
        mass, centroid, inertia = self.cells.integrate(positions[: self.n], self.offsets)
        value, gradient = inertia.sum() + mass @ self.offsets, np.zeros(positions.shape)
        gradient[: self.n] = 2 * self.model.pull(mass)[:, None] * (positions[: self.n] - centroid)
        if len(self.flows):
            spans = positions[self.pairs[0]] - positions[self.pairs[1]]
            length2 = (spans**2).sum(axis=1) + 1e-300
            value += self.flows @ self.law.energy(length2)
            forces = (2 * self.flows * self.law.slope(length2))[:, None] * spans
            gradient += summed(self.pairs.ravel(), np.vstack([forces, -forces]), len(positions))
        return value / self.unit, gradient / self.unit
