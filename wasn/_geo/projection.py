"""Coordinate systems: reading one, moving points between two, and choosing one for a site.

Points are always (x, y) or (longitude, latitude), whatever axis order a system declares.
"""

import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import lru_cache
from typing import Any

import numpy as np
import pyproj
from pyproj import CRS
from pyproj.crs import ProjectedCRS
from pyproj.crs.coordinate_operation import LambertAzimuthalEqualAreaConversion, UTMConversion

from .._base.messages import Message, warn
from .._core.support.types import Floats
from .outline import plain_place

LONLAT = CRS("EPSG:4326")
SITE_SYSTEM_NAME = "wasn site grid"

# Errors in length, as a share of the length on the ground.
NEGLIGIBLE_DISTORTION = 0.001  # UTM stays just under this, within its zone
NOTABLE_DISTORTION = 0.005
MAX_DISTORTION = 0.02
MAX_TILT = 15  # degrees between a grid's y axis and north


class NotOnEarthError(ValueError):
    """A system that is known, but has no longitude and latitude, such as a building's grid."""


class MisplacedPointError(ValueError):
    """A point that cannot be in the system that it is said to be in."""

    def __init__(self, message: str, index: int = 0) -> None:
        super().__init__(message)
        self.index = index


def parse_crs(value: object) -> CRS:
    """Return the horizontal system that ``value`` names."""
    if isinstance(value, bool) or not (
        isinstance(value, str | int | np.integer | dict) or hasattr(value, "to_wkt")
    ):
        raise TypeError(f"crs must be a code such as 'EPSG:4326' or a pyproj.CRS, not {value!r}")
    # Not the repr of a CRS, which looks for its datum grids, on the network if PROJ may.
    unknown = Message(
        "{crs} '{given:.80}' is not a known coordinate system: give a code such as EPSG:4326",
        given=str(value),
    )
    try:
        with _offline():
            crs = CRS.from_user_input(value)
            crs = crs.to_2d() if len(crs.axis_info) > 2 else crs
    except (pyproj.exceptions.ProjError, UnicodeError, RecursionError) as error:
        raise ValueError(unknown) from error
    # Given a bare word, PROJ picks any system with those letters in its name.
    is_name = isinstance(value, str) and not re.search(r"[:=\[{]|^\s*\d+\s*$", value)
    if is_name and _letters(str(value)) != _letters(crs.name):
        raise ValueError(unknown)
    if re.search(r"(grids=|PARAMETERFILE\[|PROJ4_GRIDS)[^\]]*://", crs.srs):
        raise ValueError("crs names a datum grid by its URL, and wasn reads local files only")
    if not (crs.is_geographic or crs.is_projected):
        raise NotOnEarthError(
            Message("{crs} must be geographic or projected, but {name!r} is neither", name=crs.name)
        )
    return crs


def _letters(name: str) -> str:
    return re.sub(r"[\W_]", "", name).casefold()


def transform(points: Floats, source: CRS, target: CRS) -> Floats:
    """Return ``points`` in ``target``, with infinities for those that have no place there."""
    if source == target:
        return np.array(points)
    if LONLAT not in (source, target):
        # One way between any two systems, so that all of a site's files shift datum alike.
        return transform(transform(points, source, LONLAT), LONLAT, target)
    if source == LONLAT:
        return _run(target, points, "FORWARD")
    lonlat = _run(source, points, "INVERSE")
    # PROJ's inverses miss by up to a millimetre. Aiming off by that miss leaves nanometres.
    with np.errstate(invalid="ignore"):
        miss = _run(source, lonlat, "FORWARD") - points
    small = np.abs(miss) < (1e-6 if source.is_geographic else 0.1)
    return _run(source, points - np.where(small, miss, 0), "INVERSE")


def moved(points: Floats, source: CRS, target: CRS) -> Floats:
    """Return ``points`` in ``target``, or refuse the first that has no place there."""
    if source.is_geographic:
        check_angles(points, source)
    result = transform(points, source, target)
    lost = ~np.isfinite(result).all(axis=1)
    if lost.any():
        x, y = points[lost][0]
        raise MisplacedPointError(
            f"({x:.10g}, {y:.10g}) in {source.name} has no place in {target.name}: "
            "is the coordinate system right?",
            int(lost.argmax()),
        )
    return result


def place_name(point: Floats, crs: CRS | None) -> str:
    """Return a point for a message, as longitude and latitude if it has them."""
    lonlat = np.full(2, np.nan) if crs is None else transform(point[None], crs, LONLAT)[0]
    if not np.isfinite(lonlat).all():
        return plain_place(point)
    return f"longitude {(lonlat[0] + 180) % 360 - 180:.6f}, latitude {lonlat[1]:.6f}"


def operation_at(point: Floats, crs: CRS) -> str:
    """Return PROJ's name for the way that it takes ``point`` to longitude and latitude."""
    transform(point[None], crs, LONLAT)
    operation = _from_lonlat(crs.srs)
    with _offline(), suppress(pyproj.exceptions.ProjError):  # if there is only one way
        operation = operation.get_last_used_operation()
    return operation.description


def full_turn(crs: CRS) -> float:
    """Return 360 degrees in the units of a geographic system."""
    return round(2 * np.pi / crs.axis_info[0].unit_conversion_factor, 6)


def check_angles(points: Floats, crs: CRS) -> None:
    """Refuse points that cannot be longitude and latitude."""
    turn = full_turn(crs)
    beyond = (np.abs(points) > (turn, turn / 4)).any(axis=1)
    if beyond.any():
        x, y = points[beyond][0]
        swapped = abs(x) <= turn / 4 and abs(y) <= turn / 2
        advice = "longitude must come first" if swapped else "give the right coordinate system"
        raise MisplacedPointError(
            f"({x:.10g}, {y:.10g}) is not a longitude and latitude: {advice}", int(beyond.argmax())
        )


def site_system(points: Floats, crs: CRS) -> CRS:
    """Return a system in ground metres around ``points``: ``crs`` itself, if it is one."""
    if crs.name == SITE_SYSTEM_NAME:
        return crs
    lonlat = moved(points, crs, LONLAT)
    if crs.is_projected and _distortion(points, crs) <= NEGLIGIBLE_DISTORTION:
        return crs
    longitude, latitude, radius = _enclosing_cap(lonlat)
    stretch = 1 / np.cos(radius / 2) - 1  # Snyder, Map Projections, eq 24-2
    if stretch > MAX_DISTORTION:
        raise ValueError(
            Message(
                "the site is too wide for one projection: the distortion of distances would reach "
                "{stretch:.1%}, past the limit of {most:.0%}. Choose a part with {feature}",
                stretch=stretch,
                most=MAX_DISTORTION,
            )
        )
    if stretch > NOTABLE_DISTORTION:
        warn(f"the site is so wide that the distortion of distances reaches {stretch:.1%}")
    centred = LambertAzimuthalEqualAreaConversion(round(latitude, 6), round(longitude, 6))
    grid = ProjectedCRS(centred, name=SITE_SYSTEM_NAME, geodetic_crs=LONLAT)
    return CRS(grid.to_wkt())


def _enclosing_cap(lonlat: Floats) -> tuple[float, float, float]:
    """Return the middle of the points, in degrees, and the angle to the farthest, in radians."""
    lon, lat = np.radians(lonlat).T
    units = np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])
    x, y, z = middle = units.min(axis=0) + units.max(axis=0)
    cosine = (units @ middle).min() / max(np.linalg.norm(middle), 1e-9)
    longitude, latitude = np.degrees([np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))])
    return float(longitude), float(latitude), float(np.arccos(np.clip(cosine, -1, 1)))


def _distortion(points: Floats, crs: CRS) -> float:
    """Return how far a unit step on the map is from a metre on the ground, at worst.

    That is infinite for a map that is mirrored, or does not have north at the top.
    """
    extremes = points[[*points.argmin(axis=0), *points.argmax(axis=0)]]
    probes = np.vstack([extremes, extremes.mean(axis=0), points[:: len(points) // 32 + 1]])
    start = transform(probes, crs, LONLAT)
    steps = []
    for step in np.eye(2):
        end = transform(probes + step, crs, LONLAT)
        azimuth, _, metres = pyproj.Geod(ellps="WGS84").inv(*start.T, *end.T)
        steps.append([metres * np.sin(np.radians(azimuth)), metres * np.cos(np.radians(azimuth))])
    jacobians = np.transpose(steps, (2, 0, 1))
    if not np.isfinite(jacobians).all() or (np.linalg.det(jacobians) <= 0).any():
        return np.inf
    if np.degrees(np.abs(np.arctan2(*jacobians[:, 1].T))).max() > MAX_TILT:
        return np.inf
    return float(np.abs(np.linalg.svd(jacobians, compute_uv=False) - 1).max())


def _run(crs: CRS, points: Floats, direction: str) -> Floats:
    try:
        with _offline():
            # Lists, because pyproj takes an array of one element for a scalar.
            x, y = points.T.tolist() if len(points) == 1 else points.T
            return np.column_stack(_from_lonlat(crs.srs).transform(x, y, direction=direction))
    except pyproj.exceptions.ProjError as error:
        raise ValueError(f"cannot convert {crs.name} to longitude and latitude: {error}") from error


@lru_cache(maxsize=16)
def _from_lonlat(definition: str) -> pyproj.Transformer:
    return pyproj.Transformer.from_crs(LONLAT, definition, always_xy=True)


@contextmanager
def _offline() -> Iterator[None]:
    """Keep PROJ from fetching datum grids, which a file could name by URL."""
    network: Any = pyproj.network
    was_enabled = network.is_network_enabled()
    network.set_network_enabled(False)
    try:
        yield
    finally:
        network.set_network_enabled(was_enabled)


def utm_system(zone: str, datum: CRS = LONLAT) -> CRS:
    """Return a UTM zone such as "30N" or "55S", on the datum of another system."""
    if datum == LONLAT:
        return CRS(int(zone[:-1]) + (32600 if zone[-1] == "N" else 32700))
    conversion, name = UTMConversion(zone[:-1], zone[-1]), f"{datum.name} / UTM zone {zone}"
    return CRS(ProjectedCRS(conversion, name, geodetic_crs=datum.geodetic_crs).to_wkt())


def warn_of_unknown_datum(subject: str, crs: CRS, point: Floats) -> None:
    """Warn if PROJ knows no shift from ``crs`` to WGS 84 at ``point``, and so applies none."""
    # A datum on WGS 84's own ellipsoid, or on GRS 80, is as a rule within 2 m of it.
    if crs.ellipsoid is None or abs(crs.ellipsoid.semi_major_metre - 6_378_137) < 1:
        return
    is_sphere = crs.ellipsoid.semi_major_metre == crs.ellipsoid.semi_minor_metre
    if "ballpark" in operation_at(point, crs).lower() and not is_sphere:
        warn(
            f"the datum of {subject} is unknown, or has no known shift to WGS 84 there, so "
            "longitudes and latitudes may be hundreds of metres off. An EPSG code may do better"
        )
