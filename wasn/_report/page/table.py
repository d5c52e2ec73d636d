"""The report's table of nodes. The map reads its details from the same rows."""

import math
from collections.abc import Iterator
from itertools import zip_longest
from typing import NamedTuple

import numpy as np
import shapely

from ..._base.units import DURATION, Quantity, percent
from ..._core.support.types import Floats
from ..._geo.region import units_of
from ..._model.plan import Plan
from ..._radio.links.rounding import printed_decimals
from ..._studies.walk import walk_of


class Column(NamedTuple):
    """A heading, and a text for each node. A column that ends early is blank for the sinks."""

    heading: str
    texts: list[str]
    kind: str = "number"  # or "text", or "detail" for one that only the map shows
    is_printed: bool = True


def rows_of(columns: list[Column]) -> list[tuple[str, ...]]:
    return list(zip_longest(*(column.texts for column in columns), fillvalue=""))


def columns_of(plan: Plan) -> list[Column]:
    name, kind, *others = facts_of(plan)
    stops = {node: str(stop) for stop, node in enumerate(walk_of(plan).tolist(), 1)}
    in_walk = Column("Stop", [stops.get(node, "") for node in range(len(name.texts))])
    unprinted = (column._replace(is_printed=False) for column in _shares(plan))
    return [name, kind, in_walk, *others, *unprinted, _energy_use(plan)]


def installation_order(plan: Plan) -> tuple[list[int], str]:
    """Return the new nodes in walking order and then the others, and a sentence that says so."""
    walk, installed = walk_of(plan), np.flatnonzero(plan.problem.nodes.is_installed)
    length = np.hypot(*np.diff(plan.positions[walk], axis=0).T).sum()
    shown = units_of(plan.problem.region).length(length)
    sentences = [f"The stops make a walk of {shown}, in straight lines."] * (len(walk) > 1)
    if len(installed):
        sentences.append("Installed nodes come last." if len(walk) else "Every node is installed.")
    if plan.has_transceiver:
        sentences.append("Heights are of antennas, and signals are as expected at the next hop.")
    return [*walk.tolist(), *installed.tolist()], " ".join(sentences)


def facts_of(plan: Plan) -> Iterator[Column]:
    """Yield the columns that an installer needs, which the editor shows too."""
    yield Column("Name", list(plan.node_names), "text")
    yield Column("Kind", _kinds(plan), "text")
    yield from _places(plan)
    if plan.problem.floors:
        yield Column("Floor", [f"{x:g}" for x in plan.nodes.own_or_of_site("floor")])
    if (delivery := plan.judged_delivery) is not None:
        yield Column("Delivered (%)", [percent(x).removesuffix("%") for x in delivery.tolist()])
    yield from _traffic(plan)
    if plan.has_transceiver:
        yield from _signal(plan)
    if (lifetimes := plan.sensor_lifetimes) is not None:
        yield _measured("Life", lifetimes, DURATION)


def _kinds(plan: Plan) -> list[str]:
    kinds = ["sensor"] * len(plan.sensors) + ["relay"] * len(plan.relays)
    kinds = [kind + ", cut off" * (not hops) for kind, hops in zip(kinds, plan.hops, strict=True)]
    pairs = zip(kinds + ["gateway"] * len(plan.sinks), plan.problem.nodes.is_installed, strict=True)
    return [f"installed {kind}" if installed else kind for kind, installed in pairs]


def _places(plan: Plan) -> Iterator[Column]:
    region, points = plan.problem.region, plan.positions
    headings, decimals = ("x", "y"), printed_decimals(region)
    if region.crs is not None:
        headings, points = ("Longitude", "Latitude"), region.to_lonlat(points)
    for heading, values in zip(headings, points.T.tolist(), strict=True):
        yield Column(heading, [f"{value:z.{decimals}f}" for value in values])


def _traffic(plan: Plan) -> Iterator[Column]:
    units, links = units_of(plan.problem.region), plan.links
    names = plan.node_names
    targets: list[list[str]] = [[] for _ in plan.hops]
    for (sender, receiver), share in zip(links.ends.tolist(), links.share.tolist(), strict=True):
        targets[sender].append(names[receiver] + (f" ({share:.0%})" if share < 1 else ""))
    longest = np.full(len(plan.hops), np.nan)
    np.fmax.at(longest, links.ends[:, 0], links.length)
    yield Column("Sends to", [", ".join(some) for some in targets], "text")
    yield Column("Hops", [str(hops or "") for hops in plan.hops.tolist()])
    yield _measured("Link", longest, units.length)


def _shares(plan: Plan) -> Iterator[Column]:
    units = units_of(plan.problem.region)
    if not plan.problem.region.is_implied:
        yield _measured("Cell", shapely.area(plan.cells.polygons()), units.area)
    yield _measured("Load", plan.loads, units.rate)
    yield _measured("Power", plan.sensor_power, units.power)
    if (erlangs := plan.sink_airtime) is not None:
        yield Column("Packets at once", [""] * len(plan.hops) + [f"{x:.2g}" for x in erlangs])


def _signal(plan: Plan) -> Iterator[Column]:
    """A sensor that splits its data is given its weakest link."""
    links, radio = plan.links, plan.channel_links.radio
    weakest = {int(links.ends[k, 0]): k for k in np.argsort(-links.margin)}
    rows = [weakest.get(node) for node in range(len(plan.hops))]
    is_to_sink = links.ends[:, 1] >= len(plan.hops)
    gains = radio.node_gain + np.where(is_to_sink, radio.gateway_gain, radio.node_gain)
    yield Column("Height (m)", [f"{height:.1f}" for height in plan.heights])
    for heading, texts, kind in (
        ("Signal (dBm)", [f"{x:.1f}" for x in radio.transmit_power + gains - links.loss], "number"),
        ("Margin (dB)", [f"{x:.1f}" for x in links.margin], "number"),
        ("Mode", links.mode, "text"),
    ):
        yield Column(heading, ["" if row is None else texts[row] for row in rows], kind)


def _energy_use(plan: Plan) -> Column:
    use, purposes = plan.energy_use, ("sending", "relaying", "receiving", "idle")
    watts = np.column_stack([getattr(use, purpose) for purpose in purposes])
    texts = [
        ", ".join(f"{p} {w / sum(row):.0%}" for p, w in zip(purposes, row, strict=True) if w)
        for row in watts.tolist()
    ]
    return Column("Energy goes to", texts, "detail")


def _measured(name: str, values: Floats, quantity: Quantity) -> Column:
    """Return values in one unit, with the decimals that give a typical one three figures."""
    sizes = values[np.isfinite(values) & (values > 0)]
    typical = float(np.median(sizes)) if sizes.size else 1.0
    heading, unit = quantity.label(name, typical)
    decade = math.floor(math.log10(typical / unit))
    style = f".{max(0, 2 - decade)}f" if -5 < decade < 9 else ".2e"
    special = {"nan": "", "inf": "∞"}
    texts = (format(value, style) for value in (values / unit).tolist())
    return Column(heading, [special.get(text, text) for text in texts])
