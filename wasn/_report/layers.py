"""The layers of a Matplotlib map. Each returns what it adds to the legend."""

from typing import Any

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.image import AxesImage
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, PathPatch
from matplotlib.path import Path
from shapely.geometry.base import BaseGeometry

from .._core.support.types import Floats
from .._geo.densities.raster import Raster
from .._geo.domain import rings_of
from .._geo.region import units_of
from .._model.plan import Plan
from .._radio.terrain import Terrain
from .._radio.walls import Walls
from . import palette
from .lettering import Labeller
from .scene import Frame, excluded_area, gaps_of, load_weights, marks_of, spacing_of
from .shading import HEIGHTS, SHADES, coverage_image, link_colours, relief_of, shading_of

Legend = dict[str, Any]  # from a label to an artist, or a tuple of them

COVERAGE_OPACITY = 0.75  # so that the relief shows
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
            legend |= self._relief(terrain)
        if channel and channel.walls:
            legend |= draw_walls(self.ax, channel.walls)
        if (shading := shading_of(problem)) is not None:
            self._image(
                Raster(np.ones_like(shading.values), shading.bounds) if terrain else shading,
                "density",
                cmap=SHADES,
                clim=(0, 1),
                alpha=OVER_RELIEF * shading.values if terrain else None,
                interpolation_stage="data",  # one channel to resample, and not four
                zorder=1,
            ).set_clip_path(fill)
            swatches = [Patch(color=SHADES(shade), lw=0) for shade in (0.1, 0.4, 0.7, 1.0)]
            legend["Density, low to high"] = tuple(swatches)
        if not (excluded := excluded_area(problem)).is_empty:
            style = {"facecolor": (0.5, 0.5, 0.5, 0.12), "edgecolor": palette.EXCLUDED, "lw": 0.4}
            patch = self._patch(excluded, "excluded", hatch="////", zorder=2, **style)
            legend["No new nodes"] = patch
        return legend

    def coverage(self) -> Legend:
        image, key = coverage_image(self.plan, COVERAGE_OPACITY)
        # The ground around far sites reaches past the frame, and would fill the footer.
        frame = Path(shapely.get_coordinates(shapely.box(*self.frame)))
        self._image(image, "coverage", zorder=1.5).set_clip_path(frame, self.ax.transData)
        return {label: Patch(color=c, alpha=COVERAGE_OPACITY, lw=0) for label, c in key.items()}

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
        _draw_lines(self.ax, links.segments, widths, colours, zorder=5, gid="links", **style)
        if by_margin:
            return {label: Line2D([], [], color=c, lw=2) for label, c in by_margin.items()}
        heaviest = units_of(self.plan.problem.region).rate(links.flow.max())
        wedge = np.linspace(0.6, max(widths.max(), 2), 3)
        key = [Line2D([], [], color=palette.LINK, lw=w, solid_capstyle="butt") for w in wedge]
        return {f"Link, by load (up to {heaviest})": tuple(key)}

    def nodes(self) -> Legend:
        at, dot, star = marks_of(self.plan), self.dot, self.star
        solid = {"mec": "white", "mew": min(0.6, max(0.0, 0.15 * (dot - 2.5)))}
        hollow = {"mfc": "none", "mew": min(0.8, 0.2 * dot)}
        faint = {"mew": 0.5, "zorder": 4}
        level = 5.5 if self.room > 30 else 7  # a sink may hide a sensor only among very many
        return (
            self._marks("Sensor", at.sensors, "o", dot, palette.SENSOR, **solid)
            | self._marks("Relay", at.relays, "D", 0.85 * dot, palette.RELAY, **solid)
            | self._marks("Gateway", at.sinks, "*", star, palette.SINK, **solid, zorder=level)
            | self._marks("Installed", at.installed_senders, "s", 1.5 * dot, palette.INK, **hollow)
            | self._marks("Installed", at.installed_sinks, "s", 0.9 * star, palette.INK, **hollow)
            | self._marks("Free mast", at.free_masts, "^", 0.5 * star, palette.INK, **hollow)
            | self._marks("Free site", at.free_poles, "+", 0.6 * dot, palette.MUTED, **faint)
            | self._marks("Cut off", at.cut_off, "X", max(1.3 * dot, 3), palette.CUT_OFF, **solid)
        )

    def names(self) -> None:
        plan, n, m = self.plan, self.plan.problem.n_senders, len(self.plan.sinks)
        installed, names = plan.problem.nodes.is_installed, plan.node_names
        dot = self.dot * (0.9 if installed[:n].any() else 0.5)
        star = self.star * (0.7 if installed[n:].any() else 0.4)
        radii = np.repeat([dot, star], [n, m])
        if name_sensors := n <= MOST_SENSORS_NAMED and self.room > 30:
            labeller = Labeller(self.ax, self.zoom, plan.positions, radii, plan.links.segments)
        else:  # among so many sensors, a sink's name may cover a few
            labeller = Labeller(self.ax, self.zoom, plan.sinks, radii[n:], np.empty((0, 2, 2)))
        if len(seen := np.flatnonzero(self.frame.holds(plan.sinks))) <= MOST_SINKS_NAMED:
            shown = [names[n + j] for j in seen]
            labeller.add(shown, plan.sinks[seen], star, size=8, color=palette.INK, weight="bold")
        if name_sensors:
            labeller.add(names[:n], plan.positions[:n], dot, size=6.5, color=palette.MUTED)

    def _relief(self, terrain: Terrain) -> Legend:
        image, label = relief_of(terrain, self.frame)
        self._image(image, "relief", zorder=0.5)
        legend: Legend = {label: tuple(Patch(color=HEIGHTS(x), lw=0) for x in (0.0, 0.4, 0.7))}
        if terrain.cover is not None and terrain.cover.any():
            legend["Cover"] = Patch(color=palette.TREES, alpha=0.6, lw=0)
        return legend

    def _image(self, image: Raster, name: str, **style: Any) -> AxesImage:
        x0, y0, x1, y1 = image.bounds
        style.update(extent=(x0, x1, y0, y1), origin="upper", aspect="equal", gid=name)
        return self.ax.imshow(image.values, **style)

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


def draw_walls(ax: Axes, walls: Walls) -> Legend:
    """Draw walls, the heavier for the more that they cost."""
    widths = 0.4 + 0.9 * walls.loss_db / max(walls.loss_db.max(), 1e-9)
    widths *= min(1, (2000 / len(walls)) ** 0.5)
    _draw_lines(ax, walls.segments, widths, palette.MUTED, zorder=3.5, gid="walls")
    return {"Wall": Line2D([], [], color=palette.MUTED, lw=1.3)}


def _draw_lines(ax: Axes, segments: Floats, widths: Floats, colours: Any, **style: Any) -> None:
    lines = LineCollection(list(segments), linewidths=widths, colors=colours, **style)
    lines.set_capstyle("round")
    ax.add_collection(lines, autolim=False)
