"""A plain annealer on real ground: one node at a time, with a rising price on the dB that miss."""

import math

import numpy as np
import shapely
from scipy.sparse.csgraph import minimum_spanning_tree

import wasn

N_POINTS = 120  # along each side of the grid on which H is summed


def annealed(problem: wasn.Problem, most_loss: float, n_moves: int, seed: int = 0) -> wasn.Plan:
    """Return the best plan seen in which every link works, for one sink and λ = 0."""
    rng, area, n = np.random.default_rng(seed), problem.region.geometry, problem.n_sensors
    channel, (x0, y0, x1, y1) = problem.channel, area.bounds
    assert channel
    shapely.prepare(area)
    grid = np.mgrid[x0 : x1 : N_POINTS * 1j, y0 : y1 : N_POINTS * 1j].reshape(2, -1).T
    grid = grid[shapely.contains_xy(area, grid)]
    at, heights = rng.permutation(grid)[: n + 1], np.append(np.full(n, channel.sensor_height), 10)
    unit = area.area / n / 6 / n  # one sensor's share of H

    def misses(node: int, spot: np.ndarray) -> np.ndarray:
        losses = channel.loss(spot, at, heights=(heights[node], heights))
        return np.maximum(losses - most_loss, 0) + 1e-6

    def tree_miss() -> float:
        return max(minimum_spanning_tree(over).sum() - 1.5e-6 * n, 0)

    over = np.array([misses(node, at[node]) for node in range(n + 1)])
    squares = ((at[:n, None] - grid) ** 2).sum(axis=2)
    nearest, miss, best = squares.min(axis=0), tree_miss(), (math.inf, at.copy())
    for done in np.linspace(0, 1, n_moves):
        temperature, price = 0.1 * unit * 0.003**done, 0.02 * unit * 3000**done
        node, step = int(rng.integers(n + 1)), math.sqrt(area.area / n) * 10 ** rng.uniform(-2, 0)
        spot = at[node] + step * rng.normal(size=2)
        if not shapely.contains_xy(area, *spot):
            continue
        own, trial = ((grid - spot) ** 2).sum(axis=1), nearest.copy()
        if node < n:
            was_its = squares[node] == nearest
            trial[was_its] = np.delete(squares[:, was_its], node, axis=0).min(axis=0)
            trial = np.minimum(trial, own)
        room = temperature * rng.standard_exponential() + nearest.mean() - trial.mean()
        if room + price * miss < 0:
            continue
        before = over[node].copy()
        over[node] = over[:, node] = misses(node, spot)
        if price * ((new_miss := tree_miss()) - miss) > room:
            over[node] = over[:, node] = before
            continue
        at[node], nearest, miss = spot, trial, new_miss
        squares[node : node + 1] = own
        if not miss and nearest.mean() < best[0]:
            best = nearest.mean(), at.copy()
    if math.isinf(best[0]):
        raise RuntimeError(f"the annealer connected no plan: {miss:.1f} dB are still missing")
    return wasn.evaluate(problem, best[1][:n], best[1][n:])
