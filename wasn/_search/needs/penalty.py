"""What a layout misses, as one sum of the needs' terms, and the two ways to lower that."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np
from numpy.random import Generator

from ..._core.support.types import Floats, Indices
from ..._geo.sites import vacant
from ..._model.problem import Problem
from ..._needs.connection import LongLinks
from ..._needs.cover import Gaps
from ..._needs.need import Aim, Term
from ..._radio.links.on_channel import ChannelLinks
from ..._radio.links.protocol import Links
from ..._radio.links.topology import Topology
from ..control import Control
from ..model.limits import Travel
from ..model.places import Places
from ..quasi_newton import minimise

AREA_STIFFNESS = 100.0
N_SPOTS, N_FAR_SITES, N_SAMPLED = 32, 8, 3
SHORTEST, LONGEST = 0.01, 0.7  # steps, in strides
IDLE_STIFFNESS = 0.05  # of a node with no cell, against a sensor's


class Penalty:
    """`links` and `gaps` are always there, as moves and the goals about cover ask them too."""

    def __init__(
        self, problem: Problem, places: Places, topology: Topology, control: Control, rng: Generator
    ) -> None:
        self.places, self.control, self.n = places, control, problem.n_sensors
        area, reach = problem.region.area, topology.links.terms.max_range
        self.spacing = min(math.sqrt(area / self.n), 2 * (problem.needs.cover or math.inf))
        self.is_rough = not topology.links.is_convex
        self.can_move = places.in_area | places.on_sites
        # With no sensor to move, the cells say nothing of how far to go.
        self.stride = min(self.spacing if self.can_move[: self.n].any() else math.sqrt(area), reach)
        self.links = LongLinks(topology, problem.all_needs, self.stride)
        terms = [term for need in problem.all_needs if (term := need.term(self.spacing, rng))]
        gaps = (term for term in terms if isinstance(term, Gaps))
        self.gaps = next(gaps, None) or Gaps(problem, 0.0, self.spacing)
        self.others: list[Term] = [term for term in terms if term is not self.gaps]
        self.others += [Travel(places.limits, self.stride)] if places.limits else []

    def miss(self, positions: Floats) -> float:
        """Return the sum of the shares by which the needs are missed."""
        return sum(term.miss(positions) for term in (self.links, self.gaps, *self.others))

    def at(self, positions: Floats, aim: Aim) -> tuple[float, Floats]:
        self.control.work += 1
        value, gradient = self._smooth_part(positions, aim)
        value += self.gaps.add(positions, aim, gradient)
        value += self.links.add(positions, aim, gradient)
        outside = (positions - self.places.area.nearest(positions)) / self.stride
        if outside.any():
            depth = np.hypot(*outside.T) * self.places.in_area
            value += AREA_STIFFNESS * (depth**3).sum()
            gradient += (3 * AREA_STIFFNESS / self.stride) * depth[:, None] * outside
        return value, gradient

    def _smooth_part(self, positions: Floats, aim: Aim) -> tuple[float, Floats]:
        """The pull, and the terms whose slope still holds over the length of a trial move."""
        value, gradient = 0.0, np.zeros(positions.shape)
        if aim.pull and aim.weight:
            pull, slope = aim.pull(positions)
            value, gradient = aim.weight * pull, aim.weight * slope
        return value + sum(term.add(positions, aim, gradient) for term in self.others), gradient

    def lowered_by_slope(self, positions: Floats, aim: Aim, n_steps: int) -> Floats:
        """Take quasi-Newton steps, at the end of which a node may be just outside its area."""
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

    def lowered_by_trials(self, positions: Floats, aim: Aim, rng: Generator) -> Floats:
        """Give each node that no slope moves the best of some spots, with the others held."""
        links, spacing, positions = self.links.topology.links, self.spacing, positions.copy()
        slope = self._smooth_part(positions, aim)[1]
        stiffness = aim.weight + np.hypot(*slope.T) * spacing * bool(self.others) + 1e-12
        stiffness[self.n :] *= IDLE_STIFFNESS
        is_sampled = isinstance(links, ChannelLinks) and links.tolerance
        in_place = links.with_tolerance(0.0) if is_sampled else None
        corners, owners = positions[:0], np.zeros(0, dtype=np.int32)
        if aim.radius:
            corners, owners = self.gaps.finder.corners(positions)
        for node in rng.permutation(self._to_try(positions, aim)):
            if self.control.stop_reason:
                break
            self.control.work += 0.5
            spots = np.vstack([positions[node], self._spots(positions, node, rng)])
            steps = spots - positions[node]
            cost = steps @ slope[node] + stiffness[node] * (steps**2).sum(axis=1) / spacing**2
            if len(own := corners[owners == node]):
                cost += self.gaps.at_spots(own, aim, spots)
            misses = partial(self.links.at_spots, node, positions, aim)
            positions[node] = spots[_best_spot(spots, cost, misses, links, in_place)]
        return positions

    def _to_try(self, positions: Floats, aim: Aim) -> Indices:
        """Return the nodes on sites or on rough ground, if they have something to gain."""
        is_due = self.places.on_sites | (self.places.in_area & self.is_rough)
        if not (aim.radius or aim.weight or self.others):
            is_due &= np.isin(np.arange(len(positions)), self.links.strained_nodes(positions, aim))
        return np.flatnonzero(is_due)

    def _spots(self, positions: Floats, node: int, rng: Generator) -> Floats:
        if group := self.places.sites_of(node):
            peers, sites = group
            sites = vacant(sites, positions[peers])
            near = np.argsort(np.hypot(*(sites - positions[node]).T))
            return sites[np.append(near[:N_SPOTS], rng.permutation(near[N_SPOTS:])[:N_FAR_SITES])]
        stride = self.stride
        if limits := self.places.limits:
            stride = min(stride, 2 * limits.each[node], 2 * limits.total)
        lengths = stride * SHORTEST * (LONGEST / SHORTEST) ** np.sqrt(rng.random(N_SPOTS))
        angles = rng.uniform(0, 2 * np.pi, N_SPOTS)
        steps = lengths[:, None] * np.column_stack([np.cos(angles), np.sin(angles)])
        return self.places.area.nearest(positions[node] + steps)


def _best_spot(
    spots: Floats,
    cost: Floats,
    misses: Callable[[Links, Floats], Floats],
    links: Links,
    in_place: Links | None,
) -> int:
    """The node stands at the first spot. Path loss is slow, and is skipped where it cannot tell."""
    tried = np.array(sorted({0, int(cost.argmin())}))
    totals = cost[tried] + misses(links, spots[tried])
    rivals = np.flatnonzero(cost < totals.min())
    rivals = rivals[(rivals != 0) & (rivals != tried[-1])]
    if len(rivals) and in_place:  # a tolerance takes 17 losses, so sample only the likeliest
        least = cost[rivals] + misses(in_place, spots[rivals])
        rivals = rivals[np.argsort(least)[: min(N_SAMPLED, np.count_nonzero(least < totals.min()))]]
    if len(rivals):
        tried = np.append(tried, rivals)
        totals = np.append(totals, cost[rivals] + misses(links, spots[rivals]))
    return int(tried[totals.argmin()])
