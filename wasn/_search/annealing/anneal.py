"""Annealing over local minima: move, descend, and keep the result if it is not much worse."""

import math
from collections.abc import Callable

from numpy.random import Generator

from ..descent import iterate
from ..driver import search
from ..engine import Engine
from ..layout import Layout
from ..tuning import TUNING
from .moves import Moves

MAX_STEPS = 40


def anneal(
    engine: Engine,
    layout: Layout,
    unit: float,
    rng: Generator,
    share_done: Callable[[Layout], float],
) -> Layout:
    """Search until ``share_done``, which is shown the best layout after each move, reaches 1."""
    menu = Moves.menu(engine, energy_counts=engine.model.goal.weight > 0)
    moves = Moves(engine, layout, rng)

    def step(current: Layout, bar: float) -> Layout:
        nonlocal moves
        if moves.at is not current.positions:
            moves = Moves(engine, current, rng)
        moved = engine.evaluate(moves.any_of(menu), current)
        return descend_below(engine, moved, bar, TUNING.settled * unit)

    return search(
        layout,
        step=step,
        share_done=lambda best: max(share_done(best), bool(engine.control.stop_reason)),
        temperature=lambda _, done: unit * TUNING.temperature.at(done),
        rng=rng,
    )


def anneal_for(work: float, engine: Engine, layout: Layout, unit: float, rng: Generator) -> Layout:
    """Search for this many evaluations."""
    control, begun = engine.control, engine.control.work
    return anneal(engine, layout, unit, rng, lambda _: (control.work - begun) / work)


def descend_below(engine: Engine, layout: Layout, bar: float, settled: float) -> Layout:
    """Descend until gains are below ``settled``, or until ``bar`` looks out of reach."""
    if layout.cost == math.inf:
        return layout
    for n_steps, (better, _) in enumerate(iterate(engine, layout, settled)):
        gain = layout.cost - better.cost
        layout = better if gain > 0 else layout
        if (
            gain <= settled
            or n_steps == MAX_STEPS
            or (n_steps and layout.cost - TUNING.hope * gain > bar)
        ):
            break
        if engine.control.stop_reason:
            break
    return layout
