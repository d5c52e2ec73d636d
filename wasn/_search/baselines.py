"""Methods from the wider literature, given the search's own start and at least its work."""

import math
from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from .._core.support.types import Floats
from .annealing.cost_search import usual_work
from .control import WorkBudget
from .layout import Layout, senders_of, shares_of
from .run import Run

COMPASS = np.array([(1, 0), (0, 1), (-1, 0), (0, -1)])[:, None]


def keep_best_trial(run: Run, trials: Callable[[Layout], Iterator[Layout]]) -> None:
    """Take layouts from ``trials``, which is given the start, until the work is done."""
    start, record = run.connected(run.start()), run.convergence
    record.start_at(start)
    if run.model.places.pinned.all():
        record.stop_reason = "placed"
        return
    with run.control.bar("searching", 1.0) as bar:
        budget = WorkBudget(run.control, usual_work(run.engine), run.options.effort, bar)
        layouts = trials(start)
        while budget.share_used() < 1:
            if (layout := next(layouts)).cost < record.best.cost:
                record.record(layout)
    record.stop_reason = budget.reason()


class Swarm(NamedTuple):
    """The defaults are where ``python -m bench.baselines swarm`` stops."""

    size: int = 20
    inertia: float = 0.4
    pull: float = 2.0  # toward a particle's own best, and toward the swarm's
    spread: float = 0.035  # of the first particles about the start, in spacings of the sensors


def particle_swarm(run: Run, swarm: Swarm = Swarm()) -> None:  # noqa: B008
    """A particle is the positions of all nodes."""
    keep_best_trial(run, partial(_flights, run, swarm))


def _flights(run: Run, swarm: Swarm, start: Layout) -> Iterator[Layout]:
    spacing = math.sqrt(run.problem.region.area / run.model.n_sensors)
    positions = np.repeat(start.positions[None], swarm.size, axis=0)
    velocities = swarm.spread * spacing * run.rng.normal(size=positions.shape)
    own_best, own_cost, best = positions.copy(), np.full(swarm.size, math.inf), start
    while True:
        for k, (position, velocity) in enumerate(zip(positions, velocities, strict=True)):
            layout = run.engine.evaluate(run.model.places.nearest(position + velocity))
            if layout.cost < own_cost[k]:
                own_best[k], own_cost[k] = layout.positions, layout.cost
            if layout.cost < best.cost:
                best = layout
            yield layout
            position[:] = layout.positions
            own, social = swarm.pull * run.rng.random((2, *position.shape))
            velocity *= swarm.inertia
            velocity += own * (own_best[k] - position) + social * (best.positions - position)


class Rounds(NamedTuple):
    """The defaults are where ``python -m bench.baselines forces`` stops."""

    steps: int = 11
    step: float = 0.3
    attraction: float = 0.1  # to begin with, over λP/H at the start
    variation: float = 0.3  # of the constants' logarithms
    shake: float = 0.1  # of the nodes before a round, in spacings of the sensors


def virtual_forces(run: Run, rounds: Rounds = Rounds()) -> None:  # noqa: B008
    """Sensors repel each other and the boundary, and links attract.

    Forces know nothing of D, and no constants suit every problem. So the work goes on short rounds,
    each of which varies the constants that have given the least D so far.
    """
    keep_best_trial(run, partial(_rounds, run, rounds))


def _rounds(run: Run, rounds: Rounds, best: Layout) -> Iterator[Layout]:
    spacing = math.sqrt(run.problem.region.area / run.model.n_sensors)
    energy_over_sensing = run.model.goal.weight * best.power / best.uncertainty
    best_constants = np.array([1.2 * spacing, rounds.attraction * energy_over_sensing])
    while True:
        constants = best_constants * np.exp(rounds.variation * run.rng.normal(size=2) * (0.3, 2))
        layout = best
        moves = rounds.shake * spacing * run.rng.normal(size=best.positions.shape)
        for _step in range(rounds.steps):
            trial = run.engine.evaluate(run.model.places.nearest(layout.positions + moves), layout)
            if trial.cost < best.cost:
                best, best_constants = trial, constants
            yield trial
            if trial.cost == math.inf:  # a link broke
                moves = moves / 2
            else:
                layout, moves = trial, rounds.step * _moves(run, trial, *constants)


def _moves(run: Run, layout: Layout, reach: float, attraction: float) -> Floats:
    """Return each node's force over its stiffness, so that busy links do not overshoot."""
    n, positions, graph = run.model.n_sensors, layout.positions, layout.graph
    forces, stiffness = np.zeros_like(positions), np.where(np.arange(len(positions)) < n, 1, 1e-9)
    forces[:n] = _repulsion(run, positions[:n], reach)
    senders = senders_of(graph)
    flows = graph.throughput(layout.rates)[senders] * shares_of(graph)
    springs = attraction * n * flows / run.model.total_rate
    pulls = springs[:, None] * (positions[graph.targets] - positions[senders])
    for ends, sign in (senders, 1), (graph.targets, -1):
        np.add.at(forces, ends, sign * pulls)
        np.add.at(stiffness, ends, springs)
    return forces / stiffness[:, None]


def _repulsion(run: Run, sensors: Floats, reach: float) -> Floats:
    from scipy.spatial import KDTree  # other methods need not wait for it

    probes = (sensors + reach / 2 * COMPASS).reshape(-1, 2)
    # The boundary pushes as a sensor's mirror image would.
    forces = 2 * (run.model.places.area.nearest(probes) - probes).reshape(4, -1, 2).sum(axis=0)
    first, second = KDTree(sensors).query_pairs(reach, output_type="ndarray").T
    apart = sensors[first] - sensors[second]
    pushes = apart * (reach / np.maximum(np.hypot(*apart.T), 1e-9 * reach) - 1)[:, None]
    np.add.at(forces, first, pushes)
    np.add.at(forces, second, -pushes)
    return forces
