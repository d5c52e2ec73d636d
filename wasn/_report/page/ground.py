"""The layers of a map that stay when nodes move."""

import math
from collections.abc import Sequence
from itertools import cycle
from typing import Any

import numpy as np
import shapely

from ..._geo.densities.raster import Raster
from ..._geo.region import Region, compass, units_of
from ..._io.site.backdrop import Overlay
from ..._model.problem import Problem
from ..._radio.terrain import Terrain
from ..._radio.walls import Walls
from .. import scene
from ..layers import SHADES
from ..relief import relief_label, relief_of
from .canvas import SIZE, Canvas, in_paths

WALL_CLASSES = 4
SCALE_BARS = 12  # each about half the last, enough for the closest zoom
OVERLAY_COLOURS = ("#8c5a1e", "#00795c", "#5c5c5c")


class Ground:
    """An image is given by its attributes, and is None if there is nothing to show."""

    def __init__(
        self,
        canvas: Canvas,
        problem: Problem,
        basemap: Raster | None = None,
        overlays: Sequence[Overlay] = (),
    ) -> None:
        self.canvas, region, channel = canvas, problem.region, problem.channel
        self.region = canvas.outlines([region.geometry])[0]
        self.basemap = basemap and canvas.image(basemap, "jpeg")
        self.density = self._density(problem)
        self.relief = self._relief(channel.terrain) if channel and channel.terrain else None
        self.walls = self._walls(channel.walls) if channel and channel.walls else []
        self.overlays = [
            (name, colour, in_paths(canvas.lines(shapely.get_parts(shapely.get_parts(shapes)))))
            for (name, shapes), colour in zip(overlays, cycle(OVERLAY_COLOURS), strict=False)
        ]
        # Degrees clockwise from the top of the map.
        self.north = math.degrees(math.atan2(*compass(region)[1])) if region.crs else None
        self.scale_bars = scale_bars(canvas, region)

    def _density(self, problem: Problem) -> dict[str, Any] | None:
        shading = scene.shading_of(problem)
        return shading and self.canvas.image(Raster(SHADES(shading.values), shading.bounds))

    def _relief(self, terrain: Terrain) -> tuple[dict[str, Any], str]:
        frame = self.canvas.frame
        return self.canvas.image(relief_of(terrain, frame), "jpeg"), relief_label(terrain, frame)

    def _walls(self, walls: Walls) -> list[tuple[float, list[str]]]:
        shares = walls.loss_db / max(walls.loss_db.max(), 1e-9)
        return self.canvas.weighted(walls.segments, np.round(shares * WALL_CLASSES) / WALL_CLASSES)


def scale_bars(canvas: Canvas, region: Region) -> list[tuple[float, str]]:
    """Return lengths on the canvas with their labels, longest first."""
    bars, length = [], SIZE / canvas.scale / 4
    for _ in range(SCALE_BARS):
        length = scene.round_below(length)
        bars.append((length * canvas.scale, units_of(region).length(length)))
        length *= 0.9
    return bars
