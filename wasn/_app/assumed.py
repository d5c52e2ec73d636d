"""The table of what a run took for granted, as the flags that would say otherwise."""

import math
from collections.abc import Iterator

from .._base.units import YEAR
from .._base.value import is_stated
from .._model.problem import Problem
from .._radio.links.on_channel import ChannelLinks
from .._radio.radio import Radio
from .deriving.radios import preset_name
from .settings import Settings

Values = Iterator[tuple[str, str]]  # a setting, and its value or, in brackets, what its lack means


def assumed_rows(problem: Problem, settings: Settings) -> list[tuple[str, str]]:
    """Return a row for each topic. A saved plan's are shown only if they were worked out anew."""
    topics = {"Radio": _radio, "Links": _links, "Traffic": _traffic, "Battery": _battery}
    rows = []
    for topic, values in topics.items():
        left = [(name, text) for name, text in values(problem) if text and name not in settings]
        if left and settings.touches(*(name for name, _ in values(problem))):
            flags = (f"no --{x} {text}" if text[0] == "(" else f"--{x} {text}" for x, text in left)
            rows.append((topic, " ".join(flags)))
    if problem.region.crs is None and settings.saved is None:
        rows.append(("Units", "m, W and bit/s, as the site has no coordinate system"))
    return rows


def _radio(problem: Problem) -> Values:
    if not isinstance(links := problem.link_model, ChannelLinks):
        if problem.radio == Radio.first_order():
            yield "radio", "first-order"
        return
    radio = links.radio
    yield "radio", preset_name(radio) or radio.name
    yield "frequency", f"{radio.frequency / 1e6:g}MHz"
    yield "transmit-power", f"{radio.transmit_power:g}dBm"
    yield "sensor-gain", f"{radio.node_gain:g}dBi"
    yield "sink-gain", f"{radio.gateway_gain:g}dBi"
    yield "voltage", f"{radio.volts:g}V"
    yield "transmit-current", f"{1000 * radio.transmit_amps:.3g}mA"
    yield "receive-current", f"{1000 * radio.receive_amps:.3g}mA"
    yield "duty-cycle", f"{100 * radio.duty_cycle:g}%"
    if radio.relays:
        yield "listen-share", f"{100 * radio.listen_share:.3g}%"


def _links(problem: Problem) -> Values:
    if not isinstance(links := problem.link_model, ChannelLinks):
        if not links.limit:
            yield "max-range", "(so nothing is known of which links work)"
        return
    channel = links.channel
    if not channel.land_cover:
        yield "environment", channel.environment or "(a cautious middle)"
    if not channel.terrain:
        yield "terrain", "(level ground)"
    yield "spread", f"{channel.spread_db:.3g}dB"
    yield "margin", f"{channel.margin_db:.3g}dB"
    yield "fading", channel.fading if isinstance(channel.fading, str) else f"{channel.fading:g}dB"
    if not is_stated(problem.needs.delivery):
        yield "delivery", f"{problem.needs.delivery:.0%}"
    yield "sensor-height", f"{channel.sensor_height:g}m"
    yield "sink-height", f"{channel.sink_height:g}m"
    if problem.needs.tolerance and not is_stated(problem.needs.tolerance):
        yield "tolerance", f"{problem.needs.tolerance:g}m"


def _traffic(problem: Problem) -> Values:
    rate, bits = problem.sensor_rate, problem.nodes.usual["sensor"].payload_bits
    if rate is None:
        yield "total-rate", f"{problem.total_rate:g}bit/s"
    elif bits and isinstance(rate, float):
        yield "payload", f"{bits / 8:g}B"
        yield "interval", f"{bits / rate / 60:g}min"


def _battery(problem: Problem) -> Values:
    cells = [one for one in problem.batteries or () if one.joules < math.inf]
    if not cells:
        return
    sheet = cells[0].datasheet
    yield "battery", ""  # so that a new one shows the rest
    if cells[0].idle_watts is None:
        yield "idle-power", "(so no battery life is given)"
    if sheet.sleep_amps is not None:
        yield "sleep-current", f"{1e6 * sheet.sleep_amps:g}uA"
        yield "self-discharge", f"{100 * sheet.self_discharge:g}%/y"
    if sheet.usable < 1:
        yield "usable-capacity", f"{100 * sheet.usable:g}%"
    if cells[0].shelf_life:
        yield "shelf-life", f"{cells[0].shelf_life / YEAR:g}y"
