"""A scenario for a plan that has none, as it was made in Python or saved in an older format.

It holds only what the problem shows for certain. A change that needs more asks for it by name.
"""

import math
import warnings
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import product
from typing import Any

import numpy as np

from ..._base.value import is_stated
from ..._geo.densities.smoothing import Events
from ..._model.node_table import KINDS
from ..._model.plan import Plan
from ..._model.problem import Problem
from ..._model.scenario import Scenario
from ..._needs.needs import NO_NEEDS
from ..._radio.battery import COULOMBS_PER_MAH, SHELF_LIFE, Battery
from ..._radio.channel import Channel
from ..._radio.radio import Radio
from ..._radio.transceiver import Transceiver
from .. import schema as s
from ..reading import SETTINGS, default_of, names_of, read_typed, written
from ..settings import Settings
from .channel import TERMS
from .places import MADE_BEFORE
from .radios import FIGURES, LAWS, preset_name, preset_of

HELD = "(saved)"  # in place of a file's name

Found = Iterator[tuple[str, Any]]


def recovered(plan: Plan) -> Scenario:
    problem = plan.problem
    radio, is_preset = _radio(problem)
    found = {**dict(_needs(problem)), **dict(_site(problem)), **dict(_power(problem)), **radio}
    if plan.router not in (None, default_of("router")) and plan.routing.link_model.relays:
        found["router"] = plan.router
    areas = {MADE_BEFORE: problem.allowed, "sink-allowed": problem.sink_allowed}
    inputs = {name: problem.region.geometry_of(area) for name, area in areas.items() if area}
    return Scenario(_texts(found), inputs, keeps_radio=not is_preset)


def _texts(values: dict[str, Any]) -> dict[str, Any]:
    return {name: written(name, value) for name, value in values.items() if value is not None}


def _needs(problem: Problem) -> Found:
    for name in names_of(s.NEEDS, s.LIMITS):
        field = SETTINGS[name].argument
        value, usual = getattr(problem.needs, field), getattr(NO_NEEDS, field)
        if is_stated(value) and (value != usual or (problem.channel and not is_stated(usual))):
            yield name, value
    yield from ((f"{kind}-price", problem.nodes.usual[kind].price) for kind in KINDS)
    for name in names_of(s.UNLIKE):
        yield name, getattr(problem.nodes.usual["sensor"], SETTINGS[name].argument)


def _site(problem: Problem) -> Found:
    channel = problem.channel or Channel()
    held: dict[str, object] = {"density": problem.density, "sink-allowed": problem.sink_allowed}
    held |= {"terrain": channel.terrain, "walls": channel.walls, "survey": channel.measured}
    held["land-cover"] = channel.land_cover
    yield "ground-cover-kind", "solid" if channel.solid_cover else None
    yield from ((name, HELD) for name, value in held.items() if value is not None)
    if problem.density and isinstance(problem.density.source, Events):
        yield "density-bandwidth", problem.density.source.bandwidth
    if channel.terrain and (cover := channel.terrain.cover) is not None:
        yield "ground-cover", HELD if np.ptp(cover) else f"{cover.max():.12g} m"
    for name in TERMS:
        is_fitted = name in ("excess-loss", "spread") and channel.measured
        value = getattr(channel, SETTINGS[name].argument)
        if not is_fitted and is_stated(value) and value != default_of(name):
            yield name, value


def _power(problem: Problem) -> Found:
    radio, rate, sensor = problem.radio, problem.sensor_rate, problem.nodes.usual["sensor"]
    bits = radio.payload_bits if isinstance(radio, Transceiver) else sensor.payload_bits
    is_default = problem.total_rate == default_of("total-rate")  # as a law of distance has it
    if rate is None and (isinstance(radio, Transceiver) or not is_default):
        yield "total-rate", problem.total_rate
    if battery := sensor.battery:
        sheet = battery.datasheet
        yield "battery", _capacity(battery)
        if sheet.is_in_mah or sheet.usable < 1:
            yield "usable-capacity", sheet.usable
        if battery.shelf_life not in (SHELF_LIFE, math.inf):
            yield "shelf-life", battery.shelf_life
        yield "voltage", sheet.volts if sheet.volts != getattr(radio, "volts", None) else None
        if sheet.sleep_amps is not None:
            yield "sleep-current", sheet.sleep_amps
            yield "self-discharge", f"{100 * sheet.self_discharge:.12g} %/y"
            yield "reading-energy", sheet.reading_joules
            yield "interval", sheet.reading_interval if sheet.reading_joules else None
        elif not sheet.is_lost and battery.joules < math.inf:
            yield "idle-power", battery.idle_watts
    if rate is not None and bits:
        yield "payload", bits
        if not isinstance(rate, tuple):
            yield "interval", bits / rate
    if relays := problem.relay_battery:
        yield "relay-battery", _capacity(relays)
        yield "relay-idle-power", None if relays.datasheet.is_lost else relays.idle_watts


def _capacity(battery: Battery) -> str:
    volts = battery.datasheet.is_in_mah and battery.datasheet.volts
    if (joules := battery.joules / battery.datasheet.usable) == math.inf:
        return "mains"
    return f"{joules / volts / COULOMBS_PER_MAH:.12g} mAh" if volts else f"{joules:.12g} J"


def _radio(problem: Problem) -> tuple[dict[str, Any], bool]:
    """Return the radio's settings, and whether they make this very radio."""
    radio = problem.radio
    if isinstance(radio, Transceiver):
        return _transceiver(radio, has_timer=problem.sensor_rate is not None)
    if not isinstance(radio, Radio):
        return {}, False
    name = next((k for k, law in LAWS.items() if law == replace(radio, max_range=math.inf)), None)
    reach = radio.max_range if radio.max_range < math.inf else None
    return {"radio": name, "max-range": reach}, name is not None


def _transceiver(radio: Transceiver, *, has_timer: bool) -> tuple[dict[str, Any], bool]:
    """Try the preset of the same name, with each figure in which it differs."""
    stated: dict[str, Any] = {"transmit-power": radio.transmit_power}
    stated |= {"sensor-gain": radio.node_gain, "sink-gain": radio.gateway_gain}
    if (name := preset_name(radio)) is None:
        return stated, False
    factors = [mode.name.removeprefix("SF") for mode in radio.modes]
    for factor, level in product([None, factors], [None, radio.modes[0].sensitivity]):
        found = {"radio": name, "spreading-factor": factor, "sensitivity": level}
        found["payload"] = radio.payload_bits if has_timer else None
        with suppress(ValueError), warnings.catch_warnings(action="ignore"):
            for figure in ("transmit-power", *FIGURES):
                field = SETTINGS[figure].argument
                if getattr(_made(found), field) != getattr(radio, field):
                    found[figure] = getattr(radio, field)
            if _made(found) == radio:
                return found, True
    return stated, False


def _made(values: dict[str, Any]) -> Transceiver:
    return preset_of(values["radio"], Settings("plan", said=read_typed(_texts(values))))
