"""One start of one method."""

import math
from dataclasses import replace
from functools import cached_property, partial

import numpy as np

from .._core.support.types import Floats
from .._geo.domain import threads_of
from .._model.plan import Plan
from .._model.problem import Problem
from .control import Control
from .descent import Convergence, descend
from .engine import Engine
from .layout import Layout, plan_of
from .model.model import Model
from .model.places import Places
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
        places: Places | None = None,
        *,
        rounded: bool = True,
    ) -> None:
        self.problem, self.options, self.control = problem, options, control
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
        return engine_for(problem, self.model, router, self.threads, self.control, rng, **switches)

    def start(self) -> Floats:
        if self.options.init is None:
            return lloyd_start(self.problem, self.engine, self.rng, self.options.start_effort)
        return self.model.places.nearest(self.options.init, keep_edge=True)

    def descend_from(self, positions: Floats) -> None:
        """Connect the network if need be, and run the loop."""
        descend(self.connected(positions), self.convergence)

    def connected(self, positions: Floats) -> Layout:
        engine = self.engine
        layout = engine.evaluate(positions)
        if layout.cost == math.inf:
            from .connection import advice, connect  # most solves need not wait for scipy.spatial

            connected = connect.connect(engine, positions, self.rng)
            if connected is None:
                remedy = "it needs more nodes, or a longer range"
                if self.options.advises:
                    remedy = advice.remedy_for(self.problem, engine, self.rng)
                raise advice.no_connection(self.problem, layout, remedy)
            layout = engine.evaluate(connected)
            self._require_routes(layout, "the router leaves them without a route that works")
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
        self._require_routes(layout, "this method does not move nodes into range, as 'rl' does")
        self.convergence.start_at(layout)
        self.convergence.stop_reason = self.control.stop_reason or "placed"

    def result(self) -> Result:
        record, work = self.convergence, round(self.control.work)
        return Result(self._plan(record.best), record.history, record.stop_reason, work)

    def _require_routes(self, layout: Layout, reason: str) -> None:
        if layout.cost == math.inf:
            from .connection.advice import no_connection

            raise no_connection(self.problem, layout, reason)

    def _show(self, layout: Layout) -> None:
        self.control.show(self._plan(layout))

    def _plan(self, layout: Layout) -> Plan:
        return plan_of(self.problem, layout, self.router_name)
