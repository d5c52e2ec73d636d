"""Every sensor has a route. The search chooses a backbone of links, and shortens the longest."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
import scipy
from scipy import sparse

from .._base.messages import Amount, Message
from .._base.names import listed, short_name
from .._base.units import percent
from .._core.support.types import Floats, Indices
from .._radio.links.protocol import Links
from .._radio.links.topology import Topology, delaunay_pairs
from .need import (
    STIFFNESS,
    Aim,
    Candidates,
    Check,
    Counts,
    Need,
    PlanView,
    ProblemView,
    Term,
    summed,
)

STEINER_RATIO = 0.824  # of a spanning tree: no tree is shorter (Chung and Graham, 1985)
PROBE = 1e-4  # in strides: the step over which a link's slope is measured


class Connection(Need):
    name, label, is_stated = "connection", "Every sensor reaches a gateway", False
    for_client = "{label}"

    def __init__(self, problem: ProblemView) -> None:
        super().__init__(problem)
        self.asked = problem.needs.served
        if self.asked < 1:
            self.for_client = f"At least {percent(self.asked)} of sensors reach a gateway"

    def achieved(self, plan: PlanView) -> float:
        return float(plan.is_connected.mean())

    def too_few(self, counts: Counts) -> str:
        """Each sender adds one link to a forest that must reach every installed sensor."""
        sensors, sinks = self.problem.installed("sensor"), self.problem.installed("sink")
        reach, n_free = self.problem.link_model.terms.max_range, counts.n_sinks - len(sinks)
        if reach == np.inf or not len(sensors) or self.asked < 1:
            return ""
        # With no sink installed, the last sensor is the root. Each other new sink saves a gap.
        n_below = len(sensors) if len(sinks) else len(sensors) - 1
        gaps = np.sort(_spanning_lengths(np.vstack([sensors, sinks]), n_below))
        least = STEINER_RATIO * gaps[: max(len(sensors) - n_free, 0)].sum() / reach
        if least <= (n := counts.n_sensors + counts.n_relays):
            return ""
        message = (
            "with links of at most {reach}, it takes at least {least:,} sensors and relays to "
            "connect the installed sensors, not {n:,}"
        )
        return Message(message, reach=Amount(reach, "m"), least=int(least) + 1, n=n)

    def row(self, plan: PlanView, check: Check) -> tuple[str, str]:
        n = len(plan.is_connected)
        lost = [short_name(plan.node_names[i]) for i in np.flatnonzero(~plan.is_connected)]
        return "yes", f"{listed(lost, 4)} cut off" if lost else f"{n:,} of {n:,}"

    def miss(self, plan: PlanView, check: Check) -> str:
        counts = {"k": np.count_nonzero(~plan.is_connected), "n": len(plan.is_connected)}
        limit = self.problem.link_model.limit
        return Message("{k} of {n} sensors had no route {limit}", limit=limit, **counts)


def _spanning_lengths(points: Floats, n: int) -> Floats:
    """Return the lengths in the shortest tree, in which all points after the first n are one."""
    pairs = np.unique(np.sort(delaunay_pairs(points), axis=0), axis=1)
    order = np.argsort(np.hypot(*(points[pairs[0]] - points[pairs[1]]).T))
    parents = _spanning_tree(pairs[:, order], n, len(points))
    return np.hypot(*(points[:n] - points[parents]).T)


def watched_area(radius: Floats | float, reach: float, counts: Counts) -> Floats | float:
    """Return the most area within a radius of a connected network, which is a forest of links."""
    length = (counts.n_sensors + counts.n_relays) * reach
    return 2 * radius * length + counts.n_sinks * np.pi * radius**2


class Backbone(NamedTuple):
    """Links that would meet the needs if they all worked, and that come nearest to working."""

    pairs: Indices
    strain: Floats
    scales: Floats | float = 1.0  # by which each counts as longer than it is

    @property
    def miss(self) -> float:
        """The share by which the worst link is too long, or 0 if all work."""
        worst = float(self.strain.max(initial=0))
        return max(worst**0.5 - 1, 1e-16) if worst > 1 else 0.0


NO_BACKBONE = Backbone(np.zeros((2, 0), dtype=np.intp), np.zeros(0))


def candidates_of(topology: Topology, positions: Floats) -> Candidates | None:
    """Return None if all links work."""
    if not topology.links.limit:
        return None
    strain = topology.strain(positions, pairs := topology.near_pairs(positions))
    order = np.argsort(strain, kind="stable")
    return Candidates(topology, positions.copy(), pairs[:, order], strain[order])


def backbone_of(topology: Topology, needs: Sequence[Need], positions: Floats) -> Backbone:
    return backbone_among(candidates_of(topology, positions), needs)


def backbone_among(candidates: Candidates | None, needs: Sequence[Need]) -> Backbone:
    if candidates is None:
        return NO_BACKBONE
    pairs, n, size = candidates.pairs, candidates.topology.n_senders, len(candidates.positions)
    trees = (tree for need in needs if (tree := need.tree(candidates)) is not None)
    if (parents := next(trees, None)) is None:
        leaves = candidates.topology.links.leaves
        # The nodes that forward are joined first, so that each leaf adds only its own link.
        n_leaves = np.zeros(pairs.shape[1]) if leaves is None else leaves[pairs].sum(axis=0)
        parents = _spanning_tree(pairs[:, np.argsort(n_leaves, kind="stable")], n, size)
    above = np.append(parents, np.full(size - n, -1))
    is_kept = (above[pairs[0]] == pairs[1]) | (above[pairs[1]] == pairs[0])
    for need in needs:
        need.keep_links(candidates, parents, is_kept)
    return Backbone(pairs[:, is_kept], candidates.strain[is_kept])


def _spanning_tree(pairs: Indices, n: int, size: int) -> Indices:
    """Return each sender's parent in the tree of the earliest pairs, with the sinks as one."""
    roots = np.array([np.arange(n, size), np.full(size - n, size)])
    ends = np.hstack([roots, pairs]).astype(np.int32)
    ranks = sparse.csr_array((np.arange(1.0, ends.shape[1] + 1), tuple(ends)), (size + 1,) * 2)
    tree = scipy.sparse.csgraph.minimum_spanning_tree(ranks)
    return scipy.sparse.csgraph.breadth_first_order(tree, size, directed=False)[1][:n]


class LongLinks(Term):
    """The penalty on the links of a backbone. ``stride`` is the usual length of a move."""

    def __init__(self, topology: Topology, needs: Sequence[Need], stride: float) -> None:
        self.topology, self.needs, self.stride = topology, needs, stride
        self.held = NO_BACKBONE
        self._last: Candidates | None = None

    def backbone(self, positions: Floats, aim: float = 1.0) -> Backbone:
        """A layout is asked about several times in a row, and its links are slow to weigh."""
        if self._last is None or not np.array_equal(positions, self._last.positions):
            self._last = candidates_of(self.topology, positions)
        return backbone_among(self._last and self._last._replace(aim=aim), self.needs)

    def hold(
        self, positions: Floats, aim: Aim, plan_at: Callable[[Floats], PlanView | None]
    ) -> None:
        """Choose the links that the next descent pulls on."""
        self.held = held = self.backbone(positions, 1 - aim.margin)
        if held.miss or not (plan := plan_at(positions)):
            return
        for pairs, gains in filter(None, (need.stronger_links(plan) for need in self.needs)):
            pairs, strain = np.sort(pairs, axis=0), (1 - aim.margin) ** 2 * 10 ** (gains / 20)
            scales = np.sqrt(strain / self.topology.strain(positions, pairs))
            self.held = held = Backbone(
                np.hstack([held.pairs, pairs]),
                np.append(held.strain, strain),
                np.append(held.scales * np.ones(len(held.strain)), scales),
            )

    def _stretch(self, positions: Floats) -> Floats:
        return np.sqrt(self.topology.strain(positions, self.held.pairs)) * self.held.scales

    def miss(self, positions: Floats) -> float:
        return self.backbone(positions).miss

    def add(self, positions: Floats, aim: Aim, gradient: Floats) -> float:
        if not (pairs := self.held.pairs).size:
            return 0.0
        stretch, limit = self._stretch(positions), 1 - aim.margin
        if not (is_over := stretch > limit).any():
            return 0.0
        pairs, stretch, step = pairs[:, is_over], stretch[is_over], PROBE * self.stride
        # Each end is moved east, and then north.
        nodes = np.tile(pairs, 4)
        ends = positions[nodes].reshape(2, 4, -1, 2)
        ends[0, :2] += step * np.eye(2)[:, None]
        ends[1, 2:] += step * np.eye(2)[:, None]
        senders, targets = ends.reshape(2, -1, 2)
        probed = np.sqrt(self.topology.links.strain(nodes[0], senders, nodes[1], targets))
        steepness = 3 * STIFFNESS / step * (stretch - limit) ** 2
        scales = np.broadcast_to(self.held.scales, is_over.shape)[is_over]
        slopes = (probed.reshape(2, 2, -1) * scales - stretch) * steepness
        gradient += summed(pairs.ravel(), slopes.transpose(0, 2, 1).reshape(-1, 2), len(positions))
        return STIFFNESS * float(((stretch - limit) ** 3).sum())

    def at_spots(
        self, node: int, positions: Floats, aim: Aim, links: Links, spots: Floats
    ) -> Floats:
        """Return the penalty on a node's own links, at each of some spots."""
        pairs = self.held.pairs
        others, scales = pairs[::-1][pairs == node], np.broadcast_to(self.held.scales, pairs.shape)
        ends = np.repeat(others, len(spots))
        here, there = np.tile(spots, (len(others), 1)), positions[ends]
        is_sender = node < ends[:, None]
        at, to = np.where(is_sender, here, there), np.where(is_sender, there, here)
        strain = links.strain(np.minimum(ends, node), at, np.maximum(ends, node), to)
        stretch = np.sqrt(strain).reshape(-1, len(spots)) * scales[pairs == node, None]
        over = np.maximum(stretch - (1 - aim.margin), 0)
        return STIFFNESS * (over**3).sum(axis=0)

    def strained_nodes(self, positions: Floats, aim: Aim) -> Indices:
        return self.held.pairs[:, self._stretch(positions) > 1 - aim.margin]
