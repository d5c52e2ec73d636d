"""What happens to one packet: fading, and rivals that overlap it.

The rules are those of ns-3's lorawan module (Magrin, Centenaro, Vangelista and Capuzzo). A packet
lives if its energy beats that of its rivals in each mode by a threshold.
"""

from __future__ import annotations

from functools import cached_property, lru_cache

import numpy as np
import scipy

from ..._core.air.gateways import N_LEVELS, N_OVERLAPS, STEPS_A_DB
from ..._core.support.types import Floats
from ..transceiver import Transceiver

Fading = float | str  # the dB of a log-normal, or "rayleigh"

# The dB by which SF7 to SF12, in rows, must beat each of them (Goursaud and Gorce, 2015).
LORA_THRESHOLDS = np.array(
    [
        [6, -16, -18, -19, -19, -20],
        [-24, 6, -20, -22, -22, -22],
        [-27, -27, 6, -23, -25, -25],
        [-30, -30, -30, 6, -26, -28],
        [-33, -33, -33, -33, 6, -29],
        [-36, -36, -36, -36, -36, 6],
    ]
)
LORA_MODES = [f"SF{factor}" for factor in range(7, 13)]
CAPTURE_DB = 6.0  # between any other modes
BELOW = 28  # dB from the least sensitivity down to the lowest level, where rivals are harmless
MARGINS = np.arange(-60 * STEPS_A_DB + 0.5, 60 * STEPS_A_DB) / STEPS_A_DB
SHARES = (np.arange(64) + 0.5) / 64


def heard(margin: Floats, fading: Fading) -> Floats:
    """Return the chance that fading leaves some of a margin in dB."""
    if isinstance(fading, str):
        return np.exp(-(10 ** (-np.maximum(margin, -100) / 10)))
    return scipy.special.ndtr(margin / fading) if fading else (margin >= 0).astype(float)


def mean_tries(chance: Floats, radio: Transceiver) -> Floats:
    """Return how often a message is tried until it gets through, from the chance of one packet."""
    fails = (1 - chance) ** radio.repeats
    return sum((fails**k for k in range(1, radio.tries)), np.ones(np.shape(chance)))


class Packets:
    """Tables for one radio and one kind of receiver. Levels are in dB above `lowest`."""

    def __init__(self, radio: Transceiver, fading: Fading, to_gateway: bool) -> None:
        self.radio, self.fading, self.airtimes = radio, fading, radio.of_modes("airtime")
        sensitivities = radio.of_modes("gateway_sensitivity" if to_gateway else "sensitivity")
        self.lowest = float(np.floor(sensitivities.min())) - BELOW
        self.floors, self.chances = sensitivities - self.lowest, heard(MARGINS, fading)
        levels, names = np.arange(N_LEVELS), [mode.name for mode in radio.modes]
        self.thresholds = np.full((len(names),) * 2, CAPTURE_DB)
        if set(names) <= set(LORA_MODES):
            factors = [LORA_MODES.index(name) for name in names]
            self.thresholds = LORA_THRESHOLDS[np.ix_(factors, factors)]
        at_least = heard(levels[:, None] - levels + 0.5, fading)
        at_least[:, 0] = 1
        self._faded = -np.diff(at_least, append=0)  # by the mean level, and then the faded one
        self._gaps = levels - levels[:, None] + N_LEVELS - 1

    def _kills(self, own: int, rival: int, shares: Floats, weights: Floats) -> Floats:
        """Return the chance of a kill by the two mean levels, given that the packet is heard."""
        excess = np.arange(1 - N_LEVELS, N_LEVELS) + self.thresholds[own, rival] + 0.5
        by_gap = weights @ np.clip(excess + 10 * np.log10(shares)[:, None], 0, 1)
        floor, levels = min(self.floors[own], N_LEVELS - 1), np.arange(N_LEVELS)
        faded = self._faded * np.clip(levels + 0.5 - floor, 0, 1)
        faded[:, int(np.ceil(floor))] += 1e-12
        return faded / faded.sum(axis=1, keepdims=True) @ by_gap[self._gaps] @ self._faded.T

    @cached_property
    def kills(self) -> Floats:
        """The killers of a packet, for a rival packet a second: by mode and level, for each."""
        n = len(self.airtimes)
        table = np.zeros((n, N_LEVELS, n, N_LEVELS))
        for own, rival in np.ndindex(n, n) if not self.radio.scheduled else ():
            first, second = self.airtimes[[own, rival]]
            # The overlap grows and shrinks evenly, and between those stays at its most.
            most = min(first, second)
            shares = np.append(SHARES, 1) * most / first
            seconds = np.append(np.full(len(SHARES), 2 * most / len(SHARES)), abs(first - second))
            table[own, :, rival] = self._kills(own, rival, shares, seconds / self.radio.channels)
        return table.reshape(n * N_LEVELS, -1)

    @cached_property
    def rough_kills(self) -> np.ndarray:
        return self.kills.astype(np.float32)

    @cached_property
    def own_kills(self) -> Floats:
        """The three middle diagonals of `kills`: what a device would do to its own packets."""
        rows = np.arange(len(self.kills))[:, None]
        return self.kills[rows, (rows + np.array([-1, 0, 1])).clip(0, len(rows) - 1)]

    @cached_property
    def kills_by_overlap(self) -> list[Floats]:
        """For each mode, the chance of a kill by a rival in the same: by levels and overlap."""
        strata = SHARES.reshape(N_OVERLAPS, -1)
        weights = np.full(strata.shape[1], 1 / strata.shape[1]) * (not self.radio.scheduled)
        return [
            np.stack([self._kills(mode, mode, shares, weights) for shares in strata], axis=2)
            for mode in range(len(self.airtimes))
        ]


packets_of = lru_cache(maxsize=8)(Packets)
