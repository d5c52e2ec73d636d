"""The ways that a radio can send a packet: how long each takes, and how weak a signal it hears."""

import math
from collections.abc import Iterable
from typing import Any, NamedTuple

from numpy.typing import ArrayLike

from .._base import checks
from .._base.checks import within
from .._base.messages import Message

# dBm at 125 kHz, to a node and to a gateway.
LORA_SENSITIVITY = {
    7: (-123.0, -125.0),
    8: (-126.0, -127.8),
    9: (-129.0, -130.6),
    10: (-132.0, -133.4),
    11: (-134.5, -136.2),
    12: (-137.0, -139.0),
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


def lora_mode(
    factor: int, bandwidth: float, n_bytes: int, coding_rate: int = 5, preamble: int = 8
) -> Mode:
    """Return the mode of a packet with an explicit header and a CRC."""
    is_slow = 2**factor / bandwidth >= 0.016  # and so sent with two bits fewer in each symbol
    blocks = math.ceil(max(8 * n_bytes - 4 * factor + 44, 0) / (4 * (factor - 2 * is_slow)))
    airtime = (preamble + 12.25 + coding_rate * blocks) * 2**factor / bandwidth
    noise = 10 * math.log10(bandwidth / 125e3)
    level = LORA_SENSITIVITY[factor][0] + noise  # a mesh's sink has a node's radio
    return Mode(f"SF{factor}", airtime, level, level)


def lorawan_mode(downlink_bandwidth: float, factor: int, payload_bytes: int) -> Mode:
    """Return an uplink's mode. Both receive windows open, and close with nothing heard."""
    symbols = [2**each / downlink_bandwidth for each in (factor, 12)]
    # A window holds six symbols of a preamble, even if the clock is 10 ms out either way.
    window = sum(max(math.ceil(4 + 0.02 / symbol), 6) * symbol for symbol in symbols)
    mode = lora_mode(factor, 125e3, payload_bytes + LORAWAN_OVERHEAD)
    return mode._replace(gateway_sensitivity=LORA_SENSITIVITY[factor][1], window=window)


def ieee802154_mode(payload_bytes: int, bit_rate: float, preamble: int, level: float) -> Mode:
    """Return a frame with 8-byte addresses, and an acknowledgement."""
    # After the preamble and length come 21 bytes of header and 2 of checksum. The acknowledgement
    # has 5 in all, and follows a turnaround of 6.
    frame, answer = (8 * (preamble + n) / bit_rate for n in (payload_bytes + 23, 5 + 6))
    return Mode(f"{bit_rate / 1000:g} kbit/s", frame, level, level, answer)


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


def with_gateway_sensitivity(modes: list[Mode], levels: ArrayLike | None) -> list[Mode]:
    if levels is None:
        return modes
    each = checks.one_each("gateway_sensitivity", levels, len(modes), signed=True).tolist()
    return [mode._replace(gateway_sensitivity=x) for mode, x in zip(modes, each, strict=True)]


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
