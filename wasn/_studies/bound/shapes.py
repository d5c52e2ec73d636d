"""How much of a region can be near a point, from what is known of its shape.

Lengths are in units of a shape's `radius`, and areas are shares of the region's area for one sink.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from ..._core.support.types import Floats
from ..._model.problem import Problem


class Lune(NamedTuple):
    """The area of a near disc outside a far one, and its slopes by their squared radii."""

    area: Floats
    by_near: Floats
    by_far: Floats


class Plane:
    """Any region. Other shapes answer the same questions more tightly."""

    unit_area = math.pi

    def radius(self, area: float) -> float:
        """Return the least distance within which one point can have this much of the region."""
        return math.sqrt(area / self.unit_area)

    def least_uncertainty(self, area: Floats) -> Floats:
        """Return a bound on H, where each sensor has this area on average."""
        return area / (2 * math.pi)

    def covered(self, radius2: Floats) -> Floats:
        """Return the most of the region within a distance of the sinks, for distances up to 1."""
        return radius2

    def lune(self, near2: Floats, far2: Floats, apart: Floats) -> Lune:
        """Return the most of the region that is in one disc and not in another."""
        near, far = np.sqrt(near2), np.sqrt(far2)
        total, excess, apart2 = near + far, near - far, apart * apart
        # Heron's formula. With arctan2 it also serves discs that are nested or do not meet.
        product = (total - apart) * (total + apart) * (apart - excess) * (apart + excess)
        kite = np.sqrt(np.maximum(product, 0))
        outer = np.arctan2(kite, -apart2 - total * excess) / self.unit_area
        inner = np.arctan2(kite, apart2 - total * excess) / self.unit_area
        return Lune(near2 * outer - far2 * inner + kite / (2 * self.unit_area), outer, -inner)


class Hexagons(Plane):
    """A convex polygon of up to six sides. By Fejes Tóth's theorem, no cells beat hexagons."""

    unit_area = 1.5 * math.sqrt(3)

    def least_uncertainty(self, area: Floats) -> Floats:
        return 5 * area / (18 * math.sqrt(3))

    def covered(self, radius2: Floats) -> Floats:
        apothem = math.sqrt(0.75)
        half_chord = np.sqrt(np.maximum(radius2 - 0.75, 0))
        segment = radius2 * np.arctan2(half_chord, apothem) - apothem * half_chord
        return (math.pi * radius2 - 6 * segment) / self.unit_area


@dataclass(frozen=True)
class Strip:
    """A region between two parallel lines. Distances count only along them."""

    width: float

    def radius(self, area: float) -> float:
        return area / (2 * self.width)

    def least_uncertainty(self, area: Floats) -> Floats:
        return (area / self.width) ** 2 / 12

    def covered(self, radius2: Floats) -> Floats:
        return np.sqrt(radius2)

    def lune(self, near2: Floats, far2: Floats, apart: Floats) -> Lune:
        near, far = np.sqrt(near2), np.sqrt(far2)
        whole = apart - near > far
        ahead, behind = np.maximum(apart + near - far, 0), np.maximum(near - apart - far, 0)
        ends = np.sign(ahead) + np.sign(behind)
        return Lune(
            np.where(whole, near, (ahead + behind) / 2),
            np.where(whole, 2, ends) / (4 * np.maximum(near, 1e-9)),
            np.where(whole, 0, -ends) / (4 * np.maximum(far, 1e-9)),
        )


Shape = Plane | Strip


def shapes_of(problem: Problem) -> list[Shape]:
    """Return the shapes that hold for the problem, and that may give its best bound."""
    outline = problem.region.geometry
    hull, strip = outline.convex_hull, _strip_around(outline)
    has_six_sides_at_most = shapely.get_num_coordinates(hull) <= 7 and hull.equals(outline)
    plane = Hexagons() if problem.density is None and has_six_sides_at_most else Plane()
    is_thin = strip.width**2 < outline.area / min(problem.n_sinks, problem.n_sensors)
    return [plane, strip] if is_thin else [plane]


def _strip_around(outline: BaseGeometry) -> Strip:
    """Return a narrow strip that holds the outline."""
    corners = shapely.get_coordinates(outline.convex_hull)
    corners -= corners[0]
    box = shapely.get_coordinates(shapely.oriented_envelope(shapely.multipoints(corners)))
    dx, dy = max(np.diff(box, axis=0), key=np.linalg.norm)
    across = np.array([-dy, dx]) / math.hypot(dx, dy)
    return Strip(float(np.ptp(corners @ across) + 1e-14 * np.abs(corners).max()))
