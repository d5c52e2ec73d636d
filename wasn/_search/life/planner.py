"""Moves nodes, cell borders and routes together, toward a goal for battery life."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np
from numpy.random import Generator

from ..._core.routes.graph import Graph
from ..._core.support.threads import Threads
from ..._core.support.types import Floats
from ..._model.plan import Plan
from ..._model.problem import Problem
from ..._radio.links.distance import DistanceLinks
from ..._radio.links.on_channel import ChannelLinks
from ..._radio.links.pairwise import PairwiseLinks
from ..annealing.anneal import Moves
from ..annealing.walk import walked
from ..control import Control
from ..descent import settle
from ..driver import Best
from ..engine import Engine
from ..evaluate import LINK_RULES
from ..layout import Layout, cells_of, offsets_of, routing_of, shares_of
from ..model.goals import Goal, Life
from ..model.model import Model
from ..routers import CHEAPEST, LIFETIME, ONE_HOP, engine_for
from ..tuning import TUNING, Schedule
from .lagrangian import Lagrangian, Multipliers, RelaxedPlan, SmoothModel, Stage, links_to_try
from .routes import proven_routes
from .traffic import LinkSet, Traffic

LEAST_LOAD = 1e-3  # as a multiplier, so that links can be ranked while no limit binds
NEGLIGIBLE = 1e-12  # of the most that any radio drew at the start
ROUNDS = 10
STEPS = 50  # in each round, between changes of links and of multipliers
# Soft limits let the layout change most, and stiff ones are then met closely. The lower the first
# tension, the farther apart the nodes that a descent tries to bring within range.
FIRST_STAGES = (
    Stage(3, 1.5, 0.02),
    Stage(1, 10),
    Stage(10, 2, 0.01),
    Stage(0.3, 10),
    Stage(5, 1, 0.03),
)
LAST = Stage(30, 3e4)
MAX_PASSES = 3
DESCENT_SHARE = 0.7  # of the time left. The rest is for the linear program.
MAX_MENDS = 3  # further rounds, for a plan that misses the limit
LEAST_MENDED = 0.1  # of the miss, by a round that is worth following with another

PRICED_ROUNDS, PRICED_STEPS, ROUNDS_A_PLAN = 36, 3, 3
PRICE_STEP, LEAST_PRICE = 1.0, 1e-3
RECONNECTING_SWEEPS, RECONNECTING_STAGE = 20, 16

OVERREACH_COST = 100  # of the mean path cost, for first routes that may have to pass the range
FOCUS = 8  # the power of a sensor's drain by which its link is picked


class Planner:
    """Its plans have no `energy_weight`, as no one price on energy gives them."""

    def __init__(
        self, problem: Problem, threads: Threads, control: Control, *, relays: bool
    ) -> None:
        self.problem, self.relays = replace(problem, energy_weight=None), relays
        self.router = (LIFETIME if relays else ONE_HOP).name
        self.model, self.control = Model.of(self.problem), control
        self.supply = problem.supply(relays=relays)
        self.engine = Engine(self.model, threads, control, relays=relays)
        tree = CHEAPEST if relays else ONE_HOP
        held = engine_for(problem, self.model, tree, threads, control, keeps_needs=True)
        self.find_tree, self.cells = held.find_routes, self.engine.cells
        self.has_range = self.model.links.terms.max_range < math.inf

    def plan_at(self, positions: Floats, offsets: Floats, near: Graph | None = None) -> Plan | None:
        """Give legal positions the routes that last the longest, or None if one is cut off."""
        problem, links = self.problem, self.model.links
        routing = routing_of(problem, self.find_tree(positions, None)[0], positions)
        if np.isinf(routing.path_cost).any():
            return None
        moments = self.cells.integrate(routing.sensors, offsets)
        cells = cells_of(problem, routing, offsets, *moments)
        plan = Plan(problem, routing, cells, self.router)
        if not self.relays:
            return None if plan.overload else plan
        traffic = Traffic(positions, links, plan.rates, self.supply, self.control)
        split = routing_of(problem, proven_routes(traffic, near).graph, positions)
        plan = Plan(problem, split, cells, self.router)
        if any(need.met_by == "routes" or need.name in LINK_RULES for need in plan.misses):
            plan = Plan(problem, routing, cells, CHEAPEST.name)
        return None if plan.overload else plan

    def descend(self, relaxed: RelaxedPlan, goal: Life, first: Stage) -> Plan | None:
        """Return the best plan near a relaxed one. It may miss the goal's limit."""
        if not isinstance(self.model.links, DistanceLinks):
            return _priced_descent(self, relaxed.positions, goal)
        best = Best[Plan](rank=goal.rank)
        for _ in range(MAX_PASSES if self.has_range else 1):
            descent = _Descent(self, goal, relaxed)
            best.offer(plan := descent.run(first))
            if not (plan and (missed := goal.shortfall(plan))) or self.control.stop_reason:
                break
            # Nothing makes a link let go once it is in range, so slacken, and aim farther inside.
            relaxed = descent.relaxed
            first = first._replace(margin=min(2 * (first.margin + missed) + 0.01, 0.5))
        return best.get()

    def perturbed(self, plan: Plan, rng: Generator) -> RelaxedPlan:
        """Return a random change to a plan, from which a descent may find a better one."""
        engine, routing, n, own = self.engine, plan.routing, self.engine.n, offsets_of(plan)
        moments = own, *self.cells.integrate(routing.sensors, own)
        layout = Layout(routing.positions, routing.graph, routing.path_cost, *moments, plan.rates)
        drain = plan.energy_use.radio_watts / plan.supply.joules
        burden = plan.uncertainty * (drain / (drain.max() or 1)) ** FOCUS
        menu = Moves.menu(engine, energy_counts=True)
        positions = Moves(engine, layout, rng, burden).any_of(menu)
        # A sensor takes the offset of the one that stood nearest, or it would win no cell there.
        nearest = np.linalg.norm(positions[:n, None] - plan.sensors, axis=2).argmin(axis=1)
        stayed = (positions[:n] == routing.sensors).all(axis=1)
        offsets = np.where(stayed, own, own[nearest])
        soft = self.model.links.softened(1.0, OVERREACH_COST * routing.path_cost.mean() or 1.0, 1.0)
        find = soft.cheapest_routes(n, len(plan.sinks), engine.threads, relays=self.relays)
        return RelaxedPlan(positions, offsets, find(positions, None, None)[0])


class _Descent:
    """Rounds of the method of multipliers, each on a fresh choice of links."""

    def __init__(self, planner: Planner, goal: Life, relaxed: RelaxedPlan) -> None:
        self.planner, self.goal, self.relaxed = planner, goal, relaxed
        self.control = planner.control.part(DESCENT_SHARE * planner.control.seconds_left)
        start = SmoothModel(planner.model, planner.cells, LinkSet.of(relaxed.graph))
        start.evaluate(relaxed.positions, relaxed.offsets, shares_of(relaxed.graph))
        self.watts, self.length = start.watts, math.sqrt(start.uncertainty)
        self.least_watts = NEGLIGIBLE * start.watts.max()
        spent = start.uncertainty / (self.goal.max_uncertainty or start.uncertainty)
        self.multipliers = Multipliers(
            loads=planner.supply.on_battery.astype(float),
            budget=min(spent, 1) ** 8,  # a budget with room to spare hardly pushes back
            area=np.zeros((np.count_nonzero(planner.model.places.in_area), 2)),
        )

    def run(self, first: Stage) -> Plan | None:
        for share in np.linspace(0, 1, ROUNDS) ** 2:
            stage = Stage(*(Schedule(*ends).at(share) for ends in zip(first, LAST, strict=True)))
            if self.control.stop_reason or not self._take_round(stage):
                break
        best = Best(self._plan(), self.goal.rank)
        for _ in range(MAX_MENDS):
            missed = self.goal.shortfall(before) if (before := best.get()) else LAST.margin
            stage = Stage(2 * stage.stiffness, 4 * stage.tension, stage.margin + min(missed, 0.01))
            if not missed or self.control.stop_reason or not self._take_round(stage):
                break
            best.offer(self._plan())
            if before and self.goal.shortfall(best.state) > (1 - LEAST_MENDED) * missed:
                break
        return best.get()

    def _take_round(self, stage: Stage) -> bool:
        """Return False if the radios draw too little to matter."""
        planner, relaxed, model = self.planner, self.relaxed, self.planner.model
        # With sensors on mains, life can grow without bound. Past this it is long enough.
        allowance = self.goal.allowance(planner.supply, np.maximum(self.watts, self.least_watts))
        if allowance is None:
            return False
        rates = model.base_rates
        if rates is None:
            sensors = relaxed.positions[: model.n_sensors]
            rates = model.rate_per_mass * planner.cells.integrate(sensors, relaxed.offsets)[0]
        prices = (self.multipliers.loads + LEAST_LOAD) / allowance
        terms, limit = model.links.terms, self.goal.max_uncertainty
        links = links_to_try(relaxed, terms, prices, rates, stage.tension, relays=planner.relays)
        smooth = SmoothModel(model, planner.cells, links)
        cost = Lagrangian(smooth, relaxed, self.length, allowance, limit, self.multipliers, stage)
        self.multipliers = cost.minimise(STEPS)
        self.relaxed, self.watts = smooth.relaxed_plan(), smooth.watts
        return True

    def _plan(self) -> Plan | None:
        (positions, offsets, graph), places = self.relaxed, self.planner.model.places
        legal = np.where(places.in_area[:, None], places.area.nearest(positions), positions)
        return self.planner.plan_at(legal, offsets, graph)


def _priced_descent(planner: Planner, positions: Floats, goal: Life) -> Plan | None:
    """Plan for life where no one law gives the energy of every link, as on a channel.

    Each sensor's energy gets a price, which rises while its battery is among the first to run down.
    Nodes, cells and routes follow those prices, and a plan is kept only if it is truly better.
    """
    model, engine, supply = planner.model, planner.engine, planner.supply
    control, threads = planner.control.part(), engine.threads
    assert isinstance(model.links, ChannelLinks | PairwiseLinks)
    prices, weight, best = np.ones(engine.n), 0.0, Best[Plan](rank=goal.rank)
    positions = _connected(Engine(model, threads, control, relays=engine.relays), positions)
    for k, step in enumerate(TUNING.weight_step.steps(PRICED_ROUNDS)):
        priced = replace(model, links=replace(model.links, prices=prices), goal=Goal(weight=weight))
        inner = Engine(priced, threads, control, relays=engine.relays)
        if control.stop_reason or (layout := inner.evaluate(positions)).cost == math.inf:
            break
        layout = settle(inner, layout, 1e-4, PRICED_STEPS) if k else layout
        positions = layout.positions
        watts = Traffic(positions, model.links, layout.rates, supply).radio_power(layout.graph)
        if (allowance := goal.allowance(supply, watts)) is None or not layout.power:
            break
        load = watts / allowance
        has_room = layout.uncertainty <= (goal.max_uncertainty or math.inf)
        if not engine.relays or (has_room and k % ROUNDS_A_PLAN == ROUNDS_A_PLAN - 1):
            best.offer(plan := planner.plan_at(positions, layout.offsets))
            if goal.min_lifetime:
                has_room = plan is None or goal.shortfall(plan) > 0
        elif goal.min_lifetime:
            has_room = bool(load.max() > 1) and (not best or goal.shortfall(best.state) > 0)
        weight = weight * (step if has_room else 1 / step) or layout.uncertainty / layout.power
        prices = prices * np.exp(PRICE_STEP * load / (load.max() or 1))
        prices = np.maximum(prices / prices.mean(), LEAST_PRICE)
    return best.get()


def _connected(engine: Engine, positions: Floats) -> Floats:
    """A move of the search may have cut a sensor off."""
    if engine.evaluate(positions).cost < math.inf:
        return positions
    rng, stage = np.random.default_rng(0), RECONNECTING_STAGE
    if not engine.walker:
        from ..connection.connect import connect  # most solves need not wait for scipy.spatial

        return connect(engine, positions, rng, any_will_do=True)
    return walked(engine, positions, rng, lambda k: k / RECONNECTING_SWEEPS, first_stage=stage)
