"""The part of the region that each sensor watches."""

from __future__ import annotations

import math

import numpy as np
import shapely
from numpy.typing import ArrayLike, NDArray
from scipy import sparse
from shapely.geometry.base import BaseGeometry

from .._base import checks
from .._base.value import Value, assign, cached
from .._core.arcs.arc_cells import ArcCells
from .._core.cells.power_cells import PowerCells
from .._core.support.threads import Threads
from .._core.support.types import Floats, Ints
from .densities.density import Density
from .domain import domain_of, threads_of
from .outline import polygons_of
from .region import Region

MAX_OFFSET = 1e140
MAX_SCALE = 1e30

CHORD_ERROR = 1e-4  # the farthest that a chord is from its arc, as a share of the cell's size


class Cells(Value):
    """A power diagram within a region, as `power_diagram` returns it.

    Attributes
    ----------
    sites : numpy.ndarray, shape (n, 2)
    offsets : numpy.ndarray, shape (n,)
    scales : numpy.ndarray of shape (n,), or None
    mass : numpy.ndarray, shape (n,)
        Each cell's share of the density. The shares sum to 1.
    centroid : numpy.ndarray, shape (n, 2)
        Each cell's centre of mass, or its site if it has no mass.
    inertia : numpy.ndarray, shape (n,)
        The integral of ‖site − ω‖² f over each cell. It is not multiplied by the scale.
    """

    sites: Floats
    offsets: Floats
    scales: Floats | None = None
    mass: Floats
    centroid: Floats
    inertia: Floats
    region: Region

    def __init__(self) -> None:
        raise TypeError("make Cells with wasn.power_diagram")

    @classmethod
    def of(
        cls,
        region: Region,
        sites: Floats,
        offsets: Floats,
        mass: Floats,
        centroid: Floats,
        inertia: Floats,
        scales: Floats | None = None,
    ) -> Cells:
        cells = object.__new__(cls)
        assign(cells, region=region, sites=sites, offsets=offsets, scales=scales)
        assign(cells, mass=mass, centroid=centroid, inertia=inertia)
        return cells

    def polygons(self) -> list[BaseGeometry]:
        """Return each cell as a Polygon or MultiPolygon, which is empty for an empty cell.

        An arc is drawn as chords, which stray from it by under 1e-4 of the cell's size.
        """
        return list(cached(self, "polygons", lambda: _polygons(self)))

    def __len__(self) -> int:
        return len(self.sites)

    def __repr__(self) -> str:
        return f"Cells({len(self)} cells, {np.count_nonzero(self.mass == 0)} empty)"


def power_diagram(
    region: Region,
    sites: ArrayLike,
    offsets: ArrayLike = 0.0,
    *,
    scales: ArrayLike | None = None,
    density: Density | None = None,
    workers: int = 1,
) -> Cells:
    """Give each point ω of a region to the site with the least scale·‖site − ω‖² + offset.

    Of identical sites with equal offsets and scales, the first takes the cell.

    Parameters
    ----------
    region : Region
    sites : array_like, shape (n, 2)
        They may be outside the region.
    offsets : array_like, shape (n,), optional
        Equal offsets give the Voronoi diagram.
    scales : array_like, shape (n,), optional
        From 1e-30 to 1e30, and 1 by default. Between unequal scales a border is an arc of a circle,
        and a cell can have holes or several parts. The integrals are still exact but for rounding.
    density : Density, optional
        Uniform by default.
    workers : int, optional
        Threads to use, or -1 for one on each core. The result does not depend on it.
        Unequal scales use one thread.

    Returns
    -------
    Cells

    Examples
    --------
    >>> import wasn
    >>> square = wasn.Region.rectangle(0, 0, 1, 1)
    >>> wasn.power_diagram(square, [(0.25, 0.5), (0.75, 0.5)], [0, 0.25]).mass
    array([0.75, 0.25])

    A site with four times the scale keeps only a disc, here of radius 2/3 about (4/3, 0):

    >>> field = wasn.Region.rectangle(-5, -5, 5, 5)
    >>> cells = wasn.power_diagram(field, [(0, 0), (1, 0)], scales=[1, 4])
    >>> print(f"{field.area * cells.mass[1]:.6f} {cells.centroid[1, 0]:.6f}")
    1.396263 1.333333
    """
    checks.instance("region", region, Region)
    if density is not None:
        checks.instance("density", density, Density)
    sites = checks.points("sites", sites)
    offsets = checks.one_each("offsets", offsets, len(sites), signed=True)
    if max(offsets.max(), -offsets.min()) > MAX_OFFSET:
        raise ValueError(f"offsets has a value past the limit of {MAX_OFFSET:g}")
    if scales is not None:
        scales = checks.one_each("scales", scales, len(sites), signed=True)
        if len(bad := scales[(scales < 1 / MAX_SCALE) | (scales > MAX_SCALE)]):
            raise ValueError(f"scales must be positive, from 1e-30 to 1e30, but holds {bad[0]:g}")
    domain, threads = domain_of(region, density), threads_of(workers)
    if scales is not None and np.ptp(scales):
        moments = ArcCells(scales, domain).integrate(sites, offsets)
    else:
        kernel = PowerCells(len(sites), domain, threads)
        moments = kernel.integrate(sites, _unscaled(offsets, scales))
    return Cells.of(region, sites, offsets, *moments, scales)


def _unscaled(offsets: Floats, scales: Floats | None) -> Floats:
    """Return the offsets that give the same cells as equal scales do."""
    if scales is None:
        return offsets
    if np.abs(offsets).max() > MAX_OFFSET * scales[0]:
        raise ValueError(f"offsets over scales has a value past the limit of {MAX_OFFSET:g}")
    return offsets / scales[0]


def _polygons(diagram: Cells) -> list[BaseGeometry]:
    region, sites, offsets, scales = diagram.region, diagram.sites, diagram.offsets, diagram.scales
    if scales is not None and np.ptp(scales):
        cells = np.array(_arc_polygons(region, sites, offsets, scales))
    else:
        cells = _convex_polygons(region, sites, _unscaled(offsets, scales))
    outline = shapely.from_wkb(region.geometry.wkb)  # a copy, as a prepared one is not thread-safe
    shapely.prepare(outline)
    for i in np.flatnonzero(~shapely.covers(outline, cells) & ~shapely.is_empty(cells)):
        cells[i] = shapely.intersection(cells[i], outline)
    return [cell if cell.geom_type == "Polygon" else _areas_of(cell) for cell in cells]


def _convex_polygons(region: Region, sites: Floats, offsets: Floats) -> NDArray[np.object_]:
    kernel = PowerCells(len(sites), domain_of(region, None), Threads())
    area_shares = kernel.integrate(sites, offsets)[0]
    vertices, owners = kernel.outlines()
    kept = (area_shares[owners] > 0) & (np.bincount(owners)[owners] >= 3)
    cells = np.full(len(sites), shapely.Polygon())
    shapely.linestrings(vertices[kept], indices=owners[kept], out=cells)
    # The hull is valid even where rounding has reversed a very short edge.
    return shapely.convex_hull(cells)


def _areas_of(geometry: BaseGeometry) -> BaseGeometry:
    """Leave out the points and lines where a cell only touches the region."""
    parts = [part for part in polygons_of(geometry) if part.area > 0]
    return shapely.MultiPolygon(parts) if len(parts) > 1 else shapely.Polygon(*parts)


def padded(values: Floats, n_relays: int) -> Floats:
    """Return a figure of each cell, and then 0 for each relay."""
    return np.append(values, np.zeros(n_relays)) if n_relays else values


def _arc_polygons(
    region: Region, sites: Floats, offsets: Floats, scales: Floats
) -> list[BaseGeometry]:
    """Return each cell in the region's box: the boxes where it may win, cut by its rivals there."""
    kernel = ArcCells(scales, domain_of(Region(region.geometry), None))
    has_area = kernel.integrate(sites, offsets)[0] > 0
    boxes, owners = kernel.pieces(sites, offsets)
    boxes, owners = boxes[has_area[owners]], owners[has_area[owners]]
    boxes, box_numbers = np.unique(boxes, axis=0, return_inverse=True)
    entries = np.ones(len(owners)), (owners, box_numbers.ravel())
    candidates = sparse.csr_array(entries, shape=(len(sites), len(boxes)))
    rivals = (candidates @ candidates.T).tocsr()
    tiles = shapely.box(*boxes.T)
    cells: list[BaseGeometry] = [shapely.Polygon()] * len(sites)
    for i in np.flatnonzero(has_area).tolist():
        cell = shapely.union_all(tiles[_row(candidates, i)])
        for j in _row(rivals, i):
            if j != i and cell.area:
                pair = [i, j]
                cell = _part_won(cell, sites[pair], offsets[i] - offsets[j], scales[pair])
        cells[i] = cell
    return cells


def _row(matrix: sparse.csr_array, i: int) -> Ints:
    return matrix.indices[matrix.indptr[i] : matrix.indptr[i + 1]]


def _part_won(
    cell: BaseGeometry, sites: Floats, extra_offset: float, scales: Floats
) -> BaseGeometry:
    """Return the part of a cell where the first of two sites is the cheaper."""
    low, high = np.reshape(cell.bounds, (2, 2))
    centre, reach = (low + high) / 2, math.dist(low, high) / 2
    # At x from the centre, its excess is bend·|x|² + 2·slope·x + value, as in borders.pxd.
    ways, apart, shared = centre - sites, sites[1] - sites[0], scales.min()
    surplus = (scales - shared) * (1, -1)
    bend, slope = surplus.sum(), surplus @ ways + shared * apart
    value = surplus @ (ways**2).sum(axis=1) + shared * apart @ ways.sum(axis=0) + extra_offset
    steepness = math.hypot(*slope)
    root = math.sqrt(max(steepness**2 - bend * value, 0))
    if not root or abs(value) >= reach * (steepness + root):  # the border passes it by
        return cell if (value or bend) <= 0 else shapely.Polygon()
    if root < 2 * reach * abs(bend):
        angles = np.linspace(0, 2 * math.pi, math.ceil(math.pi * math.sqrt(2 / CHORD_ERROR)), False)
        rim = (root * np.c_[np.cos(angles), np.sin(angles)] - slope) / bend
        disc = shapely.polygons(centre + rim)
        return cell & shapely.make_valid(disc) if bend > 0 else cell - shapely.make_valid(disc)
    # A gentle arc is drawn from its point nearest the centre, as its own centre may be far off.
    curvature, uphill = bend / root, slope / steepness
    count = 2 + int(2 * reach * math.sqrt(abs(curvature) / (8 * CHORD_ERROR * reach)) * 1.5)
    along = np.linspace(-1.1 * reach, 1.1 * reach, count)
    sag = curvature * along**2 / (1 + np.sqrt(1 - (curvature * along) ** 2))
    heights = np.r_[-value / (steepness + root) - sag, -3 * reach, -3 * reach]
    across = np.r_[along, along[-1], along[0]]
    side = np.outer(heights, uphill) + np.outer(across, (-uphill[1], uphill[0]))
    return cell & shapely.make_valid(shapely.polygons(centre + side))
