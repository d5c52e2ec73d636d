"""Deciding which coordinate system a file's numbers are in, and saying so when it is a guess."""

from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import shapely
from pyproj import CRS
from shapely.geometry.base import BaseGeometry

from ..._base.messages import ITS_CRS, Argument, Message, warn
from ..._core.support.types import Floats
from ..._geo import projection
from ..._geo.outline import size_of
from ..._geo.projection import LONLAT, parse_crs, utm_system
from ..._geo.region import Region
from ..columns import how_to_name
from ..layer import LOCAL, Frame, Layer

CrsLike = CRS | str | int | None

# A gateway may stand well outside the site, while a wrong system puts it much farther still.
_NEAR_METRES = 100_000
_METRES_PER_DEGREE = 111_000
_WIDEST_SITE_IN_DEGREES = 10
_WHOLE_NUMBER_SCALES = (1e7, 1e6, 1e5)  # in a degree
_LINE_STEPS = 256
_LOCAL = Argument("crs", "local", "the crs 'local'")
_ASK = Message(
    "give {crs} (such as EPSG:32633), or {local} for plain x and y in metres",
    crs=ITS_CRS,
    local=_LOCAL,
)


class Conversion(NamedTuple):
    """How to take a file's numbers. With no system, they are the region's own coordinates."""

    crs: CRS | None
    swapped: bool = False
    scale: float = 1.0  # the system's units in one of the file's

    @property
    def in_degrees(self) -> bool:
        return bool(self.crs and self.crs.is_geographic)

    def xy(self, points: Floats) -> Floats:
        """Return ``points`` with x first, in the units of the system."""
        return (points[:, ::-1] if self.swapped else points) * self.scale

    def shape(self, geometry: BaseGeometry) -> BaseGeometry:
        """Return ``geometry`` with x first, in the units of the system."""
        is_unchanged = not self.swapped and self.scale == 1
        return geometry if is_unchanged else shapely.transform(geometry, self.xy)

    def into(self, region: Region, points: Floats) -> Floats:
        """Return ``points`` in the region's coordinates."""
        xy = self.xy(points)
        return xy if self.crs is None else projection.moved(xy, self.crs, region.known_crs())

    def rows_into(self, region: Region, points: Floats, layer: Layer, rows: Any) -> Floats:
        """Do the same for points from these rows of a layer, and say where a bad one is."""
        try:
            return self.into(region, points)
        except projection.MisplacedPointError as error:
            raise ValueError(f"{layer.places[rows[error.index]]}: {error}") from error

    def shapes_into(self, region: Region, shapes: list[BaseGeometry]) -> list[BaseGeometry]:
        """Do the same for shapes. A straight line in the file may be a curve in the region."""
        if self.crs is not None:
            shapes = [s.segmentize(s.length / _LINE_STEPS) if s.length else s for s in shapes]
        return list(shapely.transform(shapes, lambda xy: self.into(region, xy)))

    def gap(self, region: Region, geometry: BaseGeometry) -> float:
        """Return roughly how many metres ``geometry`` lies from the region's bounding box."""
        corners = shapely.get_coordinates(region.geometry.envelope)
        shifts, metres = [0], 1.0
        if self.crs:
            corners = projection.transform(corners, region.known_crs(), self.crs)
            metres = self.crs.axis_info[0].unit_conversion_factor
            if not np.isfinite(corners).all():
                return np.inf
        if self.in_degrees:
            corners[:, 0] = np.unwrap(corners[:, 0], period=360)
            shifts, metres = [-360, 0, 360], _METRES_PER_DEGREE
        boxes = [shapely.MultiPoint(corners + np.array([shift, 0])).envelope for shift in shifts]
        return metres * float(shapely.distance(self.shape(geometry), boxes).min())


def is_plain(given: CrsLike, region: Region | None = None) -> bool:
    """Tell whether x and y are to be taken as they are, and not longitude and latitude."""
    is_local = isinstance(given, str) and given.casefold() == LOCAL
    return is_local or (region is not None and region.crs is None)


def states_degrees(frame: Frame, given: CrsLike) -> bool:
    """Tell whether the file or the caller says that the numbers are longitude and latitude."""
    if is_plain(given):
        return False
    if frame.crs is None and (frame.units == "degrees" or given is None):
        return frame.units == "degrees"
    with suppress(ValueError):  # a system that is not known is reported later
        return bool(parse_crs(frame.crs or given).is_geographic)
    return False


def reach_of(region: Region) -> float:
    """Return the distance past which a position is likelier a mistake than a part of the site."""
    return max(3 * size_of(region.geometry), _NEAR_METRES)


def without_region(name: str, frame: Frame, given: CrsLike, geometry: BaseGeometry) -> Conversion:
    """Return how to take a boundary, with nothing but its file to go by."""
    if frame.guessed:
        raise _not_understood(frame)
    points = shapely.get_coordinates(geometry)
    declared = _declared(name, frame, given, points)
    way = _in_units(frame, declared.crs if declared else _assumed(name, frame, points))
    _warn_of_drawing_unit(name, frame, way)
    if way.crs is None or frame.ordered:
        return way
    degrees = way.in_degrees
    fits = [_fit_degrees(points), _fit_degrees(points[:, ::-1])]
    if degrees and not all(fits) and (frame.y_first or not fits[0]):
        return way._replace(swapped=fits[1])
    way = way._replace(swapped=degrees and frame.y_first)
    _warn_of_order(name, way, ("longitude", "latitude") if degrees else ("easting",))
    return way


def _assumed(name: str, frame: Frame, points: Floats) -> CRS | None:
    """Return the likeliest system for a boundary that states none."""
    if frame.units == "degrees":
        x, y = points[np.abs(points[:, 1]).argmax()]
        swapped = "put longitude first, or " * _fit_degrees(points[:, ::-1])
        message = "({x:.10g}, {y:.10g}) is not a longitude and latitude: {swapped}{remedy}"
        raise ValueError(Message(message, x=x, y=y, swapped=swapped, remedy=_ASK))
    if frame.zones:
        north, south = (utm_system(zone).to_epsg() for zone in frame.zones)
        raise ValueError(
            Message(
                "its UTM zone is ambiguous, as it could be in either hemisphere: give {crs}, "
                "which is EPSG:{north} in the north and EPSG:{south} in the south",
                crs=ITS_CRS,
                north=north,
                south=south,
            )
        )
    crs = LONLAT if frame.units is None and _look_like_degrees(points) else None
    taken = "WGS 84 longitude and latitude" if crs else "x and y in metres"
    if not crs and frame.metres not in (None, 1):
        taken = "plain x and y, which were converted to metres"
    message = "{file} states no coordinate system, so it was assumed to be {crs}. If not, {ask}"
    warn(Message(message, file=name, crs=taken, ask=_ASK))
    return crs


def near_region(
    name: str, frame: Frame, given: CrsLike, geometry: BaseGeometry, region: Region
) -> Conversion:
    """Return how to take a file that goes with ``region``. Its place settles what is left open."""
    points = shapely.get_coordinates(geometry)
    declared = _declared(name, frame, given, points)
    if declared and declared.crs and not region.crs:
        raise ValueError(
            Message(
                "this file is in {system}, but the region has no coordinate system: give {crs}, "
                "or {local} if both are plain x and y",
                system=declared.crs.name,
                crs=Argument("crs", phrase="the boundary's crs"),
                local=_LOCAL._replace(phrase="give this file the crs 'local'"),
            )
        )
    is_open = bool(region.crs and not declared)
    ways = [_in_units(frame, declared.crs)] if declared else _likely(frame, points, region)
    for usual in ways:
        way, gap = _ordered_to_fit(usual, frame, geometry, region)
        if is_open and gap > reach_of(region):
            continue
        # Numbers under a strange header could be anything, unless they land on the site.
        if frame.guessed and not (way.crs and gap <= size_of(region.geometry)):
            break
        _warn_of_assumptions(name, frame, way, is_open)
        if way.crs and way.crs not in (region.given_crs, region.crs):
            projection.warn_of_unknown_datum(name, way.crs, way.xy(points).mean(axis=0))
        return way
    if frame.guessed:
        raise _not_understood(frame)
    raise ValueError(
        Message(
            "the file states no coordinate system, and misses the region in each likely one: "
            "give {crs}",
            crs=ITS_CRS,
        )
    )


def _likely(frame: Frame, points: Floats, region: Region) -> list[Conversion]:
    """Return the ways to take a file that states no system, likeliest first."""
    ways = [_in_units(frame, crs) for crs in _likely_systems(frame, points, region)]
    if region.crs and (frame.units == "degrees" or not frame.ordered) and not (points % 1).any():
        scaled = (Conversion(LONLAT, scale=1 / scale) for scale in _WHOLE_NUMBER_SCALES)
        ways += [way for way in scaled if _fit_degrees(np.sort(abs(way.xy(points)))[:, ::-1])]
    return ways


def _likely_systems(frame: Frame, points: Floats, region: Region) -> list[CRS | None]:
    if region.crs is None:
        return [None]
    if frame.zones:
        own = [crs for crs in [region.given_crs] if crs and crs.utm_zone in frame.zones]
        return [*own, *map(utm_system, frame.zones), region.given_crs]
    # Degrees first: such small numbers would also pass for metres from the site's centre.
    fit = _fit_degrees(points) or _fit_degrees(points[:, ::-1])
    systems = [region.given_crs, LONLAT]
    if frame.units == "lengths" or not fit:
        projected = [crs for crs in systems if crs and crs.is_projected]
        return [*projected] if frame.units == "degrees" else [*projected, None]
    return (
        [*systems] if frame.units == "degrees" or _look_like_degrees(points) else [*systems, None]
    )


def _ordered_to_fit(
    way: Conversion, frame: Frame, geometry: BaseGeometry, region: Region
) -> tuple[Conversion, float]:
    """Return ``way`` with the order of axes that suits the region, and its gap from the region."""
    usual = way._replace(swapped=frame.y_first and way.in_degrees)
    crossed = usual._replace(swapped=not usual.swapped)
    gap, near = usual.gap(region, geometry), reach_of(region)
    # With plain coordinates, only a great difference shows that the order is wrong.
    if gap > size_of(region.geometry):
        crossed_gap = crossed.gap(region, geometry)
        if crossed_gap < min(gap, near) and not frame.ordered:
            return crossed, crossed_gap
        if crossed_gap < near < gap:
            raise ValueError("the coordinates only lie near the region with x and y swapped")
    return usual, gap


def _declared(name: str, frame: Frame, given: CrsLike, points: Floats) -> Conversion | None:
    """Return the conversion that the file or the caller states, if either does."""
    if is_plain(given):
        return Conversion(None)
    supplied = None if given is None else parse_crs(given)
    try:
        stated = None if frame.crs in (None, LOCAL) else parse_crs(frame.crs)
    except projection.NotOnEarthError:  # a building's or a survey's own grid
        return _declared(name, replace(frame, crs=LOCAL), given, points)
    except ValueError:
        if supplied is None:
            raise
        stated = None
    if frame.zones:
        stated = _in_zone(name, frame, stated, supplied)
    # One stray row must be reported as such, and not change how all the others are read.
    fits = np.asarray((np.abs(points) <= (360, 90)).all(axis=1))
    in_degrees = frame.crs is None and frame.units == "degrees"
    in_degrees &= bool(fits.all() if supplied or not len(fits) else fits.mean() >= 0.25)
    if in_degrees and not (supplied and supplied.is_geographic):
        stated = LONLAT
    if stated and supplied and not stated.equals(supplied, ignore_axis_order=True):
        warn(f"{name} is in {stated.name} by its own account, so {supplied.name} was not applied")
    if stated or supplied or frame.crs == LOCAL:
        return Conversion(stated or supplied)
    return None


def _in_zone(name: str, frame: Frame, stated: CRS | None, supplied: CRS | None) -> CRS | None:
    """Return the system of a file's UTM zone. A zone has no datum, so another source may add it."""
    for crs in filter(None, (stated, supplied)):
        if crs.utm_zone in frame.zones or (crs is stated and crs.is_projected):
            return crs
    if len(frame.zones) == 1:
        return utm_system(frame.zones[0], stated or LONLAT)
    if supplied:
        warn(f"{name} gives the zone {frame.zones[0][:-1]}, but was read in {supplied.name}")
    return None


def _in_units(frame: Frame, crs: CRS | None) -> Conversion:
    """Return the conversion to ``crs``, from the unit of length that the file states."""
    if frame.metres is None or (crs and (crs.is_geographic or frame.is_drawing)):
        return Conversion(crs)
    scale = frame.metres / (crs.axis_info[0].unit_conversion_factor if crs else 1)
    # "ft" in a header is whichever foot its system has.
    return Conversion(crs, scale=1.0 if abs(scale - 1) < 1e-5 else scale)


def _fit_degrees(points: Floats) -> bool:
    """Tell whether all ``points`` could be longitude and latitude."""
    return bool((np.abs(points) <= (360, 90)).all())


def _look_like_degrees(points: Floats) -> bool:
    """Tell a site in degrees from a small one in metres, which is round or near the origin."""
    return bool(
        (_fit_degrees(points) or _fit_degrees(points[:, ::-1]))
        and np.ptp(points, axis=0).max() < min(_WIDEST_SITE_IN_DEGREES, np.abs(points).max() / 2)
        and (points % 1).any()
    )


def _not_understood(frame: Frame) -> ValueError:
    x, y = frame.guessed
    template = "the position is ambiguous, as {x!r:.60} and {y!r:.60} are not known names: {how}"
    return ValueError(Message(template, x=x, y=y, how=how_to_name()))


def _warn_of_assumptions(name: str, frame: Frame, way: Conversion, is_open: bool) -> None:
    """Say what ``way`` assumes. If ``is_open``, nothing stated the system."""
    degrees = way.in_degrees
    if degrees and way.scale != 1:
        warn(f"{name} has whole numbers, which were assumed to be in {way.scale:g} degrees")
    elif is_open:
        system = way.crs.name if way.crs else "the region's own x and y"
        warn(f"{name} states no coordinate system, so it was assumed to be in {system}")
    _warn_of_drawing_unit(name, frame, way)
    axes = ("longitude", "latitude") if degrees else ("x", "y")
    if frame.guessed:
        x, y = frame.guessed[::-1] if way.swapped else frame.guessed
        warn(f"in {name}, {x!r:.60} was assumed to be {axes[0]} and {y!r:.60} to be {axes[1]}")
    elif not frame.ordered:
        _warn_of_order(name, way, axes)


def _warn_of_order(name: str, way: Conversion, axes: tuple[str, ...]) -> None:
    warn(f"{name} does not name its columns, so {axes[way.swapped]} was assumed to come first")


def _warn_of_drawing_unit(name: str, frame: Frame, way: Conversion) -> None:
    if frame.is_drawing and way.scale != 1:
        warn(f"{name} is drawn in units of {way.scale:g} m by its own account: is that right?")
