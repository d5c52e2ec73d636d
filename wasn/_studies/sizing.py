"""The fewest or the cheapest nodes that meet a problem's needs."""

import math
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from .._base import checks
from .._base.messages import Message
from .._model.node_table import KINDS, NEW
from .._model.problem import Problem
from .._needs.need import Counts
from .._search.advice import with_rural_hint
from .._search.errors import InfeasibleError
from .._search.one_start import NO_RELAYS_IN_A_STAR, check_counts, check_reach
from .._search.options import checked_options
from .._search.result import Result
from .._search.sites.devices import cheapest_sinks, has_sink_prices, most_served_for
from .counts import Span, Trials, limits_of, span_of

EVERY_COUNT, GROWTH = 8, 1.3  # past so many more than the least, only some counts are tried
PATIENCE = 3  # counts of sinks in a row with which nothing will do
TO_SPARE = 1.6  # times the fewest sensors, if no relays connect the fewest
NO_PRICES = "to find the cheapest mix, give prices, each of them above 0"


def fewest_sensors(
    problem: Problem,
    *,
    max_uncertainty: float | None = None,
    max_power: float | None = None,
    **options: Any,
) -> Result:
    """Find the fewest sensors with which a plan meets the problem's needs, and any limits.

    With none of either, it is enough that every sensor has a route.

    Parameters
    ----------
    problem : Problem
        Its `n_sensors` and `energy_weight` are not used. Installed sensors stay, and count.
    max_uncertainty : float, optional
        The square of the RMS distance to reach.
    max_power : float, optional
        Watts for the whole network.
    **options
        Those of `solve`, for each count that is tried. `effort` is 0.3 unless given. A
        `time_limit` is for the whole call, and a stop gives the fewest that were seen to do.

    Returns
    -------
    Result
        A plan with that count, which is ``plan.problem.n_sensors``. With one fewer, no plan was
        found. It has the least power found within a limit on sensing, or else the best sensing.

    Raises
    ------
    InfeasibleError
        If more sensors stop helping, or 100,000 are too few.

    Examples
    --------
    >>> import wasn
    >>> square, radio = wasn.Region.rectangle(0, 0, 1, 1), wasn.Radio(amplifier=1)
    >>> problem = wasn.Problem(square, n_sensors=1, n_sinks=1, radio=radio)
    >>> wasn.fewest_sensors(problem, max_uncertainty=0.05, method="rl", rng=0).plan.problem
    ... # doctest: +ELLIPSIS
    Problem(4 sensors, 1 sinks, ...)
    """
    return _fewest("n_sensors", Trials(problem, max_uncertainty, max_power, options))


def fewest_sinks(
    problem: Problem,
    *,
    max_uncertainty: float | None = None,
    max_power: float | None = None,
    **options: Any,
) -> Result:
    """Find the fewest sinks with which a plan meets the problem's needs, and any limits.

    It takes the same arguments as `fewest_sensors`. The problem's `n_sinks` is not used.

    Examples
    --------
    >>> import wasn
    >>> strip, radio = wasn.Region.rectangle(0, 0, 4, 1), wasn.Radio(amplifier=1)
    >>> problem = wasn.Problem(strip, n_sensors=4, n_sinks=1, radio=radio)
    >>> result = wasn.fewest_sinks(problem, max_uncertainty=0.17, max_power=0.3, rng=0)
    >>> result.plan.problem.n_sinks
    2
    """
    if max_uncertainty is max_power is None and _is_a_choice_of_sites(problem, options):
        return cheapest_sinks(problem, *checked_options(problem, options), by_price=False)
    return _fewest("n_sinks", Trials(problem, max_uncertainty, max_power, options))


def fewest_relays(
    problem: Problem,
    *,
    max_uncertainty: float | None = None,
    max_power: float | None = None,
    **options: Any,
) -> Result:
    """Find the fewest relays with which a plan meets the problem's needs, and any limits.

    It takes the same arguments as `fewest_sensors`. The problem's `n_relays` is not used.

    Examples
    --------
    >>> import wasn
    >>> road, radio = wasn.Region.rectangle(0, 0, 950, 20), wasn.Radio(amplifier=1, max_range=100)
    >>> ends = {"installed_sensors": [(0, 10)], "installed_sinks": [(950, 10)]}
    >>> problem = wasn.Problem(road, n_sensors=1, n_sinks=1, radio=radio, **ends)
    >>> len(wasn.fewest_relays(problem, rng=0).plan.relays)
    9
    """
    return _fewest("n_relays", Trials(problem, max_uncertainty, max_power, options))


def cheapest(
    problem: Problem,
    budget: float | None = None,
    *,
    goal: str | None = None,
    max_power: float | None = None,
    **options: Any,
) -> Result:
    """Find the cheapest mix of sensors, relays and sinks that meets the problem's needs.

    Parameters
    ----------
    problem : Problem
        With `prices`, each above 0, or sites that have their own. The count of a kind that has a
        price is not used.
    budget : float, optional
        Find the least RMS distance for this price instead, still within the needs.
    goal : {"served"}, optional
        With a budget, serve the most of the sensors that stand, though needs may be missed.
    max_power : float, optional
        Watts for the whole network.
    **options
        As for `fewest_sensors`.

    Returns
    -------
    Result

    Raises
    ------
    InfeasibleError
        If no mix was found that meets the needs, within any budget.

    Examples
    --------
    >>> import wasn
    >>> road, radio = wasn.Region.rectangle(0, 0, 950, 20), wasn.Radio(amplifier=1, max_range=100)
    >>> ends = {"installed_sensors": [(0, 10)], "installed_sinks": [(950, 10)]}
    >>> prices = wasn.Prices(relay=60, sink=500)
    >>> problem = wasn.Problem(road, n_sensors=1, n_sinks=1, radio=radio, prices=prices, **ends)
    >>> plan = wasn.cheapest(problem, rng=0).plan
    >>> len(plan.relays), len(plan.sinks), plan.price
    (0, 2, 500.0)
    """
    checks.instance("problem", problem, Problem)
    if problem.price_of("relay") == 0 and problem.link_model.relays:
        raise ValueError(NO_PRICES)
    if goal is not None or (budget is not None and problem.region.is_implied):
        checks.choice("goal", goal or "served", ["served"])
        if budget is None or max_power is not None or not problem.is_fixed:
            message = "{goal} takes a {budget} and {installed_sensors}, and no {max_power}"
            raise ValueError(Message(message))
        if not (problem.price_of("relay") or has_sink_prices(problem)):
            raise ValueError(NO_PRICES)
        budget = checks.number("budget", budget)
        return most_served_for(problem, budget, *checked_options(problem, options))
    has_relays = problem.price_of("relay") and problem.link_model.relays
    only_sinks = has_sink_prices(problem) and not has_relays
    if only_sinks and budget is max_power is None and _is_a_choice_of_sites(problem, options):
        return cheapest_sinks(problem, *checked_options(problem, options), by_price=True)
    if any(problem.nodes.differ("price", problem.nodes.sites(kind)) for kind in KINDS):
        raise ValueError(
            "sites' own prices are weighed only in choosing gateways, for sensors that all stand"
        )
    trials, prices = Trials(problem, None, max_power, options), problem.prices
    if prices is None or 0 in vars(prices).values():
        raise ValueError(NO_PRICES)
    money = None if budget is None else checks.number("budget", budget)
    check_reach(problem, can_add=prices.sensor is not None)
    with trials.seeking("price" if money is None else "uncertainty"):
        mix = Mix(trials)
        if money is not None:
            mix.best_within(money)
        elif counts := mix.cheapest():
            trials.finish(counts)
    return trials.result()


def _is_a_choice_of_sites(problem: Problem, options: dict[str, Any]) -> bool:
    """Whether only sinks are to be placed, and service alone says where."""
    is_listed = "sink" in checks.instance("problem", problem, Problem).nodes.on_sites
    is_open = problem.is_fixed and not problem.nodes.rows("relay", NEW)
    is_usual = options.get("method", "search") == "search" and options.get("init") is None
    is_logged = problem.channel and problem.channel.measured and problem.channel.measured.logged
    is_by_links = is_logged or not (problem.needs.cover or problem.needs.max_rms)
    has_choice = is_listed or is_logged or problem.region.is_implied
    return bool(is_open and is_usual and problem.link_model.limit and is_by_links and has_choice)


def _fewest(field: str, trials: Trials) -> Result:
    problem, proven = trials.problem, None
    check_reach(problem, can_add=field == "n_sensors")
    if field == "n_relays" and not (trials.options.router.relays and problem.link_model.relays):
        raise ValueError(Message(NO_RELAYS_IN_A_STAR))
    others, limits = Counts.of(problem), limits_of(problem, field)
    # Each sensor on a timer adds traffic, so only that of the fewest is certain.
    lightest = others._replace(n_sensors=limits.least) if field == "n_sensors" else others
    check_counts(trials.at(lightest), others.with_count(field, limits.most))

    def works(other: Problem) -> bool:
        with suppress(InfeasibleError):
            return bool(_fewest(field, trials.for_problem(other)))
        return False

    try:
        with trials.seeking(field):
            span = span_of(trials, field, others)
            proven = span.proven
            trials.finish(trials.fewest(field, others, span))
        return trials.result().bounded_by(proven)
    except InfeasibleError as error:
        raise with_rural_hint(error, problem, works) from None


class Mix:
    """The searches over a mix of sensors, relays and sinks.

    More of any node is taken never to hurt. A kind with no price keeps its count.
    """

    def __init__(self, trials: Trials) -> None:
        self.trials, problem = trials, trials.problem
        self.prices = {f"n_{kind}s": problem.price_of(kind) for kind in KINDS}
        can_relay = trials.options.router.relays and problem.link_model.relays
        self.spans = {}
        for field, count in Counts.of(problem)._asdict().items():
            is_free = self.prices[field] is not None and (field != "n_relays" or can_relay)
            self.spans[field] = limits_of(problem, field) if is_free else Span(count, count, count)
        self.least = Counts(*(span.least for span in self.spans.values()))
        if self._varies("n_sensors"):
            alone, others = trials.without_links(), Counts(self.least.n_sensors, 0, 1)
            fewest = alone.fewest("n_sensors", others, span_of(alone, "n_sensors", others))
            self.least = self.least._replace(n_sensors=fewest.n_sensors)
        if self.prices["n_sinks"] is not None:
            self.spans["n_sinks"] = limits_of(trials.at(self.least), "n_sinks")

    def price(self, counts: Counts) -> float:
        """A quote's lines count even for a kind that has no price."""
        problem, total = self.trials.problem, 0.0
        for kind, count in zip(KINDS, counts, strict=True):
            each = problem.price_of(kind) or problem.quote.on_each(kind)
            total += (count - len(problem.installed(kind))) * each
        return problem.quote.once + total

    def cheapest(self) -> Counts | None:
        """For each count of sinks and of sensors, try the most relays that would beat the best."""
        if (best := self._first()) is None:
            return None
        for n_sinks in self._counts("n_sinks", self.least, self.price(best)):
            base = self.least.with_count("n_sinks", n_sinks)
            for n_sensors in self._counts("n_sensors", base, self.price(best) * (1 - 1e-12)):
                counts = base.with_count("n_sensors", n_sensors)
                if (spare := self.price(best) * (1 - 1e-12) - self.price(counts)) <= 0:
                    break
                counts = self._with_more("n_relays", counts, spare)
                if self.trials.will_do(counts):
                    best = self._trimmed(counts)
        return best

    def best_within(self, budget: float) -> None:
        """Spend the budget in each way, the most sensors first, until fewer cannot do better."""
        if (least := self.price(self.least)) > budget:
            message = "{budget} is {money:,g}, and the fewest nodes that could do cost {least:,g}"
            raise InfeasibleError(Message(message, money=budget, least=least))
        mixes, control = [], self.trials.control
        budget *= 1 + 1e-12
        for n_sinks in self._counts("n_sinks", self.least, budget):
            base = self.least.with_count("n_sinks", n_sinks)
            for n_relays in self._counts("n_relays", base, budget):
                counts = base.with_count("n_relays", n_relays)
                mixes.append(self._with_more("n_sensors", counts, budget - self.price(counts)))
        unlinked, sensing = self.trials.without_links(), self.trials.sensing
        for counts in sorted(mixes, key=lambda counts: (-counts.n_sensors, self.price(counts))):
            if control.best and not control.goal.shortfall(control.best.plan):
                alone = unlinked.attempt(unlinked.sensing, Counts(counts.n_sensors, 0, 1))
                if not alone or alone.plan.uncertainty > 0.995 * control.best.plan.uncertainty:
                    return
            if self.trials.attempt(sensing, counts, any_will_do=False):
                self.trials.will_do(counts)

    def _first(self) -> Counts | None:
        """Return any mix that will do, by adding nodes of one kind, and then sinks as well."""
        if self.trials.will_do(self.least):
            return self.least
        for n_sinks in (2**k * self.least.n_sinks for k in range(PATIENCE)):
            others = self.least.with_count("n_sinks", min(n_sinks, self.spans["n_sinks"].most))
            with_relays = self._adding("n_relays", others)
            if not with_relays and self._varies("n_sensors"):
                # A cover with no sensor to spare leaves none free to stand where links work.
                n = min(math.ceil(TO_SPARE * others.n_sensors), self.spans["n_sensors"].most)
                with_relays = self._adding("n_relays", others.with_count("n_sensors", n), guess=n)
            found = filter(None, [with_relays, self._adding("n_sinks", others)])
            cheaper = min(found, key=self.price, default=None)
            if counts := cheaper or self._adding("n_sensors", others):
                return counts
        return None

    def _adding(self, field: str, others: Counts, guess: int = 0) -> Counts | None:
        """Return the counts with the fewest of one kind that will do, if any will."""
        if not self._varies(field):
            return None
        with suppress(InfeasibleError):
            span = span_of(self.trials, field, others)
            least = max(span.least, getattr(self.least, field))
            span = span._replace(least=least, guess=max(least, span.guess, min(guess, span.most)))
            return self.trials.fewest(field, others, span)
        return None

    def _trimmed(self, counts: Counts) -> Counts:
        for field in ("n_relays", "n_sensors"):
            least, count = getattr(self.least, field), getattr(counts, field)
            counts = self.trials.fewest(field, counts, Span(least, count, count))
        return counts

    def _varies(self, field: str) -> bool:
        return self.spans[field].most > getattr(self.least, field)

    def _counts(self, field: str, base: Counts, budget: float) -> Iterator[int]:
        """Yield counts of one kind, from the base's to the most that the budget allows."""
        least, more = getattr(base, field), 0
        most = getattr(self._with_more(field, base, max(budget - self.price(base), 0)), field)
        while least + more < most:
            yield least + more
            more = more + 1 if more < EVERY_COUNT else math.ceil(GROWTH * more)
        yield most

    def _with_more(self, field: str, counts: Counts, money: float) -> Counts:
        if not (each := self.prices[field]):
            return counts
        count = getattr(counts, field) + int(money / each)
        return counts.with_count(field, min(count, self.spans[field].most))
