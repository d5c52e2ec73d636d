"""The fewest nodes that meet a sensing target and a power budget."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from .._model import checks
from .._model.problem import Problem
from .._solvers.errors import InfeasibleError, attach_plan
from .._solvers.fanout import progress_bar, seeds_from
from .._solvers.result import Result
from .budget import solve_within
from .weights import solve_at

MAX_COUNT = 100_000
TRIAL_EFFORT = 0.3  # the default for each of the many searches
HEXAGON = 5 / (18 * math.sqrt(3))  # N cells in an area A have H of at least about this times A/N
HOPE = 3  # give up when this many more gains like the last would still miss the budget


def fewest_sensors(
    problem: Problem, *, max_uncertainty: float, max_power: float | None = None, **options: Any
) -> Result:
    """Find the fewest sensors with which a plan meets both limits.

    Parameters
    ----------
    problem : Problem
        Its `n_sensors` and `energy_weight` are not used. Installed sensors stay, and count.
    max_uncertainty : float
        The square of the RMS distance to reach.
    max_power : float, optional
        Watts for the whole network.
    **options
        Those of `solve`, for each count that is tried. `effort` is 0.3 unless given.

    Returns
    -------
    Result
        The least power found at that count, which is ``plan.problem.n_sensors``. With one fewer,
        no plan was found.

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
    sizing = _Sizing(problem, "n_sensors", max_uncertainty, max_power, options)
    if isinstance(problem.sensor_rate, tuple) or isinstance(problem.battery, tuple):
        raise ValueError("to vary the number of sensors, give one sensor_rate and battery for all")
    least = max(len(problem._fixed_sensors), 1)
    guess = HEXAGON * problem.region.area / sizing.max_uncertainty
    if guess > MAX_COUNT and problem.density is None:
        raise InfeasibleError(
            f"that uncertainty takes about {guess:.3g} sensors, past the limit of {MAX_COUNT:,}"
        )
    guess = guess if problem.density is None else min(guess / 10, 100)
    return sizing.run(least, max(least, int(guess)), MAX_COUNT)


def fewest_sinks(
    problem: Problem, *, max_uncertainty: float, max_power: float | None = None, **options: Any
) -> Result:
    """Find the fewest sinks with which a plan meets both limits, and the radio's range.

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
    sizing = _Sizing(problem, "n_sinks", max_uncertainty, max_power, options)
    installed, masts = len(problem._fixed_sinks), problem._masts
    most = installed + (problem.n_sensors if masts is None else len(masts))
    return sizing.run(max(installed, 1), max(installed, 1), min(most, MAX_COUNT))


class _Sizing:
    def __init__(
        self,
        problem: Problem,
        field: str,
        max_uncertainty: float,
        max_power: float | None,
        options: dict[str, Any],
    ) -> None:
        self.problem, self.field = checks.instance("problem", problem, Problem), field
        self.max_uncertainty = checks.number("max_uncertainty", max_uncertainty, positive=True)
        self.max_power = math.inf
        if max_power is not None:
            self.max_power = checks.number("max_power", max_power, positive=True)
        if options.get("init") is not None:
            raise ValueError("init fixes the number of nodes, so it cannot be used to find it")
        self.bar = progress_bar(options.pop("progress", False), "sizing", None, "counts")
        self.options: dict[str, Any] = options | {"rng": seeds_from(options.get("rng"), 1)[0]}
        is_unset = options.get("effort") is None and options.get("time_limit") is None
        if options.get("method", "search") == "search" and is_unset:
            self.options["effort"] = TRIAL_EFFORT
        self.found: dict[int, Result] = {}

    def run(self, least: int, guess: int, most: int) -> Result:
        """Meet the sensing target first: with a timer, each sensor past that adds to the power."""
        try:
            with self.bar:
                least = self._fewest(self._uncertainty_share, least, guess, most, "uncertainty")
                return self.found[self._fewest(self._power_share, least, least, most, "power")]
        except KeyboardInterrupt as interrupt:
            attach_plan(interrupt, self.found[min(self.found)].plan if self.found else None)
            raise

    def _with(self, count: int) -> Problem:
        self.bar.update()
        return replace(self.problem, **{self.field: count})  # type: ignore[arg-type]

    def _uncertainty_share(self, count: int) -> float:
        plan = solve_at(self._with(count), 0.0, self.options).plan
        return plan.uncertainty / self.max_uncertainty

    def _power_share(self, count: int) -> float:
        problem = self._with(count)
        result = solve_within(problem, max_uncertainty=self.max_uncertainty, **self.options)
        if result.plan.power <= self.max_power:
            self.found[count] = result
        return result.plan.power / self.max_power

    def _fewest(
        self, share_at: Callable[[int], float], least: int, guess: int, most: int, figure: str
    ) -> int:
        """Step up from the guess in doubling strides until a count will do, and then bisect."""
        shares: dict[int, float] = {}

        def will_do(count: int) -> bool:
            try:
                shares[count] = share_at(count)
            except InfeasibleError:
                shares[count] = math.inf
            return shares[count] <= 1

        failed, count, stride = least - 1, guess, max(guess // 16, 1)
        while not will_do(count):
            if count >= most or _is_hopeless(shares, count, guess):
                raise self._failure(shares, figure)
            failed, count, stride = count, min(count + stride, most), 2 * stride
        while count - failed > 1:
            middle = max((failed + count) // 2, count - 2 * stride)
            failed, count = (failed, middle) if will_do(middle) else (middle, count)
            stride *= 2
        return count

    def _failure(self, shares: dict[int, float], figure: str) -> InfeasibleError:
        kind, nearest = self.field.removeprefix("n_"), min(shares, key=shares.__getitem__)
        reached = "none gave a connected plan within the uncertainty"
        if shares[nearest] < math.inf:
            reached = f"the nearest, with {nearest}, had {shares[nearest]:.3g} times the {figure}"
        return InfeasibleError(
            f"no number of {kind} up to {max(shares)} meets the limits: {reached}. "
            f"Raise a limit, or add {'sinks' if kind == 'sensors' else 'sensors'}"
        )


def _is_hopeless(shares: dict[int, float], count: int, guess: int) -> bool:
    """Whether the count has doubled lately, for too little gain."""
    if count < 2 * guess + 4:
        return False
    before = shares[max(tried for tried in shares if 2 * tried <= count)]
    if before == math.inf:
        return shares[count] == math.inf and count > 16 * guess + 256
    ratio = shares[count] / before
    return ratio > 0.9 and shares[count] * ratio**HOPE > 1
