"""A real radio, whose energy is counted by the packet."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._base import checks
from .._base.checks import within
from .._base.messages import Message
from .._core.support.types import Floats
from . import presets
from .bands import FREQUENCY_RANGE
from .modes import Mode, checked_modes

_RANGES = {
    "frequency": FREQUENCY_RANGE,
    "transmit_power": presets.POWER_RANGE,
    "node_gain": presets.GAIN_RANGE,
    "gateway_gain": presets.GAIN_RANGE,
    "volts": (0.1, 100, "V"),
    "transmit_amps": (1e-9, 20, "A"),  # a preset draws just over 10 at the highest power
    "receive_amps": (0, 10, "A"),
    "listen_share": (0, 1, ""),
    "duty_cycle": (1e-9, 1, ""),
    "max_dwell": (1e-9, math.inf, "s"),
    "adr_margin_db": (0, 100, "dB"),
    "max_range": (1e-3, math.inf, "m"),
}
_MOST = {
    "payload_bytes": 65_535,
    "channels": 65_535,
    "gateway_paths": 1024,
    "repeats": 15,
    "tries": 16,
}


@dataclass(frozen=True, kw_only=True)
class Transceiver:
    """A radio with one or more modes. Each link takes the cheapest mode that works.

    Start from `lorawan`, `lora` or `ieee802154`, which take any of these figures as keywords.

    Parameters
    ----------
    modes : sequence of tuple
        Each has a ``name``, an ``airtime`` in seconds, a ``sensitivity`` and a
        ``gateway_sensitivity`` in dBm, and a ``window``: the seconds that the sender then listens
        for an answer. They are kept quickest first.
    payload_bytes : int
        The data in one packet.
    frequency : float
        In hertz.
    transmit_power : float
        In dBm, into the antenna.
    transmit_amps, receive_amps, volts : float
        The supply while sending and while receiving.
    node_gain, gateway_gain : float, optional
        The antennas' gains, in dBi.
    relays : bool, optional
        Whether nodes pass on each other's packets. If not, the network is a star.
    listen_share : float, optional
        The share of the time that a node in a mesh listens for packets.
    duty_cycle : float, optional
        The largest share of the time that a node may send.
    max_dwell : float, optional
        The longest airtime allowed, in seconds. Slower modes are dropped.
    channels : int, optional
        The number of frequencies on which a gateway listens at once.
    gateway_paths : int, optional
        The most packets that a gateway can receive at once.
    repeats : int, optional
        Every packet is sent this many times, up to 15.
    tries : int, optional
        A packet is sent until it is acknowledged, up to this many times. 802.15.4 has 4.
    scheduled : bool, optional
        Whether nodes take turns, as in TSCH, so that packets never collide.
    adr_margin_db : float, optional
        A link takes a quicker mode only if that keeps this margin too. LoRaWAN has 10.
    max_range : float, optional
        No link is longer than this, however little it loses.
    name : str, optional

    Examples
    --------
    >>> import wasn
    >>> radio = wasn.Transceiver.lorawan("EU868", payload_bytes=10, gateway_gain=3)
    >>> radio.modes[0].name, radio.modes[0].airtime
    ('SF7', 0.061696)
    """

    modes: tuple[Mode, ...]
    payload_bytes: int
    frequency: float
    transmit_power: float
    transmit_amps: float
    receive_amps: float
    volts: float
    node_gain: float = 0.0
    gateway_gain: float = 0.0
    relays: bool = True
    listen_share: float = 0.0
    duty_cycle: float = 1.0
    max_dwell: float = math.inf
    channels: int = 1
    gateway_paths: int = 8
    repeats: int = 1
    tries: int = 1
    scheduled: bool = False
    adr_margin_db: float = 0.0
    max_range: float = math.inf
    name: str = "transceiver"

    def __post_init__(self) -> None:
        for name, limits in _RANGES.items():
            object.__setattr__(self, name, within(name, getattr(self, name), *limits))
        for name, most in _MOST.items():
            object.__setattr__(self, name, checks.count(name, getattr(self, name), most=most))
        if not ({type(self.relays), type(self.scheduled)} == {bool} and isinstance(self.name, str)):
            raise TypeError("relays and scheduled must be True or False, and name a string")
        modes = checked_modes(self.modes)
        if modes[0].airtime > self.max_dwell:
            message = "a packet takes {airtime:.4g} s to send, past the {max_dwell} of {most:g} s"
            raise ValueError(Message(message, airtime=modes[0].airtime, most=self.max_dwell))
        object.__setattr__(self, "modes", tuple(m for m in modes if m.airtime <= self.max_dwell))

    @classmethod
    def lorawan(
        cls,
        region: str = "EU868",
        *,
        payload_bytes: int = 12,
        spreading_factor: int | Iterable[int] | None = None,
        sensitivity: float | None = None,
        gateway_sensitivity: ArrayLike | None = None,
        max_eirp: float | None = None,
        **figures: Any,
    ) -> Transceiver:
        """Return a class A LoRaWAN node, which sends straight to a gateway.

        Parameters
        ----------
        region : {"EU868", "US915", "AU915", "AS923", "IN865", "KR920", "CN470", "EU433"}, optional
        payload_bytes : int, optional
            Spreading factors at which the region does not allow so many are dropped.
        spreading_factor : int or iterable of int, optional
            By default, all that the region allows.
        sensitivity : float, optional
            In dBm, for nodes and gateways alike. It leaves one mode: the quickest in which a node
            hears so well, or else the slowest.
        gateway_sensitivity : sequence of float, optional
            In dBm, one for each spreading factor.
        max_eirp : float, optional
            The most dBm that you may radiate. By default, power past the band's limit is refused.
        **figures
            Any other argument of `Transceiver`. The current follows `transmit_power` unless given,
            as in an SX1262 or, with ``chip="SX1261"``, in that.

        Examples
        --------
        >>> import wasn
        >>> [mode.name for mode in wasn.Transceiver.lorawan("US915", payload_bytes=20).modes]
        ['SF7', 'SF8', 'SF9']
        """
        figures |= {"sensitivity": sensitivity, "max_eirp": max_eirp}
        figures["gateway_sensitivity"] = gateway_sensitivity
        return cls(**presets.lorawan(region, payload_bytes, spreading_factor, figures))

    @classmethod
    def lora(
        cls,
        *,
        spreading_factor: int | Iterable[int] | None = None,
        bandwidth: float = 125e3,
        coding_rate: int = 5,
        preamble: int = 8,
        payload_bytes: int = 12,
        sensitivity: float | None = None,
        max_eirp: float | None = None,
        **figures: Any,
    ) -> Transceiver:
        """Return a plain LoRa radio at 868 MHz, which relays and so listens all the time.

        Parameters
        ----------
        spreading_factor : int or iterable of int, optional
            From 7 to 12. By default 7, or what `sensitivity` needs.
        bandwidth : float, optional
            In hertz.
        coding_rate : int, optional
            From 5 to 8, for 4/5 to 4/8.
        preamble : int, optional
            In symbols.
        payload_bytes : int, optional
            Up to 255, with any header of your own.
        sensitivity, max_eirp, **figures
            As for `lorawan`.

        Examples
        --------
        >>> import wasn
        >>> wasn.Transceiver.lora(spreading_factor=10, payload_bytes=24).modes[0].airtime
        0.370688
        """
        packet = (bandwidth, payload_bytes, coding_rate, preamble)
        figures |= {"sensitivity": sensitivity, "max_eirp": max_eirp}
        return cls(**presets.lora(spreading_factor, packet, figures))

    @classmethod
    def ieee802154(
        cls,
        *,
        payload_bytes: int = 12,
        sensitivity: float | None = None,
        max_eirp: float | None = None,
        **figures: Any,
    ) -> Transceiver:
        """Return an IEEE 802.15.4 radio, in a mesh that listens in one slot of seven.

        At 2.4 GHz, the default, it is an nRF52840. Below 1 GHz it is a CC1310, at 50 kbit/s.

        Parameters
        ----------
        payload_bytes : int, optional
            Up to 104.
        sensitivity, max_eirp, **figures
            As for `lorawan`.

        Examples
        --------
        >>> import wasn
        >>> wasn.Transceiver.ieee802154(payload_bytes=21).modes[0].airtime
        0.0016
        """
        figures |= {"sensitivity": sensitivity, "max_eirp": max_eirp}
        return cls(**presets.ieee802154(payload_bytes, figures))

    @property
    def payload_bits(self) -> int:
        return 8 * self.payload_bytes

    def of_modes(self, field: str) -> Floats:
        """Return one field of every mode."""
        return np.array([getattr(mode, field) for mode in self.modes])

    def budget(self, *, to_gateway: bool) -> float:
        """Return the dBm that would arrive from a node with no path loss."""
        gain = self.node_gain + (self.gateway_gain if to_gateway else self.node_gain)
        return self.transmit_power + gain

    def largest_losses(self, *, to_gateway: bool) -> Floats:
        """Return each mode's path loss at a margin of zero, from a node."""
        sensitivity = self.of_modes("gateway_sensitivity" if to_gateway else "sensitivity")
        return self.budget(to_gateway=to_gateway) - sensitivity

    @property
    def send_joules(self) -> Floats:
        """What one try costs its sender in each mode, with its repeats and waits for answers."""
        sending, waiting = self.of_modes("airtime"), self.of_modes("window")
        charge = self.transmit_amps * sending + self.receive_amps * waiting
        return self.repeats * self.volts * charge

    @property
    def receive_joules(self) -> Floats:
        """What it costs a node to receive and answer, on top of `listen_watts`."""
        hearing = self.receive_amps * self.of_modes("airtime") * (1 - self.listen_share)
        return self.repeats * self.volts * (hearing + self.transmit_amps * self.of_modes("window"))

    @property
    def listen_watts(self) -> float:
        """What each node of a mesh draws, whatever its traffic."""
        return self.volts * self.receive_amps * self.listen_share if self.relays else 0.0
