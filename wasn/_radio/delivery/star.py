"""Delivery where every device sends once to all gateways, and any of them may get it."""

from __future__ import annotations

from functools import cached_property

import numpy as np
import scipy

from ..._core.air.gateways import joint_misses, killers_of, pooled_misses, take_census
from ..._core.support.types import Floats, Indices
from .packets import Packets, mean_tries

REPEAT_JITTER = 2.0  # seconds, over which the gap before a repeat varies
BLOCKED_TOGETHER = 2e-3  # a share of packets with no path, past which gateways are taken jointly
MOST_ROUNDS, SETTLED = 40, 1e-3  # for losses and retries, each of which adds to the other
STATES, STATE_WEIGHTS = np.polynomial.hermite_e.hermegauss(7)


class Star:
    """``levels`` has a row for each device, and ``messages`` are each one's a second."""

    def __init__(self, packets: Packets, levels: Floats, modes: Indices, messages: Floats) -> None:
        self.packets, self.radio = packets, packets.radio
        self.levels, self.modes = np.ascontiguousarray(levels), modes.astype(np.int32)
        self.messages = messages
        self._load(messages * self.radio.repeats)
        for _ in range(MOST_ROUNDS if self.radio.tries > 1 else 0):
            tries = mean_tries(1 - self._pooled_misses(), self.radio)
            rates = messages * self.radio.repeats * tries
            if np.allclose(rates, self.rates, rtol=SETTLED, atol=0):
                break
            self._load(rates)

    def _load(self, rates: Floats) -> None:
        """Work out what the gateways hear, if the devices send so many packets a second."""
        self.rates, packets = rates, self.packets
        devices = self.levels, self.modes, rates
        tables = packets.floors, packets.airtimes, packets.chances
        self.heard, census, self.erlangs = take_census(*devices, *tables)
        exposures = (packets.rough_kills @ census.astype(np.float32)).astype(float)
        self.killers = killers_of(*devices, exposures, packets.own_kills)
        self.blocked = np.full(len(self.erlangs), float(not self.radio.scheduled))
        for k in range(1, self.radio.gateway_paths + 1):  # Erlang's loss formula
            self.blocked = self.erlangs * self.blocked / (k + self.erlangs * self.blocked)

    @property
    def quick(self) -> Floats:
        """Delivery in a time that grows as the links do. It is hopeful if many hear one crowd."""
        return self._of_messages(self._pooled_misses())

    def _pooled_misses(self) -> Floats:
        return pooled_misses(self.heard, self.killers, 1 - self.blocked)

    @cached_property
    def full(self) -> Floats:
        """Delivery, with each rival followed to a device's six best gateways."""
        misses, packets = np.empty(len(self.modes)), self.packets
        order = np.lexsort((self.levels.max(axis=1), self.levels.argmax(axis=1)))
        for mode in np.unique(self.modes):
            # In this order, every few devices are a fair sample of the rest.
            devices = order[self.modes[order] == mode].astype(np.int32)
            overlaps = 2 * packets.airtimes[mode] * self.rates[devices] / self.radio.channels
            rivals = devices, overlaps, packets.kills_by_overlap[mode]
            misses[devices] = joint_misses(
                self.levels, self.heard, self.killers, *rivals, *self._free_paths
            )
        return self._of_messages(misses)

    @property
    def alone(self) -> Floats:
        """Delivery if there were no other packets on the air."""
        return 1 - np.prod(1 - self.heard, axis=1) ** (self.radio.repeats * self.radio.tries)

    @property
    def lost_at_gateways(self) -> Floats:
        """The share that each gateway loses to other packets, of those that it hears best."""
        rows, best, m = np.arange(len(self.levels)), self.levels.argmax(axis=1), len(self.blocked)
        heard = self.rates * self.heard[rows, best]
        lost = heard * (1 - (1 - self.blocked[best]) * np.exp(-self.killers[rows, best]))
        return np.bincount(best, lost, m) / np.maximum(np.bincount(best, heard, m), 1e-300)

    @cached_property
    def _free_paths(self) -> tuple[Floats, Floats]:
        """Gateways that hear one crowd run out of paths together, by one normal factor."""
        if self.blocked.max() < BLOCKED_TOGETHER or len(self.blocked) == 1:
            return 1 - self.blocked, np.ones(1)
        loads = self.heard * (self.rates * self.packets.airtimes[self.modes])[:, None]
        shared = loads.T @ self.heard / np.sqrt(np.outer(self.erlangs, self.erlangs) + 1e-300)
        # A gateway's peers count by how much they share with it.
        np.fill_diagonal(shared, 0)
        alike = ((shared**2).sum(axis=1) / (shared.sum(axis=1) + 1e-300)).clip(0, 0.99)
        bars = scipy.special.ndtri(self.blocked) + np.outer(STATES, alike**0.5)
        return scipy.special.ndtr(-bars / (1 - alike) ** 0.5), STATE_WEIGHTS / STATE_WEIGHTS.sum()

    def _of_messages(self, misses: Floats) -> Floats:
        """Two devices that collide may send their next copies in step, and collide again."""
        if (copies := self.radio.repeats * self.radio.tries) == 1:
            return 1 - misses
        # The mean overlap of two packets whose gaps differ by a triangular amount.
        span = 2 * self.packets.airtimes / REPEAT_JITTER
        overlap = np.where(span < 1, span * (1 - span / 3), 1 - 1 / (3 * span))[self.modes]
        unheard = np.prod(1 - self.heard * (1 - self.blocked), axis=1)
        collided = np.maximum(1 - unheard / np.maximum(misses, 1e-300), 0)
        again = (1 - 1 / copies) * overlap / self.radio.channels * collided
        return 1 - misses * (misses + (1 - misses) * again) ** (copies - 1)
