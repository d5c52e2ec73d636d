"""Needs that no plan could meet, refused before any search."""

import math

import numpy as np
import shapely

from ..._base.messages import Amount, Argument, Message
from ..._geo.cells import power_diagram
from ..._geo.domain import standing_area
from ..._geo.gaps import GapFinder, share_within
from ..._model.problem import Problem
from ..._needs.needs import COVER
from ..errors import InfeasibleError
from ..routers import Router
from ..starts import demand_points

ARC_STEPS = 32  # in a quarter circle
N_DEMANDS, SAMPLING_ERROR = 20_000, 0.01


def check_counts(problem: Problem, n: int, n_sinks: int) -> None:
    """Refuse needs that take more than these sensors and sinks."""
    needs = problem.needs
    if needs.survive and n_sinks < 2:
        message = "{survive} needs at least 2 sinks, as a sink may be the node that dies"
        raise InfeasibleError(Message(message, survive=Argument("survive", 1)))
    if needs.cover and (problem.density is None or needs.cover_share == 1):
        least = needs.cover_share * problem.region.area / (math.pi * needs.cover**2)
        if n < least:
            message = (
                "{cover} of {radius} takes at least {least:,} sensors by area alone, not {n:,}"
            )
            radius, least = Amount(needs.cover, "m"), math.ceil(least)
            raise InfeasibleError(Message(message, cover=COVER, radius=radius, least=least, n=n))


def check_router(problem: Problem, router: Router) -> None:
    needs, name = problem.needs, Argument("router", str(router))
    if problem.n_relays and not (router.relays and problem.link_model.relays):
        message = "{n_relays} cannot be used where every sensor sends straight to a sink"
        raise ValueError(Message(message))
    if router.balance and needs.max_hops:
        message = (
            "{router} splits traffic over any links that work, so it cannot keep to {max_hops}"
        )
        raise ValueError(Message(message, router=name))


def check_reach(problem: Problem, *, can_add: bool = False) -> None:
    """Refuse a cover that no sensor could give. ``can_add`` says that their count may grow."""
    needs, links = problem.needs, problem.link_model
    if links.is_convex and 2 * needs.tolerance >= links.terms.max_range:
        message = "a {tolerance} of {error} at each end leaves nothing of a range of {range}"
        error, reach = Amount(needs.tolerance, "m"), Amount(links.terms.max_range, "m")
        raise InfeasibleError(Message(message, error=error, range=reach))
    if not needs.cover:
        return
    sites, radius = problem.nodes.installed("sensor"), Amount(needs.cover, "m")
    is_free = can_add or len(sites) < problem.n_sensors
    if is_free and problem.poles is None:
        place, share = _beyond_area(problem, needs.cover)
    else:
        sites = np.vstack([sites, problem.poles]) if is_free else sites  # type: ignore[list-item]
        place, share = _beyond_sites(problem, sites, needs.cover)
    if place is not None and needs.cover_share == 1:
        x, y = problem.region.to_lonlat(place) if problem.region.crs else place
        message = (
            "{cover} cannot hold: the place at ({x:.8g}, {y:.8g}) is more than {radius} from "
            "anywhere that a sensor may stand. A {cover_share} of about {share:.1%} is the most"
        )
        raise InfeasibleError(
            Message(message, cover=COVER, x=x, y=y, radius=radius, share=min(share, 0.999))
        )
    if share + SAMPLING_ERROR < needs.cover_share:
        message = (
            "{cover_share} cannot hold: only {share:.1%} is within {radius} of anywhere that a "
            "sensor may stand"
        )
        raise InfeasibleError(Message(message, share=share, radius=radius))


def _beyond_sites(
    problem: Problem, sites: np.ndarray, radius: float
) -> tuple[np.ndarray | None, float]:
    """Return a place that is out of reach, if there is one, and the share that is in reach."""
    gaps = GapFinder(problem.region, len(sites)).beyond(sites, radius)
    if gaps.reach.max() <= radius * (1 + 1e-9):
        return None, 1.0
    cells = power_diagram(problem.region, sites, density=problem.density)
    return (sites + gaps.farthest)[gaps.reach.argmax()], share_within(
        cells, problem.density, radius
    )


def _beyond_area(problem: Problem, radius: float) -> tuple[np.ndarray | None, float]:
    if problem.allowed is None:
        return None, 1.0
    area = standing_area(problem.region, problem.allowed)
    wide = radius / math.cos(math.pi / ARC_STEPS) * 1.01  # so that no shortcut refuses too much
    sources = [area.simplify(radius / 1000), *shapely.points(problem.nodes.installed("sensor"))]
    beyond = problem.region.geometry - shapely.union_all(
        shapely.buffer(sources, wide, quad_segs=ARC_STEPS)
    )
    if beyond.is_empty:
        return None, 1.0
    points, weights = demand_points(problem, N_DEMANDS, np.random.default_rng(0))
    share = 1 - float(weights @ shapely.intersects_xy(beyond, points))
    return shapely.get_coordinates(beyond.representative_point())[0], share
