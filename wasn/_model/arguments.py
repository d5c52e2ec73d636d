"""From the arguments of `Problem` that are about nodes to its table of them."""

from collections.abc import Sequence
from typing import Any, TypeVar

import numpy as np

from .._base import checks
from .._base.messages import Argument, Message
from .._base.units import spoken
from .._needs.needs import Prices
from .._radio.battery import Battery
from .._radio.radio import Radio
from .._radio.transceiver import Transceiver
from .node_table import EQUIPMENT, EXCLUDED, INSTALLED, KINDS, NEW, SITE, Block, NodeTable
from .nodes import Nodes

T = TypeVar("T")
MAX_FACTOR = 1e12
# The arguments that may hold a value for each node: their column, and the kinds that they are for.
EACH = {
    "radio": ("radio", ["sensor"]),
    "battery": ("battery", ["sensor"]),
    "sensor_rate": ("rate", ["sensor"]),
    "sensing_weight": ("sensing_weight", ["sensor"]),
    "receiver_gain": ("receiver_gain", ["sensor", "sink"]),
}


def with_arguments(table: NodeTable, given: dict[str, Any]) -> NodeTable:
    """Return the table with these arguments, each of them checked."""
    before = table
    for kind in KINDS:
        table = _with_sites(_with_group(table, kind, given), kind, given)
    for name, (column, kinds) in EACH.items():
        counts = [len(table.rows(kind)) for kind in kinds]
        is_resized = counts != [len(before.rows(kind)) for kind in kinds]
        if name in given or (is_resized and column in before.columns):
            value = given[name] if name in given else before.one_or_each(column, *kinds)
            value = _checked(name, value, sum(counts))
            for kind, first, n in zip(kinds, (0, counts[0]), counts, strict=False):
                own = value[first : first + n] if isinstance(value, tuple) else value
                table = table.with_column(column, kind, own)
    if "relay_battery" in given:
        battery = optional("relay_battery", given["relay_battery"], Battery)
        table = table.with_column("battery", "relay", battery)
    if "prices" in given:
        prices = optional("prices", given["prices"], Prices)
        for kind in KINDS:
            table = table.with_column("price", kind, getattr(prices, kind, None))
    return table


def _with_group(table: NodeTable, kind: str, given: dict[str, Any]) -> NodeTable:
    count, listing, rows = f"n_{kind}s", f"installed_{kind}s", table.rows(kind)
    if not given.keys() & {count, listing}:
        return table
    least = int(kind != "relay")
    n = checks.count(count, given.get(count, len(rows)), least=least, most=checks.MAX_NODES)
    installed = table.block(kind, INSTALLED)
    if listing in given:
        installed = Block.listing(_nodes(listing, given[listing]))
    if (k := installed.size) > n:
        message = "{count} is {n}, but it counts the installed {kind}s too, and there are {k}"
        raise ValueError(Message(message, count=Argument(count), n=n, kind=spoken(kind), k=k))
    new = table.block(kind, NEW).resized(n - k)
    table_after = table.with_blocks({(kind, INSTALLED): installed, (kind, NEW): new})
    for column in EQUIPMENT if n == len(rows) else ():
        if table.differ(column, rows):
            table_after = table_after.with_column(column, kind, table.own(column, rows))
    return table_after


def _with_sites(table: NodeTable, kind: str, given: dict[str, Any]) -> NodeTable:
    if (name := f"{kind}_sites") not in given:
        return table
    sites = _nodes(name, given[name])
    on_sites = table.on_sites - {kind} if sites is None else table.on_sites | {kind}
    blocks = {(kind, SITE): Block.listing(sites), (kind, EXCLUDED): Block()}
    return table.with_blocks(blocks, on_sites=on_sites)


def _nodes(name: str, given: Any) -> Nodes | None:
    return given if isinstance(given, Nodes | None) else Nodes(checks.points(name, given, least=0))


def optional(name: str, given: Any, kind: type[T]) -> T | None:
    return None if given is None else checks.instance(name, given, kind)


def _checked(name: str, given: Any, n: int) -> Any:
    if name == "radio":
        if isinstance(given, list | tuple | np.ndarray):
            return _one_for_each(name, given, Radio, n)
        return given if isinstance(given, Transceiver) else checks.instance(name, given, Radio)
    if given is None or (name == "battery" and isinstance(given, Battery)):
        return given
    if name == "battery":
        return _one_for_each(name, given, Battery, n)
    return _rates(given, n) if name == "sensor_rate" else _factors(name, given, n)


def _rates(given: Any, n: int) -> float | tuple[float, ...]:
    if np.ndim(given) == 0:
        return checks.number("sensor_rate", given, positive=True)
    rates = checks.one_each("sensor_rate", given, n)
    if not rates.any():
        raise ValueError("sensor_rate must be above 0 for at least one sensor")
    return tuple(rates.tolist())


def _factors(name: str, given: Any, n: int) -> float | tuple[float, ...]:
    factors = checks.one_each(name, given, n, signed=True)
    for factor in factors[(factors < 1 / MAX_FACTOR) | (factors > MAX_FACTOR)][:1]:
        raise ValueError(f"{name} must be positive, from 1e-12 to 1e12, but holds {factor:g}")
    return float(factors[0]) if np.ndim(given) == 0 else tuple(factors.tolist())


def _one_for_each(name: str, given: Any, kind: type[T], n: int) -> tuple[T, ...]:
    if isinstance(given, str) or not isinstance(given, Sequence | np.ndarray):
        raise TypeError(
            f"{name} must be a wasn.{kind.__name__} or a list of them, not {given!r:.60}"
        )
    if len(given) != n:
        raise ValueError(f"{name} must hold one for each of {n} sensors, not {len(given)}")
    return tuple(checks.instance(f"each {name}", one, kind) for one in given)
