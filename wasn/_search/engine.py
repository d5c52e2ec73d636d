"""The three steps of an iteration, and each kind of position step.

The kernels keep their state between calls.
"""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from .._core.cells.tally import add_fixed_parts, offsets_for, tally
from .._core.channel.walker import Walker as Kernel
from .._core.positions.mover import Mover
from .._core.routes.graph import Graph
from .._core.support.threads import Threads
from .._core.support.types import Floats
from .._radio.links.distance import FREE_LINKS, DistanceLinks
from .._radio.links.graphs import nearest_nodes, split_of
from .._radio.links.on_channel import ChannelLinks
from .._radio.links.pairwise import PairwiseLinks
from .control import Control
from .layout import Layout, senders_of, shares_of
from .model.model import Model

NEGLIGIBLE = 1e-10  # of H: a gain that no position step need seek


# The routes, their g, and offsets if the routes suit only the cells that those give.
Routed = tuple[Graph, Floats, Floats | None]
Routes = Callable[[Floats, Layout | None], Routed]


class Engine:
    def __init__(
        self,
        model: Model,
        threads: Threads,
        control: Control | None = None,
        routes: Routes | None = None,
        *,
        relays: bool = True,
        may_raise_cost: bool = False,
        voronoi: bool = False,
        literal: bool = False,
    ) -> None:
        self.model, self.threads, self.control = model, threads, control or Control()
        self.may_raise_cost, self.literal = may_raise_cost, literal
        self.relays = relays and model.links.relays
        self.find_routes = routes or cheapest_routes(model, threads, relays=relays)
        places, self.n, self.terms = model.places, model.n_sensors, model.links.terms
        self.may_cut_off = may_raise_cost or self.terms.max_range < math.inf
        self.mover = Mover(self.n, places.pinned, places.area.kernel, places.masts, threads)
        self.walker = None if model.links.is_convex else Walker(model, relays=self.relays)
        self.by_springs = isinstance(model.links, PairwiseLinks) or self.terms.exponent < 2
        self.cells = model.cells.for_sites(self.n, threads)
        self.offset_per_cost = 0.0 if voronoi else model.goal.weight * model.rate_per_mass
        # Every bit is sent at least once, so no layout can lower this part of D.
        self.fixed_cost = model.goal.weight * self.terms.transmit * model.total_rate

    def move_nodes(self, layout: Layout, negligible: float = 0.0) -> Floats:
        """Return where the nodes should stand for these cells and routes (eq 14 and 15)."""
        if self.walker:
            return self.walker.descend(layout)
        model, graph = self.model, layout.graph
        flow = graph.throughput(layout.rates, self.threads)
        negligible += NEGLIGIBLE * layout.uncertainty
        if self.by_springs:
            return spring_step(self, layout, flow, negligible)
        return self.mover.step(
            layout.positions,
            model.pull(layout.mass),
            layout.centroid,
            graph,
            flow,
            self.terms,
            model.goal.weight,
            negligible,
            self.literal,
        )

    def assign_cells(self, positions: Floats, routed: Routed) -> Layout:
        """Give each point to the sensor that serves it for the least (eq 12)."""
        model, (graph, path_cost, given) = self.model, routed
        self.control.work += 1
        if (offsets := offsets_for(path_cost, self.offset_per_cost)) is None:
            nothing = path_cost[:0]
            return Layout(positions, graph, path_cost, nothing, nothing, nothing, nothing, nothing)
        offsets, sensors = offsets if given is None else given, positions[: self.n]
        mass, centroid, inertia = self.cells.integrate(sensors, offsets)
        if model.fixed_parts:
            add_fixed_parts(sensors, mass, centroid, inertia, *model.fixed_parts)
        rates, h, p = tally(mass, inertia, path_cost, model.rate_per_mass, model.base_rates)
        layout = Layout(positions, graph, path_cost, offsets, mass, centroid, inertia, rates, h, p)
        layout.cost = model.goal.cost(layout)
        return layout

    def evaluate(self, positions: Floats, last: Layout | None = None) -> Layout:
        return self.assign_cells(positions, self.find_routes(positions, last))


def cheapest_routes(model: Model, threads: Threads, *, relays: bool = True) -> Routes:
    find = model.links.cheapest_routes(
        model.n_sensors, model.places.n_sinks, threads, relays=relays
    )

    def routes(positions: Floats, last: Layout | None) -> Routed:
        graph, path_cost = find(positions, last.graph if last else None, None)
        return graph, path_cost, None

    return routes


MOST_REMATCHED = 200  # nodes, which trade destinations after each of the search's moves
SHARES = (1.0, 0.5, 0.2, 0.05)  # of a step, since linked nodes pull on each other


class LimitedEngine(Engine):
    """An iteration that keeps to limits on movement."""

    def __init__(self, free: Engine) -> None:
        switches = {"relays": free.relays, "may_raise_cost": free.may_raise_cost, "literal": True}
        super().__init__(free.model, free.threads, free.control, free.find_routes, **switches)
        self.places = free.model.places
        self.stiffness = np.ones(len(self.places.pinned))

    def evaluate(self, positions: Floats, last: Layout | None = None) -> Layout:
        limits = self.places.limits
        assert limits
        if last is None or len(positions) <= MOST_REMATCHED:
            matched = limits.matched(positions)
            if limits.allow(matched) or not limits.allow(positions):
                positions = matched
        return super().evaluate(self.places.within_limits(positions, self.stiffness), last)

    def move_nodes(self, layout: Layout, negligible: float = 0.0) -> Floats:
        start, wanted = layout.positions, super().move_nodes(layout, negligible)
        self.stiffness = self._stiffness_at(layout)
        for share in SHARES:
            step = np.where(self.places.in_area[:, None], share, share == 1) * (wanted - start)
            target = wanted if share == 1 else start + step
            positions = self.places.within_limits(target, self.stiffness)
            if super().evaluate(positions, layout).cost <= layout.cost:
                return positions
        return start

    def _stiffness_at(self, layout: Layout) -> Floats:
        """Return the sum of each node's springs."""
        model, graph, size = self.model, layout.graph, len(layout.positions)
        stiffness = np.append(model.pull(layout.mass), np.zeros(size - self.n))
        if graph.starts is None and isinstance(model.links, PairwiseLinks | DistanceLinks):
            senders, targets = np.arange(self.n), graph.targets
            slopes = model.links.slopes(layout.positions, senders, targets)
            springs = model.goal.weight * graph.throughput(layout.rates)[: self.n] * slopes
            stiffness += np.bincount(senders, springs, size) + np.bincount(targets, springs, size)
        return stiffness + 1e-6 * stiffness.mean()


NEAR_SENSORS, NEAR_SINKS = 11, 4
SPACING = 2.5  # between neighbours, in RMS distances
DESCENT_TRIES = 4, 4  # for each sensor, and for each sink


class Walker:
    """The position step for links that are not convex: trial moves of one node at a time."""

    def __init__(self, model: Model, *, relays: bool) -> None:
        links, places = model.links, model.places
        assert isinstance(links, ChannelLinks)
        self.model, self.links, self.relays, self.n = model, links, relays, model.n_sensors
        masts, last = places.masts, len(places.pinned) - 1  # which is a new sink, if any is
        heights = None if masts is None else links.heights.at(np.full(len(masts), last), masts)
        self.kernel = Kernel(
            links.kernel, self.n, places.pinned, places.area.kernel, masts, heights
        )
        x0, y0, x1, y1 = places.area.outline.bounds
        self.width = math.hypot(x1 - x0, y1 - y0) / math.sqrt(places.n_sinks)
        self.seeds = np.random.default_rng(0)  # a descent depends on its start alone

    def descend(self, layout: Layout) -> Floats:
        """Return positions that cost no more, for the same cells."""
        return self.walk(layout, 0.0, DESCENT_TRIES, int(self.seeds.integers(2**63)))[0]

    def walk(
        self, layout: Layout, temperature: float, tries: tuple[int, int], seed: int
    ) -> tuple[Floats, Graph]:
        """Keep a move that costs more with a chance of exp(−rise / temperature)."""
        links, positions, graph = self.links, layout.positions.copy(), layout.graph
        if graph.starts is not None:  # each sensor's main link stands for all that it uses
            graph = Graph(graph.n_nodes, split_of(graph).argmax(axis=1).ravel().astype(np.int32))
        targets = graph.targets.copy()
        near = nearest_nodes(positions, self.n, NEAR_SINKS, NEAR_SENSORS * self.relays)
        pull, flow = self.model.pull(layout.mass), graph.throughput(layout.rates)
        weight, spacing = self.model.goal.weight, SPACING * math.sqrt(layout.uncertainty)
        self.kernel.walk(
            *(positions, links.heights_at(positions), *links.kernel_inputs()),
            *(pull, layout.centroid, targets, flow),
            *(near, weight, weight * links.weight > 0),
            *(spacing, self.width, temperature),
            *tries,
            seed,
        )
        return positions, Graph(graph.n_nodes, targets)


UNIT_SPRING = FREE_LINKS.terms._replace(amplifier=1.0)
MAX_HALVINGS = 12


def spring_step(engine: Engine, layout: Layout, flow: Floats, negligible: float) -> Floats:
    """The position step for links that the kernels' Newton steps do not know.

    A spring with the same slope stands in for each link, which is exact for any square law. The
    step is then cut back until every link works and the true cost has fallen.
    """
    model, start, graph, n = engine.model, layout.positions, layout.graph, engine.n
    links, weight, pull = model.links, model.goal.weight, model.pull(layout.mass)
    assert isinstance(links, PairwiseLinks | DistanceLinks)
    senders, targets = senders_of(graph).astype(np.intp), graph.targets  # intp indexes faster
    flows = shares_of(graph) * flow[senders]
    if isinstance(links, PairwiseLinks) and links.prices is not None:
        flows = flows * links.prices[senders]
    springs, stiffness = graph, np.zeros(len(start))
    slopes = links.slopes(start, senders, targets)
    if graph.starts is None:
        stiffness[:n] = flows * slopes
    else:  # the kernels take a link's flow as its share of its sender's
        springs, stiffness[:n] = Graph(len(start), graph.targets, graph.starts, flows * slopes), 1
    goal = engine.mover.step(
        start, pull, layout.centroid, springs, stiffness, UNIT_SPRING, weight, negligible
    )

    def cost(positions: Floats, energy: Floats) -> float:
        return pull @ ((positions[:n] - layout.centroid) ** 2).sum(axis=1) + weight * flows @ energy

    before, shares = cost(start, links.send_energy(start, senders, targets)), np.ones(len(start))
    is_whole_only = ~model.places.in_area[:, None]  # a sink goes to a mast, or stays
    for halving in range(3 * MAX_HALVINGS):
        ends = np.where(shares[:, None] == 1, goal, start)
        positions = engine.mover.confine(start + shares[:, None] * (goal - start), ends)
        positions = np.where(is_whole_only | (shares[:, None] == 0), ends, positions)
        energy = links.send_energy(positions, senders, targets)
        if (fails := np.isinf(energy)).any():
            held = np.union1d(senders[fails], targets[fails])
            shares[held] *= 0.5 * (halving < MAX_HALVINGS)
        elif cost(positions, energy) <= before:
            return positions
        else:
            shares *= 0.5
    return start
