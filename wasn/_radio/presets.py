"""The figures of real radios, as arguments for `Transceiver`. The manual gives their sources."""

import math
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from .._base import checks
from .._base.checks import within
from .._base.messages import Message
from . import bands, modes
from .bands import Band

POWER_RANGE = (-50, 40, "dBm")
GAIN_RANGE = (-50, 50, "dBi")
_AMPLIFIER_AMPS_PER_WATT = 1.0  # past a chip's last figure: 30% efficient at 3.3 V
_TSCH_LISTENING = 0.0022 / 0.07  # the wait for a frame, in one slot of seven

Figures = dict[str, Any]
Factors = int | Iterable[int] | None


class Chip(NamedTuple):
    sending: dict[int, float]  # mA, at each power in dBm
    receiving: float
    volts: float


LORA_CHIPS = {
    "SX1262": Chip({0: 40.6, 10: 70.5, 14: 89.3, 16: 94.5, 20: 103.8, 22: 117.9}, 4.6, 3.3),
    "SX1261": Chip({0: 9.8, 10: 18.5, 14: 25.5}, 4.6, 3.3),
}
_NRF52840 = Chip({0: 4.8, 4: 9.6, 8: 14.8}, 4.6, 3.0)
_CC1310 = Chip({10: 13.4, 14: 23.5}, 5.4, 3.6)


def lorawan(region: str, payload_bytes: int, factors: Factors, given: Figures) -> Figures:
    """Return a LoRaWAN node's figures."""
    name = region.upper() if isinstance(region, str) else region
    rules = bands.LORAWAN_REGIONS[checks.choice("region", name, bands.LORAWAN_REGIONS)]
    if given.get("relays"):
        raise ValueError("LoRaWAN is a star, and its nodes cannot relay: use Transceiver.lora")
    usual = {"frequency": rules.frequency, "max_dwell": rules.max_dwell, "channels": 8}
    usual["adr_margin_db"] = 10.0  # as in ChirpStack
    figures: Figures = {"name": f"LoRaWAN {name}", "relays": False} | usual | given
    is_brief = within("max_dwell", figures["max_dwell"], 0, math.inf, "s") <= 0.4
    most = dict(enumerate(bands.PAYLOADS_IN_400_MS if is_brief else rules.max_payload, 7))
    chosen = modes.spreading_factors(most if factors is None else factors, most)
    size = _payload(payload_bytes, most[chosen[0]], f"LoRaWAN {name} at SF{chosen[0]}")
    options = [modes.lorawan_mode(rules.downlink_bandwidth, factor, size) for factor in chosen]
    options = modes.with_gateway_sensitivity(options, figures.pop("gateway_sensitivity"))
    options = [mode for mode, factor in zip(options, chosen, strict=True) if size <= most[factor]]
    allowed = bands.EUROPES_SUB_BANDS if name == "EU868" else (rules.band,)
    if not (band := bands.band_at(_frequency(figures), allowed)):
        raise bands.outside(figures["frequency"], allowed, f"the band of {name}")
    band = band._replace(max_eirp=min(band.max_eirp, rules.band.max_eirp))
    is_bound = figures["max_eirp"] is None and figures["channels"] < bands.HOPPING_CHANNELS
    figures = _lawful(figures, band, rules.transmit_power, name)
    if is_bound and (power := figures["transmit_power"]) > rules.max_conducted:
        message = (
            "{transmit_power} is {power:g} dBm, but {name} allows {most:g} on under 50 channels. "
            "If you may send more, state your {max_eirp}"
        )
        raise ValueError(Message(message, power=power, name=name, most=rules.max_conducted))
    return _completed(figures, options, size, _lora_chip(figures))


def lora(factors: Factors, packet: tuple[float, int, int, int], given: Figures) -> Figures:
    """Return a plain LoRa radio's figures, for a bandwidth, payload, coding rate and preamble."""
    if factors is None:
        factors = 7 if given["sensitivity"] is None else modes.LORA_SENSITIVITY
    packet = (
        within("bandwidth", packet[0], 7.8e3, 1625e3, "Hz"),
        _payload(packet[1], 255, "LoRa"),
        checks.count("coding_rate", packet[2], least=5, most=8),
        checks.count("preamble", packet[3], least=6, most=65_535),
    )
    chosen = modes.spreading_factors(factors, modes.LORA_SENSITIVITY)
    options = [modes.lora_mode(factor, *packet) for factor in chosen]
    usual = {"name": "LoRa", "frequency": 868e6, "listen_share": 1.0}
    figures = _in_an_open_band(usual | given, 14)
    return _completed(figures, options, packet[1], _lora_chip(figures))


def ieee802154(payload_bytes: int, given: Figures) -> Figures:
    """Return an 802.15.4 radio's figures."""
    size = _payload(payload_bytes, 104, "802.15.4")
    figures = {"name": "802.15.4", "frequency": 2.44e9, "listen_share": _TSCH_LISTENING} | given
    figures = {"tries": 4, "scheduled": figures["listen_share"] != 1} | figures
    if _frequency(figures) > 1e9:
        mode, chip, power = modes.ieee802154_mode(size, 250e3, 6, -100.0), _NRF52840, 0
    else:
        mode, chip, power = modes.ieee802154_mode(size, 50e3, 8, -110.0), _CC1310, 14
    return _completed(_in_an_open_band(figures, power), [mode], size, chip)


def _frequency(figures: Figures) -> float:
    return within("frequency", figures["frequency"], *bands.FREQUENCY_RANGE)


def _lora_chip(figures: Figures) -> Chip:
    return LORA_CHIPS[checks.choice("chip", figures.pop("chip", "SX1262"), LORA_CHIPS)]


def _payload(payload_bytes: int, most: int, carrier: str) -> int:
    size = checks.count("payload_bytes", payload_bytes)
    if size > most:
        message = "{payload_bytes} is {size:,} bytes, but {carrier} carries at most {most}"
        raise ValueError(Message(message, size=size, carrier=carrier, most=most))
    return size


def _in_an_open_band(figures: Figures, usual_power: float) -> Figures:
    frequency = _frequency(figures)
    band = bands.band_at(frequency, bands.OPEN_BANDS)
    if band is None and figures["max_eirp"] is None:
        remedy = Message(". If you may send there, state your {max_eirp}")
        raise bands.outside(frequency, bands.OPEN_BANDS, "the bands that need no licence", remedy)
    whose = f"the band at {frequency / 1e6:g} MHz"
    return _lawful(figures, band or Band(0, 0, math.inf), usual_power, whose)


def _lawful(figures: Figures, band: Band, usual_power: float, whose: str) -> Figures:
    """A power that is not stated is lowered to suit the antenna, and one that is, refused."""
    stated = figures.pop("max_eirp")
    most = band.max_eirp if stated is None else within("max_eirp", stated, -50, 100, "dBm")
    gain = within("node_gain", figures.get("node_gain", 0), *GAIN_RANGE)
    usual = {"transmit_power": min(usual_power, most - gain), "duty_cycle": band.duty_cycle}
    figures = usual | figures
    eirp = within("transmit_power", figures["transmit_power"], *POWER_RANGE) + gain
    if eirp > most + 1e-9:
        message = (
            "{transmit_power} and {node_gain} make {eirp:g} dBm, but {whose} allows {most:g}. "
            "If you may send more, state your {max_eirp}"
        )
        whose = whose if stated is None else "the limit that you stated"
        raise ValueError(Message(message, eirp=eirp, whose=whose, most=most))
    return figures


def _completed(figures: Figures, options: list[modes.Mode], size: int, chip: Chip) -> Figures:
    power = figures["transmit_power"]
    extra_watts = max(10 ** (power / 10) - 10 ** (max(chip.sending) / 10), 0) / 1000
    current = np.interp(power, list(chip.sending), list(chip.sending.values())) / 1000
    return {
        "modes": modes.with_sensitivity(options, figures.pop("sensitivity")),
        "payload_bytes": size,
        "transmit_amps": current + extra_watts * _AMPLIFIER_AMPS_PER_WATT,
        "receive_amps": chip.receiving / 1000,
        "volts": chip.volts,
    } | figures
