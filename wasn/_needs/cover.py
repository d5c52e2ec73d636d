"""Every point, or a share of the density, is within a distance of a sensor."""

from __future__ import annotations

import math
from typing import Any, ClassVar

import numpy as np
import scipy
import shapely
from numpy.random import Generator

from .._base.messages import Amount, Argument, Message
from .._core.support.types import Floats
from .._geo.cells import power_diagram
from .._geo.domain import standing_area
from .._geo.gaps import GapFinder, share_within
from .._geo.region import units_of
from .._geo.scatter import demand_points
from .._radio.links.rounding import rounding_of
from .connection import watched_area
from .need import STIFFNESS, Aim, Counts, Need, PlanView, ProblemView, Term, checked_share, summed

COVER = Argument("needs.cover", phrase="cover")  # not that of a terrain
ARC_STEPS = 32  # in a quarter circle
N_DEMANDS, SAMPLING_ERROR = 20_000, 0.01  # for a proof
DEMANDS_EACH, LEAST_DEMANDS, MOST_DEMANDS = 100, 4000, 40_000  # for a penalty
BLUR = 0.08  # of the radius: the width of the rim over which a point comes to be covered
THIN, MAX_TIPS = 0.15, 60  # a square corner's excess is 0.7 of the radius times its depth cubed
CORNER_WEIGHT = 0.7  # three cells meet at a corner, and their excess is about 2 depth³
SHARE_MARGIN = 0.2  # of the margin on lengths


class Cover(Need):
    name, label, unit, is_upper_limit = "cover", "Worst distance", "m", True
    argument: ClassVar[Argument | None] = COVER

    def __init__(self, problem: ProblemView) -> None:
        super().__init__(problem)
        self.radius, self.share = problem.needs.cover, problem.needs.cover_share

    @property
    def applies(self) -> bool:
        return bool(self.radius) and self.share == 1

    def achieved(self, plan: PlanView) -> float:
        return plan.worst_distance

    def too_few(self, counts: Counts) -> str:
        if self.problem.density is not None and self.share < 1:
            return ""
        area, radius = self.share * self.problem.region.area, Amount(self.radius, "m")
        if counts.n_sensors < (least := area / (math.pi * self.radius**2)):
            message = "{cover} of {radius} takes at least {k:,} sensors by area alone, not {n:,}"
            k = math.ceil(least)
            return Message(message, cover=COVER, radius=radius, k=k, n=counts.n_sensors)
        reach = self.problem.link_model.terms.max_range
        if watched_area(self.radius, reach, counts) < area:
            message = (
                "{cover} of {radius} cannot hold: with links of at most {reach}, so few nodes "
                "cannot spread out over the region"
            )
            return Message(message, cover=COVER, radius=radius, reach=Amount(reach, "m"))
        return ""

    def out_of_reach(self, *, can_add: bool) -> str:
        problem, radius = self.problem, Amount(self.radius, "m")
        sites = problem.installed("sensor")
        if not (can_add or len(sites) < problem.n_sensors):
            place, share = _beyond_sites(problem, sites, self.radius)
        elif problem.poles is None:
            place, share = _beyond_area(problem, self.radius)
        else:
            place, share = _beyond_sites(problem, np.vstack([sites, problem.poles]), self.radius)
        if place is not None and self.share == 1:
            x, y = problem.region.to_lonlat(place) if problem.region.crs else place
            message = (
                "{cover} cannot hold: the place at ({x:.8g}, {y:.8g}) is more than {radius} from "
                "anywhere that a sensor may stand. A {cover_share} of about {share:.1%} is the most"
            )
            return Message(message, cover=COVER, x=x, y=y, radius=radius, share=min(share, 0.999))
        if share + SAMPLING_ERROR < self.share:
            message = (
                "{cover_share} cannot hold: only {share:.1%} is within {radius} of anywhere that "
                "a sensor may stand"
            )
            return Message(message, share=share, radius=radius)
        return ""

    def term(self, spacing: float, rng: Generator) -> Term:
        problem, radius = self.problem, self.radius
        if problem.poles is None and len(problem.installed("sensor")) < problem.n_sensors:
            radius = max(radius - rounding_of(problem.region), 0.99 * radius)
        return Gaps(problem, radius, spacing)


class CoverShare(Cover):
    name, unit, is_upper_limit = "cover_share", "%", False
    argument = None

    def __init__(self, problem: ProblemView) -> None:
        super().__init__(problem)
        if self.applies:
            self.label = f"Covered within {units_of(problem.region).length(self.radius)}"

    @classmethod
    def checked(cls, given: Any) -> float:
        return checked_share(cls.name, given)

    @property
    def applies(self) -> bool:
        return self.share < 1

    def achieved(self, plan: PlanView) -> float:
        return plan.coverage(self.radius)

    def term(self, spacing: float, rng: Generator) -> Term:
        return TooMuchUncovered(self.problem, Uncovered(self.problem, self.radius, rng), self.share)


class Gaps(Term):
    """The ground beyond the aim's radius of every sensor, weighed by how far beyond it is."""

    def __init__(self, problem: ProblemView, radius: float, spacing: float) -> None:
        self.n, self.radius, self.spacing = problem.n_sensors, radius, spacing
        self.finder, self.tips = GapFinder(problem.region, self.n), np.zeros((0, 2))

    def miss(self, positions: Floats) -> float:
        return max(self.finder.worst(positions) / self.radius - 1 + 1e-9, 0) if self.radius else 0.0

    def add(self, positions: Floats, aim: Aim, gradient: Floats) -> float:
        if not aim.radius:
            return 0.0
        gaps, unit = self.finder.beyond(positions, aim.radius), self.spacing**4
        gradient[: self.n] -= gaps.moment * (2 / unit)
        at_tips = self._add_tips(positions, aim.radius, gradient) if len(self.tips) else 0.0
        return gaps.excess.sum() / unit + at_tips

    def trouble(self, positions: Floats, aim: Aim, rng: Generator) -> Floats:
        return deep_in_a_gap(self.finder, positions, aim.radius, rng)

    def at_spots(self, corners: Floats, aim: Aim, spots: Floats) -> Floats:
        """Return the penalty on a cell with these corners, for each spot of its sensor."""
        depth = np.hypot(*(corners[:, None] - spots).T).max(axis=1) - aim.radius
        return 3 * CORNER_WEIGHT * np.maximum(depth / self.spacing, 0) ** 3

    def likely_worst(self, positions: Floats, radius: float) -> float:
        """Return the radius at which the excess would vanish, if it went on falling as a cube."""
        gaps = self.finder.beyond(positions, radius)
        if not gaps.area.sum() > 1e-12 * radius**2:
            return self.finder.worst(positions)
        likely = radius + 1.5 * gaps.excess.sum() / (radius * gaps.area.sum())
        return min(likely, float(gaps.reach.max()))

    def note_tips(self, positions: Floats, radius: float) -> None:
        """Remember the ends of gaps that are too thin to pull by their area, as in a spike."""
        gaps = self.finder.beyond(positions, radius)
        depth = gaps.reach - radius
        is_thin = (depth > 1e-3 * radius) & (gaps.excess < THIN * radius * depth**3)
        tips = (positions[: self.n] + gaps.farthest)[is_thin]
        if len(tips) and len(self.tips):
            tips = tips[scipy.spatial.distance.cdist(tips, self.tips).min(axis=1) > 1e-2 * radius]
        self.tips = np.vstack([self.tips, tips])[-MAX_TIPS:]

    def _add_tips(self, positions: Floats, radius: float, gradient: Floats) -> float:
        squares = scipy.spatial.distance.cdist(self.tips, positions[: self.n], "sqeuclidean")
        nearest = squares.argmin(axis=1)
        spans = positions[nearest] - self.tips
        lengths = np.maximum(np.hypot(*spans.T), radius)
        depth = (lengths - radius) / self.spacing
        np.add.at(gradient, nearest, (3 * depth**2 / (self.spacing * lengths))[:, None] * spans)
        return float((depth**3).sum())


class Uncovered:
    """The share of the density beyond a radius, times N. It is exact if the density is uniform."""

    def __init__(self, problem: ProblemView, radius: float, rng: Generator) -> None:
        self.n, self.radius, self.area = problem.n_sensors, radius, problem.region.area
        self.finder, self.demands = GapFinder(problem.region, self.n), None
        if problem.density is not None:
            count = int(np.clip(DEMANDS_EACH * self.n, LEAST_DEMANDS, MOST_DEMANDS))
            points, weights = demand_points(problem.region, problem.density, count, rng)
            self.demands = points[weights > 0], weights[weights > 0]

    def __call__(self, positions: Floats) -> tuple[float, Floats]:
        if self.demands is None:
            gaps, gradient = self.finder.beyond(positions, self.radius), np.zeros(positions.shape)
            gradient[: self.n] = -gaps.rim * (self.n / self.area)
            return gaps.area.sum() * self.n / self.area, gradient
        points, weights = self.demands
        distance, nearest = scipy.spatial.KDTree(positions[: self.n]).query(points)
        across = np.clip((distance / self.radius - 1) / BLUR, -1, 1)
        slope = weights * 0.75 * (1 - across**2) / (BLUR * self.radius * (distance + 1e-300))
        forces = slope[:, None] * (positions[nearest] - points)
        beyond = weights @ (0.5 + 0.75 * across - 0.25 * across**3)
        return self.n * beyond, self.n * summed(nearest, forces, len(positions))

    def in_a_gap(self, positions: Floats, rng: Generator) -> Floats:
        """Return a place that is not covered, the more likely the more that it matters."""
        if self.demands is None:
            return deep_in_a_gap(self.finder, positions, self.radius, rng)
        points, weights = self.demands
        is_out = scipy.spatial.KDTree(positions[: self.n]).query(points)[0] > self.radius
        return points[(weights * (is_out + 1e-6) / rng.standard_exponential(len(points))).argmax()]


class TooMuchUncovered(Term):
    """The penalty on the share that is uncovered, beyond what `cover_share` allows."""

    def __init__(self, problem: ProblemView, uncovered: Uncovered, share: float) -> None:
        self.problem, self.uncovered, self.allowed = problem, uncovered, 1 - share
        self.error = 0.0  # of a sampled share, as last measured

    def miss(self, positions: Floats) -> float:
        region, density, n = self.problem.region, self.problem.density, self.uncovered.n
        beyond = sampled = self.uncovered(positions)[0] / n
        if density is not None:
            cells = power_diagram(region, positions[:n], density=density)
            beyond = 1 - share_within(cells, density, self.uncovered.radius)
            self.error = beyond - sampled
        return max(beyond + 2e-5 - self.allowed, 0)  # as `coverage` may err

    def add(self, positions: Floats, aim: Aim, gradient: Floats) -> float:
        (beyond, slope), n = self.uncovered(positions), self.uncovered.n
        allowed = max(self.allowed - SHARE_MARGIN * aim.margin, 0)
        over = max(beyond / n + self.error - allowed, 0) / SHARE_MARGIN
        gradient += 3 * STIFFNESS * over**2 * slope
        return STIFFNESS * SHARE_MARGIN * n * over**3

    def trouble(self, positions: Floats, aim: Aim, rng: Generator) -> Floats:
        return self.uncovered.in_a_gap(positions, rng)


def deep_in_a_gap(finder: GapFinder, positions: Floats, radius: float, rng: Generator) -> Floats:
    gaps = finder.beyond(positions, radius)
    sensor = ((gaps.area + 1e-300) / rng.standard_exponential(finder.n)).argmax()
    return positions[sensor] + rng.uniform(0.6, 1) * gaps.farthest[sensor]


def _beyond_sites(
    problem: ProblemView, sites: Floats, radius: float
) -> tuple[Floats | None, float]:
    """Return a place that is out of reach, if there is one, and the share that is in reach."""
    gaps = GapFinder(problem.region, len(sites)).beyond(sites, radius)
    if gaps.reach.max() <= radius * (1 + 1e-9):
        return None, 1.0
    cells = power_diagram(problem.region, sites, density=problem.density)
    place = (sites + gaps.farthest)[gaps.reach.argmax()]
    return place, share_within(cells, problem.density, radius)


def _beyond_area(problem: ProblemView, radius: float) -> tuple[Floats | None, float]:
    """The same, for sensors that may stand anywhere in the allowed area."""
    if problem.allowed is None:
        return None, 1.0
    area = standing_area(problem.region, problem.allowed)
    wide = radius / math.cos(math.pi / ARC_STEPS) * 1.01  # so that no shortcut refuses too much
    sources = [area.simplify(radius / 1000), *shapely.points(problem.installed("sensor"))]
    within = shapely.union_all(shapely.buffer(sources, wide, quad_segs=ARC_STEPS))
    if (beyond := problem.region.geometry - within).is_empty:
        return None, 1.0
    rng = np.random.default_rng(0)
    points, weights = demand_points(problem.region, problem.density, N_DEMANDS, rng)
    share = 1 - float(weights @ shapely.intersects_xy(beyond, points))
    return shapely.get_coordinates(beyond.representative_point())[0], share
