"""What a kind of place costs a link, and how far real losses are from that. See docs/links.md."""

from typing import NamedTuple

import numpy as np

SPREADS_OF_MARGIN = 1.28  # within which nine links in ten hold
RURAL_EXCESS = 12.0
_NO_CLUTTER = -1000.0

# ITU-R P.833: MHz, dB for each metre among trees, and the most that they cost.
_TREES = np.array([(466, 0.12, 18), (949, 0.17, 26.5), (1852, 0.30, 29), (2118, 0.34, 34.1)])


class Environment(NamedTuple):
    """In dB. But for the spread, these are the fields of `Environment` in the kernel."""

    spread: float
    excess: float = 0.0
    at_1_km: float = _NO_CLUTTER
    slope: float = 0.0  # for each decade of distance
    lift: float = 0.0  # taken off for each decade of height above 10 m
    diffraction: float = 1.0
    wooded: float = 0.0

    @property
    def has_clutter(self) -> bool:
        return self.at_1_km != _NO_CLUTTER


UNNAMED = Environment(15, at_1_km=30, slope=8, lift=10)
ENVIRONMENTS = {
    "rural": Environment(11, excess=RURAL_EXCESS),
    "built": Environment(13, at_1_km=38, slope=8, lift=10),
    "forest": Environment(13, excess=RURAL_EXCESS, wooded=1),
    "indoor": Environment(13, at_1_km=28 + 2 * 13, slope=13, diffraction=0),
}


def environment_of(name: str | None, *, has_walls: bool) -> Environment:
    """Indoors, walls that are drawn take the place of the loss that stands for them."""
    return ENVIRONMENTS["rural" if name == "indoor" and has_walls else name] if name else UNNAMED


def tree_figures(frequency: float) -> tuple[float, float]:
    """Return the loss in a metre of trees, and the most that any depth of them costs."""
    per_metre, most = (np.interp(frequency / 1e6, _TREES[:, 0], one) for one in _TREES.T[1:])
    return float(per_metre), float(most)
