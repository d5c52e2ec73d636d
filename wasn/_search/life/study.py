"""Planning for battery life: what `solve_within` does when life is the goal or the budget."""

from __future__ import annotations

import math
from contextlib import suppress
from dataclasses import replace

import numpy as np

from ..._base import checks
from ..._base.messages import Amount, Argument, Message
from ..._geo.domain import threads_of
from ..._model.plan import Plan
from ..._model.problem import Problem
from ..._needs.lifetime import too_long_a_life
from ..control import Control, Stopped, WorkBudget
from ..driver import search
from ..errors import InfeasibleError
from ..fanout import generator_of
from ..layout import offsets_of
from ..model.goals import Budget, Life
from ..options import Options
from ..result import Result
from ..routers import CHEAPEST, ROUTERS, within_hops
from ..tuning import TUNING
from ..weight_search import WeightSearch
from .lagrangian import RelaxedPlan
from .planner import FIRST_STAGES, Planner
from .routes import MAX_SENSORS, check_size, proven_routes
from .traffic import Traffic

# Budgets on H to try for a life that is hard to reach, as shares above the least H.
SLACKS, BISECTIONS = (0.05, 0.2, 0.8, 3.0, 15.0, 1000.0), 3
# A fresh start gives up H by these powers of the factor by which a radio draws too much.
BOLDNESS, MOST_OVERDRAW = (1, 4), 4.0

LIFE_ROUTERS = sorted(name for name in ROUTERS if ROUTERS[name].serves_life)
FULL_EFFORT_SENSORS = 100
START_SHARE = 0.3  # of the time left, for each solve that gives a start

RADIO_CAUSE = "The radios draw too much: it needs more gateways, larger batteries or less traffic"
IDLE_CAUSE = "Idle draw takes most of the energy, so it needs larger batteries or less of that"


def planned_for_life(problem: Problem, goal: Life, options: Options, control: Control) -> Result:
    """Return the longest life found within a budget on H, or the least H that lasts so long.

    With no batteries, all count as equal.
    """
    study = LifeStudy(problem, goal, options, control)
    with control.keeping_best(goal):
        if goal.max_uncertainty is not None:
            _lengthen_life(study, goal.max_uncertainty)
        elif goal.min_lifetime is not None:
            _reach_life(study, goal.min_lifetime)
    if goal.shortfall(study.best):
        raise InfeasibleError(study.why_too_short(), study.best)
    return Result(study.best, study.history, control.stopped_by or study.stop_reason)


def _lengthen_life(study: LifeStudy, max_uncertainty: float) -> None:
    try:
        start = study.weight_search().within(Budget("uncertainty", max_uncertainty))
    except InfeasibleError:
        if not (own := study.at_own_weight()) or study.goal.shortfall(own.plan):
            raise
        study.offer(own)
        study.start_from(own)
    else:
        study.start_from(start)
        study.offer(study.at_own_weight())
    study.descend()
    study.search()


def _reach_life(study: LifeStudy, seconds: float) -> None:
    if not (supply := study.planner.supply).is_stated:
        raise ValueError(
            "min_lifetime needs the problem to have a battery with a stated idle draw: "
            "give it idle_watts, which may be 0"
        )
    if cause := too_long_a_life(study.problem, supply, seconds):
        raise InfeasibleError(cause)
    sensing = study.start_from(study.weight_search().best_sensing())
    study.offer(study.at_own_weight())
    if not study.goal.shortfall(sensing):
        return  # the best sensing lasts long enough as it is
    study.descend()
    if has_range := study.planner.has_range:
        _bisect_budget(study, sensing.uncertainty)
    _start_afresh(study)
    if study.goal.shortfall(study.best) and not has_range:
        _bisect_budget(study, sensing.uncertainty)
    study.search()


def _start_afresh(study: LifeStudy) -> None:
    """Descend from layouts for low power that give up about as much H as the life needs.

    Which layout suits depends on that H, which is known only now. And in a large network, a descent
    for life moves the nodes too slowly to go far from its start.
    """
    if study.problem.needs.cover and (held := study.weight_search().if_held(study.best)):
        study.start_from(held)
        study.descend()
        return
    limit = 0.0
    for boldness in BOLDNESS:
        best = study.best
        watts = best.energy_use.radio_watts
        allowance = study.goal.allowance(study.planner.supply, watts)
        overdraw = 1.0 if allowance is None else float((watts / allowance).max())
        limit = max(limit, best.uncertainty) * min(max(overdraw, 1), MOST_OVERDRAW) ** boldness
        with suppress(InfeasibleError):
            study.start_from(study.weight_search().within(Budget("uncertainty", limit)))
            study.descend()
        if not study.goal.shortfall(study.best):
            return


def _bisect_budget(study: LifeStudy, least: float) -> None:
    """Seek the longest life within several budgets on H.

    A range makes life jump as links come within it, and a descent that aims at one life can stall
    before a jump. One that spends a whole budget does not.
    """

    def lasts_within(limit: float) -> bool:
        plan = study.descend(Life(max_uncertainty=limit))
        return plan is not None and not study.goal.shortfall(plan)

    low = least
    for high in (least * (1 + slack) for slack in SLACKS):
        is_met_below = not study.goal.shortfall(study.best) and study.best.uncertainty <= high
        if is_met_below or lasts_within(high):
            break
        low = high
    else:
        return
    for _ in range(BISECTIONS):
        middle = math.sqrt(low * study.best.uncertainty)
        if not lasts_within(middle):
            low = middle


def can_plan_life(problem: Problem, options: Options) -> bool:
    is_free = options.descends and not options.movement
    return is_free and options.router.serves_life and problem.n_sensors <= MAX_SENSORS


class LifeStudy:
    _start: Plan

    def __init__(self, problem: Problem, goal: Life, options: Options, control: Control) -> None:
        if problem.n_sensors > MAX_SENSORS:
            message = (
                "planning for life takes at most {most:,} sensors, not {n:,}: "
                "{router} with another budget has no limit"
            )
            router = Argument("router", "flow-augmentation")
            raise ValueError(Message(message, most=MAX_SENSORS, n=problem.n_sensors, router=router))
        checks.choice("router, to plan for life,", str(options.router), LIFE_ROUTERS)
        self.problem, self.goal, self.control = problem, goal, control
        relays, self.rng = options.router.relays, generator_of(options.seeds)
        self.as_given = replace(options, router=within_hops(options.router, problem))
        self.options = replace(options, router=CHEAPEST) if relays else options
        self.planner = Planner(problem, threads_of(options.workers), control, relays=relays)
        self.history: list[float] = []
        self.stop_reason = ""

    @property
    def best(self) -> Plan:
        assert self.control.best
        return self.control.best.plan

    def weight_search(self) -> WeightSearch:
        """Return a search for low power, which gives a start."""
        part = self.control.part(START_SHARE * self.control.seconds_left, progress=True)
        needs = replace(self.problem.needs, min_lifetime=None)  # which the descents are for
        problem = replace(self.problem, energy_weight=None, needs=needs)
        options = self.options.reseeded(len(self.history)) if self.history else self.options
        return WeightSearch(problem, options, part)

    def start_from(self, result: Result) -> Plan:
        """Give a solve's plan the routes that last the longest."""
        self.stop_reason, planner = result.stop_reason, self.planner
        plan = result.plan.for_problem(planner.problem)
        is_first = "_start" not in vars(self)
        self._start = planner.plan_at(plan.positions, offsets_of(plan)) or plan
        if self.goal.shortfall(self._start) > self.goal.shortfall(plan):  # by rounding
            self._start = plan
        if is_first and self.options.init is not None:
            # The solve that starts from `init` seeks low power, and may shorten its life.
            init = self.options.given_init
            offsets = offsets_of(init) if isinstance(init, Plan) else 0 * offsets_of(plan)
            legal = planner.model.places.nearest(self.options.init, keep_edge=True)
            if as_given := planner.plan_at(legal, offsets):
                self._start = min(self._start, as_given, key=self.goal.rank)
        may_miss = self.problem.needs.of_places or self._start.misses_in_place
        self._consider(self._start, plan if may_miss else None)  # which is known to meet the needs
        return self._start

    def descend(self, goal: Life | None = None) -> Plan | None:
        """Descend from the last start, toward the study's own goal unless another is given."""
        start = RelaxedPlan.of(self._start)
        plan = self.planner.descend(start, goal or self.goal, FIRST_STAGES[0])
        self._consider(plan)
        return plan

    def search(self) -> None:
        """Change the best plan and descend again, as often as the effort or the time allows."""
        options, control = self.options, self.control
        usual = TUNING.life_moves * min(1, FULL_EFFORT_SENSORS / self.problem.n_sensors)
        with control.bar("planning for life", 1.0) as bar:
            budget = WorkBudget(control, usual, options.effort if options.searches else 1.0, bar)

            def step(plan: Plan, bar: object) -> Plan:
                control.work += 1
                relaxed = self.planner.perturbed(plan, self.rng)
                first = FIRST_STAGES[round(budget.used) % len(FIRST_STAGES)]
                self._consider(self.planner.descend(relaxed, self.goal, first))
                return self.best

            search(
                self.best,
                step=step,
                share_done=lambda _: max(budget.share_used(), budget.used + 0.5 >= budget.work),
                cost=lambda plan: (plan.shortfall, *self.goal.rank(plan)),
                rng=self.rng,
            )
        self.stop_reason = "effort" if budget.used + 0.5 >= budget.work else "time_limit"

    def at_own_weight(self) -> Result | None:
        """Return what `solve` would give, so that a budget which it meets never does worse."""
        return WeightSearch(self.problem, self.as_given, self.control).at_own_weight()

    def offer(self, result: Result | None) -> None:
        if result:
            self._consider(result.plan.for_problem(self.planner.problem))

    def _consider(self, *plans: Plan | None) -> None:
        for plan in plans:
            if plan and plan.misses_in_place:
                plan = self._mended(plan)
            if plan and self.control.offer(Result(plan, [], "")):
                self.history.append(plan.cost)
                self.control.show(plan)
        if not self.control.is_cancelled and self.goal.is_unbeatable(self.best):
            raise Stopped("converged")
        self.control.check()

    def _mended(self, plan: Plan) -> Plan | None:
        """A descent for life knows nothing of the other needs, so move back to meet them."""
        from ..needs.descent import mended

        planner, at = self.planner, plan.positions
        positions = mended(self.problem, planner.model, at, self.control, self.rng, planner.relays)
        found = planner.plan_at(positions, offsets_of(plan))
        return None if found is None or found.misses_in_place else found

    def why_too_short(self) -> str:
        assert self.goal.min_lifetime and self.best.lifetime is not None
        cause = IDLE_CAUSE if self.best.idle_sets_life else RADIO_CAUSE
        return Message(
            "no plan was found that lasts {asked}: the longest life was {reached}. {cause}",
            asked=Amount(self.goal.min_lifetime, "s"),
            reached=Amount(self.best.lifetime, "s"),
            cause=self.control.excuse() or cause,
        )


def lifetime_gap(plan: Plan) -> float:
    """Return the most by which other routes could lengthen a plan's life, as a share of it.

    The nodes and cells stay as they are. The bound is proven by the linear program's prices, over
    all the links that its router may use: in a star, those to sinks. If the problem has no
    batteries, they count as equal.

    Parameters
    ----------
    plan : Plan
        With at most 2,000 sensors, none of them cut off.

    Returns
    -------
    float
        It is below 1e-6 for the routes of the ``"lifetime"`` router.

    Examples
    --------
    >>> import wasn
    >>> strip, radio = wasn.Region.rectangle(0, 0, 3, 1), wasn.Radio(amplifier=1)
    >>> problem = wasn.Problem(strip, n_sensors=2, n_sinks=1, radio=radio)
    >>> nodes = [(1, 0.5), (2, 0.5)], [(0, 0.5)]
    >>> round(wasn.lifetime_gap(wasn.evaluate(problem, *nodes)), 4)
    0.1429
    >>> wasn.lifetime_gap(wasn.evaluate(problem, *nodes, router="lifetime")) < 1e-6
    True
    """
    check_size(checks.instance("plan", plan, Plan).problem.n_sensors)
    if np.isinf(plan.routing.path_cost).any():
        raise ValueError(f"every sensor needs a route, but {plan.cut_off[0]} is cut off")
    if plan.router and not ROUTERS[plan.router].relays:
        return 0.0  # each sensor pays only for its own link, and has the cheapest
    traffic = Traffic(plan.positions, plan.problem.link_model, plan.rates, plan.supply)
    return proven_routes(traffic).gap_of(traffic.drain(plan.routing.graph))
