"""The experiment of Guo, Karimi-Bidhendi and Jafarkhani (arXiv:1904.06380)."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from .._base import checks
from .._core.support.types import Floats
from .._geo.region import Region
from .._model.plan import Plan
from .._model.problem import Problem
from .._radio.radio import Radio
from .._search.fanout import Seed, counted, fan_out, seeds_from
from .._search.solve import solve
from .bound.lower import proven_bound
from .bound.relaxation import FINE, QUICK

WEIGHTS = (0.0, 0.05, 0.15, 0.25, 0.5, 1.0, 1.5, 2.0, 3.0, 4.0, 5.0, 7.0, 10.0, 16.0)
FIGURE_3_WEIGHT = 0.25
PAPER_COSTS = {"rbf": 1.87, "lbf": 1.25, "cl": 1.17, "rl": 1.01}  # D in its Fig. 3, of one run
METHODS = (*PAPER_COSTS, "search")
MAX_SEARCH_SEEDS = 5  # a search takes as long as hundreds of the others


@dataclass(frozen=True)
class Experiment:
    weights: tuple[float, ...]
    plans: dict[str, tuple[Plan, ...]]  # for each method, one run at each weight
    costs: dict[str, Floats]  # for each method, D for each seed at the weight of Fig. 3
    bounds: tuple[float, ...]  # for each weight, a D that no plan is below


def paper_problem(weight: float) -> Problem:
    square, radio = Region.rectangle(0, 0, 10, 10), Radio(amplifier=1.0, receive=0.1)
    return Problem(square, n_sensors=40, n_sinks=4, radio=radio, energy_weight=weight)


def run_experiment(
    *, rng: Seed = 0, n_seeds: int = 50, effort: float | None = None, progress: bool = False
) -> Experiment:
    """Run the paper's four methods with its literal iteration, and ours, and bound them all."""
    seeds = seeds_from(rng, checks.count("n_seeds", n_seeds, most=100_000))
    jobs = []
    for method in METHODS:
        repeats = seeds[1:MAX_SEARCH_SEEDS] if method == "search" else seeds[1:]
        jobs += [(method, weight, seeds[0], effort) for weight in WEIGHTS]
        jobs += [(method, FIGURE_3_WEIGHT, seed, effort) for seed in repeats]
    runs: dict[str, list[Plan]] = {method: [] for method in METHODS}
    plans = counted(fan_out(_run, jobs), progress, "the paper's experiment", len(jobs), "runs")
    for (method, *_), plan in zip(jobs, plans, strict=True):
        runs[method].append(plan)
    costs = {
        method: np.array([p.cost for p in plans if p.problem.energy_weight == FIGURE_3_WEIGHT])
        for method, plans in runs.items()
    }
    prove = partial(proven_bound, precision=FINE if effort is None or effort >= 1 else QUICK)
    bounds = fan_out(prove, map(paper_problem, WEIGHTS))
    return Experiment(
        WEIGHTS,
        {method: tuple(plans[: len(WEIGHTS)]) for method, plans in runs.items()},
        costs,
        tuple(counted(bounds, progress, "proving bounds", len(WEIGHTS), "weights")),
    )


def _run(job: tuple[str, float, int, float | None]) -> Plan:
    method, weight, seed, effort = job
    if method == "search":
        return solve(paper_problem(weight), rng=seed, effort=effort).plan
    return solve(paper_problem(weight), method=method, rng=seed, accelerate=False).plan
