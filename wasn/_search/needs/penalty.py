"""What a layout misses, as one smooth sum of the needs' terms, which quasi-Newton steps lower."""

import math

import numpy as np
from numpy.random import Generator

from ..._core.support.types import Floats
from ..._model.problem import Problem
from ..._needs.connection import LongLinks
from ..._needs.cover import Gaps
from ..._needs.need import Aim, Term
from ..._radio.links.topology import Topology
from ..control import Control
from ..model.limits import Travel
from ..model.places import Places
from ..quasi_newton import minimise

AREA_STIFFNESS = 100.0


class Penalty:
    """`links` and `gaps` are always there, as moves and the goals about cover ask them too."""

    def __init__(
        self, problem: Problem, places: Places, topology: Topology, control: Control, rng: Generator
    ) -> None:
        self.places, self.control, self.n = places, control, problem.n_sensors
        area, reach = problem.region.area, topology.links.terms.max_range
        self.spacing = min(math.sqrt(area / self.n), 2 * (problem.needs.cover or math.inf))
        # With no sensor to move, the cells say nothing of how far to go.
        can_move = (places.in_area | places.on_sites)[: self.n].any()
        self.stride = min(self.spacing if can_move else math.sqrt(area), reach)
        self.links = LongLinks(topology, problem.all_needs, self.stride)
        terms = [term for need in problem.all_needs if (term := need.term(self.spacing, rng))]
        gaps = (term for term in terms if isinstance(term, Gaps))
        self.gaps = next(gaps, None) or Gaps(problem, 0.0, self.spacing)
        self.others: list[Term] = [term for term in terms if term is not self.gaps]
        self.others += [Travel(places.limits, self.stride)] if places.limits else []

    def miss(self, positions: Floats) -> float:
        """Return the sum of the shares by which the needs are missed."""
        return sum(term.miss(positions) for term in (self.links, self.gaps, *self.others))

    def lowered(self, positions: Floats, aim: Aim, n_steps: int) -> Floats:
        """Move the nodes that can take small steps. They may end just outside their area."""
        free, stride = self.places.in_area, self.stride
        if self.places.limits:
            free = free & self.places.limits.may_move(positions)
        if not free.any():
            return positions

        def at(moves: Floats) -> Floats:
            moved = positions.copy()
            moved[free] += stride * moves.reshape(-1, 2)
            return moved

        def cost(moves: Floats) -> tuple[float, Floats]:
            if self.control.stop_reason:
                return math.inf, np.zeros(len(moves))
            value, gradient = self.at(at(moves), aim)
            return value, stride * gradient[free].ravel()

        size = 2 * np.count_nonzero(free)
        return at(minimise(cost, np.zeros(size), np.full(size, -np.inf), n_steps))

    def at(self, positions: Floats, aim: Aim) -> tuple[float, Floats]:
        self.control.work += 1
        value, gradient = self.smooth_part(positions, aim)
        value += self.gaps.add(positions, aim, gradient)
        value += self.links.add(positions, aim, gradient)
        outside = (positions - self.places.area.nearest(positions)) / self.stride
        if outside.any():
            depth = np.hypot(*outside.T) * self.places.in_area
            value += AREA_STIFFNESS * (depth**3).sum()
            gradient += (3 * AREA_STIFFNESS / self.stride) * depth[:, None] * outside
        return value, gradient

    def smooth_part(self, positions: Floats, aim: Aim) -> tuple[float, Floats]:
        """The pull, and the terms whose slope still holds over the length of a trial move."""
        value, gradient = 0.0, np.zeros(positions.shape)
        if aim.pull and aim.weight:
            pull, slope = aim.pull(positions)
            value, gradient = aim.weight * pull, aim.weight * slope
        return value + sum(term.add(positions, aim, gradient) for term in self.others), gradient
