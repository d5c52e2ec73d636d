"""The layers of a page's map, as `map.html` takes them."""

import math
from collections.abc import Sequence
from itertools import cycle, pairwise
from typing import Any

import numpy as np
import shapely

from ..._base.units import DURATION, life
from ..._core.support.types import Floats, Ints
from ..._geo.densities.raster import Raster
from ..._geo.region import compass, units_of
from ..._io.site.backdrop import Overlay
from ..._model.plan import Plan
from ..._needs.delivery import USUAL_DELIVERY
from .. import palette, scene
from ..shading import SHADES, link_colours, relief_of, shading_of
from .canvas import Canvas, in_paths

LINK_CLASSES, WALL_CLASSES = 8, 4
DELIVERY_EDGES = (0.8, 0.99)  # besides the need
OVERLAY_COLOURS = ("#8c5a1e", "#00795c", "#5c5c5c")

Coloured = tuple[str, str, list[str]]  # a label, a colour and paths


class Ground:
    """A canvas that frames a plan, and the layers on it that stay when nodes move.

    An image is given by its attributes, and is None if there is nothing to show.
    """

    def __init__(
        self, plan: Plan, basemap: Raster | None = None, overlays: Sequence[Overlay] = ()
    ) -> None:
        region, channel = plan.problem.region, plan.problem.channel
        self.canvas = canvas = Canvas(scene.frame_of(plan))
        self.region = canvas.outlines([region.geometry])[0]
        self.basemap = basemap and canvas.image(basemap, "jpeg")
        shading = shading_of(plan.problem)
        self.density = shading and canvas.image(Raster(SHADES(shading.values), shading.bounds))
        self.relief, self.walls = None, []
        if channel and channel.terrain:
            relief, self.relief_label = relief_of(channel.terrain, canvas.frame)
            self.relief = canvas.image(relief, "jpeg")
        if channel and (walls := channel.walls):
            shares = walls.loss_db / max(walls.loss_db.max(), 1e-9)
            self.walls = canvas.weighted(walls.segments, shares, WALL_CLASSES)
        self.overlays: list[Coloured] = [
            (name, colour, in_paths(canvas.lines(shapely.get_parts(shapely.get_parts(shapes)))))
            for (name, shapes), colour in zip(overlays, cycle(OVERLAY_COLOURS), strict=False)
        ]
        # Degrees clockwise from the top of the map.
        self.north = math.degrees(math.atan2(*compass(region)[1])) if region.crs else None
        self.scale_bars = canvas.scale_bars(region)


class Drawing:
    """The layers that show the network. Gaps lie beyond ``radius``, or else the need for cover."""

    def __init__(self, plan: Plan, canvas: Canvas, radius: float | None) -> None:
        problem, links, marks = plan.problem, plan.links, scene.marks_of(plan)
        self.marks = {kind: canvas.placed(at).tolist() for kind, at in marks._asdict().items()}
        self.sensors = canvas.dots(marks.sensors)
        self.lives, self.deliveries = _lives(plan, canvas), _deliveries(plan, canvas)
        colours, self.margins = link_colours(plan)
        self.links = _links(plan, canvas, np.array(colours))
        self.loads_differ = not np.allclose(links.flow, links.flow[0], atol=0)
        # There is one line for each sensor, so that the script can pick out a cell.
        has_cells = not problem.region.is_implied
        self.cells = in_paths(canvas.outlines(plan.cells.polygons())) if has_cells else []
        self.excluded = canvas.outlines([scene.excluded_area(problem)])[0]
        self.gaps = self.gap_label = ""
        if radius := radius or problem.needs.cover:
            self.gaps = canvas.outlines([scene.gaps_of(plan, radius)])[0]
            self.gap_label = f"Over {units_of(problem.region).length(radius)} from a sensor"
        self.script_data = _script_data(plan, canvas)


def _script_data(plan: Plan, canvas: Canvas) -> dict[str, Any]:
    next_hops: list[list[int]] = [[] for _ in plan.positions]
    for sender, receiver in plan.links.ends.tolist():
        next_hops[sender].append(receiver)
    return {
        "size": [canvas.width, canvas.height],
        "spacing": scene.spacing_of(plan, plan.routing.sensors) * canvas.scale,
        "sinkSpacing": scene.spacing_of(plan, plan.sinks) * canvas.scale,
        "firstSink": len(plan.hops),
        "positions": canvas.placed(plan.positions).tolist(),
        "nextHops": next_hops,
    }


def _links(plan: Plan, canvas: Canvas, colours: np.ndarray) -> list[tuple[str, float, list[str]]]:
    """Return a colour, a weight from 0 to 1, and paths, for each class of margin and load."""
    ends, weights, result = plan.links.segments, scene.load_weights(plan.links.flow), []
    for colour in np.unique(colours).tolist():
        some = colours == colour
        result += [(colour, *x) for x in canvas.weighted(ends[some], weights[some], LINK_CLASSES)]
    return result


def _deliveries(plan: Plan, canvas: Canvas) -> list[Coloured]:
    """Return the sensors in each class of delivery, the worst first."""
    if (delivery := plan.judged_delivery) is None:
        return []
    edges = sorted({*DELIVERY_EDGES, plan.needs.delivery or USUAL_DELIVERY})
    shown, classes = [f"{100 * edge:g}%" for edge in edges], np.digitize(delivery, edges)
    between = (f"{low} to {high}" for low, high in pairwise(shown))
    labels = [f"Under {shown[0]}", *between, f"{shown[-1]} or more"]
    colours, at = palette.DELIVERIES[-len(labels) :], plan.sensors
    return [(labels[k], colours[k], canvas.dots(at[classes == k])) for k in np.unique(classes)]


def _lives(plan: Plan, canvas: Canvas) -> list[Coloured]:
    """Return the working nodes in each class of battery life, the shortest first."""
    if (lifetimes := plan.sensor_lifetimes) is None:
        return []
    seconds, nodes = lifetimes[plan.hops > 0], plan.routing.sensors[plan.hops > 0]
    classes, colours = _life_classes(seconds), (*palette.LIVES, "#ffffff")
    result = []
    for k in np.unique(classes):
        shortest, longest = seconds[classes == k].min(), seconds[classes == k].max()
        label = life(longest) if np.isinf(longest) else DURATION.span(shortest, longest)
        result.append((label, colours[k], canvas.dots(nodes[classes == k])))
    return result


def _life_classes(seconds: Floats) -> Ints:
    """Split lives into equal ratios, but for the longest few. Unlimited ones are a class apart."""
    n, finite = len(palette.LIVES), np.isfinite(seconds)
    classes = np.full(len(seconds), n, np.int32)
    if finite.any():
        shortest, long = np.quantile(seconds[finite], [0, 0.9])
        # Lives within 5% of each other are not worth the whole range of colours.
        edges = np.geomspace(shortest, max(long, 1.05 * shortest), n + 1)[1:-1]
        classes[finite] = np.digitize(seconds[finite], edges)
    return classes
