"""One start of one method."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import cached_property, partial

import numpy as np

from .._core.support.types import Floats
from .._geo.domain import threads_of
from .._model.plan import Plan
from .._model.problem import Problem
from .control import Control
from .descent import Convergence, descend
from .engine import Engine, LimitedEngine
from .errors import Unmet, attach_plan
from .layout import Layout, plan_of
from .model.model import Model
from .options import Options
from .result import Result
from .routers import engine_for
from .starts import lloyd_start


class Run:
    """What every method works with."""

    def __init__(
        self,
        problem: Problem,
        options: Options,
        control: Control,
        seed: int,
        *,
        rounded: bool = True,
    ) -> None:
        self.problem, self.options, self.control = problem, options, control
        places = options.movement and options.movement.places
        compile_ = partial(Model.of, problem, places=places, rounded=rounded)
        self.model = problem.kept("model", compile_) if rounded and not places else compile_()
        if options.goal or options.cover_goal:
            self.model = replace(self.model, goal=options.goal_for(problem))
        self.seed, self.router_name = seed, options.router.name
        self.threads = threads_of(options.workers)
        self.engine = self.new_engine(literal=not options.accelerate)
        observer = self._show if control.callback else None
        self.convergence = Convergence(self.engine, options.tol, options.max_iter, observer)

    @cached_property
    def rng(self) -> np.random.Generator:
        """A descent from a given start needs none, and seeding takes a tenth of a small one."""
        return np.random.default_rng(self.seed)

    def new_engine(self, **switches: bool) -> Engine:
        problem, router = self.problem, self.options.router
        rng = self.rng if router.function else None
        engine = engine_for(
            problem, self.model, router, self.threads, self.control, rng, **switches
        )
        return LimitedEngine(engine) if self.model.places.limits else engine

    def start(self) -> Floats:
        if self.options.init is None:
            return lloyd_start(self.problem, self.engine, self.rng, self.options.start_effort)
        return self.model.places.nearest(self.options.init, keep_edge=True)

    def descend_from(self, positions: Floats) -> None:
        """Connect the network if need be, and run the loop."""
        descend(self.connected(positions), self.convergence)

    def connected(self, positions: Floats) -> Layout:
        if (layout := self.engine.evaluate(positions)).cost == math.inf:
            from .connection.connect import connect  # most solves need not wait for scipy.spatial

            moved = connect(self.engine, positions, self.rng, any_will_do=self.options.any_will_do)
            layout = self.engine.evaluate(moved)
        if layout.cost == math.inf:
            cause = "The router leaves them without a route that works"
            raise Unmet([layout.positions], cause * bool(self.options.router.function))
        return layout

    def prove_routes(self) -> None:
        """On a channel, a descent tries only some links, and does not weigh their margins."""
        record, engine = self.convergence, self.engine
        if engine.walker and not (engine.may_raise_cost or self.control.is_cancelled):
            exact = engine.evaluate(record.best.positions)
            if exact.cost < record.best.cost * (1 - 1e-12):
                record.record(exact)
            record.best = exact

    def finish_at(self, layout: Layout) -> None:
        """End a method that does not iterate."""
        if layout.cost == math.inf:
            cause = "This method does not move nodes into range, as 'rl' does"
            raise Unmet([layout.positions], cause)
        self.convergence.start_at(layout)
        self.convergence.stop_reason = self.control.stop_reason or "placed"

    def result(self) -> Result:
        record, work = self.convergence, round(self.control.work)
        return Result(self._plan(record.best), record.history, record.stop_reason, work)

    @contextmanager
    def interruptible(self) -> Iterator[None]:
        """Let a Ctrl-C take along the best plan so far."""
        try:
            yield
        except KeyboardInterrupt as interrupt:
            if self.convergence.history:
                attach_plan(interrupt, self._plan(self.convergence.best))
            raise

    def _show(self, layout: Layout) -> None:
        self.control.show(self._plan(layout))

    def _plan(self, layout: Layout) -> Plan:
        return plan_of(self.problem, layout, self.router_name)
