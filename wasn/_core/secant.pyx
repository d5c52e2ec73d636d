"""Guesses where the iteration is heading, from its last two steps.

The plain step is a preconditioned gradient of D, so this is BFGS with a memory of one. It needs
fewer evaluations of D than momentum, and unlike Anderson's method it is not drawn to saddles.
"""

from libc.math cimport fabs

from .arrays cimport doubles, new_points

cdef double MAX_STRETCH = 6
cdef double FLAT = 0.02  # curvature below this share of the slope is not to be trusted
cdef double STRIDE = 1.5  # how much of the last move to repeat where there is none


def extrapolate(old_start, old_goal, start, goal):
    """The plain step led from `old_start` to `old_goal`, and now leads from `start` to `goal`."""
    cdef int i, size = 2 * len(start)
    result = new_points(size // 2)
    cdef const double* x0 = doubles(old_start, size)
    cdef const double* y0 = doubles(old_goal, size)
    cdef const double* x = doubles(start, size)
    cdef const double* y = doubles(goal, size)
    cdef double* out = doubles(result, size)
    cdef double move, step, turn
    cdef double move_step = 0, move_turn = 0, turn_step = 0, turn_turn = 0
    cdef double of_step = 1, of_turn = 0, of_move = STRIDE, ratio
    with nogil:
        for i in range(size):
            move, step = x[i] - x0[i], y[i] - x[i]
            turn = (y0[i] - x0[i]) - step
            move_step += move * step
            move_turn += move * turn
            turn_step += turn * step
            turn_turn += turn * turn
        if move_turn > FLAT * fabs(move_step + move_turn) and turn_turn > 0:
            ratio = move_step / move_turn
            of_step = min(max(move_turn / turn_turn, 1.0), MAX_STRETCH)
            of_turn = -of_step * ratio
            of_move = ratio - of_step * (turn_step - ratio * turn_turn) / move_turn
        for i in range(size):
            move, step = x[i] - x0[i], y[i] - x[i]
            turn = (y0[i] - x0[i]) - step
            out[i] = x[i] + (of_step * step + of_turn * turn + of_move * move)
    return result
