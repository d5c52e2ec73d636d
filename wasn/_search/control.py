"""One control for a whole call: its clock, its callback, its work and its best plan."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from typing import Any

from .._base.messages import Argument, Message
from .._model.plan import Plan
from .errors import InfeasibleError, attach_plan, attached_plan
from .fanout import Answer, Item, counted, fan_out, n_at_once, progress_bar
from .model.goals import Goal
from .result import Result

TIME_FOR_MOVES = 0.93  # the rest is for the last descent


class Stopped(Exception):
    """Ends the work inside `Control.keeping_best`. Its argument is the reason."""


class Control:
    """A step of the call runs under a `part`, which ends sooner and has its own best plan."""

    def __init__(
        self,
        time_limit: float = math.inf,
        callback: Callable[[Plan], object] | None = None,
        progress: bool = False,
    ) -> None:
        self.deadline, self.callback, self.progress = time.time() + time_limit, callback, progress
        self.work = 0.0  # in evaluations of D
        self.goal = Goal()
        self.best: Result | None = None
        self.stopped_by = ""  # what ended `keeping_best` early
        self._cancelled: list[str] = []  # shared with every part
        self.known: dict[object, Any] = {}  # likewise: what later steps need not work out again

    def part(self, seconds: float = math.inf, *, progress: bool = False) -> Control:
        part = Control(seconds, self.callback, progress and self.progress)
        part.deadline = min(part.deadline, self.deadline)  # on a clock that workers share
        part._cancelled, part.known = self._cancelled, self.known
        return part

    @property
    def seconds_left(self) -> float:
        return max(self.deadline - time.time(), 1e-9)

    @property
    def is_cancelled(self) -> bool:
        return bool(self._cancelled)

    @property
    def stop_reason(self) -> str:
        """Why the work must end now, or "" if it may go on."""
        if self._cancelled:
            return self._cancelled[0]
        return "time_limit" if self.deadline < math.inf and time.time() > self.deadline else ""

    def check(self) -> None:
        if reason := self.stop_reason:
            raise Stopped(reason)

    def excuse(self) -> str:
        """Return a sentence for an error, if it was a stop that left the work undone."""
        reason = self.stop_reason
        return reason and Message("The {stop} stopped the search", stop=Argument(reason))

    def show(self, plan: Plan) -> None:
        """Let the user's callback see a plan, and cancel the whole call if it says so."""
        try:
            if self.callback and not self._cancelled:
                self.callback(plan)
        except StopIteration:
            self._cancelled.append("callback")

    @property
    def plan(self) -> Plan | None:
        return self.best.plan if self.best else None

    def offer(self, outcome: Result | InfeasibleError) -> bool:
        """Keep a result, or the nearest plan of a failure, if it is the best so far."""
        plan = outcome.plan
        if plan is None or (self.best and self._rank(self.best.plan) <= self._rank(plan)):
            return False
        self.best = outcome if isinstance(outcome, Result) else Result(plan, [], "")
        return True

    def _rank(self, plan: Plan) -> tuple[float, ...]:
        """The goal's own limit comes first, then the needs, and then what the goal seeks."""
        over = self.goal.shortfall(plan)
        return over, 0.0 if over else plan.shortfall, *self.goal.rank(plan)

    @contextmanager
    def keeping_best(self, goal: Goal) -> Iterator[None]:
        """End the block at `Stopped`. A Ctrl-C takes along the best plan that meets the goal."""
        self.goal = goal
        try:
            yield
        except Stopped as stop:
            self.stopped_by = str(stop)
        except KeyboardInterrupt as interrupt:
            plans = filter(None, [attached_plan(interrupt), self.plan])
            good = [plan for plan in plans if not (goal.shortfall(plan) or plan.shortfall)]
            attach_plan(interrupt, min(good, key=goal.rank, default=None))
            raise

    def bar(self, label: str, total: float | None = None, unit: str = "") -> Any:
        return progress_bar(self.progress, label, total, unit)

    def each(
        self, job: Callable[[Control, Item], Answer], items: Sequence[Item], label: str, unit: str
    ) -> Iterator[Answer]:
        """Run jobs with equal shares of the time. After a stop, no more begin but the first."""
        if len(items) <= 1:
            yield from (job(self.part(progress=True), item) for item in items)
            return
        rounds = math.ceil(len(items) / (1 if self.callback else n_at_once()))
        work = partial(_in_part, job, self.part(), self.seconds_left / rounds)
        due = (item for k, item in enumerate(items) if not (k and self.stop_reason))
        answers = map(work, due) if self.callback else fan_out(work, due)
        yield from counted(answers, self.progress, label, len(items), unit)


def _in_part(
    job: Callable[[Control, Item], Answer], control: Control, seconds: float, item: Item
) -> Answer:
    return job(control.part(seconds), item)


class WorkBudget:
    """``effort`` times the usual work or, with only a time limit, whatever fits in it."""

    def __init__(self, control: Control, usual: float, effort: float | None, bar: Any) -> None:
        self.control, self.bar = control, bar
        self.begun, self.seconds = control.work, control.seconds_left
        self.work = max(usual * (1.0 if effort is None else effort), 1e-9)
        if effort is None and self.seconds < math.inf:
            self.work = math.inf

    @property
    def used(self) -> float:
        return self.control.work - self.begun

    def share_used(self) -> float:
        if self.control.stop_reason:
            return math.inf
        share = self.used / self.work
        if self.seconds < math.inf:
            share = max(share, (1 - self.control.seconds_left / self.seconds) / TIME_FOR_MOVES)
        self.bar.update(min(share, 1.0) - self.bar.n)
        return share

    def reason(self) -> str:
        if self.control.is_cancelled:
            return self.control.stop_reason
        return "effort" if self.used >= self.work else "time_limit"
