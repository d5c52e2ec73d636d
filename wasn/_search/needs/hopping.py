"""Basin hopping on the penalty: change the layout, descend, and keep it if it is not much worse."""

import math
from collections.abc import Callable, Iterator
from itertools import count

import numpy as np
from scipy.spatial import KDTree

from ..._core.support.types import Floats
from .fitting import Fitting, Trial
from .penalty import Aim
from .pulls import GapPull, deep_in_a_gap

STARTS_SHARE = 0.4  # of the work, for fresh starts
WARMTH = 0.3  # over √N: the share by which the penalty may usually rise
PROMISING, SAME = 1.25, 0.01  # as shares of the lowest penalty
WIDE_SHARE, NEAR = 0.65, 0.994  # of the work before `hop_near_best`, and of the radius there
PATIENCE = 40  # hops with no gain, before a fresh start


def hop(
    fitting: Fitting,
    aim: Aim,
    starts: Iterator[Floats],
    finish: Callable[[Floats], None],
    share_done: Callable[[], float],
    starts_share: float = STARTS_SHARE,
) -> None:
    """Search until ``share_done`` reaches 1. ``finish`` gets each layout that looks promising."""
    rng, finished = fitting.rng, list[float]()
    warmth = WARMTH / math.sqrt(fitting.penalty.n) * (0.02 if aim.pull else 1)

    def settled(positions: Floats, bar: float) -> Trial:
        trial = fitting.relaxed(positions, aim)
        if trial.value < 2 * bar:
            trial = fitting.relaxed(trial.positions, aim)
        lowest, same = min(finished, default=math.inf), SAME * (0.01 if aim.pull else 1)
        is_new = all(abs(trial.value - value) > same * value for value in finished)
        if not trial.value or (is_new and trial.value < lowest * (1 if aim.pull else PROMISING)):
            finished.append(trial.value)
            finish(trial.positions)
        return trial

    current = settled(next(starts), math.inf)
    while share_done() < starts_share:
        current = min(current, settled(next(starts), current.value), key=lambda one: one.value)
    low, n_idle = current.value, 0
    while share_done() < 1:
        if n_idle > PATIENCE + fitting.penalty.n:
            current = settled(next(starts), math.inf)
            low, n_idle = current.value, 0
        bar = current.value * (1 + warmth * rng.standard_exponential())
        if (trial := settled(_changed(fitting, current, aim), bar)).value < bar:
            current = trial
        low, n_idle = (trial.value, 0) if trial.value < (1 - SAME) * low else (low, n_idle + 1)


def hop_near_best(
    fitting: Fitting, aim: Aim, finish: Callable[[Floats], None], share_done: Callable[[], float]
) -> None:
    """At a radius that is nearly met, only the few stubborn gaps are left to draw the hops."""
    if aim.radius and share_done() < 1:
        hop(fitting, aim, (fitting.best for _ in count()), finish, share_done, 0.0)


def _changed(fitting: Fitting, trial: Trial, aim: Aim) -> Floats:
    """Send a node that does little to where something is missed, or move the nodes there."""
    rng, places, positions = fitting.rng, fitting.places, trial.positions.copy()
    movable, n = places.in_area | places.on_sites, fitting.penalty.n
    spot, is_for_link = _trouble(fitting, trial, aim)
    nearest = np.argsort(np.where(movable, np.hypot(*(positions - spot).T), np.inf))
    kind = rng.random()
    if kind < 0.3:  # so that a neighbour comes to share a gap that one sensor cannot close
        near = nearest[: rng.integers(2, 6)]
        positions[near] += rng.uniform(0.1, 0.6, (len(near), 1)) * (spot - positions[near])
    elif kind < 0.65 and (is_for_link or movable[:n].any()):
        if is_for_link:
            use = np.bincount(trial.backbone.pairs.ravel(), minlength=len(positions)) + 0.5
        else:
            use = np.full(len(positions), np.inf)
            use[:n] = KDTree(positions[:n]).query(positions[:n], [2])[0][:, 0].clip(max=1e100)
        luck = rng.lognormal(0, 0.8 if is_for_link else 0.2, len(use))
        positions[np.where(movable, use * luck, np.inf).argmin()] = spot
    else:
        count = round(3 * max(len(positions) / 3, 1) ** rng.random())
        near = nearest[:count]
        size = fitting.penalty.stride * rng.uniform(0.15, 0.45)
        positions[near] += rng.normal(0, size, (len(near), 2))
    return places.nearest(positions)


def _trouble(fitting: Fitting, trial: Trial, aim: Aim) -> tuple[Floats, bool]:
    """Return a place where something is missed, and whether that is a link."""
    rng, positions, (pairs, strain) = fitting.rng, trial.positions, trial.backbone
    over = np.maximum(np.sqrt(strain) - (1 - aim.margin), 0)
    gaps = fitting.penalty.share or aim.pull
    has_gaps = aim.radius or isinstance(gaps, GapPull)
    if over.any() and (not has_gaps or rng.random() < (0.6 if trial.backbone.miss else 0.2)):
        ends = positions[pairs[:, (over / rng.standard_exponential(len(over))).argmax()]]
        return ends[0] + rng.choice([0, 0.5, 0.5, 1]) * (ends[1] - ends[0]), True
    if isinstance(gaps, GapPull):
        return gaps.in_a_gap(positions, rng), False
    return deep_in_a_gap(fitting.finder, positions, aim.radius, rng), False
