"""What a map of a plan shows, whether Matplotlib or a browser draws it."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from .._base.units import counted
from .._core.support.types import Flags, Floats
from .._geo.domain import standing_area
from .._geo.gaps import farthest_points
from .._geo.outline import polygons_of, size_of
from .._geo.sites import vacant
from .._model.plan import Plan
from .._model.problem import Problem

MARGIN = 0.035
NEARBY = 0.1  # what need not be shown still is, if within this share of the map's size
SPECK, ALL_SPECKS = 0.005, 0.05  # shares of a region, in parts so small that they need not be shown
LOAD_RANGE = 16  # at least, so that links which all carry about the same are thin, as in a star
NOWHERE = np.empty((0, 2))


class Frame(NamedTuple):
    """The part of the plane that a map shows."""

    x0: float
    y0: float
    x1: float
    y1: float

    @classmethod
    def around(cls, points: Floats, margin: float) -> Frame:
        low, high = points.min(axis=0), points.max(axis=0)
        pad = margin * (high - low).max()
        return cls(*(low - pad).tolist(), *(high + pad).tolist())

    @property
    def width(self) -> float:
        return self.x1 - self.x0

    @property
    def height(self) -> float:
        return self.y1 - self.y0

    def holds(self, points: Floats) -> Flags:
        return np.logical_and(*((points >= self[:2]) & (points <= self[2:])).T)


def frame_of(*plans: Plan) -> Frame:
    """Frame the region and the working network, which a far islet or unused sink would shrink."""
    needed, spare = [], []
    for plan in plans:
        corners, is_speck = _parts_of(plan.problem)
        working = np.vstack([plan.routing.sensors, plan.links.segments[:, 1]])
        # With no boundary, the region is only the ground around every site, however far off.
        if plan.problem.region.is_implied and np.ptp(working, axis=0).any():
            corners[:], is_speck[:] = np.reshape(Frame.around(working, NEARBY), (2, 2)), False
        needed += [*corners[~is_speck], working]
        spare += [*corners[is_speck], plan.sinks, _free_masts(plan)]
    shown, optional = np.vstack(needed), np.vstack(spare)
    nearby = optional[Frame.around(shown, NEARBY).holds(optional)]
    return Frame.around(np.vstack([shown, nearby]), MARGIN)


def left_out(plan: Plan, frame: Frame) -> str:
    """Say what lies beyond the frame, if anything does."""
    things = {"unused gateway": plan.sinks, "free mast": _free_masts(plan)}
    if not plan.problem.region.is_implied:
        things["small area"] = _parts_of(plan.problem)[0].mean(axis=1)
    counts = {noun: np.count_nonzero(~frame.holds(points)) for noun, points in things.items()}
    listed = ", ".join(counted(int(n), noun) for noun, n in counts.items() if n)
    return listed and f"Beyond the map: {listed}"


def _parts_of(problem: Problem) -> tuple[Floats, Flags]:
    """Return two opposite corners of each part of the region, and which parts are specks."""
    parts = sorted(polygons_of(problem.region.geometry), key=shapely.area)
    shares = shapely.area(parts) / problem.region.area
    is_speck = (shares < SPECK) & (np.cumsum(shares) < ALL_SPECKS)
    return shapely.bounds(parts).reshape(-1, 2, 2), is_speck


class Marks(NamedTuple):
    """Where each symbol goes. Sensors that are cut off are not among `sensors`."""

    sensors: Floats
    relays: Floats
    sinks: Floats
    installed_senders: Floats
    installed_sinks: Floats
    free_masts: Floats
    free_poles: Floats
    cut_off: Floats


def marks_of(plan: Plan) -> Marks:
    problem, senders = plan.problem, plan.routing.sensors
    is_installed = problem.nodes.is_installed[: len(senders)].copy()
    is_installed[: len(plan.sensors)] &= not problem.region.is_implied  # where all of them are
    return Marks(
        sensors=plan.sensors[plan.is_connected],
        relays=plan.relays,
        sinks=plan.sinks,
        installed_senders=senders[is_installed],
        installed_sinks=problem.installed("sink"),
        free_masts=_free_masts(plan),
        free_poles=NOWHERE if problem.poles is None else vacant(problem.poles, plan.sensors),
        cut_off=senders[plan.hops == 0],
    )


def _free_masts(plan: Plan) -> Floats:
    masts, are_listed = plan.problem.masts, "sink" in plan.problem.nodes.on_sites
    return vacant(masts, plan.sinks) if masts is not None and are_listed else NOWHERE


def excluded_area(problem: Problem) -> BaseGeometry:
    """Return the part of the region in which no new node may stand."""
    region = problem.region.geometry
    if problem.allowed is None:
        return shapely.Polygon()
    parts = polygons_of(region - standing_area(problem.region, problem.allowed))
    # Reprojection leaves slivers along an edge that the two areas share.
    sliver = 1e-5 * math.sqrt(region.area)
    return shapely.MultiPolygon([part for part in parts if part.area > sliver * part.length])


def spacing_of(plan: Plan, nodes: Floats) -> float:
    """Return a typical distance between nodes, which sets the size of their marks."""
    outline, is_implied = plan.problem.region.geometry, plan.problem.region.is_implied
    if is_implied and (hull := shapely.multipoints(plan.sensors).convex_hull).area:
        outline = hull
    in_one_line = min(size_of(outline), outline.length / 2) / len(nodes)  # as along a road
    return max(math.sqrt(outline.area / len(nodes)), in_one_line)


def load_weights(loads: Floats) -> Floats:
    """Return how heavily to draw each link, from 0 to 1. The root keeps light loads apart."""
    heaviest = max(loads.max(), LOAD_RANGE * loads.min(initial=np.inf, where=loads > 0))
    return np.sqrt(loads / heaviest)


def round_below(value: float) -> float:
    """Return the largest of 1, 2 or 5 times a power of ten that is at most ``value``."""
    decade = 10.0 ** math.floor(math.log10(value))
    return decade * max((step for step in (2, 5) if step * decade <= value), default=1)


def gaps_of(plan: Plan, radius: float) -> BaseGeometry:
    """Return the part of the region that is beyond a radius of every connected sensor."""
    if plan.worst_distance <= radius:
        return shapely.Polygon()
    # Clipping cells to the region is slow, and the plan's own are drawn in any case.
    is_weighted = plan.cells.scales is not None or np.ptp(plan.cells.offsets)
    voronoi = plan.voronoi if is_weighted or plan.cut_off else plan.cells
    cut = farthest_points(voronoi) > radius
    discs = shapely.buffer(shapely.points(voronoi.sites[cut]), radius, quad_segs=24)
    gaps = shapely.difference(np.array(voronoi.polygons())[cut], discs)
    return shapely.MultiPolygon(list(polygons_of(shapely.GeometryCollection(list(gaps)))))
