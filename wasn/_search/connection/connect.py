"""Brings every sensor within range: several starts, each drawn in by a growing penalty."""

import math
from collections.abc import Iterator

import numpy as np
from numpy.random import Generator
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from ..._core.support.types import Flags, Floats, Indices
from ..annealing.anneal import anneal
from ..annealing.walk import walked
from ..descent import settle
from ..driver import Best
from ..engine import Engine
from ..layout import Layout
from ..tuning import TUNING
from .chains import Chains

MOST_COMPARED = 2000  # sensors. A larger network takes the first way that connects it.
SHRINKS = (1.0, 0.3, 0.1, 0.01, 1e-4)  # of the usual range, since real ground may allow far less
TIME_SHARE = 0.5  # of what is left, for each way
COMPARISON_TOL, COMPARISON_MAX_ITER = 1e-4, 30

RELOCATING, RELOCATION_WORK = (4, 6), 200  # stages of the penalty, and evaluations at each
CONNECTING_SWEEPS, FULL_WORK_SENSORS = 120, 100
GENTLE_STAGE, FIRM_STAGE = 6, 20
STAGE_TOL, STAGE_MAX_ITER = 1e-4, 40

FIELD_GAP = 1.25  # in ranges: sensors nearer than this are in one field
FIELD_SPACINGS = 3.5  # or, in RMS distances, if that is more
INSTALLED_MASS = 1e6  # an installed sensor cannot be given up


def connect(
    outer: Engine, positions: Floats, rng: Generator, *, any_will_do: bool = False
) -> Floats:
    """Return positions at which every sensor has a route or, failing that, the most do."""
    engine = Engine(outer.model, outer.threads, outer.control.part(), relays=outer.relays)
    if not cut_off(engine, positions).any():
        return positions
    best = Best(engine.evaluate(positions), lambda at: (np.isinf(at.path_cost).sum(), at.cost))
    for found in _attempts(engine, positions, rng):
        if (layout := engine.evaluate(found)).cost < math.inf:
            if any_will_do or engine.n > MOST_COMPARED or outer.control.stop_reason:
                return best.state.positions if best.state.cost < math.inf else found
            layout = settle(engine, layout, COMPARISON_TOL, COMPARISON_MAX_ITER)
        best.offer(layout)
    return best.state.positions


def _attempts(engine: Engine, given: Floats, rng: Generator) -> Iterator[Floats]:
    chains, outer = Chains(engine.model.places.area, engine.model.links.usual_range), engine.control

    def drawn(start: Floats, firmly: bool = False) -> Floats:
        engine.control = outer.part(TIME_SHARE * outer.seconds_left)
        positions = drawn_in(engine, start, rng, firmly=firmly)
        engine.control = outer
        return gathered(engine, positions)

    if (shared := with_sinks_shared(engine, given)) is not None:
        yield drawn(shared)
    yield drawn(given)
    if (chained := with_chains(engine, given, chains)) is not None:
        yield gathered(engine, chained)
        yield drawn(chained, firmly=True)


def gathered(engine: Engine, positions: Floats) -> Floats:
    """Bring the free sensors that are cut off to the network, whatever sensing that costs."""
    n, model, strays = engine.n, engine.model, np.zeros(len(positions), dtype=bool)
    for share in SHRINKS if engine.walker else SHRINKS[:1]:
        is_lost = cut_off(engine, positions)
        strays[:n] = is_lost & ~model.places.pinned[:n]
        if not strays.any():
            break
        hosts = np.vstack([positions[:n][~is_lost & engine.relays], positions[n:]])
        chains = Chains(model.places.area, share * model.links.usual_range)
        positions = chains.gathered(positions, strays, hosts)
    return positions


def cut_off(engine: Engine, positions: Floats) -> Flags:
    return np.isinf(engine.find_routes(positions, None)[1])


def drawn_in(outer: Engine, positions: Floats, rng: Generator, *, firmly: bool = False) -> Floats:
    """Raise the penalty until every sensor has a route. ``firmly`` starts where chains hold."""
    model, n = outer.model, outer.n
    if outer.walker:
        sweeps = CONNECTING_SWEEPS * min(1, (FULL_WORK_SENSORS / n) ** 0.6)
        stage = FIRM_STAGE if firmly else GENTLE_STAGE
        return walked(outer, positions, rng, lambda done: done / sweeps, first_stage=stage)
    for stage, penalty in list(enumerate(TUNING.overreach))[RELOCATING[0] * firmly :]:
        if outer.control.stop_reason or not cut_off(outer, positions).any():
            break
        soft = model.softened(penalty * model.links.usual_range**2)
        engine = Engine(soft, outer.threads, outer.control.part(), relays=outer.relays)
        layout = settle(engine, engine.evaluate(positions), STAGE_TOL, STAGE_MAX_ITER)
        if stage in RELOCATING and cut_off(outer, layout.positions).any():
            layout = _relocated(engine, layout, rng)
        positions = layout.positions
    return positions


def _relocated(engine: Engine, layout: Layout, rng: Generator) -> Layout:
    """No force draws a spare sensor into a gap, so search for a while."""
    control, begun, unit = engine.control, engine.control.work, layout.uncertainty / engine.n
    return anneal(engine, layout, unit, rng, lambda _: (control.work - begun) / RELOCATION_WORK)


def with_sinks_shared(engine: Engine, positions: Floats) -> Floats | None:
    """Send the sinks that a field can spare to fields with none. None if there are no such."""
    n, places = engine.n, engine.model.places
    sensors, sinks = positions[:n], positions[n:].copy()
    mass, _, inertia = engine.cells.integrate(sensors, np.zeros(n))
    gap = max(FIELD_GAP * engine.model.links.usual_range, FIELD_SPACINGS * math.sqrt(inertia.sum()))
    field, tree = _fields(sensors, gap), KDTree(sensors)
    weight = mass + INSTALLED_MASS * places.pinned[:n] + 1e-12
    size = np.append(np.bincount(field, weight), 0.0)  # the last is for sinks in no field
    distance, nearest = tree.query(sinks)
    home = np.where(distance <= gap, field[nearest], len(size) - 1)
    for _ in range(np.count_nonzero(~places.pinned[n:])):
        count = np.bincount(home, minlength=len(size))
        is_spare = ~places.pinned[n:] & ((count[home] > 1) | (home == len(size) - 1))
        is_served = count[field] > 0
        if is_served.all() or not is_spare.any():
            break
        far = KDTree(sensors[is_served]).query(sensors)[0] if is_served.any() else np.ones(n)
        needy = np.bincount(field, weight * far**2).argmax()
        sink = np.where(is_spare, size[home] / count[home], np.inf).argmin()
        members = sensors[field == needy]
        sinks[sink] = members[np.hypot(*(members - members.mean(axis=0)).T).argmin()]
        home[sink] = needy
    if (sinks == positions[n:]).all():
        return None
    return places.nearest(np.vstack([sensors, sinks]), keep_edge=True)


def with_chains(engine: Engine, positions: Floats, chains: Chains) -> Floats | None:
    """Link any installed sensors to sinks, by as few others as can be found."""
    n, places = engine.n, engine.model.places
    waiting = positions[:n][places.pinned[:n]]
    if not len(waiting):
        return None
    positions, free_sinks = positions.copy(), n + np.flatnonzero(~places.pinned[n:])
    linked = positions[n:][places.pinned[n:]]
    for sink in free_sinks:  # each goes to the installed sensor that is farthest from any other
        gaps = KDTree(linked if len(linked) else [waiting.mean(axis=0)]).query(waiting)[0]
        positions[sink] = waiting[gaps.argmax()]
        linked = np.vstack([linked, positions[sink]])
    positions = places.nearest(positions, keep_edge=True)
    linked, spare = positions[n:], np.flatnonzero(~places.pinned[:n])
    gaps = KDTree(linked).query(waiting)[0]
    while engine.relays and len(waiting) and not engine.control.stop_reason:
        end, is_other = waiting[gaps.argmin()], np.arange(len(gaps)) != gaps.argmin()
        chain = chains.between(linked, end, len(spare))
        if chain is None:  # use up the rest, for the penalty to share out
            start = linked[np.hypot(*(linked - end).T).argmin()]
            count = min(len(spare), int(gaps.min() / chains.reach))
            chain = np.linspace(start, end, count + 2)[1:-1]
        for spot in chain:
            taken = np.hypot(*(positions[spare] - spot).T).argmin()
            positions[spare[taken]], spare = spot, np.delete(spare, taken)
        new, waiting = np.vstack([chain, end]), waiting[is_other]
        linked = np.vstack([linked, new])
        gaps = np.minimum(gaps[is_other], KDTree(new).query(waiting)[0])
    return places.nearest(positions, keep_edge=True)


def _fields(sensors: Floats, gap: float) -> Indices:
    """Number the groups that are about ``gap`` apart. A grid bounds the pairs in a dense one."""
    squares, square = np.unique((sensors - sensors[0]) // (gap / 8), axis=0, return_inverse=True)
    pairs = KDTree(squares).query_pairs(8, output_type="ndarray")
    graph = sparse.coo_array((np.ones(len(pairs)), pairs.T), shape=(len(squares),) * 2)
    return connected_components(graph, directed=False)[1][square.ravel()]
