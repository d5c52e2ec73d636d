"""The search over λ for the best plan within a budget."""

from __future__ import annotations

import math
from contextlib import suppress
from dataclasses import replace
from functools import partial

from .._base.messages import Amount, Argument, Message
from .._model.plan import Plan
from .._model.problem import Problem
from .at_weight import solve_at, solve_under
from .control import Control
from .errors import InfeasibleError
from .model.goals import Budget
from .options import Options
from .result import Result

MAX_SEARCHES = 4  # after the one at λ = 0
SEARCH_SHARE = 0.5  # of the effort, for each
# Searches end once one leaves λ within this factor, and betters the plan by less than this share.
SETTLED_WEIGHT, SETTLED_GAIN = 1.5, 2e-3
STRIDE, STRIDE_AFTER_SEARCH = 4.0, 1.25
MAX_STRIDES = 14
MAX_NARROWINGS = 14
HEAVY = 10.0  # times the weight at which sensing and power count alike
HELD = 1.05  # the most by which H grows under a heavy weight, if needs hold the nodes
CLOSE = 1e-4  # a share of the budget that is not worth spending


class _Bracket:
    """The nearest weights on either side of the budget's edge, and what each was off by."""

    def __init__(self, stride: float = STRIDE) -> None:
        self.low, self.high, self.stride = 0.0, math.inf, stride
        self.misses = {True: 0.0, False: 0.0}  # by whether the weight was too low
        self.last_was_low: bool | None = None

    @property
    def is_closed(self) -> bool:
        return self.low > 0 and self.high < math.inf

    def add(self, weight: float, is_low: bool, miss: float = 0.0) -> None:
        self.low, self.high = (weight, self.high) if is_low else (self.low, weight)
        if is_low == self.last_was_low and self.misses[is_low]:
            # Anderson and Björck's rule, so that the other end does not stay put.
            shrink = 1 - abs(miss) / self.misses[is_low]
            self.misses[not is_low] *= shrink if shrink > 0.1 else 0.5
        self.misses[is_low], self.last_was_low = abs(miss), is_low

    def next_weight(self) -> float:
        """Stride out until the edge is passed, and then interpolate."""
        if not self.is_closed:
            stride, self.stride = self.stride, min(self.stride**2, STRIDE)
            return self.low * stride if self.high == math.inf else self.high / stride
        below, above = self.misses[True], self.misses[False]
        if not (below and above):
            return math.sqrt(self.low * self.high)
        return self.low + (self.high - self.low) * below / (below + above)


class WeightSearch:
    """Sweeping λ reaches only the convex hull of the front, so every plan seen is a candidate."""

    budget: Budget

    def __init__(self, problem: Problem, options: Options, control: Control) -> None:
        self.problem, self.options, self.control = problem, options, control

    def best_sensing(self) -> Result:
        """Return the plan for λ = 0, which is where the search starts."""
        part = self.control.part(self._seconds_for(0), progress=True)
        return solve_at(part, self.problem, 0.0, self._searching(0))

    def within(
        self, budget: Budget, start: Result | None = None, own: Result | None = None
    ) -> Result:
        """``start`` and ``own`` are the plans for λ = 0 and for the problem's own, if known."""
        self.budget, control = budget, self.control
        with control.keeping_best(budget):
            try:
                start = start or self.best_sensing()
            except InfeasibleError:
                start = own = own or self.at_own_weight()
                if start is None:
                    raise
            else:
                control.offer(start)
                own = own or self.at_own_weight()
            control.offer(own or start)
            if self._wants_more_weight(start.plan) and avoidable_power(start.plan):
                with suppress(InfeasibleError):  # more weight may crowd the air
                    self._explore(start.plan, own.plan if own else None)
        assert control.best
        if not budget.shortfall(control.best.plan):
            return control.best.ended_by(control.stopped_by or control.stop_reason)
        unit, kind = ("m²", "sensors") if budget.figure == "uncertainty" else ("W", "gateways")
        raise InfeasibleError(
            Message(
                "no plan was found with {figure} of at most {limit}: the least was {least}. {why}",
                figure=Argument(budget.figure),
                limit=Amount(budget.limit, unit),
                least=Amount(budget.spent(control.best.plan), unit),
                why=control.excuse() or f"Raise the budget, or add {kind}",
            ),
            control.best.plan,
        )

    def if_held(self, plan: Plan) -> Result | None:
        """Return one search at a heavy weight, if a descent there gives up next to no H.

        Needs then hold the nodes, and a budget on H has no edge to seek.
        """
        solve = partial(solve_at, self.control, self.problem, HEAVY * natural_weight(plan))
        with suppress(InfeasibleError):
            heavy = solve(self.options.onward_from(plan)).plan
            if heavy.uncertainty <= HELD * plan.uncertainty:
                return solve(replace(self._searching(1), init=heavy.positions))
        return None

    def _wants_more_weight(self, plan: Plan) -> bool:
        return bool(self.budget.shortfall(plan)) == (self.budget.figure != "uncertainty")

    def at_own_weight(self) -> Result | None:
        """Repeat what `solve` would do, so that a budget which it meets never does worse."""
        if self.problem.energy_weight is None or self.control.stop_reason:
            return None
        part = self.control.part(self._seconds_for(0))
        try:
            return solve_under(part, self.problem, self.options)
        except InfeasibleError:
            return None

    def _explore(self, start: Plan, own: Plan | None) -> None:
        """Descents find λ cheaply. A search there changes the plan, and so λ, until both settle."""
        weight = natural_weight(start)
        found = self._tune(start, weight, STRIDE)
        if own and own.problem.energy_weight and self.options.descends:
            self._tune(own, own.problem.energy_weight, STRIDE)
        searched, plan = _Bracket(), start
        rounds = MAX_SEARCHES * self.options.descends
        with self.control.bar("meeting the budget", rounds, "searches") as bar:
            for search in range(1, rounds + 1):
                if found is not None and (
                    searched.low < found < searched.high or not avoidable_power(plan)
                ):
                    weight = found
                elif search > 1:
                    weight = searched.next_weight()
                if (best := self.control.best) and not self.budget.shortfall(best.plan):
                    plan = best.plan
                options = self._searching(search)
                # A descent from the start that `solve` has can end where none from here would.
                if options.searches:
                    options = replace(options, init=plan.positions)
                with suppress(InfeasibleError):
                    plan = self._attempt(weight, options, self._seconds_for(search))
                searched.add(weight, self._wants_more_weight(plan))
                found = self._tune(plan, weight, STRIDE_AFTER_SEARCH)
                bar.update()
                if best and found and self._has_settled(best.plan, found / weight):
                    break
            for _ in range(self.budget.n_lower_weights):
                weight /= 2
                plan = self._attempt(weight, self.options.onward_from(plan))

    def _has_settled(self, before: Plan, weight_ratio: float) -> bool:
        """With time to spend, or more than the usual effort, a smaller gain is worth a search."""
        assert self.control.best
        if not self.options.searches or self._searching(0).effort is None:
            return False
        old, new = (self.budget.rank(plan) for plan in (before, self.control.best.plan))
        least_gain = SETTLED_GAIN / max(self.options.effort or 1, 1) ** 2
        return (
            not (old[0] or before.shortfall)
            and new[1] > (1 - least_gain) * old[1]
            and 1 / SETTLED_WEIGHT < weight_ratio < SETTLED_WEIGHT
        )

    def _tune(self, plan: Plan, weight: float, stride: float) -> float | None:
        """Descend from the plan to the budget's edge. Returns λ there, or None if none is met."""
        bracket, aim = _Bracket(stride), (1 - CLOSE / 2) * self.budget.limit
        allowed: Plan | None = None
        n_strides = n_narrowings = 0
        while n_narrowings <= MAX_NARROWINGS:
            start = allowed if allowed and bracket.is_closed else plan
            plan = self._attempt(weight, self.options.onward_from(start))
            spent = self.budget.spent(plan)
            bracket.add(weight, self._wants_more_weight(plan), spent - aim)
            if not self.budget.shortfall(plan):
                allowed = plan
                # With no power to avoid, no weight can buy less.
                if spent > (1 - CLOSE) * self.budget.limit or not (
                    n_narrowings or avoidable_power(plan)
                ):
                    break
            n_narrowings += bracket.is_closed
            # Where needs hold the nodes, power already counts for most and still does not fall.
            is_held = weight > HEAVY * natural_weight(plan) and plan.power >= start.power
            n_strides += not bracket.is_closed
            if n_strides == MAX_STRIDES or (is_held and bracket.high == math.inf and n_strides > 1):
                return None
            weight = bracket.next_weight()
        return allowed.problem.energy_weight if allowed else None

    def _searching(self, search: int) -> Options:
        if not self.options.searches:
            return self.options
        effort = self.options.effort
        if effort is not None or self.control.deadline == math.inf:
            effort = SEARCH_SHARE * (1.0 if effort is None else effort)
        return replace(self.options.reseeded(search), effort=effort)

    def _seconds_for(self, search: int) -> float:
        return self.control.seconds_left / (MAX_SEARCHES + 1.5 - search)

    def _attempt(self, weight: float, options: Options, seconds: float = math.inf) -> Plan:
        self.control.check()
        result = solve_at(self.control.part(seconds), self.problem, weight, options)
        self.control.offer(result)
        return result.plan


def avoidable_power(plan: Plan) -> float:
    """Return the power beyond that of sending each bit once, over no distance."""
    spare = plan.power - plan.problem.link_model.terms.transmit * plan.rates.sum()
    return spare if spare > 1e-12 * plan.power else 0.0


def natural_weight(plan: Plan) -> float:
    """Return the λ at which this plan's sensing and energy count alike, in any units."""
    return plan.uncertainty / (avoidable_power(plan) or plan.power or 1.0)
