"""Data to be brought home over fixed nodes, and the links that could carry it."""

from __future__ import annotations

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._core.life.flows import routes_from
from ..._core.routes.graph import Graph
from ..._core.support.threads import Threads
from ..._core.support.types import Flags, Floats, Ints
from ..._radio.battery import Supply
from ..._radio.links.protocol import Links
from ..control import Control
from ..layout import senders_of, shares_of

# Up to here it is quicker to list every link than to ask the router for those that matter.
MOST_LISTED_NODES = 128

Keys = NDArray[np.int64]


class LinkSet(NamedTuple):
    """Distinct links, in order of sender and then of target."""

    senders: Ints
    targets: Ints

    @classmethod
    def of(cls, graph: Graph) -> LinkSet:
        """Every sensor must have a link."""
        return cls(senders_of(graph), graph.targets)

    @classmethod
    def with_keys(cls, keys: Keys) -> LinkSet:
        return cls((keys >> 32).astype(np.int32), (keys & 0xFFFFFFFF).astype(np.int32))

    @classmethod
    def union(cls, *groups: LinkSet) -> LinkSet:
        keys = np.sort(np.concatenate([group.keys for group in groups]))
        return cls.with_keys(keys[np.diff(keys, prepend=-1) > 0])

    @property
    def keys(self) -> Keys:
        return self.senders.astype(np.int64) << 32 | self.targets

    def where(self, is_kept: Flags) -> LinkSet:
        return LinkSet(self.senders[is_kept], self.targets[is_kept])

    def shares_in(self, graph: Graph) -> Floats:
        """Return the share that each link has in some routes, all of whose links are here."""
        shares = np.zeros(len(self.senders))
        shares[self.keys.searchsorted(LinkSet.of(graph).keys)] = shares_of(graph)
        return shares

    def routes(self, flows: Floats, fallback: Graph) -> Graph:
        """Return the routes of these flows, less any loops. A silent sensor keeps its fallback."""
        return routes_from(self.senders, self.targets, flows, fallback)


class Traffic:
    """What a balancing router is given. Every sensor must have some route within range."""

    def __init__(
        self,
        positions: Floats,
        links: Links,
        rates: Floats,
        supply: Supply,
        control: Control | None = None,
    ) -> None:
        self.positions, self.links, self.rates, self.supply = positions, links, rates, supply
        self.control = control or Control()
        self.n_sensors, self.n_nodes = n, n_nodes = len(rates), len(positions)
        self._find = links.cheapest_routes(n, n_nodes - n, Threads(), relays=True)
        self.is_small = n_nodes <= MOST_LISTED_NODES

    def cheapest_tree(self, prices: Floats | None = None, last: Graph | None = None) -> Graph:
        """Route each sensor by its cheapest path, when sensor i's energy costs ``prices[i]``."""
        return self._find(self.positions, last, prices)[0]

    def energies(self, links: LinkSet) -> tuple[Floats, Floats]:
        """Return the joules a bit that the sender spends on each link, and the receiver."""
        return self.links.send_energy(self.positions, *links), self._receiving(links)

    def useful_links(self, graph: Graph) -> tuple[LinkSet, tuple[Floats, Floats]]:
        """Return the links of some routes and all that could do better, with energies.

        No link is worth more to its sender than its cheapest to a sink.
        """
        n, pairs = self.n_sensors, _pairs(self.n_sensors, self.n_nodes)
        sending = self.links.send_energy(self.positions, *pairs).reshape(n, -1)
        direct = np.arange(n), n - 1 + sending[:, n - 1 :].argmin(axis=1)
        is_useful = sending < sending[direct][:, None]
        is_useful[direct] = sending[direct] < np.inf
        senders, targets = LinkSet.of(graph)
        is_useful[senders, targets - (targets > senders)] = True
        links = pairs.where(is_useful.ravel())
        return links, (sending[is_useful], self._receiving(links))

    def _receiving(self, links: LinkSet) -> Floats:
        receiving = self.links.receive_energy(self.positions, *links)
        return np.where(links.targets < self.n_sensors, receiving, 0.0)

    def radio_power(self, graph: Graph) -> Floats:
        """Return the watts that each sensor's radio draws."""
        links, n = LinkSet.of(graph), self.n_sensors
        flows = shares_of(graph) * graph.throughput(self.rates)[links.senders]
        sending, receiving = self.energies(links)
        received = np.bincount(links.targets, flows * receiving, n)[:n]
        return np.add(np.bincount(links.senders, flows * sending, n), received, dtype=float)

    def excess_drain(self, graph: Graph) -> float:
        return self.supply.excess_drain(self.radio_power(graph))

    def drain(self, graph: Graph) -> float:
        """Return the largest share of its battery that any sensor spends in a second."""
        return float(((self.radio_power(graph) + self.supply.idle) / self.supply.joules).max())


@lru_cache(maxsize=4)
def _pairs(n_sensors: int, n_nodes: int) -> LinkSet:
    senders, targets = np.divmod(np.arange(n_sensors * n_nodes, dtype=np.int32), n_nodes)
    return LinkSet(senders, targets).where(senders != targets)
