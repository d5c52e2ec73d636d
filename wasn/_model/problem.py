"""A network to be planned."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any, TypeVar

import numpy as np
import shapely
from numpy.typing import ArrayLike
from shapely.geometry.base import BaseGeometry

from .._base import checks
from .._base.checks import MAX_HEIGHT, MIN_HEIGHT
from .._base.messages import Argument, Message, warn
from .._base.units import spoken
from .._base.value import Usual, cached, is_stated, read_only
from .._core.support.types import Flags, Floats, Ints
from .._geo.densities.density import Density
from .._geo.domain import standing_area
from .._geo.outline import polygons_of
from .._geo.region import Region
from .._geo.sites import free_sites, sites_over
from .._needs.delivery import USUAL_DELIVERY
from .._needs.need import Counts, Need
from .._needs.needs import NO_NEEDS, Needs, Prices, needs_of
from .._radio.battery import SHELF_LIFE, Battery, Supply
from .._radio.channel import Channel
from .._radio.links.antennas import Antennas, OfNodes, OfSites
from .._radio.links.choice import AnyRadio, links_of
from .._radio.links.on_channel import ChannelLinks
from .._radio.links.protocol import Links
from .._radio.radio import Radio
from .._radio.terrain import check_covers
from .._radio.transceiver import Transceiver
from .arguments import optional, with_arguments
from .node_table import EQUIPMENT, INSTALLED, KINDS, NEW, NO_NODES, SITE, Node, NodeTable
from .nodes import Nodes
from .quote import NO_QUOTE, Quote

SAME_BAND = 1.1
T = TypeVar("T")
AS_IT_IS: Any = ...  # an argument that is left out keeps what `nodes` says


def _count(kind: str) -> cached_property[int]:
    return cached_property(lambda problem: len(problem.nodes.rows(kind)))


def _listed(kind: str, state: str) -> cached_property[Nodes | None]:
    return cached_property(lambda problem: problem.nodes.listed(kind, state))


@dataclass(frozen=True, init=False, repr=False)
class Problem:
    """What to watch, with how many nodes, and what energy is worth.

    Each argument is also an attribute, and ``dataclasses.replace`` changes any of them.

    Parameters
    ----------
    region : Region or None
        The area to watch. With None, every sensor must be installed. The network is then judged by
        its links alone, and new nodes may stand anywhere near the listed ones.
    n_sensors, n_sinks : int
        These count the installed nodes too, which come first. At most 10,000,000 each.
    radio : Radio, Transceiver or sequence of Radio
        One for all sensors, or a `Radio` for each.
    energy_weight : float, optional
        λ in D = H + λP. `solve` needs it, and `solve_within` finds it from a budget.
    total_rate : float, optional
        κ, the bits a second that the whole network produces. Each sensor's share is its cell's
        mass.
    density : Density, optional
        How much each point matters. Uniform by default.
    installed_sensors, installed_relays, installed_sinks : Nodes or array_like (n, 2), optional
        Nodes that stay exactly where they are, even outside the region.
    allowed : Region or shapely polygon, optional
        Where new nodes may stand. By default, the region.
    sink_sites : Nodes or array_like of shape (n, 2), optional
        Masts, each of which can take one new sink. New sinks then stand nowhere else.
    sensor_rate : float or sequence of float, optional
        Bits a second from each sensor, for sensors that report on a timer. It replaces
        `total_rate`.
    battery : Battery or sequence of Battery, optional
        One for all sensors, or one for each.
    channel : Channel, optional
        The terrain, the walls and the margin, for a `Transceiver`. Without it, the ground is
        level. Installed nodes and sites may have their own `Nodes.heights`.
    sensing_weight : float or sequence of float, optional
        η, for all sensors or for each: what its squared distances count for in H.
    receiver_gain : float or sequence of float, optional
        γ, for all nodes or for each sensor and then each sink. It divides the amplifier of a
        `Radio` that sends to that node.
    needs : Needs, optional
        What every plan must do. A solve or a study that finds no such plan raises an error.
    n_relays : int, optional
        Nodes that forward data and watch nothing. They stand where new sensors may, but need no
        site.
    relay_battery : Battery, optional
        By default, the one that all sensors have.
    sensor_sites : Nodes or array_like of shape (n, 2), optional
        Poles, each of which can take one new sensor. Those outside any `allowed` are not used.
    sink_allowed : Region or shapely polygon, optional
        Where new sinks may stand, in place of `allowed`. They take the best of about 1,300 places
        in it, or of the `sink_sites` in it.
    prices : Prices, optional
    quote : Quote, optional
    nodes : NodeTable, optional
        Another problem's table of nodes, which the arguments about nodes then change.

    Examples
    --------
    >>> import wasn
    >>> radio = wasn.Radio(amplifier=1.0, receive=0.1)
    >>> square = wasn.Region.rectangle(0, 0, 10, 10)
    >>> wasn.Problem(square, n_sensors=40, n_sinks=4, radio=radio, energy_weight=0.25)
    Problem(40 sensors, 4 sinks, area=100, energy_weight=0.25)
    """

    region: Region
    nodes: NodeTable
    channel: Channel | None
    needs: Needs
    density: Density | None
    allowed: Region | None
    sink_allowed: Region | None
    energy_weight: float | None
    total_rate: float
    quote: Quote

    def __init__(
        self,
        region: Region | None,
        *,
        n_sensors: int = AS_IT_IS,
        n_sinks: int = AS_IT_IS,
        radio: Radio | Transceiver | Sequence[Radio] = AS_IT_IS,
        energy_weight: float | None = None,
        total_rate: float = 1.0,
        density: Density | None = None,
        installed_sensors: Nodes | ArrayLike | None = AS_IT_IS,
        installed_relays: Nodes | ArrayLike | None = AS_IT_IS,
        installed_sinks: Nodes | ArrayLike | None = AS_IT_IS,
        allowed: Region | BaseGeometry | None = None,
        sink_sites: Nodes | ArrayLike | None = AS_IT_IS,
        sensor_rate: ArrayLike | None = AS_IT_IS,
        battery: Battery | Sequence[Battery] | None = AS_IT_IS,
        channel: Channel | None = None,
        sensing_weight: ArrayLike | None = AS_IT_IS,
        receiver_gain: ArrayLike | None = AS_IT_IS,
        needs: Needs | None = None,
        n_relays: int = AS_IT_IS,
        relay_battery: Battery | None = AS_IT_IS,
        sensor_sites: Nodes | ArrayLike | None = AS_IT_IS,
        sink_allowed: Region | BaseGeometry | None = None,
        prices: Prices | None = AS_IT_IS,
        quote: Quote | None = None,
        nodes: NodeTable = NO_NODES,
    ) -> None:
        given = {name: value for name, value in locals().items() if value is not AS_IT_IS}
        if region is None and nodes is NO_NODES:
            for kind in KINDS:
                n = 0 if (listed := given.get(f"installed_{kind}s")) is None else len(listed)
                given.setdefault(f"n_{kind}s", max(n, int(kind != "relay")))
        if nodes is NO_NODES and (missing := {"n_sensors", "n_sinks", "radio"} - given.keys()):
            raise TypeError(f"Problem needs the keyword {' and '.join(sorted(missing))}")
        nodes = with_arguments(checks.instance("nodes", nodes, NodeTable), given)
        if region is None:
            known = getattr(installed_sensors, "region", None)
            region = region_around(nodes, known and known.crs)
        if energy_weight is not None:
            energy_weight = checks.number("energy_weight", energy_weight)
        vars(self).update(
            region=checks.instance("region", region, Region),
            nodes=nodes,
            quote=NO_QUOTE if quote is None else checks.instance("quote", quote, Quote),
            channel=channel,
            needs=NO_NEEDS if needs is None else checks.instance("needs", needs, Needs),
            density=optional("density", density, Density),
            allowed=_area("allowed", allowed),
            sink_allowed=_area("sink_allowed", sink_allowed),
            energy_weight=energy_weight,
            total_rate=checks.number("total_rate", total_rate, positive=True),
        )
        self._fill_in_defaults()
        _check_together(self)

    def _fill_in_defaults(self) -> None:
        """Those that follow from the radio, the ground, and how the nodes are placed."""
        if self.region.is_implied and self.sensor_rate is None:  # there are no cells to share it by
            each = self.total_rate / self.n_sensors
            nodes = self.nodes.with_column("rate", "sensor", each)
            vars(self).update(nodes=nodes, sensor_rate=each)
        radio, channel, tolerance = self.radio, self.channel, 0.0
        if isinstance(channel, Channel) and isinstance(radio, Transceiver):
            if not is_stated(channel.frequency) and channel.frequency != radio.frequency:
                vars(self)["channel"] = replace(channel, frequency=Usual(radio.frequency))
            tolerance = 0.0 if self._has_known_place.all() else channel.usual_tolerance
        delivery = USUAL_DELIVERY if isinstance(radio, Transceiver) else 0.0
        for name, figure in ("tolerance", tolerance), ("delivery", delivery):
            if not is_stated(given := getattr(self.needs, name)) and given != figure:
                change: Any = {name: Usual(figure)}
                vars(self)["needs"] = replace(self.needs, **change)

    @property
    def _has_known_place(self) -> Flags:
        """Whether each node is installed, or goes on a mast or a pole."""
        on_sites = [kind in self.nodes.on_sites for kind in KINDS]
        return self.nodes.is_installed | self.nodes.for_each(on_sites)

    def changed(self, **arguments: Any) -> Problem:
        """As ``dataclasses.replace``, whose type checkers know only of the stored fields."""
        return replace(self, **arguments)

    def with_counts(self, counts: Counts) -> Problem:
        """Where the equipment differs, new nodes get the commonest."""
        nodes = self.nodes
        if not nodes.columns.keys() & set(EQUIPMENT):
            return replace(self, **counts._asdict())
        rows = [row for row in nodes if row.state != NEW]
        for kind, count in zip(KINDS, counts, strict=True):
            new = [row for row in nodes if (row.kind, row.state) == (kind, NEW)]
            n = count - len(nodes.installed(kind))
            rows += [*new, *[Node(kind)] * n][:n]
        return replace(self, nodes=nodes.with_rows(rows))

    def __getstate__(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in fields(self)}

    n_sensors = _count("sensor")
    n_relays = _count("relay")
    n_sinks = _count("sink")
    installed_sensors = _listed("sensor", INSTALLED)
    installed_relays = _listed("relay", INSTALLED)
    installed_sinks = _listed("sink", INSTALLED)
    sensor_sites = _listed("sensor", SITE)
    sink_sites = _listed("sink", SITE)

    @cached_property
    def radio(self) -> AnyRadio:
        return self.nodes.one_or_each("radio", "sensor")

    @cached_property
    def battery(self) -> Battery | tuple[Battery, ...] | None:
        return self.nodes.one_or_each("battery", "sensor")

    @cached_property
    def sensor_rate(self) -> float | tuple[float, ...] | None:
        return self.nodes.one_or_each("rate", "sensor")

    @cached_property
    def sensing_weight(self) -> float | tuple[float, ...] | None:
        return self.nodes.one_or_each("sensing_weight", "sensor")

    @cached_property
    def receiver_gain(self) -> float | tuple[float, ...] | None:
        return self.nodes.one_or_each("receiver_gain", "sensor", "sink")

    @property
    def relay_battery(self) -> Battery | None:
        return self.nodes.usual["relay"].battery

    @cached_property
    def prices(self) -> Prices | None:
        each = {kind: self.nodes.usual[kind].price for kind in KINDS}
        return None if set(each.values()) == {None} else Prices(**each)

    @property
    def has_prices(self) -> bool:
        return bool(self.prices or self.quote.lines or "price" in self.nodes.columns)

    def price_of(self, kind: str) -> float | None:
        """Return what one more node of a kind costs, unless its site has its own price."""
        usual, more = self.nodes.usual[kind].price, self.quote.on_each(kind)
        return None if usual is None else usual + more

    @property
    def is_fixed(self) -> bool:
        """Whether every sensor stands already."""
        return not self.nodes.rows("sensor", NEW)

    @cached_property
    def floors(self) -> list[float]:
        """Those that the nodes and the sites are on, if there are several."""
        floors = sorted(set(self.nodes.columns.get("floor", ())) - {None})
        return floors * (len(floors) > 1)

    @property
    def n_senders(self) -> int:
        return self.n_sensors + self.n_relays

    def installed(self, kind: str) -> Floats:
        return self.nodes.installed(kind)

    @cached_property
    def all_needs(self) -> tuple[Need, ...]:
        return needs_of(self)

    @property
    def link_model(self) -> Links:
        return self.kept("links", self._new_links)

    def kept(self, name: str, make: Callable[[], T]) -> T:
        """Work a thing out once for many small solves. A channel's kernels cannot be shared."""
        return cached(self.region, name, make, self) if isinstance(self.radio, Radio) else make()

    def _new_links(self) -> Links:
        rates = self.total_rate / self.n_sensors if self.sensor_rate is None else self.sensor_rate
        return links_of(
            *(self.radio, self.channel, self.n_sensors, self.n_sinks),
            n_relays=self.n_relays,
            antennas=self._antennas if isinstance(self.radio, Transceiver) else None,
            leaves=self._leaves,
            least_rate=min(rates) if isinstance(rates, tuple) else rates,
            gains=self.receiver_gain,
            site=self.region.geometry.bounds,
        )

    @cached_property
    def _antennas(self) -> Antennas:
        heights = self.nodes.numbers("height", range(len(self.nodes)))
        checks.all_within("heights", heights[~np.isnan(heights)], MIN_HEIGHT, MAX_HEIGHT, "m")
        is_exact = None if is_stated(self.needs.tolerance) else self._has_known_place
        local, floors = (
            self._of_nodes(column) if column in self.nodes.columns else None
            for column in ("local_loss_db", "floor")
        )
        return Antennas(self._of_nodes("height"), is_exact, local, floors)

    def _of_nodes(self, column: str) -> OfNodes:
        nodes, sites = self.nodes, []
        own = nodes.numbers(column, nodes.network)
        for kind in KINDS:
            if nodes.differ(column, rows := nodes.sites(kind)):
                takers = np.isin(nodes.network, nodes.rows(kind)) & np.isnan(own)
                sites.append(OfSites.of(takers, nodes.positions(rows), nodes.numbers(column, rows)))
        return OfNodes(own, tuple(sites))

    @cached_property
    def _leaves(self) -> Flags | None:
        if "forwards" not in self.nodes.columns:
            return None
        leaves = self.nodes.numbers("forwards", self.nodes.network) == 0
        leaves[self.n_senders :] = False
        return leaves if leaves.any() else None

    @property
    def sensing_weights(self) -> Floats | None:
        given = self.sensing_weight
        return None if given is None else np.full(self.n_sensors, given)

    @property
    def has_unlike_nodes(self) -> bool:
        traits = self.radio, self.sensing_weight, self.receiver_gain
        return any(isinstance(trait, tuple) for trait in traits)

    @property
    def likeness(self) -> Ints:
        """A number for each node, which is the same for two that could change places unnoticed."""
        n, size = self.n_sensors, self.n_senders + self.n_sinks
        traits = self.radio, self.sensing_weight, self.sensor_rate, self.battery, self.receiver_gain
        each = [trait for trait in traits if isinstance(trait, tuple)]
        keys: list[object] = [
            (i < n, i < self.n_senders, *(trait[i] for trait in each if i < len(trait)))
            for i in range(size)
        ]
        if isinstance(links := self.link_model, ChannelLinks):
            own = (x.values for x in (links.heights, links.local, links.floors) if x)
            keys = list(zip(keys, *own, strict=True))
        if self._leaves is not None:
            keys = list(zip(keys, self._leaves, strict=True))
        numbers: dict[object, int] = {}
        return np.array([numbers.setdefault(key, len(numbers)) for key in keys], dtype=np.int32)

    def supply(self, *, relays: bool) -> Supply:
        """In a mesh, listening for packets draws power whether or not any come."""
        shelf_life = SHELF_LIFE if isinstance(self.radio, Transceiver) else math.inf
        supply = Supply.of(self.batteries, self.n_senders, shelf_life)
        if relays and isinstance(self.radio, Transceiver):
            return supply._replace(idle=supply.idle + self.radio.listen_watts)
        return supply

    @cached_property
    def fixed_nodes(self) -> Floats:
        return read_only(np.concatenate([self.nodes.installed(kind) for kind in KINDS]))

    @cached_property
    def masts(self) -> Floats | None:
        """The only places for new sinks, if they have such."""
        if "sink" in self.nodes.on_sites or self.sink_allowed is None:
            return self._free_sites("sink", self.sink_allowed)
        return sites_over(self.region, self._off_walls(self.sink_allowed) or self.sink_allowed)

    @cached_property
    def open_area(self) -> Region | None:
        """Where new nodes are put, if not all over the region: in `allowed`, and in no wall."""
        return self._off_walls(self.allowed)

    def _off_walls(self, allowed: Region | None) -> Region | None:
        if self.floors or not (self.channel and self.channel.walls):
            return allowed
        links = self.link_model
        if not (isinstance(links, ChannelLinks) and (walls := links.channel.walls)):
            return allowed

        def cleared() -> Region:
            area = standing_area(self.region, allowed)
            if not (parts := polygons_of(area - walls.kept_clear(area))):
                raise ValueError("the walls leave no room for a node to stand")
            return Region.already_in(shapely.MultiPolygon(parts), self.region.crs)

        name = f"cleared_{allowed is self.sink_allowed}"
        return cached(walls, name, cleared, allowed or self.region)

    @cached_property
    def poles(self) -> Floats | None:
        """The only places for new sensors, if they have such."""
        return self._free_sites("sensor", self.allowed)

    def _free_sites(self, kind: str, area: Region | None) -> Floats | None:
        if kind not in (nodes := self.nodes).on_sites:
            return None
        sites = nodes.positions(nodes.rows(kind, SITE))
        return free_sites(self.region, sites, nodes.installed(kind), area)

    @property
    def rate_per_mass(self) -> float:
        return self.total_rate if self.sensor_rate is None else 0.0

    @property
    def timer_rates(self) -> Floats | None:
        return None if self.sensor_rate is None else self.usual_rates

    @property
    def usual_rates(self) -> Floats:
        """What each sender produces, if all cells are alike."""
        each = self.total_rate / self.n_sensors if self.sensor_rate is None else self.sensor_rate
        return np.append(np.full(self.n_sensors, each), np.zeros(self.n_relays))

    @property
    def least_watts(self) -> Floats:
        """What each radio draws in any plan: enough to send its own timed reports once."""
        return self.link_model.terms.transmit * self.usual_rates * (self.sensor_rate is not None)

    @property
    def batteries(self) -> tuple[Battery, ...] | None:
        """One battery for each sensor, and then for each relay."""
        if self.battery is None:
            return None
        own = self.battery if isinstance(self.battery, tuple) else (self.battery,) * self.n_sensors
        return own + (self.relay_battery or own[0],) * self.n_relays

    @property
    def counts_in_words(self) -> str:
        relays = f"{self.n_relays} relays, " * bool(self.n_relays)
        return f"{self.n_sensors} sensors, {relays}{self.n_sinks} sinks"

    def __repr__(self) -> str:
        weight = "" if self.energy_weight is None else f", energy_weight={self.energy_weight:g}"
        return f"Problem({self.counts_in_words}, area={self.region.area:.6g}{weight})"


def _area(name: str, given: Region | BaseGeometry | None) -> Region | None:
    return Region(given) if isinstance(given, BaseGeometry) else optional(name, given, Region)


def region_around(nodes: NodeTable, crs: Any) -> Region:
    points = nodes.positions(range(len(nodes)))
    if not len(nodes.installed("sensor")):
        raise ValueError(Message("with no region, give {installed_sensors}"))
    return Region.around(points[~np.isnan(points[:, 0])], crs)


def _check_listed(problem: Problem) -> None:
    """Refuse what the columns of the nodes, or the lack of a region, leave no sense in."""
    nodes, needs = problem.nodes, problem.needs
    if problem.region.is_implied:
        of_area = {"cover": needs.cover, "max_rms": needs.max_rms, "density": problem.density}
        for name in (name for name in of_area if of_area[name]):
            raise ValueError(Message("{name} needs a boundary", name=Argument(name)))
        if not problem.is_fixed:
            raise ValueError("new sensors need a boundary to stand in")
    column = "local_loss_db" if "local_loss_db" in nodes.columns else problem.floors and "floor"
    if column and not isinstance(problem.radio, Transceiver):
        message = "the nodes have a {column}, which needs a {radio} with path loss, such as lora"
        raise ValueError(Message(message, column=column))
    for kind in KINDS if problem.floors else ():
        listed = [*nodes.rows(kind, INSTALLED), *nodes.rows(kind, SITE)]
        if any(nodes.columns["floor"][row] is None for row in listed):
            raise ValueError(f"the nodes are on several floors, but a {spoken(kind)} has none")
        if nodes.rows(kind, NEW) and (kind != "sink" or kind not in nodes.on_sites):
            message = (
                "the nodes are on several floors, and free placement takes one at a time: give "
                "{sink_sites} and install the rest, or pick a floor, as in nodes.csv#floor=1"
            )
            raise ValueError(Message(message))
    if problem.floors and needs.tolerance and is_stated(needs.tolerance):
        raise ValueError(Message("{tolerance} cannot go with nodes on several floors"))
    if problem.floors and isinstance(problem.channel, Channel) and problem.channel.measured:
        raise ValueError(
            "a survey does not know its floors, so it takes the nodes and the measurements of one "
            "floor at a time"
        )


def _check_together(problem: Problem) -> None:
    _check_listed(problem)
    _check_sites(problem)
    _check_batteries(problem)
    if problem.needs.delivery and not isinstance(problem.radio, Transceiver):
        raise ValueError(Message("{delivery} needs a {radio} with packets, such as lorawan"))
    if isinstance(links := problem.link_model, ChannelLinks):
        _check_channel(problem, links)


def _check_sites(problem: Problem) -> None:
    for kind, sites in ("sink", problem.masts), ("sensor", problem.poles):
        if problem.floors and sites is not None:  # whose sites may be above one another
            sites = problem.nodes.positions(problem.nodes.rows(kind, SITE))
        if sites is not None and len(sites) < (n := len(problem.nodes.rows(kind, NEW))):
            name = Argument(f"{kind}_sites" if kind in problem.nodes.on_sites else "sink_allowed")
            message = "{name} has {free} free positions, too few for {n} new {kind}s"
            if n_others := max(len(problem.nodes.sites(kind)) - len(sites), 0):
                message += f": {n_others:,} more cannot be used, being excluded, outside the area "
                message += "allowed, repeated or taken"
            raise ValueError(Message(message, name=name, free=len(sites), n=n, kind=spoken(kind)))


def _check_batteries(problem: Problem) -> None:
    if problem.relay_battery and problem.battery is None:
        raise ValueError(Message("{relay_battery} needs the sensors to have a {battery} too"))
    if problem.n_relays and isinstance(problem.battery, tuple) and not problem.relay_battery:
        raise ValueError(Message("the sensors' batteries differ, so give a {relay_battery}"))
    if problem.needs.min_lifetime and not Supply.of(problem.batteries, 0).is_stated:
        raise ValueError(Message("{min_lifetime} needs a {battery} with its {idle_watts}"))


def _check_channel(problem: Problem, links: ChannelLinks) -> None:
    channel, radio, region = links.channel, links.radio, problem.region
    if not channel.f and not 1 / SAME_BAND < channel.frequency / radio.frequency < SAME_BAND:
        warn(
            f"the transceiver is for {radio.frequency / 1e6:g} MHz, but losses are worked out "
            f"at the channel's {channel.frequency / 1e6:g} MHz"
        )
    if (terrain := channel.terrain) is None:
        return
    check_covers(terrain, region.geometry, "the region")
    for area in filter(None, (problem.allowed, problem.sink_allowed)):
        check_covers(terrain, region.geometry_of(area), "the allowed area")
    for kind in KINDS:
        sites = problem.nodes.positions(problem.nodes.sites(kind))
        check_covers(terrain, problem.installed(kind), f"the installed {spoken(kind)}s")
        check_covers(terrain, sites, f"the {spoken(kind)} sites")
