"""Relays for sensors and sinks that stay where they are: a chain along each link that fails."""

import math

import numpy as np
from numpy.random import Generator

from ..._core.support.types import Floats, Indices
from ..._model.problem import Problem
from ..._needs.connection import backbone_of
from ..._radio.links.topology import Topology
from ..connection.chains import Chains
from ..control import Control
from ..model.places import Area
from .hubs import hubs_for, steiner_points

MAX_RELAYS = 5000
N_STOPS, BEAM, DETOUR = 500, 12, 0.35  # for a chain on rough ground. The last is of its length.
N_WIDENINGS = 3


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
            hubs = hubs_for(points, self.n, self.reach, self.area, self.control)
            if not len(hubs):
                hubs = self.area.nearest(steiner_points(points, self.n))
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
