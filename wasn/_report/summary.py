"""A plan's figures, checks and bill in words, for the terminal and the report."""

import math
from collections.abc import Iterator

import numpy as np

from .._base import checks
from .._base.names import listed, short_name
from .._base.units import counted, figures, life, percent, spoken
from .._geo.region import units_of
from .._model.node_table import KINDS
from .._model.plan import Plan
from .._needs.tolerance import fragile_links
from .._radio.links.pairwise import PairwiseLinks

Row = tuple[str, str]

SINKS_LISTED = 4

A_FEW_METRES = 3.0  # the error of a hand-held GPS
INDOORS = 30 * A_FEW_METRES  # with links shorter than this, nodes are placed by other means


def headline(plan: Plan, *, sensing_radius: float | None = None) -> list[Row]:
    """Return a label and a text for each figure. They have units if the region has a crs."""
    if sensing_radius is not None:
        sensing_radius = checks.number("sensing_radius", sensing_radius, positive=True)
    return [*main_figures(plan, sensing_radius), *traffic_figures(plan), *_signal(plan)]


def main_figures(
    plan: Plan, sensing_radius: float | None = None, *, at_once: bool = False
) -> Iterator[Row]:
    """Yield what a client asks first. ``at_once`` leaves open the figure that takes many draws."""
    yield from _delivery(plan, at_once)
    if (lifetimes := plan.sensor_lifetimes) is not None:
        first = short_name(plan.node_names[lifetimes.argmin()])
        dies = "" if math.isinf(lifetimes.min()) else f" (until {first} runs out)"
        dies = " (the shelf life)" if plan.lasts_its_shelf_life else dies
        yield "Battery life", life(lifetimes.min()) + dies
    yield from _site(plan)
    yield from _sensing(plan, sensing_radius)
    if plan.has_transceiver:
        links, names = plan.links, plan.node_names
        sender, receiver = (short_name(names[node]) for node in links.ends[links.margin.argmin()])
        yield "Least margin", f"{links.margin.min():.1f} dB ({sender} to {receiver})"


def _delivery(plan: Plan, at_once: bool) -> Iterator[Row]:
    if (delivery := plan.judged_delivery) is not None:
        worst = short_name(plan.node_names[delivery.argmin()])
        mean, least = percent(delivery.mean()), percent(delivery.min())
        n = 0 if plan.measured_delivery is None else np.isfinite(plan.measured_delivery).sum()
        measured = f"; as measured for {counted(int(n), 'sensor')}" if n else ""
        yield "Messages delivered", f"{mean} (at least {least}, from {worst}{measured})"
        built = None if at_once else plan.served_once_built
        span = " to ".join(dict.fromkeys(map(percent, built))) if built else "…"
        yield "Served once built", f"{span} (of sensors, at 8 sites in 10)"
    if plan.unserved != plan.cut_off:
        names = listed([*map(short_name, plan.unserved)], 6)
        yield "Not served", f"{len(plan.unserved):,} ({names}; {', '.join(_why_unserved(plan))})"


def _why_unserved(plan: Plan) -> Iterator[str]:
    """Count the sensors that are cut off, and then the others that miss each need."""
    if plan.cut_off:
        yield f"{len(plan.cut_off):,} cut off"
    for need in plan.problem.all_needs:
        each = need.figures(plan)
        if each is not None and (n := np.count_nonzero(plan.is_connected & ~need.keeps(each))):
            yield f'{n:,} missing the need "{need.label}"'


def served_in_words(plan: Plan) -> str:
    return f"{len(plan.sensors) - len(plan.unserved):,} of {len(plan.sensors):,}"


def _site(plan: Plan) -> Iterator[Row]:
    problem, units = plan.problem, units_of(plan.problem.region)
    if not problem.region.is_implied:
        yield "Area", units.area(problem.region.area)
    for label, kind in zip(("Sensors", "Relays", "Gateways"), KINDS, strict=True):
        n, installed = len(problem.nodes.rows(kind)), len(problem.installed(kind))
        if n:
            yield label, f"{n:,} ({installed:,} installed)" if installed else f"{n:,}"
    if plan.cut_off:
        yield "Sensors cut off", f"{len(plan.cut_off):,}"


def _sensing(plan: Plan, radius: float | None) -> Iterator[Row]:
    if plan.problem.region.is_implied:
        return
    units = units_of(plan.problem.region)
    own, nearest = units.length(plan.rms_distance), units.length(plan.nearest_rms_distance)
    alike = plan.rms_distance <= 1.01 * plan.nearest_rms_distance
    yield "RMS distance", own if alike else f"{own} ({nearest} to the nearest sensor)"
    yield "Worst distance", units.length(plan.worst_distance)
    if radius is not None:
        yield f"Covered within {units.length(radius)}", percent(plan.coverage(radius))


def traffic_figures(plan: Plan) -> Iterator[Row]:
    hops, loads, units = plan.hops[plan.hops > 0], plan.sink_loads, units_of(plan.problem.region)
    yield "Hops", "1" if hops.max() == 1 else f"{hops.mean():.1f} (at most {hops.max():,})"
    yield "Longest link", units.length(plan.links.length.max())
    if len(loads) <= SINKS_LISTED:
        named = zip(plan.sink_names, loads, strict=True)
        yield "Load on gateways", ", ".join(f"{units.rate(x)} ({short_name(n)})" for n, x in named)
    else:
        yield "Load on gateways", units.rate.span(loads.min(), loads.max())
    listening = len(plan.hops) * plan.listen_watts
    besides = f", and {units.power(listening)} to listen" if listening else ""
    yield "Radio power", units.power(plan.power) + besides
    said = plan.scenario.settings if plan.scenario else {"energy-weight"}
    is_textbook = not (plan.problem.channel or "bit-rate" in said)
    weight = plan.problem.energy_weight
    if weight is not None and (is_textbook or "energy-weight" in said):
        yield "Cost D", f"{units.squared_length(plan.cost, 4)} (λ = {figures(weight)})"


def _signal(plan: Plan) -> Iterator[Row]:
    if plan.duty_cycles is None or plan.collision_loss is None:
        return
    if len(modes := plan.channel_links.radio.modes) > 1:
        used = [(plan.links.mode.count(mode.name), mode.name) for mode in modes]
        yield "Modes", ", ".join(f"{count:,} at {name}" for count, name in used if count)
    now = f", counting the {len(plan.cut_off):,} that are now" * bool(plan.cut_off)
    likely = f"{plan.expected_cut_off:.2f} of {len(plan.sensors):,} sensors"
    yield "Likely cut off once built", likely + now
    yield "Duty cycle", f"at most {figures(100 * plan.duty_cycles.max(), 2)}%"
    erlangs, paths = plan.forecast.erlangs, plan.channel_links.radio.gateway_paths
    busiest = short_name(plan.sink_names[erlangs.argmax()])
    yield "Busiest gateway", f"{figures(erlangs.max(), 2)} packets at once, of {paths} ({busiest})"
    yield "Lost to collisions", f"at most {figures(100 * plan.collision_loss.max(), 2)}%"


def check_rows(plan: Plan) -> list[tuple[str, str, str, str]]:
    """Return the headings and a row for each need that is stated or missed, if there are any."""
    rows = [
        (need.label, *need.row(plan, check), "met" if check.met else "MISSED")
        for need, check in plan.verdict.items()
        if need.is_stated or not check.met
    ]
    return [("Need", "Asked", "Achieved", ""), *rows] if rows else []


def bill_rows(plan: Plan) -> list[tuple[str, str, str, str, str]]:
    """Return the headings, a row for each kind of node and the total, or nothing with no prices."""
    if plan.price is None:
        return []
    rows = [("Item", "Installed", "New", "Each", "Price")]
    currency, yearly = plan.problem.quote.currency, []
    for k, line in enumerate(plan.bill):
        item = f"{spoken(line.item).title()}s" if k < len(KINDS) else short_name(line.item, 60)
        each, total = ("" if x is None else money(x) for x in (line.each, line.total))
        row = item, f"{line.installed:,}" * (k < len(KINDS)), f"{line.new:,}", each, total
        if line.is_yearly:
            yearly.append((f"{item}, each year", *row[1:]))
        elif line.installed or line.new:
            rows.append(row)
    label = "Total, less yearly fees" if yearly else "Total"
    return [*rows, *yearly, (label, "", "", "", money(plan.price, currency))]


def money(amount: float, currency: str = "") -> str:
    return f"{f'{amount:,.2f}'.removesuffix('.00')} {short_name(currency)}".rstrip()


def fragile_warnings(plan: Plan) -> Iterator[str]:
    """Warn of links that a few metres would break, unless a tolerance was asked for."""
    problem, links = plan.problem, plan.routing.link_model
    if problem.needs.tolerance or not links.limit:
        return
    if count := plan.links_lost_in_print:
        yield f"{counted(count, 'link')} would fail at the report's rounded coordinates."
    if not links.is_convex or isinstance(links, PairwiseLinks):
        return
    if problem.region.crs is None or plan.links.length.max() < INDOORS:
        return
    if count := fragile_links(plan, A_FEW_METRES):
        yield (
            f"{count:,} of {counted(len(plan.links), 'link')} may fail if nodes are put "
            f"{A_FEW_METRES:g} m from their places. A tolerance plans for that."
        )
