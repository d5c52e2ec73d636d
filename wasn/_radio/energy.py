"""Where each sensor's energy goes."""

from __future__ import annotations

import numpy as np

from .._base.value import Value, assign
from .._core.routes.graph import Graph
from .._core.support.types import Floats
from .links.graphs import split_of
from .links.protocol import Links
from .routing import Routing


class EnergyUse(Value):
    """The watts that each sensor draws, by purpose, as `Plan.energy_use` gives them.

    Attributes
    ----------
    sending : numpy.ndarray, shape (N,)
        To send its own data.
    relaying : numpy.ndarray, shape (N,)
        To send on the data of others.
    receiving : numpy.ndarray, shape (N,)
        To receive the data of others.
    idle : numpy.ndarray, shape (N,)
        For all but the radio, which is 0 where no idle draw was stated, and for a transceiver's
        listening in a mesh.
    """

    sending: Floats
    relaying: Floats
    receiving: Floats
    idle: Floats

    def __init__(self) -> None:
        raise TypeError("get an EnergyUse from Plan.energy_use")

    @classmethod
    def of(cls, routing: Routing, rates: Floats, idle: Floats) -> EnergyUse:
        n, graph = len(rates), routing.graph
        per_bit, receiving = link_energies(routing.link_model, graph, routing.positions, rates)
        received = np.maximum(graph.throughput(rates)[:n] - rates, 0)
        use = object.__new__(cls)
        assign(use, sending=per_bit * rates, relaying=per_bit * received)
        assign(use, receiving=receiving, idle=idle)
        return use

    @property
    def radio_watts(self) -> Floats:
        return self.sending + self.relaying + self.receiving

    def __repr__(self) -> str:
        parts = ", ".join(f"{name}={watts.sum():.3g}" for name, watts in vars(self).items())
        return f"EnergyUse({len(self.idle)} sensors, {parts})"


def link_energies(
    links: Links, graph: Graph, positions: Floats, rates: Floats
) -> tuple[Floats, Floats]:
    """Return what each sensor spends to send a bit, and the watts that it spends on receiving."""
    n, sent = len(rates), graph.throughput(rates)
    if graph.starts is None and graph.is_whole:
        senders, targets, shares = np.arange(n), graph.targets, np.ones(n)
    else:
        split = split_of(graph).tocoo()
        senders, targets, shares = split.row, split.col, split.data
    sending = shares * links.send_energy(positions, senders, targets)
    receiving = shares * sent[senders] * links.receive_energy(positions, senders, targets)
    per_bit, watts = np.bincount(senders, sending, n), np.bincount(targets, receiving, n)[:n]
    return per_bit.astype(float), watts.astype(float)
