"""Whether some counts of nodes will do, and the search for the least count of one kind."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.spatial import KDTree

from ..._base import checks
from ..._base.messages import Amount, Argument, Message
from ..._base.units import spoken
from ..._core.support.types import Floats
from ..._model.problem import Problem
from ..._needs.need import Counts
from ..._search.at_weight import solve_at
from ..._search.driver import least_count
from ..._search.errors import InfeasibleError
from ..._search.life.study import planned_for_life
from ..._search.model.goals import Budget, Life
from ..._search.options import checked_options
from ..._search.result import Result
from ..._search.tuning import TUNING
from ..._search.weight_search import WeightSearch

TRIAL_SHARE = 0.15  # of the time left, for each
HOPE = 3  # give up when this many more gains like the last would still miss the budget


class Trials:
    """Limits are met in turn: with a timer, a sensor more than sensing takes adds to the power."""

    bar: Any

    def __init__(
        self,
        problem: Problem,
        max_uncertainty: float | None,
        max_power: float | None,
        given: dict[str, Any],
    ) -> None:
        if given.get("init") is not None:
            raise ValueError("init fixes the number of nodes, so it cannot be used to find it")
        options, self.control = checked_options(problem, given)
        self.problem, needs = replace(problem, energy_weight=None), problem.needs
        most = min(_limit("max_uncertainty", max_uncertainty), (needs.max_rms or math.inf) ** 2)
        self.sensing = Budget("uncertainty", most)
        self.power = Budget("power", _limit("max_power", max_power))
        self.life = Budget("lifetime", needs.min_lifetime or 0.0)
        others = self.power, self.life
        self.limits = [self.sensing, *(one for one in others if 0 < one.limit < math.inf)]
        effort = (
            TUNING.trial_effort if options.searches and options.effort is None else options.effort
        )
        self.options = replace(options, effort=effort, advises=False)
        self.given = {**given, "effort": effort, "rng": options.seeds[0], "time_limit": None}
        self.was_hurried, self.refusal = False, ""
        self.starts: dict[Counts, Floats] = {}
        self._shares: dict[tuple[Counts, str], float] = {}

    def for_problem(self, problem: Problem) -> "Trials":
        limits = (x.limit if x.limit < math.inf else None for x in (self.sensing, self.power))
        trials = Trials(problem, next(limits), next(limits), self.given)
        trials.control = self.control.part()
        return trials

    def at(self, counts: Counts) -> Problem:
        return self.problem.with_counts(counts)

    def will_do(self, counts: Counts) -> bool:
        return all(self.share_of(limit, counts) <= 1 for limit in self.limits)

    def share_of(self, limit: Budget, counts: Counts) -> float:
        """Return the share of a limit that the best plan found with these counts takes."""
        key = counts, limit.figure
        if key not in self._shares:
            self._shares[key] = math.inf
            if result := self.attempt(limit, counts):
                plan, self._shares[key] = result.plan, limit.spent(result.plan)
                if limit is self.life:
                    self._shares[key] = math.inf if plan.shortfall else 0.0
                else:
                    self._shares[key] /= limit.limit
                if self.life.limit and not (plan.shortfall or self.power.shortfall(plan)):
                    self._shares[counts, self.life.figure] = 0.0
        return self._shares[key]

    def finish(self, counts: Counts) -> None:
        """Spend what is to spare at the final counts: on power if sensing has a limit."""
        if self.sensing.limit < math.inf:
            self.share_of(self.power, counts)
        elif len(self.limits) == 1:
            self.attempt(self.sensing, counts, any_will_do=False)

    def attempt(self, limit: Budget, counts: Counts, *, any_will_do: bool = True) -> Result | None:
        self.control.check()
        problem, is_open = self.at(counts), self.sensing.limit == math.inf
        self.bar.postfix = f"trying {problem.counts_in_words}"
        self.bar.update()
        part = self.control.part(
            (1 if limit is self.sensing else 3) * TRIAL_SHARE * self.control.seconds_left
        )
        options = self.options
        if options.descends and (start := self._start_for(counts, limit)) is not None:
            options = replace(options, init=start)
        try:
            if limit is self.sensing:
                result = solve_at(
                    part, problem, 0.0, replace(options, any_will_do=is_open and any_will_do)
                )
            elif limit is self.power:
                result = WeightSearch(problem, options, part).within(
                    limit if is_open else self.sensing
                )
            else:
                result = planned_for_life(problem, Life(min_lifetime=limit.limit), options, part)
        except InfeasibleError as error:
            self.was_hurried |= bool(part.stop_reason)
            self.refusal = Message(". With the most, {cause}", cause=error)
            self.control.offer(error)
            return None
        self.was_hurried |= result.stop_reason == "time_limit"
        if is_open or problem.needs.of_places or problem.n_relays:  # it was hard to find
            self.starts[counts] = result.plan.positions
        self.control.offer(result)
        return result

    def _start_for(self, counts: Counts, limit: Budget) -> Floats | None:
        """A tight cover is hard to find twice, so for life keep it and add sinks where none is."""
        if counts in self.starts or limit is not self.life or not self.problem.needs.cover:
            return self.starts.get(counts)
        fewer = [c for c in self.starts if c[:2] == counts[:2] and c.n_sinks < counts.n_sinks]
        if not fewer:
            return None
        start, n = self.starts[max(fewer)], counts.n_sensors + counts.n_relays
        while len(start) < sum(counts):
            farthest = KDTree(start[n:]).query(start[:n])[0].argmax()
            start = np.vstack([start, start[farthest]])
        return start

    def fewest(self, field: str, others: Counts, least: int, guess: int, most: int) -> int:
        for limit in self.limits:
            least = guess = self._fewest(limit, field, others, least, guess, most)
        return least

    def _fewest(
        self, limit: Budget, field: str, others: Counts, least: int, guess: int, most: int
    ) -> int:
        shares: dict[int, float] = {}

        def will_do(count: int) -> bool:
            shares[count] = self.share_of(limit, others.with_count(field, count))
            return shares[count] <= 1

        found = least_count(will_do, least, guess, most, lambda n: _is_hopeless(shares, n, guess))
        if found is None:
            self.control.check()
            raise self._failure(field, shares, limit)
        return found

    def _failure(self, field: str, shares: dict[int, float], limit: Budget) -> InfeasibleError:
        kind, nearest = spoken(field.removeprefix("n_")), min(shares, key=shares.__getitem__)
        fields, plan = {"kind": kind, "most": max(shares)}, self.control.plan
        if shares[nearest] == math.inf:
            message = "no number of {kind} up to {most} meets the limits{cause}"
            return InfeasibleError(Message(message, cause=self.refusal, **fields), plan)
        unit = "m²" if limit is self.sensing else "W"
        message = (
            "no number of {kind} up to {most} meets the limits: the nearest, with {count}, had "
            "{figure} of {had}, against {limit}. Raise a limit, or add {other}"
        )
        had, asked = Amount(shares[nearest] * limit.limit, unit), Amount(limit.limit, unit)
        fields |= {"count": nearest, "other": "gateways" if kind == "sensors" else "sensors"}
        return InfeasibleError(
            Message(message, figure=Argument(limit.figure), had=had, limit=asked, **fields),
            plan,
        )


def _limit(name: str, given: float | None) -> float:
    return math.inf if given is None else checks.number(name, given, positive=True)


def _is_hopeless(shares: dict[int, float], count: int, guess: int) -> bool:
    """Whether the count has doubled lately, for too little gain."""
    if count < 2 * guess + 4:
        return False
    before = shares[max(tried for tried in shares if 2 * tried <= count)]
    if before == math.inf:
        return shares[count] == math.inf and count > 4 * guess + 256
    ratio = shares[count] / before
    return ratio > 0.9 and shares[count] * ratio**HOPE > 1
