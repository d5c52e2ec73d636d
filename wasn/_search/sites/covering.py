"""The fewest candidate sites that cover a region.

A set cover of some points of the region bounds the count. The farthest point of each gap that an
answer leaves joins them, until it leaves none. Swaps find most such points, and HiGHS the bound.
"""

import numpy as np
from numpy.random import Generator
from scipy import sparse
from scipy.spatial import KDTree

from ..._core.cover.swaps import Swaps
from ..._core.support.types import Floats, Indices
from ..._geo.gaps import GapFinder
from ..._geo.region import Region
from ..control import Control
from .set_cover import Cover, greedy_cover, set_cover

N_SWAPS, MAX_ROUNDS, N_EXACT_ROUNDS = 20_000, 300, 10
N_NEAR = 10
MOST_BRANCHED = 200  # sites. With more, branching takes long and seldom lifts the bound.
INSIDE = 1 - 1e-8  # of the radius


class Covering:
    covers: sparse.csr_array  # a row for each of the points, and a column for each site

    def __init__(
        self, region: Region, sites: Floats, installed: Floats, control: Control, rng: Generator
    ) -> None:
        self.region, self.sites, self.installed = region, sites, installed
        self.control, self.rng, self.tree = control, rng, KDTree(sites)
        self.least_radius = self.worst(np.arange(len(sites)))
        self.points = GapFinder(region, 1).corners(sites)[0][:1]
        self._set_radius(self.least_radius)

    def worst(self, chosen: Indices) -> float:
        sensors = np.vstack([self.installed, self.sites[chosen]])
        return GapFinder(self.region, len(sensors)).worst(sensors)

    def few(self, radius: float, enough: int = 0) -> Indices | None:
        """Drop sites until swaps fail, or only ``enough`` are left. None if all are too few."""
        if self.least_radius > INSIDE * radius:
            return None
        self._set_radius(INSIDE * radius)
        chosen = self._completed(np.zeros(0, dtype=np.intp))
        while len(chosen) > max(enough, 1):
            if (fewer := self._swapped(self.rng.permutation(chosen)[1:])) is None:
                break
            chosen = fewer
        return chosen

    def fewest(self, radius: float) -> Cover | None:
        """Return the fewest sites found, and the bound that a set cover of the points proves."""
        if (chosen := self.few(radius)) is None:
            return None
        control, bound = self.control, 0.0
        for _ in range(N_EXACT_ROUNDS):
            times = np.ones(self.covers.shape[0], np.intp)
            found = set_cover(self.covers.tocsc(), times, control, most_branched=MOST_BRANCHED)
            assert found
            if (bound := max(bound, found.bound)) >= len(chosen) or len(found.chosen) > bound:
                break
            if not bound or (mended := self._swapped(found.chosen)) is None:
                mended = self._completed(found.chosen)
            chosen = min(chosen, mended, key=len)
        return Cover(chosen, bound)

    def tightest(self, chosen: Indices) -> Indices:
        """Swap these sites for as many with a smaller worst distance, by bisection."""
        low, high = self.least_radius, self.worst(chosen)
        while high > 1.0005 * low and not self.control.stop_reason:
            self._set_radius((low + 2 * high) / 3)
            if (found := self._swapped(chosen)) is None:
                low = self.radius
            else:
                chosen, high = found, self.worst(found)
        return chosen

    def _swapped(self, chosen: Indices) -> Indices | None:
        for _ in range(MAX_ROUNDS):
            tried = self._worth_trying(chosen)
            by_row = self.covers[:, tried] if len(tried) < len(self.sites) else self.covers
            by_column, slots = by_row.tocsc(), tried.searchsorted(chosen).astype(np.int32)
            parts = by_row.indptr, by_row.indices, by_column.indptr, by_column.indices
            swaps = Swaps(*(part.astype(np.int32) for part in parts))
            seed = int(self.rng.integers(2**32))
            if self.control.stop_reason or not swaps.mend(slots, N_SWAPS, seed):
                break
            if not self._add_gaps_of(chosen := tried[slots]):
                return chosen
        return None

    def _worth_trying(self, chosen: Indices) -> Indices:
        """Of very many sites, take those near the chosen, and one for each point besides."""
        if len(self.sites) <= 2 * N_NEAR * len(chosen):
            return np.arange(len(self.sites))
        is_tried = np.zeros(len(self.sites), dtype=bool)
        is_tried[self.tree.query(self.sites[chosen], N_NEAR)[1]] = is_tried[chosen] = True
        is_left = self.covers @ is_tried.astype(np.float32) == 0
        is_tried[self.covers.indices[self.covers.indptr[:-1][is_left]]] = True
        return np.flatnonzero(is_tried)

    def _completed(self, chosen: Indices) -> Indices:
        """Add sites until the whole region is covered."""
        while self._add_gaps_of(chosen):
            if self.control.stop_reason:
                return np.arange(len(self.sites))
            times = np.ones(self.covers.shape[0], np.intp)
            chosen = greedy_cover(self.covers.tocsc(), times, chosen)
        return chosen

    def _add_gaps_of(self, chosen: Indices) -> bool:
        """Remember the farthest point of each gap. Says whether there is any."""
        if not len(sensors := np.vstack([self.installed, self.sites[chosen]])):
            return True
        gaps = GapFinder(self.region, len(sensors)).beyond(sensors, self.radius)
        missed = (sensors + gaps.farthest)[gaps.reach > self.radius * (1 + 5e-9)]
        if len(missed):
            self.points = np.vstack([self.points, missed])
            self.covers = sparse.vstack([self.covers, self._rows(missed)], format="csr")
        return bool(len(missed))

    def _set_radius(self, radius: float) -> None:
        self.radius = radius
        self.covers = self._rows(self.points)

    def _rows(self, points: Floats) -> sparse.csr_array:
        """Return the sites that cover each point which no installed sensor does."""
        if len(self.installed):
            points = points[KDTree(self.installed).query(points)[0] > self.radius]
        reach = np.maximum(self.radius, self.tree.query(points)[0] * (1 + 1e-12))
        near = self.tree.query_ball_point(points, reach)
        starts, sites = np.cumsum([0, *map(len, near)]), np.concatenate([[], *near])
        entries = np.ones(len(sites), np.float32), sites.astype(np.intp), starts
        return sparse.csr_array(entries, (len(near), len(self.sites)))
