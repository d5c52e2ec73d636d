"""Particle swarm and virtual forces: their tuning, and their plans beside the search's."""

from collections.abc import Callable
from functools import cache, partial
from itertools import product
from typing import Any
from unittest import mock

import numpy as np

import wasn
from wasn._search.baselines import Rounds, Swarm, particle_swarm, virtual_forces
from wasn._search.methods import METHODS

from .inputs import paper_like
from .search import BEST_KNOWN
from .timing import run_sections, show

WEIGHTS = (0.25, 3)


def _excess(method: Callable[..., None], constants: Any) -> float:
    """Return the mean D over the best known, in %, on seeds that `equal_work` does not use."""
    with mock.patch.dict(METHODS, trial=lambda run: method(run, constants)):
        costs = [
            wasn.solve(paper_like(40, energy_weight=weight), method="trial", rng=seed).plan.cost
            / BEST_KNOWN[weight]
            for weight in WEIGHTS
            for seed in (100, 101)
        ]
    return 100 * (float(np.mean(costs)) - 1)


def _tune(method: Callable[..., None], best: Any) -> None:
    """Move each constant up or down for as long as that helps, until none does."""
    excess, last = cache(partial(_excess, method)), None
    show(str(best), excess(best), "")
    while best != last:
        last = best
        for name, sign in product(best._fields, (1, -1)):
            while excess(trial := _scaled(best, name, sign)) < excess(best) - 0.05:
                best = trial
                show(str(best), excess(best), "")


def _scaled(constants: Any, name: str, sign: int) -> Any:
    value = getattr(constants, name)
    scaled = value * {"inertia": 1.3, "pull": 1.1}.get(name, 1.7) ** sign
    return constants._replace(**{name: type(value)(round(scaled, 3))})


def swarm() -> None:
    """tuning, from the defaults: the mean D in % above the best known"""
    _tune(particle_swarm, Swarm())


def forces() -> None:
    """tuning, from the defaults: the mean D in % above the best known"""
    _tune(virtual_forces, Rounds())


def equal_work() -> None:
    """the median D of 7 seeds"""
    for weight in WEIGHTS:
        problem = paper_like(40, energy_weight=weight)
        print(
            f"λ = {weight}:", wasn.compare(problem, ["search", "rl", "pso", "vf"], n_seeds=7, rng=0)
        )


if __name__ == "__main__":
    run_sections(__doc__, [swarm, forces, equal_work])
