"""Routing-aware Lloyd's loop."""

from .._core.secant import extrapolate
from .engine import Engine, Layout
from .progress import Progress


def descend(engine: Engine, layout: Layout, progress: Progress) -> Layout:
    """Iterate from a connected layout until `progress` says to stop, and return the best seen."""
    progress.start_at(layout)
    last_step = None
    while True:
        positions = engine.best_positions(layout)  # eq 14, 15
        guessed = None
        if last_step and not engine.literal:
            guess = extrapolate(*last_step, layout.positions, positions)
            guessed = engine.deploy(engine.mover.confine(guess, positions), layout)
        last_step = layout.positions, positions
        if guessed and guessed.cost < layout.cost:  # a guess is kept only if D falls
            layout = guessed
        else:
            layout = engine.deploy(positions, layout)  # routes, then cells (eq 12)
        if progress.is_finished_after(layout, was_guess=layout is guessed):
            return progress.best


def settle(engine: Engine, layout: Layout, tol: float, max_iter: int) -> Layout:
    """Descend, with no record kept."""
    return descend(engine, layout, Progress(tol, max_iter, fixed_cost=engine.fixed_cost))
