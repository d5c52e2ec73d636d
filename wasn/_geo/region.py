"""The area to watch."""

from __future__ import annotations

import numbers
from typing import TYPE_CHECKING

import numpy as np
import shapely
from numpy.typing import ArrayLike
from shapely.geometry.base import BaseGeometry

from .._base import checks
from .._base.messages import ITS_CRS, Message
from .._base.units import SI, Units
from .._base.value import Value, assign
from .._core.support.types import Floats
from .outline import checked_polygons, joined, polygons_of, size_of

# Modules that need pyproj are imported where they are used: a plain region never waits for it.
if TYPE_CHECKING:
    from pyproj import CRS

_STEP = 1e-4  # degrees
NEAR = 0.03  # of the size of a group of devices


class Region(Value):
    """An area on a plane: any polygon, with holes or in several parts.

    Parameters
    ----------
    geometry : shapely.Polygon or shapely.MultiPolygon
        Parts that overlap are joined, and Z is dropped. An invalid ring is repaired, with a
        warning.
    crs : str, int or pyproj.CRS, optional
        The coordinate system of `geometry`, with x (or longitude) first. If its units are ground
        metres to within 0.1% over the region, as in UTM, and north is at the top, the coordinates
        are kept. Otherwise (degrees, feet, Web Mercator) the region moves to an equal-area
        projection centred on it.

    Attributes
    ----------
    geometry : shapely.Polygon or shapely.MultiPolygon
        The valid outline. It is in ground metres when `crs` is known.
    crs : pyproj.CRS or None
        The system that the `geometry` attribute is in, which may differ from the one given.

    Examples
    --------
    >>> import shapely, wasn
    >>> field = wasn.Region(shapely.box(5.00, 52.00, 5.01, 52.01), crs="EPSG:4326")
    >>> round(field.area / 10_000, 1)  # hectares
    76.4
    """

    geometry: BaseGeometry
    crs: CRS | None
    # The likeliest system for a file that goes with this one and states none.
    given_crs: CRS | None

    is_implied: bool = False  # by devices, so that no distance to a sensor means anything

    def __init__(self, geometry: BaseGeometry, crs: CRS | str | int | None = None) -> None:
        polygons = checked_polygons(geometry)
        if crs is None:
            outline, given = joined(polygons), None
        else:
            from .projection import parse_crs
            from .reprojection import on_the_ground

            given = parse_crs(crs)
            outline, crs = on_the_ground(polygons, given)
        if size_of(outline) < 1 / checks.MAX_COORDINATE or not outline.area > 0:
            raise ValueError(f"the region is too small to measure: its area is {outline.area:g}")
        assign(self, geometry=outline, crs=crs, given_crs=given)

    @classmethod
    def rectangle(cls, x0: float, y0: float, x1: float, y1: float) -> Region:
        """Return the rectangle from corner (x0, y0) to corner (x1, y1).

        Examples
        --------
        >>> import wasn
        >>> wasn.Region.rectangle(0, 0, 10, 5).area
        50.0
        """
        corners = (x0, y0, x1, y1)
        if not all(isinstance(value, numbers.Real) for value in corners):
            raise TypeError(f"x0, y0, x1 and y1 must be numbers, not {corners}")
        checks.floats("the rectangle", corners)
        if not (x0 < x1 and y0 < y1):
            raise ValueError(f"the rectangle {corners} is empty: it needs x0 < x1 and y0 < y1")
        return cls(shapely.box(*corners))

    @classmethod
    def already_in(cls, geometry: BaseGeometry, crs: CRS | None) -> Region:
        """Return a region that keeps its coordinates, which are known to be ground metres."""
        region = cls(geometry)
        assign(region, crs=crs, given_crs=crs)
        return region

    @classmethod
    def around(cls, points: Floats, crs: CRS | None) -> Region:
        """Return the ground near some devices, to stand in where no boundary was given."""
        hull = shapely.multipoints(points).convex_hull
        region = cls.already_in(hull.buffer(NEAR * size_of(hull) or 1.0, quad_segs=2), crs)
        assign(region, is_implied=True)
        return region

    @property
    def area(self) -> float:
        """The area, in square metres when `crs` is known."""
        return float(self.geometry.area)

    def from_lonlat(self, points: ArrayLike) -> Floats:
        """Convert WGS 84 longitudes and latitudes to the region's coordinates.

        Parameters
        ----------
        points : array_like, shape (n, 2) or (2,)
            Degrees, longitude first.

        Returns
        -------
        numpy.ndarray
            x and y in metres, in the shape of `points`.
        """
        from .projection import LONLAT

        return _converted(points, LONLAT, self.known_crs())

    def to_lonlat(self, points: ArrayLike) -> Floats:
        """Convert the region's coordinates to WGS 84 longitudes and latitudes.

        Parameters
        ----------
        points : array_like, shape (n, 2) or (2,)
            x and y in metres.

        Returns
        -------
        numpy.ndarray
            Degrees, longitude first, in the shape of `points`.
        """
        from .projection import LONLAT

        return _converted(points, self.known_crs(), LONLAT)

    def known_crs(self) -> CRS:
        if self.crs is None:
            raise ValueError(
                Message(
                    "the region has no coordinate system, so it has no longitude and latitude: "
                    "give {crs}",
                    crs=ITS_CRS,
                )
            )
        return self.crs

    def geometry_of(self, other: Region) -> BaseGeometry:
        """Return ``other`` in this region's coordinates. With no system, it already is."""
        if other.crs is None:
            return other.geometry
        from .reprojection import reprojected

        size = min(size_of(self.geometry), size_of(other.geometry))
        return reprojected(other.geometry, other.crs, self.known_crs(), size)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Region):
            return NotImplemented
        return self is other or (self.geometry == other.geometry and self.crs == other.crs)

    def __hash__(self) -> int:
        return hash(self.geometry.bounds)

    def __repr__(self) -> str:
        parts = polygons_of(self.geometry)
        holes = shapely.get_num_interior_rings(parts).sum()
        system = "" if self.crs is None else f", crs={self.crs.name!r}"
        return f"Region(area={self.area:.6g}, parts={len(parts)}, holes={holes}{system})"


def _converted(points: ArrayLike, source: CRS, target: CRS) -> Floats:
    from .projection import moved

    given = checks.floats("points", points)
    result = moved(checks.points("points", np.atleast_2d(given), least=0), source, target)
    return result[0] if given.shape == (2,) else result


def compass(region: Region) -> Floats:
    """Return east and north as rows of unit length, at the middle. With no system, x and y."""
    if region.crs is None:
        return np.eye(2)
    middle = shapely.get_coordinates(region.geometry.centroid)
    longitude, latitude = region.to_lonlat(middle)[0]
    towards_equator = -1.0 if latitude > 0 else 1.0
    step = region.from_lonlat([(longitude, latitude + towards_equator * _STEP)])[0] - middle[0]
    x, y = towards_equator * step / np.hypot(*step)
    return np.array([(y, -x), (x, y)])


def units_of(region: Region) -> Units:
    """Return SI units if the region is known to be in metres, and otherwise none."""
    return Units() if region.crs is None else SI
