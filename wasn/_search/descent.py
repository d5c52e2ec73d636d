"""Routing-aware Lloyd's loop, and the rule that stops it."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator

from .._core.positions.secant import extrapolate
from .._core.support.types import Floats
from .engine import Engine
from .layout import Layout

# A guess that fails wastes an evaluation, so the next few go less far.
TRUST_GAINED, TRUST_LOST = 1.5, 0.3

# A router that can raise D gets this many iterations to beat its best.
PATIENCE = 20
# Where P dwarfs H, gains are weighed against H, or the run would stop while H still falls.
MAX_COST_OVER_UNCERTAINTY = 10
ROUNDING = 1e-14


def iterate(
    engine: Engine, layout: Layout, negligible: float = 0.0
) -> Iterator[tuple[Layout, bool]]:
    """Yield the layout after each iteration, and whether acceleration guessed it."""
    acceleration = _Acceleration(engine)
    while True:
        positions = engine.move_nodes(layout, negligible)  # eq 14, 15
        if guess := acceleration.better_guess(layout, positions):
            layout = guess
        else:
            routes = engine.find_routes(positions, layout)  # Bellman-Ford, with g
            layout = engine.assign_cells(positions, routes)  # eq 12
        yield layout, layout is guess


class _Acceleration:
    def __init__(self, engine: Engine) -> None:
        self.engine, self.trust = engine, 1.0
        self.last_move: tuple[Floats, Floats] | None = None

    def better_guess(self, layout: Layout, positions: Floats) -> Layout | None:
        """Return where the last two moves are heading, if D is lower there."""
        engine, before, self.last_move = self.engine, self.last_move, (layout.positions, positions)
        if engine.literal or not before:
            return None
        ahead = extrapolate(*before, layout.positions, positions, self.trust, engine.threads)
        guess = engine.evaluate(engine.mover.confine(ahead, positions), layout)
        is_better = guess.cost < layout.cost
        self.trust = min(self.trust * (TRUST_GAINED if is_better else TRUST_LOST), 1.0)
        return guess if is_better else None


def descend(start: Layout, convergence: Convergence) -> Layout:
    """Iterate from a connected layout until told to stop, and return the best seen."""
    convergence.start_at(start)
    for layout, was_guess in iterate(convergence.engine, start):
        if convergence.is_finished_after(layout, was_guess=was_guess):
            break
    return convergence.best


def settle(engine: Engine, layout: Layout, tol: float, max_iter: int) -> Layout:
    """Descend, with no record kept."""
    if engine.control.stop_reason:
        return layout
    return descend(layout, Convergence(engine, tol, max_iter))


class Convergence:
    """Keeps the best layout, the history of D, and the reason to stop."""

    def __init__(
        self,
        engine: Engine,
        tol: float,
        max_iter: int,
        observer: Callable[[Layout], None] | None = None,
    ) -> None:
        self.engine, self.tol, self.max_iter, self.observer = engine, tol, max_iter, observer
        self.history: list[float] = []
        self.stop_reason = ""
        self.best: Layout
        self._since_best = 0
        self._was_small = False

    def start_at(self, layout: Layout) -> None:
        self.best = layout
        self.history.append(layout.cost)

    def is_finished_after(self, layout: Layout, *, was_guess: bool = False) -> bool:
        """Record an iteration. A guess may gain little by chance, so it takes two such to stop."""
        gain = self.history[-1] - layout.cost
        if gain < 0 and not self.engine.may_raise_cost:  # by rounding, or a goal that is not D
            self.stop_reason = "converged"
            return True
        if layout.cost == math.inf:
            self.stop_reason = "disconnected"
            return True
        avoidable = layout.cost - self.engine.fixed_cost
        scale = min(avoidable, MAX_COST_OVER_UNCERTAINTY * layout.uncertainty)
        if not self.engine.model.goal.is_local:
            scale = self.engine.model.goal.size(layout, self.engine.fixed_cost)
        noise = ROUNDING * abs(layout.cost)
        is_small = -noise <= gain <= max(self.tol * scale, noise)
        self._since_best = 0 if layout.cost < self.best.cost else self._since_best + 1
        self.record(layout)
        if self.engine.control.is_cancelled:
            self.stop_reason = self.engine.control.stop_reason
        elif is_small and (self._was_small or not was_guess):
            self.stop_reason = "converged"
        elif self._since_best >= PATIENCE:
            self.stop_reason = "stalled"
        elif len(self.history) > self.max_iter:
            self.stop_reason = "max_iter"
        else:
            self.stop_reason = self.engine.control.stop_reason
        self._was_small = is_small
        return bool(self.stop_reason)

    def record(self, layout: Layout) -> None:
        self.history.append(layout.cost)
        if layout.cost <= self.best.cost:
            self.best = layout
        if self.observer:
            self.observer(layout)
