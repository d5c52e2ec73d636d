"""The keywords that `solve` and every study take, checked once."""

from __future__ import annotations

import inspect
import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from .._base import checks
from .._base.messages import Message, warn
from .._core.support.types import Floats
from .._geo.domain import threads_of
from .._model.plan import Plan
from .._model.problem import Problem
from .control import Control
from .fanout import seeds_from
from .layout import checked_positions, groups_of
from .model.goals import Goal, OwnGoal
from .model.places import Places
from .routers import CHEAPEST, ONE_HOP, Router, checked_router
from .starts import QUICK

MethodFunction = Callable[..., Any]
MethodChoice = str | MethodFunction

MAX_STARTS = 1_000_000
WITH_EFFORT = ("search", "pso", "vf")
# The fields of `Options` that a user may give as they are
KEYWORDS = {"method", "init", "tol", "max_iter", "accelerate", "effort", "workers", "goal"}


class Movement(NamedTuple):
    """For a solve that starts from nodes which stand, and may go only so far."""

    places: Places  # with their limits
    free: Problem  # the problem, less any installed nodes that may move after all


@dataclass(frozen=True, kw_only=True)
class Options:
    method: MethodChoice = "search"
    seeds: tuple[int, ...]  # one for each start
    first_seed: int = 0  # of the call, which its later steps keep
    init: Floats | None = None
    movement: Movement | None = None
    router: Router = CHEAPEST
    tol: float = 1e-6
    max_iter: int = 2000
    accelerate: bool = True
    effort: float | None = None
    workers: int = 1
    goal: Callable[[Plan], float] | None = None
    given_init: object = None  # as it came, for a method of the user's own
    cover_goal: Goal | None = None  # one that has a search of its own
    any_will_do: bool = False  # whether to stop at the first plan that meets the needs
    is_step: bool = False  # whether it only goes on from a plan that a study has found
    advises: bool = True  # whether a failure is worth the time to find a remedy

    @property
    def searches(self) -> bool:
        return self.method == "search"

    @property
    def descends(self) -> bool:
        return self.method in ("search", "rl", "cl")

    @property
    def start_effort(self) -> float:
        if not self.searches or self.any_will_do:
            return QUICK
        return 1.0 if self.effort is None else self.effort

    def goal_for(self, problem: Problem) -> Goal:
        weight = problem.energy_weight or 0.0
        if self.goal is not None:
            return OwnGoal(self.goal, problem, self.router.name, weight=weight)
        return replace(self.cover_goal, weight=weight) if self.cover_goal else Goal(weight=weight)

    def reseeded(self, step: int) -> Options:
        """Return options with other seeds, for a further step of a study."""
        return replace(self, seeds=tuple(seeds_from([self.seeds[0], step], len(self.seeds))))

    def onward_from(self, plan: Plan) -> Options:
        """Return options that only descend from a plan, if the method is one that can."""
        if not self.descends:
            return self
        method = "rl" if self.searches else self.method
        return replace(
            self,
            method=method,
            init=plan.positions,
            effort=None,
            seeds=self.seeds[:1],
            advises=False,
            is_step=True,
        )


def checked_options(
    problem: Problem, given: dict[str, Any], *, takes_goal: bool = False
) -> tuple[Options, Control]:
    """Return how to solve, and the control whose clock starts now."""
    checks.instance("problem", problem, Problem)
    given = dict(given)
    seconds, callback = given.pop("time_limit", None), given.pop("callback", None)
    if not (callback is None or callable(callback)):
        raise TypeError(f"callback must be a function of a plan, not {callback!r:.60}")
    seconds = math.inf if seconds is None else checks.number("time_limit", seconds, positive=True)
    control = Control(seconds, callback, bool(given.pop("progress", False)))
    router = checked_router(given.pop("router", "cheapest"), problem)
    n_starts = checks.count("n_starts", given.pop("n_starts", 1), most=MAX_STARTS)
    seeds = tuple(seeds_from(given.pop("rng", None), n_starts))
    if unknown := given.keys() - KEYWORDS:
        raise TypeError(f"this call takes no keyword {min(unknown)!r}")
    raw = Options(seeds=seeds, first_seed=seeds[0], **given)
    if raw.goal is not None and not takes_goal:
        raise ValueError("a study has a goal of its own: only solve takes one of yours")
    if not (raw.goal is None or callable(raw.goal)):
        raise TypeError(f"goal must be a name or a function of a plan, not {raw.goal!r:.60}")
    if callable(raw.method) and seconds < math.inf:
        warn(Message("{time_limit} cannot stop a method of your own while it runs"))
    if raw.method == "cl" and router not in (CHEAPEST, ONE_HOP):
        raise ValueError(
            f"method 'cl' always routes in one hop, so it cannot take router={str(router)!r}"
        )
    if raw.effort is not None and raw.method not in WITH_EFFORT:
        raise ValueError(
            f"effort sets the work of method 'search', 'pso' or 'vf', not of {raw.method!r}"
        )
    if raw.init is not None and (
        raw.method == "rbf" or (callable(raw.method) and not takes_init(raw.method))
    ):
        raise ValueError(f"method {raw.method!r} makes its own start, so it cannot take init")
    return replace(
        raw,
        given_init=raw.init,
        init=None if raw.init is None else _init_positions(problem, raw.init),
        router=ONE_HOP if raw.method == "cl" else router,
        tol=checks.number("tol", raw.tol),
        max_iter=checks.count("max_iter", raw.max_iter),
        effort=None if raw.effort is None else checks.number("effort", raw.effort),
        workers=threads_of(raw.workers).workers,
    ), control


def takes_init(method: Callable[..., Any]) -> bool:
    try:
        return "init" in inspect.signature(method).parameters
    except ValueError:  # some built-in callables have no signature
        return False


def _init_positions(problem: Problem, init: object) -> Floats:
    if (
        isinstance(init, Plan)
        and init.problem.counts_in_words == problem.counts_in_words
        and not problem.channel
    ):
        return init.positions  # which were checked once
    if not (groups := groups_of(init)):
        raise TypeError(f"init must be a Plan or a pair (sensors, sinks), not {init!r:.60}")
    try:
        return checked_positions(problem, *groups)
    except ValueError as error:
        raise ValueError(f"init: {error}") from None
