"""How long each call runs, over its time limit: ``python -m bench.limits``."""

import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

import numpy as np

import wasn

FARM = Path(__file__).parents[1] / "examples" / "farm.geojson"
RATIO, SLACK_SECONDS = 1.2, 0.5


def problem_of(n: int, m: int) -> wasn.Problem:
    side, battery = 100 * n**0.5, wasn.Battery(joules=27e3, idle_watts=1e-6)
    square, radio = wasn.Region.rectangle(0, 0, side, side), wasn.Radio.first_order()
    problem = wasn.Problem(square, n_sensors=n, n_sinks=m, radio=radio, battery=battery)
    return problem.changed(energy_weight=1e8, total_rate=10.0 * n)


def for_life(time_limit: float) -> None:
    flags = "--sensors 2000 --sinks 3 --battery 27kJ --idle-power 1uW --max-rms 9m --goal lifetime"
    with tempfile.TemporaryDirectory() as folder:
        words = [str(FARM), *flags.split(), f"--time-limit={time_limit}s", f"--out={folder}"]
        subprocess.run(
            [sys.executable, "-m", "wasn", "plan", *words], capture_output=True, check=True
        )


def calls() -> list[tuple[str, float, Callable[..., object]]]:
    small, large, short = (
        problem_of(200, 4),
        problem_of(2000, 3),
        wasn.Radio.first_order(max_range=40),
    )
    scattered = np.random.default_rng(0).uniform(0, 4400, (1500, 2))
    split, huge = large.changed(radio=short), problem_of(100_000, 100)
    stranded = split.changed(installed_sensors=wasn.Nodes(scattered))
    return [
        ("a search", 0.5, lambda **o: wasn.solve(small, **o)),
        ("100,000 sensors", 2, lambda **o: wasn.solve(huge, **o)),
        ("100,000 starts", 0.5, lambda **o: wasn.solve(small, n_starts=100_000, **o)),
        ("connecting", 0.5, lambda **o: wasn.solve(split, **o)),
        ("failing to connect", 0.5, lambda **o: wasn.solve(stranded, **o)),
        ("the lifetime router", 1, lambda **o: wasn.solve(large, router="lifetime", **o)),
        ("flow augmentation", 1, lambda **o: wasn.solve(large, router="flow-augmentation", **o)),
        ("a budget", 0.5, lambda **o: wasn.solve_within(small, max_uncertainty=1800, **o)),
        ("a life", 3, lambda **o: wasn.solve_within(large, min_lifetime=1e8, **o)),
        ("tradeoff", 0.5, lambda **o: wasn.tradeoff(small, **o)),
        ("fewest_sensors", 0.5, lambda **o: wasn.fewest_sensors(small, max_uncertainty=900, **o)),
        ("wasn plan, for life", 10, for_life),
    ]


def main() -> None:
    for name, limit, call in calls():
        began = time.monotonic()
        with suppress(wasn.InfeasibleError):
            call(time_limit=limit)
        took = time.monotonic() - began
        verdict = "ok" if took <= max(RATIO * limit, limit + SLACK_SECONDS) else "MISSED"
        print(f"{name:22} {took:6.2f} s of {limit:4g}: {took / limit:.2f}  {verdict}", flush=True)


if __name__ == "__main__":
    main()
