"""The sites that serve weighted points best: swaps, and then swaps again after small changes."""

from collections.abc import Callable

import numpy as np
from numpy.random import Generator
from scipy.spatial import KDTree

from ..._core.cover.medians import Medians
from ..._core.support.types import Floats, Indices, Ints
from ..control import Control

BATCH_WORK = 20_000_000  # distances, between looks at the clock
KICKS_EACH, KICK_WORK = 20, 600_000_000
MOST_KICKED, NEIGHBOURHOOD = 4, 8  # sensors, and the sensors' worth of sites around them
WARMTH = 0.03  # of one sensor's share of the cost


def best_sites(
    sites: Floats,
    demands: tuple[Floats, Floats],
    count: int,
    rng: Generator,
    control: Control,
    *,
    n_fixed: int = 0,
    radius: float = 0.0,
    effort: float = 1.0,
) -> Indices:
    """Choose ``count`` sites, among them the first ``n_fixed``.

    They give the least mean d² or, with a radius, the least weight beyond it.
    """
    if count in (n_fixed, len(sites)):
        return np.arange(count)
    kernel, n_demands = Medians(sites, *demands, radius), len(demands[0])

    def swapped(chosen: Ints, candidates: Indices) -> float:
        n_batches = len(candidates) * n_demands // BATCH_WORK + 1
        while True:
            n_swaps = 0
            for batch in np.array_split(rng.permutation(candidates).astype(np.int32), n_batches):
                cost, more = kernel.swap(chosen, n_fixed, batch)
                n_swaps += more
                if control.stop_reason:
                    return cost
            if not n_swaps:
                return cost

    free = np.arange(n_fixed, len(sites))
    chosen = np.append(np.arange(n_fixed), rng.choice(free, count - n_fixed, replace=False))
    n_near = min(NEIGHBOURHOOD * len(sites) // count + 1, len(free))
    n_kicks = effort * min(KICKS_EACH * count, KICK_WORK / (3 * (n_near + count) * n_demands))
    best = chosen.astype(np.int32)
    cost, tree = swapped(best, free), KDTree(sites[free])

    def near(site: int) -> Indices:
        return free[tree.query(sites[site], range(1, n_near + 1))[1]]

    best = _kicked(best, cost, n_fixed, near, swapped, int(n_kicks), rng, control)
    swapped(best, free)
    return best.astype(np.intp)


def _kicked(
    best: Ints,
    least: float,
    n_fixed: int,
    near: Callable[[int], Indices],
    swapped: Callable[[Ints, Indices], float],
    n_kicks: int,
    rng: Generator,
    control: Control,
) -> Ints:
    """Send some sensors, from nearby or from anywhere, to other sites of one neighbourhood."""
    current, cost = best, least
    for _ in range(n_kicks):
        if control.stop_reason:
            break
        trial, slot = current.copy(), rng.integers(n_fixed, len(best))
        around = near(trial[slot])
        slots = rng.permutation(np.flatnonzero(np.isin(trial, around)))[:MOST_KICKED]
        if rng.random() < 0.4:
            slots, around = np.array([slot]), np.union1d(around, near(rng.choice(trial)))
        vacant = rng.permutation(np.setdiff1d(around, trial))[: len(slots)]
        trial[slots[: len(vacant)]] = vacant
        new = swapped(trial, around)
        if new < cost * (1 + WARMTH / len(best) * rng.standard_exponential()):
            current, cost = trial, new
        if new < least:
            best, least = trial, new
    return best
