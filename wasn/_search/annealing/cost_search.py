"""The search: Routing-aware Lloyd, then annealing, on the whole network or window by window."""

import math
from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ..._core.support.threads import Threads
from ..._core.support.types import Floats, Indices
from ..._geo.domain import domain_of, simplified
from ..._radio.links.distance import FREE_LINKS
from ..control import WorkBudget
from ..descent import settle
from ..driver import Best
from ..engine import Engine
from ..layout import Layout
from ..model.cells import CellRule
from ..model.goals import Goal
from ..model.places import Places
from ..run import Run
from ..starts import sink_arrangements
from ..tuning import TUNING
from .anneal import Moves, anneal, descend_below
from .walk import walked

if TYPE_CHECKING:
    from .windows import Window

# In evaluations of D, of the whole network. A small network can afford many, and a large one gets
# a multiple of what its own descent took, so that the time grows about as N does.
SMALL_FROM, SMALL_TO = 30, 100
WORK_PER_STEP, MAX_STEPS = 10, 150
MAX_WHOLE = 120  # sensors that are searched as one
WINDOW_NODES, WINDOW_WORK = 45, 200
ROUGH = 2e-5  # the gain, as a share of D, at which a descent between rounds stops
MAX_ARRANGED, MAX_ARRANGEMENTS = 16, 4  # sinks, and ways to place them
ARRANGEMENT_SHARE, LEAST_ARRANGEMENT_WORK = 0.05, 100
MAX_RELOCATIONS = 12
HOPEFUL = 2.0  # how much worse a move to far ground may start, in units of √N sensors' shares of D
MAX_FAR_MOVES, GAIN = 50, 0.2  # and the least that counts, in units of one sensor's share of D
WALK_WORK = 0.3  # on a channel, where an evaluation is that much dearer and more
SHORT_SHARE, WALK_SHARE, FREE_LINKS_SHARE = 0.45, 0.9, 0.1
SHORT_SWEEPS, MOST_SHORT_WALKS, KEEPS_SINKS = 45, 40, 2
OWN_ROUTER_SHARE = 0.03  # a router written in Python is that much slower


def usual_work(engine: Engine, steps: int = MAX_STEPS) -> float:
    small = TUNING.work * min(engine.n / SMALL_FROM, 1, (SMALL_TO / engine.n) ** 0.6)
    return (small + WORK_PER_STEP * min(steps, MAX_STEPS)) * (WALK_WORK if engine.walker else 1)


def search_cost(run: Run) -> None:
    run.descend_from(run.start())
    record, router, n = run.convergence, run.options.router, run.model.n_sensors
    if record.stop_reason not in ("converged", "stalled") or run.model.places.pinned.all():
        return
    usual = usual_work(run.engine, len(record.history))
    engine, start, model = run.engine, record.best, run.model
    # Cheapest routes, and a simpler outline, give places that suit as well and far sooner.
    if (outline := simplified(run.problem.region)) is not run.problem.region and model.has_windows:
        model = replace(model, cells=CellRule(domain_of(outline, run.problem.density)))
    if stands_in := router.may_raise_cost or model is not run.model:
        engine = Engine(model, run.threads, run.control, relays=router.relays)
        start = engine.evaluate(start.positions)
    with run.control.bar("searching", 1.0) as bar:
        budget = WorkBudget(run.control, usual, run.options.effort, bar)
        found = CostSearch(run, engine, start, budget, is_silent=stands_in).improve()
        if stands_in:
            last = CostSearch(run, run.engine, record.best, budget)
            last.polish(run.engine.evaluate(found.positions))
            if router.may_raise_cost and not router.balance and n <= MAX_WHOLE:
                budget.begun += OWN_ROUTER_SHARE * budget.used
                last.anneal_whole(1.0)
    run.prove_routes()
    record.stop_reason = budget.reason()


class _Change(NamedTuple):
    gain: float
    nodes: Indices
    positions: Floats


class CostSearch:
    def __init__(
        self,
        run: Run,
        engine: Engine,
        start: Layout,
        budget: WorkBudget,
        *,
        is_silent: bool = False,
    ) -> None:
        self.run, self.engine, self.budget = run, engine, budget
        self.n, self.control = engine.n, engine.control
        self.found = Best(start, on_better=None if is_silent else run.convergence.record)

    @property
    def best(self) -> Layout:
        return self.found.state

    def improve(self) -> Layout:
        self.relocate_idle()
        if self.engine.walker:
            return self.walk()
        self.serve_far_ground()
        whole = min(MAX_WHOLE / self.n, 1) ** 2 if self.engine.model.has_windows else 1
        self.try_arrangements(ARRANGEMENT_SHARE * math.sqrt(whole))
        self.anneal_whole(whole)
        while self.engine.model.has_windows and self.keep(self.best) < 1:
            self.search_windows()
        self.serve_far_ground()
        self.polish(self.best)
        if self.relocate_idle():
            self.polish(self.best)
        return self.best

    def walk(self) -> Layout:
        """Search on real ground, where each node must find a spot from which its link works."""
        starts = [self.best.positions]
        if self.run.options.init is None:
            starts.append(self.with_free_links())
        # Sensors settle around wherever a sink first stands, so many short walks come first.
        n_walks = int(np.clip(SHORT_SHARE * self.budget.work / SHORT_SWEEPS, 1, MOST_SHORT_WALKS))
        for k in range(n_walks):
            self.walk_from(starts[-1] if k != 1 else starts[0], SHORT_SHARE * (k + 1) / n_walks)
        self.walk_from(self.best.positions, (SHORT_SHARE + WALK_SHARE) / 2, first_stage=KEEPS_SINKS)
        self.walk_from(self.best.positions, WALK_SHARE, first_stage=KEEPS_SINKS)
        self.serve_far_ground()
        self.anneal_whole(min(MAX_WHOLE / self.n, 1) ** 2)
        self.polish(self.best)
        self.relocate_idle()
        return self.best

    def walk_from(self, start: Floats, until: float, first_stage: int = 0) -> None:
        """Walk until this share of the budget is used."""
        if (begun := self.keep(self.best)) < until:

            def done(_: int) -> float:
                return (self.budget.share_used() - begun) / (until - begun)

            positions = walked(self.engine, start, self.run.rng, done, first_stage=first_stage)
            self.try_positions(positions, math.inf)

    def with_free_links(self) -> Floats:
        """Return the best sensing that a search finds, with the sinks where they are."""
        run, places, control = self.run, self.run.model.places, self.control
        pinned = places.pinned | (np.arange(len(places.pinned)) >= self.n)
        places = Places(self.n, pinned, places.area)
        model = replace(run.model, links=FREE_LINKS, places=places, goal=Goal())
        part = control.part(FREE_LINKS_SHARE * control.seconds_left)
        engine = Engine(model, run.threads, part, relays=False)
        with part.bar("") as bar:
            budget = WorkBudget(part, min(self.budget.work / WALK_WORK, TUNING.work), 1.0, bar)
            start = engine.evaluate(self.best.positions)
            return CostSearch(run, engine, start, budget, is_silent=True).improve().positions

    @property
    def unit(self) -> float:
        """One sensor's share of D."""
        return self.engine.model.goal.size(self.best, self.engine.fixed_cost) / self.n

    def keep(self, layout: Layout) -> float:
        """Keep a layout if it is the best so far. Returns the share of the budget used."""
        if not self.control.is_cancelled:
            self.found.offer(layout)
        return self.budget.share_used()

    def anneal_whole(self, share: float) -> None:
        """Search the whole network, for this share of the budget or what is left of it."""
        begun = self.keep(self.best)
        if (share := min(share, 1 - begun)) > 0:
            rng = self.run.rng
            anneal(self.engine, self.best, self.unit, rng, lambda b: (self.keep(b) - begun) / share)

    def try_arrangements(self, share: float) -> None:
        """Give other arrangements of the sinks a short search each, beside the present one.

        Annealing seldom finds them: a sink's sensors would all have to move with it.
        """
        run, sinks_pinned = self.run, self.run.model.places.pinned[self.n :]
        if not (self.engine.model.goal.weight and 1 < len(sinks_pinned) <= MAX_ARRANGED):
            return
        if sinks_pinned.all() or share * self.budget.work < LEAST_ARRANGEMENT_WORK:
            return
        arrangements = sink_arrangements(run.problem, self.engine, run.rng)[:MAX_ARRANGEMENTS]
        self.anneal_whole(share)
        for sinks in arrangements:
            positions = run.model.places.nearest(np.vstack([self.best.centroid, sinks]))
            start = self.engine.evaluate(positions)
            if self.keep(start) < 1 and start.cost < math.inf:
                rival = CostSearch(run, self.engine, start, self.budget, is_silent=True)
                rival.try_positions(positions, math.inf)
                rival.relocate_idle()
                rival.anneal_whole(share)
                self.keep(rival.best)

    def polish(self, layout: Layout) -> None:
        if layout.cost < math.inf:
            self.keep(settle(self.engine, layout, self.run.options.tol, self.run.options.max_iter))

    def relocate_idle(self) -> bool:
        """Put idle sensors to work, which cannot raise D. Says whether there were any."""
        for attempt in range(MAX_RELOCATIONS):
            moves = Moves(self.engine, self.best, self.run.rng)
            idle = moves.idle_sensors()
            if not idle.size or self.control.stop_reason:
                return attempt > 0
            self.try_positions(moves.place_idle(idle, on_links=attempt % 2 == 0), math.inf)
        return True

    def serve_far_ground(self) -> None:
        """Serve ground that is out of range, for as long as that lowers D."""
        if not self.engine.may_cut_off or self.control.stop_reason:
            return
        from .far_ground import FarGround  # a search with no range does not wait for scipy.spatial

        run, begun = self.run, self.control.work
        far_ground = FarGround(run.problem, self.engine, run.rng)
        for _ in range(MAX_FAR_MOVES):
            start = self.best
            for positions in far_ground.changes(start):
                self.try_positions(positions, start.cost + HOPEFUL * self.unit * self.n**0.5)
                if self.control.stop_reason or self.best.cost < start.cost - GAIN * self.unit:
                    break
            if self.control.stop_reason or self.best.cost >= start.cost - GAIN * self.unit:
                break
        self.budget.begun += self.control.work - begun  # it is needed at any effort

    def try_positions(self, positions: Floats, bar: float) -> bool:
        """Descend from the positions, if they cost less than ``bar`` to begin with."""
        trial = self.engine.evaluate(positions, self.best)
        if trial.cost < bar:
            self.keep(descend_below(self.engine, trial, math.inf, ROUGH * self.unit * self.n))
        return trial.cost < bar

    def search_windows(self) -> None:
        """Search many windows, and make all their changes at once."""
        from .windows import WindowPicker  # a small search does not wait for scipy.spatial

        changes = []
        self.control.work += 1
        for window in WindowPicker(self.engine, self.best, WINDOW_NODES).windows(self.run.rng):
            changes.append(self.search_window(window))
            if self.keep(self.best) >= 1:
                break
        changes = [change for change in changes if change.gain > TUNING.settled * self.unit]
        changes.sort(key=lambda change: -change.gain)
        while changes:
            positions = self.best.positions.copy()
            for change in changes:
                positions[change.nodes] = change.positions
            if self.try_positions(positions, self.best.cost):
                break
            # Routes that leave a window and come back can make its gain false.
            changes = changes[: len(changes) // 2]

    def search_window(self, window: "Window") -> _Change:
        model, control = window.model, self.control.part()
        engine = Engine(model, Threads(), control, relays=self.engine.relays)
        start = engine.evaluate(self.best.positions[window.nodes])
        best = anneal(engine, start, self.unit, self.run.rng, lambda _: control.work / WINDOW_WORK)
        self.control.work += control.work * model.n_sensors / self.n
        free = ~model.places.pinned
        return _Change(start.cost - best.cost, window.nodes[free], best.positions[free])
