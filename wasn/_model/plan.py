"""A network, placed and routed."""

from __future__ import annotations

import copy
import math
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from .._base import NOTEBOOK_PICTURES, checks
from .._base.value import Value, assign, read_only
from .._core.cells.tally import tally
from .._core.support.types import Flags, Floats, Ints
from .._geo.cells import Cells, padded, power_diagram
from .._geo.gaps import GapFinder, share_within
from .._needs.delivery import USUAL_DELIVERY
from .._needs.need import Check, Need
from .._needs.needs import Needs
from .._radio.battery import Supply
from .._radio.delivery.forecast import expected_cut_off, served_shares, star_of
from .._radio.delivery.mesh import Mesh
from .._radio.delivery.star import Star
from .._radio.energy import EnergyUse
from .._radio.link_table import LinkTable
from .._radio.links.on_channel import ChannelLinks
from .._radio.links.rounding import as_printed
from .._radio.links.topology import Topology
from .._radio.routing import Routing
from .._radio.survey import node_at
from .node_table import KINDS, NodeTable
from .problem import Problem
from .quote import BillLine, bill_of
from .scenario import Scenario

# Idle draw sets the life when a radio that drew nothing would add less than this share to it.
RADIO_GAIN = 0.1
ENOUGH_FRAMES = 30  # to judge a sensor by
STAR = "one-hop"  # the router with which no sensor listens for others


class Plan(Value):
    """Where the nodes stand, what each sensor watches, and how its data gets home.

    Plans come from `solve`, `evaluate` and `load`. Nodes run sensors, relays, sinks. A relay sends
    as a sensor with no cell would, so it follows the sensors in `routing`, and in each array of
    rates, hops, flows, power or life.

    Attributes
    ----------
    problem : Problem
    cells : Cells
    routing : Routing
    router : str or None
        The name of the router that made it. It is None for your own, and for a plan that was saved
        in format version 1.
    rates : numpy.ndarray, shape (N,)
        Γ, the bits a second that each sensor produces. It is 0 for one that is cut off.
    uncertainty : float
        H, the mean squared distance from a point to the sensor that watches it, each times that
        sensor's `sensing_weight`.
    power : float
        P, the watts that all the sensors' radios draw.
    """

    problem: Problem
    routing: Routing
    router: str | None
    cells: Cells
    rates: Floats
    uncertainty: float
    power: float
    scenario: Scenario | None = None  # what it was told, if a command made it

    def __init__(
        self, problem: Problem, routing: Routing, cells: Cells, router: str | None = None
    ) -> None:
        connected = np.isfinite(routing.path_cost)
        timer = problem.timer_rates
        rates, uncertainty, power = tally(
            padded(cells.mass, problem.n_relays),
            padded(cells.inertia * (1 if cells.scales is None else cells.scales), problem.n_relays),
            np.where(connected, routing.path_cost, 0),
            problem.rate_per_mass,
            None if timer is None else timer * connected,
        )
        assign(self, problem=problem, routing=routing, cells=cells, router=router)
        assign(self, rates=rates, uncertainty=uncertainty, power=power)

    def for_problem(self, problem: Problem) -> Plan:
        """Return the same routes and cells, as a plan for another problem."""
        return Plan(problem, self.routing, self.cells, self.router)

    def told(self, scenario: Scenario | None) -> Plan:
        """Return the same plan, with a record of the settings that its problem came from."""
        plan = copy.copy(self)
        assign(plan, **vars(self) | {"scenario": scenario})
        return plan

    @cached_property
    def nodes(self) -> NodeTable:
        """The problem's table, with the position and the name of every node."""
        table = self.problem.nodes.placed(self.positions)
        for kind in KINDS:
            table = table.with_column("name", kind, self._names_of(kind))
        return table

    @property
    def positions(self) -> Floats:
        """Of all the nodes: sensors, relays and then sinks."""
        return self.routing.positions

    @property
    def sensors(self) -> Floats:
        """Positions, of shape (N, 2), in the coordinates of the region's geometry."""
        return self.routing.sensors[: self.problem.n_sensors]

    @property
    def relays(self) -> Floats:
        """Positions, of shape (R, 2), of the nodes that only forward data."""
        return self.routing.sensors[self.problem.n_sensors :]

    @property
    def sinks(self) -> Floats:
        """Positions, of shape (M, 2), in the coordinates of the region's geometry."""
        return self.routing.sinks

    @property
    def cost(self) -> float:
        """D = H + λP. If the problem has no `energy_weight`, λ counts as 0."""
        return self.uncertainty + (self.problem.energy_weight or 0.0) * self.power

    @property
    def flows(self) -> sparse.csr_array:
        """F, the bits a second from each sensor to each node, of shape (N, N + M)."""
        return self.routing.flows_for(self.rates)

    @cached_property
    def sensor_names(self) -> tuple[str, ...]:
        """An installed sensor's own name, or else S1, S2 and so on, by index."""
        return self._names_of("sensor")

    @cached_property
    def relay_names(self) -> tuple[str, ...]:
        """An installed relay's own name, or else R1, R2 and so on, by index."""
        return self._names_of("relay")

    @cached_property
    def sink_names(self) -> tuple[str, ...]:
        """The name of an installed sink or its mast, or else G1, G2 and so on, by index."""
        return self._names_of("sink")

    @property
    def cut_off(self) -> tuple[str, ...]:
        """The names of the sensors with no route in range. They watch nothing."""
        return tuple(self.sensor_names[i] for i in np.flatnonzero(~self.is_connected))

    @property
    def needs(self) -> Needs:
        return self.problem.needs

    def topology(self, tolerance: float) -> Topology:
        links = self.routing.link_model
        links = links.with_tolerance(tolerance) if tolerance else links
        return Topology(links, self.problem.n_sensors, self.problem.n_senders, self.is_mesh)

    @property
    def checks(self) -> tuple[Check, ...]:
        """How the plan does on each of its problem's `Needs`, worked out from the plan alone."""
        return tuple(check for need, check in self.verdict.items() if need.is_stated)

    @cached_property
    def verdict(self) -> dict[Need, Check]:
        """The checks of all needs, with those that every network has."""
        return {need: need.check(self) for need in self.problem.all_needs}

    @property
    def misses(self) -> dict[Need, Check]:
        return {need: check for need, check in self.verdict.items() if not check.met}

    @property
    def price(self) -> float | None:
        """Of the new nodes and the `Quote`'s lines, less yearly fees. None with no prices."""
        totals = (line.total or 0.0 for line in self.bill if not line.is_yearly)
        return sum(totals) if self.problem.has_prices else None

    @property
    def bill(self) -> list[BillLine]:
        return bill_of(self.problem.nodes, self.positions, self.problem.quote)

    @property
    def shortfall(self) -> float:
        """The sum of the shares by which it misses its needs."""
        return sum(check.shortfall for check in self.verdict.values())

    @property
    def misses_in_place(self) -> list[Check]:
        """The needs that it misses, of those that only moving its nodes could meet."""
        return [check for need, check in self.misses.items() if need.met_by != "weight"]

    @property
    def links_lost_in_print(self) -> int:
        """How many links in use would fail at the coordinates that a report gives."""
        at, ends = as_printed(self.problem.region, self.routing.positions), self.links.ends
        return int(np.isinf(self.routing.link_model.send_energy(at, *ends.T)).sum())

    @property
    def is_connected(self) -> Flags:
        return np.isfinite(self.routing.path_cost[: self.problem.n_sensors])

    @cached_property
    def node_names(self) -> tuple[str, ...]:
        return self.problem.nodes.names(self.positions)

    @property
    def hops(self) -> Ints:
        """The links on each sensor's longest path to a sink, or 0 if it is cut off."""
        return read_only(self.routing.graph.hops[: self.problem.n_senders])

    @property
    def sink_loads(self) -> Floats:
        """The bits a second that each sink receives."""
        return self.loads[self.problem.n_senders :]

    @property
    def loads(self) -> Floats:
        """The bits a second that each sensor sends, and each sink receives."""
        return read_only(self.routing.graph.throughput(self.rates))

    @property
    def rms_distance(self) -> float:
        """√H: the root mean square distance from a point to the sensor that watches it."""
        return math.sqrt(self.uncertainty)

    @property
    def nearest_rms_distance(self) -> float:
        """The root mean square distance from a point to the nearest connected sensor."""
        return math.sqrt(self.voronoi.inertia.sum())

    @cached_property
    def worst_distance(self) -> float:
        """The farthest that any point of the region is from its nearest connected sensor."""
        sites = self.sensors[self.is_connected]
        return GapFinder(self.problem.region, len(sites)).worst(sites)

    def coverage(self, radius: float) -> float:
        """Return the share of the density within `radius` of a connected sensor, to about 1e-5."""
        radius = checks.number("radius", radius, positive=True)
        return share_within(self.voronoi, self.problem.density, radius)

    @cached_property
    def links(self) -> LinkTable:
        """The links in use, with the loss, margin and mode of each."""
        return LinkTable(self.routing, self.rates)

    @property
    def duty_cycles(self) -> Floats | None:
        """The share of the time that each sensor sends. None without a `Transceiver`."""
        if not self.has_transceiver:
            return None
        radio, links = self.channel_links.radio, self.links
        packets = links.tries * links.flow / radio.payload_bits
        seconds = packets * radio.of_modes("airtime")[links.mode_indices]
        planned = np.bincount(links.ends[:, 0], seconds, len(self.rates))
        unplanned = self._in_unplanned_modes(radio.repeats * radio.of_modes("airtime"))
        return read_only(np.maximum(planned, unplanned))

    def _in_unplanned_modes(self, per_message: Floats) -> Floats:
        """Return what each sensor spends a second in a mode that its route does not show, or 0.

        That is the mode in a log of this very network, or else the sturdiest if it is cut off.
        """
        links, timer = self.channel_links, self.problem.timer_rates
        if timer is None:
            return np.zeros(len(self.rates))
        spent = np.where(np.isinf(self.routing.path_cost), per_message[links.modes[1, -1]], 0)
        if (measured := self.measured_delivery) is not None:
            survey = links.channel.measured
            assert survey and survey.logged
            logged = dict(survey.logged.modes)
            by_mode = dict(zip(links.radio.of_modes("name"), per_message, strict=True))
            for i in np.flatnonzero(~np.isnan(measured)):
                spent[i] = by_mode.get(logged.get(self.sensor_names[i]), spent[i])
        return spent * timer / links.radio.payload_bits

    @property
    def collision_loss(self) -> Floats | None:
        """The share of its own sensors' packets that each sink loses to others. None likewise."""
        return read_only(self.forecast.lost_at_gateways) if self.has_transceiver else None

    @property
    def sink_airtime(self) -> Floats | None:
        """The packets that each sink hears at once, on average: its load in erlangs."""
        return read_only(self.forecast.erlangs) if self.has_transceiver else None

    @cached_property
    def forecast(self) -> Star | Mesh:
        """On a timer, a sensor that is cut off still sends, in its sturdiest mode."""
        links, timer, used = self.channel_links, self.problem.timer_rates, self.links
        messages = (self.rates if timer is None else timer) / links.radio.payload_bits
        if self.is_mesh:
            return Mesh(links, self.positions, used, messages)
        modes = np.full(len(messages), links.modes[1, -1])
        modes[used.ends[:, 0]] = used.mode_indices
        return star_of(links, links.to_sinks(self.positions), messages, modes)

    @cached_property
    def delivery(self) -> Floats | None:
        """The share of each sensor's messages that reach a sink. None without a `Transceiver`."""
        return read_only(self.forecast.full[: len(self.sensors)]) if self.has_transceiver else None

    @cached_property
    def measured_delivery(self) -> Floats | None:
        """From a log of this very network, where a sensor sent enough frames. Otherwise NaN."""
        survey = self.problem.channel and self.problem.channel.measured
        if not (survey and (logged := survey.logged)):
            return None
        # The log's sinks include listed sites, on which nothing stood unless it heard something.
        nodes, sinks = self.problem.nodes, np.reshape(logged.sinks, (-1, 2))
        empty = np.setdiff1d(nodes.positions(nodes.sites("sink")) @ (1, 1j), survey.b @ (1, 1j))
        stood = sinks[~np.isin(sinks @ (1, 1j), empty)]
        if (node_at(self.sinks, stood) == len(stood)).any():
            return read_only(np.full(len(self.sensors), np.nan))
        places = np.unique(survey.a, axis=0)
        shares = logged.delivery(self.sensor_names, ENOUGH_FRAMES)
        return read_only(np.where(node_at(self.sensors, places) < len(places), shares, np.nan))

    @cached_property
    def judged_delivery(self) -> Floats | None:
        """What was measured, or else what is predicted. With a gateway gone, it is the lesser."""
        measured = self.measured_delivery
        if measured is None or self.delivery is None or np.isnan(measured).all():
            return self.delivery
        survey = self.channel_links.channel.measured
        assert survey is not None
        is_predicted = np.isnan(measured) | survey.is_heard_elsewhere(self.sensors, self.sinks)
        return np.where(is_predicted, np.fmin(self.delivery, measured), measured)

    @cached_property
    def is_served(self) -> Flags:
        figures = ((need, need.figures(self)) for need in self.problem.all_needs)
        kept = (need.keeps(each) for need, each in figures if each is not None)
        return np.all([self.is_connected, *kept], axis=0)

    @property
    def unserved(self) -> tuple[str, ...]:
        """The names of sensors that are cut off, or miss `delivery`, `survive` or `max_hops`."""
        return tuple(self.sensor_names[i] for i in np.flatnonzero(~self.is_served))

    @cached_property
    def served_once_built(self) -> tuple[float, float] | None:
        """The 10th and 90th percentiles of the share of sensors that will meet `delivery`.

        They are over the error of the model of path loss, and the same on every call. If the need
        is turned off, 90% counts. None without a `Transceiver`.
        """
        if not self.has_transceiver:
            return None
        least, n = self.needs.delivery or USUAL_DELIVERY, len(self.sensors)
        shares = served_shares(self.channel_links, self.positions, self.forecast, n, least)
        low, high = np.quantile(shares, [0.1, 0.9])
        return float(low), float(high)

    @cached_property
    def expected_cut_off(self) -> float | None:
        """How many sensors are likely to have no route once built, after rerouting. None likewise.

        It counts those that are `cut_off` now. Real losses differ from the model's by the channel's
        `spread`, in part alike all over the site, and in part alike on the links of one node.
        """
        if not self.has_transceiver:
            return None
        network = self.channel_links, self.positions, self.links.ends, len(self.sensors)
        return expected_cut_off(*network, is_mesh=self.is_mesh)

    @property
    def channel_links(self) -> ChannelLinks:
        links = self.routing.link_model
        if not isinstance(links, ChannelLinks):
            raise ValueError("this plan has no path loss: its radio is not a transceiver")
        return links

    @property
    def heights(self) -> Floats:
        """Of each node's antenna, on a channel."""
        return self.channel_links.heights_at(self.routing.positions)

    @property
    def overload(self) -> str:
        """Why the rules or the air do not allow this plan's traffic, or "" if they do."""
        for need in self.problem.all_needs:
            if need.name == "airtime" and not (check := need.check(self)).met:
                return need.miss(self, check)
        return ""

    @property
    def has_transceiver(self) -> bool:
        return isinstance(self.routing.link_model, ChannelLinks)

    @cached_property
    def energy_use(self) -> EnergyUse:
        """The watts that each sensor spends on sending, relaying, receiving and all else."""
        return EnergyUse(self.routing, self.rates, self.supply.idle, self.unplanned_watts)

    @cached_property
    def unplanned_watts(self) -> Floats:
        """The least that each sensor draws to send its own data, whatever its route shows."""
        if not self.has_transceiver:
            return np.zeros(len(self.rates))
        return self._in_unplanned_modes(self.channel_links.radio.send_joules)

    @property
    def sensor_power(self) -> Floats:
        """The watts that each sensor draws, idle draw included."""
        return read_only(self.energy_use.radio_watts + self.energy_use.idle)

    @property
    def sensor_lifetimes(self) -> Floats | None:
        """The seconds that each sensor's battery lasts, which is infinite on mains power.

        It is None unless the problem has batteries, each with its `idle_watts`.
        """
        supply = self.supply
        return read_only(supply.lifetimes(self.sensor_power)) if supply.is_stated else None

    @property
    def lifetime(self) -> float | None:
        """The seconds until the first sensor dies, or None if `sensor_lifetimes` is."""
        lifetimes = self.sensor_lifetimes
        return None if lifetimes is None else float(lifetimes.min())

    @property
    def drain(self) -> float:
        """The largest share of its battery that a sensor spends in a second."""
        return 1 / (self.lifetime or math.inf)

    @property
    def idle_sets_life(self) -> bool:
        """Whether idle draw leaves so little to the radio that no layout lasts much longer."""
        life = self.lifetime
        if life is None or self.lasts_its_shelf_life:
            return False
        return self.supply._replace(shelf_lives=math.inf).idle_life < (1 + RADIO_GAIN) * life

    @property
    def lasts_its_shelf_life(self) -> bool:
        return self.lifetime == float(np.min(self.supply.shelf_lives)) < math.inf

    @cached_property
    def supply(self) -> Supply:
        return self.problem.supply(relays=self.is_mesh)

    @property
    def listen_watts(self) -> float:
        """What each sensor draws to listen for others."""
        listens = self.has_transceiver and self.is_mesh
        return self.channel_links.radio.listen_watts if listens else 0.0

    @property
    def is_mesh(self) -> bool:
        return self.routing.link_model.relays and self.router != STAR

    def _names_of(self, kind: str) -> tuple[str, ...]:
        rows = self.problem.nodes.rows(kind)
        return self.node_names[rows.start : rows.stop]

    @cached_property
    def voronoi(self) -> Cells:
        sites = self.sensors[self.is_connected]
        return power_diagram(self.problem.region, sites, density=self.problem.density)

    def __getstate__(self) -> dict[str, Any]:
        """Leave out what is cached."""
        return {name: getattr(self, name) for name in Plan.__annotations__}

    def _repr_png_(self) -> bytes:
        """Draw the plan in a notebook."""
        return NOTEBOOK_PICTURES[type(self).__name__](self)

    def __repr__(self) -> str:
        return (
            f"Plan({self.problem.counts_in_words}, "
            f"uncertainty={self.uncertainty:.6g}, power={self.power:.6g}, cost={self.cost:.6g})"
        )
