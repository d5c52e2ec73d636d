"""The bound that given prices prove. Every sum here errs on the safe side."""

import numpy as np

from ..._core.support.types import Floats
from .relaxation import Relaxation, radius2_at

MAX_HALVINGS = 24
MAX_INTERVALS = 512
BATCH = 16384  # areas at a time, which keeps the arrays in the cache
ROUNDING = 1e-9  # far more than the relative error of any sum


def proven_costs(relaxation: Relaxation, prices: Floats, stretches: Floats) -> Floats:
    """Return a bound on D, less its fixed part, for areas of at least 1 times the relaxation's."""
    top = prices[0, -1]
    levels = np.linspace(0, top, 4 * relaxation.precision.levels + 1)[1:]
    covered = relaxation.shape.covered(radius2_at(levels, prices[0])).mean()
    gains = [largest_gain(relaxation, prices, share) for share in relaxation.timer_shares]
    gain = relaxation.sensors_per_sink * (relaxation.group_sizes @ gains)
    return relaxation.radius**2 * (top - (top * covered + gain) * (1 + ROUNDING) / stretches)


def largest_gain(relaxation: Relaxation, prices: Floats, timer_share: float) -> float:
    """Return a number that no sensor's gain is above, by branch and bound on its link's length."""
    top, largest = prices[0, -1], 0.0
    # The search gives away about as much as the sums do.
    slack = top / relaxation.precision.levels / relaxation.sensors_per_sink
    for parent, child in zip(prices, [*prices[1:], prices[-1]], strict=True):
        gain = _Gain(relaxation, parent, child, timer_share)
        ends = np.linspace(0, relaxation.longest_link(top), 17)
        short, long, reached = ends[:-1], ends[1:], largest
        for halvings in range(MAX_HALVINGS + 1):
            most = gain.within(short, long)
            best = long[[most.argmax()]]
            reached = max(reached, gain.within(best, best)[0])
            unsettled = most > reached + slack
            if halvings == MAX_HALVINGS or not 0 < unsettled.sum() <= MAX_INTERVALS:
                break
            largest = max(largest, most[~unsettled].max(initial=0))
            short, long = short[unsettled], long[unsettled]
            middle = (short + long) / 2
            short, long = np.r_[short, middle], np.r_[middle, long]
        largest = max(largest, most.max())
    return largest


class _Gain:
    """The integral, over levels of price, of the area that a sensor serves below that level."""

    def __init__(self, relaxation: Relaxation, parent: Floats, child: Floats, share: float) -> None:
        self.relaxation, self.child, self.timer_share = relaxation, child, share
        self.levels = np.linspace(0, parent[-1], relaxation.precision.levels + 1)
        self.far2 = radius2_at(self.levels[:-1], parent)

    def within(self, short: Floats, long: Floats) -> Floats:
        """Bound the gain in each range of lengths: it pays for the short, and reaches the long."""
        costs, areas = self.relaxation.link(short), np.empty(len(short))
        size = BATCH // len(self.far2)
        for start in range(0, len(short), size):
            batch = slice(start, start + size)
            near2 = self.relaxation.near2(self.levels[1:] - costs[batch, None], self.child)
            lunes = self.relaxation.shape.lune(near2, self.far2, long[batch, None]).area
            areas[batch] = (lunes + ROUNDING * near2).sum(axis=1)
        return self.levels[1] * areas - self.relaxation.toll(short, self.timer_share)
