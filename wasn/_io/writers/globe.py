"""Lines and polygons in longitude and latitude, as RFC 7946 wants them."""

import numpy as np
import shapely
from numpy.typing import NDArray
from shapely.affinity import translate
from shapely.geometry.base import BaseGeometry

from ..._core.support.types import Floats
from ..._geo.outline import parts_of, size_of
from ..._geo.region import Region

_EARTH_RADIUS = 6.371e6
_EDGE_TOLERANCE = 1e-6  # as a share of the region's size


def for_a_map(shapes: NDArray[np.object_], region: Region) -> NDArray[np.object_]:
    """Return ``shapes`` in degrees, cut at the antimeridian. Off the map, they stay as they are."""
    if region.crs is None:
        return shapes
    middle, latitude = region.to_lonlat(region.geometry.centroid.coords[0])

    def in_one_piece(points: Floats) -> Floats:
        lonlat = region.to_lonlat(points)
        lonlat[:, 0] += 360 * np.round((middle - lonlat[:, 0]) / 360)
        return lonlat

    is_area = shapely.get_dimensions(shapes) == 2
    shapes = shapes.copy()
    shapes[is_area] = shapely.segmentize(shapes[is_area], _longest_edge(region, latitude))
    shapes = shapely.transform(shapes, in_one_piece)
    # The change of coordinates can fold a sliver over.
    folded = is_area & ~shapely.is_valid(shapes)
    shapes[folded] = shapely.make_valid(shapes[folded], method="structure", keep_collapsed=False)
    for index in np.flatnonzero((np.abs(shapely.bounds(shapes)) > 180).any(axis=1)):
        shapes[index] = _cut(shapes[index])
    return shapes


def _longest_edge(region: Region, latitude: float) -> float:
    """Return how long an edge may be, if a map is to draw it straight in degrees."""
    curvature = 2 * (1 + abs(np.tan(np.radians(np.clip(latitude, -89, 89))))) / _EARTH_RADIUS
    return float(np.sqrt(8 * _EDGE_TOLERANCE * size_of(region.geometry) / curvature))


def _cut(shape: BaseGeometry) -> BaseGeometry:
    """Bring the part of a shape that is past 180° round to the other side."""
    west, _, east, _ = shape.bounds
    back = -360 if east > 180 else 360
    if west >= 180 or east <= -180:
        return translate(shape, back)
    globe = shapely.box(-180, -91, 180, 91)
    parts = parts_of([shape & globe, translate(shape - globe, back)])
    parts = parts[shapely.get_dimensions(parts) == shapely.get_dimensions(shape)]
    return shapely.multipolygons(parts) if shape.area else shapely.multilinestrings(parts)
