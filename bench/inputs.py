"""The problems that the benchmarks share."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.spatial import KDTree

import wasn

from .timing import Floats

UNIT_SQUARE = wasn.Region.rectangle(0, 0, 1, 1)
FOUR_SINKS = np.array([(0.25, 0.25), (0.75, 0.25), (0.25, 0.75), (0.75, 0.75)])


def uniform_sites(n: int) -> Floats:
    return np.random.default_rng(0).random((n, 2))


def smooth_offsets(sites: Floats) -> Floats:
    return 0.1 * KDTree(FOUR_SINKS).query(sites)[0]


OFFSETS: dict[str, Callable[[Floats], Floats]] = {
    "zero": lambda sites: np.zeros(len(sites)),
    "small random": lambda sites: np.random.default_rng(1).random(len(sites)) / len(sites),
    "smooth": smooth_offsets,
}


def paper_like(n: int, **changes: Any) -> wasn.Problem:
    """The paper's setting, in a square that grows with N, with ten sensors to a sink."""
    side = side_for(n)
    square, radio = wasn.Region.rectangle(0, 0, side, side), wasn.Radio(amplifier=1, receive=0.1)
    problem = wasn.Problem(square, n_sensors=n, n_sinks=n // 10, radio=radio, energy_weight=0.25)
    return replace(problem, **changes)


def side_for(n: int) -> int:
    return round(math.sqrt(2.5 * n))


def start_of(problem: wasn.Problem, seed: int = 0) -> wasn.Plan:
    """The paper's start: both Lloyd quantizers."""
    return wasn.solve(problem, method="lbf", rng=seed).plan
