"""How good the search's plans are, and what they cost in time."""

import time
from functools import partial

import numpy as np

import wasn

from .inputs import paper_like
from .timing import run_sections, seconds, show, show_ratio

# The least D known at the paper's setting, for each λ, from long runs of two searches.
BEST_KNOWN = {
    0: 0.41309,
    0.05: 0.54572,
    0.15: 0.77276,
    0.25: 0.96177,
    0.5: 1.33859,
    1: 1.85595,
    1.5: 2.23258,
    2: 2.52784,
    3: 2.96746,
    4: 3.27482,
    5: 3.48273,
    7: 3.69749,
    10: 3.82650,
    16: 3.94656,
}
SEEDS = range(5)


def _idle(plan: wasn.Plan) -> int:
    relays = plan.flows.sum(axis=0)[: len(plan.sensors)] > 0
    return int(np.count_nonzero((plan.cells.mass == 0) & ~relays))


def paper() -> None:
    """the median D of 5 seeds, in % above the best known"""
    for weight, best in BEST_KNOWN.items():
        problem = paper_like(40, energy_weight=weight)
        plans = [wasn.solve(problem, rng=seed).plan for seed in SEEDS]
        costs = np.array([plan.cost for plan in plans])
        detail = f"{sum(map(_idle, plans))} idle; least {costs.min():.5f}, rng={costs.argmin()}"
        show(f"λ = {weight}", 100 * (float(np.median(costs)) / best - 1), detail, most=0.3)


def other_sizes() -> None:
    """the median D of 5 seeds in [0, 10]², in % above one run with 30 times the effort"""
    square = wasn.Region.rectangle(0, 0, 10, 10)
    for n, m, weight in [
        *[(15, 1, 6), (15, 3, 0.5), (25, 6, 2), (60, 1, 1), (60, 5, 6), (80, 3, 0.1)],
        *[(100, 1, 0.25), (100, 1, 6), (100, 2, 3), (100, 6, 1), (100, 6, 6)],
    ]:
        problem = paper_like(n, region=square, n_sinks=m, energy_weight=weight)
        best = wasn.solve(problem, rng=99, effort=30).plan.cost
        above = [100 * (wasn.solve(problem, rng=seed).plan.cost / best - 1) for seed in SEEDS]
        name = f"N = {n}, M = {m}, λ = {weight}"
        show(name, float(np.median(above)), f"worst seed {max(above):.2f}", most=0.5)


def large() -> None:
    """D in [0, 50]², with N = 1,000 and M = 100"""
    for weight, most in [(0.25, 0.968), (1, 1.87), (3, 2.99)]:
        problem = paper_like(1000, energy_weight=weight)
        plan, start = (wasn.solve(problem, method=m, rng=0).plan for m in ("search", "rl"))
        show(f"λ = {weight}", plan.cost, f"rl {start.cost:.4f}; {_idle(plan)} idle", most=most)


def restarts() -> None:
    """the best of rl's restarts in the search's time, in % above the search; median of 5 seeds"""
    for weight in list(BEST_KNOWN)[2:]:
        problem, margins, n_starts = paper_like(40, energy_weight=weight), [], 0
        for seed in SEEDS:
            began, rng = time.perf_counter(), np.random.default_rng(seed)
            found, least = wasn.solve(problem, rng=seed).plan.cost, np.inf
            deadline = 2 * time.perf_counter() - began
            while time.perf_counter() < deadline:
                least = min(least, wasn.solve(problem, method="rl", rng=rng).plan.cost)
                n_starts += 1
            margins.append(100 * (least / found - 1))
        detail = f"{n_starts // len(SEEDS)} starts; least margin {min(margins):.2f}"
        show(f"λ = {weight}", float(np.median(margins)), detail, least=0)


def cost() -> None:
    """the search's time over rl's"""
    for n, m, seeds, most in [(40, 4, SEEDS, 300), (10**4, 1000, [0], 50), (10**4, 4, [0], 50)]:
        for weight in (0.25, 3):
            solve = partial(wasn.solve, paper_like(n, n_sinks=m, energy_weight=weight))
            times = [
                seconds(partial(solve, rng=seed), partial(solve, method="rl", rng=seed), patience=0)
                for seed in seeds
            ]
            show_ratio(f"N = {n}, M = {m}, λ = {weight}", *np.mean(times, axis=0), most=most)


if __name__ == "__main__":
    run_sections(__doc__, [paper, other_sizes, large, restarts, cost])
