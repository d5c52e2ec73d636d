"""Brings every sensor within range of a route, or says what it would take."""

import math
from dataclasses import replace

import numpy as np
from numpy.random import Generator

from .._core.team import Team
from .._model.checks import Floats
from .._model.problem import Problem
from .descent import settle
from .engine import Engine, Layout, Setting, cheapest_routes
from .errors import InfeasibleError
from .search.anneal import anneal
from .starts import lloyd_start

PENALTIES = [10.0**power for power in range(-2, 8)]
RELOCATING, RELOCATION_WORK = (100.0, 10_000.0), 200
AIM = 0.9999  # of the range, so that a finite penalty is enough
STAGE_TOL, STAGE_MAX_ITER = 1e-4, 40
MAX_ADVISED_NODES = 2000  # advice takes many trials


def connect(
    setting: Setting, team: Team, positions: Floats, rng: Generator, *, relays: bool
) -> Floats | None:
    """Return positions at which every sensor has a route, by a growing penalty on long links."""
    strict = Engine(setting, team, cheapest_routes(setting, team, relays=relays))
    terms, energy = setting.terms, setting.weight * setting.total_rate
    for penalty in PENALTIES:
        if strict.deploy(positions).cost < math.inf:
            return positions
        # Every sensor reports alike here, or one with an empty cell would feel no penalty.
        lenient = replace(
            setting,
            weight=1.0,
            rate_per_mass=0.0,
            base_rates=np.full(setting.n_sensors, 1 / setting.n_sensors),
            terms=terms._replace(
                amplifier=energy * terms.amplifier,
                far_amplifier=energy * terms.far_amplifier,
                transmit=energy * terms.transmit,
                receive=energy * terms.receive,
                max_range=AIM * terms.max_range,
                penalty=penalty * terms.max_range**2,
            ),
        )
        engine = Engine(lenient, team, cheapest_routes(lenient, team, relays=relays))
        layout = settle(engine, engine.deploy(positions), STAGE_TOL, STAGE_MAX_ITER)
        if penalty in RELOCATING and strict.deploy(layout.positions).cost == math.inf:
            layout = _relocated(engine, layout, rng)
        positions = layout.positions
    return positions if strict.deploy(positions).cost < math.inf else None


def _relocated(engine: Engine, layout: Layout, rng: Generator) -> Layout:
    """No force draws a spare sensor into a gap, so search for a while."""
    unit, begun = layout.uncertainty / engine.setting.n_sensors, engine.n_deployed
    return anneal(
        engine, layout, unit, rng, lambda _: (engine.n_deployed - begun) / RELOCATION_WORK
    )


def out_of_range(
    problem: Problem, layout: Layout, team: Team, rng: Generator, *, relays: bool
) -> InfeasibleError:
    """Return the error for a problem that would not connect, with counts that were seen to."""
    remedies = [
        f"{count} {kind}"
        for kind in ("sensors", "sinks")
        if (count := _enough(problem, f"n_{kind}", team, rng, relays))
    ]
    advice = f"{' or '.join(remedies)} would do" if remedies else "it needs a longer range"
    return InfeasibleError(f"{no_connection(problem, layout)}: {advice}")


def no_connection(problem: Problem, layout: Layout) -> str:
    cut_off = np.count_nonzero(np.isinf(layout.path_cost))
    return (
        f"no connected plan was found with a range of {problem.radio.max_range:g} "
        f"({cut_off} of {problem.n_sensors} sensors were cut off)"
    )


def _enough(problem: Problem, field: str, team: Team, rng: Generator, relays: bool) -> int | None:
    """Find a count that connects, by doubling the number added and then bisecting."""

    def connects(count: int) -> bool:
        larger = replace(problem, sensor_rate=None, battery=None, **{field: count})  # type: ignore[arg-type]
        setting = Setting.of(larger)
        start = lloyd_start(larger, setting, team, rng)
        return connect(setting, team, start, rng, relays=relays) is not None

    given = failed = getattr(problem, field)
    most = min(8 * given + 64, MAX_ADVISED_NODES)
    if field == "n_sinks":
        most = given + min(problem.n_sensors, MAX_ADVISED_NODES)
        if problem._masts is not None:
            most = min(most, len(problem._fixed_sinks) + len(problem._masts))
    elif not relays:
        return None
    while failed < most:
        enough = min(2 * failed - given + 1, most)
        if connects(enough):
            while enough - failed > 1:
                middle = (failed + enough) // 2
                failed, enough = (failed, middle) if connects(middle) else (middle, enough)
            return enough
        failed = enough
    return None
