"""Positions to start from."""

from dataclasses import replace

import numpy as np
import shapely
from numpy.random import Generator

from .._core.routes.graph import Graph
from .._core.support.types import Floats
from .._geo.densities.smoothing import Events
from .._geo.scatter import demand_points, scatter_of, spread_over
from .._geo.sites import vacant
from .._model.problem import Problem
from .._radio.links.distance import FREE_LINKS
from .control import Control
from .descent import settle
from .engine import Engine
from .layout import Layout
from .model.cells import CellRule
from .model.goals import Goal
from .model.model import Model
from .model.places import Places

QUANTIZER_TOL = 1e-6
QUANTIZER_MAX_ITER = 200
# A large quantizer starts with no uneven patches, so a few iterations do nearly all there is.
LARGE, LARGE_QUANTIZER_TOL = 2000, 2e-4
REVIVALS = 8
START_SHARE = 0.3  # of the time left, for each quantizer
ARRANGEMENT_STARTS = 24
DEMANDS_EACH, DEMANDS = 60, (4000, 40_000)  # points, for a p-median
QUICK = 0.05  # the effort for one, outside a search
DISTINCT, GOOD = 1.001, 1.1  # as ratios of H


def lloyd_start(problem: Problem, engine: Engine, rng: Generator, effort: float = QUICK) -> Floats:
    """Return sensors at an N-point Lloyd quantizer of f, and sinks at an M-point one.

    Sensors on sites start at a p-median, sought with this effort. Relays have their own quantizer.
    """
    groups, sensors = [], problem.installed("sensor")
    if problem.poles is not None:
        sensors = sensors_on_sites(problem, rng, engine.control, effort=effort)
    for fixed, n in (
        (sensors, problem.n_sensors),
        (problem.installed("relay"), problem.n_relays),
        (problem.installed("sink"), problem.n_sinks),
    ):
        if len(fixed) < n:
            free = spread_over(problem.region, problem.density, n - len(fixed), rng)
            fixed = _quantizer(engine, fixed, free, rng).positions[:n]
        groups.append(fixed)
    return engine.model.places.nearest(np.concatenate(groups))


def sensors_on_sites(
    problem: Problem,
    rng: Generator,
    control: Control,
    *,
    taken: Floats | None = None,
    radius: float = 0.0,
    effort: float = QUICK,
) -> Floats:
    """Return the sensors, on the sites ``taken`` and others that give the least H or gaps."""
    from .sites.medians import best_sites  # most solves need not wait for scipy.spatial

    assert problem.poles is not None
    fixed = np.vstack([problem.installed("sensor"), *([] if taken is None else [taken])])
    sites, n = np.vstack([fixed, vacant(problem.poles, fixed)]), problem.n_sensors
    demands = _demands(problem, rng)
    part = control.part(START_SHARE * control.seconds_left)
    return sites[
        best_sites(sites, demands, n, rng, part, n_fixed=len(fixed), radius=radius, effort=effort)
    ]


def _demands(problem: Problem, rng: Generator) -> tuple[Floats, Floats]:
    """Even points would miss events that are spread far less widely than the sensors."""
    region, density, n = problem.region, problem.density, problem.n_sensors
    count = int(np.clip(DEMANDS_EACH * n, *DEMANDS))
    if density and isinstance(events := density.source, Events) and len(events.xy) <= DEMANDS[1]:
        is_in = shapely.intersects_xy(region.geometry, events.xy)
        if is_in.any() and (events.bandwidth or np.inf) ** 2 < region.area / count:
            return events.xy[is_in], events.weights[is_in] / events.weights[is_in].sum()
    return demand_points(region, density, count, rng)


def sink_arrangements(problem: Problem, engine: Engine, rng: Generator) -> list[Floats]:
    """Return the distinct, good M-point quantizers that some random starts reach, best first."""
    fixed = problem.installed("sink")
    n_free = problem.n_sinks - len(fixed)
    pool = spread_over(problem.region, problem.density, 16 * n_free, rng)
    starts = (rng.choice(pool, n_free, replace=False) for _ in range(ARRANGEMENT_STARTS))
    found = [_quantizer(engine, fixed, free, rng) for free in starts]
    kept: list[Layout] = []
    for layout in sorted(found, key=lambda layout: layout.cost):
        if not kept or DISTINCT * kept[-1].cost < layout.cost < GOOD * kept[0].cost:
            kept.append(layout)
    return [layout.positions[:-1] for layout in kept]


def random_start(problem: Problem, model: Model, rng: Generator) -> Floats:
    scatter = scatter_of(problem.region, problem.open_area)
    return model.places.nearest(scatter.independent(len(model.places.pinned), rng))


def _quantizer(outer: Engine, fixed: Floats, free: Floats, rng: Generator) -> Layout:
    """Lloyd's method is the same loop, with links that cost nothing to a sink that never moves."""
    area, n = outer.model.places.area, len(fixed) + len(free)
    free, pinned = area.nearest(free), np.arange(n + 1) < len(fixed)
    pinned[n] = True
    places = Places(n, pinned, area)
    alone = replace(
        outer.model,
        links=FREE_LINKS,
        cells=CellRule(outer.model.cells.domain),
        places=places,
        goal=Goal(),
        base_rates=None,
    )
    star = Graph(n + 1, np.full(n, n, dtype=np.int32)), np.zeros(n), None
    control = outer.control.part(START_SHARE * outer.control.seconds_left)
    engine = Engine(alone, outer.threads, control, lambda positions, last: star)
    tol = QUANTIZER_TOL if n < LARGE else LARGE_QUANTIZER_TOL
    layout = engine.evaluate(np.concatenate([fixed, free, free[:1]]))
    for _ in range(REVIVALS):
        # A site with no mass would never move, so split one of the worst cells with it.
        idle = np.flatnonzero((layout.mass == 0) & ~pinned[:n])
        if not idle.size:
            break
        hosts = np.flatnonzero(layout.mass)
        worst = hosts[np.argsort(-layout.inertia[hosts])[: len(idle)]]
        spread = np.sqrt(layout.inertia[worst] / layout.mass[worst])[:, None]
        spots = layout.centroid[worst] + 0.3 * spread * rng.normal(size=(len(worst), 2))
        positions = layout.positions.copy()
        positions[idle[: len(worst)]] = area.nearest(spots)
        layout = settle(engine, engine.evaluate(positions), tol, 3)
    return settle(engine, layout, tol, QUANTIZER_MAX_ITER)
