"""How near the nearest sensor is, and what lies beyond a radius of them all."""

from typing import NamedTuple

import numpy as np
import shapely

from .._base.value import cached
from .._core.cells.domain import Domain
from .._core.cover.gaps import Gaps
from .._core.positions.allowed_area import AllowedArea
from .._core.support.types import Floats, Ints
from .cells import Cells
from .densities.density import Density
from .domain import domain_of, raster_sums, rings_of
from .region import Region

DISC_SIDES = 256
BATCH = 1000  # discs held at once


class GapTable(NamedTuple):
    """The part of each sensor's Voronoi cell that is beyond the radius r."""

    area: Floats
    excess: Floats  # the integral of d² − r²
    moment: Floats  # about the sensor. The gradient of the excess is −2 times this.
    rim: Floats  # the gradient of the area is minus this
    reach: Floats  # the farthest distance, or 0 if there is no gap
    farthest: Floats  # where that is, from the sensor


class GapFinder:
    """For n sensors. It keeps its last diagram, to start the next from."""

    def __init__(self, region: Region, n: int) -> None:
        edges = cached(region, "edges", lambda: AllowedArea(*rings_of(region.geometry)))
        self.kernel, self.n = Gaps(n, edges), n

    def beyond(self, positions: Floats, radius: float) -> GapTable:
        rows = self.kernel.measure(positions[: self.n], radius)
        reach = np.sqrt(rows[:, 6])
        return GapTable(rows[:, 0], rows[:, 1], rows[:, 2:4], rows[:, 4:6], reach, rows[:, 7:])

    def worst(self, positions: Floats) -> float:
        return float(self.beyond(positions, 0.0).reach.max())

    def corners(self, positions: Floats) -> tuple[Floats, Ints]:
        """Return the cells' vertices, and their sensors. A cell's farthest point is among them."""
        return self.kernel.corners(positions[: self.n])


def farthest_points(voronoi: Cells) -> Floats:
    """Return how far each Voronoi cell reaches from its site."""
    vertices, owners = shapely.get_coordinates(voronoi.polygons(), return_index=True)
    reach = np.zeros(len(voronoi))
    np.maximum.at(reach, owners, np.hypot(*(vertices - voronoi.sites[owners]).T))
    return reach


def share_within(voronoi: Cells, density: Density | None, radius: float) -> float:
    """Return the share of the density within ``radius`` of a site."""
    overhangs = farthest_points(voronoi) > radius
    polygons = np.array(voronoi.polygons())
    # A polygon of the disc's own area, so that its errors cancel along the rim.
    step = 2 * np.pi / DISC_SIDES
    angles = step * np.arange(DISC_SIDES)
    disc = radius * np.sqrt(step / np.sin(step)) * np.c_[np.cos(angles), np.sin(angles)]
    sums = raster_sums(voronoi.region, density)
    covered, cut = 0.0, np.flatnonzero(overhangs)
    for batch in np.array_split(cut, len(cut) // BATCH + 1):
        discs = shapely.polygons(voronoi.sites[batch, None] + disc)
        pieces = shapely.intersection(polygons[batch], discs)
        area = shapely.area(pieces).sum()
        covered += Domain(*rings_of(pieces), sums).total if sums and area else area
    total = domain_of(voronoi.region, density).total
    return min(float(voronoi.mass[~overhangs].sum() + covered / total), 1.0)
