"""The search for a layout that meets the needs, and then for the best by the goal among those."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import chain, count

import numpy as np
from scipy.spatial import KDTree

from ..._core.support.types import Floats
from ..._geo.sites import vacant
from ..._needs.cover import Uncovered
from ..._needs.need import Aim
from ..control import Control, WorkBudget
from ..descent import settle
from ..driver import Restart, search
from ..engine import Engine
from ..errors import Unmet
from ..model.goals import Coverage
from ..options import Options
from ..result import Result
from ..run import Run
from ..starts import sensors_on_sites
from ..tuning import TUNING
from .descent import PenaltyDescent, Ranked, Trial
from .starts import Starts

# A large network cannot afford all the usual work, and a small one needs little without a cover.
WORK_FROM, WORK_TO, LEAST_WORK = 30, 100, 0.25
N_TRIES, NEAR_MISS = 6, 0.03  # whole searches, while the needs are missed by less than this share
METHOD_SHARE = 0.4  # of the time left
POLISH, GAIN = (TUNING.margins[1:], *[TUNING.margins[2:]] * 3), 1e-3
QUICK_POLISH = (TUNING.margins[1:3],)
N_NEAR = 8  # vacant sites that each sensor is tried at

# Hops aim at a radius below the cover, or below the worst distance, so that every gap still pushes.
OF_COVER, OF_WORST = 0.97, 0.95
NEAR, NEAR_BEST = 0.994, 0.98  # the same shares in `hop_near_best`
WIDE_SHARE, STARTS_SHARE = 0.65, 0.4  # of the work: before `hop_near_best`, and for fresh starts
PROMISING, SAME = 1.25, 0.01  # as shares of the lowest penalty
HEXAGON = 0.55  # a little less than a hexagon's radius, over the root of its area
LINK_MARGIN = 0.01


class NeedsSearch:
    """``plain`` runs the method as it would run with no needs."""

    def __init__(self, run: Run, plain: Callable[[Options, Control], Result]) -> None:
        self.run, self.plain, self.control, self.problem = run, plain, run.control, run.problem
        self.options, self.places = run.options, run.model.places
        self.engine = run.new_engine(keeps_needs=True)
        self.descent = PenaltyDescent(run.problem, self.engine, run.options.router, run.rng)
        self.near_misses: list[Floats] = []
        self.descent.found.on_better = self._record_if_met
        self.starts = Starts(run)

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
            if isinstance(goal, Coverage):
                self._cover_most(goal.radius, budget)
            elif goal:
                self._lower_worst_distance(budget)
            else:
                self._lower_cost(first, will_do, budget)
            if goal and descent.is_met:
                self._place_the_rest()
        if first and will_do and self.run.model.goal.rank(first.plan)[0] <= descent.rank[1]:
            return first
        if not (descent.is_met and self.run.convergence.history):
            raise Unmet([*self.near_misses, descent.best])
        reason = budget.reason() if goal else first.stop_reason if first else "converged"
        self.run.convergence.stop_reason = self.control.stop_reason or reason
        return self.run.result()

    def _record_if_met(self, best: Ranked) -> None:
        if self.descent.is_met:
            self._record(best.positions)

    def _record(self, positions: Floats) -> None:
        layout, record = self.descent.layout(positions), self.run.convergence
        if layout.cost < math.inf:
            record.best = layout
            record.record(layout)

    # The least D

    def _lower_cost(self, first: Result | None, will_do: bool, budget: WorkBudget) -> None:
        """``first`` is the method's own result, if it connected the network."""
        descent, options, had_start = self.descent, self.options, self.descent.is_met
        if had_start and options.any_will_do:
            return
        base = first.plan.positions.copy() if first else self.run.start()
        is_step = had_start and not options.searches  # one of a study's many descents
        if not descent.offer(base) and first and not options.any_will_do:
            if descent.penalty.is_rough and not self.problem.needs.cover:
                descent.tighten(base, None)  # a few short walks keep what the method found
                will_do = is_step
            if not had_start:
                descent.tighten(base, descent.pull_at(base), TUNING.margins)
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
        if self.problem.poles is not None and not is_step:
            self._swap_sites(self.problem.poles, budget)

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

        starts = map(offered, self.starts.around(base, for_cover=bool(self.problem.needs.cover)))
        first = next(starts)
        if descent.is_met or not descent.penalty.can_move.any():
            return
        aim = Aim(TUNING.margins[1], OF_COVER * descent.radius)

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
            hop_near_best(descent, NEAR * descent.radius, finish, share_done)
            if descent.is_met or descent.rank[0] > NEAR_MISS or self.control.stop_reason:
                break
            budget.begun = self.control.work  # so that a count which sizing found is found again

    def _polish(self, rounds: Sequence[Sequence[float]]) -> None:
        """Lower D, and keep what still meets the needs. Each round has its margins."""
        descent, options = self.descent, self.options
        for number, margins in enumerate(rounds):
            before = descent.rank[1]
            descent.tighten(descent.best, descent.pull_at(descent.best), margins)
            if number and descent.rank[1] > (1 - GAIN) * before:
                break
        if not (self.problem.needs.cover or self.problem.needs.survive):
            start = self.engine.evaluate(descent.best)
            descent.offer(settle(self.engine, start, options.tol, options.max_iter).positions)

    def _swap_sites(self, poles: Floats, budget: WorkBudget) -> None:
        """Try each sensor at the vacant sites near it, until none gains."""
        descent, tree, n, before = self.descent, KDTree(poles), self.problem.n_sensors, None
        ranks = range(1, min(2 * N_NEAR, tree.n) + 1)
        while descent.rank != before:
            before = descent.rank
            for sensor in descent.rng.permutation(np.flatnonzero(descent.places.on_sites[:n])):
                near = poles[tree.query(descent.best[sensor], ranks)[1]]
                for site in vacant(near, descent.best[:n])[:N_NEAR]:
                    if budget.share_used() >= 1:
                        return
                    positions = descent.best.copy()
                    positions[sensor] = site
                    if descent.layout(positions).cost < descent.rank[1]:
                        descent.offer(positions)

    # The goals about cover

    def _lower_worst_distance(self, budget: WorkBudget) -> None:
        problem, descent, starts, base = self.problem, self.descent, self.starts, self.run.start()
        descent.score = descent.gaps.finder.worst
        descent.offer(base)
        if problem.poles is not None and starts.n_free:
            free = slice(len(problem.installed("sensor")), problem.n_sensors)
            chosen = starts.covering.tightest(starts.covering.tree.query(base[free])[1])
            base[free] = problem.poles[chosen]
            if descent.offer(base):
                return
        radius, positions = HEXAGON * math.sqrt(problem.region.area / problem.n_sensors), base
        for _ in range(3):
            positions = descent.relaxed(positions, Aim(LINK_MARGIN, radius)).positions
            radius = OF_WORST * descent.gaps.likely_worst(positions, radius)
        descent.offer(positions)

        def finish(positions: Floats) -> None:
            descent.close_in(positions, radius)
            if not descent.is_met:  # the links come first
                descent.tighten(positions, None)

        fresh = chain([positions], starts.around(base, for_cover=True))
        hop(
            descent,
            Aim(LINK_MARGIN, radius),
            fresh,
            finish,
            lambda: budget.share_used() / WIDE_SHARE,
        )
        if descent.is_met:
            radius = NEAR_BEST * descent.rank[1]  # which `finish` starts from too
            hop_near_best(descent, radius, finish, budget.share_used)
        else:
            hop(descent, Aim(LINK_MARGIN, radius), fresh, finish, budget.share_used)

    def _cover_most(self, radius: float, budget: WorkBudget) -> None:
        problem, descent, run, base = self.problem, self.descent, self.run, self.run.start()
        pull = Uncovered(problem, radius, run.rng)
        descent.score = lambda positions: max(pull(positions)[0], 0.0)
        descent.offer(base)
        if problem.poles is not None and self.starts.n_free:
            base[: problem.n_sensors] = sensors_on_sites(
                problem, run.rng, run.control, radius=radius, effort=run.options.start_effort
            )
            if descent.offer(base):
                return

        def finish(positions: Floats) -> None:
            descent.offer(positions)
            descent.tighten(positions, pull)
            if not descent.is_met:
                descent.tighten(positions, None)

        def share_done() -> float:
            return math.inf if descent.rank <= (0.0, 1e-9) else budget.share_used()

        fresh = chain([base], self.starts.around(base, for_cover=problem.density is None))
        hop(descent, descent.aim(TUNING.margins[0], pull), fresh, finish, share_done)

    def _place_the_rest(self) -> None:
        """With the sensors held, move the sinks and relays to where they save energy."""
        run, descent = self.run, self.descent
        held = self.places.pinned | (np.arange(len(descent.best)) < self.problem.n_sensors)
        model = replace(run.model, places=replace(self.places, pinned=held))
        engine = Engine(model, run.threads, self.control, relays=run.options.router.relays)
        if (start := engine.evaluate(descent.best)).cost < math.inf:
            positions = settle(engine, start, run.options.tol, run.options.max_iter).positions
            if not descent.miss(positions) and descent.layout(positions).cost < math.inf:
                self._record(positions)


def hop(
    descent: PenaltyDescent,
    aim: Aim,
    starts: Iterator[Floats],
    finish: Callable[[Floats], None],
    share_done: Callable[[], float],
    starts_share: float = STARTS_SHARE,
) -> None:
    """Basin hopping, until ``share_done`` reaches 1. ``finish`` gets each promising layout."""
    rng, finished = descent.rng, list[float]()
    warmth = TUNING.needs_warmth / math.sqrt(descent.penalty.n) * (0.02 if aim.pull else 1)

    def settled(positions: Floats, bar: float) -> Trial:
        trial = descent.relaxed(positions, aim)
        if trial.cost < 2 * bar:
            trial = descent.relaxed(trial.positions, aim)
        lowest, same = min(finished, default=math.inf), SAME * (0.01 if aim.pull else 1)
        is_new = all(abs(trial.cost - value) > same * value for value in finished)
        if not trial.cost or (is_new and trial.cost < lowest * (1 if aim.pull else PROMISING)):
            finished.append(trial.cost)
            finish(trial.positions)
        return trial

    current = settled(next(starts), math.inf)
    while share_done() < starts_share:
        current = min(current, settled(next(starts), current.cost), key=lambda one: one.cost)
    patience = TUNING.patience + descent.penalty.n
    search(
        current,
        step=lambda current, bar: settled(_changed(descent, current, aim), bar),
        share_done=lambda _: share_done(),
        temperature=lambda current, _: warmth * current.cost,
        restart=Restart(lambda: settled(next(starts), math.inf), patience, SAME),
        rng=rng,
    )


def hop_near_best(
    descent: PenaltyDescent,
    radius: float,
    finish: Callable[[Floats], None],
    share_done: Callable[[], float],
) -> None:
    """At a radius that is nearly met, only the few stubborn gaps are left to draw the hops."""
    if radius and share_done() < 1:
        aim = Aim(TUNING.margins[2], radius)
        hop(descent, aim, (descent.best for _ in count()), finish, share_done, 0.0)


def _changed(descent: PenaltyDescent, trial: Trial, aim: Aim) -> Floats:
    """Send a node that does little to where something is missed, or move the nodes there."""
    rng, places, positions = descent.rng, descent.places, trial.positions.copy()
    movable, n = descent.penalty.can_move, descent.penalty.n
    spot, is_for_link = _trouble(descent, trial, aim)
    nearest = np.argsort(np.where(movable, np.hypot(*(positions - spot).T), np.inf))
    kind = rng.random()
    if kind < 0.3:  # so that a neighbour comes to share a gap that one sensor cannot close
        near = nearest[: rng.integers(2, 6)]
        positions[near] += rng.uniform(0.1, 0.6, (len(near), 1)) * (spot - positions[near])
    elif kind < 0.65 and (is_for_link or movable[:n].any()):
        if is_for_link:
            use = np.bincount(trial.backbone.pairs.ravel(), minlength=len(positions)) + 0.5
        else:
            use = np.full(len(positions), np.inf)
            use[:n] = KDTree(positions[:n]).query(positions[:n], [2])[0][:, 0].clip(max=1e100)
        noise = rng.lognormal(0, 0.8 if is_for_link else 0.2, len(use))
        positions[np.where(movable, use * noise, np.inf).argmin()] = spot
    else:
        near = nearest[: round(3 * max(len(positions) / 3, 1) ** rng.random())]
        size = descent.penalty.stride * rng.uniform(0.15, 0.45)
        positions[near] += rng.normal(0, size, (len(near), 2))
    return places.nearest(positions)


def _trouble(descent: PenaltyDescent, trial: Trial, aim: Aim) -> tuple[Floats, bool]:
    """Return a place where something is missed, and whether that is a link."""
    rng, positions, backbone = descent.rng, trial.positions, trial.backbone
    over = np.maximum(np.sqrt(backbone.strain) - (1 - aim.margin), 0)
    spots = (term.trouble(positions, aim, rng) for term in descent.penalty.others)
    spot = next((spot for spot in spots if spot is not None), None)
    has_gaps = aim.radius or spot is not None or isinstance(aim.pull, Uncovered)
    if over.any() and (not has_gaps or rng.random() < (0.6 if backbone.miss else 0.2)):
        ends = positions[backbone.pairs[:, (over / rng.standard_exponential(len(over))).argmax()]]
        return ends[0] + rng.choice([0, 0.5, 0.5, 1]) * (ends[1] - ends[0]), True
    if spot is None and isinstance(aim.pull, Uncovered):
        spot = aim.pull.in_a_gap(positions, rng)
    return descent.gaps.trouble(positions, aim, rng) if spot is None else spot, False
