"""The sites that serve weighted points best: swaps, and then swaps again after small changes."""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from scipy.spatial import KDTree

from ..._core.cover.medians import Medians
from ..._core.support.types import Floats, Indices, Ints
from ..control import Control
from ..driver import search
from ..tuning import TUNING

BATCH_WORK = 20_000_000  # distances, between looks at the clock
KICKS_EACH, KICK_WORK = 20, 600_000_000
MOST_KICKED, NEIGHBOURHOOD = 4, 8  # sensors, and the sensors' worth of sites around them


class Choice(NamedTuple):
    cost: float
    sites: Ints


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
    tree, kicks, first = KDTree(sites[free]), iter(range(int(n_kicks))), chosen.astype(np.int32)

    def near(site: int) -> Indices:
        return free[tree.query(sites[site], range(1, n_near + 1))[1]]

    def kicked(current: Choice, bar: float) -> Choice:
        """Send some sensors, from nearby or from anywhere, to other sites of one neighbourhood."""
        trial, slot = current.sites.copy(), rng.integers(n_fixed, count)
        around = near(trial[slot])
        slots = rng.permutation(np.flatnonzero(np.isin(trial, around)))[:MOST_KICKED]
        if rng.random() < 0.4:
            slots, around = np.array([slot]), np.union1d(around, near(rng.choice(trial)))
        vacant = rng.permutation(np.setdiff1d(around, trial))[: len(slots)]
        trial[slots[: len(vacant)]] = vacant
        return Choice(swapped(trial, around), trial)

    best = search(
        Choice(swapped(first, free), first),
        step=kicked,
        share_done=lambda _: next(kicks, None) is None or bool(control.stop_reason),
        temperature=lambda current, _: current.cost * TUNING.sites_warmth / count,
        rng=rng,
    ).sites
    swapped(best, free)
    return best.astype(np.intp)
