"""The fewest or the cheapest nodes that meet a problem's needs."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from .._base import checks
from .._base.messages import Message
from .._model.node_table import KINDS, NEW
from .._model.plan import Plan
from .._model.problem import Problem
from .._needs.need import Counts
from .._search.advice import with_rural_hint
from .._search.errors import InfeasibleError
from .._search.model.goals import Budget, Goal
from .._search.one_start import NO_RELAYS_IN_A_STAR, check_counts, check_reach
from .._search.options import checked_options
from .._search.result import Result
from .._search.sites.devices import cheapest_sinks, most_served_for
from .counts.guesses import limits_of, span_of
from .counts.mix import Mix
from .counts.trials import Trials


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
    if goal is not None or (budget is not None and problem.region.is_implied):
        checks.choice("goal", goal or "served", ["served"])
        if budget is None or max_power is not None or not problem.is_fixed:
            raise ValueError(
                Message("{goal} takes a {budget} and {installed_sensors}, and no {max_power}")
            )
        return most_served_for(
            problem, checks.number("budget", budget), *checked_options(problem, options)
        )
    only_sinks = problem.has_prices and not (
        problem.price_of("relay") and problem.link_model.relays
    )
    is_priced = problem.price_of("sink") is not None or "price" in problem.nodes.columns
    if (
        only_sinks
        and is_priced
        and budget is max_power is None
        and _is_a_choice_of_sites(problem, options)
    ):
        return cheapest_sinks(problem, *checked_options(problem, options), by_price=True)
    if any(problem.nodes.differ("price", problem.nodes.sites(kind)) for kind in KINDS):
        raise ValueError(
            "sites' own prices are weighed only in choosing gateways, for sensors that all stand"
        )
    trials, prices = Trials(problem, None, max_power, options), problem.prices
    if prices is None or 0 in vars(prices).values():
        raise ValueError("to find the cheapest mix, give prices, each of them above 0")
    money = None if budget is None else checks.number("budget", budget)
    check_reach(problem, can_add=prices.sensor is not None)

    def work() -> None:
        mix = Mix(trials)
        if money is None:
            if counts := mix.cheapest():
                trials.finish(counts)
        elif (least := mix.price(mix.least)) > money:
            message = "{budget} is {money:,g}, and the fewest nodes that could do cost {least:,g}"
            raise InfeasibleError(Message(message, money=money, least=least))
        else:
            mix.best_within(money)

    return _best_of(work, trials, "price" if money is None else "uncertainty")


def _is_a_choice_of_sites(problem: Problem, options: dict[str, Any]) -> bool:
    """Whether only sinks are to be placed, and service alone says where."""
    is_listed = "sink" in checks.instance("problem", problem, Problem).nodes.on_sites
    is_open = problem.is_fixed and not problem.nodes.rows("relay", NEW)
    is_usual = options.get("method", "search") == "search" and options.get("init") is None
    is_logged = problem.channel and problem.channel.measured and problem.channel.measured.logged
    is_by_links = is_logged or not (problem.needs.cover or problem.needs.max_rms)
    has_choice = is_listed or is_logged or problem.region.is_implied
    return bool(is_open and is_usual and problem.link_model.limit and is_by_links and has_choice)


@dataclass(frozen=True)
class _Least(Goal):
    figure: str  # of a plan, or of its problem
    limits: tuple[Budget, Budget]  # on the uncertainty, and on the power

    def shortfall(self, plan: Plan) -> float:
        """Misses that differ by rounding are equal, so that the nearest plan has few nodes."""
        miss = max(plan.shortfall, *(limit.shortfall(plan) for limit in self.limits))
        return miss and max(round(miss, 6), 1e-6)

    def rank(self, plan: Plan) -> tuple[float, ...]:
        figure = getattr(plan.problem if self.figure in Counts._fields else plan, self.figure)
        spare = plan.power if self.limits[0].limit < float("inf") else plan.uncertainty
        return self.shortfall(plan), figure, spare


def _fewest(field: str, trials: Trials) -> Result:
    problem, proven = trials.problem, None
    check_reach(problem, can_add=field == "n_sensors")
    others = Counts.of(problem)
    if field == "n_relays" and not (trials.options.router.relays and problem.link_model.relays):
        raise ValueError(Message(NO_RELAYS_IN_A_STAR))
    check_counts(problem, others.with_count(field, limits_of(problem, field).most))

    def work() -> None:
        nonlocal proven
        least, guess, most, proven = span_of(trials, field, others)
        trials.finish(others.with_count(field, trials.fewest(field, others, least, guess, most)))

    def works(other: Problem) -> bool:
        with suppress(InfeasibleError):
            return bool(_fewest(field, trials.for_problem(other)))
        return False

    try:
        return _best_of(work, trials, field).bounded_by(proven)
    except InfeasibleError as error:
        raise with_rural_hint(error, problem, works) from None


def _best_of(work: Callable[[], None], trials: Trials, figure: str) -> Result:
    goal, control = _Least(figure, (trials.sensing, trials.power)), trials.control
    with control.bar("sizing", None, "counts") as trials.bar, control.keeping_best(goal):
        work()
    if control.best is None or goal.shortfall(control.best.plan):
        cause = (
            Message(". {excuse}", excuse=excuse) if (excuse := control.excuse()) else trials.refusal
        )
        raise InfeasibleError(
            Message("no count was seen to meet the limits{cause}", cause=cause), control.plan
        )
    return control.best.ended_by(control.stop_reason or "time_limit" * trials.was_hurried)
