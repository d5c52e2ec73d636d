"""The signal over a whole region, and along one link."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import scipy
import shapely
from numpy.typing import ArrayLike

from .._base import checks
from .._core.support.types import Floats
from .._geo.densities.raster import Raster
from .._geo.domain import threads_of
from .._geo.region import Region
from .channel import EARTH_RADIUS, Channel

_PAIRS_AT_ONCE = 1 << 21
_MOST_KINDS = 8

CLEAR_SHARE = 0.78 / np.sqrt(2)  # of the Fresnel radius, past which an edge costs nothing
_LEVEL_STEPS = 64


def coverage_of(
    channel: Channel,
    region: Region,
    nodes: ArrayLike,
    heights: ArrayLike,
    largest_losses: ArrayLike,
    *,
    pixels_across: int = 400,
    nearest: int = 32,
    workers: int = 1,
    max_range: float = np.inf,
) -> Raster:
    """Return the margin in dB from a sensor to the best of ``nodes``, and NaN outside the region.

    ``largest_losses`` are what a link to each node can bear at a margin of zero. Of nodes that
    are alike in that, each pixel tries only the ``nearest`` few, so its margin is never overstated.
    """
    nodes = checks.points("nodes", nodes)
    heights = checks.one_each("heights", heights, len(nodes))
    budgets = checks.one_each("largest_losses", largest_losses, len(nodes), signed=True)
    x0, y0, x1, y1 = region.geometry.bounds
    cell = max(x1 - x0, y1 - y0) / checks.count("pixels_across", pixels_across, most=8192)
    rows, columns = (max(int(np.ceil(side / cell - 1e-9)), 1) for side in (y1 - y0, x1 - x0))
    x, y = np.meshgrid(x0 + (np.arange(columns) + 0.5) * cell, y1 - (np.arange(rows) + 0.5) * cell)
    inside = shapely.contains_xy(shapely.from_wkb(region.geometry.wkb), x, y)  # it prepares a copy
    points, best = np.column_stack([x[inside], y[inside]]), np.full(inside.sum(), -np.inf)
    model = channel if channel.measured is None else replace(channel, measured=None)
    # Gateways go first and apart, so that their reach does not loosen the bound on the others.
    for kind in np.array_split(np.unique(budgets)[::-1], _MOST_KINDS):
        if (group := np.isin(budgets, kind)).any():
            receivers = (nodes[group], heights[group], budgets[group], max_range)
            _improve(best, points, model, receivers, min(nearest, int(group.sum())), workers)
    margins = np.full(inside.shape, np.nan)
    margins[inside] = best
    return Raster(margins, (x0, y1 - rows * cell, x0 + columns * cell, y1))


def _improve(
    best: Floats,
    points: Floats,
    channel: Channel,
    receivers: tuple[Floats, Floats, Floats, float],
    most: int,
    workers: int,
) -> None:
    """Try ever farther nodes from each point, until free space alone rules out the rest."""
    nodes, heights, budgets, max_range = receivers
    kernel, tree, threads = channel.kernel, scipy.spatial.KDTree(nodes), threads_of(workers)
    open_points, tried = np.arange(len(points)), 0
    while len(open_points) and tried < most:
        wanted = min(max(4 * tried, 2), most)
        still_open = []
        for part in np.array_split(open_points, len(open_points) * wanted // _PAIRS_AT_ONCE + 1):
            distances, nearest = tree.query(points[part], list(range(1, wanted + 1)))
            # Nodes at one distance come in any order, so a tie with the last one tried is retried.
            is_new = distances >= (distances[:, [tried - 1]] if tried else 0)
            is_new &= distances <= max_range
            pixel, node = part[np.nonzero(is_new)[0]], nearest[is_new]
            masts, limits = np.full(len(pixel), channel.sensor_height), budgets[node] - best[pixel]
            losses = kernel.losses(
                points[pixel], masts, nodes[node], heights[node], threads, limits
            )
            np.maximum.at(best, pixel, budgets[node] - losses)
            hope = budgets.max() - kernel.least_losses(distances[:, -1].copy())
            still_open.append(part[hope > best[part]])
        open_points, tried = np.concatenate(still_open), wanted


class LinkProfile(NamedTuple):
    """In metres, at each point that the model samples. Heights are above the sea."""

    distances: Floats
    ground: Floats
    cover: Floats  # its height above the ground, and 0 at the ends
    sight: Floats  # the line of sight, which sags as the Earth is drawn flat
    fresnel: Floats  # the radius of the first Fresnel zone
    obstacle: int | None  # the point deepest in that zone, if it costs the link anything
    loss_db: float

    @property
    def is_blocked(self) -> bool:
        """Whether something stands above the line of sight."""
        return bool((self.ground + self.cover > self.sight).any())


def profile_of(
    channel: Channel, a: ArrayLike, b: ArrayLike, heights: tuple[float, float]
) -> LinkProfile:
    """Return the profile from ``a`` to ``b``, for antennas at these heights."""
    loss = float(channel.loss(a, b, heights=heights))
    start, end, terrain = np.asarray(a, float), np.asarray(b, float), channel.ground
    length = max(float(np.hypot(*(end - start))), 1.0)
    n = _LEVEL_STEPS if terrain is None else max(4, int(np.ceil(2 * length / terrain.cell)))
    points, x = np.linspace(start, end, n + 1), np.linspace(0, length, n + 1)
    ground, cover = channel.kernel.ground_heights(points), np.zeros(n + 1)
    if terrain is not None and terrain.cover is not None:
        (x0, _, _, y1), (width, depth) = terrain.bounds, terrain.pixel
        pixels = [(y1 - points[1:-1, 1]) / depth - 0.5, (points[1:-1, 0] - x0) / width - 0.5]
        cover[1:-1] = scipy.ndimage.map_coordinates(terrain.cover, pixels, order=1, mode="nearest")
    sight = np.linspace(ground[0] + heights[0], ground[-1] + heights[1], n + 1)
    sight -= x * (length - x) / (2 * EARTH_RADIUS)
    fresnel = np.sqrt(2.998e8 / channel.frequency * x * (length - x) / length)
    clearance = (sight - ground - cover)[1:-1] / fresnel[1:-1]
    obstacle = int(clearance.argmin()) + 1 if clearance.min() < CLEAR_SHARE else None
    return LinkProfile(x, ground, cover, sight, fresnel, obstacle, loss)
