"""Battery life: the `lifetime` router's speed, and the life that routes and planning gain.

Run it from the checkout, as ``python -m bench.lifetime``. The full program takes minutes.
"""

import argparse
from functools import partial

import numpy as np

import wasn
from tests.support.life_oracles import full_program

from .inputs import paper_like
from .timing import timed

SEEDS = range(10)


def paper_setting(n_sensors: int = 40, n_sinks: int = 4) -> wasn.Problem:
    """Return the paper's problem with equal batteries, on a square grown to keep its density."""
    battery = wasn.Battery(joules=1, idle_watts=0)
    return paper_like(n_sensors, n_sinks=n_sinks, battery=battery)


def rerouted(plan: wasn.Plan, router: str) -> wasn.Plan:
    return wasn.evaluate(plan.problem, plan.sensors, plan.sinks, router=router)


def speed(n: int, n_sinks: int, highs_method: str) -> None:
    """Time both of our stages against the first stage alone of the full program."""
    start = wasn.solve(paper_setting(n, n_sinks), method="rl", rng=0).plan
    plan, ours = timed(lambda: rerouted(start, "lifetime"))
    network = plan.sensors, plan.sinks, plan.problem.radio, plan.rates, np.ones(n), np.zeros(n)
    (life, _), full = timed(lambda: full_program(*network, second_stage=False, method=highs_method))
    difference = abs(plan.lifetime / life - 1)
    if not difference < 1e-6:
        raise SystemExit(f"the lives disagree: {plan.lifetime} against the full program's {life}")
    print(
        f"N = {n}, M = {n_sinks}: lifetime router {ours:.2f} s, full program {full:.1f} s, "
        f"{full / ours:.0f} times faster; the lives differ by {difference:.0e}"
    )


def gains() -> None:
    plans = [wasn.solve(paper_setting(), method="rl", rng=seed).plan for seed in SEEDS]
    lives = np.array([plan.lifetime for plan in plans])
    exact, augmented = (
        np.array([rerouted(plan, router).lifetime for plan in plans])
        for router in ("lifetime", "flow-augmentation")
    )
    show("flow-augmentation's life over lifetime's", augmented / exact)
    show("lifetime routes' life over the rl plan's", exact / lives)
    for method in ("rl", "search"):
        planned, seconds = timed(partial(planned_lives, plans, method))
        label = f"planned life over the rl plan's, {method=}, {seconds / len(SEEDS):.1f} s each"
        show(label, planned / lives)


def planned_lives(baselines: list[wasn.Plan], method: str) -> list[float]:
    return [planned_life(plan, method, seed) for seed, plan in zip(SEEDS, baselines, strict=True)]


def planned_life(baseline: wasn.Plan, method: str, seed: int) -> float:
    budget = baseline.uncertainty
    plan = wasn.solve_within(
        baseline.problem, max_uncertainty=budget, goal="lifetime", method=method, rng=seed
    ).plan
    if plan.uncertainty > budget:
        raise SystemExit(f"seed {seed} broke the budget: {plan.uncertainty} > {budget}")
    assert plan.lifetime is not None
    return plan.lifetime


def show(label: str, ratios: np.ndarray) -> None:
    print(f"{label}: median {np.median(ratios):.3f}, from {ratios.min():.3f} to {ratios.max():.3f}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sensors", type=int, default=1000, help="for the timing")
    parser.add_argument("--sinks", type=int, help="for the timing (default: a tenth as many)")
    parser.add_argument(
        "--highs", choices=["highs-ds", "highs-ipm"], default="highs-ipm", help="for the baseline"
    )
    arguments = parser.parse_args()
    gains()
    speed(arguments.sensors, arguments.sinks or max(arguments.sensors // 10, 1), arguments.highs)


if __name__ == "__main__":
    main()
