"""One start of a solve that has needs, relays, sites or a goal about cover."""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import chain

import numpy as np
from scipy.spatial import KDTree

from ..._core.support.types import Floats
from ..._geo.sites import vacant
from ..control import Control, WorkBudget
from ..descent import settle
from ..engine import Engine
from ..errors import InfeasibleError
from ..layout import Layout, plan_of
from ..model.goals import Coverage
from ..options import Options
from ..result import Result
from ..run import Run
from .backbone import topology_of
from .cover_goals import least_worst_distance, most_coverage
from .fitting import MARGINS, Fitting
from .hopping import NEAR, WIDE_SHARE, hop, hop_near_best
from .penalty import Aim
from .pulls import CostPull
from .starts import Starts

# In evaluations of the penalty. A large network cannot afford many, and a small one needs few
# unless it has a cover to meet.
WORK, WORK_FROM, WORK_TO, LEAST_WORK = 16_000, 30, 100, 0.25
SEARCH_RADIUS = 0.97  # of the cover: so that gaps still push when it is nearly met
N_TRIES, NEAR_MISS = 6, 0.03  # whole searches, while the needs are missed by less than this share
METHOD_SHARE = 0.4  # of the time left
POLISH, GAIN = (MARGINS[1:], *[MARGINS[2:]] * 3), 1e-3
QUICK_POLISH = (MARGINS[1:3],)

N_NEAR = 8


class Unmet(Exception):
    """Its argument is the positions that came nearest to meeting the needs."""


class Holding:
    """``plain`` runs the method as it would run with no needs."""

    def __init__(self, run: Run, plain: Callable[[Options, Control], Result]) -> None:
        self.run, self.plain, self.control, self.problem = run, plain, run.control, run.problem
        self.options, self.places = run.options, run.model.places
        self.engine = run.new_engine(keeps_needs=True)
        topology = topology_of(run.problem, run.model, relays=run.options.router.relays)
        self.fitting = Fitting(run.problem, run.model, topology, run.control, run.rng, self._cost)
        self.fitting.on_better = self._record
        self.starts = Starts(run.problem, self.places, topology, run.control, run.rng)

    def solve(self) -> Result:
        """Raises `Unmet` if no plan was found."""
        goal, fitting, n = self.options.cover_goal, self.fitting, len(self.places.pinned)
        usual = WORK * min(
            max(n / WORK_FROM, 1.0 if fitting.radius else LEAST_WORK), 1, (WORK_TO / n) ** 0.5
        )
        if self.options.init is not None and goal is None:
            fitting.offer(self.run.start())
        first = None
        if not (goal or (fitting.is_met and self.options.any_will_do)):
            first = self._by_method(self.options)
        will_do = first is not None and not first.plan.misses_in_place
        if first and will_do and (self.problem.poles is None or self.options.any_will_do):
            return first
        with self.control.bar("meeting the needs", 1.0) as bar:
            budget = WorkBudget(self.control, usual, self.options.effort, bar)
            if goal:
                search = most_coverage if isinstance(goal, Coverage) else least_worst_distance
                search(fitting, self.starts, self.run, budget)
                self._place_the_rest()
            else:
                self._lower_cost(first, will_do, budget)
        if first and will_do and self.run.model.goal.rank(first.plan)[0] <= fitting.rank[1]:
            return first
        if not (fitting.is_met and self.run.convergence.history):
            raise Unmet(fitting.best)
        reason = budget.reason() if goal else first.stop_reason if first else "converged"
        self.run.convergence.stop_reason = self.control.stop_reason or reason
        return self.run.result()

    def _lower_cost(self, first: Result | None, will_do: bool, budget: WorkBudget) -> None:
        """``first`` is the method's own result, if it connected the network."""
        fitting, options, had_start = self.fitting, self.options, self.fitting.is_met
        if had_start and options.any_will_do:
            return
        base = first.plan.positions.copy() if first else self.run.start()
        is_step = had_start and not options.searches  # one of a study's many descents
        if not fitting.offer(base) and first and not options.any_will_do:
            if fitting.is_rough and not self.problem.needs.cover:
                fitting.tighten(base, None)  # a few short walks keep what the method found
                will_do = is_step
            if not had_start:
                fitting.tighten(base, self._pull_at(base), MARGINS)
        if not fitting.is_met:
            self._meet(base, budget)
        if not fitting.is_met and fitting.radius and options.advises:  # to say how near it can come
            fitting.close_in(fitting.best, fitting.radius)
        if options.any_will_do or not fitting.is_met:
            return
        if not first and (again := self._by_method(replace(options, init=fitting.best))):
            will_do = fitting.offer(again.plan.positions)
        if not will_do:
            self._polish(QUICK_POLISH if is_step else POLISH)
        if not is_step:
            swap_sites(self.engine, fitting, budget)

    def _by_method(self, options: Options) -> Result | None:
        part = self.control.part(METHOD_SHARE * self.control.seconds_left, progress=True)
        if options.any_will_do and options.searches:
            options = replace(options, method="rl", effort=None)
        with suppress(InfeasibleError):
            return self.plain(replace(options, advises=False), part)
        return None

    def _meet(self, base: Floats, budget: WorkBudget) -> None:
        """Search for any layout that meets the needs."""
        fitting = self.fitting

        def offered(positions: Floats) -> Floats:
            fitting.offer(positions)
            return positions

        starts = map(offered, self.starts.around(base, for_cover=bool(self.problem.needs.cover)))
        first = next(starts)
        if fitting.is_met or not (self.places.in_area | self.places.on_sites).any():
            return
        aim = Aim(MARGINS[1], SEARCH_RADIUS * fitting.radius)

        def finish(positions: Floats) -> None:
            radius = fitting.radius
            if fitting.offer(positions):
                return
            if not radius or fitting.likely_worst(positions, aim.radius) < radius:
                fitting.tighten(positions, None)

        def share_done() -> float:
            return math.inf if fitting.is_met else budget.share_used()

        wide = WIDE_SHARE if fitting.radius else 1.0
        starts_left = chain([first, base], starts)
        for _ in range(N_TRIES if self.options.advises else 1):
            hop(fitting, aim, starts_left, finish, lambda: share_done() / wide)
            hop_near_best(fitting, Aim(MARGINS[2], NEAR * fitting.radius), finish, share_done)
            if fitting.is_met or fitting.rank[0] > NEAR_MISS or self.control.stop_reason:
                break
            budget.begun = self.control.work  # so that a count which sizing found is found again

    def _polish(self, rounds: Sequence[Sequence[float]]) -> None:
        """Lower D, and keep what still meets the needs. Each round has its margins."""
        fitting, options = self.fitting, self.options
        for number, margins in enumerate(rounds):
            before = fitting.rank[1]
            fitting.tighten(fitting.best, self._pull_at(fitting.best), margins)
            if number and fitting.rank[1] > (1 - GAIN) * before:
                break
        if not (self.problem.needs.cover or self.problem.needs.survive):
            start = self.engine.evaluate(fitting.best)
            fitting.offer(settle(self.engine, start, options.tol, options.max_iter).positions)

    def _place_the_rest(self) -> None:
        """With the sensors held, move the sinks and relays to where they save energy."""
        run, fitting = self.run, self.fitting
        if not fitting.is_met:
            return
        held = self.places.pinned | (np.arange(len(fitting.best)) < self.problem.n_sensors)
        model = replace(run.model, places=replace(self.places, pinned=held))
        engine = Engine(model, run.threads, self.control, relays=run.options.router.relays)
        if (start := engine.evaluate(fitting.best)).cost < math.inf:
            positions = settle(engine, start, run.options.tol, run.options.max_iter).positions
            if not fitting.miss(positions) and self._cost(positions) < math.inf:
                self._record(positions)

    def _pull_at(self, positions: Floats) -> CostPull:
        return CostPull(self.engine, self.engine.evaluate(positions), self.fitting.penalty.spacing)

    def _cost(self, positions: Floats) -> float:
        layout = self.engine.evaluate(positions)
        return layout.cost if layout.cost < math.inf and self._routes_will_do(layout) else math.inf

    def _routes_will_do(self, layout: Layout) -> bool:
        """Only a router of the user's own can pass over the links that meet the needs."""
        if not self.options.router.function:
            return True
        return not plan_of(self.problem, layout, None).misses_in_place

    def _record(self, positions: Floats) -> None:
        layout, record = self.engine.evaluate(positions), self.run.convergence
        if layout.cost < math.inf:
            record.best = layout
            record.record(layout)


def swap_sites(engine: Engine, fitting: Fitting, budget: WorkBudget) -> None:
    """Try each sensor at the vacant sites near it, until none gains."""
    problem, before = fitting.problem, None
    if problem.poles is None:
        return
    tree, n = KDTree(problem.poles), problem.n_sensors
    ranks = range(1, min(2 * N_NEAR, tree.n) + 1)
    while fitting.rank != before:
        before = fitting.rank
        for sensor in fitting.rng.permutation(np.arange(len(problem.nodes.installed("sensor")), n)):
            near = problem.poles[tree.query(fitting.best[sensor], ranks)[1]]
            for site in vacant(near, fitting.best[:n])[:N_NEAR]:
                if budget.share_used() >= 1:
                    return
                positions = fitting.best.copy()
                positions[sensor] = site
                if engine.evaluate(positions).cost < fitting.rank[1]:
                    fitting.offer(positions)
