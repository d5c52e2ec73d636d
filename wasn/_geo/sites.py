"""The discrete places where new nodes may stand."""

import math

import numpy as np
import shapely

from .._base.value import cached
from .._core.support.types import Floats
from .domain import allowed_area_of
from .region import Region

N_INSIDE, N_ON_EDGE, MOST_ON_GRID = 1000, 300, 1_000_000


def vacant(sites: Floats, nodes: Floats) -> Floats:
    """Return the sites at which no node stands."""
    return sites[~np.isin(sites @ (1, 1j), nodes @ (1, 1j))]  # as complex numbers, to match rows


def free_sites(region: Region, sites: Floats, installed: Floats, area: Region | None) -> Floats:
    """Return the distinct sites, within any area, at which no node is installed."""
    points = vacant(np.unique(sites, axis=0), installed)
    if area is None:
        return points
    return points[shapely.intersects_xy(region.geometry_of(area), points)]


def sites_over(region: Region, area: Region) -> Floats:
    """Return sites that stand for an area: a grid, and points along each edge."""
    return cached(area, "sites", lambda: _sites_over(region, area), region)


def _sites_over(region: Region, area: Region) -> Floats:
    outline = region.geometry_of(area)
    x0, y0, x1, y1 = outline.bounds
    step = math.sqrt(max(outline.area / N_INSIDE, (x1 - x0) * (y1 - y0) / MOST_ON_GRID))
    grid = np.mgrid[x0 + step / 2 : x1 : step, y0 + step / 2 : y1 : step].reshape(2, -1).T
    along = outline.length / N_ON_EDGE
    edge = shapely.get_coordinates(outline.simplify(along / 4).segmentize(along))
    points = np.vstack([grid[shapely.intersects_xy(outline, grid)], edge])
    return np.unique(allowed_area_of(region, area).confine(np.ascontiguousarray(points)), axis=0)
