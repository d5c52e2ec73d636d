"""Smooth stand-ins for what a plan should make small. Each sensor adds about 1 to a value."""

import numpy as np
from numpy.random import Generator
from scipy.spatial import KDTree

from ..._core.support.types import Floats
from ..._geo.gaps import GapFinder
from ..._model.problem import Problem
from ..._radio.links.distance import DistanceLinks
from ..._radio.links.graphs import split_of
from ..engine import Engine
from ..layout import Layout
from ..starts import demand_points

DEMANDS_EACH, LEAST_DEMANDS, MOST_DEMANDS = 100, 4000, 40_000
BLUR = 0.08  # of the radius: the width of the rim over which a point comes to be covered


def summed(nodes: np.ndarray, vectors: Floats, size: int) -> Floats:
    """Add up the vectors that belong to each node."""
    return np.column_stack([np.bincount(nodes, part, size) for part in vectors.T]).astype(float)


class CostPull:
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


class GapPull:
    """The share of the density beyond a radius, times N. It is exact if the density is uniform."""

    def __init__(self, problem: Problem, radius: float, rng: Generator) -> None:
        self.n, self.radius, self.area = problem.n_sensors, radius, problem.region.area
        self.finder, self.demands = GapFinder(problem.region, self.n), None
        if problem.density is not None:
            count = int(np.clip(DEMANDS_EACH * self.n, LEAST_DEMANDS, MOST_DEMANDS))
            points, weights = demand_points(problem, count, rng)
            self.demands = points[weights > 0], weights[weights > 0]

    def __call__(self, positions: Floats) -> tuple[float, Floats]:
        if self.demands is None:
            gaps, gradient = self.finder.beyond(positions, self.radius), np.zeros(positions.shape)
            gradient[: self.n] = -gaps.rim * (self.n / self.area)
            return gaps.area.sum() * self.n / self.area, gradient
        points, weights = self.demands
        distance, nearest = KDTree(positions[: self.n]).query(points)
        across = np.clip((distance / self.radius - 1) / BLUR, -1, 1)
        slope = weights * 0.75 * (1 - across**2) / (BLUR * self.radius * (distance + 1e-300))
        forces = slope[:, None] * (positions[nearest] - points)
        beyond = weights @ (0.5 + 0.75 * across - 0.25 * across**3)
        return self.n * beyond, self.n * summed(nearest, forces, len(positions))

    def in_a_gap(self, positions: Floats, rng: Generator) -> Floats:
        """Return a place that is not covered, the more likely the more that it matters."""
        if self.demands is None:
            return deep_in_a_gap(self.finder, positions, self.radius, rng)
        points, weights = self.demands
        is_out = KDTree(positions[: self.n]).query(points)[0] > self.radius
        return points[(weights * (is_out + 1e-6) / rng.standard_exponential(len(points))).argmax()]


def deep_in_a_gap(finder: GapFinder, positions: Floats, radius: float, rng: Generator) -> Floats:
    gaps = finder.beyond(positions, radius)
    sensor = ((gaps.area + 1e-300) / rng.standard_exponential(finder.n)).argmax()
    return positions[sensor] + rng.uniform(0.6, 1) * gaps.farthest[sensor]
