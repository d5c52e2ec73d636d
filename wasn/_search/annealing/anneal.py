"""Annealing over local minima: move, descend, and keep the result if it is not much worse."""

import math
from collections.abc import Callable

from numpy.random import Generator

from ..descent import iterate
from ..engine import Engine
from ..layout import Layout
from .moves import Moves

# Temperatures and tolerances are in units of one sensor's share of D.
HOT, COLD = 0.06, 0.01
SETTLED = 2e-3
HOPE = 4  # give up when this many more gains like the last would not be enough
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
    best, moves = layout, Moves(engine, layout, rng)
    while (done := share_done(best)) < 1 and not engine.control.stop_reason:
        temperature = unit * HOT * (COLD / HOT) ** done
        bar = layout.cost + temperature * rng.standard_exponential()
        trial = descend_below(
            engine, engine.evaluate(moves.any_of(menu), layout), bar, SETTLED * unit
        )
        if trial.cost < bar:
            layout, moves = trial, Moves(engine, trial, rng)
            if layout.cost < best.cost:
                best = layout
    return best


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
        if gain <= settled or n_steps == MAX_STEPS or (n_steps and layout.cost - HOPE * gain > bar):
            break
        if engine.control.stop_reason:
            break
    return layout
