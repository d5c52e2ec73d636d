"""Deciding which coordinate system a file's numbers are in, and saying so when it is a guess."""

from dataclasses import replace

import numpy as np
import shapely
from pyproj import CRS
from shapely.geometry.base import BaseGeometry

from ..._base.messages import ITS_CRS, Argument, Message, warn
from ..._core.support.types import Floats
from ..._geo.outline import size_of
from ..._geo.projection import LONLAT, NotOnEarthError, parse_crs, utm_system, warn_of_unknown_datum
from ..._geo.region import Region
from ..columns import how_to_name
from ..layer import LOCAL, Frame
from .guesses import fit_degrees, likely_readings, look_like_degrees
from .reading import (
    Reading,
    gap_to,
    in_units,
    warn_of_assumptions,
    warn_of_drawing_unit,
    warn_of_order,
)

CrsLike = CRS | str | int | None

# A gateway may stand well outside the site, while a wrong system puts it much farther still.
_NEAR_METRES = 100_000
_LOCAL = Argument("crs", "local", "the crs 'local'")
_ASK = Message(
    "give {crs} (such as EPSG:32633), or {local} for plain x and y in metres",
    crs=ITS_CRS,
    local=_LOCAL,
)


def is_plain(given: CrsLike, region: Region | None = None) -> bool:
    """Tell whether x and y are to be taken as they are, and not longitude and latitude."""
    is_local = isinstance(given, str) and given.casefold() == LOCAL
    return is_local or (region is not None and region.crs is None)


def on_its_own(name: str, frame: Frame, given: CrsLike, geometry: BaseGeometry) -> Reading:
    """Return how to take a boundary, with nothing but its file to go by."""
    if frame.guessed:
        raise _not_understood(frame)
    points = shapely.get_coordinates(geometry)
    told = _told(name, frame, given, points)
    reading = in_units(frame, told.crs if told else _assumed(name, frame, points))
    warn_of_drawing_unit(name, frame, reading)
    if reading.crs is None or frame.ordered:
        return reading
    degrees = reading.crs.is_geographic
    fits = [fit_degrees(points), fit_degrees(points[:, ::-1])]
    if degrees and not all(fits) and (frame.y_first or not fits[0]):
        return reading._replace(swapped=fits[1])
    reading = reading._replace(swapped=degrees and frame.y_first)
    warn_of_order(name, reading, ("longitude", "latitude") if degrees else ("easting",))
    return reading


def _assumed(name: str, frame: Frame, points: Floats) -> CRS | None:
    """Return the likeliest system for a boundary that states none."""
    if frame.units == "degrees":
        x, y = points[np.abs(points[:, 1]).argmax()]
        swapped = "put longitude first, or " * fit_degrees(points[:, ::-1])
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
    crs = LONLAT if frame.units is None and look_like_degrees(points) else None
    taken = "WGS 84 longitude and latitude" if crs else "x and y in metres"
    if not crs and frame.metres not in (None, 1):
        taken = "plain x and y, which were converted to metres"
    message = "{file} states no coordinate system, so it was assumed to be {crs}. If not, {ask}"
    warn(Message(message, file=name, crs=taken, ask=_ASK))
    return crs


def near_region(
    name: str, frame: Frame, given: CrsLike, geometry: BaseGeometry, region: Region
) -> Reading:
    """Return how to take a file that goes with ``region``. Its place settles what is left open."""
    points = shapely.get_coordinates(geometry)
    told = _told(name, frame, given, points)
    if told and told.crs and not region.crs:
        raise ValueError(
            Message(
                "this file is in {system}, but the region has no coordinate system: give {crs}, "
                "or {local} if both are plain x and y",
                system=told.crs.name,
                crs=Argument("crs", phrase="the boundary's crs"),
                local=_LOCAL._replace(phrase="give this file the crs 'local'"),
            )
        )
    is_open = bool(region.crs and not told)
    ways = [in_units(frame, told.crs)] if told else likely_readings(frame, points, region)
    for way in ways:
        reading, gap = _ordered_to_fit(way, frame, geometry, region)
        if is_open and gap > reach_of(region):
            continue
        # Numbers under a strange header could be anything, unless they land on the site.
        if frame.guessed and not (reading.crs and gap <= size_of(region.geometry)):
            break
        warn_of_assumptions(name, frame, reading, is_open)
        if reading.crs and reading.crs not in (region.given_crs, region.crs):
            warn_of_unknown_datum(name, reading.crs, reading.plain(points).mean(axis=0))
        return reading
    if frame.guessed:
        raise _not_understood(frame)
    raise ValueError(
        Message(
            "the file states no coordinate system, and misses the region in each likely one: "
            "give {crs}",
            crs=ITS_CRS,
        )
    )


def _ordered_to_fit(
    way: Reading, frame: Frame, geometry: BaseGeometry, region: Region
) -> tuple[Reading, float]:
    """Return ``way`` with the order of axes that suits the region, and its gap from the region."""
    usual = way._replace(swapped=bool(frame.y_first and way.crs and way.crs.is_geographic))
    crossed = usual._replace(swapped=not usual.swapped)
    gap, near = gap_to(region, usual, geometry), reach_of(region)
    # With plain coordinates, only a great difference shows that the order is wrong.
    if gap > size_of(region.geometry):
        crossed_gap = gap_to(region, crossed, geometry)
        if crossed_gap < min(gap, near) and not frame.ordered:
            return crossed, crossed_gap
        if crossed_gap < near < gap:
            raise ValueError("the coordinates only lie near the region with x and y swapped")
    return usual, gap


def _not_understood(frame: Frame) -> ValueError:
    x, y = frame.guessed
    template = "the position is ambiguous, as {x!r:.60} and {y!r:.60} are not known names: {how}"
    return ValueError(Message(template, x=x, y=y, how=how_to_name()))


def reach_of(region: Region) -> float:
    """Return the distance past which a position is likelier a mistake than a part of the site."""
    return max(3 * size_of(region.geometry), _NEAR_METRES)


def _told(name: str, frame: Frame, given: CrsLike, points: Floats) -> Reading | None:
    """Return the reading that the file or the caller states, if either does."""
    if is_plain(given):
        return Reading(None)
    supplied = None if given is None else parse_crs(given)
    try:
        stated = None if frame.crs in (None, LOCAL) else parse_crs(frame.crs)
    except NotOnEarthError:  # a building's or a survey's own grid
        return _told(name, replace(frame, crs=LOCAL), given, points)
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
        return Reading(stated or supplied)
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
