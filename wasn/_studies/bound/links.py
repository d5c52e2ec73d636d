"""The least that links and paths can cost."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..._core.support.types import Floats
from ..._model.problem import Problem
from ..._radio.links.distance import DistanceLinks

PATH_STEPS = 2048


class LinkLaw(NamedTuple):
    """Joules a bit that no link of a problem undercuts. Lower figures only weaken the bound."""

    fixed: float  # paid once by every bit
    by_length: Callable[[Floats], Floats]  # more for each link; it never falls with length
    relay: float  # more for each sensor that passes the bit on
    max_range: float


def link_law(problem: Problem) -> LinkLaw:
    """Return all that the bound knows of links: a law below which none of them costs."""
    law = DistanceLinks(problem.link_model.terms)
    spread = law.with_terms(transmit=0.0)
    return LinkLaw(
        law.terms.transmit,
        lambda lengths: np.where(lengths <= law.terms.max_range, spread.energy(lengths**2), np.inf),
        law.terms.receive + law.terms.transmit,
        law.terms.max_range,
    )


def path_law(law: LinkLaw, longest: float) -> Callable[[Floats], Floats]:
    """Return a bound on the energy, past the fixed part, of any path that spans a distance.

    Each link is credited with its length rounded up, and charged for its length rounded down.
    """
    lengths = np.linspace(0, longest, PATH_STEPS + 1)
    hops = law.by_length(lengths[:-1]) + law.relay  # for a link of 1, 2, ... steps
    least = np.zeros(PATH_STEPS + 1)
    for steps in range(1, PATH_STEPS + 1):
        least[steps] = (hops[:steps] + least[steps - 1 :: -1]).min()
    least = np.maximum(least - law.relay, 0)  # a sink receives for free
    return lambda distances: least[np.searchsorted(lengths[:-1], distances)]
