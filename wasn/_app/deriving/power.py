"""The traffic and the batteries that the settings describe."""

import math
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np

from ..._base.messages import warn
from ..._base.units import SI, YEAR
from ..._model.arguments import with_arguments
from ..._model.node_table import NodeTable
from ..._radio.battery import COULOMBS_PER_MAH, Battery, Datasheet
from ..._radio.transceiver import Transceiver
from .. import schema as s
from ..reading import UsageError, read_typed
from ..settings import Settings
from .radios import of_one

CROWDED = 0.18  # of the air: the most that pure ALOHA can carry
USUAL_INTERVAL = "15min"  # with a transceiver
_IDLE_PARTS = ("sleep-current", "reading-energy", "self-discharge")


def with_power(table: NodeTable, settings: Settings) -> NodeTable:
    radio = table.usual["sensor"].radio
    before = settings.saved and settings.saved.problem.radio
    is_other_kind = isinstance(radio, Transceiver) != isinstance(before, Transceiver)
    if is_other_kind or settings.touches(s.TRAFFIC):
        table = _with_traffic(table, settings)
    has_other_volts = getattr(radio, "volts", None) != getattr(before, "volts", None)
    if settings.touches(s.BATTERY, "voltage") or _follow_changes(table, settings, has_other_volts):
        table = _with_batteries(table, settings)
    if "bit-rate" in settings:
        _check_bit_rate(table, settings)
    return table


def _with_radio_defaults(settings: Settings, table: NodeTable) -> Settings:
    """Return the settings with what a transceiver implies."""
    if not isinstance(radio := table.usual["sensor"].radio, Transceiver):
        return settings
    texts = {"voltage": f"{radio.volts!r}V"}
    if "total-rate" not in settings:
        texts |= {"payload": f"{radio.payload_bytes}B", "interval": USUAL_INTERVAL}
    assumed = {name: text for name, text in texts.items() if name not in settings}
    return settings.adding(read_typed(assumed))


def _with_traffic(table: NodeTable, settings: Settings) -> NodeTable:
    if _differ_untold(table, "rate") and "total-rate" not in settings:
        settings.require("changing a plan whose sensors' rates differ", "interval")
    settings = _with_radio_defaults(settings, table)
    table = table.with_column("payload_bits", "sensor", settings["payload"])
    return with_arguments(table, {"sensor_rate": _for_each(table, settings, _rate, "payload")})


def _rate(settings: Settings) -> float | None:
    if "interval" in settings and not settings.has_any("total-rate", "reading-energy"):
        settings.require("--interval", "payload")
    if "payload" not in settings:
        return None
    settings.require("--payload", "interval")
    return settings["payload"] / settings["interval"]


def _with_batteries(table: NodeTable, settings: Settings) -> NodeTable:
    if "battery" not in settings.said and _differ_untold(table, "battery"):
        settings.require("changing a plan whose sensors' batteries differ", "battery")
    settings = _with_radio_defaults(_with_idle_parts(table, settings), table)
    battery, relays = _for_each(table, settings, _battery, "battery"), None
    own = {x: said for x in ("battery", "idle-power") if (said := settings.said.get(f"relay-{x}"))}
    if own:
        settings.require("a relay's own battery or idle draw", "battery")
    if own or (isinstance(battery, list) and "battery" in settings):
        relays = _battery(settings.under(own))
    return with_arguments(table, {"battery": battery, "relay_battery": relays})


def _battery(settings: Settings) -> Battery | None:
    if "battery" not in settings:
        if settings.has_any("idle-power", *_IDLE_PARTS):
            settings.require("an idle draw", "battery")
        return None
    (amount, is_charge, is_rating), volts = settings["battery"], settings["voltage"]
    if math.isinf(amount):
        return Battery.mains()
    if is_charge:
        settings.require("a --battery in mAh", "voltage")
    joules = amount * (volts if is_charge else 1)
    usable = settings["usable-capacity"] if is_rating or "usable-capacity" in settings else 1.0
    if "idle-power" in settings or not (volts or settings.has_any(*_IDLE_PARTS)):
        idle, shelf_life = settings["idle-power"], settings["shelf-life"]
        battery = Battery(joules=usable * joules, idle_watts=idle, shelf_life=shelf_life)
        return battery.made_from(Datasheet(volts, is_charge, usable=usable))
    settings.require("an idle draw from a datasheet", "voltage")
    if settings["reading-energy"]:
        settings.require("--reading-energy", "interval")
    if (yearly_loss := settings["self-discharge"] * YEAR) > 1:
        raise UsageError("--self-discharge must be at most 100%/y")
    battery = Battery.from_datasheet(
        mah=(amount if is_charge else amount / volts) / COULOMBS_PER_MAH,
        volts=volts,
        sleep_amps=settings["sleep-current"],
        reading_joules=settings["reading-energy"] or 0.0,
        reading_interval=settings["interval"],
        self_discharge=yearly_loss,
        usable=usable,
        shelf_life=settings["shelf-life"],
    )
    return battery.made_from(battery.datasheet._replace(is_in_mah=is_charge))


def _for_each(
    table: NodeTable, settings: Settings, make: Callable[[Settings], Any], name: str
) -> Any:
    """Return one value for all sensors or, if some sensor's own settings matter, one for each."""
    shared, rows = make(settings), table.rows("sensor")
    if not table.differ("settings", rows):
        return shared
    names, values = table.names(table.positions(table.network)), []
    for sensor, own in zip(names, table.own("settings", rows), strict=False):
        try:
            values.append(make(of_one(settings, own)) if own else shared)
        except UsageError as error:
            raise UsageError(f"sensor {sensor!r}: {error}") from None
    if None in values and any(values):
        lacking = names[values.index(None)]
        raise UsageError(f"some sensors have a {name} and {lacking} has none: give --{name}")
    return values if len(set(values)) > 1 else values[0]


def _differ_untold(table: NodeTable, column: str) -> bool:
    """Whether sensors differ, as Python or an older format left them, and no settings say how."""
    rows = table.rows("sensor")
    return table.differ(column, rows) and not table.differ("settings", rows)


def _batteries_in(table: NodeTable) -> list[Battery]:
    usual = (node.battery for node in table.usual.values())
    return [one for one in (*table.columns.get("battery", ()), *usual) if one]


def _follow_changes(table: NodeTable, settings: Settings, has_other_volts: bool) -> bool:
    """Whether the batteries depend on an interval or a supply that has changed."""
    sheets = [battery.datasheet for battery in _batteries_in(table)]
    if settings.touches("interval") and any(x.reading_joules or x.is_lost for x in sheets):
        return True
    return has_other_volts and "battery" in settings and not any(x.is_lost for x in sheets)


def _with_idle_parts(table: NodeTable, settings: Settings) -> Settings:
    """An older plan holds only the sum of its idle draw, so a change must state the parts anew.

    Those that are left out count as 0, if the others add up to the sum that was saved.
    """
    lost = [battery for battery in _batteries_in(table) if battery.datasheet.is_lost]
    if not (lost and "battery" in settings and settings["battery"].amount < math.inf):
        return settings
    if table.usual["relay"].battery in lost and len({one.idle_watts for one in lost}) > 1:
        settings.require("changing this older plan's batteries", "relay-idle-power")
    missing = [f"--{name}" for name in _IDLE_PARTS if name not in settings]
    if "idle-power" in settings or not missing:
        return settings
    with suppress(UsageError):
        parts = {x: settings.said.get(x) or read_typed({x: "0"})[x] for x in _IDLE_PARTS}
        as_saved = settings.adding({**settings.as_saved, **parts})
        battery = _battery(_with_radio_defaults(as_saved, table))
        if battery and all(math.isclose(battery.idle_watts or 0, x.idle_watts or 0) for x in lost):
            return settings.adding(parts)
    raise UsageError(
        "this plan was saved with its idle draw, but not with the parts that it is the sum of: "
        f"give {' and '.join(missing)} (0 for none), or --idle-power"
    )


def _check_bit_rate(table: NodeTable, settings: Settings) -> None:
    rates, bit_rate = table.one_or_each("rate", "sensor"), settings["bit-rate"]
    n_sensors = len(table.rows("sensor"))
    total = settings["total-rate"] if rates is None else np.full(n_sensors, rates).sum()
    if bit_rate >= (load := total / len(table.rows("sink"))) > CROWDED * bit_rate:
        warn(
            f"Each gateway would get {SI.rate(load)} or more from radios that send at "
            f"{SI.rate(bit_rate)}. That would lose much to collisions, and this plan "
            "takes no account of it."
        )
