"""The links that a plan uses."""

import numpy as np
import scipy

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

    def __init__(self, routing: Routing, rates: Floats) -> None:
        split, at, links = routing.split.tocoo(), routing.positions, routing.link_model
        senders, targets = ends = split.row, split.col
        assign(self, ends=np.column_stack(ends).astype(np.intp))
        assign(self, segments=at[self.ends], length=np.hypot(*(at[senders] - at[targets]).T))
        assign(self, share=split.data, flow=split.data * routing.graph.throughput(rates)[senders])
        if not isinstance(links, ChannelLinks):
            unknown = np.full(split.nnz, np.nan)
            assign(self, loss=unknown, margin=unknown, chance=unknown, mode=("",) * split.nnz)
            return
        rows, columns, _ = links.choices(at, *ends)
        places, tries = links.steps[0][columns], links.steps[2][columns]
        loss, modes = links.losses(at, *ends), links.modes[rows, places]
        margin = links.largest_losses[rows, places] - loss
        chance = scipy.special.ndtr(margin / (links.spreads(at, *ends) + 1e-12))
        assign(self, loss=loss, margin=margin, chance=chance, tries=links.radio.repeats * tries)
        assign(self, mode_indices=modes, mode=tuple(links.radio.modes[k].name for k in modes))

    def __len__(self) -> int:
        return len(self.flow)

    def __repr__(self) -> str:
        least = "" if np.isnan(self.margin).all() else f", least margin {self.margin.min():.1f} dB"
        return f"LinkTable({len(self)} links{least})"
