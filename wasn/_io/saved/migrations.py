"""Brings the document of each earlier format up to the latest."""

from typing import Any

import numpy as np

from ..._base import checks
from ..._model.arguments import EACH
from ..._model.node_table import INSTALLED, KINDS, NEW, SITE

Document = dict[str, Any]
_INSTALLED = {
    "sensor": "installed_sensors",
    "relay": "_installed_relays",
    "sink": "installed_sinks",
}


def upgraded(document: Document) -> Document:
    if document["version"] < 2:
        document = document | {"router": None}
    if document["version"] < 3:
        document = _with_node_table(document)
    return document


def _with_node_table(document: Document) -> Document:
    """Version 2 had a key for each argument of `Problem`, and kept no scenario."""
    old = dict(document["problem"])
    labels = old.pop("_labels", None) or {"nodes": [], "volts": None, "payload_bits": None}
    for key in ("battery", "relay_battery"):
        old[key] = _with_datasheet(old.get(key), labels["volts"], "transceiver" in old["radio"])
    prices = old.pop("prices", None) or {}
    usual: Document = {kind: {"price": prices.get(kind)} for kind in KINDS}
    usual["sensor"]["payload_bits"] = labels["payload_bits"]
    usual["relay"]["battery"] = old.pop("relay_battery")
    rows, on_sites = {}, []
    for kind in KINDS:
        rows[kind, INSTALLED] = installed = _listed(old.pop(_INSTALLED[kind], None))
        n = checks.count(f"n_{kind}s", old.pop(f"n_{kind}s", 0), least=0, most=checks.MAX_NODES)
        own = [row[1:] for row in labels["nodes"] if row[0] == kind]
        rows[kind, NEW] = _labelled(own, n - installed["size"])
        if (sites := old.pop(f"{kind}_sites", None)) is not None:
            rows[kind, SITE] = _listed(sites)
            on_sites.append(kind)
    for argument, (column, kinds) in EACH.items():
        value = old.pop(argument, None)
        for kind in kinds:
            if isinstance(value, list):  # one for each node, and the installed ones come first
                for block in rows[kind, INSTALLED], rows[kind, NEW]:
                    block["columns"][column], value = value[: block["size"]], value[block["size"] :]
            else:
                usual[kind][column] = value
    if transceiver := (usual["sensor"].get("radio") or {}).get("transceiver"):
        _keep_planned_heights(rows, old.get("channel"))
        old |= _former_defaults(old, transceiver["frequency"])
    blocks = [{"kind": kind, "state": state, **block} for (kind, state), block in rows.items()]
    nodes = {"rows": blocks, "usual": usual, "on_sites": on_sites}
    return document | {"problem": old | {"nodes": nodes}, "scenario": None}


def _with_datasheet(battery: Any, volts: float | None, has_transceiver: bool) -> Any:
    if isinstance(battery, list):
        return [_with_datasheet(one, volts, has_transceiver) for one in battery]
    if battery is None:
        return None
    sheet = {"volts": volts, "is_in_mah": bool(volts), "is_lost": bool(battery.get("idle_watts"))}
    return battery | {"datasheet": sheet, "shelf_life": "inf" if has_transceiver else None}


def _former_defaults(problem: Document, frequency: float) -> Document:
    """Version 2 had one model of loss, solid cover and no default tolerance or delivery."""
    level: Document = {"margin_db": 10, "spread_db": 9, "excess_db": 12, "measured": None}
    channel = problem.get("channel") or level | {"frequency": frequency}
    has_cover = (channel.get("terrain") or {}).get("cover") is not None
    needs = {"tolerance": 0, "delivery": 0} | (problem.get("needs") or {})
    return {"channel": channel | {"solid_cover": has_cover}, "needs": needs}


def _listed(nodes: Document | None) -> Document:
    if nodes is None:
        return {"size": 0, "positions": None, "columns": {}}
    columns = {"name": [name or None for name in nodes["names"]]} if nodes["names"] else {}
    if nodes.get("heights") is not None:
        columns["height"] = nodes["heights"].tolist()
    return {"size": len(nodes["positions"]), "positions": nodes["positions"], "columns": columns}


def _labelled(labels: list[Any], size: int) -> Document:
    rows = (labels + [[None] * 3] * size)[:size] if labels else []
    values = ([one or None for one in column] for column in zip(*rows, strict=True))
    columns = dict(zip(("name", "height", "pinned"), values, strict=False))
    return {"size": size, "positions": None, "columns": columns}


def _keep_planned_heights(rows: Any, channel: Document | None) -> None:
    """Sensors on poles were planned at the usual height, whatever the height of the pole."""
    poles = rows.get(("sensor", SITE), {}).get("columns", {}).get("height", [np.nan])
    if np.isnan(poles).all():
        return
    usual = channel["sensor_height"] if channel else 1.5
    for block in (rows["sensor", INSTALLED], rows["sensor", NEW]):
        own = block["columns"].get("height", [None] * block["size"])
        block["columns"]["height"] = [h if h is not None and h == h else usual for h in own]
