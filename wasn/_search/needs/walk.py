"""Lowers the penalty one node at a time, where no slope leads: among sites, and on rough ground."""

from collections.abc import Callable
from functools import partial

import numpy as np
from numpy.random import Generator

from ..._core.support.types import Floats, Indices
from ..._geo.sites import vacant
from ..._radio.links.protocol import Links
from ..._radio.links.topology import matrix_of
from .penalty import STIFFNESS, Aim, Penalty

N_SPOTS, N_FAR_SITES, N_SAMPLED = 32, 8, 3
SHORTEST, LONGEST = 0.01, 0.7  # steps, in strides
CORNER_WEIGHT = 0.7  # three cells meet at a corner, and their excess is about 2 depth³
IDLE_STIFFNESS = 0.05  # of a node with no cell, against a sensor's


def walked(penalty: Penalty, positions: Floats, aim: Aim, pairs: Indices, rng: Generator) -> Floats:
    """Give each walker the best of some spots, with the cells and the other nodes held."""
    links, spacing = penalty.topology.links, penalty.spacing
    positions, neighbours = positions.copy(), matrix_of(pairs, len(positions))
    slope = penalty.soft_terms(positions, aim)[1]
    hold = aim.weight + np.hypot(*slope.T) * spacing * (penalty.share is not None) + 1e-12
    is_sampled = penalty.needs.tolerance and not links.is_convex
    in_place = links.with_tolerance(0.0) if is_sampled else None
    hold[penalty.n :] *= IDLE_STIFFNESS
    corners, owners = positions[:0], np.zeros(0, dtype=np.int32)
    if aim.radius:
        corners, owners = penalty.finder.corners(positions)
    for node in rng.permutation(_walkers(penalty, positions, aim, pairs)):
        if penalty.control.stop_reason:
            break
        penalty.control.work += 0.5
        spots = np.vstack([positions[node], _spots(penalty, positions, node, rng)])
        steps = spots - positions[node]
        cost = steps @ slope[node] + hold[node] * (steps**2).sum(axis=1) / spacing**2
        if len(own := corners[owners == node]):
            depth = np.hypot(*(own[:, None] - spots).T).max(axis=1) - aim.radius
            cost += 3 * CORNER_WEIGHT * np.maximum(depth / spacing, 0) ** 3
        others = neighbours.indices[neighbours.indptr[node] : neighbours.indptr[node + 1]]
        misses = partial(_misses, node, others, positions, 1 - aim.margin)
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


def _misses(
    node: int, others: Indices, positions: Floats, aim: float, links: Links, spots: Floats
) -> Floats:
    """Return the penalty on a node's links, at each spot."""
    ends = np.repeat(others, len(spots))
    here, there, is_sender = np.tile(spots, (len(others), 1)), positions[ends], node < ends[:, None]
    at, to = np.where(is_sender, here, there), np.where(is_sender, there, here)
    strain = links.strain(np.minimum(ends, node), at, np.maximum(ends, node), to)
    over = np.maximum(np.sqrt(strain) - aim, 0).reshape(-1, len(spots))
    return STIFFNESS * (over**3).sum(axis=0)


def _walkers(penalty: Penalty, positions: Floats, aim: Aim, pairs: Indices) -> Indices:
    """Return the nodes that no slope moves, if they have something to gain."""
    places, topology = penalty.places, penalty.topology
    can_walk = places.on_sites | (places.in_area & (not topology.links.is_convex))
    if not (aim.radius or aim.weight or penalty.share):
        is_over = topology.strain(positions, pairs) > (1 - aim.margin) ** 2
        can_walk &= np.isin(np.arange(len(positions)), pairs[:, is_over])
    return np.flatnonzero(can_walk)


def _spots(penalty: Penalty, positions: Floats, node: int, rng: Generator) -> Floats:
    if group := penalty.places.sites_of(node):
        peers, sites = group
        sites = vacant(sites, positions[peers])
        near = np.argsort(np.hypot(*(sites - positions[node]).T))
        return sites[np.append(near[:N_SPOTS], rng.permutation(near[N_SPOTS:])[:N_FAR_SITES])]
    lengths = penalty.stride * SHORTEST * (LONGEST / SHORTEST) ** np.sqrt(rng.random(N_SPOTS))
    angles = rng.uniform(0, 2 * np.pi, N_SPOTS)
    steps = lengths[:, None] * np.column_stack([np.cos(angles), np.sin(angles)])
    return penalty.places.area.nearest(positions[node] + steps)
