"""The links that a plan uses."""

from __future__ import annotations

import numpy as np

from .._base.value import Value, assign
from .._core.support.types import Floats, Indices
from .links.on_channel import ChannelLinks
from .routing import Routing


class LinkTable(Value):
    """One row for each link in use, as `Plan.links` gives them.

    With a `Radio`, which has no path loss, `loss`, `margin` and `chance` are NaN and `mode` is "".

    Attributes
    ----------
    ends : numpy.ndarray, shape (k, 2)
        The sender and the receiver, as nodes: sensors come first, and sinks last.
    length : numpy.ndarray, shape (k,)
        On the map.
    loss : numpy.ndarray, shape (k,)
        The path loss, in dB.
    margin : numpy.ndarray, shape (k,)
        By how many dB the signal beats the receiver's sensitivity, in the link's mode.
    chance : numpy.ndarray, shape (k,)
        That the link works in that mode once it is built.
    mode : tuple of str
    flow : numpy.ndarray, shape (k,)
        Bits a second.
    """

    ends: Indices
    length: Floats
    loss: Floats
    margin: Floats
    chance: Floats
    mode: tuple[str, ...]
    flow: Floats
    segments: Floats  # shape (k, 2, 2)
    share: Floats  # of the sender's data
    tries: Floats  # how often each packet is sent, on average
    mode_indices: Indices  # as places in the radio's own list

    def __init__(self) -> None:
        raise TypeError("get a LinkTable from Plan.links")

    @classmethod
    def of(cls, routing: Routing, rates: Floats) -> LinkTable:
        split, at, links = routing.split.tocoo(), routing.positions, routing.link_model
        table, ends = object.__new__(cls), (split.row, split.col)
        assign(table, ends=np.column_stack(ends).astype(np.intp))
        assign(table, segments=at[table.ends], share=split.data)
        assign(table, length=np.hypot(*(at[split.row] - at[split.col]).T))
        assign(table, flow=split.data * routing.graph.throughput(rates)[split.row])
        if not isinstance(links, ChannelLinks):
            unknown = np.full(split.nnz, np.nan)
            assign(table, loss=unknown, margin=unknown, chance=unknown, mode=("",) * split.nnz)
            return table
        from scipy.special import ndtr

        antennas, (rows, columns, _) = links.ends(at, *ends), links.choices(at, *ends)
        loss, spread = links.losses(at, *ends), links.channel.spreads(*antennas) + 1e-12
        places = links.steps[0][columns]
        margin = links.largest_losses[rows, places] - loss
        assign(table, loss=loss, margin=margin, chance=ndtr(margin / spread))
        modes = links.modes[rows, places]
        assign(table, tries=links.radio.repeats * links.steps[2][columns])
        assign(table, mode_indices=modes, mode=tuple(links.radio.modes[k].name for k in modes))
        return table

    def __len__(self) -> int:
        return len(self.flow)

    def __repr__(self) -> str:
        least = "" if np.isnan(self.margin).all() else f", least margin {self.margin.min():.1f} dB"
        return f"LinkTable({len(self)} links{least})"
