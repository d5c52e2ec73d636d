"""Descents on the penalty, and the best layout that they have seen to meet the needs."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from ..._core.support.threads import Threads
from ..._core.support.types import Floats
from ..._model.plan import Plan
from ..._model.problem import Problem
from ..._needs.connection import Backbone
from ..._needs.need import Aim, Pull, summed
from ..._radio.links.distance import DistanceLinks
from ..._radio.links.graphs import split_of
from ..._radio.links.rounding import rounding_of
from ..control import Control
from ..driver import Best
from ..engine import Engine
from ..evaluate import scored
from ..layout import Layout, plan_of
from ..model.model import Model
from ..model.places import Places
from ..result import Result
from ..routers import CHEAPEST, ONE_HOP, Router, engine_for
from ..tuning import TUNING
from .penalty import Penalty

PULL = 3.0  # times the margin squared: the weight at which a usual force takes a third of it
PLAN_WORK = 0.3  # evaluations of the penalty that checking a plan is worth, for each node
N_STEPS, N_ROUGH_STEPS, N_WALKS = 30, 8, 2
CLOSING, N_CLOSINGS = 0.7, 4  # the share of the way to the likely worst distance, at each step


class Trial(NamedTuple):
    cost: float  # the penalty
    positions: Floats
    backbone: Backbone


class Ranked(NamedTuple):
    cost: tuple[float, float]  # the share by which the needs are missed, and then the score
    positions: Floats


class SmoothCost:
    """D with a layout's routes, flows and offsets held, and no limit on a link's length.

    It pulls against the penalty. Each sensor adds about 1 to it.
    """

    def __init__(self, engine: Engine, positions: Floats, spacing: float) -> None:
        layout = engine.evaluate(positions)
        self.cells, self.n, self.model = engine.cells, engine.n, engine.model
        self.law, self.offsets = DistanceLinks(engine.terms), np.zeros(engine.n)
        self.unit, self.pairs = spacing**2 / engine.n, np.zeros((2, 0), dtype=np.intp)
        self.flows = np.zeros(0)
        self.unit *= float(self.model.pull(np.ones(self.n)).mean())
        if layout.cost < np.inf and (weight := engine.model.goal.weight):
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


class PenaltyDescent:
    """`score` ranks the layouts that meet the needs. Unless it is replaced, it is D."""

    def __init__(self, problem: Problem, engine: Engine, router: Router, rng: Generator) -> None:
        self.problem, self.engine, self.rng = problem, engine, rng
        self.places, self.control = engine.model.places, engine.control
        self.topology = engine.model.topology(problem.n_sensors, relays=router.relays)
        self.penalty = Penalty(problem, self.places, self.topology, self.control, rng)
        self.gaps, self.radius = self.penalty.gaps, self.penalty.gaps.radius
        # A router of the user's own may pass over the links that meet any need.
        checked = ("routes", "places") if router.function else ("routes",)
        self.routed_needs = [need for need in problem.all_needs if need.met_by in checked]
        self.score: Callable[[Floats], float] = lambda positions: self.layout(positions).cost
        self.found = Best(Ranked((math.inf, math.inf), np.empty((0, 2))))
        self._last: tuple[Floats, Layout] | None = None
        self._plan: Plan | None = None

    @property
    def rank(self) -> tuple[float, float]:
        return self.found.state.cost

    @property
    def best(self) -> Floats:
        return self.found.state.positions

    @property
    def is_met(self) -> bool:
        return self.rank[0] == 0

    def aim(self, margin: float, pull: Pull | None = None, firmness: float = 1.0) -> Aim:
        return Aim(margin, (1 - margin) * self.radius, PULL * margin**2 / firmness, pull)

    def pull_at(self, positions: Floats) -> SmoothCost:
        return SmoothCost(self.engine, positions, self.penalty.spacing)

    def layout(self, positions: Floats) -> Layout:
        if self._last is None or not np.array_equal(positions, self._last[0]):
            self._last = positions.copy(), self.engine.evaluate(positions)
        return self._last[1]

    def offer(self, positions: Floats) -> bool:
        """Keep legal positions if they are the best so far. Says whether they meet the needs."""
        miss = self.miss(positions)
        score = math.inf if miss else self.score(positions)
        if score == math.inf:  # which is a miss even if the penalty sees none
            miss = miss or 1e-16
        self.found.offer(Ranked((miss, score), positions))
        return not miss

    def miss(self, positions: Floats) -> float:
        """Return the sum of the shares by which the needs are missed."""
        if self.places.limits and not self.places.limits.allow(positions):
            return math.inf
        miss = self.penalty.miss(positions)
        if not self.routed_needs:
            return miss
        if miss or not (plan := self.plan_at(positions)):
            return miss + len(self.routed_needs)
        return sum(min(need.check(plan).shortfall, 1) for need in self.routed_needs)

    def plan_at(self, positions: Floats) -> Plan | None:
        """Return the plan, if some need depends on its routes and every sensor has one."""
        if not self.routed_needs or (layout := self.layout(positions)).cost == math.inf:
            return None
        if self._plan is None or self._plan.positions is not layout.positions:
            self.control.work += PLAN_WORK * (10 + len(positions))
            router = None if self.topology.is_mesh else ONE_HOP.name
            self._plan = plan_of(self.problem, layout, router)
        return self._plan

    def relaxed(self, positions: Floats, aim: Aim, n_steps: int = N_STEPS) -> Trial:
        """Choose the links, and lower the penalty on them. The positions that result are legal."""
        penalty, links = self.penalty, self.penalty.links
        links.hold(positions, aim, self.plan_at)
        n_rounds = 2 if links.held.pairs.size else 1
        if penalty.is_rough and not aim.radius:
            n_steps = N_ROUGH_STEPS
        for _ in range(n_rounds):
            self.control.work += 3 * n_rounds
            positions = penalty.lowered_by_slope(positions, aim, n_steps // n_rounds)
            positions = self.places.nearest(positions)
            for _ in range(N_WALKS * (penalty.is_rough or self.places.on_sites.any())):
                positions = penalty.lowered_by_trials(positions, aim, self.rng)
                positions = self.places.within_limits(positions)
            links.hold(positions, aim, self.plan_at)
        if aim.radius:
            self.gaps.note_tips(positions, aim.radius)
        return Trial(penalty.at(positions, aim)[0], positions, links.held)

    def tighten(
        self, positions: Floats, pull: Pull | None, margins: Sequence[float] = TUNING.margins[1:]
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
            likely = self.gaps.likely_worst(positions, radius)
            if self.control.stop_reason or (self.is_met and likely > self.rank[1]):
                return
            radius = radius + CLOSING * (likely - radius) if likely > radius else 0.99 * likely
            margin = max(1 - radius / likely, TUNING.margins[-1])
            positions = self.relaxed(positions, Aim(margin, radius), (1 + step) * N_STEPS).positions
            self.offer(positions)


def mended(
    problem: Problem,
    model: Model,
    positions: Floats,
    control: Control,
    rng: Generator,
    relays: bool,
) -> Floats:
    """Return the positions near these that come nearest to meeting the needs."""
    router = CHEAPEST if relays else ONE_HOP
    engine = engine_for(problem, model, router, Threads(), control.part(), keeps_needs=True)
    descent = PenaltyDescent(problem, engine, router, rng)
    descent.score = lambda positions: 0.0
    if not descent.offer(positions):
        descent.tighten(positions, None)
    return descent.best


def fit_to_print(
    result: Result, places: Places | None, router: Router, control: Control, seed: int
) -> Result:
    """Return the result with rounding as a tolerance, or as it is if that cannot be met."""
    problem, rng = result.plan.problem, np.random.default_rng(seed)
    needs = replace(problem.needs.of_places, tolerance=rounding_of(problem.region))
    firm, positions = replace(problem, needs=needs), result.plan.positions.copy()
    positions = mended(firm, Model.of(firm, places=places), positions, control, rng, router.relays)
    plan = scored(firm, positions, router, rng).for_problem(problem)
    if plan.misses_in_place or plan.links_lost_in_print:
        return result
    return Result(plan, [plan.cost], result.stop_reason, result.n_evaluations)
