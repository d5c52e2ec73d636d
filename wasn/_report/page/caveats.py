"""What a reader should know before trusting a plan."""

import math
from collections import Counter
from collections.abc import Iterator
from itertools import compress

import numpy as np

from ..._base.messages import Amount, worded
from ..._base.names import listed
from ..._base.units import SI, Units, counted, life
from ..._geo.region import units_of
from ..._model.plan import Plan
from ..._model.problem import Problem
from ..._radio.channel import Channel
from ..._radio.radio import Radio
from ..._radio.transceiver import Transceiver
from ..._search.routers import router_of
from ..summary import Row
from .verdict import capacity_of, readings_of

RADIOS_SHOWN = 9
LEFT_OUT = (
    "The model leaves out terrain, walls, interference and retransmissions. "
    "Test the longest links on the site before installing."
)
LEFT_OUT_ON_A_CHANNEL = (
    "The model leaves out reflections, weather, downlinks and other networks. "
    "Test the links with the least margin on the site before installing."
)


def warnings_about(plan: Plan) -> Iterator[str]:
    region = plan.problem.region
    if plan.cut_off:
        length, limit = units_of(region).length, plan.routing.link_model.limit
        limit = worded(limit, lambda f: length(f.value) if isinstance(f, Amount) else str(f))
        yield (
            f"Cut off, with no route {limit or 'from the router'}: {listed(plan.cut_off)}."
            + " A sensor that is cut off watches nothing." * (not region.is_implied)
        )
    senses, is_spare = (plan.cells.mass > 0) | region.is_implied, bool(plan.needs.survive)
    has_job = np.append(senses, np.full(len(plan.relays), is_spare))
    has_job |= plan.loads[: len(plan.hops)] > 0
    if names := [plan.node_names[i] for i in np.flatnonzero(~has_job & (plan.hops > 0))]:
        yield f"Unused, neither sensing nor relaying: {listed(names)}."
    if plan.overload:
        yield f"This network cannot carry its traffic: {plan.overload}."
    for need, check in plan.misses.items():
        if need.name == "delivery" and not plan.cut_off:
            yield f"Messages are lost: {need.miss(plan, check)}."
    if plan.idle_sets_life:
        listens = plan.listen_watts > 0
        yield (
            f"Idle draw{' with listening' * listens}, not the layout, sets the battery "
            f"life: with radios that {'sent' if listens else 'drew'} nothing, "
            f"the first battery would still run out after {life(plan.supply.idle_life)}."
        )


def assumptions_of(plan: Plan) -> Iterator[Row]:
    problem, (router, guess) = plan.problem, router_of(plan)
    if isinstance(radio := problem.radio, Transceiver):
        channel = plan.channel_links.channel
        yield "Radio", _transceiver(radio)
        yield "Path loss", _path_loss(channel)
        yield "Packets", _packets(radio, channel)
        yield "Antennas", _antennas(channel, plan.needs.tolerance)
    else:
        kinds = list(dict.fromkeys(radio if isinstance(radio, tuple) else [radio]))
        for k, kind in enumerate(kinds[:RADIOS_SHOWN], 1):
            yield "Radio" + f" {k}" * (len(kinds) > 1), _radio(kind, units_of(problem.region))
        if n_others := len(kinds[RADIOS_SHOWN:]):
            yield "Other radios", f"The saved plan holds {n_others:,} more."
    yield "Routes", guess or f"Readings are {router.summary} (the {router!s} router)."
    yield "Traffic", _traffic(problem)
    yield "Batteries", _batteries(plan)
    if not problem.region.is_implied:
        yield "Distances", _distances(problem)
    yield "Left out", LEFT_OUT_ON_A_CHANNEL if plan.has_transceiver else LEFT_OUT
    for credit in problem.channel.credits if problem.channel else ():
        yield "Credit", credit


def _transceiver(radio: Transceiver) -> str:
    modes = ", ".join(f"{mode.name} ({mode.gateway_sensitivity:.4g} dBm)" for mode in radio.modes)
    return (
        f"{radio.name} at {radio.transmit_power:g} dBm, with antennas of {radio.node_gain:g} dBi "
        f"on sensors and {radio.gateway_gain:g} dBi on gateways. It draws "
        f"{1000 * radio.transmit_amps:.3g} mA to send and {1000 * radio.receive_amps:.3g} mA to "
        f"receive at {radio.volts:g} V, and may send for {100 * radio.duty_cycle:g}% of the time. "
        f"Its modes, with what a gateway hears in each, are {modes}."
    )


def _packets(radio: Transceiver, channel: Channel) -> str:
    fading = "Rayleigh's law" if isinstance(channel.fading, str) else f"{channel.fading:g} dB"
    tries = f", and tried up to {radio.tries} times" if radio.tries > 1 else ""
    when = "in its own slot" if radio.scheduled else "at a random moment"
    return f"They fade by {fading}. Each is sent {counted(radio.repeats, 'time')}{tries}, {when}."


def _antennas(channel: Channel, tolerance: float) -> str:
    off = f" Links still work with nodes {tolerance:g} m from their places." if tolerance else ""
    return (
        f"They are {channel.sensor_height:g} m high on sensors and {channel.sink_height:g} m on "
        f"gateways, unless a node has its own height.{off}"
    )


def _path_loss(channel: Channel) -> str:
    if channel.f:
        return f"It is given by a function. Links keep a margin of {channel.margin_db:.3g} dB."
    place = f"a {channel.environment} site".replace("a indoor", "an indoor")
    if channel.land_cover:
        place = "the land cover around each link"
    elif channel.environment is None:
        place = "a cautious middle between open country and a town, as no environment was named"
    ground = "level ground" if channel.terrain is None else "the terrain"
    ground += " and its trees" * bool(channel.ground and channel.ground.cover is not None)
    ground = ground.replace("trees", "cover") if channel.solid_cover else ground
    ground += ", through walls" * bool(channel.walls)
    if excess := channel.excess_db + channel.offset_db:
        ground += f", with an excess of {excess:.3g} dB"
    spreads = sorted({f"{one.spread:.3g}" for one in channel.environments}, key=float)
    return (
        f"At {channel.frequency / 1e6:g} MHz, for {place}, over {ground}. "
        f"It was {'fitted to a survey' if channel.measured else 'not measured on this site'}. Real "
        f"losses differ by about {' to '.join(dict.fromkeys([spreads[0], spreads[-1]]))} dB, and "
        "each link takes the cheapest mode that keeps a margin of at least "
        f"{channel.margin_db:.3g} dB."
    )


def _radio(radio: Radio, units: Units) -> str:
    if not radio.is_law:
        return "A link's cost is given by a function of the user's own."
    powers = {2.0: "²", 3.0: "³", 4.0: "⁴", 5.0: "⁵", 6.0: "⁶"}
    laws = [
        f"{units.energy(factor)} × d{powers.get(exponent, f'^{exponent:g}')}"
        for factor, exponent in ((radio.amplifier, radio.exponent), (radio.far_amplifier, 4.0))
        if factor
    ]
    terms = [units.energy(radio.transmit)] if radio.transmit or not laws else []
    if laws:
        terms.append(laws[0] if len(laws) == 1 else "the greater of " + " and ".join(laws))
    distance = "any distance" if not laws else "d metres" if units is SI else "a distance d"
    reach = "not stated, so nothing is known of which links work"
    reach = reach if math.isinf(radio.max_range) else units.length(radio.max_range)
    return (
        f"Sending a bit over {distance} takes {' plus '.join(terms)}, and receiving it "
        f"{units.energy(radio.receive)}. The range is {reach}."
    )


def _traffic(problem: Problem) -> str:
    rate = units_of(problem.region).rate
    if (rates := problem.timer_rates) is None:
        return (
            f"The sensors produce a total rate of {rate(problem.total_rate)}, "
            "each in proportion to what it watches."
        )
    if readings := readings_of(problem):
        return f"Sensors send a reading {readings}."
    rates = rates[: problem.n_sensors]  # relays have none
    return f"Each sensor reports on a timer, at a rate of {rate.span(rates.min(), rates.max())}."


def _batteries(plan: Plan) -> str:
    supply = plan.supply
    if plan.lifetime is None:
        missing = "batteries were" if plan.problem.battery is None else "idle draw was"
        return f"No {missing} stated, so no battery life is given. Gateways have mains power."
    if not (idle := supply.idle[supply.on_battery]).size:
        return "All nodes have mains power."
    kinds = Counter(node.kind for node in compress(plan.nodes, ~supply.on_battery))
    mains = "".join(f" and {counted(n, kind)}" for kind, n in kinds.items())
    return (
        f"Each holds {capacity_of(plan.problem)}, with an idle draw of "
        f"{SI.power.span(idle.min(), idle.max())}{_cell(plan)}. Gateways{mains} have mains power."
    )


def _cell(plan: Plan) -> str:
    """Return what the batteries' datasheets agree on."""
    sheets = [x.datasheet for x in plan.problem.batteries or () if x.joules < math.inf]
    sheet, text = sheets[0], ""
    draws = {(x.sleep_amps, x.self_discharge) for x in sheets}
    if sheet.sleep_amps is not None and len(draws) == 1:
        text = f", which includes {1e6 * sheet.sleep_amps:g} µA asleep and a leak of "
        text += f"{100 * sheet.self_discharge:g}% a year"
    if sheet.usable < 1 and len({x.usable for x in sheets}) == 1:
        text += f". It gives {100 * sheet.usable:g}% of its rating"
    shelf_life = float(np.min(plan.supply.shelf_lives))
    return text + f". It lasts at most {life(shelf_life)}" * (shelf_life < math.inf)


def _distances(problem: Problem) -> str:
    weighting = "equally" if problem.density is None else "by the density"
    place = (
        "The region has no coordinate system, so figures are in its own units."
        if problem.region.crs is None
        else "Distances are on the map, and positions are on WGS 84."
    )
    return (
        "The RMS distance is the root mean square of the distance from a point to the sensor "
        f"that watches it, with points weighted {weighting}. The worst distance is the farthest "
        f"that any point is from a sensor. {place}"
    )
