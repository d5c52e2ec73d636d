"""Points of a triangular lattice, as the best covers have."""

import math

import numpy as np
from numpy.random import Generator

from .._core.support.types import Floats
from .cells import power_diagram
from .region import Region

MOST_POINTS = 200  # of the lattice over the region's box, for each that is wanted
SHRINK = 0.93


def lattice_in(region: Region, n: int, rng: Generator) -> Floats | None:
    """Return the n points of a random lattice that serve the most. None for a very thin region."""
    rectangle = np.array(region.geometry.minimum_rotated_rectangle.exterior.coords)
    side, centre = rectangle[1] - rectangle[0], rectangle[:4].mean(axis=0)
    half = math.dist(rectangle[0], rectangle[2]) / 2
    angle = math.atan2(side[1], side[0]) + int(rng.integers(2)) * math.pi / 2
    if rng.random() < 0.5:  # otherwise its rows run along the region
        angle = rng.uniform(0, math.pi)
    step = math.sqrt(region.area / n / (math.sqrt(3) / 2)) * rng.uniform(1, 1 + 0.6 / math.sqrt(n))
    stretch = 1 + rng.uniform(-0.5, 0.5) / math.sqrt(n)
    while (2 * half / step) ** 2 < MOST_POINTS * n:
        reach = math.ceil(1.3 * half / step / min(stretch, 1 / stretch)) + 1
        across, up = np.mgrid[-reach : reach + 1, -reach : reach + 1].reshape(2, -1)
        shift = rng.random(2)
        points = (across + up % 2 / 2 + shift[0]) * stretch
        points = points + 1j * (up + shift[1]) * math.sqrt(3) / 2 / stretch
        points *= step * np.exp(1j * angle)
        sites = centre + np.column_stack([points.real, points.imag])
        cells = power_diagram(region, sites)
        if np.count_nonzero(cells.mass) >= n:
            return sites[np.argsort(-cells.mass)[:n]]
        step *= SHRINK
    return None
