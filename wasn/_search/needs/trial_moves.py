"""Lowers the penalty one node at a time, where no slope leads: among sites, and on rough ground."""

from collections.abc import Callable
from functools import partial

import numpy as np
from numpy.random import Generator

from ..._core.support.types import Floats, Indices
from ..._geo.sites import vacant
from ..._needs.need import Aim
from ..._radio.links.on_channel import ChannelLinks
from ..._radio.links.protocol import Links
from .penalty import Penalty

N_SPOTS, N_FAR_SITES, N_SAMPLED = 32, 8, 3
SHORTEST, LONGEST = 0.01, 0.7  # steps, in strides
IDLE_STIFFNESS = 0.05  # of a node with no cell, against a sensor's


def after_trials(penalty: Penalty, positions: Floats, aim: Aim, rng: Generator) -> Floats:
    """Give each node the best of some spots, with the cells and the other nodes held."""
    links, spacing, positions = penalty.links.topology.links, penalty.spacing, positions.copy()
    slope = penalty.smooth_part(positions, aim)[1]
    hold = aim.weight + np.hypot(*slope.T) * spacing * bool(penalty.others) + 1e-12
    hold[penalty.n :] *= IDLE_STIFFNESS
    is_sampled = isinstance(links, ChannelLinks) and links.tolerance
    in_place = links.with_tolerance(0.0) if is_sampled else None
    corners, owners = positions[:0], np.zeros(0, dtype=np.int32)
    if aim.radius:
        corners, owners = penalty.gaps.finder.corners(positions)
    for node in rng.permutation(_to_try(penalty, positions, aim)):
        if penalty.control.stop_reason:
            break
        penalty.control.work += 0.5
        spots = np.vstack([positions[node], _spots(penalty, positions, node, rng)])
        steps = spots - positions[node]
        cost = steps @ slope[node] + hold[node] * (steps**2).sum(axis=1) / spacing**2
        if len(own := corners[owners == node]):
            cost += penalty.gaps.at_spots(own, aim, spots)
        misses = partial(penalty.links.at_spots, node, positions, aim)
        positions[node] = spots[_best_spot(spots, cost, misses, links, in_place)]
    return positions


def _best_spot(
    spots: Floats,
    cost: Floats,
    misses: Callable[[Links, Floats], Floats],
    links: Links,
    in_place: Links | None,
) -> int:
    """The node stands at the first spot. Path loss is slow, and is skipped where it cannot tell."""
    tried = np.array(sorted({0, int(cost.argmin())}))
    totals = cost[tried] + misses(links, spots[tried])
    rivals = np.flatnonzero(cost < totals.min())
    rivals = rivals[(rivals != 0) & (rivals != tried[-1])]
    if len(rivals) and in_place:  # a tolerance takes 17 losses, so sample only the likeliest
        least = cost[rivals] + misses(in_place, spots[rivals])
        rivals = rivals[np.argsort(least)[: min(N_SAMPLED, np.count_nonzero(least < totals.min()))]]
    if len(rivals):
        tried = np.append(tried, rivals)
        totals = np.append(totals, cost[rivals] + misses(links, spots[rivals]))
    return int(tried[totals.argmin()])


def _to_try(penalty: Penalty, positions: Floats, aim: Aim) -> Indices:
    """Return the nodes that no slope moves, if they have something to gain."""
    places = penalty.places
    is_due = places.on_sites | (places.in_area & (not penalty.links.topology.links.is_convex))
    if not (aim.radius or aim.weight or penalty.others):
        is_due &= np.isin(np.arange(len(positions)), penalty.links.strained_nodes(positions, aim))
    return np.flatnonzero(is_due)


def _spots(penalty: Penalty, positions: Floats, node: int, rng: Generator) -> Floats:
    if group := penalty.places.sites_of(node):
        peers, sites = group
        sites = vacant(sites, positions[peers])
        near = np.argsort(np.hypot(*(sites - positions[node]).T))
        return sites[np.append(near[:N_SPOTS], rng.permutation(near[N_SPOTS:])[:N_FAR_SITES])]
    stride = penalty.stride
    if limits := penalty.places.limits:
        stride = min(stride, 2 * limits.each[node], 2 * limits.total)
    lengths = stride * SHORTEST * (LONGEST / SHORTEST) ** np.sqrt(rng.random(N_SPOTS))
    angles = rng.uniform(0, 2 * np.pi, N_SPOTS)
    steps = lengths[:, None] * np.column_stack([np.cos(angles), np.sin(angles)])
    return penalty.places.area.nearest(positions[node] + steps)
