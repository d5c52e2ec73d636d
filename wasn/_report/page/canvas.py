"""From a region's coordinates to SVG path data, in whole units with y pointing down.

A layer is a list of paths with many nodes in each. A browser is slow with an element for each
node, and also with one huge path, of which it cannot skip what is out of view.
"""

import io
from collections.abc import Sequence
from typing import Any

import numpy as np
import shapely
from matplotlib.image import imsave
from numpy.typing import ArrayLike
from shapely.geometry.base import BaseGeometry

from ..._core.support.types import Floats, Ints
from ..._geo.densities.raster import Raster
from ..._geo.region import Region, units_of
from ..saving import data_uri
from ..scene import Frame, round_below

SIZE = 100_000  # along the map's longer side
PER_PATH = 100
SCALE_BARS = 12  # each about half the last, enough for the closest zoom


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
        """Return the attributes of an image. As a JPEG, the ground is far smaller."""
        (left, bottom), (right, top) = self.placed(np.reshape(colours.bounds, (2, 2))).tolist()
        box = {"x": left, "y": top, "width": right - left, "height": bottom - top}
        file, quality = io.BytesIO(), {"quality": 85} if kind == "jpeg" else None
        imsave(file, colours.values, format=kind, origin="upper", pil_kwargs=quality)
        return box | {"preserveAspectRatio": "none", "href": data_uri(file.getvalue(), kind)}

    def scale_bars(self, region: Region) -> list[tuple[float, str]]:
        """Return lengths on the canvas with their labels, longest first."""
        bars, length = [], SIZE / self.scale / 4
        for _ in range(SCALE_BARS):
            length = round_below(length)
            bars.append((length * self.scale, units_of(region).length(length)))
            length *= 0.9
        return bars

    def weighted(self, segments: Floats, weights: Floats, n: int) -> list[tuple[float, list[str]]]:
        """Round weights to steps of 1 / n. Return each in use, and the paths of its segments."""
        ends, weights = self.placed(segments).reshape(-1, 4), np.round(weights * n) / n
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
        firsts = zip(starts.tolist(), counts.tolist(), points[starts].tolist(), strict=True)
        return [
            f"M{x} {y}l{' '.join(steps[2 * k : 2 * (k + n - 1)]) or '0 0'}"
            for k, n, (x, y) in firsts
        ]


def in_paths(pieces: list[str]) -> list[str]:
    return ["\n".join(pieces[i : i + PER_PATH]) for i in range(0, len(pieces), PER_PATH)]


def _joined(pattern: str, rows: Ints) -> list[str]:
    return in_paths([pattern.format(*row) for row in rows.tolist()])
