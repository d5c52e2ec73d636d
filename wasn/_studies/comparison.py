"""Methods and routers side by side, over shared seeds."""

import math
import time
from collections.abc import Iterable, Mapping
from functools import partial
from typing import Any

import numpy as np

from .._base import checks
from .._base.value import Value, assign, read_only
from .._core.support.types import Floats
from .._model.problem import Problem
from .._search.errors import InfeasibleError
from .._search.evaluate import evaluate
from .._search.fanout import Seed, counted, fan_out, seeds_from
from .._search.methods import checked_method
from .._search.options import MethodChoice
from .._search.routers import checked_router
from .._search.solve import solve

MAX_SEEDS = 100_000
FIGURES = ("cost", "uncertainty", "power", "seconds", "n_evaluations", "worst_distance")
Entry = MethodChoice | Mapping[str, Any]

TIE = 1e-9  # costs this close differ only by rounding


class Comparison(Value):
    """What `compare` measured.

    Attributes
    ----------
    names : tuple of str
        One for each row of the arrays.
    cells : str
        The cell rule under which every plan was scored.
    seeds : tuple of int
        The `rng` of each column, with which `solve` repeats that run.
    cost, uncertainty, power : numpy.ndarray, shape (methods, seeds)
        D, H and P. They are infinite for a run that found no connected plan.
    seconds : numpy.ndarray, shape (methods, seeds)
        How long each solve took.
    n_evaluations : numpy.ndarray, shape (methods, seeds)
        How often each solve worked out D. It is NaN for a run that found no plan, and for a method
        of your own, whose work wasn cannot see.
    worst_distance : numpy.ndarray, shape (methods, seeds)
        The farthest that any point is from a sensor.
    """

    names: tuple[str, ...]
    cells: str
    seeds: tuple[int, ...]
    cost: Floats
    uncertainty: Floats
    power: Floats
    seconds: Floats
    n_evaluations: Floats
    worst_distance: Floats

    def __init__(
        self, names: Iterable[str], cells: str, seeds: Iterable[int], runs: Floats
    ) -> None:
        unknown = np.full((*runs.shape[:2], len(FIGURES) - runs.shape[2]), np.nan)
        figures = np.moveaxis(np.dstack([runs, unknown]), -1, 0)
        assign(self, names=tuple(names), cells=cells, seeds=tuple(seeds))
        assign(self, **dict(zip(FIGURES, figures, strict=True)))

    @property
    def median(self) -> Floats:
        """Each method's median cost."""
        return read_only(np.median(self.cost, axis=1))

    @property
    def interval(self) -> Floats:
        """A 95% confidence interval for each median cost, of shape (methods, 2).

        It comes from order statistics, and assumes no distribution. With under 6 seeds it is the
        whole range, and its confidence is lower.
        """
        from scipy.stats import binom

        n = len(self.seeds)
        rank = max(int(binom.ppf(0.025, n, 0.5)), 1)
        return read_only(np.sort(self.cost, axis=1)[:, [rank - 1, n - rank]])

    @property
    def p_value(self) -> Floats:
        """For each method, a paired test of its cost against the first's. The first has NaN.

        It is Wilcoxon's two-sided signed-rank test over the seeds, with Holm's correction for the
        number of methods. With under 6 seeds it cannot fall below 0.05.
        """
        raw = np.array([_signed_rank(self.cost[0], other) for other in self.cost[1:]])
        order, adjusted = np.argsort(raw), np.empty(len(raw))
        adjusted[order] = np.maximum.accumulate(raw[order] * np.arange(len(raw), 0, -1))
        return read_only(np.r_[np.nan, np.minimum(adjusted, 1)])

    def rows(self) -> list[tuple[str, ...]]:
        """Return a header, and a row of medians for each method."""
        header = ("method", "median D", "95% interval", "p", "worst distance", "evaluations")
        medians = np.median([self.worst_distance, self.n_evaluations, self.seconds], axis=2)
        columns = zip(self.names, self.median, self.interval, self.p_value, *medians, strict=True)
        return [(*header, "seconds")] + [
            (
                *(name, f"{median:.5g}", f"{low:.5g} to {high:.5g}", _known(p, ".2g")),
                *(_known(worst, ".4g"), _known(work, ",.0f"), f"{seconds:.3g}"),
            )
            for name, median, (low, high), p, worst, work, seconds in columns
        ]

    def __repr__(self) -> str:
        return f"Comparison({len(self.names)} methods, {len(self.seeds)} seeds, {self.cells} cells)"

    def __str__(self) -> str:
        rows = self.rows()
        first, *widths = (max(map(len, column)) for column in zip(*rows, strict=True))
        lines = ("  ".join([row[0].ljust(first), *map(str.rjust, row[1:], widths)]) for row in rows)
        title = f"{len(self.seeds)} seeds, {self.cells} cells; p is against the first method"
        return "\n".join([title, *lines])


def _known(figure: float, form: str) -> str:
    return "-" if math.isnan(figure) else format(figure, form)


def compare(
    problem: Problem,
    methods: Iterable[Entry] | Mapping[str, Entry],
    *,
    n_seeds: int = 50,
    cells: str = "power",
    rng: Seed = None,
    progress: bool = False,
) -> Comparison:
    """Run several methods on the same seeds, and score all their plans under one cell rule.

    Runs go to joblib's workers.

    Parameters
    ----------
    problem : Problem
    methods : list or dict
        Each entry is a method's name, your own function, or a dict of options for `solve`, such
        as ``{"method": "rl", "router": my_router}``. A dict of entries gives them names.
    n_seeds : int, optional
    cells : {"power", "voronoi"}, optional
        Each plan keeps its positions and routes, and gets these cells.
    rng : int or numpy.random.Generator, optional
    progress : bool, optional
        Show a progress bar, if on a terminal.

    Returns
    -------
    Comparison
        Print it for a table.

    Examples
    --------
    >>> import wasn
    >>> square, radio = wasn.Region.rectangle(0, 0, 10, 10), wasn.Radio(amplifier=1, receive=0.1)
    >>> problem = wasn.Problem(square, n_sensors=40, n_sinks=4, radio=radio, energy_weight=0.25)
    >>> wasn.compare(problem, ["rl", "cl"], n_seeds=9, rng=0).median.round(1).tolist()
    [1.0, 1.2]
    """
    checks.instance("problem", problem, Problem)
    checks.choice("cells", cells, ("power", "voronoi"))
    entries = _named(methods, problem)
    seeds = seeds_from(rng, checks.count("n_seeds", n_seeds, most=MAX_SEEDS))
    jobs = [options | {"rng": seed} for options in entries.values() for seed in seeds]
    scores = fan_out(partial(_score, problem, cells), jobs)
    runs = list(counted(scores, progress, "comparing", len(jobs), "runs"))
    return Comparison(entries, cells, seeds, np.reshape(runs, (len(entries), len(seeds), -1)))


def _named(
    methods: Iterable[Entry] | Mapping[str, Entry], problem: Problem
) -> dict[str, dict[str, Any]]:
    if isinstance(methods, str) or not isinstance(methods, Iterable):
        raise TypeError(f"methods must be a list or a dict of methods, not {methods!r:.60}")
    pairs = methods.items() if isinstance(methods, Mapping) else [(None, one) for one in methods]
    entries: dict[str, dict[str, Any]] = {}
    for given, entry in pairs:
        options = dict(entry) if isinstance(entry, Mapping) else {"method": entry}
        parts = [checked_method(options.get("method", "search"))]
        if "router" in options:
            parts.append(checked_router(options["router"], problem))  # type: ignore[arg-type]
        label = " + ".join(getattr(part, "__name__", str(part)) for part in parts)
        name = label if given is None else str(given)
        if name in entries:
            raise ValueError(f"two methods are called {name!r}: pass a dict, to name them")
        entries[name] = options
    checks.count("the number of methods", len(entries))
    return entries


def _score(problem: Problem, cells: str, options: dict[str, Any]) -> tuple[float, ...]:
    began = time.perf_counter()
    try:
        result = solve(problem, **options)
    except InfeasibleError:
        return math.inf, math.inf, math.inf, time.perf_counter() - began, math.nan, math.inf
    seconds, found = time.perf_counter() - began, result.plan
    work = math.nan if callable(options.get("method")) else result.n_evaluations
    plan = evaluate(
        problem,
        found.sensors,
        found.sinks,
        relays=found.relays,
        router=lambda _: found.routing,
        cells=cells,
    )
    return plan.cost, plan.uncertainty, plan.power, seconds, work, plan.worst_distance


def _signed_rank(first: Floats, other: Floats) -> float:
    from scipy.stats import wilcoxon

    differ = ~np.isclose(first, other, rtol=TIE, atol=0)
    # A run that found no plan loses by more than any other. Two such runs tie.
    gaps = np.nan_to_num(other[differ] - first[differ])
    return float(wilcoxon(gaps).pvalue) if differ.any() else 1.0
