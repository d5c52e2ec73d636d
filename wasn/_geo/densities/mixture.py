"""A weighted sum of Gaussians."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..._base import checks
from ..._core.support.types import Floats
from .raster import Bounds

MAX_COMPONENTS = 1000
NARROWEST = 1e-3  # standard deviation that sampling is sure to see, over the region's size


@dataclass(frozen=True)
class Mixture:
    """A density function. Each row is a weight, a mean x and y, and variances xx, xy and yy."""

    rows: tuple[tuple[float, ...], ...]

    def __call__(self, x: Floats, y: Floats) -> Floats:
        total = np.zeros(np.shape(x))
        for weight, x0, y0, xx, xy, yy in self.rows:
            slope, rest = xy / xx, yy - xy * xy / xx  # y given x, which needs no inverse
            dx = x - x0
            power = dx * dx / xx + (y - y0 - slope * dx) ** 2 / rest
            total += weight / np.sqrt(xx * rest) * np.exp(-power / 2)
        return total

    def check_width(self, window: Bounds) -> None:
        """Refuse a peak that could fall between the samples."""
        least = NARROWEST * max(window[2] - window[0], window[3] - window[1])
        for weight, x0, y0, xx, xy, yy in self.rows:
            if weight and np.linalg.eigvalsh([[xx, xy], [xy, yy]])[0] < least**2:
                raise ValueError(
                    f"the Gaussian at ({x0:.8g}, {y0:.8g}) is too narrow for this region: "
                    f"covariances must give standard deviations of at least {least:.3g}"
                )


def checked_mixture(means: ArrayLike, covariances: ArrayLike, weights: ArrayLike | None) -> Mixture:
    centres = checks.points("means", means)
    n = checks.count("the number of means", len(centres), most=MAX_COMPONENTS)
    shares = checks.one_each("weights", 1.0 if weights is None else weights, n)
    if not shares.any():
        raise ValueError("the density's total is zero: all weights are 0")
    spreads = checks.floats("covariances", covariances)
    if spreads.shape in ((), (n,)):
        spreads = np.multiply.outer(np.broadcast_to(spreads, n), np.eye(2))
    if spreads.shape != (n, 2, 2):
        raise ValueError(
            f"covariances must be one variance, {n} of them or an array of shape ({n}, 2, 2), "
            f"not of shape {spreads.shape}"
        )
    if np.abs(spreads).max() > checks.MAX_COORDINATE**2:
        raise ValueError("covariances has a value past the limit of 1e60")
    xx, xy, yx, yy = spreads.reshape(n, 4).T
    is_good = (xx > 0) & (xx * yy > xy * xy) & (np.abs(xy - yx) <= 1e-6 * (xx + yy))
    if not is_good.all():
        raise ValueError(f"covariances[{is_good.argmin()}] must be symmetric and positive definite")
    return Mixture(tuple(map(tuple, np.c_[shares / shares.max(), centres, xx, xy, yy].tolist())))
