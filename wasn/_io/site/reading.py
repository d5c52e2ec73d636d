"""One way to take a file's numbers, and the warnings for what it assumes."""

from typing import Any, NamedTuple

import numpy as np
import shapely
from pyproj import CRS
from shapely.geometry.base import BaseGeometry

from ..._base.messages import warn
from ..._core.support.types import Floats
from ..._geo.projection import MisplacedPointError, moved, transform
from ..._geo.region import Region
from ..layer import Frame, Layer

_METRES_PER_DEGREE = 111_000


class Reading(NamedTuple):
    """How to take a file's numbers. With no system, they are the region's own coordinates."""

    crs: CRS | None
    swapped: bool = False
    scale: float = 1.0  # the system's units in one of the file's

    def plain(self, points: Floats) -> Floats:
        """Return ``points`` with x first, in the units of the system."""
        return (points[:, ::-1] if self.swapped else points) * self.scale

    def ordered(self, geometry: BaseGeometry) -> BaseGeometry:
        """Return ``geometry`` with x first, in the units of the system."""
        is_plain = not self.swapped and self.scale == 1
        return geometry if is_plain else shapely.transform(geometry, self.plain)

    def into(self, region: Region, points: Floats) -> Floats:
        """Return ``points`` in the region's coordinates."""
        points = self.plain(points)
        return points if self.crs is None else moved(points, self.crs, region.known_crs())

    def rows_into(self, region: Region, points: Floats, layer: Layer, rows: Any) -> Floats:
        """Do the same for points from these rows of a layer, and say where a bad one is."""
        try:
            return self.into(region, points)
        except MisplacedPointError as error:
            raise ValueError(f"{layer.places[rows[error.index]]}: {error}") from error


def in_units(frame: Frame, crs: CRS | None) -> Reading:
    """Return the reading in ``crs``, from the unit of length that the file states."""
    if frame.metres is None or (crs and (crs.is_geographic or frame.is_drawing)):
        return Reading(crs)
    scale = frame.metres / (crs.axis_info[0].unit_conversion_factor if crs else 1)
    # "ft" in a header is whichever foot its system has.
    return Reading(crs, scale=1.0 if abs(scale - 1) < 1e-5 else scale)


def gap_to(region: Region, reading: Reading, geometry: BaseGeometry) -> float:
    """Return roughly how many metres ``geometry`` lies from the region's bounding box."""
    corners = shapely.get_coordinates(region.geometry.envelope)
    shifts, metres = [0], 1.0
    if reading.crs:
        corners = transform(corners, region.known_crs(), reading.crs)
        metres = reading.crs.axis_info[0].unit_conversion_factor
        if not np.isfinite(corners).all():
            return np.inf
        if reading.crs.is_geographic:
            corners[:, 0] = np.unwrap(corners[:, 0], period=360)
            shifts, metres = [-360, 0, 360], _METRES_PER_DEGREE
    boxes = [shapely.MultiPoint(corners + np.array([shift, 0])).envelope for shift in shifts]
    return metres * float(shapely.distance(reading.ordered(geometry), boxes).min())


def warn_of_assumptions(name: str, frame: Frame, reading: Reading, is_open: bool) -> None:
    """Say what ``reading`` assumes. If ``is_open``, nothing stated the system."""
    degrees = bool(reading.crs and reading.crs.is_geographic)
    if degrees and reading.scale != 1:
        warn(f"{name} has whole numbers, which were assumed to be in {reading.scale:g} degrees")
    elif is_open:
        system = reading.crs.name if reading.crs else "the region's own x and y"
        warn(f"{name} states no coordinate system, so it was assumed to be in {system}")
    warn_of_drawing_unit(name, frame, reading)
    axes = ("longitude", "latitude") if degrees else ("x", "y")
    if frame.guessed:
        x, y = frame.guessed[::-1] if reading.swapped else frame.guessed
        warn(f"in {name}, {x!r:.60} was assumed to be {axes[0]} and {y!r:.60} to be {axes[1]}")
    elif not frame.ordered:
        warn_of_order(name, reading, axes)


def warn_of_order(name: str, reading: Reading, axes: tuple[str, ...]) -> None:
    warn(f"{name} does not name its columns, so {axes[reading.swapped]} was assumed to come first")


def warn_of_drawing_unit(name: str, frame: Frame, reading: Reading) -> None:
    if frame.is_drawing and reading.scale != 1:
        warn(f"{name} is drawn in units of {reading.scale:g} m by its own account: is that right?")
