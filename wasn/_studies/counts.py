"""Whether some counts of nodes will do, and the search for the least count of one kind."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from scipy.spatial import KDTree

from .._base import checks
from .._base.messages import Amount, Argument, Message
from .._base.units import spoken
from .._core.support.types import Floats
from .._model.plan import Plan
from .._model.problem import Problem
from .._needs.need import Counts
from .._needs.needs import Needs
from .._radio.radio import Radio
from .._search.at_weight import solve_at
from .._search.driver import least_count
from .._search.errors import InfeasibleError
from .._search.life.study import planned_for_life
from .._search.model.goals import Budget, Goal, Life
from .._search.needs.starts import Starts
from .._search.options import checked_options
from .._search.result import Result
from .._search.run import Run
from .._search.sites.bridges import MAX_RELAYS
from .._search.starts import sensors_on_sites
from .._search.tuning import TUNING
from .._search.weight_search import WeightSearch

MAX_COUNT = 100_000
TRIAL_SHARE, GUESS_SHARE = 0.15, 0.4  # of the time left, for each
HOPE = 3  # give up when this many more gains like the last would still miss the budget
HEXAGON = 5 / (18 * math.sqrt(3))  # N cells in an area A have H of at least about this times A/N
HEXAGON_AREA = 1.5 * math.sqrt(3)  # over its radius squared
OF_LINKS = (
    *("channel", "receiver_gain"),
    *("installed_relays", "installed_sinks", "sink_sites", "sink_allowed"),
)


class Span(NamedTuple):
    least: int
    guess: int
    most: int
    proven: int | None = None  # the bound from a set cover of the user's own sites


@dataclass(frozen=True)
class Least(Goal):
    figure: str  # of a plan, or of its problem
    limits: tuple[Budget, Budget]  # on the uncertainty, and on the power

    def shortfall(self, plan: Plan) -> float:
        """Misses that differ by rounding are equal, so that the nearest plan has few nodes."""
        miss = max(plan.shortfall, *(limit.shortfall(plan) for limit in self.limits))
        return miss and max(round(miss, 6), 1e-6)

    def rank(self, plan: Plan) -> tuple[float, ...]:
        figure = getattr(plan.problem if self.figure in Counts._fields else plan, self.figure)
        spare = plan.power if self.limits[0].limit < math.inf else plan.uncertainty
        return self.shortfall(plan), figure, spare


class Trials:
    """Solves at each count, once for each limit.

    Limits are met in turn: with a timer, a sensor more than sensing takes adds to the power.
    """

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
        effort = options.effort
        if effort is None and options.searches:
            effort = TUNING.trial_effort
        self.options = replace(options, effort=effort, advises=False)
        self.given = {**given, "effort": effort, "rng": options.seeds[0], "time_limit": None}
        self.given_limits = max_uncertainty, max_power
        self.was_hurried, self.refusal = False, ""
        self.starts: dict[Counts, Floats] = {}
        self._shares: dict[tuple[Counts, str], float] = {}

    def for_problem(self, problem: Problem) -> "Trials":
        trials = Trials(problem, *self.given_limits, self.given)
        trials.control = self.control.part()
        return trials

    def without_links(self) -> "Trials":
        """Return trials of the cover and the sensing alone, as if every link worked."""
        problem, needs = self.problem, self.problem.needs
        alone = problem.changed(
            **Counts(problem.n_sensors, 0, 1)._asdict(),
            **dict.fromkeys(OF_LINKS),
            radio=Radio(amplifier=1.0),
            needs=Needs(cover=needs.cover, cover_share=needs.cover_share, max_rms=needs.max_rms),
        )
        trials = Trials(alone, None, None, self.given | {"router": "cheapest"})
        trials.control, trials.bar = self.control.part(), self.bar
        trials.control.callback = None
        return trials

    @contextmanager
    def seeking(self, figure: str) -> Iterator[None]:
        """Keep the plan with the least of this figure. A stop ends the block early."""
        goal, control = Least(figure, (self.sensing, self.power)), self.control
        with control.bar("sizing", None, "counts") as self.bar, control.keeping_best(goal):
            yield

    def result(self) -> Result:
        control = self.control
        if control.best and not control.goal.shortfall(control.best.plan):
            return control.best.ended_by(control.stop_reason or "time_limit" * self.was_hurried)
        excuse = control.excuse()
        cause = Message(". {excuse}", excuse=excuse) if excuse else self.refusal
        message = Message("no count was seen to meet the limits{cause}", cause=cause)
        raise InfeasibleError(message, control.plan)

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
                plan = result.plan
                if limit is not self.life:
                    self._shares[key] = limit.spent(plan) / limit.limit
                # Life is met or not, and a plan for another limit may show that it is.
                if not plan.shortfall and (limit is self.life or not self.power.shortfall(plan)):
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
        share = TRIAL_SHARE if limit is self.sensing else 3 * TRIAL_SHARE
        part = self.control.part(share * self.control.seconds_left)
        options = self.options
        if options.descends and (start := self._start_for(counts, limit)) is not None:
            options = replace(options, init=start)
        try:
            if limit is self.sensing:
                options = replace(options, any_will_do=is_open and any_will_do)
                result = solve_at(part, problem, 0.0, options)
            elif limit is self.power:
                budget = limit if is_open else self.sensing
                result = WeightSearch(problem, options, part).within(budget)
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

    def fewest(self, field: str, others: Counts, span: Span) -> Counts:
        """Return the counts with the least of one kind that meets every limit."""
        for limit in self.limits:
            count = self._fewest(limit, field, others, span)
            span = span._replace(least=count, guess=count)
        return others.with_count(field, span.least)

    def _fewest(self, limit: Budget, field: str, others: Counts, span: Span) -> int:
        least, guess, most, _ = span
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
        fields |= {"figure": Argument(limit.figure), "had": had, "limit": asked}
        return InfeasibleError(Message(message, **fields), plan)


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


# Where the search for a count starts, and between what limits


def limits_of(problem: Problem, field: str) -> Span:
    """Return the counts that could make sense, with no search."""
    if field == "n_relays":
        installed = len(problem.installed("relay"))
        return Span(installed, installed, installed + MAX_RELAYS)
    if field == "n_sensors":
        installed, poles = len(problem.installed("sensor")), problem.poles
        least = max(installed, 1)
        return Span(least, least, MAX_COUNT if poles is None else installed + len(poles))
    installed, masts = len(problem.installed("sink")), problem.masts
    each = 1 + problem.needs.survive
    most = min(installed + (each * problem.n_sensors if masts is None else len(masts)), MAX_COUNT)
    least = min(max(installed, each), most)
    return Span(least, least, most)


def span_of(trials: Trials, field: str, others: Counts) -> Span:
    """Where a layout is built to make the guess, the trial of that count starts from it."""
    span = limits_of(trials.at(others), field)
    guesses = {"n_sensors": _guess_sensors, "n_relays": _guess_relays, "n_sinks": _guess_sinks}
    span = guesses[field](trials, others, span)
    least = max(span.least, span.proven or 0)
    return span._replace(least=least, guess=min(max(span.guess, least), span.most))


def _guess_sensors(trials: Trials, others: Counts, span: Span) -> Span:
    problem, needs = trials.problem, trials.problem.needs
    weight = float(np.max(problem.sensing_weight or 1))
    guess = HEXAGON * weight * problem.region.area / trials.sensing.limit
    hexagons = problem.region.area / (HEXAGON_AREA * needs.cover**2) if needs.cover else 0
    if (needs.cover_share * hexagons > MAX_COUNT or guess > MAX_COUNT) and problem.density is None:
        count, need = max((guess, "uncertainty"), (needs.cover_share * hexagons, "cover"))
        raise InfeasibleError(
            f"that {need} takes about {count:.3g} sensors, past the limit of {MAX_COUNT:,}"
        )
    guess = guess if problem.density is None else min(guess / 10, 100)
    if not needs.cover:
        return span._replace(guess=int(guess))
    if needs.cover_share < 1:
        spread = 0.85 if problem.density is None else 0.3
        return span._replace(guess=int(max(guess, spread * needs.cover_share * hexagons)))
    if problem.poles is None:
        return span._replace(guess=int(max(guess, hexagons + 1.2 * math.sqrt(hexagons))))
    starts, _ = _starts(trials, others.with_count("n_sensors", span.least))
    if (cover := starts.covering.fewest(needs.cover)) is None:
        return span
    installed = len(problem.installed("sensor"))
    counts = others.with_count("n_sensors", max(installed + len(cover.chosen), 1))
    positions = _starts(trials, counts)[1]
    taken = problem.poles[cover.chosen]
    sensors = sensors_on_sites(trials.at(counts), starts.rng, starts.control, taken=taken)
    trials.starts[counts] = np.vstack([sensors, positions[len(sensors) :]])
    # Swaps found no cover with fewer, and they are the best way that there is to find one.
    return Span(counts.n_sensors, int(guess), span.most, installed + round(cover.bound))


def _guess_sinks(trials: Trials, others: Counts, span: Span) -> Span:
    problem, installed = trials.at(others), len(trials.problem.installed("sink"))
    if not (problem.is_fixed and problem.link_model.limit) or problem.n_relays:
        return span
    if span.most == installed:
        return span
    starts, positions = _starts(trials, others.with_count("n_sinks", installed + 1))
    spots, cover = starts.gateways(positions, exact=True)
    if cover is None or installed + len(cover.chosen) < span.least:
        return span
    counts = others.with_count("n_sinks", installed + len(cover.chosen))
    trials.starts[counts] = np.vstack([positions[:-1], spots[cover.chosen]])
    proven = None if problem.sink_sites is None else installed + round(cover.bound)
    return span._replace(guess=counts.n_sinks, proven=proven)


def _guess_relays(trials: Trials, others: Counts, span: Span) -> Span:
    if not (problem := trials.at(others)).link_model.limit:
        return span
    if not problem.is_fixed:  # sensors that must cover the site take a chain to each neighbour
        spacing = math.sqrt(problem.region.area / others.n_sensors) * bool(problem.needs.cover)
        between = max(spacing / problem.link_model.usual_range - 1, 0)
        return span._replace(guess=int((1 + problem.needs.survive) * others.n_sensors * between))
    starts, positions = _starts(trials, others.with_count("n_relays", span.least + 1))
    positions, n = starts.with_sinks(positions), others.n_sensors
    if (relays := starts.relays(positions)) is None:
        return span
    nodes = np.vstack([positions[:n], relays, positions[starts.n_senders :]])
    trials.starts[others.with_count("n_relays", len(relays))] = nodes
    return span._replace(guess=len(relays))


def _starts(trials: Trials, counts: Counts) -> tuple[Starts, Floats]:
    control = trials.control.part(GUESS_SHARE * trials.control.seconds_left)
    run = Run(trials.at(counts), trials.options, control, trials.options.seeds[0])
    return Starts(run), run.start()
