"""What a survey shows of each place: a Gaussian process on the errors of the model.

An error is the sum of an offset, one for each gateway, a field that all gateways share, a field
for each, and noise. The shared parts are spanned by a few hundred places, and given those, blocks
of one gateway's links are independent (Snelson and Ghahramani, 2007). So the time grows as the
links do, and a small survey is solved exactly. Lost links are met by expectation propagation.
"""

from __future__ import annotations

import numpy as np
import scipy
from numpy.typing import ArrayLike

from .._base import checks
from .._base.value import ArrayValue, assign
from .._core.propagation.place_map import PlaceMap
from .._core.support.types import Flags, Floats, Indices
from .survey import mean_above

OFFSET, OF_GATEWAY, SHARED_FIELD, OWN_FIELD, NOISE = np.square([10, 6, 3, 6, 4.5])  # dB²
REACH = 0.3  # of the median link, over which a field falls off by e
MOST_SPANNING, MOST_IN_BLOCK, MOST_MAPPED = 300, 256, 100  # places, links and gateways
N_ROUNDS, DAMPING, PRIOR_LINKS = 10, 0.7, 5
MOST_CELLS, CELLS_A_REACH, PADDING = 72, 5, 3


class Learnt(ArrayValue):
    """Grids of the dB that links lose besides, and of their spread, as `PlaceMap` reads them."""

    losses: Floats
    spreads: Floats
    gateways: Floats
    bounds: Floats
    reach: float  # within which a node is taken for a gateway

    def __init__(
        self,
        losses: ArrayLike,
        spreads: ArrayLike,
        gateways: ArrayLike,
        bounds: ArrayLike,
        reach: float,
    ) -> None:
        losses, spreads = checks.floats("losses", losses), checks.floats("spreads", spreads)
        gateways, bounds = checks.points("gateways", gateways), checks.floats("bounds", bounds)
        reach, corners = checks.number("reach", reach), bounds.reshape(2, 2)
        assign(self, losses=losses, spreads=spreads, gateways=gateways, reach=reach, bounds=bounds)
        is_whole = losses.ndim == 3 and losses.shape == spreads.shape
        is_whole = is_whole and len(losses) == len(gateways) + 1
        if not (is_whole and (corners[0] < corners[1]).all() and self.spreads.min() > 0):
            raise ValueError("the learnt grids do not fit their gateways and bounds")

    def map_of(self, grids: Floats) -> PlaceMap:
        return PlaceMap(np.ascontiguousarray(grids), self.gateways, self.bounds, self.reach)


class Process:
    """``errors`` are of links from ``places`` to numbered gateways, or bounds where ``lost``."""

    def __init__(
        self, places: Floats, gateways: Indices, errors: Floats, lost: Flags, length: float
    ) -> None:
        self.places, self.gateways, self.length = places, gateways, length
        self.n_mapped = min(int(gateways.max()) + 1, MOST_MAPPED)
        distinct = np.unique(places, axis=0)
        self.spanning = np.random.default_rng(0).permutation(distinct)[:MOST_SPANNING]
        among = self._near(self.spanning, self.spanning) + 1e-8 * np.eye(len(self.spanning))
        self.whitening = np.linalg.inv(np.linalg.cholesky(among)).T * SHARED_FIELD**0.5
        by_gateway = np.split(gateways.argsort(kind="stable"), np.bincount(gateways).cumsum()[:-1])
        self.blocks = [block for rows in by_gateway for block in _halved(rows, places)]
        self.features = [self._features(places[rows], gateways[rows[0]]) for rows in self.blocks]
        self.own = [
            self._rest(places[rows], features, k) + NOISE * np.eye(len(rows))
            for k, (rows, features) in enumerate(zip(self.blocks, self.features, strict=True))
        ]
        self._fit(errors, lost)

    def _near(self, a: Floats, b: Floats) -> Floats:
        return np.exp(scipy.spatial.distance.cdist(a, b) / -self.length)

    def _features(self, places: Floats, gateway: int) -> Floats:
        """The shared parts, each with a variance of 1: the field, the offset and gateways' own."""
        offsets = np.zeros((len(places), 1 + self.n_mapped))
        offsets[:, 0] = OFFSET**0.5
        offsets[:, 1 + gateway : 2 + gateway] = OF_GATEWAY**0.5
        return np.hstack([self._near(places, self.spanning) @ self.whitening, offsets])

    def _rest(self, places: Floats, features: Floats, block: int) -> Floats:
        """The covariance with a block's links, of the same gateway, that the features leave."""
        near = self._near(places, self.places[self.blocks[block]])
        whole = OFFSET + OF_GATEWAY + (SHARED_FIELD + OWN_FIELD) * near
        return whole - features @ self.features[block].T

    def _fit(self, errors: Floats, lost: Flags) -> None:
        """A lost link stands in as one that was measured with more noise."""
        seen, extra, self.scale = errors + 5.0 * lost, 4.0 * NOISE * lost, 1.0
        for _ in range(N_ROUNDS if lost.any() else 1):
            means, variances = self._left_out(seen, extra)
            variances = np.maximum(variances - extra, NOISE)
            spreads = np.sqrt(self.scale * variances)
            misses = ((errors - means) / spreads).clip(-8, 8)
            above = mean_above(0 * misses, 1.0, misses)
            squares = np.where(lost, 1 + misses * above, misses**2)
            self.scale = (self.scale * squares.sum() + PRIOR_LINKS) / (len(errors) + PRIOR_LINKS)
            # The share of the variance that the bound takes away.
            shrink = (above * (above - misses)).clip(1e-4, 1 - 1e-4)
            new = DAMPING / (variances * (1 / shrink - 1))
            old = (1 - DAMPING) / np.maximum(extra, 1e-9)
            mixed = (new * (means + spreads * above / shrink) + old * seen) / (new + old)
            seen, extra = np.where(lost, mixed, errors), lost / (new + old)
        self._left_out(seen, extra)  # `predict` needs the solve for the last readings

    def _left_out(self, seen: Floats, extra: Floats) -> tuple[Floats, Floats]:
        """Solve for readings with this extra variance. Return what the others predict of each."""
        self.inverses = [
            np.linalg.inv(own + np.diag(extra[rows]))
            for own, rows in zip(self.own, self.blocks, strict=True)
        ]
        self.weighed = [a @ b for a, b in zip(self.inverses, self.features, strict=True)]
        features, weighed = np.vstack(self.features), np.vstack(self.weighed)
        order = np.concatenate(self.blocks)
        self.covariance = np.linalg.inv(np.eye(features.shape[1]) + features.T @ weighed)
        self.shared = self.covariance @ (weighed.T @ seen[order])
        parts = zip(self.inverses, self.blocks, self.features, strict=True)
        self.weights = [inverse @ (seen[rows] - own @ self.shared) for inverse, rows, own in parts]
        diagonal = np.concatenate([np.diag(inverse) for inverse in self.inverses])
        variances, weights = np.empty((2, len(seen)))
        variances[order] = 1 / (diagonal - ((weighed @ self.covariance) * weighed).sum(axis=1))
        weights[order] = np.concatenate(self.weights)
        return seen - weights * variances, variances

    def predict(self, places: Floats, gateway: int) -> tuple[Floats, Floats]:
        """Return the mean and the spread of a new link's error. A gateway past the last is new."""
        features = self._features(places, gateway)
        means = features @ self.shared
        prior = OFFSET + OF_GATEWAY + SHARED_FIELD + OWN_FIELD + NOISE
        variances = prior - (features**2).sum(axis=1)
        of_blocks = self.gateways[[rows[0] for rows in self.blocks]]
        own = np.flatnonzero(of_blocks == gateway).tolist() if gateway < self.n_mapped else []
        if own:
            labels = np.repeat(own, [len(self.blocks[k]) for k in own])
            tree = scipy.spatial.KDTree(self.places[np.concatenate([self.blocks[k] for k in own])])
            labels = labels[tree.query(places)[1]]
        for k in own:
            rest = self._rest(places[some := labels == k], features[some], k)
            means[some] += rest @ self.weights[k]
            variances[some] -= ((rest @ self.inverses[k]) * rest).sum(axis=1)
            features[some] -= rest @ self.weighed[k]
        variances += ((features @ self.covariance) * features).sum(axis=1)
        return means, np.sqrt(self.scale * np.maximum(variances, NOISE))

    def mapped(self, gateways: Floats, reach: float) -> Learnt:
        padding = PADDING * self.length
        low, high = self.places.min(axis=0) - padding, self.places.max(axis=0) + padding
        counts = np.minimum(np.ceil((high - low) * CELLS_A_REACH / self.length), MOST_CELLS)
        x, y = np.meshgrid(*map(np.linspace, low, high, counts.astype(int)))
        points = np.column_stack([x.ravel(), y.ravel()])
        grids = [self.predict(points, k) for k in range(self.n_mapped + 1)]
        losses, spreads = np.reshape(grids, (-1, 2, *x.shape)).swapaxes(0, 1)
        # What blocks a place from one gateway may block it from a new one too.
        blocked = (losses[:-1] - losses[-1]).max(axis=0) - OWN_FIELD**0.5
        spreads[-1] = np.hypot(spreads[-1], np.maximum(blocked, 0))
        return Learnt(losses, spreads, gateways[: self.n_mapped], np.append(low, high), reach)


def _halved(rows: Indices, places: Floats) -> list[Indices]:
    if len(rows) <= MOST_IN_BLOCK:
        return [rows]
    rows = rows[np.argsort(places[rows, np.ptp(places[rows], axis=0).argmax()], kind="stable")]
    return [block for half in np.array_split(rows, 2) for block in _halved(half, places)]
