"""Where each sensor's energy goes."""

import numpy as np

from .._base.value import Value, assign
from .._core.support.types import Floats
from .routing import Routing


class EnergyUse(Value):
    """The watts that each sensor draws, by purpose, as `Plan.energy_use` gives them.

    Attributes
    ----------
    sending : numpy.ndarray, shape (N,)
        To send its own data. With a transceiver on a timer, it does so even if it is cut off.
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

    def __init__(
        self, routing: Routing, rates: Floats, idle: Floats, least_sending: Floats
    ) -> None:
        n, graph, links = len(rates), routing.graph, routing.link_model
        if graph.starts is None and graph.is_whole:
            senders, targets, shares = np.arange(n), graph.targets, np.ones(n)
        else:
            split = routing.split.tocoo()
            senders, targets, shares = split.row, split.col, split.data
        sent, link = graph.throughput(rates)[:n], (routing.positions, senders, targets)
        per_bit = np.bincount(senders, shares * links.send_energy(*link), n).astype(float)
        receiving = np.bincount(targets, shares * sent[senders] * links.receive_energy(*link), n)
        assign(self, sending=np.maximum(per_bit * rates, least_sending))
        assign(self, relaying=per_bit * np.maximum(sent - rates, 0))
        assign(self, receiving=receiving[:n].astype(float), idle=idle)

    @property
    def radio_watts(self) -> Floats:
        return self.sending + self.relaying + self.receiving

    def __repr__(self) -> str:
        parts = ", ".join(f"{name}={watts.sum():.3g}" for name, watts in vars(self).items())
        return f"EnergyUse({len(self.idle)} sensors, {parts})"
