"""The radios that the settings describe, and what each node has of its own."""

import math
import re
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import zip_longest
from typing import Any

import shapely

from ..._geo.region import Region
from ..._model.arguments import with_arguments
from ..._model.node_table import NodeTable
from ..._radio.bands import LORAWAN_REGIONS, likely_regions
from ..._radio.radio import Radio
from ..._radio.transceiver import Transceiver
from .. import schema as s
from ..reading import SETTINGS, UsageError, names_of, read_typed
from ..settings import Settings
from ..syntax import suggestion

LAWS = {
    "first-order": Radio.first_order(),
    "free-space": replace(Radio.first_order(), far_amplifier=0.0),
    "paper": Radio(amplifier=1.0, receive=0.1),
}
PRESETS: dict[str, Callable[..., Transceiver]] = {
    **{f"lorawan-{name.lower()}": partial(Transceiver.lorawan, name) for name in LORAWAN_REGIONS},
    "lora": Transceiver.lora,
    "802.15.4": Transceiver.ieee802154,
}
TERMS = ("radio", "amplifier", "exponent", "far-amplifier", "transmit", "receive")
DATASHEET = ("transmit-current", "receive-current", "bit-rate")
OF_A_LAW = (*TERMS[1:], "bit-rate")
WITH_A_REAL_RADIO = ("plan", "size", "evaluate", "redeploy", "edit")  # by default, on a map
OF_A_TRANSCEIVER = tuple(names_of(s.TRANSCEIVER, s.CHANNEL))
OF_A_PRESET = tuple(names_of(s.TRANSCEIVER, "voltage", *DATASHEET[:2], "payload", "max-range"))
# These shape the modes or the current. The rest are fields of a transceiver.
SHAPING = ("transmit-power", "spreading-factor", "payload", "bandwidth", "coding-rate", "max-eirp")
LEVELS = ("sensitivity", "sink-sensitivity")
FIGURES = tuple(name for name in OF_A_PRESET if name not in (*SHAPING, *LEVELS))
_OF_THE_TEXTBOOK = ("radio", "max-range", *OF_A_LAW, "receiver-gain")
_CHOOSING = (*_OF_THE_TEXTBOOK, *OF_A_TRANSCEIVER)
ONLY_FOR = {
    "spreading-factor": "lora",
    "bandwidth": "lora$",
    "coding-rate": "lora$",
    "sink-sensitivity": "lorawan",
}


def wants_transceiver(settings: Settings, region: Region) -> bool:
    """Say which kind of radio is meant, and refuse flags that belong to the other."""
    named = settings.given.get("radio")
    asking = next((f"--{name}" for name in OF_A_TRANSCEIVER if name in settings), None)
    if asking and named in s.LAWS:
        raise UsageError(f"{asking} needs a --radio of lorawan, lora or 802.15.4, not {named}")
    if asking or named in s.TRANSCEIVERS or isinstance(settings.kept_radio, Transceiver):
        if terms := settings.among(*OF_A_LAW):
            raise UsageError(
                f"--{terms[0]} is for a radio whose links follow distance alone. With "
                f"{asking or 'a transceiver'}, they follow path loss and sensitivity"
            )
        return True
    layers = settings.said, *settings.tables.values()
    if "bound" in settings or any(layer.get(x) for layer in layers for x in _OF_THE_TEXTBOOK):
        return False
    if (saved := settings.saved) and not any(map(settings.as_saved.get, _CHOOSING)):
        return isinstance(saved.problem.radio, Transceiver)
    return settings.command in WITH_A_REAL_RADIO and region.crs is not None


def with_radios(table: NodeTable, settings: Settings, region: Region) -> NodeTable:
    """Return the table with each node's radio, its weight and its gain."""
    changes: dict[str, Any] = {}
    sensors = table.own("settings", table.rows("sensor")) if "settings" in table.columns else ()
    laws = [{k: v for k, v in (own or {}).items() if k in (*TERMS, "max-range")} for own in sensors]
    is_wanted = wants_transceiver(settings, region)
    if any(laws) and (is_wanted or any(law.get("radio") in s.TRANSCEIVERS for law in laws)):
        raise UsageError("a transceiver serves all sensors: drop the radio from [sensor.NAME]")
    if is_wanted and any("payload" in (own or {}) for own in sensors):
        raise UsageError(
            "a transceiver has one payload for all sensors: vary their interval instead"
        )
    was_wanted = isinstance(table.usual["sensor"].radio, Transceiver)
    if is_wanted != was_wanted or settings.touches(s.RADIO, s.TRANSCEIVER, "payload"):
        radio = _transceiver(settings, region) if is_wanted else _laws(table, settings, laws)
        changes["radio"] = radio
    for name, kinds in ("sensing-weight", ["sensor"]), ("receiver-gain", ["sensor", "sink"]):
        if settings.touches(name):
            changes[SETTINGS[name].argument] = _factors(table, settings, name, kinds)
    return with_arguments(table, changes)


def of_one(settings: Settings, own: Mapping[str, Any] | None) -> Settings:
    """Return the settings as they are for a node that has some of its own."""
    return settings.under(read_typed(own)) if own else settings


def with_own_settings(table: NodeTable, settings: Settings) -> NodeTable:
    """Put each of the scenario's tables in the row that it names, over what that row has."""
    all_names = table.names(table.positions(table.network)) if settings.tables else ()
    for kind in sorted({kind for kind, _ in settings.tables}):
        rows = table.rows(kind)
        names, column = all_names[rows.start : rows.stop], []
        for name in {name for of, name in settings.tables if of == kind} - set(names):
            raise UsageError(
                f"the scenario names no such {kind}: {name!r}{suggestion(name, names)}"
            )
        for name, own in zip(names, table.own("settings", rows), strict=True):
            if layer := settings.tables.get((kind, name)):
                merged = Settings(settings.command, said=read_typed(own or {})).under(layer)
                merged.check_alternatives()
                own = merged.texts or None
            column.append(own)
        table = table.with_column("settings", kind, tuple(column))
    return table


def _factors(table: NodeTable, settings: Settings, name: str, kinds: list[str]) -> Any:
    own = [one for kind in kinds for one in table.own("settings", table.rows(kind))]
    if not any(one and name in one for one in own):
        return settings[name]
    held = table.one_or_each(SETTINGS[name].argument, *kinds)
    if name in settings.said or not isinstance(held, tuple):
        held = [1.0] * len(own)
    return [of_one(settings, one)[name] or x for one, x in zip(own, held, strict=True)]


def _laws(table: NodeTable, settings: Settings, own: list[dict[str, Any]]) -> Any:
    start = table.one_or_each("radio", "sensor") if settings.kept_radio else LAWS["first-order"]
    if isinstance(start, tuple):
        shared = [_law(settings, one) for one in start]
    elif any(own):
        shared = [_law(settings, start)] * len(own)
    else:
        return _law(settings, start)
    blank = Settings(settings.command)
    return [_law(of_one(blank, x), one) for x, one in zip_longest(own, shared)]


def _law(settings: Settings, radio: Radio) -> Radio:
    law = next((name for name in TERMS if name in settings), None)
    if law and (typed := [name for name in DATASHEET if name in settings.flags]):
        raise UsageError(f"--{law} and --{typed[0]} are alternatives: give just one")
    is_fixed_power = settings.kept_radio and not radio.amplifier
    has_new_volts = "voltage" in settings.changed and "battery" not in settings.changed
    if not law and (settings.has_any(*DATASHEET) or (is_fixed_power and has_new_volts)):
        names = (*DATASHEET, "voltage", "max-range")
        settings.require("a radio from a datasheet", *names)
        return Radio.from_datasheet(**settings.keywords(*names))
    if "radio" in settings:
        radio = replace(LAWS[settings["radio"]], max_range=radio.max_range)
    terms = settings.keywords("exponent", "transmit", "receive", "max-range")
    if "max-range" in settings.changed:
        terms.setdefault("max_range", math.inf)
    if "exponent" in settings or ("amplifier" in settings and not settings["amplifier"].joules):
        terms["far_amplifier"] = 0.0
    for name in settings.among("amplifier", "far-amplifier"):
        terms[SETTINGS[name].argument], stated = settings[name]
        exponent = terms.get("exponent", radio.exponent) if name == "amplifier" else 4
        if stated not in (None, exponent):
            remedy = f": give --exponent {stated:g}" * (name == "amplifier")
            raise UsageError(f"--{name} is per m^{stated:g}, but its law is d^{exponent:g}{remedy}")
    return replace(radio, **terms)


def _transceiver(settings: Settings, region: Region) -> Transceiver:
    if isinstance(kept := settings.kept_radio, Transceiver):
        return _changed(kept, settings)
    name, regions = settings["radio"] or "lorawan", _regions_of(region)
    if name == "lorawan":
        if len(regions) > 1:
            choices = " or ".join(f"--radio lorawan-{one.lower()}" for one in regions)
            raise UsageError(f"the site's place leaves its LoRaWAN region in doubt: give {choices}")
        name = f"lorawan-{regions[0].lower()}"
    elif name == "lora" and len(regions) == 1 and "frequency" not in settings:
        settings = settings.assuming("frequency", LORAWAN_REGIONS[regions[0]].frequency)
    return preset_of(name, settings)


def _regions_of(region: Region) -> list[str]:
    if region.crs is None:
        return ["EU868"]
    corners = shapely.get_coordinates(region.geometry.convex_hull)
    return likely_regions(region.to_lonlat(corners[:: len(corners) // 64 + 1]))


def _changed(kept: Transceiver, settings: Settings) -> Transceiver:
    """Change a radio that no preset makes today, and keep its own sensitivities and currents."""
    name = preset_name(kept)
    uncapped: Any = {"max_range": math.inf} if "max-range" in settings.changed else {}
    changed = replace(kept, **uncapped | settings.keywords(*filter(settings.touches, FIGURES)))
    shaping = [*filter(settings.touches, (*SHAPING, *LEVELS))]
    if name is None or not _has_airtimes_of(name, kept):
        if shaping:
            raise UsageError(
                f"the saved plan's radio is none of the presets, so --{shaping[0]} needs --radio"
            )
        return changed
    if not (shaping or settings.touches("sensor-gain", "frequency")):
        return changed
    figures = {"frequency": changed.frequency, "sensor-gain": changed.node_gain}
    figures |= {"payload": kept.payload_bits, "transmit-power": kept.transmit_power}
    if not settings.touches("transmit-power", "sensor-gain", "frequency"):
        figures["max-eirp"] = kept.transmit_power + kept.node_gain  # which it was planned with
    for flag in figures.keys() - settings.given.keys():
        settings = settings.assuming(flag, figures[flag])
    made, own = preset_of(name, settings), {mode.name: mode for mode in kept.modes}
    modes = [
        own.get(new.name, new)._replace(airtime=new.airtime)
        for new in made.modes
        if new.name in own or settings.touches("spreading-factor")
    ]
    is_new = settings.touches(*LEVELS, "bandwidth") or not modes
    follows = settings.touches("transmit-power") and "transmit-current" not in settings
    return replace(
        changed,
        modes=made.modes if is_new else tuple(modes),
        payload_bytes=made.payload_bytes,
        transmit_power=made.transmit_power,
        transmit_amps=(made if follows else changed).transmit_amps,
    )


def preset_name(radio: Transceiver) -> str | None:
    return next((name for name, make in PRESETS.items() if make().name == radio.name), None)


def _has_airtimes_of(preset: str, radio: Transceiver) -> bool:
    every = {"spreading_factor": range(7, 13)} if preset == "lora" else {}
    with suppress(ValueError):
        made = PRESETS[preset](payload_bytes=radio.payload_bytes, **every)
        return {mode[:2] for mode in radio.modes} <= {mode[:2] for mode in made.modes}
    return False


def preset_of(name: str, settings: Settings) -> Transceiver:
    figures = settings.keywords(*OF_A_PRESET)
    if (bits := figures.pop("payload", None)) is not None:
        if bits % 8:
            raise UsageError("--payload must be a whole number of bytes")
        figures["payload_bytes"] = int(bits) // 8
    for flag, presets in ONLY_FOR.items():
        if flag in settings and not re.match(presets, name):
            raise UsageError(f"--{flag} is for --radio {presets.rstrip('$')}, not for {name}")
    return PRESETS[name](**figures)
