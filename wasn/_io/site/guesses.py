"""The coordinate systems that a file may be in, when nothing states one."""

import numpy as np
from pyproj import CRS

from ..._core.support.types import Floats
from ..._geo.projection import LONLAT, utm_system
from ..._geo.region import Region
from ..layer import Frame
from .reading import Reading, in_units

_WIDEST_SITE_IN_DEGREES = 10
_WHOLE_NUMBER_SCALES = (1e7, 1e6, 1e5)  # in a degree


def likely_readings(frame: Frame, points: Floats, region: Region) -> list[Reading]:
    """Return the ways to take a file that goes with ``region``, likeliest first."""
    readings = [in_units(frame, crs) for crs in _likely_systems(frame, points, region)]
    if region.crs and (frame.units == "degrees" or not frame.ordered) and not (points % 1).any():
        scaled = (Reading(LONLAT, scale=1 / scale) for scale in _WHOLE_NUMBER_SCALES)
        readings += [way for way in scaled if fit_degrees(np.sort(abs(way.plain(points)))[:, ::-1])]
    return readings


def _likely_systems(frame: Frame, points: Floats, region: Region) -> list[CRS | None]:
    if region.crs is None:
        return [None]
    if frame.zones:
        own = [crs for crs in [region.given_crs] if crs and crs.utm_zone in frame.zones]
        return [*own, *map(utm_system, frame.zones), region.given_crs]
    # Degrees first: such small numbers would also pass for metres from the site's centre.
    fit = fit_degrees(points) or fit_degrees(points[:, ::-1])
    systems = [region.given_crs, LONLAT]
    if frame.units == "lengths" or not fit:
        projected = [crs for crs in systems if crs and crs.is_projected]
        return [*projected] if frame.units == "degrees" else [*projected, None]
    return [*systems] if frame.units == "degrees" or look_like_degrees(points) else [*systems, None]


def fit_degrees(points: Floats) -> bool:
    """Tell whether all ``points`` could be longitude and latitude."""
    return bool((np.abs(points) <= (360, 90)).all())


def look_like_degrees(points: Floats) -> bool:
    """Tell a site in degrees from a small one in metres, which is round or near the origin."""
    return bool(
        (fit_degrees(points) or fit_degrees(points[:, ::-1]))
        and np.ptp(points, axis=0).max() < min(_WIDEST_SITE_IN_DEGREES, np.abs(points).max() / 2)
        and (points % 1).any()
    )
