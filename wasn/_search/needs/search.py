"""The search for a layout that meets the needs, and then for the least D among those."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import chain

import numpy as np
from scipy.spatial import KDTree

from ..._core.support.types import Floats
from ..._geo.sites import vacant
from ..._needs.need import Aim
from ..control import Control, WorkBudget
from ..descent import settle
from ..engine import Engine
from ..errors import Unmet
from ..model.goals import Coverage
from ..options import Options
from ..result import Result
from ..run import Run
from ..tuning import TUNING
from .cover_goals import least_worst_distance, most_coverage
from .descent import PenaltyDescent, Ranked
from .hopping import NEAR, WIDE_SHARE, hop, hop_near_best
from .smooth_cost import SmoothCost
from .starts import Starts

# A large network cannot afford all the usual work, and a small one needs little without a cover.
WORK_FROM, WORK_TO, LEAST_WORK = 30, 100, 0.25
SEARCH_RADIUS = 0.97  # of the cover: so that gaps still push when it is nearly met
N_TRIES, NEAR_MISS = 6, 0.03  # whole searches, while the needs are missed by less than this share
METHOD_SHARE = 0.4  # of the time left
POLISH, GAIN = (TUNING.margins[1:], *[TUNING.margins[2:]] * 3), 1e-3
QUICK_POLISH = (TUNING.margins[1:3],)

N_NEAR = 8


class NeedsSearch:
    """``plain`` runs the method as it would run with no needs."""

    def __init__(self, run: Run, plain: Callable[[Options, Control], Result]) -> None:
        self.run, self.plain, self.control, self.problem = run, plain, run.control, run.problem
        self.options, self.places = run.options, run.model.places
        self.engine = run.new_engine(keeps_needs=True)
        self.descent = PenaltyDescent(run.problem, self.engine, run.options.router, run.rng)
        self.near_misses: list[Floats] = []
        self.descent.found.on_better = self._record_if_met
        self.starts = Starts(run.problem, self.places, self.descent.topology, run.control, run.rng)

    def solve(self) -> Result:
        """Raises `Unmet` if no plan was found."""
        goal, descent, n = self.options.cover_goal, self.descent, len(self.places.pinned)
        usual = TUNING.needs_work * min(
            max(n / WORK_FROM, 1.0 if descent.radius else LEAST_WORK), 1, (WORK_TO / n) ** 0.5
        )
        if self.options.init is not None and goal is None:
            descent.offer(self.run.start())
        first = None
        if not (goal or (descent.is_met and self.options.any_will_do)):
            first = self._by_method(self.options)
        will_do = first is not None and not first.plan.misses_in_place
        if first and will_do and (self.problem.poles is None or self.options.any_will_do):
            return first
        with self.control.bar("meeting the needs", 1.0) as bar:
            budget = WorkBudget(self.control, usual, self.options.effort, bar)
            if goal:
                search = most_coverage if isinstance(goal, Coverage) else least_worst_distance
                search(descent, self.starts, self.run, budget)
                self._place_the_rest()
            else:
                self._lower_cost(first, will_do, budget)
        if first and will_do and self.run.model.goal.rank(first.plan)[0] <= descent.rank[1]:
            return first
        if not (descent.is_met and self.run.convergence.history):
            raise Unmet([*self.near_misses, descent.best])
        reason = budget.reason() if goal else first.stop_reason if first else "converged"
        self.run.convergence.stop_reason = self.control.stop_reason or reason
        return self.run.result()

    def _lower_cost(self, first: Result | None, will_do: bool, budget: WorkBudget) -> None:
        """``first`` is the method's own result, if it connected the network."""
        descent, options, had_start = self.descent, self.options, self.descent.is_met
        if had_start and options.any_will_do:
            return
        base = first.plan.positions.copy() if first else self.run.start()
        is_step = had_start and not options.searches  # one of a study's many descents
        if not descent.offer(base) and first and not options.any_will_do:
            if descent.is_rough and not self.problem.needs.cover:
                descent.tighten(base, None)  # a few short walks keep what the method found
                will_do = is_step
            if not had_start:
                descent.tighten(base, self._pull_at(base), TUNING.margins)
        if not descent.is_met:
            self._meet(base, budget)
        if not descent.is_met and descent.radius and options.advises:  # to say how near it can come
            descent.close_in(descent.best, descent.radius)
        if options.any_will_do or not descent.is_met:
            return
        if not first and (again := self._by_method(replace(options, init=descent.best))):
            will_do = descent.offer(again.plan.positions)
        if not will_do:
            self._polish(QUICK_POLISH if is_step else POLISH)
        if not is_step:
            swap_sites(descent, budget)

    def _by_method(self, options: Options) -> Result | None:
        part = self.control.part(METHOD_SHARE * self.control.seconds_left, progress=True)
        if options.any_will_do and options.searches:
            options = replace(options, method="rl", effort=None)
        try:
            return self.plain(replace(options, advises=False), part)
        except Unmet as unmet:
            self.near_misses += unmet.layouts
            return None

    def _meet(self, base: Floats, budget: WorkBudget) -> None:
        """Search for any layout that meets the needs."""
        descent = self.descent

        def offered(positions: Floats) -> Floats:
            if self.places.limits:
                positions = self.places.nearest(self.places.limits.matched(positions))
            descent.offer(positions)
            return positions

        starts = map(offered, self.starts.around(base, self.problem.all_needs))
        first = next(starts)
        if descent.is_met or not (self.places.in_area | self.places.on_sites).any():
            return
        aim = Aim(TUNING.margins[1], SEARCH_RADIUS * descent.radius)

        def finish(positions: Floats) -> None:
            radius = descent.radius
            if descent.offer(positions):
                return
            if not radius or descent.gaps.likely_worst(positions, aim.radius) < radius:
                descent.tighten(positions, None)

        def share_done() -> float:
            return math.inf if descent.is_met else budget.share_used()

        wide = WIDE_SHARE if descent.radius else 1.0
        starts_left = chain([first, base], starts)
        for _ in range(N_TRIES if self.options.advises else 1):
            hop(descent, aim, starts_left, finish, lambda: share_done() / wide)
            hop_near_best(
                descent, Aim(TUNING.margins[2], NEAR * descent.radius), finish, share_done
            )
            if descent.is_met or descent.rank[0] > NEAR_MISS or self.control.stop_reason:
                break
            budget.begun = self.control.work  # so that a count which sizing found is found again

    def _polish(self, rounds: Sequence[Sequence[float]]) -> None:
        """Lower D, and keep what still meets the needs. Each round has its margins."""
        descent, options = self.descent, self.options
        for number, margins in enumerate(rounds):
            before = descent.rank[1]
            descent.tighten(descent.best, self._pull_at(descent.best), margins)
            if number and descent.rank[1] > (1 - GAIN) * before:
                break
        if not (self.problem.needs.cover or self.problem.needs.survive):
            start = self.engine.evaluate(descent.best)
            descent.offer(settle(self.engine, start, options.tol, options.max_iter).positions)

    def _place_the_rest(self) -> None:
        """With the sensors held, move the sinks and relays to where they save energy."""
        run, descent = self.run, self.descent
        if not descent.is_met:
            return
        held = self.places.pinned | (np.arange(len(descent.best)) < self.problem.n_sensors)
        model = replace(run.model, places=replace(self.places, pinned=held))
        engine = Engine(model, run.threads, self.control, relays=run.options.router.relays)
        if (start := engine.evaluate(descent.best)).cost < math.inf:
            positions = settle(engine, start, run.options.tol, run.options.max_iter).positions
            if not descent.miss(positions) and descent.layout(positions).cost < math.inf:
                self._record(positions)

    def _pull_at(self, positions: Floats) -> SmoothCost:
        return SmoothCost(
            self.engine, self.engine.evaluate(positions), self.descent.penalty.spacing
        )

    def _record_if_met(self, best: Ranked) -> None:
        if self.descent.is_met:
            self._record(best.positions)

    def _record(self, positions: Floats) -> None:
        layout, record = self.descent.layout(positions), self.run.convergence
        if layout.cost < math.inf:
            record.best = layout
            record.record(layout)


def swap_sites(descent: PenaltyDescent, budget: WorkBudget) -> None:
    """Try each sensor at the vacant sites near it, until none gains."""
    problem, before = descent.problem, None
    if problem.poles is None:
        return
    tree, n = KDTree(problem.poles), problem.n_sensors
    ranks = range(1, min(2 * N_NEAR, tree.n) + 1)
    while descent.rank != before:
        before = descent.rank
        for sensor in descent.rng.permutation(np.flatnonzero(descent.places.on_sites[:n])):
            near = problem.poles[tree.query(descent.best[sensor], ranks)[1]]
            for site in vacant(near, descent.best[:n])[:N_NEAR]:
                if budget.share_used() >= 1:
                    return
                positions = descent.best.copy()
                positions[sensor] = site
                if descent.layout(positions).cost < descent.rank[1]:
                    descent.offer(positions)
