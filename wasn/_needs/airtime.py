"""The traffic fits on the air: within each sender's duty cycle, and each sink's time to listen."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from .._base.linear_program import LinearProgram, columns_of
from .._base.units import figures
from .._core.life.flows import routes_from
from .._core.routes.graph import Graph
from .._core.support.types import Flags, Floats, Indices
from .._radio.links.choice import AnyRadio
from .._radio.links.graphs import split_of
from .._radio.links.on_channel import ChannelLinks
from .._radio.links.topology import Topology
from .._radio.transceiver import Transceiver
from .need import ROUNDING, Candidates, Check, Counts, Need, PlanView, ProblemView

LESS_TRAFFIC = "Send less often, or smaller packets"
INSIDE = 1 - 1e-6  # of a limit, so that the linear program's rounding cannot pass it
HOP_COST = 1e-4  # against the penalty of a link that is too long


class Air(NamedTuple):
    """What a radio may send."""

    bit_seconds: Floats  # in each mode
    duty_cycle: float = 1.0
    channels: int = 1
    most_tries: int = 1

    @classmethod
    def of(cls, radio: AnyRadio) -> Air:
        """Of unlike radios, the quickest counts. With no bit rate, a bit takes no time."""
        if isinstance(radio, Transceiver):
            bit_seconds = radio.repeats * radio.of_modes("airtime") / radio.payload_bits
            return cls(bit_seconds, radio.duty_cycle, radio.channels, radio.tries)
        rates = [one.bit_rate for one in (set(radio) if isinstance(radio, tuple) else [radio])]
        return cls(np.array([1 / max(rates)]))

    def may_bind(self, rates: Floats) -> bool:
        return bool(rates.sum() * self.bit_seconds.max() * self.most_tries > self.duty_cycle)

    def loads(
        self, topology: Topology, positions: Floats, ends: Indices
    ) -> tuple[Indices, Floats, int]:
        """Return the two limits that each link draws on, a bit's share of each, and their number.

        There is one for each sender, and then one for each mode at each sink.
        """
        links, n, n_modes = topology.links, topology.n_senders, len(self.bit_seconds)
        modes, tries, size = np.zeros(ends.shape[1], np.intp), np.ones(1), len(positions)
        if isinstance(links, ChannelLinks) and (links.table.shape[1] > 1 or n_modes > 1):
            (rows, columns, _), (places, _, each) = links.choices(positions, *ends), links.steps
            modes, tries = links.modes[rows, places[columns]], each[columns]
        seconds = self.bit_seconds[modes] * tries
        n_limits = n + (size - n) * n_modes
        at_sink = np.where(ends[1] < n, n_limits, n + (ends[1] - n) * n_modes + modes)
        shares = np.array([seconds / self.duty_cycle, seconds / self.channels])
        return np.array([ends[0], at_sink]), shares, n_limits

    def used(self, topology: Topology, positions: Floats, graph: Graph, rates: Floats) -> Floats:
        """Return the share of each limit that some routes take."""
        split = split_of(graph).tocoo()
        ends = np.array([split.row, split.col], np.intp)
        limits, shares, count = self.loads(topology, positions, ends)
        flows = split.data * graph.throughput(rates)[split.row]
        used = np.bincount(limits.ravel(), (shares * flows).ravel(), count + 1)
        return used[:count].astype(float)


class FlowsOnAir:
    """The cheapest flows over some directed links that fit on the air, with any one node dead."""

    def __init__(
        self,
        air: Air,
        topology: Topology,
        positions: Floats,
        ends: Indices,
        cost: Floats,
        rates: Floats,
    ) -> None:
        n, unit = topology.n_senders, float(rates.mean())
        limits, shares, count = air.loads(topology, positions, ends)
        self.ends, self.n, own, ones = ends, n, rates / unit, np.ones(ends.shape[1])
        self.program = LinearProgram(
            np.append(own, np.full(count, -np.inf)), np.append(own, np.full(count, INSIDE))
        )
        rows = [ends[0], np.where(ends[1] < n, ends[1], n + count), *(n + limits)]
        self.program.add(cost, columns_of(rows, [ones, -ones, *(unit * shares)], n + count))
        # A dead sensor's own data goes nowhere, by a column that is otherwise closed.
        self.program.add(np.zeros(n), columns_of([np.arange(n)], [np.ones(n)], n + count), 0.0)

    def solve(self) -> Floats | None:
        """Return the flow on each link, or None if the traffic cannot fit."""
        if not self.program.solve():
            return None
        flows = self.program.values[: self.ends.shape[1]]
        return flows * (flows > ROUNDING)

    def without_each(self, flows: Floats) -> Iterator[tuple[int, Floats | None]]:
        """Yield each node that receives some of these flows, and the flows that replace them."""
        for dead in np.unique(self.ends[1, flows > 0]).tolist():
            links = np.flatnonzero((self.ends == dead).any(axis=0))
            own = np.array([len(flows) + dead] * (dead < self.n), np.intp)
            self.program.limit(links, 0.0)
            self.program.limit(own, np.inf)
            yield dead, self.solve()
            self.program.limit(links, np.inf)
            self.program.limit(own, 0.0)


class Airtime(Need):
    name, label, is_stated = "airtime", "The radios can carry the traffic", False
    for_client = "{label}"
    is_upper_limit, met_by, cures = True, "routes", ("n_sinks",)

    def __init__(self, problem: ProblemView) -> None:
        super().__init__(problem)
        self.air = Air.of(problem.radio)

    @property
    def applies(self) -> bool:
        return self.air.may_bind(self.problem.usual_rates)

    def used(self, plan: PlanView) -> Floats:
        return self.air.used(plan.topology(0.0), plan.positions, plan.routing.graph, plan.rates)

    def achieved(self, plan: PlanView) -> float:
        return float(self.used(plan).max())

    def too_few(self, counts: Counts) -> str:
        air, rates, radio = self.air, self.problem.usual_rates, self.problem.radio
        is_shared = self.problem.timer_rates is None  # so more sensors each send less
        busiest = rates.sum() / counts.n_sensors if is_shared else rates.max()
        if (duty := busiest * air.bit_seconds[0]) > air.duty_cycle * (1 + ROUNDING):
            mode = f" even at {radio.modes[0].name}" if isinstance(radio, Transceiver) else ""
            return (
                f"no plan can carry this traffic: a sensor would send for {_percent(duty)} of the "
                f"time{mode}, past the duty cycle of {_percent(air.duty_cycle)}. {LESS_TRAFFIC}"
            )
        capacity = counts.n_sinks * air.channels * (1 / air.bit_seconds).sum()
        if (load := rates.sum() / capacity) > 1:
            return (
                f"no plan can carry this traffic: the packets would take {load:.3g} times the time "
                f"that there is on the air. {LESS_TRAFFIC}, or add gateways"
            )
        return ""

    def keep_links(self, candidates: Candidates, parents: Indices, is_kept: Flags) -> None:
        """Keep those that the traffic needs, and with `survive` those that it needs as spares."""
        topology, positions, pairs, strain, aim = candidates
        if not topology.is_mesh:
            return
        rates, n = np.zeros(topology.n_senders), self.problem.n_sensors
        rates[:n] = self.problem.usual_rates[:n]
        ends, of_pair = topology.directed(pairs)
        over = np.maximum(np.sqrt(strain) - aim, 0)
        cost = np.minimum(over, 100) + (over > 0) * 100 * HOP_COST + HOP_COST
        program = FlowsOnAir(self.air, topology, positions, ends, cost[of_pair], rates)
        if (flows := program.solve()) is None:
            return
        is_kept[of_pair[flows > 0]] = True
        for _, rest in program.without_each(flows) if self.problem.needs.survive else ():
            if rest is not None:
                is_kept[of_pair[rest > 0]] = True

    def routes(
        self, topology: Topology, positions: Floats, graph: Graph, rates: Floats
    ) -> Graph | None:
        is_cut = graph.hops[: len(rates)] == 0
        if not topology.is_mesh or np.count_nonzero(is_cut[: topology.n_sensors]) > self.n_spared:
            return None
        rates = np.where(is_cut, 0.0, rates)
        if self.air.used(topology, positions, graph, rates).max() <= 1 + ROUNDING:
            return None
        ends, cost = topology.usable_links(positions)
        order = np.lexsort(ends[::-1])
        ends, cost = ends[:, order], cost[order] / cost.max()
        if (flows := FlowsOnAir(self.air, topology, positions, ends, cost, rates).solve()) is None:
            return None
        return routes_from(ends[0].astype(np.int32), ends[1].astype(np.int32), flows, graph)

    def row(self, plan: PlanView, check: Check) -> tuple[str, str]:
        return "yes", "yes" if check.met else "they cannot"

    def miss(self, plan: PlanView, check: Check) -> str:
        used, n = self.used(plan), len(plan.rates)
        if used[:n].max() > 1 + ROUNDING:
            duty, name = self.air.duty_cycle, plan.node_names[used[:n].argmax()]
            return (
                f"{name} would send for {_percent(duty * used[:n].max())} of the time, past the "
                f"duty cycle of {_percent(duty)}. {LESS_TRAFFIC}, or add gateways"
            )
        sink = plan.node_names[n + used[n:].argmax() // len(self.air.bit_seconds)]
        return (
            f"the packets for {sink} would take {used.max():.3g} times the time that there is on "
            f"the air. {LESS_TRAFFIC}, or add gateways"
        )


def _percent(share: float) -> str:
    return f"{figures(100 * share, 3)}%"
