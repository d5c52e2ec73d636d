"""Basin hopping on the penalty: change the layout, descend, and keep it if it is not much worse."""

import math
from collections.abc import Callable, Iterator
from itertools import count

import numpy as np
from scipy.spatial import KDTree

from ..._core.support.types import Floats
from ..._needs.connection import on_long_link
from ..._needs.cover import Uncovered
from ..._needs.need import Aim
from ..driver import Restart, search
from ..tuning import TUNING
from .descent import PenaltyDescent, Trial

STARTS_SHARE = 0.4  # of the work, for fresh starts
PROMISING, SAME = 1.25, 0.01  # as shares of the lowest penalty
WIDE_SHARE, NEAR = 0.65, 0.994  # of the work before `hop_near_best`, and of the radius there


def hop(
    descent: PenaltyDescent,
    aim: Aim,
    starts: Iterator[Floats],
    finish: Callable[[Floats], None],
    share_done: Callable[[], float],
    starts_share: float = STARTS_SHARE,
) -> None:
    """Search until ``share_done`` reaches 1. ``finish`` gets each layout that looks promising."""
    rng, finished = descent.rng, list[float]()
    warmth = TUNING.needs_warmth / math.sqrt(descent.penalty.n) * (0.02 if aim.pull else 1)

    def settled(positions: Floats, bar: float) -> Trial:
        trial = descent.relaxed(positions, aim)
        if trial.cost < 2 * bar:
            trial = descent.relaxed(trial.positions, aim)
        lowest, same = min(finished, default=math.inf), SAME * (0.01 if aim.pull else 1)
        is_new = all(abs(trial.cost - value) > same * value for value in finished)
        if not trial.cost or (is_new and trial.cost < lowest * (1 if aim.pull else PROMISING)):
            finished.append(trial.cost)
            finish(trial.positions)
        return trial

    current = settled(next(starts), math.inf)
    while share_done() < starts_share:
        current = min(current, settled(next(starts), current.cost), key=lambda one: one.cost)
    patience = TUNING.patience + descent.penalty.n
    search(
        current,
        step=lambda current, bar: settled(_changed(descent, current, aim), bar),
        share_done=lambda _: share_done(),
        temperature=lambda current, _: warmth * current.cost,
        restart=Restart(lambda: settled(next(starts), math.inf), patience, SAME),
        rng=rng,
    )


def hop_near_best(
    descent: PenaltyDescent,
    aim: Aim,
    finish: Callable[[Floats], None],
    share_done: Callable[[], float],
) -> None:
    """At a radius that is nearly met, only the few stubborn gaps are left to draw the hops."""
    if aim.radius and share_done() < 1:
        hop(descent, aim, (descent.best for _ in count()), finish, share_done, 0.0)


def _changed(descent: PenaltyDescent, trial: Trial, aim: Aim) -> Floats:
    """Send a node that does little to where something is missed, or move the nodes there."""
    rng, places, positions = descent.rng, descent.places, trial.positions.copy()
    movable, n = places.in_area | places.on_sites, descent.penalty.n
    spot, is_for_link = _trouble(descent, trial, aim)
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
        size = descent.penalty.stride * rng.uniform(0.15, 0.45)
        positions[near] += rng.normal(0, size, (len(near), 2))
    return places.nearest(positions)


def _trouble(descent: PenaltyDescent, trial: Trial, aim: Aim) -> tuple[Floats, bool]:
    """Return a place where something is missed, and whether that is a link."""
    rng, positions, backbone = descent.rng, trial.positions, trial.backbone
    over = np.maximum(np.sqrt(backbone.strain) - (1 - aim.margin), 0)
    spots = (term.trouble(positions, aim, rng) for term in descent.penalty.others)
    spot = next((spot for spot in spots if spot is not None), None)
    has_gaps = aim.radius or spot is not None or isinstance(aim.pull, Uncovered)
    if over.any() and (not has_gaps or rng.random() < (0.6 if backbone.miss else 0.2)):
        return on_long_link(backbone, positions, over, rng), True
    if spot is None and isinstance(aim.pull, Uncovered):
        spot = aim.pull.in_a_gap(positions, rng)
    return descent.gaps.trouble(positions, aim, rng) if spot is None else spot, False
