"""Delivery hop by hop, with forwarded packets and their retries among the rivals."""

from __future__ import annotations

import numpy as np
import scipy

from ..._core.air.gateways import N_LEVELS
from ..._core.support.types import Floats
from ..link_table import LinkTable
from ..links.on_channel import ChannelLinks
from .packets import heard, mean_tries, packets_of

N_RIVALS = 256  # senders, the nearest to each receiver
N_ROUNDS = 5  # in which losses, retries and the traffic that is passed on settle


class Mesh:
    """``messages`` are each sender's own, a second."""

    def __init__(
        self, links: ChannelLinks, positions: Floats, table: LinkTable, messages: Floats
    ) -> None:
        self.links, self.radio, self.table, self.size = links, links.radio, table, len(positions)
        self.senders, self.targets = table.ends.T
        self.messages = messages
        self.heard = heard(table.margin, links.channel.fading)
        self.clear = np.ones(len(table))  # of rivals
        airtimes, size = self.radio.of_modes("airtime")[table.mode_indices], self.size
        kills = None if self.radio.scheduled else self._kills(positions)
        for _ in range(1 if kills is None else N_ROUNDS):
            tries = mean_tries(self.heard * self.clear, self.radio)
            self.rates = self._offered() * self.radio.repeats * tries
            if kills is not None:
                # A node that sends is deaf.
                rate = np.bincount(self.senders, self.rates, size)
                busy = np.bincount(self.senders, self.rates * airtimes, size)
                deaf = busy[self.targets] + rate[self.targets] * airtimes
                self.clear = np.exp(-(kills @ self.rates) - deaf)
        self.erlangs = np.bincount(self.targets, self.rates * airtimes, size)[len(messages) :]

    @property
    def full(self) -> Floats:
        return self._along_routes(self.hop(self.heard * self.clear))

    @property
    def alone(self) -> Floats:
        """Delivery if there were no other packets on the air."""
        return self._along_routes(self.hop(self.heard))

    @property
    def lost_at_gateways(self) -> Floats:
        """The share that each gateway loses to other packets, of those sent to it that it hears."""
        heard = self.rates * self.heard
        lost = np.bincount(self.targets, heard * (1 - self.clear), self.size)
        got = np.bincount(self.targets, heard, self.size)
        return (lost / np.maximum(got, 1e-300))[self.links.n_sensors :]

    def hop(self, chance: Floats) -> Floats:
        """Return the chance that a message gets over a link, from that of one packet."""
        return 1 - (1 - chance) ** (self.radio.repeats * self.radio.tries)

    def _offered(self) -> Floats:
        """Return the messages a second that each link is given."""
        own = np.pad(self.messages, (0, self.size - len(self.messages)))
        passed, held = self.table.share * self.hop(self.heard * self.clear), own
        while True:  # once for each hop of the longest route
            arriving = np.bincount(self.targets, passed * held[self.senders], self.size)
            if np.array_equal(own + arriving, held):
                return self.table.share * held[self.senders]
            held = own + arriving

    def _along_routes(self, hops: Floats) -> Floats:
        n = self.links.n_sensors
        home = onward = 1.0 * (np.arange(self.size) >= n)
        while True:
            shares = self.table.share * hops * onward[self.targets]
            if np.array_equal(new := home + np.bincount(self.senders, shares, self.size), onward):
                return onward[:n].clip(0, 1)
            onward = new

    def _kills(self, positions: Floats) -> scipy.sparse.csr_array:
        """Return each link's killers, for a packet a second on each other link."""
        links, senders, targets, n = self.links, self.senders, self.targets, len(self.table)
        receivers, place = np.unique(targets, return_inverse=True)
        ranks = range(1, min(N_RIVALS, n) + 1)
        near = scipy.spatial.KDTree(positions[senders]).query(positions[receivers], ranks)[1]
        ends = senders[near].ravel(), receivers.repeat(len(ranks))
        signals = links.signals(positions, *ends).reshape(near.shape)[place]
        rivals, own = near[place], links.signals(positions, senders, targets)
        kills, modes = np.zeros(rivals.shape), self.table.mode_indices * N_LEVELS
        for to_gateway in np.unique(targets >= links.n_sensors).tolist():
            packets = packets_of(self.radio, links.channel.fading, to_gateway)
            some = (targets >= links.n_sensors) == to_gateway
            level = (own[some] - packets.lowest).clip(0, N_LEVELS - 1.001)[:, None]
            rows, part = modes[some, None] + level.astype(int), level % 1
            theirs = (signals[some] - packets.lowest).round().clip(0, N_LEVELS - 1).astype(int)
            columns = modes[rivals[some]] + theirs
            table = packets.kills
            kills[some] = (1 - part) * table[rows, columns] + part * table[rows + 1, columns]
        kills[(senders[rivals] == senders[:, None]) | (senders[rivals] == targets[:, None])] = 0
        starts = np.arange(n + 1) * len(ranks)
        return scipy.sparse.csr_array((kills.ravel(), rivals.ravel(), starts), (n, n))
