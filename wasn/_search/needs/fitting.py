"""Descents on the penalty, and the best layout that they have seen to meet the needs."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from ..._core.support.types import Floats
from ..._geo.cells import power_diagram
from ..._geo.gaps import share_within
from ..._model.problem import Problem
from ..._radio.links.rounding import rounding_of
from ..._radio.links.topology import Topology
from ..control import Control
from ..evaluate import scored
from ..model.model import Model
from ..result import Result
from ..routers import Router
from .backbone import NO_BACKBONE, Backbone, backbone_among, candidates_of, topology_of
from .penalty import Aim, Penalty, Pull
from .walk import walked

MARGINS = (0.03, 0.01, 0.003, 0.001, 0.0003)
PULL = 3.0  # times the margin squared: the weight at which a usual force takes a third of it
N_STEPS, N_ROUGH_STEPS, N_WALKS = 30, 8, 2
CLOSING, N_CLOSINGS = 0.7, 4  # the share of the way to the likely worst distance, at each step


class Trial(NamedTuple):
    value: float
    positions: Floats
    backbone: Backbone


class Fitting:
    """``score`` ranks the layouts that meet the needs, and is infinite for one that will not do."""

    def __init__(
        self,
        problem: Problem,
        model: Model,
        topology: Topology,
        control: Control,
        rng: Generator,
        score: Callable[[Floats], float],
    ) -> None:
        self.problem, self.needs, self.places = problem, problem.needs, model.places
        self.topology, self.control, self.rng, self.score = topology, control, rng, score
        self.penalty = Penalty(problem, model, topology, control, rng)
        self.finder, self.is_rough = self.penalty.finder, not topology.links.is_convex
        self.radius = (self.needs.cover or 0.0) if self.needs.cover_share == 1 else 0.0
        if self.radius and model.places.in_area[: problem.n_sensors].any():
            self.radius = max(self.radius - rounding_of(problem.region), 0.99 * self.radius)
        self.on_better: Callable[[Floats], object] = lambda positions: None
        self.rank, self.best = (math.inf, math.inf), np.empty((0, 2))
        self._last = self.best, NO_BACKBONE

    @property
    def is_met(self) -> bool:
        return self.rank[0] == 0

    def aim(self, margin: float, pull: Pull | None = None, firmness: float = 1.0) -> Aim:
        return Aim(margin, (1 - margin) * self.radius, PULL * margin**2 / firmness, pull)

    def offer(self, positions: Floats) -> bool:
        """Keep legal positions if they are the best so far. Says whether they meet the needs."""
        miss = self.miss(positions)
        score = math.inf if miss else self.score(positions)
        if (rank := (miss or 1e-16 * (score == math.inf), score)) < self.rank:
            self.rank, self.best = rank, positions
            if self.is_met:
                self.on_better(positions)
        return rank[0] == 0

    def miss(self, positions: Floats) -> float:
        """Return the sum of the shares by which the needs are missed."""
        miss, problem = self._backbone(positions).miss, self.problem
        if self.radius:
            miss += max(self.finder.worst(positions) / self.radius - 1 + 1e-9, 0)
        elif share := self.penalty.share:
            beyond = sampled = share(positions)[0] / share.n
            if problem.density is not None:
                cells = power_diagram(problem.region, positions[: share.n], density=problem.density)
                beyond = 1 - share_within(cells, problem.density, share.radius)
                self.penalty.share_error = beyond - sampled
            miss += max(beyond + 2e-5 - (1 - self.needs.cover_share), 0)  # as `coverage` may err
        return miss

    def relaxed(self, positions: Floats, aim: Aim, n_steps: int = N_STEPS) -> Trial:
        """Choose the links, and lower the penalty on them. The positions that result are legal."""
        penalty = self.penalty
        backbone = self._backbone(positions, 1 - aim.margin)
        n_rounds = 2 if backbone.pairs.size else 1
        if self.is_rough and not aim.radius:
            n_steps = N_ROUGH_STEPS
        for _ in range(n_rounds):
            self.control.work += 3 * n_rounds
            positions = penalty.lowered(positions, aim, backbone.pairs, n_steps // n_rounds)
            positions = self.places.nearest(positions)
            for _ in range(N_WALKS * (self.is_rough or self.places.on_sites.any())):
                positions = walked(penalty, positions, aim, backbone.pairs, self.rng)
            backbone = self._backbone(positions, 1 - aim.margin)
        if aim.radius:
            penalty.note_tips(positions, aim.radius)
        return Trial(penalty.at(positions, aim, backbone.pairs)[0], positions, backbone)

    def tighten(
        self, positions: Floats, pull: Pull | None, margins: Sequence[float] = MARGINS[1:]
    ) -> None:
        """Aim ever nearer to the limits. With no pull, stop as soon as the needs are met."""
        firmness = 1.0
        for margin in margins:
            if self.control.stop_reason:
                return
            positions = self.relaxed(positions, self.aim(margin, pull, firmness)).positions
            if not self.offer(positions):
                firmness *= 4
            elif pull is None:
                return

    def close_in(self, positions: Floats, radius: float) -> None:
        """Raise the radius toward the least worst distance near these positions."""
        for step in range(N_CLOSINGS):
            likely = self.likely_worst(positions, radius)
            if self.control.stop_reason or (self.is_met and likely > self.rank[1]):
                return
            radius = radius + CLOSING * (likely - radius) if likely > radius else 0.99 * likely
            margin = max(1 - radius / likely, MARGINS[-1])
            positions = self.relaxed(positions, Aim(margin, radius), (1 + step) * N_STEPS).positions
            self.offer(positions)

    def likely_worst(self, positions: Floats, radius: float) -> float:
        """Return the radius at which the excess would vanish, if it went on falling as a cube."""
        gaps = self.finder.beyond(positions, radius)
        if not gaps.area.sum() > 1e-12 * radius**2:
            return self.finder.worst(positions)
        likely = radius + 1.5 * gaps.excess.sum() / (radius * gaps.area.sum())
        return min(likely, float(gaps.reach.max()))

    def _backbone(self, positions: Floats, aim: float = 1.0) -> Backbone:
        """A layout is asked about several times in a row, and its links are slow to weigh."""
        if not np.array_equal(positions, self._last[0]):
            self._last = positions.copy(), candidates_of(self.topology, positions)
        return backbone_among(self._last[1], self.topology, self.needs, len(positions), aim)


def mended(
    problem: Problem,
    model: Model,
    positions: Floats,
    control: Control,
    rng: Generator,
    relays: bool,
) -> Floats:
    """Return the positions near these that come nearest to meeting the needs."""
    topology = topology_of(problem, model, relays=relays)
    fitting = Fitting(problem, model, topology, control.part(), rng, lambda positions: 0.0)
    if not fitting.offer(positions):
        fitting.tighten(positions, None)
    return fitting.best


def fit_to_print(result: Result, router: Router, control: Control, seed: int) -> Result:
    """Return the result with rounding as a tolerance, or as it is if that cannot be met."""
    problem, rng = result.plan.problem, np.random.default_rng(seed)
    needs = replace(problem.needs.of_places, tolerance=rounding_of(problem.region))
    firm, positions = replace(problem, needs=needs), result.plan.positions.copy()
    positions = mended(firm, Model.of(firm), positions, control, rng, router.relays)
    plan = scored(firm, positions, router, rng).for_problem(problem)
    if plan.cut_off or plan.misses_in_place or plan.links_lost_in_print:
        return result
    return Result(plan, [plan.cost], result.stop_reason, result.n_evaluations)
