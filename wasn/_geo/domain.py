"""A region as the kernels read it: the domain to integrate over, and where nodes may stand."""

import os

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from .._base import checks
from .._base.value import cached
from .._core.cells.domain import Domain
from .._core.cells.raster import RasterSums
from .._core.positions.allowed_area import AllowedArea
from .._core.support.threads import Threads
from .._core.support.types import Floats, Ints
from .densities.density import Density
from .outline import size_of
from .region import Region

# Nodes keep this share of the area's size from its edge. On a map they keep more, as an edge that
# is straight in longitude and latitude is slightly curved on the ground.
PLANE_MARGIN = 1e-10
MAP_MARGIN = 1e-6
MAX_WORKERS = 1024

SIMPLIFIED_FROM = 3000  # vertices
SIMPLIFYING_ERROR = 1e-3  # as a share of the region's size


def threads_of(workers: int) -> Threads:
    """Return the threads for ``workers``. As in SciPy, -1 means one for each core."""
    workers = checks.count("workers", workers, least=-1, most=MAX_WORKERS)
    if workers == 0:
        raise ValueError("workers must be at least 1, or -1 for every core, not 0")
    return Threads((os.cpu_count() or 1) if workers == -1 else workers)


def rings_of(geometry: BaseGeometry) -> tuple[Floats, Ints]:
    """Return the vertices of all rings, inside on their left, and where each ring starts."""
    parts = shapely.get_parts(shapely.get_parts(geometry))
    rings = shapely.get_rings(shapely.orient_polygons(parts))
    starts = np.cumsum([0, *shapely.get_num_coordinates(rings)], dtype=np.int32)
    return shapely.get_coordinates(rings), starts


def raster_sums(region: Region, density: Density | None) -> RasterSums | None:
    if density is None:
        return None
    raster = density.raster_over(region)
    return cached(density, "sums", lambda: RasterSums(*raster), raster)


def domain_of(region: Region, density: Density | None) -> Domain:
    name = "plain_domain" if density is None else "domain"  # cells' outlines always need the first
    domain = cached(
        region,
        name,
        lambda: Domain(*rings_of(region.geometry), raster_sums(region, density)),
        density,
    )
    if not domain.total > 0:
        raise ValueError(
            "the region is too thin to measure"
            if density is None
            else "the density's total is zero: it misses the region, or is 0 all over it"
        )
    return domain


def standing_area(region: Region, allowed: Region | None) -> BaseGeometry:
    """Return where new nodes may stand, in the region's coordinates."""
    return region.geometry if allowed is None else region.geometry_of(allowed)


def allowed_area_of(region: Region, allowed: Region | None) -> AllowedArea:
    share = PLANE_MARGIN if region.crs is None else MAP_MARGIN
    return cached(
        region,
        "allowed_area",
        lambda: AllowedArea(*rings_of(_shrunk(standing_area(region, allowed), share))),
        allowed,
    )


def _shrunk(area: BaseGeometry, share: float) -> BaseGeometry:
    """Return the area less a margin, so that a point rounded onto its edge is still inside."""
    margin = max(share * size_of(area), 16 * np.spacing(np.abs(area.bounds).max()))
    centre = shapely.get_coordinates(area.envelope.centroid)
    centred = shapely.transform(area, lambda xy: xy - centre)
    # GEOS can lose a part when the margin is near its own rounding, so check, and try wider.
    for widened in (margin, 10 * margin, 100 * margin, 10_000 * margin):
        inner = centred.buffer(-widened, join_style="mitre")
        lost = centred.area - inner.area
        if not inner.is_empty and lost < 4 * widened * area.length and centred.covers(inner):
            return shapely.transform(inner, lambda xy: xy + centre)
    raise ValueError(f"nodes have nowhere to stand: their area is under {2 * margin:.2g} wide")


def simplified(region: Region) -> Region:
    """Return a stand-in for a search, with few vertices and nearly the same integrals."""

    def make() -> Region:
        if shapely.get_num_coordinates(region.geometry) < SIMPLIFIED_FROM:
            return region
        outline = region.geometry.simplify(SIMPLIFYING_ERROR * region.area**0.5)
        is_alike = outline.is_valid and abs(outline.area / region.area - 1) < 1e-3
        return Region.already_in(outline, region.crs) if is_alike else region

    return cached(region, "simplified", make)
