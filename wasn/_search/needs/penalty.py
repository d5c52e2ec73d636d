"""What a layout misses, as one smooth sum that quasi-Newton steps can lower.

The excess over a gap grows as the cube of its depth. So does every other term here, and all
misses then shrink together.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from scipy.spatial.distance import cdist

from ..._core.support.types import Floats, Indices
from ..._geo.gaps import GapFinder
from ..._model.problem import Problem
from ..._radio.links.topology import Topology
from ..control import Control
from ..model.model import Model
from ..quasi_newton import minimise
from .pulls import GapPull, summed

STIFFNESS, AREA_STIFFNESS = 10.0, 100.0
THIN, MAX_TIPS = 0.15, 60  # a square corner's excess is 0.7 of the radius times its depth cubed
SHARE_MARGIN = 0.2  # of the margin on lengths
PROBE = 1e-4  # in spacings: the step over which a link's slope is measured

Pull = Callable[[Floats], tuple[float, Floats]]


class Aim(NamedTuple):
    margin: float  # how far inside each limit to aim, as a share of it
    radius: float = 0.0  # beyond which no point should be, or 0 for no such limit
    weight: float = 0.0  # of the pull, against the misses
    pull: Pull | None = None


class Penalty:
    def __init__(
        self, problem: Problem, model: Model, topology: Topology, control: Control, rng: Generator
    ) -> None:
        self.places, self.topology, self.control = model.places, topology, control
        self.n, self.needs, self.free = problem.n_sensors, problem.needs, model.places.in_area
        self.finder = GapFinder(problem.region, self.n)
        self.tips = np.zeros((0, 2))
        self.spacing = math.sqrt(problem.region.area / self.n)
        self.share, self.share_error = None, 0.0  # of a sampled share, as last measured
        if self.needs.cover:
            self.spacing = min(self.spacing, 2 * self.needs.cover)
            if self.needs.cover_share < 1:
                self.share = GapPull(problem, self.needs.cover, rng)
        self.stride = min(self.spacing, topology.links.terms.max_range)
        if (
            len(problem.nodes.installed("sensor")) == self.n
        ):  # the cells then say nothing of how far to move
            self.stride = min(math.sqrt(problem.region.area), topology.links.terms.max_range)

    def note_tips(self, positions: Floats, radius: float) -> None:
        """Remember the ends of gaps that are too thin to pull by their area, as in a spike."""
        gaps = self.finder.beyond(positions, radius)
        depth = gaps.reach - radius
        is_thin = (depth > 1e-3 * radius) & (gaps.excess < THIN * radius * depth**3)
        tips = (positions[: self.n] + gaps.farthest)[is_thin]
        if len(tips) and len(self.tips):
            tips = tips[cdist(tips, self.tips).min(axis=1) > 1e-2 * radius]
        self.tips = np.vstack([self.tips, tips])[-MAX_TIPS:]

    def lowered(self, positions: Floats, aim: Aim, pairs: Indices, n_steps: int) -> Floats:
        """Move the nodes that can take small steps. They may end just outside their area."""
        free, stride = self.free, self.stride
        if not free.any():
            return positions

        def at(moves: Floats) -> Floats:
            moved = positions.copy()
            moved[free] += stride * moves.reshape(-1, 2)
            return moved

        def cost(moves: Floats) -> tuple[float, Floats]:
            if self.control.stop_reason:
                return math.inf, np.zeros(len(moves))
            value, gradient = self.at(at(moves), aim, pairs)
            return value, stride * gradient[free].ravel()

        size = 2 * np.count_nonzero(free)
        return at(minimise(cost, np.zeros(size), np.full(size, -np.inf), n_steps))

    def at(self, positions: Floats, aim: Aim, pairs: Indices) -> tuple[float, Floats]:
        self.control.work += 1
        value, gradient = self.soft_terms(positions, aim)
        if aim.radius:
            gaps, unit = self.finder.beyond(positions, aim.radius), self.spacing**4
            value += gaps.excess.sum() / unit
            gradient[: self.n] -= gaps.moment * (2 / unit)
            value += self._add_tips(positions, aim.radius, gradient) if len(self.tips) else 0.0
        if pairs.size:
            value += self._add_links(positions, 1 - aim.margin, pairs, gradient)
        outside = (positions - self.places.area.nearest(positions)) / self.stride
        if outside.any():
            depth = np.hypot(*outside.T) * self.free
            value += AREA_STIFFNESS * (depth**3).sum()
            gradient += (3 * AREA_STIFFNESS / self.stride) * depth[:, None] * outside
        return value, gradient

    def soft_terms(self, positions: Floats, aim: Aim) -> tuple[float, Floats]:
        """The pull, and the share that is to be covered: sums over the whole region."""
        value, gradient = 0.0, np.zeros(positions.shape)
        if aim.pull and aim.weight:
            pull, slope = aim.pull(positions)
            value, gradient = aim.weight * pull, aim.weight * slope
        if self.share:
            beyond, slope = self.share(positions)
            allowed = max(1 - self.needs.cover_share - SHARE_MARGIN * aim.margin, 0)
            over = max(beyond / self.n + self.share_error - allowed, 0) / SHARE_MARGIN
            value += STIFFNESS * SHARE_MARGIN * self.n * over**3
            gradient += 3 * STIFFNESS * over**2 * slope
        return value, gradient

    def _add_tips(self, positions: Floats, radius: float, gradient: Floats) -> float:
        nearest = cdist(self.tips, positions[: self.n], "sqeuclidean").argmin(axis=1)
        spans = positions[nearest] - self.tips
        lengths = np.maximum(np.hypot(*spans.T), radius)
        depth = (lengths - radius) / self.spacing
        np.add.at(gradient, nearest, (3 * depth**2 / (self.spacing * lengths))[:, None] * spans)
        return float((depth**3).sum())

    def _add_links(self, positions: Floats, aim: float, pairs: Indices, gradient: Floats) -> float:
        stretch = np.sqrt(self.topology.strain(positions, pairs))
        if not (is_over := stretch > aim).any():
            return 0.0
        pairs, stretch, step = pairs[:, is_over], stretch[is_over], PROBE * self.stride
        # Each end is moved east, and then north.
        nodes = np.tile(pairs, 4)
        ends = positions[nodes].reshape(2, 4, -1, 2)
        ends[0, :2] += step * np.eye(2)[:, None]
        ends[1, 2:] += step * np.eye(2)[:, None]
        senders, targets = ends.reshape(2, -1, 2)
        probed = np.sqrt(self.topology.links.strain(nodes[0], senders, nodes[1], targets))
        slopes = (probed.reshape(2, 2, -1) - stretch) * (
            3 * STIFFNESS / step * (stretch - aim) ** 2
        )
        gradient += summed(pairs.ravel(), slopes.transpose(0, 2, 1).reshape(-1, 2), len(positions))
        return STIFFNESS * float(((stretch - aim) ** 3).sum())
