"""The time of one iteration of `solve`."""

import time
from functools import partial

import wasn

from .inputs import start_of
from .timing import seconds

ITERATIONS = 15


def iteration_seconds(*cases: tuple[wasn.Problem, int], patience: float = 10) -> list[float]:
    """Return the mean time of iterations 2 to 16, for each problem and number of threads.

    It is the difference between a long solve and a short one, which leaves out the setting up.
    """
    works = []
    for problem, workers in cases:
        solve = partial(wasn.solve, problem, method="rl", tol=0, workers=workers)
        solve = partial(solve, init=start_of(problem))
        if solve(max_iter=1 + ITERATIONS).stop_reason != "max_iter":
            raise SystemExit(f"{problem} converges too soon to be timed")
        works += [partial(solve, max_iter=1 + ITERATIONS), partial(solve, max_iter=1)]
    times = seconds(*works, patience=patience)
    return [
        (long - short) / ITERATIONS for long, short in zip(times[::2], times[1::2], strict=True)
    ]


def mean_iteration_seconds(problem: wasn.Problem) -> float:
    start = start_of(problem)
    began, result = time.perf_counter(), wasn.solve(problem, method="rl", init=start)
    return (time.perf_counter() - began) / result.n_iter
