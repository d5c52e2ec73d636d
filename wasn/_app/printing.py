"""What the terminal shows: before the work what was assumed, and after it the plan."""

import math
from collections.abc import Iterator, Sequence

from .._base.units import YEAR
from .._base.value import is_stated
from .._model.node_table import INSTALLED, NEW, SITE, NodeTable
from .._model.plan import Plan
from .._model.problem import Problem
from .._radio.links.on_channel import ChannelLinks
from .._radio.radio import Radio
from .._report.page.caveats import warnings_about
from .._report.page.critical import critical_nodes
from .._report.page.verdict import price_of, summary_of, verdict_of
from .._report.summary import bill_rows, check_rows, headline, main_figures, traffic_figures
from .console import say, say_table
from .deriving.radios import preset_name
from .schema import LIMITS, NEEDS
from .settings import Settings

CRITICAL_SHOWN = 4

Values = Iterator[tuple[str, str]]  # a setting, and its value or, in brackets, what its lack means


def print_plan(plan: Plan, findings: Sequence[str], settings: Settings) -> None:
    """Print one screen, or with ``--details`` all that the report says."""
    radius, in_full, verdict = settings["sensing-radius"], "details" in settings, verdict_of(plan)
    for sentence in (f"{summary_of(verdict)}.", *warnings_about(plan), *findings):
        say(sentence)
    if in_full:
        figures = headline(plan, sensing_radius=radius)
    else:
        figures = [*main_figures(plan, radius), *traffic_figures(plan)]
        # A transceiver's power says little beside its battery life, nor a length beside its margin.
        hidden = ("Area", "Longest link", "Radio power") if plan.has_transceiver else ()
        figures = [row for row in figures if row[0] not in hidden]
    say_table([*figures, *price_of(plan)])
    if in_full or settings.has_any(NEEDS, LIMITS) or not all(line.met for line in verdict):
        _titled("Needs:", check_rows(plan))
    if in_full or settings.command == "size":
        _titled("Bill of materials:", bill_rows(plan))
    if in_full or settings.command == "evaluate":
        critical = critical_nodes(plan)
        say(f"Critical nodes: {critical.summary}")
        say_table([critical.headings, *critical.rows[:CRITICAL_SHOWN]])


def _titled(title: str, rows: Sequence[Sequence[str]]) -> None:
    if rows:
        say(title)
        say_table(rows)


def assumed_rows(problem: Problem, settings: Settings) -> list[tuple[str, str]]:
    """Return, for each topic, what a run took for granted, as the flags that would say otherwise.

    A saved plan's are shown only if they were worked out anew.
    """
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
    for kind, height in ("sensor", channel.sensor_height), ("sink", channel.sink_height):
        yield f"{kind}-height", f"{height:g}m" * _takes_usual_height(problem.nodes, kind)
    if problem.needs.tolerance and not is_stated(problem.needs.tolerance):
        yield "tolerance", f"{problem.needs.tolerance:g}m"


def _takes_usual_height(nodes: NodeTable, kind: str) -> bool:
    new = nodes.rows(kind, SITE if kind in nodes.on_sites else NEW)
    return None in (*nodes.own("height", nodes.rows(kind, INSTALLED)), *nodes.own("height", new))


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
