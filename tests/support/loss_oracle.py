"""Path loss as the manual defines it, written plainly and with none of wasn's code.

Distances are in km and heights in m, except in `loss`, which takes positions in metres.
"""

from math import acos, ceil, cos, exp, hypot, log10, pi, sqrt

import numpy as np
import shapely
from scipy.ndimage import map_coordinates

RADIUS = 4 / 3 * 6371


def bullington(x, g, t, r, f, a):
    d, wavelength = x[-1], 0.2998 / f
    x, z = x[1:-1], g[1:-1] + 500 * x[1:-1] * (d - x[1:-1]) / a

    def nu_at(x, z):
        return (z - t - (r - t) * x / d) * np.sqrt(0.002 * d / (wavelength * x * (d - x)))

    nu = nu_at(x, z).max()
    if nu > 1e-9:
        from_t, from_r = ((z - t) / x).max(), ((z - r) / (d - x)).max()
        crossing = (r - t + from_r * d) / (from_t + from_r)
        nu = nu_at(crossing, t + from_t * crossing)
    j = 6.9 + 20 * log10(sqrt((nu - 0.1) ** 2 + 1) + nu - 0.1) if nu > -0.78 else 0
    return j + (1 - exp(-j / 6)) * (10 + 0.02 * d)


def effective_heights(x, h, t, r):
    d, steps = x[-1], np.diff(x)
    v1 = (steps * (h[1:] + h[:-1])).sum()
    v2 = (steps * (h[1:] * (2 * x[1:] + x[:-1]) + h[:-1] * (x[1:] + 2 * x[:-1]))).sum()
    s_t, s_r = (2 * v1 * d - v2) / d**2, (v2 - v1 * d) / d**2
    o = (h - t - (r - t) * x / d)[1:-1]
    if o.max() > 0:
        at_t, at_r = (o / x[1:-1]).max(), (o / (d - x[1:-1])).max()
        s_t -= o.max() * at_t / (at_t + at_r)
        s_r -= o.max() * at_r / (at_t + at_r)
    return t - min(s_t, h[0]), r - min(s_r, h[-1])


def first_term(d, e_t, e_r, f, a):
    k = 0.036 * (a * f) ** (-1 / 3) * (21**2 + (0.054 / f) ** 2) ** -0.25
    k *= sqrt(22**2 + (0.054 / f) ** 2)
    beta = (1 + 1.6 * k**2 + 0.67 * k**4) / (1 + 4.5 * k**2 + 1.53 * k**4)
    x = 21.88 * beta * (f / a**2) ** (1 / 3) * d
    total = 11 + 10 * log10(x) - 17.6 * x if x >= 1.6 else -20 * log10(x) - 5.6488 * x**1.425
    for e in (e_t, e_r):
        y = 0.9575 * beta**2 * (f**2 / a) ** (1 / 3) * e
        g = 17.6 * sqrt(y - 1.1) - 5 * log10(y - 1.1) - 8 if y > 2 else 20 * log10(y + 0.1 * y**3)
        total += max(g, 2 + 20 * log10(k))
    return -total


def round_earth(d, e_t, e_r, f, a):
    if d >= sqrt(0.002 * a) * (sqrt(e_t) + sqrt(e_r)):
        return first_term(d, e_t, e_r, f, a)
    c, m = (e_t - e_r) / (e_t + e_r), 250 * d**2 / (a * (e_t + e_r))
    b = 2 * sqrt((m + 1) / (3 * m)) * cos(pi / 3 + acos(1.5 * c * sqrt(3 * m / (m + 1) ** 3)) / 3)
    d1 = d * (1 + b) / 2
    d2 = d - d1
    q = ((e_t - 500 * d1**2 / a) * d2 + (e_r - 500 * d2**2 / a) * d1) / d
    enough = 17.456 * sqrt(d1 * d2 * 0.2998 / f / d)
    modified = 500 * (d / (sqrt(e_t) + sqrt(e_r))) ** 2
    return max(1 - q / enough, 0) * max(first_term(d, e_t, e_r, f, modified), 0)


def diffraction(x, h, cover, heights, f, a=RADIUS):
    """Return the delta-Bullington loss of a profile, at ``f`` GHz."""
    t, r = h[0] + heights[0], h[-1] + heights[1]
    e_t, e_r = effective_heights(x, h, t, r)
    smooth = bullington(x, 0 * h, e_t, e_r, f, a)
    return bullington(x, h + cover, t, r, f, a) + max(
        round_earth(x[-1], e_t, e_r, f, a) - smooth, 0
    )


def sampled(pixels, bounds, points):
    """Return a grid's values at ``points``: bilinear between centres, and level beyond them."""
    (x0, y0, x1, y1), (rows, columns) = bounds, pixels.shape
    row = (y1 - points[:, 1]) / (y1 - y0) * rows - 0.5
    column = (points[:, 0] - x0) / (x1 - x0) * columns - 0.5
    return map_coordinates(pixels, [row, column], order=1, mode="nearest")


def through_trees(metres, f):
    mhz = [466, 949, 1852, 2118]
    most = np.interp(1000 * f, mhz, [18, 26.5, 29, 34.1])
    return most * (1 - exp(-metres * np.interp(1000 * f, mhz, [0.12, 0.17, 0.3, 0.34]) / most))


def loss(channel, a, b, heights):
    """Return one link's loss by the model, whatever the channel has measured. Cover is solid."""
    metres, terrain = max(hypot(a[0] - b[0], a[1] - b[1]), 1), channel.terrain
    n, f = 4, channel.frequency / 1e9
    h = cover = np.zeros(5)
    if terrain is not None:
        (x0, y0, x1, y1), (rows, columns) = terrain.bounds, terrain.heights.shape
        n = max(4, ceil(2 * metres / min((x1 - x0) / columns, (y1 - y0) / rows)))
        points = np.linspace(a, b, n + 1)
        h = sampled(terrain.heights, terrain.bounds, points)
        assert terrain.cover is None or channel.solid_cover
        cover = 0 if terrain.cover is None else sampled(terrain.cover, terrain.bounds, points)
    tops = h[0] + heights[0], h[-1] + heights[1]
    total = 92.4 + 20 * log10(f * hypot(metres, tops[0] - tops[1]) / 1000)
    total += channel.offset_db + channel.excess_slope_db * log10(metres / 1000)
    if channel.walls is not None:
        walls = shapely.linestrings(channel.walls.segments)
        total += channel.walls.loss_db[shapely.crosses(shapely.LineString([a, b]), walls)].sum()
    d = diffraction(np.linspace(0, metres / 1000, n + 1), h, cover, heights, f)
    kind, weight = channel.environment, channel.diffraction_weight
    kind = "rural" if kind == "indoor" and channel.walls else kind
    if kind == "indoor":
        return total + max(0, 28 + 13 * log10(metres / 10))
    if kind in ("rural", "forest"):
        return (
            total + channel.excess_db + weight * d + through_trees(metres, f) * (kind == "forest")
        )
    lift = 10 * log10(np.clip(max(tops) - min(h[0], h[-1]), 1.5, 200) / 10)
    clutter = max(0, (38 if kind == "built" else 30) + 8 * log10(metres / 1000) - lift)
    return total + clutter + weight * (max(d, d / 2 + clutter) - clutter)


def losses(channel, a, b, heights):
    """Return the loss for each row of ``a`` and ``b``. ``heights`` is a pair, and broadcasts."""
    a, b = np.broadcast_arrays(np.atleast_2d(a), np.atleast_2d(b))
    at_a, at_b = (np.broadcast_to(end, len(a)) for end in heights)
    return np.array([loss(channel, a[i], b[i], (at_a[i], at_b[i])) for i in range(len(a))])
