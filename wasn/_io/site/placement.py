"""Where the pixels of a raster file lie in a region."""

from typing import NamedTuple

import numpy as np
import shapely
from pyproj import CRS

from ..._core.support.types import Floats
from ..._geo.densities.raster import Bounds, describe
from ..._geo.projection import LONLAT, full_turn, moved, transform
from ..._geo.region import Region
from ..layer import Frame
from ..readers.grid import Georeference
from .crs import CrsLike, near_region

# Projections are so smooth that a spline through this many points a side stands in for one.
KNOTS = 33


class Placement(NamedTuple):
    to_map: Floats  # takes (column, row, 1) to x and y in `crs`
    crs: CRS | None  # None for the region's own coordinates
    extent: Bounds  # of the whole file

    def on_map(self, points: Floats, region: Region) -> Floats:
        """Return points of the region in the raster's system, on its side of the antimeridian."""
        if self.crs is None:
            return points
        result = moved(points, region.known_crs(), self.crs)
        if turn := self.turn():
            middle = (self.extent[0] + self.extent[2]) / 2
            result[:, 0] = np.unwrap(result[:, 0], period=turn)
            result[:, 0] += turn * np.round((middle - result[:, 0].mean()) / turn)
        return result

    def pixels_at(self, points: Floats, region: Region) -> Floats:
        """Return the rows and the columns, from the corner, of points in the region."""
        offsets = self.on_map(points, region) - self.to_map[:, 2]
        return np.linalg.solve(self.to_map[:, :2], offsets.T)[::-1].astype(float)

    def turn(self) -> float | None:
        """Return the x of one way round the globe, in degrees or on a map such as Mercator's."""
        if self.crs is None or self.crs.is_geographic:
            return None if self.crs is None else full_turn(self.crs)
        x = transform(np.array([(-90.0, 0), (90, 0), (45, 50)]), LONLAT, self.crs)[:, 0]
        is_cylinder = np.isfinite(x).all() and x[1] > 0 and np.allclose(x / x[1], (-1, 1, 0.5))
        return float(4 * x[1]) if is_cylinder else None

    def miss(self, name: str, region: Region) -> str:
        """Return the message for a raster that has no pixel in the region."""
        site = shapely.multipoints(self.on_map(knots_over(region.geometry.bounds), region))
        return (
            f"the raster misses the region: {name} covers {describe(self.extent)}, "
            f"and the region {describe(site.bounds)}"
        )


def placed(name: str, raster: Georeference, given: CrsLike, region: Region) -> Placement:
    to_map, (height, width), stated = raster
    extent = shapely.Polygon((to_map @ [[0, width, width, 0], [0, 0, height, height], [1] * 4]).T)
    source = near_region(name, Frame(stated), given, extent, region).crs
    return Placement(to_map, source, extent.bounds)


def knots_over(bounds: Bounds) -> Floats:
    """Return points all over ``bounds``, row by row from the top."""
    x0, y0, x1, y1 = bounds
    xs, ys = np.meshgrid(np.linspace(x0, x1, KNOTS), np.linspace(y1, y0, KNOTS))
    return np.column_stack([xs.ravel(), ys.ravel()])


def spline_weights(n: int) -> Floats:
    """Return each knot's weight in a not-a-knot cubic spline, at the centres of ``n`` pixels.

    SciPy's takes longer to import than the whole raster does to read.
    """
    knots = np.linspace(-1, 1, KNOTS)

    def basis(x: Floats) -> Floats:
        return np.hstack([np.vander(x, 4), np.abs(x[:, None] - knots[2:-2]) ** 3])

    centres = (2 * np.arange(n) + 1) / n - 1
    return np.linalg.solve(basis(knots).T, basis(centres).T).T.astype(float)
