"""Links of a transceiver on a channel. Each takes the cheapest mode that keeps the margin."""

from __future__ import annotations

import math
from dataclasses import dataclass, fields, replace
from functools import cached_property, lru_cache, partial
from typing import Any

import numpy as np
import scipy

from ..._base.messages import Amount, Message, warn
from ..._base.value import read_only
from ..._core.channel.mode_table import ModeTable
from ..._core.channel.router import ChannelRouter
from ..._core.routes.graph import Graph
from ..._core.support.threads import Threads
from ..._core.support.types import Flags, Floats, Indices
from ..channel import STOREY, Channel, Ends, on_open_ground
from ..delivery.packets import Fading, heard, mean_tries
from ..transceiver import Transceiver
from .antennas import OfNodes
from .graphs import nearest_nodes, path_costs_along
from .pair_cache import cached_pairs
from .protocol import FindRoutes, LinkTerms

RESERVE_DB = 0.02  # twice the kernel's error
LIMIT, SEND, RECEIVE = range(3)
_OTHER_HEIGHTS = (
    "a link was surveyed with antennas at {:g} m and {:g} m, but its nodes have them at {:g} m and "
    "{:g} m: where heights differ, the model's loss is used and not the measured one"
)

TRIED_WITHIN, TRIES_STEP = 40.0, 0.015  # dB of margin, and the log of a step in mean tries
ALWAYS_EXACT = 150  # sensors
MOST_TIED_BY_LOSS = 300  # past this many sensors, the shorter of two equal links wins
NEAR_SENSORS, NEAR_SINKS = 30, 6
MOST_AT_ONCE = 500_000  # links
MOST_KNOWN = 1 << 22  # losses that are kept while the nodes stand still


@dataclass(frozen=True, eq=False)
class ChannelLinks:
    radio: Transceiver
    channel: Channel
    n_sensors: int
    heights: OfNodes
    slowest: float = math.inf  # the longest airtime that the duty cycle leaves room for
    reserves: Floats | None = None
    prices: Floats | None = None  # of each sensor's energy, where a caller gives none
    weight: float = 1.0
    toll: float = 0.0
    penalty: float = 0.0  # for each dB by which a link misses
    tolerance: float = 0.0  # how far from its place a node may be put up
    is_exact: Flags | None = None  # the nodes that have no tolerance
    local: OfNodes | None = None  # the dB that each node adds to its links
    floors: OfNodes | None = None  # if there are several. `channel` is then that of the first.
    building: Channel | None = None  # with the walls of them all
    leaves: Flags | None = None  # the nodes that forward nothing

    is_convex = False
    exits = None

    @property
    def n_nodes(self) -> int:
        return len(self.heights.values)

    @property
    def relays(self) -> bool:
        return self.radio.relays

    @property
    def limit(self) -> str:
        reach = self.radio.max_range
        cap = Message(" within {range}", range=Amount(reach, "m")) if reach < math.inf else ""
        message = "that keeps a margin of {db:.3g} dB{cap}"
        return Message(message, db=self.channel.margin_db, cap=cap)

    @cached_property
    def modes(self) -> Indices:
        """The radio's modes that a link to a sensor, and to a sink, may take: cheapest first."""
        return _modes(self.radio, self.slowest)

    @cached_property
    def bearable(self) -> Floats:
        """The loss that leaves no margin in the sturdiest mode, to a sensor and to a sink."""
        return self.largest_losses[:, -1]

    @cached_property
    def largest_losses(self) -> Floats:
        """Those of each of `modes`, at a margin of zero."""
        losses = np.array([self.radio.largest_losses(to_gateway=kind) for kind in (False, True)])
        return np.take_along_axis(losses, self.modes, axis=1)

    @cached_property
    def steps(self) -> tuple[Indices, Floats, Floats]:
        """Return each column of `table`: its place in `modes`, its least margin and its tries.

        A mode takes several columns if the packets on its weaker links are often tried again.
        """
        channel = self.channel
        return _steps(self.radio, self.modes.shape[1], channel.margin_db, channel.fading)

    @cached_property
    def table(self) -> Floats:
        """For each of `steps`: the largest loss, and the costs of sending and receiving a bit."""
        radio, (places, margins, tries) = self.radio, self.steps
        modes, per_bit = self.modes[:, places], self.weight / radio.payload_bits
        limits = np.maximum.accumulate(self.largest_losses[:, places] - margins, axis=1)
        sending = per_bit * radio.send_joules[modes] * tries + self.toll
        # A link within the limit of a dearer column is within that of any later one.
        sending = np.minimum.accumulate(sending[:, ::-1], axis=1)[:, ::-1]
        return np.stack([limits, sending, per_bit * radio.receive_joules[modes]], axis=2).copy()

    def modes_for(self, losses: Floats) -> Indices:
        """Return the mode of a link to a sink with each loss, or else the sturdiest."""
        columns = self.table[1, :-1, LIMIT].searchsorted(losses)
        return self.modes[1, self.steps[0][columns]]

    @cached_property
    def kernel(self) -> ModeTable:
        tolerances = self.tolerances if self.tolerance else None
        path, cap = self.channel.cautious_kernel, self.radio.max_range
        return ModeTable(path, self.table, self.penalty, tolerances, cap)

    @cached_property
    def tolerances(self) -> Floats:
        is_exact = np.zeros(self.n_nodes, bool) if self.is_exact is None else self.is_exact
        return np.where(is_exact, 0.0, self.tolerance)

    @cached_property
    def reaches(self) -> tuple[float, float]:
        """The longest link to a sensor, and to a sink, that the best of ground allows."""
        longest_link = self.channel.cautious_kernel.longest_link
        to_sensor, to_sink = map(longest_link, self.table[:, -1, LIMIT])
        return min(to_sensor, self.radio.max_range), min(to_sink, self.radio.max_range)

    @cached_property
    def terms(self) -> LinkTerms:
        least = self.table.min(axis=(0, 1))
        return LinkTerms(0.0, 2.0, 0.0, least[SEND], least[RECEIVE], max(*self.reaches, 1.0))

    @cached_property
    def usual_range(self) -> float:
        level, to_sink = on_open_ground(self.channel), not self.relays
        lengths = np.geomspace(1, self.terms.max_range, 400)
        heights = level.sensor_height, level.sink_height if to_sink else level.sensor_height
        losses = level.loss((0, 0), np.outer(lengths, (1, 0)), heights=heights)
        limit = self.table[int(to_sink), -1, LIMIT] - RESERVE_DB
        return float(lengths[losses < limit].max(initial=1))

    def heights_at(self, positions: Floats) -> Floats:
        heights = self.heights.at(np.arange(len(positions)), positions)
        if self.channel.measured and "_survey_is_checked" not in vars(self):
            vars(self)["_survey_is_checked"] = True  # once, as installed nodes do not move
            for row in self.channel.measured.at_other_heights(positions, heights)[:1]:
                warn(_OTHER_HEIGHTS.format(*row))
        return heights

    def kernel_inputs(self, prices: Floats | None = None) -> tuple[Floats, Floats]:
        """Return each node's reserve, and each sensor's price."""
        prices = self.prices if prices is None else prices
        return (
            np.zeros(self.n_nodes) if self.reserves is None else self.reserves,
            np.ones(self.n_sensors) if prices is None else prices,
        )

    def ends(self, positions: Floats, senders: Any, targets: Any) -> Ends:
        heights = self.heights_at(positions)
        return positions[senders], heights[senders], positions[targets], heights[targets]

    def local_losses(self, positions: Floats) -> Floats:
        """Return the dB that each node adds to its links."""
        nodes = np.arange(self.n_nodes)
        return self.local.at(nodes, positions) if self.local else np.zeros(len(nodes))

    def set_kernel_nodes(self, positions: Floats) -> None:
        if self.local or self.leaves is not None:
            leaves = np.zeros(self.n_nodes, bool) if self.leaves is None else self.leaves
            self.kernel.set_nodes(self.local_losses(positions), leaves)

    def path_losses(
        self,
        senders: Any,
        targets: Any,
        ends: Ends,
        is_cautious: bool,
        threads: Threads | None = None,
    ) -> Floats:
        """Without the nodes' own. A link between floors has the mean of the walls of both."""
        a, at_a, b, at_b = map(np.ascontiguousarray, ends)

        def on(channel: Channel, rows: Any = slice(None)) -> Floats:
            kernel = channel.cautious_kernel if is_cautious else channel.kernel
            return kernel.losses(a[rows], at_a[rows], b[rows], at_b[rows], threads or Threads())

        if not (self.floors and self.building):
            return on(self.channel)
        first, second = self.floors.at(senders, a), self.floors.at(targets, b)
        lower = np.minimum(first, second)
        at_a, at_b = at_a + STOREY * (first - lower), at_b + STOREY * (second - lower)
        losses = self.channel.through_floors(abs(first - second))
        for floor in np.union1d(first, second):
            shares = 0.5 * (first == floor) + 0.5 * (second == floor)
            losses[shares > 0] += shares[shares > 0] * on(self.building.on_floor(floor), shares > 0)
        return losses

    def own_losses(self, senders: Any, targets: Any, ends: Ends) -> Floats | float:
        local = self.local
        return local.at(senders, ends[0]) + local.at(targets, ends[2]) if local else 0.0

    def losses(self, positions: Floats, senders: Any, targets: Any) -> Floats:
        on_path = self._path_losses_at(positions, senders, targets, False)
        local = self.local_losses(positions)
        return on_path + (local[senders] + local[targets])

    def _path_losses_at(
        self, positions: Floats, senders: Any, targets: Any, is_cautious: bool
    ) -> Floats:
        """As `path_losses`. Those between nodes that have not moved are not worked out again."""

        def work_out(senders: Indices, targets: Indices) -> Floats:
            ends = self.ends(positions, senders, targets)
            return self.path_losses(senders, targets, ends, is_cautious)

        if self.channel.f:  # which need not be the same in both directions, or on each call
            return work_out(senders, targets)
        is_wider = is_cautious and self.channel.cautious_kernel is not self.channel.kernel
        name = "cautious_losses" if is_wider else "losses"
        pairs = np.minimum(senders, targets), np.maximum(senders, targets)
        places = partial(self._places, positions)
        return cached_pairs(self.building or self.channel, name, places, work_out, *pairs)

    def _places(self, positions: Floats) -> Floats:
        """Return each node's x, y and height, and its floor if there are several."""
        nodes = np.arange(self.n_nodes)
        levels = (one.at(nodes, positions) for one in (self.heights, self.floors) if one)
        return np.column_stack([positions, *levels])

    def spreads(self, positions: Floats, senders: Any, targets: Any) -> Floats:
        return self.channel.spreads(*self.ends(positions, senders, targets))

    def margins(self, positions: Floats, senders: Indices, targets: Indices) -> Floats:
        """Return the dB that each link has to spare, in its mode."""
        losses, rows = self.losses(positions, senders, targets), self._rows(targets)
        return self.largest_losses[rows, self.steps[0][self._columns(rows, losses)]] - losses

    def largest_margins(self, positions: Floats, senders: Indices, targets: Indices) -> Floats:
        """Return the dB that each link would have to spare in the sturdiest mode, if in range."""
        margins = self.bearable[self._rows(targets)] - self.losses(positions, senders, targets)
        lengths = np.hypot(*(positions[senders] - positions[targets]).T)
        return np.where(lengths <= self.radio.max_range, margins, -np.inf)

    def signals(self, positions: Floats, senders: Indices, targets: Indices) -> Floats:
        """Return the mean dBm at each target."""
        budgets = np.array([self.radio.budget(to_gateway=kind) for kind in (False, True)])
        return budgets[self._rows(targets)] - self.losses(positions, senders, targets)

    def to_sinks(self, positions: Floats) -> Floats:
        """Return the losses from each sender, in rows, to each sink."""
        if (last := vars(self).get("_to_sinks")) is None or not np.array_equal(last[0], positions):
            n, m = self.n_sensors, self.n_nodes - self.n_sensors
            losses = np.empty((n, m))
            for sinks in np.array_split(np.arange(m), n * m // MOST_AT_ONCE + 1):
                ends = np.arange(n).repeat(len(sinks)), np.tile(n + sinks, n)
                losses[:, sinks] = self.losses(positions, *ends).reshape(n, -1)
            last = vars(self)["_to_sinks"] = positions.copy(), losses
        return last[1]

    def sinks_in_range(self, positions: Floats) -> Flags:
        """Return whether each of `to_sinks` is within the radio's cap on a link's length."""
        senders, sinks = np.split(positions, [self.n_sensors])
        if self.radio.max_range == math.inf:
            return np.ones((len(senders), len(sinks)), bool)
        return scipy.spatial.distance.cdist(senders, sinks) <= self.radio.max_range

    def _rows(self, targets: Any) -> Indices:
        """Return each link's row in `table`: 0 to a sensor, and 1 to a sink."""
        return (np.arange(self.n_nodes)[targets] >= self.n_sensors).astype(np.intp)

    def _columns(self, rows: Indices, losses: Floats) -> Indices:
        return np.count_nonzero(losses[:, None] > self.table[rows, :-1, LIMIT], axis=1)

    def losses_and_misses(
        self, senders: Any, targets: Any, ends: Ends, threads: Threads | None = None
    ) -> tuple[Floats, Floats]:
        """Return the losses that choose a mode, and the dB by which each misses its last one."""
        on_path = self.path_losses(senders, targets, ends, True, threads)
        return self._with_misses(on_path, senders, targets, ends)

    def _with_misses(
        self, on_path: Floats, senders: Any, targets: Any, ends: Ends
    ) -> tuple[Floats, Floats]:
        (a, at_a, b, at_b), reserves = ends, self.kernel_inputs()[0]
        losses = on_path + self.own_losses(senders, targets, ends)
        reserve = np.maximum(reserves[senders], reserves[targets])
        misses = losses + reserve - self.table[self._rows(targets), -1, LIMIT]
        if self.tolerance:
            first = np.column_stack([a, at_a, self.tolerances[senders]])
            second = np.column_stack([b, at_b, self.tolerances[targets]])
            misses += self.channel.cautious_kernel.worst_rises(first, second, on_path, -misses)
        if (cap := self.radio.max_range) < math.inf:
            lengths = np.hypot(*(a - b).T) + self.tolerances[senders] + self.tolerances[targets]
            misses = np.maximum(misses, 40 * np.log10(lengths / cap + 1e-300) + reserve)
        return losses, misses

    def choices(
        self, positions: Floats, senders: Any, targets: Any
    ) -> tuple[Indices, Indices, Floats]:
        """Return each link's row and column in `table`, and the dB by which it misses the last."""
        ends = self.ends(positions, senders, targets)
        on_path = self._path_losses_at(positions, senders, targets, True)
        losses, misses = self._with_misses(on_path, senders, targets, ends)
        rows = self._rows(targets)
        is_open = rows | self.relays
        if self.leaves is not None:
            is_open &= ~self.leaves[targets]
        return rows, self._columns(rows, losses), np.where(is_open, np.maximum(misses, 0), np.inf)

    def _energies(self, positions: Floats, senders: Any, targets: Any) -> tuple[Floats, Floats]:
        rows, columns, misses = self.choices(positions, senders, targets)
        extra = self.penalty * misses if self.penalty else np.where(misses > 0, np.inf, 0)
        return self.table[rows, columns, SEND] + extra, self.table[rows, columns, RECEIVE]

    def send_energy(self, positions: Floats, senders: Any, targets: Any) -> Floats:
        return self._energies(positions, senders, targets)[0]

    def receive_energy(self, positions: Floats, senders: Any, targets: Any) -> Floats:
        return self._energies(positions, senders, targets)[1]

    def strain(self, senders: Indices, at: Floats, targets: Indices, to: Floats) -> Floats:
        ends = at, self.heights.at(senders, at), to, self.heights.at(targets, to)
        return 10 ** (self.losses_and_misses(senders, targets, ends)[1].clip(-300, 300) / 20)

    def cached_strain(self, positions: Floats, senders: Indices, targets: Indices) -> Floats:
        """As `strain`. That between two nodes that have not changed is not worked out again."""

        def work_out(senders: Indices, targets: Indices) -> Floats:
            return self.strain(senders, positions[senders], targets, positions[targets])

        def nodes() -> Floats:
            own = self.tolerances, self.kernel_inputs()[0], self.local_losses(positions)
            limits = self.table[self._rows(slice(None)), -1, LIMIT]
            caps = np.full(self.n_nodes, self.radio.max_range)
            return np.column_stack([self._places(positions), *own, limits, caps])

        if self.channel.f:
            return work_out(senders, targets)
        name = "strain_with_tolerance" if self.tolerance else "strain"
        return cached_pairs(self.building or self.channel, name, nodes, work_out, senders, targets)

    def path_costs(self, graph: Graph, positions: Floats, prices: Floats | None = None) -> Floats:
        energies = partial(self._energies, positions)
        return path_costs_along(graph, energies, self.kernel_inputs(prices)[1])

    def cheapest_routes(self, n: int, m: int, threads: Threads, *, relays: bool) -> FindRoutes:
        return ChannelRoutes(self, relays=relays and self.relays)

    def softened(self, weight: float, penalty: float, aim: float) -> ChannelLinks:
        # Where energy is free, a faint toll still keeps paths short.
        return replace(self, weight=weight, penalty=penalty, toll=0.0 if weight else 1e-6 * penalty)

    def with_reserve(self, is_free: Flags) -> ChannelLinks:
        return replace(self, reserves=np.where(is_free, RESERVE_DB, 0.0))

    def with_tolerance(self, metres: float) -> ChannelLinks:
        return replace(self, tolerance=metres)

    def with_toll(self, n_sensors: int) -> ChannelLinks:
        return replace(self, toll=n_sensors * float(self.table[..., SEND:].sum(axis=2).max()))

    def among(self, nodes: Indices, exits: Floats | None = None) -> ChannelLinks:
        assert exits is None, "only convex links are searched window by window"
        reserves, prices = self.kernel_inputs()
        sensors = nodes[nodes < self.n_sensors]
        return replace(
            self,
            n_sensors=len(sensors),
            heights=self.heights.among(nodes),
            reserves=reserves[nodes],
            prices=prices[sensors],
            is_exact=None if self.is_exact is None else self.is_exact[nodes],
            local=self.local and self.local.among(nodes),
            floors=self.floors and self.floors.among(nodes),
            leaves=None if self.leaves is None else self.leaves[nodes],
        )

    def __getstate__(self) -> dict[str, Any]:
        return {one.name: getattr(self, one.name) for one in fields(self)}


@lru_cache(maxsize=32)
def _modes(radio: Transceiver, slowest: float) -> Indices:
    order = np.argsort(radio.send_joules, kind="stable")
    slowest = max(slowest / radio.repeats, radio.modes[0].airtime)
    order = order[radio.of_modes("airtime")[order] <= slowest]
    rows = []
    for to_gateway in (False, True):
        losses = radio.largest_losses(to_gateway=to_gateway)[order]
        useful = order[np.diff(np.maximum.accumulate(losses), prepend=-np.inf) > 0]
        rows.append(np.pad(useful, (0, len(order) - len(useful)), "edge"))
    return read_only(np.array(rows))


@lru_cache(maxsize=32)
def _steps(
    radio: Transceiver, n_modes: int, margin: float, fading: Fading
) -> tuple[Indices, Floats, Floats]:
    columns = []
    for k in range(n_modes):
        least = margin if k == n_modes - 1 else max(margin, radio.adr_margin_db)
        margins = least + np.linspace(TRIED_WITHIN, 0, 2000 if radio.tries > 1 else 2)
        tries = mean_tries(heard(margins, fading), radio)
        classes = np.round(np.log(tries) / TRIES_STEP)
        lasts = np.flatnonzero(np.diff(classes, append=np.inf))
        columns += [(k, margins[i], math.exp(TRIES_STEP * classes[i])) for i in lasts]
    places, margins, tries = read_only(np.transpose(columns))
    return read_only(places.astype(np.intp)), margins, tries


class ChannelRoutes:
    """Exact from cold. From the last routes of a large network, it tries those and near links."""

    def __init__(self, links: ChannelLinks, *, relays: bool) -> None:
        self.links, self.relays = links, relays
        self.n, self.m = links.n_sensors, links.n_nodes - links.n_sensors
        self.kernel = ChannelRouter(links.kernel, self.n, self.m, relays)
        self.positions: Floats | None = None
        self.known: Floats | None = None

    def _fill_known(self, positions: Floats) -> None:
        """The kernel knows no floors, and would call a function once for each link."""
        n, size, first = self.n, len(positions), 0 if self.relays else self.n
        if self.known is None and (self.links.floors or n * size <= MOST_KNOWN):
            senders, targets = np.indices((n, size - first)).reshape(2, -1)
            self.known = np.full((n, size), np.nan)
            targets += first
            ends = self.links.ends(positions, senders, targets)
            self.known[senders, targets] = self.links.path_losses(senders, targets, ends, True)

    def __call__(
        self, positions: Floats, last: Graph | None, prices: Floats | None
    ) -> tuple[Graph, Floats]:
        found = self._routes(positions, last, prices)
        self.links.channel.cautious_kernel.raise_pending()
        return found

    def _routes(
        self, positions: Floats, last: Graph | None, prices: Floats | None
    ) -> tuple[Graph, Floats]:
        links, n, has_moved = self.links, self.n, positions is not self.positions
        if has_moved or prices is None:
            self.positions, self.known = positions, None
        elif self.known is None and n * len(positions) <= MOST_KNOWN:
            self.known = np.full((n, len(positions)), np.nan)
        if is_given := bool(links.channel.f or links.floors):
            self._fill_known(positions)
        links.set_kernel_nodes(positions)
        nodes = positions, links.heights_at(positions), *links.kernel_inputs(prices)
        is_warm = last is not None and last.starts is None and has_moved
        if not (links.penalty or (is_warm and n > ALWAYS_EXACT)):
            by_loss = last is None and (n <= MOST_TIED_BY_LOSS or not self.relays)
            return self.kernel.route(*nodes, *links.reaches, None, self.known, by_loss)
        width, height = np.ptp(positions[:n], axis=0)
        to_sensor, to_sink = (
            max(math.sqrt(share * width * height / math.pi), share * max(width, height) / 2)
            for share in (NEAR_SENSORS / n, NEAR_SINKS / self.m)
        )
        to_try = last.targets if last and is_warm else nearest_nodes(positions, n, 1, 0).ravel()
        return self.kernel.route(
            *nodes, to_sensor, to_sink, to_try, self.known if is_given else None
        )
