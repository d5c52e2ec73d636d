"""How data hops home."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from .._base import checks
from .._base.value import Value, assign, read_only
from .._core.routes.graph import Graph
from .._core.support.types import Floats, Ints
from .._geo.domain import threads_of
from .channel import Channel
from .links.choice import AnyRadio, links_of
from .links.graphs import graph_of, split_of
from .links.protocol import Links
from .radio import Radio
from .terrain import check_covers


class Routing(Value):
    """The share of each sensor's data that goes to each other node.

    Sensors are nodes 0 to N − 1, and sinks follow.

    Parameters
    ----------
    split : array_like or sparse array, shape (N, N + M)
        The paper's S. Each row sums to 1, and no route may loop.
    sensors : array_like, shape (N, 2)
    sinks : array_like, shape (M, 2)
    radio : Radio or Transceiver
    channel : Channel, optional
        For a transceiver. Without it, the ground is level.

    Attributes
    ----------
    sensors, sinks : numpy.ndarray
    radio : Radio or Transceiver
    path_cost : numpy.ndarray, shape (N,)
        g, the mean energy to bring one bit from each sensor to a sink. It is infinite for a
        sensor that is cut off.

    Examples
    --------
    >>> import wasn
    >>> split = [[0, 0.5, 0.5, 0], [0, 0, 0.4, 0.6], [0, 0, 0, 1]]
    >>> radio = wasn.Radio(amplifier=1, receive=1)
    >>> routing = wasn.Routing(split, [(0, 0), (0, 1), (1, 0)], [(1, 1)], radio)
    >>> routing.path_cost.round(2).tolist()
    [3.6, 2.2, 1.0]
    """

    radio: AnyRadio
    path_cost: Floats
    graph: Graph
    link_model: Links
    positions: Floats

    def __init__(
        self,
        split: Any,
        sensors: ArrayLike,
        sinks: ArrayLike,
        radio: AnyRadio,
        *,
        channel: Channel | None = None,
    ) -> None:
        positions, n, links = _checked_nodes(sensors, sinks, radio, channel)
        graph = graph_of(split, n, len(positions))
        g = links.path_costs(graph, positions)
        assign(self, graph=graph, positions=positions, radio=radio, link_model=links, path_cost=g)
        if not np.isfinite(g).all():
            senders, targets = self.split.nonzero()
            link = links.send_energy(positions, senders, targets).argmax()
            i, j = senders[link], targets[link]
            fault = "does not work with this radio"
            if isinstance(radio, Radio) and radio.is_law:
                length = np.hypot(*(positions[i] - positions[j]))
                fault = f"is {length:.6g} long, past the radio's max_range of {radio.max_range:g}"
            raise ValueError(f"the link from node {i} to node {j} {fault}")

    @classmethod
    def from_next_hop(
        cls,
        next_hop: ArrayLike,
        sensors: ArrayLike,
        sinks: ArrayLike,
        radio: AnyRadio,
        *,
        channel: Channel | None = None,
    ) -> Routing:
        """Return the routing in which sensor i sends everything to node ``next_hop[i]``.

        Examples
        --------
        >>> import wasn
        >>> radio = wasn.Radio(amplifier=1)
        >>> wasn.Routing.from_next_hop([1, 2], [(2, 0), (1, 0)], [(0, 0)], radio).path_cost.tolist()
        [2.0, 1.0]
        """
        positions, n, _ = _checked_nodes(sensors, sinks, radio, channel)
        targets = checks.floats("next_hop", next_hop)
        if targets.shape != (n,):
            raise ValueError(f"next_hop must hold {n} nodes, not an array of shape {targets.shape}")
        wrong = np.flatnonzero((targets < 0) | (targets >= len(positions)) | (targets % 1 != 0))
        if wrong.size:
            raise ValueError(
                f"next_hop must hold nodes from 0 to {len(positions) - 1}, "
                f"but next_hop[{wrong[0]}] is {targets[wrong[0]]:g}"
            )
        split = sparse.csr_array(
            (np.ones(n), targets.astype(np.int32), np.arange(n + 1)), (n, len(positions))
        )
        return cls(split, positions[:n], positions[n:], radio, channel=channel)

    @classmethod
    def of(
        cls, graph: Graph, positions: Floats, radio: AnyRadio, links: Links, g: Floats | None = None
    ) -> Routing:
        """Wrap a graph, less the links of any sensor whose data it does not bring home."""
        g = links.path_costs(graph, positions) if g is None else g
        if not (connected := np.isfinite(g)).all():
            split = sparse.diags_array(connected.astype(float)) @ split_of(graph)
            graph = graph_of(split, graph.n_sensors, graph.n_nodes, empty_rows=True)
        self = object.__new__(cls)
        assign(self, graph=graph, positions=positions, radio=radio, link_model=links, path_cost=g)
        return self

    @property
    def sensors(self) -> Floats:
        return self.positions[: self.graph.n_sensors]

    @property
    def sinks(self) -> Floats:
        return self.positions[self.graph.n_sensors :]

    @property
    def split(self) -> sparse.csr_array:
        """S, of shape (N, N + M). The row of a sensor that is cut off is empty."""
        return read_only(split_of(self.graph))

    @property
    def next_hop(self) -> Ints:
        """The node to which each sensor sends the most, or -1 if it is cut off."""
        if self.graph.starts is None:
            return read_only(self.graph.targets)
        main = np.where(np.isfinite(self.path_cost), self.split.argmax(axis=1).ravel(), -1)
        return read_only(main.astype(np.int32))

    def flows_for(self, rates: ArrayLike) -> sparse.csr_array:
        """Return F, the bits a second on each link, if the sensors produce these rates."""
        n = self.graph.n_sensors
        sent = self.graph.throughput(checks.one_each("rates", rates, n))[:n]
        flows = split_of(self.graph)
        flows.data *= np.repeat(sent, np.diff(flows.indptr))
        flows.eliminate_zeros()
        return read_only(flows)

    def __repr__(self) -> str:
        return f"Routing({len(self.sensors)} sensors, {len(self.sinks)} sinks)"


def route(
    sensors: ArrayLike,
    sinks: ArrayLike,
    radio: AnyRadio,
    *,
    channel: Channel | None = None,
    workers: int = 1,
) -> Routing:
    """Find each sensor's cheapest path to any sink, over all possible links.

    Ties go to the fewest hops, then to the lowest index. With a fixed-power radio, the shorter
    link comes before the index, and on a channel the one with less loss. A sensor with no path
    that works has an infinite `path_cost`.

    Parameters
    ----------
    sensors : array_like, shape (N, 2)
    sinks : array_like, shape (M, 2)
    radio : Radio or Transceiver
    channel : Channel, optional
        For a transceiver. Without it, the ground is level.
    workers : int, optional
        Threads to use, or -1 for one on each core. The result does not depend on it.

    Returns
    -------
    Routing

    Examples
    --------
    >>> import wasn
    >>> wasn.route([(2, 0), (1, 0)], [(0, 0)], wasn.Radio(amplifier=1)).next_hop.tolist()
    [1, 2]
    """
    positions, n, links = _checked_nodes(sensors, sinks, radio, channel)
    find = links.cheapest_routes(n, len(positions) - n, threads_of(workers), relays=True)
    graph, path_cost = find(positions, None, None)
    return Routing.of(graph, positions, radio, links, path_cost)


def _checked_nodes(
    sensors: ArrayLike, sinks: ArrayLike, radio: AnyRadio, channel: Channel | None
) -> tuple[Floats, int, Links]:
    sensors, sinks = checks.points("sensors", sensors), checks.points("sinks", sinks)
    if isinstance(radio, tuple) and len(radio) != len(sensors):
        raise ValueError(
            f"radio must hold one for each of {len(sensors)} sensors, not {len(radio)}"
        )
    links = links_of(radio, channel, len(sensors), len(sinks))
    positions = np.vstack([sensors, sinks])
    if channel and channel.terrain:
        check_covers(channel.terrain, positions, "the nodes")
    return positions, len(sensors), links
