"""Slow, obvious versions of the kernels. They share no code with the package."""

from fractions import Fraction

import numpy as np
import shapely


def cell_outline(bounds, sites, offsets, i):
    """Cut a box by every other site's half-plane, in exact rational arithmetic."""
    x0, y0, x1, y1 = map(Fraction, bounds)
    ring = [(x0, y0), (x1, y0), (x1, y1), (x0, y1)]
    px, py, own = *map(Fraction, sites[i]), Fraction(offsets[i])
    for j in np.argsort(np.hypot(*(sites - sites[i]).T)):
        qx, qy, other = *map(Fraction, sites[j]), Fraction(offsets[j])
        if (qx, qy, other) == (px, py, own) and j < i:
            return []
        limit = (qx * qx + qy * qy + other - px * px - py * py - own) / 2
        over = [(qx - px) * x + (qy - py) * y - limit for x, y in ring]
        kept = []
        for k, b in enumerate(ring):
            a = ring[k - 1]
            if over[k - 1] * over[k] < 0:
                t = over[k - 1] / (over[k - 1] - over[k])
                kept.append((a[0] + t * (b[0] - a[0]), a[1] + t * (b[1] - a[1])))
            if over[k] <= 0:
                kept.append(b)
        ring = kept
    return [(float(x), float(y)) for x, y in ring]


def cell_shapes(geometry, sites, offsets):
    rings = [cell_outline(geometry.bounds, sites, offsets, i) for i in range(len(sites))]
    return [shapely.MultiPoint(ring).convex_hull.intersection(geometry) for ring in rings]


def moments(shape, about):
    """Area, first moments and second moment, by the midpoint rule, exact on each triangle."""
    total = np.zeros(4)
    for part in shapely.get_parts(shapely.get_parts(shape)):
        if part.area == 0:
            continue
        for ring in shapely.get_rings(shapely.orient_polygons(part)):
            xy = shapely.get_coordinates(ring) - about
            a, b, c = xy[0], xy[:-1], xy[1:]
            area = ((b - a)[:, 0] * (c - a)[:, 1] - (b - a)[:, 1] * (c - a)[:, 0]) / 2
            for middle in ((a + b) / 2, (b + c) / 2, (c + a) / 2):
                total += area @ np.c_[np.ones(len(b)), middle, (middle**2).sum(axis=1)] / 3
    return total


def raster_moments(shape, about, values, bounds):
    """The same, weighted by a raster, one pixel at a time."""
    xs = np.linspace(bounds[0], bounds[2], values.shape[1] + 1)
    ys = np.linspace(bounds[3], bounds[1], values.shape[0] + 1)
    total = np.zeros(4)
    for (row, column), value in np.ndenumerate(values):
        pixel = shapely.box(xs[column], ys[row + 1], xs[column + 1], ys[row])
        if pixel.intersects(shape):
            total += value * moments(pixel.intersection(shape), about)
    return total


def link_costs(sensors, sinks, radio, prices=None):
    """The N × (N + M) matrix of e_ij."""
    prices = np.ones(len(sensors)) if prices is None else prices
    d = np.linalg.norm(sensors[:, None] - np.vstack([sensors, sinks]), axis=2)
    send = radio.transmit + np.maximum(
        radio.amplifier * d**radio.exponent, radio.far_amplifier * d**4
    )
    costs = prices[:, None] * send + np.r_[prices * radio.receive, np.zeros(len(sinks))]
    return np.where(d <= radio.max_range, costs, np.inf)


def dijkstra(costs):
    n, n_nodes = costs.shape
    g = np.r_[np.full(n, np.inf), np.zeros(n_nodes - n)]
    waiting = list(range(n_nodes))
    while waiting:
        j = waiting.pop(int(np.argmin(g[waiting])))
        g[:n] = np.minimum(g[:n], costs[:, j] + g[j])
    return g[:n]


def dense_flows(split, rates):
    sent = np.linalg.solve(np.eye(len(rates)) - split[:, : len(rates)].T, rates)
    return sent[:, None] * split
