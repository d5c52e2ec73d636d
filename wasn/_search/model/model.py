"""A problem, compiled once into the four parts that solvers see."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ..._base.messages import Message
from ..._core.support.types import Floats, Ints
from ..._geo.cells import MAX_OFFSET
from ..._model.problem import Problem
from ..._radio.links.distance import DistanceLinks
from ..._radio.links.protocol import Links
from ..._radio.links.rounding import with_rounding
from ..._radio.links.topology import Topology
from .cells import CellRule
from .goals import Goal
from .places import Places

AIM = 0.9999  # of the range, so that a finite penalty is enough


@dataclass(frozen=True)
class Model:
    links: Links
    cells: CellRule
    places: Places
    goal: Goal
    rate_per_mass: float  # κ
    base_rates: Floats | None  # what each sensor produces besides
    fixed_parts: tuple[Floats, Floats] | None = None  # mass and centroid of cells beyond a window
    kinds: Ints | None = None  # a number for each node, the same for nodes that are alike

    @classmethod
    def of(
        cls,
        problem: Problem,
        positions: Floats | None = None,
        places: Places | None = None,
        *,
        rounded: bool = True,
    ) -> Model:
        """``positions`` are given if the nodes are to be scored where they stand, and not moved.

        Links keep the problem's tolerance or, if ``rounded``, that of printed coordinates.
        """
        links, places = problem.link_model, places or Places.of(problem)
        if positions is None:
            links = links.with_reserve(~places.pinned | places.on_sites)
            if problem.needs.tolerance:
                links = links.with_tolerance(problem.needs.tolerance)
            elif rounded:
                links = with_rounding(links, problem.region, problem.fixed_nodes)
        cells, goal = CellRule.of(problem), Goal(weight=problem.energy_weight or 0.0)
        rates = problem.rate_per_mass, problem.timer_rates
        kinds = problem.likeness if problem.has_unlike_nodes else None
        model = cls(links, cells, places, goal, *rates, kinds=kinds)
        outlines = problem.region.geometry.bounds, model.places.area.outline.bounds
        others = problem.fixed_nodes, problem.masts, positions
        points = np.vstack([np.reshape(outlines, (4, 2)), *(p for p in others if p is not None)])
        model._check_scale(math.hypot(*np.ptp(points, axis=0)))
        return model

    def softened(self, penalty: float) -> Model:
        """Return the model in which a link that fails costs a penalty instead.

        Every sensor reports alike in it, or one with an empty cell would feel no penalty.
        """
        n = self.n_sensors
        links = self.links.softened(self.goal.weight * self.total_rate, penalty, AIM)
        return Model(links, self.cells, self.places, Goal(weight=1.0), 0.0, np.full(n, 1 / n))

    def _check_scale(self, width: float) -> None:
        """Refuse costs so large that the geometry, which multiplies them, would overflow."""
        terms = self.links.terms
        with np.errstate(over="ignore"):
            link = DistanceLinks(terms).energy(np.float64(min(width, terms.max_range)) ** 2)
        path = float(link) + terms.receive
        if not max(self.goal.weight, 1.0) * max(self.total_rate, 1.0) * path <= MAX_OFFSET:
            message = (
                "{energy_weight} ({weight:g}) times the traffic ({rate:g}) and the energy of a "
                "long link ({link:g}) is past the limit of {most:g}"
            )
            weight, rate = self.goal.weight, self.total_rate
            raise ValueError(Message(message, weight=weight, rate=rate, link=path, most=MAX_OFFSET))

    @property
    def n_sensors(self) -> int:
        return self.places.n_sensors

    def topology(self, n_watching: int, *, relays: bool) -> Topology:
        return Topology(self.links, n_watching, self.n_sensors, relays and self.links.relays)

    def pull(self, mass: Floats) -> Floats:
        """Return how stiffly each sensor is drawn to its centroid."""
        return mass if self.cells.weights is None else mass * self.cells.weights

    @property
    def has_windows(self) -> bool:
        """Whether a part of the network can be judged on its own."""
        return self.links.is_convex and self.cells.is_plain and self.goal.is_local

    @property
    def total_rate(self) -> float:
        return self.rate_per_mass + (0.0 if self.base_rates is None else self.base_rates.sum())
