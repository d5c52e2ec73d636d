"""Places where chains of relays meet, so that a tree over fixed nodes needs fewer of them."""

from itertools import combinations, product

import numpy as np
from scipy.cluster.hierarchy import cophenet, linkage
from scipy.sparse import csr_array
from scipy.sparse.csgraph import minimum_spanning_tree
from scipy.spatial.distance import cdist, squareform

from ..._core.support.types import Flags, Floats, Indices
from ..._radio.links.topology import delaunay_pairs, matrix_of
from ..control import Control
from ..model.places import Area
from .gateways import circles_meet

MAX_TERMINALS, MAX_STEINER_TERMINALS = 1500, 40
N_FERMAT_STEPS, N_ROUGH_STEPS = 30, 6


def hubs_for(points: Floats, n_senders: int, reach: float, area: Area, control: Control) -> Floats:
    """Add the hub that saves a spanning tree the most relays, for as long as one saves any."""
    n_given, n_sinks = len(points), len(points) - n_senders
    while 3 <= len(points) <= MAX_TERMINALS and not control.stop_reason:
        relays = _relays_along(cdist(points, points), reach)
        relays[n_senders : n_senders + n_sinks, n_senders : n_senders + n_sinks] = 0
        # The dearest edge on the tree's path between two points, which a way round would replace.
        dearest = squareform(cophenet(linkage(squareform(relays, checks=False), "single")))
        triples = _triples(points)
        sides = dearest[triples, np.roll(triples, 1, axis=0)]
        saved = sides.max(axis=0) + sides.min(axis=0)
        if not (saved > 1).any():
            break
        corners, saved = points[triples[:, saved > 1]], saved[saved > 1]
        spots = _spots(corners, reach)
        spots = area.nearest(spots.reshape(-1, 2)).reshape(spots.shape)
        legs = np.linalg.norm(spots[:, None] - corners, axis=-1)
        gains = saved - 1 - _relays_along(legs, reach).sum(axis=1)
        if gains.max() < 1:
            break
        best = np.where(gains == gains.max(), legs.sum(axis=1), np.inf).argmin()
        points = np.vstack([points, spots.reshape(-1, 2)[best]])
    return points[n_given:]


def steiner_points(points: Floats, n_senders: int) -> Floats:
    """Return hubs that shorten the spanning tree, though none might save a relay by itself."""
    n_given, sinks = len(points), slice(n_senders, len(points))
    for _ in range(n_given - 2 if n_given <= MAX_STEINER_TERMINALS else 0):
        near = _neighbours(points, sinks)
        triples = [
            (k, *two) for k, row in enumerate(near) for two in combinations(row.nonzero()[0], 2)
        ]
        if not triples:
            break
        corners = points[np.transpose(triples)]
        fermat = _fermat(corners, N_ROUGH_STEPS)
        before = np.linalg.norm(corners[1:] - corners[0], axis=-1).sum(axis=0)
        gains = before - np.linalg.norm(corners - fermat, axis=-1).sum(axis=0)
        if (gains <= 1e-3 * before).all():
            break
        points = np.vstack([points, fermat[gains.argmax()]])
    return _relaxed(points, n_given, sinks)[n_given:] if len(points) > n_given else points[:0]


def _neighbours(points: Floats, sinks: slice) -> Flags:
    """Return which points the shortest tree joins, where sinks are joined for nothing."""
    lengths = cdist(points, points) + 1e-9
    lengths[sinks, sinks] = 1e-300
    tree = minimum_spanning_tree(csr_array(np.triu(lengths, 1)))
    return (tree + tree.T).toarray() > 1e-300


def _relaxed(points: Floats, n_given: int, sinks: slice) -> Floats:
    """Move the hubs together, to where their tree is shortest (Smith, 1992)."""
    near, size = _neighbours(points, sinks)[n_given:], np.ptp(points, axis=0).max()
    for _ in range(N_FERMAT_STEPS):
        weights = near / (cdist(points[n_given:], points) + 1e-9 * size)
        springs = np.diag(weights.sum(axis=1)) - weights[:, n_given:]
        points[n_given:] = np.linalg.solve(springs, weights[:, :n_given] @ points[:n_given])
    return points


def _fermat(corners: Floats, n_steps: int = N_FERMAT_STEPS) -> Floats:
    """Return the point with the least total distance to each three corners."""
    fermat, size = corners.mean(axis=0), np.ptp(corners, axis=0).max() + 1e-300
    for _ in range(n_steps):
        weights = 1 / (np.linalg.norm(corners - fermat, axis=-1, keepdims=True) + 1e-9 * size)
        fermat = (weights * corners).sum(axis=0) / weights.sum(axis=0)
    return fermat


def _relays_along(lengths: Floats, reach: float) -> Floats:
    return np.maximum(np.ceil(lengths / reach) - 1, 0)


def _triples(points: Floats) -> Indices:
    """Return each point with each two of its neighbours, as columns."""
    near = matrix_of(delaunay_pairs(points), len(points))
    around = np.split(near.indices, near.indptr[1:-1])
    found = [(k, *two) for k, some in enumerate(around) for two in combinations(some.tolist(), 2)]
    return np.unique(np.sort(found, axis=1), axis=0).T


def _spots(corners: Floats, reach: float) -> Floats:
    """Return each triple's Fermat point, and those near it that are whole hops from two corners."""
    fermat = _fermat(corners)
    hops, step = np.floor(np.linalg.norm(corners - fermat, axis=-1) / reach), reach * (1 - 1e-7)
    spots = [fermat[None]]
    for (a, b), (more_a, more_b) in product(combinations(range(3), 2), product((0, 1), repeat=2)):
        from_a, from_b = (hops[a] + more_a) * step, (hops[b] + more_b) * step
        spots.append(circles_meet(corners[a], from_a, corners[b], from_b))
    return np.concatenate(spots)
