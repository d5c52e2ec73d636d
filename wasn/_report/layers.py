"""The layers of a Matplotlib map. Each returns what it adds to the legend."""

from __future__ import annotations

from typing import Any

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, PathPatch
from matplotlib.path import Path
from shapely.geometry.base import BaseGeometry

from .._core.support.types import Floats
from .._geo.domain import rings_of
from .._geo.region import units_of
from .._model.plan import Plan
from . import palette
from .lettering import Labeller
from .margins import link_colours
from .palette import Legend
from .relief import draw_relief, draw_walls
from .scene import (
    Frame,
    boxed_senders,
    excluded_area,
    free_masts,
    free_poles,
    gaps_of,
    load_weights,
    shading_of,
    spacing_of,
)

SHADES = LinearSegmentedColormap.from_list("density", [palette.GROUND, palette.DENSE])
OVER_RELIEF = 0.8  # the density's opacity, where it is highest
MOST_SINKS_NAMED = 20
MOST_SENSORS_NAMED = 100


class Layers:
    """Draws a plan on axes, with marks sized to the room that each node has. Sizes are points."""

    zoom: float  # points to one unit of the map

    def __init__(self, plan: Plan, ax: Axes, frame: Frame) -> None:
        self.plan, self.ax, self.frame = plan, ax, frame
        ax.set_axis_off()
        box = ax.get_position(original=True).transformed(ax.figure.transSubfigure)
        self.width, self.height = box.width * 72 / ax.figure.dpi, box.height * 72 / ax.figure.dpi
        self.fit(footer=0)
        self.room = spacing_of(plan, plan.routing.sensors) * self.zoom
        self.dot = float(np.clip(0.9 * self.room**0.55, 0.3, min(7.5, 0.4 * self.room + 0.1)))
        sink_room = spacing_of(plan, plan.sinks) * self.zoom
        self.star = float(np.clip(2.6 * sink_room**0.4, 1.5, min(18, 0.5 * sink_room + 1.5)))

    def fit(self, footer: float) -> float:
        """Fill the axes but for a strip at their foot, and return that strip's share of them."""
        frame, footer = self.frame, min(footer, 0.4 * self.height)
        self.zoom = min(self.width / frame.width, (self.height - footer) / frame.height)
        bottom = frame.y0 - footer / self.zoom
        self.ax.set(xlim=(frame.x0, frame.x1), ylim=(bottom, frame.y1), aspect="equal")
        return (frame.y0 - bottom) / (frame.y1 - bottom)

    def ground(self) -> Legend:
        problem, legend = self.plan.problem, Legend()
        region = problem.region.geometry
        if problem.region.is_implied:
            region &= shapely.box(*self.frame)
        fill = self._patch(region, "region", facecolor=palette.GROUND, lw=0, zorder=0)
        self._patch(region, "outline", fill=False, edgecolor=palette.INK, lw=0.8, zorder=4)
        channel = problem.channel
        if terrain := channel.terrain if channel else None:
            legend |= draw_relief(self.ax, terrain, self.frame)
        if channel and channel.walls:
            legend |= draw_walls(self.ax, channel.walls)
        if (shading := shading_of(problem)) is not None:
            x0, y0, x1, y1 = shading.bounds
            self.ax.imshow(
                np.ones_like(shading.values) if terrain else shading.values,
                SHADES,
                vmin=0,
                vmax=1,
                origin="upper",
                extent=(x0, x1, y0, y1),
                aspect="equal",
                alpha=OVER_RELIEF * shading.values if terrain else None,
                interpolation_stage="data",  # one channel to resample, and not four
                zorder=1,
                gid="density",
            ).set_clip_path(fill)
            swatches = [Patch(color=SHADES(shade), lw=0) for shade in (0.1, 0.4, 0.7, 1.0)]
            legend["Density, low to high"] = tuple(swatches)
        if not (excluded := excluded_area(problem)).is_empty:
            style = {"facecolor": (0.5, 0.5, 0.5, 0.12), "edgecolor": palette.EXCLUDED, "lw": 0.4}
            patch = self._patch(excluded, "excluded", hatch="////", zorder=2, **style)
            legend["No new nodes"] = patch
        return legend

    def gaps(self, radius: float | None) -> Legend:
        if radius is None or (gaps := gaps_of(self.plan, radius)).is_empty:
            return {}
        patch = self._patch(gaps, "gaps", color=palette.GAP, alpha=0.6, lw=0, zorder=2.5)
        return {f"Gap, beyond {units_of(self.plan.problem.region).length(radius)}": patch}

    def cells(self) -> Legend:
        if self.room < 3 or self.plan.problem.region.is_implied:  # or they would merge into grey
            return {}
        borders = shapely.GeometryCollection(self.plan.cells.polygons())
        width = min(0.7, 0.04 * self.room)
        self._patch(borders, "cells", fill=False, edgecolor=palette.BORDER, lw=width, zorder=3)
        return {"Cell border": Line2D([], [], color=palette.BORDER, lw=0.9)}

    def links(self, **style: Any) -> Legend:
        links = self.plan.links
        thin, thick = min(0.45, 0.04 * self.room), min(3.4, 0.3 + 0.45 * self.dot)
        widths = thin + (thick - thin) * load_weights(links.flow)
        colours, by_margin = link_colours(self.plan)
        if by_margin:  # a thin line has too little ink to tell its colour by
            widths = np.maximum(0.6 * widths, min(1.1, 0.05 * self.room))
        lines = LineCollection(
            list(links.segments), linewidths=widths, colors=colours, zorder=5, gid="links", **style
        )
        lines.set_capstyle("round")
        self.ax.add_collection(lines, autolim=False)
        if by_margin:
            return {
                label: Line2D([], [], color=colour, lw=2) for label, colour in by_margin.items()
            }
        heaviest = units_of(self.plan.problem.region).rate(links.flow.max())
        wedge = np.linspace(0.6, max(widths.max(), 2), 3)
        key = [Line2D([], [], color=palette.LINK, lw=w, solid_capstyle="butt") for w in wedge]
        return {f"Link, by load (up to {heaviest})": tuple(key)}

    def nodes(self) -> Legend:
        plan, dot, star, n = self.plan, self.dot, self.star, self.plan.problem.n_senders
        working, installed = plan.is_connected, plan.problem.nodes.is_installed
        solid = {"mec": "white", "mew": min(0.6, max(0.0, 0.15 * (dot - 2.5)))}
        hollow = {"mfc": "none", "mew": min(0.8, 0.2 * dot)}
        level = 5.5 if self.room > 30 else 7  # a sink may hide a sensor only among very many
        legend = self._marks("Sensor", plan.sensors[working], "o", dot, palette.SENSOR, **solid)
        legend |= self._marks("Relay", plan.relays, "D", 0.85 * dot, palette.RELAY, **solid)
        legend |= self._marks("Gateway", plan.sinks, "*", star, palette.SINK, **solid, zorder=level)
        for boxed, size in (
            (plan.routing.sensors[boxed_senders(plan)], 1.5 * dot),
            (plan.sinks[installed[n:]], 0.9 * star),
        ):
            legend |= self._marks("Installed", boxed, "s", size, palette.INK, **hollow)
        legend |= self._marks("Free mast", free_masts(plan), "^", 0.5 * star, palette.INK, **hollow)
        poles = free_poles(plan)
        legend |= self._marks("Free site", poles, "+", 0.6 * dot, palette.MUTED, mew=0.5, zorder=4)
        lost, size = plan.sensors[~working], max(1.3 * dot, 3)
        return legend | self._marks("Cut off", lost, "X", size, palette.CUT_OFF, **solid)

    def names(self) -> None:
        plan, n, m = self.plan, self.plan.problem.n_senders, len(self.plan.sinks)
        installed = plan.problem.nodes.is_installed
        dot = self.dot * (0.9 if installed[:n].any() else 0.5)
        star = self.star * (0.7 if installed[n:].any() else 0.4)
        radii = np.repeat([dot, star], [n, m])
        if name_sensors := n <= MOST_SENSORS_NAMED and self.room > 30:
            labeller = Labeller(self.ax, self.zoom, plan.positions, radii, plan.links.segments)
        else:  # among so many sensors, a sink's name may cover a few
            labeller = Labeller(self.ax, self.zoom, plan.sinks, radii[n:], np.empty((0, 2, 2)))
        if len(seen := np.flatnonzero(self.frame.holds(plan.sinks))) <= MOST_SINKS_NAMED:
            names = [plan.sink_names[j] for j in seen]
            labeller.add(names, plan.sinks[seen], star, size=8, color=palette.INK, weight="bold")
        if name_sensors:
            labeller.add(
                plan.node_names[:n], plan.routing.sensors, dot, size=6.5, color=palette.MUTED
            )

    def _patch(self, areas: BaseGeometry, name: str, **style: Any) -> PathPatch:
        vertices, starts = rings_of(areas)
        # Without CLOSEPOLY, Matplotlib skips the vertices of a line that are too close to be seen.
        codes = np.full(len(vertices), Path.LINETO)
        codes[starts[:-1]] = Path.MOVETO
        style.update(gid=name, joinstyle="round", capstyle="round")
        patch = PathPatch(Path(vertices, codes), **style)
        self.ax.add_artist(patch)  # add_patch would walk every vertex, to find limits
        return patch

    def _marks(
        self, label: str, points: Floats, marker: str, size: float, colour: str, **style: Any
    ) -> Legend:
        points = points[self.frame.holds(points)]  # or some would stray into the footer
        if not len(points):
            return {}
        style.update(marker=marker, color=colour, ls="none", zorder=style.get("zorder", 6))
        self.ax.plot(*points.T, ms=size, gid=label.lower(), **style)
        style.update(ms=13 if marker == "*" else 7, mew=0.7)  # a legend's marks never shrink
        return {label: Line2D([], [], **style)}
