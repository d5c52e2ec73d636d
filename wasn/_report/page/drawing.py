"""The layers of a map that show the network."""

from typing import Any

import numpy as np

from ..._base.units import DURATION, life
from ..._core.support.types import Floats, Ints
from ..._geo.region import units_of
from ..._model.plan import Plan
from .. import palette, scene
from ..margins import link_colours
from .canvas import Canvas, in_paths

LINK_CLASSES = 8
DELIVERY_EDGES = (0.8, 0.99)  # besides the need


class Drawing:
    """A plan on a canvas, which by default frames it. Gaps lie beyond ``radius``, or the need."""

    def __init__(
        self, plan: Plan, canvas: Canvas | None = None, radius: float | None = None
    ) -> None:
        self.canvas = canvas = canvas or Canvas(scene.frame_of(plan))
        self._plan, self._links, self._nodes = plan, plan.links, plan.positions
        self._colours, self.margins = link_colours(plan)
        self.spacing = scene.spacing_of(plan, plan.routing.sensors) * canvas.scale
        self.sink_spacing = scene.spacing_of(plan, plan.sinks) * canvas.scale
        self.left_out = scene.left_out(plan, canvas.frame)
        self.loads_differ = not np.allclose(self._links.flow, self._links.flow[0], atol=0)
        self.excluded = canvas.outlines([scene.excluded_area(plan.problem)])[0]
        self.has_cells = not plan.problem.region.is_implied
        self.gaps = self.gap_label = ""
        if radius := radius or plan.problem.needs.cover:
            self.gaps = canvas.outlines([scene.gaps_of(plan, radius)])[0]
            self.gap_label = f"Over {units_of(plan.problem.region).length(radius)} from a sensor"
        self.lives, self.deliveries, self.marks = self._lives(), self._deliveries(), self._marks()

    def cells(self) -> list[str]:
        """Return paths with one line for each sensor, so that the script can pick out a cell."""
        if self._plan.problem.region.is_implied:
            return []
        return in_paths(self.canvas.outlines(self._plan.cells.polygons()))

    def links(self) -> list[tuple[str, float, list[str]]]:
        """Return a colour, a weight from 0 to 1, and paths, for each class of margin and load."""
        weights = np.round(scene.load_weights(self._links.flow) * LINK_CLASSES) / LINK_CLASSES
        ends, colours = self._links.segments, np.array(self._colours)
        return [
            (colour, *lines)
            for colour in sorted(set(self._colours))
            for lines in self.canvas.weighted(ends[colours == colour], weights[colours == colour])
        ]

    def sensors(self) -> list[str]:
        return self.canvas.dots(self._plan.sensors[self._plan.is_connected])

    def script_data(self) -> dict[str, Any]:
        next_hops: list[list[int]] = [[] for _ in self._nodes]
        for sender, receiver in self._links.ends.tolist():
            next_hops[sender].append(receiver)
        return {
            "size": [self.canvas.width, self.canvas.height],
            "spacing": self.spacing,
            "sinkSpacing": self.sink_spacing,
            "firstSink": len(self._plan.hops),
            "positions": self.canvas.placed(self._nodes).tolist(),
            "nextHops": next_hops,
        }

    def _lives(self) -> list[tuple[str, str, list[str]]]:
        """Return a label, a colour and paths for each class of battery life, shortest first."""
        if (lifetimes := self._plan.sensor_lifetimes) is None:
            return []
        working = np.flatnonzero(self._plan.hops > 0)
        seconds, nodes = lifetimes[working], self._nodes[working]
        classes, colours = _life_classes(seconds), (*palette.LIVES, "#ffffff")
        result = []
        for k in np.unique(classes):
            shortest, longest = seconds[classes == k].min(), seconds[classes == k].max()
            label = life(longest) if np.isinf(longest) else DURATION.span(shortest, longest)
            result.append((label, colours[k], self.canvas.dots(nodes[classes == k])))
        return result

    def _deliveries(self) -> list[tuple[str, str, list[str]]]:
        """Return a label, a colour and paths for each class of delivery, the worst first."""
        if (delivery := self._plan.delivery) is None:
            return []
        edges = sorted({*DELIVERY_EDGES, self._plan.needs.delivery or 0.9})
        shown, classes = [f"{100 * edge:g}%" for edge in edges], np.digitize(delivery, edges)
        labels = [
            f"Under {shown[0]}",
            *map("{} to {}".format, shown, shown[1:]),
            f"{shown[-1]} or more",
        ]
        colours = palette.DELIVERIES[-len(labels) :]
        return [
            (labels[k], colours[k], self.canvas.dots(self._plan.sensors[classes == k]))
            for k in np.unique(classes)
        ]

    def _marks(self) -> dict[str, list[list[int]]]:
        """Return the positions of each kind of symbol."""
        plan, n, installed = self._plan, len(self._plan.hops), self._plan.problem.nodes.is_installed
        senders, sinks = self._nodes[:n], self._nodes[n:]
        groups = {
            "mast": scene.free_masts(plan),
            "pole": scene.free_poles(plan),
            "relay": plan.relays,
            "installed-sink": sinks[installed[n:]],
            "sink": sinks,
            "installed-sensor": senders[scene.boxed_senders(plan)],
            "cut-off": senders[plan.hops == 0],
        }
        return {kind: self.canvas.placed(points).tolist() for kind, points in groups.items()}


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
