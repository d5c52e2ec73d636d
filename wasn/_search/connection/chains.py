"""Chains of sensors that carry data across a gap, and places for sensors that are cut off."""

import math
from functools import cached_property

import numpy as np
import shapely
from scipy.spatial import KDTree

from ..._core.support.types import Flags, Floats
from ..._geo.scatter import Scatter
from ..model.places import Area

AIM = 0.9995  # of the range
STOPS_A_RANGE, MOST_STOPS = 8, 20_000  # places that a bent chain may use


class Chains:
    def __init__(self, area: Area, max_range: float) -> None:
        self.area, self.max_range, self.reach = area, max_range, AIM * max_range

    def between(self, starts: Floats, end: Floats, most: int) -> Floats | None:
        """Return few places that link one of ``starts`` to ``end``, or None if over ``most``."""
        start = starts[np.hypot(*(starts - end).T).argmin()]
        hops = max(math.ceil(math.dist(start, end) / self.max_range), 1)
        if hops - 1 > most:
            return None
        line = np.linspace(start, end, hops + 1)
        line[1:-1] = self.area.nearest(line[1:-1]) if hops > 1 else line[1:-1]
        if np.hypot(*np.diff(line, axis=0).T).max() <= self.max_range:
            return line[1:-1]
        return self._bent(starts, end, most)

    def _bent(self, starts: Floats, end: Floats, most: int) -> Floats | None:
        """Search breadth first from the end, over places all over the area."""
        goal, left, levels = KDTree(starts), self._stops, [end[None]]
        while len(levels) <= most:
            is_near = KDTree(levels[-1]).query(left, distance_upper_bound=self.reach)[0] < np.inf
            if not is_near.any():
                break
            levels.append(left[is_near])
            left, gaps = left[~is_near], goal.query(levels[-1])[0]
            if gaps.min() <= self.reach:
                chain = [levels.pop()[gaps.argmin()]]
                for level in levels[:0:-1]:
                    chain.append(level[np.hypot(*(level - chain[-1]).T).argmin()])
                return np.array(chain)
        return None

    @cached_property
    def _stops(self) -> Floats:
        """Places inside the area, along its edge, and at each narrowest crossing between parts."""
        outline, step = self.area.outline, self.reach / STOPS_A_RANGE
        count = int(min(outline.area / step**2 + 1, MOST_STOPS))
        inner = Scatter(outline).spread(count, None, np.random.default_rng(0))
        step = max(step, outline.length / MOST_STOPS)
        edge = shapely.segmentize(shapely.simplify(outline, step / 4), step)
        parts = shapely.get_parts(outline)
        first, second = shapely.STRtree(parts).query(parts, "dwithin", self.reach)
        once = first < second
        crossings = shapely.shortest_line(parts[first[once]], parts[second[once]])
        return self.area.nearest(np.vstack([inner, shapely.get_coordinates([edge, *crossings])]))

    def gathered(self, positions: Floats, strays: Flags, hosts: Floats) -> Floats:
        """Move each stray toward the nearest host, to a place in range of it if there is one."""
        own = positions[strays]
        gaps, nearest = KDTree(hosts).query(own)
        host, spots = hosts[nearest], own.copy()
        for share in (1.0, 0.7, 0.4, 0.1, 0.0):
            far = np.hypot(*(spots - host).T) > self.max_range
            step = share * np.minimum(self.reach / np.maximum(gaps, 1e-300), 1)[:, None]
            spots[far] = self.area.nearest(host + step * (own - host))[far]
        refuges = self.area.nearest(hosts)
        far = np.hypot(*(spots - host).T) > self.max_range  # its host is far outside the area
        spots[far] = refuges[np.hypot(*(refuges - hosts).T).argmin()]
        positions = positions.copy()
        positions[strays] = spots
        return positions
