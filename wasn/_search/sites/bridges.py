"""Relays for sensors and sinks that stay: a chain along each link that fails, and shared hubs."""

import math
from itertools import combinations, product

import numpy as np
from numpy.random import Generator
from scipy.cluster.hierarchy import cophenet, linkage
from scipy.sparse import csr_array
from scipy.sparse.csgraph import minimum_spanning_tree
from scipy.spatial.distance import cdist, squareform

from ..._core.support.types import Flags, Floats, Indices
from ..._model.problem import Problem
from ..._needs.connection import backbone_of
from ..._radio.links.topology import Topology, delaunay_pairs, matrix_of
from ..connection.chains import Chains
from ..control import Control
from ..model.places import Area
from .gateways import circles_meet

MAX_RELAYS = 5000
N_STOPS, BEAM, DETOUR = 500, 12, 0.35  # for a chain on rough ground. The last is of its length.
N_WIDENINGS = 3
MAX_TERMINALS, MAX_STEINER_TERMINALS = 1500, 40
N_FERMAT_STEPS, N_ROUGH_STEPS = 30, 6


class Bridges:
    """``topology`` ends its senders with a new relay, whose links stand for those of any."""

    def __init__(
        self, topology: Topology, problem: Problem, area: Area, control: Control, rng: Generator
    ) -> None:
        self.topology, self.area = topology, area
        self.needs, self.all_needs = problem.needs, problem.all_needs
        self.control, self.rng, self.n = control, rng, topology.n_sensors
        links, self.relay = topology.links, topology.n_senders - 1
        self.reach = links.usual_range if links.is_convex else links.terms.max_range
        self.chains = Chains(area, self.reach)

    def fewest(self, sensors: Floats, installed: Floats, sinks: Floats) -> Floats | None:
        """Return the fewest relays of several ways to build, the installed first, or None."""
        if not self.topology.links.is_convex:  # then each try draws other stops
            return self._fewest(sensors, installed, sinks)
        key = "relays", self.reach, sensors.tobytes(), installed.tobytes(), sinks.tobytes()
        if self.control.known.get(key) is None:  # sizing asks again at each count
            self.control.known[key] = self._fewest(sensors, installed, sinks)
        return self.control.known[key]

    def _fewest(self, sensors: Floats, installed: Floats, sinks: Floats) -> Floats | None:
        found = [self._built(sensors, installed, sinks, at_once=False)]
        if self.needs.survive:
            found.append(self._built(sensors, installed, sinks, at_once=True))
        elif self.topology.links.is_convex:
            points = np.vstack([sensors, sinks])
            hubs = _hubs(points, self.n, self.reach, self.area, self.control)
            if not len(hubs):
                hubs = self.area.nearest(_steiner_points(points, self.n))
            if len(hubs):
                relays = np.vstack([installed, hubs])
                found.append(self._built(sensors, relays, sinks, at_once=False))
        k = len(installed)
        built = [self._pruned(sensors, relays, sinks, k) for relays in found if relays is not None]
        return min(built, key=len, default=None)

    def _built(
        self, sensors: Floats, relays: Floats, sinks: Floats, *, at_once: bool
    ) -> Floats | None:
        while len(relays) <= MAX_RELAYS and not self.control.stop_reason:
            positions = np.vstack([sensors, relays, sinks])
            topology, kinds = self._with(len(relays), len(sinks))
            links = self._too_deep(topology, positions) or self._failing(topology, positions)
            if not links:
                return relays
            if not len(relays) and self._is_hopeless(topology, positions, links):
                return None
            for pair in links if at_once and not self.needs.max_hops else links[:1]:
                chain = self._chain(kinds[pair], positions[pair])
                if chain is None or not len(chain):  # then it is the limit on hops that fails
                    return None
                relays = np.vstack([relays, chain])
        return None

    def _is_hopeless(self, topology: Topology, positions: Floats, links: list[Indices]) -> bool:
        stretch = np.sqrt(topology.strain(positions, np.transpose(links)))
        return topology.links.is_convex and (stretch - 1).sum() > MAX_RELAYS

    def _failing(self, topology: Topology, positions: Floats) -> list[Indices]:
        pairs, strain, _ = backbone_of(topology, self.all_needs, positions)
        return list(pairs[:, strain > 1].T)

    def _too_deep(self, topology: Topology, positions: Floats) -> list[Indices]:
        """Return a link for the farthest sensor that has too many hops, if there is one."""
        if not (most := self.needs.max_hops):
            return []
        depth = topology.fewest_hops(topology.all_working(positions), len(positions))
        if not (deep := np.flatnonzero(depth[: self.n] > most)).size:
            return []
        home = np.hypot(*(positions[deep, None] - positions[topology.n_senders :]).T).min(axis=0)
        sensor, hosts = deep[home.argmax()], np.flatnonzero(depth < most)
        pairs = np.sort([np.full(len(hosts), sensor), hosts], axis=0)
        hops = np.ceil(np.sqrt(topology.strain(positions, pairs)))
        over = np.maximum(depth[hosts] + hops - most, 0)
        if over.min() and topology.links.is_convex:
            return [np.array([sensor, sensor])]  # no chain is short enough
        return [pairs[:, np.lexsort([depth[hosts], hops, over])[0]]]

    def _pruned(self, sensors: Floats, relays: Floats, sinks: Floats, n_installed: int) -> Floats:
        """Drop each new relay that the rest can do without."""
        topology, size = self._with(len(relays), len(sinks))[0], self.n + len(relays) + len(sinks)
        pairs = topology.all_working(np.vstack([sensors, relays, sinks]))
        kept = np.ones(len(relays), dtype=bool)
        for relay in range(n_installed, len(relays)):
            if self.control.stop_reason:
                break
            rest = pairs[:, (pairs != self.n + relay).all(axis=0)]
            hops = topology.fewest_hops(rest, size)[: self.n].max()
            is_weak = self.needs.survive and topology.stranded(rest, size).any()
            if hops <= (self.needs.max_hops or size) and not is_weak:
                pairs, kept[relay] = rest, False
        return relays[kept]

    def _with(self, n_relays: int, n_sinks: int) -> tuple[Topology, Indices]:
        """Return the topology with this many relays, and the node that each one is like."""
        sinks = self.topology.n_senders + np.arange(n_sinks)
        kinds = np.append(np.minimum(np.arange(self.n + n_relays), self.relay), sinks)
        links = self.topology.links.among(kinds)
        return self.topology._replace(links=links, n_senders=self.n + n_relays), kinds

    def _chain(self, kinds: Indices, ends: Floats) -> Floats | None:
        if self.topology.links.is_convex:
            return self.chains.between(ends[:1], ends[1], MAX_RELAYS)
        for widening in range(N_WIDENINGS):
            pad = DETOUR * (1 + widening) * math.dist(*ends)
            box = ends.min(axis=0) - pad, ends.max(axis=0) + pad
            stops = self.area.nearest(self.rng.uniform(*box, (N_STOPS * 3**widening, 2)))
            if (chain := self._chain_over(stops, kinds, ends)) is not None:
                return chain
        return None

    def _chain_over(self, stops: Floats, kinds: Indices, ends: Floats) -> Floats | None:
        """Search breadth first from one end, going on from only the likeliest stops."""
        to_end = self._strains(kinds[1], ends[1:], stops)[0]
        is_new, paths, kind = np.ones(len(stops), dtype=bool), ends[None, :1], kinds[0]
        while is_new.any() and not self.control.stop_reason:
            left = np.flatnonzero(is_new)
            strains = self._strains(kind, paths[:, -1], stops[left])
            if not (is_heard := strains.min(axis=0) <= 1).any():
                break
            heard, sources = left[is_heard], strains.argmin(axis=0)[is_heard]
            nearest = np.argsort(np.hypot(*(stops[heard] - ends[1]).T))[: BEAM // 2]
            best = np.append(np.argsort(to_end[heard])[: BEAM // 2], nearest)
            paths = np.hstack([paths[sources[best]], stops[heard[best], None]])
            if to_end[heard[best[0]]] <= 1:
                return paths[0, 1:]
            is_new[heard], kind = False, self.relay
        return None

    def _strains(self, kind: int, nodes: Floats, stops: Floats) -> Floats:
        """Return the strain between each node, of one kind, and a relay at each stop."""
        size = len(nodes) * len(stops)
        own = np.full(size, kind), np.repeat(nodes, len(stops), axis=0)
        relay = np.full(size, self.relay), np.tile(stops, (len(nodes), 1))
        sender, target = (own, relay) if kind <= self.relay else (relay, own)
        return self.topology.links.strain(*sender, *target).reshape(len(nodes), -1)


# Hubs are where chains meet, so that a tree over fixed nodes needs fewer relays.


def _hubs(points: Floats, n_senders: int, reach: float, area: Area, control: Control) -> Floats:
    """Add the hub that saves a spanning tree the most relays, for as long as one saves any."""
    n_given, n_sinks = len(points), len(points) - n_senders
    while 3 <= len(points) <= MAX_TERMINALS and not control.stop_reason:
        relays = _relays_along(cdist(points, points), reach)
        relays[n_senders : n_senders + n_sinks, n_senders : n_senders + n_sinks] = 0
        # The dearest edge on the tree's path between two points, which a way round would replace.
        dearest = squareform(cophenet(linkage(squareform(relays, checks=False), "single")))
        near = matrix_of(delaunay_pairs(points), len(points))
        triples = np.unique(np.sort(_triples(near), axis=1), axis=0).T
        sides = dearest[triples, np.roll(triples, 1, axis=0)]
        saved = sides.max(axis=0) + sides.min(axis=0)
        if not (saved > 1).any():
            break
        corners, saved = points[triples[:, saved > 1]], saved[saved > 1]
        spots = _hub_spots(corners, reach)
        spots = area.nearest(spots.reshape(-1, 2)).reshape(spots.shape)
        legs = np.linalg.norm(spots[:, None] - corners, axis=-1)
        gains = saved - 1 - _relays_along(legs, reach).sum(axis=1)
        if gains.max() < 1:
            break
        best = np.where(gains == gains.max(), legs.sum(axis=1), np.inf).argmin()
        points = np.vstack([points, spots.reshape(-1, 2)[best]])
    return points[n_given:]


def _steiner_points(points: Floats, n_senders: int) -> Floats:
    """Return hubs that shorten the spanning tree, though none might save a relay by itself."""
    n_given, sinks = len(points), slice(n_senders, len(points))
    for _ in range(n_given - 2 if n_given <= MAX_STEINER_TERMINALS else 0):
        if not (triples := _triples(csr_array(_neighbours(points, sinks)))):
            break
        corners = points[np.transpose(triples)]
        fermat = _fermat(corners, N_ROUGH_STEPS)
        before = np.linalg.norm(corners[1:] - corners[0], axis=-1).sum(axis=0)
        gains = before - np.linalg.norm(corners - fermat, axis=-1).sum(axis=0)
        if (gains <= 1e-3 * before).all():
            break
        points = np.vstack([points, fermat[gains.argmax()]])
    return _relaxed(points, n_given, sinks)[n_given:] if len(points) > n_given else points[:0]


def _neighbours(points: Floats, sinks: slice) -> Flags:
    """Return which points the shortest tree joins, where sinks are joined for nothing."""
    lengths = cdist(points, points) + 1e-9
    lengths[sinks, sinks] = 1e-300
    tree = minimum_spanning_tree(csr_array(np.triu(lengths, 1)))
    return (tree + tree.T).toarray() > 1e-300


def _relaxed(points: Floats, n_given: int, sinks: slice) -> Floats:
    """Move the hubs together, to where their tree is shortest (Smith, 1992)."""
    near, size = _neighbours(points, sinks)[n_given:], np.ptp(points, axis=0).max()
    for _ in range(N_FERMAT_STEPS):
        weights = near / (cdist(points[n_given:], points) + 1e-9 * size)
        springs = np.diag(weights.sum(axis=1)) - weights[:, n_given:]
        points[n_given:] = np.linalg.solve(springs, weights[:, :n_given] @ points[:n_given])
    return points


def _fermat(corners: Floats, n_steps: int = N_FERMAT_STEPS) -> Floats:
    """Return the point with the least total distance to each three corners."""
    fermat, size = corners.mean(axis=0), np.ptp(corners, axis=0).max() + 1e-300
    for _ in range(n_steps):
        weights = 1 / (np.linalg.norm(corners - fermat, axis=-1, keepdims=True) + 1e-9 * size)
        fermat = (weights * corners).sum(axis=0) / weights.sum(axis=0)
    return fermat


def _relays_along(lengths: Floats, reach: float) -> Floats:
    return np.maximum(np.ceil(lengths / reach) - 1, 0)


def _triples(near: csr_array) -> list[tuple[int, ...]]:
    """Return each point with each two of its neighbours."""
    around = np.split(near.indices, near.indptr[1:-1])
    return [(k, *two) for k, some in enumerate(around) for two in combinations(some.tolist(), 2)]


def _hub_spots(corners: Floats, reach: float) -> Floats:
    """Return each triple's Fermat point, and those near it that are whole hops from two corners."""
    fermat = _fermat(corners)
    hops, step = np.floor(np.linalg.norm(corners - fermat, axis=-1) / reach), reach * (1 - 1e-7)
    spots = [fermat[None]]
    for (a, b), (more_a, more_b) in product(combinations(range(3), 2), product((0, 1), repeat=2)):
        from_a, from_b = (hops[a] + more_a) * step, (hops[b] + more_b) * step
        spots.append(circles_meet(corners[a], from_a, corners[b], from_b))
    return np.concatenate(spots)
