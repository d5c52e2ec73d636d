"""Projected L-BFGS.

SciPy's L-BFGS-B hands its tiny matrices to threaded LAPACK, which makes it several times slower
whenever the cores are busy.
"""

from collections import deque
from collections.abc import Callable

import numpy as np

from .._core.support.types import Floats

MEMORY = 8
FIRST_MOVE = 0.05  # of any variable, which the caller scales to be near 1
LONGEST_MOVE = 1.0
ARMIJO, SHRINK, MAX_SHRINKS = 1e-4, 0.3, 12


def minimise(
    cost: Callable[[Floats], tuple[float, Floats]], x: Floats, lower: Floats, n_steps: int
) -> Floats:
    """Take steps downhill, keeping x at or above `lower`. `cost` gives a value and its gradient."""
    pairs: deque[tuple[Floats, Floats, float]] = deque(maxlen=MEMORY)
    value, gradient = cost(x)
    for _ in range(n_steps):
        is_free = (x > lower) | (gradient < 0)
        direction = _newton_direction(gradient * is_free, pairs) * is_free
        if not (longest := float(np.abs(direction).max())) > 0:
            break
        direction *= min(1, LONGEST_MOVE / longest) if pairs else FIRST_MOVE / longest
        for _ in range(MAX_SHRINKS):
            trial = np.maximum(x + direction, lower)
            new_value, new_gradient = cost(trial)
            if new_value < value + ARMIJO * min(float(gradient @ (trial - x)), 0):
                break
            direction *= SHRINK
        else:
            if not pairs:
                break
            pairs.clear()
            continue
        move = trial - x
        change = (new_gradient - gradient) * (move != 0)
        if (curvature := float(move @ change)) > 1e-10 * (change @ change):
            pairs.append((move, change, curvature))
        x, value, gradient = trial, new_value, new_gradient
    return x


def _newton_direction(gradient: Floats, pairs: deque[tuple[Floats, Floats, float]]) -> Floats:
    """The two-loop recursion."""
    direction, amounts = -gradient, []
    for move, change, curvature in reversed(pairs):
        amounts.append(move.dot(direction) / curvature)
        direction -= amounts[-1] * change
    if pairs:
        _, change, curvature = pairs[-1]
        direction *= curvature / change.dot(change)
    for move, change, curvature in pairs:
        direction += (amounts.pop() - change.dot(direction) / curvature) * move
    return direction
