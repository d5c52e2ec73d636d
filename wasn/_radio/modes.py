"""The ways that a radio can send a packet: how long each takes, and how weak a signal it hears."""

import math
from collections.abc import Iterable
from typing import Any, NamedTuple

from .._base import checks
from .._base.checks import within
from .._base.messages import Message

# dBm at 125 kHz, to a node and to a gateway.
LORA_SENSITIVITY = {
    7: (-124, -130.0),
    8: (-127, -132.5),
    9: (-130, -135.0),
    10: (-133, -137.5),
    11: (-135, -140.0),
    12: (-137, -142.5),
}
LORAWAN_OVERHEAD = 13  # bytes
SENSITIVITY_RANGE = (-200, 0, "dBm")


class Mode(NamedTuple):
    """One way to send a packet."""

    name: str
    airtime: float  # seconds, with the preamble and the headers
    sensitivity: float  # dBm, at a node
    gateway_sensitivity: float
    window: float = 0.0  # seconds that the sender then listens for an answer


class LorawanRegion(NamedTuple):
    """What LoRaWAN's regional parameters fix."""

    frequency: float
    transmit_power: float
    max_eirp: float
    max_payload: dict[int, int]  # bytes, for each spreading factor
    downlink_bandwidth: float
    duty_cycle: float
    max_dwell: float


LORAWAN_REGIONS = {
    "EU868": LorawanRegion(
        868e6, 14, 16, {7: 242, 8: 242, 9: 115, 10: 51, 11: 51, 12: 51}, 125e3, 0.01, math.inf
    ),
    "US915": LorawanRegion(915e6, 20, 36, {7: 242, 8: 125, 9: 53, 10: 11}, 500e3, 1.0, 0.4),
}


def lora_mode(
    factor: int, bandwidth: float, n_bytes: int, coding_rate: int = 5, preamble: int = 8
) -> Mode:
    """Return the mode of a packet with an explicit header and a CRC."""
    is_slow = 2**factor / bandwidth >= 0.016  # and so sent with two bits fewer in each symbol
    blocks = math.ceil(max(8 * n_bytes - 4 * factor + 44, 0) / (4 * (factor - 2 * is_slow)))
    airtime = (preamble + 12.25 + coding_rate * blocks) * 2**factor / bandwidth
    noise = 10 * math.log10(bandwidth / 125e3)
    node, gateway = LORA_SENSITIVITY[factor]
    return Mode(f"SF{factor}", airtime, node + noise, gateway + noise)


def lorawan_mode(region: LorawanRegion, factor: int, payload_bytes: int) -> Mode:
    """Return an uplink's mode. Both receive windows open, and close with nothing heard."""
    symbols = [2**each / region.downlink_bandwidth for each in (factor, 12)]
    # A window holds six symbols of a preamble, even if the clock is 10 ms out either way.
    window = sum(max(math.ceil(4 + 0.02 / symbol), 6) * symbol for symbol in symbols)
    return lora_mode(factor, 125e3, payload_bytes + LORAWAN_OVERHEAD)._replace(window=window)


def ieee802154_mode(payload_bytes: int) -> Mode:
    """Return a frame at 250 kbit/s, with short addresses and an acknowledgement."""
    # 6 bytes of preamble and length, 9 of header and 2 of checksum. The acknowledgement is 11 in
    # all, and follows a turnaround of 6.
    return Mode("250 kbit/s", (payload_bytes + 17) * 8 / 250e3, -86.0, -86.0, 17 * 8 / 250e3)


def spreading_factors(given: int | Iterable[int], allowed: Iterable[int]) -> list[int]:
    """Return one spreading factor or several, each of which must be ``allowed``."""
    listed = list(given) if isinstance(given, Iterable) else [given]
    factors = sorted({checks.count("spreading_factor", factor) for factor in listed})
    options = sorted(allowed)
    if not factors or not set(factors) <= set(options):
        message = "{spreading_factor} must be from {low} to {high}, not {given}"
        raise ValueError(Message(message, low=options[0], high=options[-1], given=given))
    return factors


def with_sensitivity(modes: list[Mode], sensitivity: float | None) -> list[Mode]:
    """Return the one mode that a stated sensitivity leaves: the quickest that hears so well."""
    if sensitivity is None:
        return modes
    level = within("sensitivity", sensitivity, *SENSITIVITY_RANGE)
    mode = next((mode for mode in modes if mode.sensitivity <= level), modes[-1])
    return [mode._replace(sensitivity=level, gateway_sensitivity=level)]


def checked_modes(rows: Iterable[Any]) -> tuple[Mode, ...]:
    """Return modes from rows of their fields, quickest first."""
    try:
        given = [Mode(*row) for row in rows]
    except TypeError:
        raise TypeError(f"modes must be rows of {', '.join(Mode._fields)}") from None
    checks.count("the number of modes", len(given), most=64)
    modes = [
        Mode(
            str(mode.name),
            within("airtime", mode.airtime, 1e-9, 1e5, "s"),
            within("sensitivity", mode.sensitivity, *SENSITIVITY_RANGE),
            within("gateway_sensitivity", mode.gateway_sensitivity, *SENSITIVITY_RANGE),
            within("window", mode.window, 0, 1e5, "s"),
        )
        for mode in given
    ]
    return tuple(sorted(modes, key=lambda mode: mode.airtime))
