"""From a region's coordinates to SVG path data, in whole units with y pointing down.

A layer is a list of paths with many nodes in each. A browser is slow with an element for each
node, and also with one huge path, of which it cannot skip what is out of view.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely
from numpy.typing import ArrayLike
from shapely.geometry.base import BaseGeometry

from ..._core.support.types import Floats, Ints
from ..._geo.densities.raster import Raster
from ..images import image_uri
from ..scene import Frame

SIZE = 100_000  # along the map's longer side
PER_PATH = 100


class Canvas:
    def __init__(self, frame: Frame) -> None:
        self.frame, self.scale = frame, SIZE / max(frame.width, frame.height)
        self.width, self.height = round(frame.width * self.scale), round(frame.height * self.scale)

    def exactly(self, points: Floats) -> Floats:
        return (points - (self.frame.x0, self.frame.y1)) * (self.scale, -self.scale)

    def placed(self, points: Floats) -> Ints:
        return np.clip(self.exactly(points), -1e9, 1e9).round().astype(np.int32)

    def in_region(self, points: ArrayLike) -> Floats:
        """Return points of the canvas in the region's coordinates."""
        return np.divide(points, (self.scale, -self.scale)) + np.array(self.frame)[[0, 3]]

    def image(self, colours: Raster, kind: str = "png") -> dict[str, Any]:
        """Return the attributes of an image."""
        (left, bottom), (right, top) = self.placed(np.reshape(colours.bounds, (2, 2))).tolist()
        box = {"x": left, "y": top, "width": right - left, "height": bottom - top}
        return box | {"preserveAspectRatio": "none", "href": image_uri(colours.values, kind)}

    def weighted(self, segments: Floats, weights: Floats) -> list[tuple[float, list[str]]]:
        """Return each distinct weight, and the paths of the segments that have it."""
        ends = self.placed(segments).reshape(-1, 4)
        return [(w, _joined("M{} {} {} {}", ends[weights == w])) for w in np.unique(weights)]

    def dots(self, points: Floats) -> list[str]:
        """Return lines with no length, which a round cap turns into dots."""
        return _joined("M{} {}h0", self.placed(points))

    def outlines(self, areas: Sequence[BaseGeometry]) -> list[str]:
        parts, area_of_part = shapely.get_parts(areas, return_index=True)
        rings, part_of_ring = shapely.get_rings(parts, return_index=True)
        lines = [""] * len(areas)
        for area, line in zip(area_of_part[part_of_ring], self.lines(rings), strict=True):
            lines[area] += line + "z"
        return lines

    def lines(self, shapes: Any) -> list[str]:
        """Return a path for each line, ring or point."""
        points = self.placed(shapely.get_coordinates(shapes))
        steps = list(map(str, np.diff(points, axis=0).ravel().tolist()))
        counts = shapely.get_num_coordinates(shapes)
        starts = np.cumsum(counts) - counts
        return [
            f"M{x} {y}l{' '.join(steps[2 * k : 2 * (k + n - 1)]) or '0 0'}"
            for k, n, (x, y) in zip(
                starts.tolist(), counts.tolist(), points[starts].tolist(), strict=True
            )
        ]


def in_paths(pieces: list[str]) -> list[str]:
    return ["\n".join(pieces[i : i + PER_PATH]) for i in range(0, len(pieces), PER_PATH)]


def _joined(pattern: str, rows: Ints) -> list[str]:
    return in_paths([pattern.format(*row) for row in rows.tolist()])
