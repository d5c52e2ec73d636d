"""What a solve returns."""

from __future__ import annotations

import numpy as np

from .._base.value import Value, assign
from .._core.support.types import Floats
from .._model.plan import Plan
from .._model.problem import Problem


class Result(Value):
    """The best plan of a solve, and how the run that found it went.

    Attributes
    ----------
    plan : Plan
    history : numpy.ndarray
        D at the start, and after each iteration. For ``"search"``, each better plan that it
        finds counts as an iteration.
    stop_reason : str
        ``"converged"``, ``"effort"`` (the search did its work), ``"placed"`` (the method does not
        iterate), ``"max_iter"``, ``"time_limit"``, ``"callback"``, ``"stalled"`` (the router kept
        raising D) or ``"disconnected"`` (the router used a link past the range).
    n_evaluations : int
        How often that run worked out D. A part of the network counts by its share of the sensors.
    fewest_possible : int or None
        From sizing among candidate sites: the count that a set cover proves no plan to be below.
    least_price : float or None
        Likewise, the price.
    """

    plan: Plan
    history: Floats
    stop_reason: str
    n_evaluations: int
    fewest_possible: int | None = None
    least_price: float | None = None

    def __init__(
        self, plan: Plan, history: list[float] | Floats, stop_reason: str, n_evaluations: int = 0
    ) -> None:
        assign(self, plan=plan, history=np.array(history))
        assign(self, stop_reason=stop_reason, n_evaluations=n_evaluations)

    def bounded_by(self, count: int | None, price: float | None = None) -> Result:
        result = self.ended_by("")
        assign(result, fewest_possible=count, least_price=price)
        return result

    def for_problem(self, problem: Problem) -> Result:
        plan = self.plan.for_problem(problem)
        return Result(plan, [plan.cost], self.stop_reason, self.n_evaluations)

    def ended_by(self, reason: str) -> Result:
        return Result(self.plan, self.history, reason or self.stop_reason, self.n_evaluations)

    @property
    def n_iter(self) -> int:
        """The number of iterations."""
        return len(self.history) - 1

    def __repr__(self) -> str:
        return (
            f"Result(cost={self.plan.cost:.6g}, n_iter={self.n_iter}, "
            f"stop_reason={self.stop_reason!r})"
        )
