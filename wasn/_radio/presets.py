"""The figures of real radios, as arguments for `Transceiver`. The manual gives their sources."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from .._base import checks
from .._base.checks import within
from .._base.messages import Message, warn
from . import modes

POWER_RANGE = (-50, 40, "dBm")
GAIN_RANGE = (-50, 50, "dBi")

# Amperes while sending, at each power in dBm.
_LORA_AMPS = {14: 0.033, 17: 0.096, 20: 0.126}
_IEEE802154_AMPS = {0: 0.0174}
_AMPLIFIER_AMPS_PER_WATT = 1.0  # past the last figure: 30% efficient at 3.3 V
_LORA = {"receive_amps": 0.0112, "volts": 3.3}

Figures = dict[str, Any]
Factors = int | Iterable[int] | None


def lorawan(
    region: str, payload_bytes: int, factors: Factors, sensitivity: float | None, given: Figures
) -> Figures:
    """Return a LoRaWAN node's figures."""
    name = region.upper() if isinstance(region, str) else region
    rules = modes.LORAWAN_REGIONS[checks.choice("region", name, modes.LORAWAN_REGIONS)]
    most = rules.max_payload
    chosen = modes.spreading_factors(most if factors is None else factors, most)
    size = _payload(payload_bytes, most[chosen[0]], f"LoRaWAN {name} at SF{chosen[0]}")
    options = [modes.lorawan_mode(rules, factor, size) for factor in chosen if size <= most[factor]]
    if given.get("relays"):
        raise ValueError("LoRaWAN is a star, and its nodes cannot relay: use Transceiver.lora")
    usual = {
        "name": f"LoRaWAN {name}",
        "frequency": rules.frequency,
        "transmit_power": rules.transmit_power,
        "relays": False,
        "duty_cycle": rules.duty_cycle,
        "max_dwell": rules.max_dwell,
        "channels": 8,
    }
    figures = _completed(_LORA | usual | given, options, size, sensitivity, _LORA_AMPS)
    eirp = figures["transmit_power"] + within("node_gain", given.get("node_gain", 0), *GAIN_RANGE)
    if eirp > rules.max_eirp:
        message = "{transmit_power} and {node_gain} make {eirp:g} dBm, but {name} allows {most:g}"
        warn(Message(message, eirp=eirp, name=name, most=rules.max_eirp))
    return figures


def lora(
    factors: Factors,
    bandwidth: float,
    payload_bytes: int,
    coding_rate: int,
    preamble: int,
    sensitivity: float | None,
    given: Figures,
) -> Figures:
    """Return a plain LoRa radio's figures."""
    if factors is None:
        factors = 7 if sensitivity is None else modes.LORA_SENSITIVITY
    size = _payload(payload_bytes, 255, "LoRa")
    packet = (
        within("bandwidth", bandwidth, 7.8e3, 1625e3, "Hz"),
        size,
        checks.count("coding_rate", coding_rate, least=5, most=8),
        checks.count("preamble", preamble, least=6, most=65_535),
    )
    chosen = modes.spreading_factors(factors, modes.LORA_SENSITIVITY)
    options = [modes.lora_mode(factor, *packet) for factor in chosen]
    frequency = checks.number("frequency", given.get("frequency", 868e6))
    usual = {
        "name": "LoRa",
        "frequency": frequency,
        "transmit_power": 14,
        "listen_share": 1.0,
        "duty_cycle": 0.01 if 863e6 <= frequency <= 870e6 else 1.0,
    }
    return _completed(_LORA | usual | given, options, size, sensitivity, _LORA_AMPS)


def ieee802154(payload_bytes: int, sensitivity: float | None, given: Figures) -> Figures:
    """Return an 802.15.4 radio's figures."""
    size = _payload(payload_bytes, 116, "802.15.4")
    usual = {
        "name": "802.15.4",
        "frequency": 2.44e9,
        "transmit_power": 0,
        "receive_amps": 0.0188,
        "volts": 3.0,
        "listen_share": 0.0022 / 1.01,  # TSCH's wait for a frame, in one slot of 101
    }
    options = [modes.ieee802154_mode(size)]
    return _completed(usual | given, options, size, sensitivity, _IEEE802154_AMPS)


def _payload(payload_bytes: int, most: int, carrier: str) -> int:
    size = checks.count("payload_bytes", payload_bytes)
    if size > most:
        message = "{payload_bytes} is {size:,} bytes, but {carrier} carries at most {most}"
        raise ValueError(Message(message, size=size, carrier=carrier, most=most))
    return size


def _completed(
    figures: Figures,
    options: list[modes.Mode],
    size: int,
    sensitivity: float | None,
    amps: dict[int, float],
) -> Figures:
    power = within("transmit_power", figures["transmit_power"], *POWER_RANGE)
    extra_watts = max(10 ** (power / 10) - 10 ** (max(amps) / 10), 0) / 1000
    current = np.interp(power, list(amps), list(amps.values()))
    return {
        "modes": modes.with_sensitivity(options, sensitivity),
        "payload_bytes": size,
        "transmit_amps": current + extra_watts * _AMPLIFIER_AMPS_PER_WATT,
    } | figures
