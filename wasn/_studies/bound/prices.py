"""Choosing the prices. Any prices give a true bound, so nothing here needs to be exact."""

import numpy as np
import scipy

from ..._core.support.types import Floats
from .relaxation import KNOTS, Relaxation, radius2_at

GAUSS_POINTS = 0.5 + np.array([-0.5, 0.5]) / np.sqrt(3)
LEAST_RISE = 1e-6  # from knot to knot, as a share of the top price


def best_prices(relaxation: Relaxation) -> Floats:
    """Return the price at each knot, for each depth. All rise, and to the same top."""
    guess = 1 / relaxation.sensors_per_sink + np.minimum(KNOTS, relaxation.path(np.sqrt(KNOTS)))
    prices = _rising(np.tile(guess, (relaxation.precision.depths, 1)))
    lengths = _lengths(relaxation, 2 * guess[-1], 24)
    for _ in range(relaxation.precision.rounds):
        prices = _improved(relaxation, prices, lengths)
        lengths = np.union1d(lengths, _best_lengths(relaxation, prices))
    return prices


def _rising(prices: Floats) -> Floats:
    prices = np.maximum.accumulate(np.clip(prices, 0, max(prices[0, -1], 1e-12)), axis=1)
    prices[:, -1] = top = max(prices[0, -1], 1e-12)
    return prices + LEAST_RISE * top * np.arange(len(KNOTS))


def _lengths(relaxation: Relaxation, top_price: float, count: int) -> Floats:
    """Return lengths of link that may be worth their cost, closer together where they are short."""
    trials = relaxation.longest_link(top_price) * np.geomspace(1e-9, 1, 400)
    too_dear = np.searchsorted(relaxation.link(trials[:-1]), top_price)
    return trials[too_dear] * np.linspace(0.01, 1, count) ** 1.5


def _best_lengths(relaxation: Relaxation, prices: Floats) -> Floats:
    """Return the lengths of link at which the gain peaks."""
    lengths = _lengths(relaxation, prices[0, -1], 300)
    gains = _gains(relaxation, prices, lengths)[0].reshape(-1, len(lengths))
    around = np.pad(gains, ((0, 0), (1, 1)), constant_values=-np.inf)
    peaks = (gains > around[:, :-2]) & (gains >= around[:, 2:])
    highest = np.argsort(np.where(peaks, -gains, np.inf), axis=None)[: min(peaks.sum(), 16)]
    return lengths[highest % len(lengths)]


def _improved(relaxation: Relaxation, prices: Floats, lengths: Floats) -> Floats:
    """Maximise the mean price less the sensors' gain, which is the last unknown."""
    scale, count = prices[0, -1], relaxation.sensors_per_sink
    radii2 = KNOTS[:-1, None] + np.diff(KNOTS)[:, None] * np.linspace(0.05, 0.95, 10)
    beyond = np.r_[1, 1 - relaxation.shape.covered(radii2).mean(axis=1), 0]
    slope = np.r_[np.diff(beyond), np.zeros(prices[1:].size), 1]
    known: dict[bytes, tuple[Floats, Floats]] = {}

    def prices_at(x: Floats) -> Floats:
        return _rising(scale * x[:-1].reshape(prices.shape))

    def slack(x: Floats) -> tuple[Floats, Floats]:
        if (key := x.tobytes()) not in known:
            gains, slopes = _gains(relaxation, prices_at(x), lengths)
            known.clear()
            known[key] = x[-1] - count * gains / scale, np.c_[-count * slopes, np.ones(len(gains))]
        return known[key]

    order = _order_rows(*prices.shape)
    start = np.r_[prices.ravel() / scale, 0]
    start[-1] = -slack(start)[0].min()
    found = scipy.optimize.minimize(
        lambda x: (slope @ x, slope),
        start,
        jac=True,
        method="SLSQP",
        constraints=[
            {"type": "ineq", "fun": lambda x: slack(x)[0], "jac": lambda x: slack(x)[1]},
            {"type": "ineq", "fun": lambda x: order @ x, "jac": lambda _: order},
        ],
        options={"maxiter": relaxation.precision.steps, "ftol": 1e-5},
    ).x
    tried = [start, found] if np.isfinite(found).all() else [start]
    return prices_at(min(tried, key=lambda x: slope @ x - slack(x)[0].min()))


def _order_rows(depths: int, knots: int) -> Floats:
    """Return rows that are not negative if each price rises from 0 to at most the first's top."""
    rises = np.kron(np.eye(depths), np.eye(knots) - np.eye(knots, k=-1))
    units = np.eye(depths * knots)
    tops = units[knots - 1] - units[2 * knots - 1 :: knots]
    return np.pad(np.vstack([rises, tops]), ((0, 0), (0, 1)))


def _gains(relaxation: Relaxation, prices: Floats, lengths: Floats) -> tuple[Floats, Floats]:
    """Estimate a sensor's gain at each depth and length, and its slopes by the prices."""
    depths = len(prices)
    gains = np.empty((depths, len(lengths)))
    slopes = np.zeros((*gains.shape, *prices.shape))
    for depth in range(depths):
        below = min(depth + 1, depths - 1)
        gains[depth], by_parent, by_child = _gain(relaxation, prices[depth], prices[below], lengths)
        slopes[depth, :, depth] += by_parent
        slopes[depth, :, below] += by_child
    slopes[:, :, 0, -1] += slopes[:, :, 1:, -1].sum(axis=2)  # all share the first's top
    slopes[:, :, 1:, -1] = 0
    gains -= relaxation.toll(lengths, float(relaxation.timer_shares @ relaxation.group_sizes))
    return gains.ravel(), slopes.reshape(gains.size, -1)


def _gain(
    relaxation: Relaxation, parent: Floats, child: Floats, lengths: Floats
) -> tuple[Floats, Floats, Floats]:
    top, costs = parent[-1], np.minimum(relaxation.link(lengths), parent[-1])[:, None]
    bends = np.c_[np.tile(parent, (len(costs), 1)), costs + relaxation.relay + child, costs]
    bends = np.sort(np.clip(bends, costs, top))
    widths = np.diff(bends)
    levels = (bends[:, :-1, None] + widths[..., None] * GAUSS_POINTS).reshape(len(costs), -1)
    weights = widths.repeat(2, axis=1) / 2
    near2 = relaxation.near2(levels - costs, child)
    lune = relaxation.shape.lune(near2, radius2_at(levels, parent), lengths[:, None])

    by_parent = _by_price(weights * lune.by_far, levels, parent)
    at_top = relaxation.shape.lune(relaxation.near2(top - costs[:, 0], child), np.ones(1), lengths)
    by_parent[:, -1] += at_top.area
    relayed = near2 > levels - costs
    child_levels = np.maximum(levels - costs - relaxation.relay, -1)
    by_child = _by_price(weights * lune.by_near * relayed, child_levels, child)
    return (weights * lune.area).sum(axis=1), by_parent, by_child


def _by_price(by_radius2: Floats, levels: Floats, price: Floats) -> Floats:
    """Turn slopes by the squared radius at each level into slopes by the price at each knot."""
    rows, knots = len(levels), len(price)
    piece = np.clip(np.searchsorted(price, levels) - 1, 0, knots - 2)
    rise = np.diff(price)[piece]
    whole = -by_radius2 * (levels > price[0]) * np.diff(KNOTS)[piece] / rise
    upper = whole * (levels - price[piece]) / rise
    slots = (piece + knots * np.arange(rows)[:, None]).ravel()
    sums = np.bincount(slots, (whole - upper).ravel(), rows * knots)
    sums += np.bincount(slots + 1, upper.ravel(), rows * knots)
    return np.asarray(sums, dtype=float).reshape(rows, knots)
