"""Random points of an area."""

import numpy as np
import shapely
from numpy.random import Generator
from shapely.geometry.base import BaseGeometry

from .._base.value import cached
from .._core.support.hilbert import curve_order
from .._core.support.types import Floats, Ints
from .densities.density import Density
from .densities.raster import Raster
from .domain import simplified, standing_area
from .region import Region

# Steps of the R2 sequence (Roberts, 2018), which fills a square more evenly than chance does.
EVEN_STEPS = (0.7548776662466927, 0.5698402909980532)
MAX_CANDIDATES = 1 << 18


class Scatter:
    """An area cut into triangles, to draw points from."""

    def __init__(self, area: BaseGeometry) -> None:
        meshes = shapely.constrained_delaunay_triangles(shapely.get_parts(area))
        triangles, self.part = shapely.get_parts(meshes, return_index=True)
        corners = shapely.get_coordinates(triangles).reshape(-1, 4, 2)[:, :3]
        # Which corner GEOS lists first depends on rounding, and the points drawn must not.
        order = np.argsort((corners - corners[:, :1]) @ EVEN_STEPS, axis=1)
        corners = np.take_along_axis(corners, order[..., None], axis=1)
        self.apex, self.sides = corners[:, 0], corners[:, 1:] - corners[:, :1]
        self.ends = np.cumsum(shapely.area(triangles))

    def independent(self, n: int, rng: Generator) -> Floats:
        """Return independent, uniform points."""
        return self._points(rng.random(n), rng.random((n, 2)))[0]

    def spread(self, n: int, raster: Raster | None, rng: Generator) -> Floats:
        """Return points that follow √f closely, as the best sensors do, in curve order.

        Each part of the area gets its share of ∫√f, to within one point.
        """
        wanted = 4 * n if raster is None else max(16 * n, 4096)
        size = max(min(wanted, MAX_CANDIDATES), n if raster is None else 2 * n)
        steps = np.arange(size)
        within = (rng.random(2) + steps[:, None] * EVEN_STEPS) % 1
        candidates, part = self._points((steps + rng.random()) / size, within)
        order = curve_order(candidates)
        candidates = candidates[order[np.argsort(part[order], kind="stable")]]
        weights = np.ones(size) if raster is None else np.sqrt(_values_at(raster, candidates))
        ends = np.cumsum(weights if weights.any() else weights + 1)
        return candidates[np.searchsorted(ends, (np.arange(n) + rng.random()) / n * ends[-1])]

    def weighted(self, n: int, raster: Raster | None, rng: Generator) -> tuple[Floats, Floats]:
        """Return even points and their shares of f. Even the smallest part of the area has one."""
        part_ends = self.ends[np.flatnonzero(np.diff(self.part, append=-1))] / self.ends[-1]
        cuts = np.union1d(np.linspace(0, 1, n + 1), part_ends)
        within = (rng.random(2) + np.arange(len(cuts) - 1)[:, None] * EVEN_STEPS) % 1
        points = self._points((cuts[:-1] + cuts[1:]) / 2, within)[0]
        weights = np.diff(cuts) * (1.0 if raster is None else _values_at(raster, points))
        return points, weights / (weights.sum() or 1)

    def _points(self, shares: Floats, within: Floats) -> tuple[Floats, Ints]:
        triangle = np.searchsorted(self.ends, shares * self.ends[-1])
        within = np.where(within[:, :1] + within[:, 1:] > 1, 1 - within, within)
        offsets = np.einsum("ij,ijk->ik", within, self.sides[triangle])
        return self.apex[triangle] + offsets, self.part[triangle]


def scatter_of(region: Region, allowed: Region | None = None) -> Scatter:
    return cached(
        region, "scatter", lambda: Scatter(standing_area(simplified(region), allowed)), allowed
    )


def spread_over(region: Region, density: Density | None, n: int, rng: Generator) -> Floats:
    return scatter_of(region).spread(n, density.raster_over(region) if density else None, rng)


def demand_points(
    region: Region, density: Density | None, n: int, rng: Generator
) -> tuple[Floats, Floats]:
    """Return about n points that stand for the region, and each one's share of the density."""
    return scatter_of(region).weighted(n, density.raster_over(region) if density else None, rng)


def _values_at(raster: Raster, points: Floats) -> Floats:
    x0, y0, x1, y1 = raster.bounds
    down, across = (y1 - points[:, 1]) / (y1 - y0), (points[:, 0] - x0) / (x1 - x0)
    inside = (down >= 0) & (down < 1) & (across >= 0) & (across < 1)
    rows, columns = raster.values.shape
    values = np.zeros(len(points))
    values[inside] = raster.values[
        (down[inside] * rows).astype(int), (across[inside] * columns).astype(int)
    ]
    return values
