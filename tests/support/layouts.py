"""Regions, sites and radios that are hard in different ways."""

import numpy as np
import shapely

import wasn

SHAPES = {
    "square": shapely.box(0, 0, 1, 1),
    "triangle": shapely.Polygon([(0, 0), (1, 0), (0.3, 1)]),
    "horseshoe": shapely.box(0, 0, 1, 1) - shapely.box(0.25, 0.25, 0.75, 1),
    "holes": shapely.box(0, 0, 1, 1)
    - shapely.Point(0.5, 0.5).buffer(0.2)
    - shapely.box(0.1, 0.1, 0.2, 0.9),
    "islands": shapely.MultiPoint([(0.2, 0.2), (0.8, 0.3), (0.4, 0.8)]).buffer(0.19),
    "star": shapely.Polygon(
        [
            (0.5 + r * np.cos(k * np.pi / 40), 0.5 + r * np.sin(k * np.pi / 40))
            for k, r in enumerate([0.5, 0.2] * 40)
        ]
    ),
}

PAPER_RADIO = wasn.Radio(amplifier=1.0, receive=0.1)
# Sized for the paper's square of side 10.
RADIOS = {
    "paper": PAPER_RADIO,
    "free relays": wasn.Radio(amplifier=1.0),
    "transmit": wasn.Radio(amplifier=1.0, receive=0.5, transmit=0.5),
    "cubic": wasn.Radio(amplifier=0.5, receive=0.1, exponent=3),
    "quartic": wasn.Radio(amplifier=0.3, receive=0.1, exponent=4),
    "sixth power": wasn.Radio(amplifier=0.1, receive=0.1, exponent=6),
    "two slopes": wasn.Radio(amplifier=1.0, far_amplifier=0.6, receive=0.3, transmit=0.3),
    "short range": wasn.Radio(amplifier=1.0, receive=0.1, max_range=1.7),
    "fixed power": wasn.Radio(amplifier=0.0, receive=0.3, transmit=0.5, max_range=2.0),
}


def paper_problem(**changes):
    options = {"n_sensors": 40, "n_sinks": 4, "radio": PAPER_RADIO, "energy_weight": 0.25}
    region = changes.pop("region", None) or wasn.Region.rectangle(0, 0, 10, 10)
    return wasn.Problem(region, **options | changes)


def shape_region(name, size=10):
    return wasn.Region(shapely.transform(SHAPES[name], lambda xy: size * xy))


def _grid(n, rng):
    side = int(np.ceil(np.sqrt(n)))
    return rng.permutation(np.mgrid[:side, :side].reshape(2, -1).T / max(side - 1, 1))[:n]


def _circle(n, rng):
    angles = 2 * np.pi * rng.permutation(n) / n
    return 0.5 + 0.4 * np.c_[np.cos(angles), np.sin(angles)]


PATTERNS = {
    "random": lambda n, rng: rng.random((n, 2)),
    "grid": _grid,
    "turned grid": lambda n, rng: _grid(n, rng) @ [[0.6, 0.3], [-0.3, 0.6]] + (0.3, 0),
    "level line": lambda n, rng: np.c_[rng.random(n), np.full(n, 0.5)],
    "slanted line": lambda n, rng: rng.random((n, 1)) * (0.9, 0.7) + 0.05,
    "circle": _circle,
    "coincident": lambda n, rng: rng.integers(0, 4, (n, 2)) / 3,
    "nearly coincident": lambda n, rng: (
        rng.integers(1, 4, (n, 2)) / 4 + rng.normal(0, 1e-14, (n, 2))
    ),
    "clusters": lambda n, rng: (
        rng.random((5, 2))[rng.integers(0, 5, n)] + rng.normal(0, 0.003, (n, 2))
    ),
    "far outside": lambda n, rng: rng.standard_cauchy((n, 2)) ** 3,
}
