"""A survey's rows as they were measured, and the losses that a radio makes of them."""

import unicodedata
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ..._base.messages import Message, warn
from ..._core.support.types import Flags, Floats
from ..._model.node_table import KINDS
from ..._model.nodes import Nodes
from ..._radio.survey import Logged, Survey, node_at
from ..._radio.transceiver import Transceiver

USUAL_POWER = 14.0  # dBm
NO_NODE = -1
_USUAL_KINDS = np.array([[KINDS.index("sensor")], [KINDS.index("sink")]])  # at each end

Known = Sequence[tuple[str | None, Nodes]]  # groups of nodes, each with its kind if that is known


class Readings(NamedTuple):
    """A survey's rows, before a radio turns them into losses. A blank is NaN."""

    ends: Floats  # of shape (2, n, 2)
    heights: Floats  # of shape (2, n), from the file or from the nodes that stand there
    kinds: Floats  # likewise, as places in KINDS
    lost: Any
    loss_db: Any  # this and the rest are None if the file has no such column
    signal_dbm: Any
    power_dbm: Any
    spreading_factor: Any
    logged: Logged | None = None

    def only(self, rows: Flags) -> "Readings":
        both_ends = (column[:, rows] for column in self[:3])
        others = (None if column is None else column[rows] for column in self[3:-1])
        return Readings._make([*both_ends, *others, self.logged])

    def losses(self, radio: Transceiver | None) -> Floats:
        return self.sent_dbm(radio) - self.signal_dbm if self.loss_db is None else self.loss_db

    def sent_dbm(self, radio: Transceiver | None) -> Floats | float:
        """Return the transmit power with both antennas' gains."""
        usual = radio.transmit_power if radio else USUAL_POWER
        gains = radio.node_gain + radio.gateway_gain if radio else 0
        return (usual if self.power_dbm is None else self.power_dbm) + gains


def folded(name: str) -> str:
    """Return a name as it is compared, with no regard to case or to how its accents are encoded."""
    return unicodedata.normalize("NFKC", name).strip().casefold()


def signal_in(rssi: Floats, snr: Floats) -> Floats:
    """An RSSI is the signal and the noise together."""
    return rssi - np.nan_to_num(10 * np.log10(1 + 10 ** (-np.clip(snr, -300, 300) / 10)))


def at_nodes(readings: Readings, nodes: Known) -> Readings:
    """Give each end that is at a node its kind and, unless the end has one, its height."""
    heights, kinds = readings.heights.copy(), readings.kinds.copy()
    for end, places in enumerate(readings.ends):
        usual = KINDS[_USUAL_KINDS[end, 0]]
        for kind, group in sorted(nodes, key=lambda pair: pair[0] != usual):
            number, nearest = KINDS.index(kind or usual), node_at(places, group.positions)
            is_at = (nearest < len(group)) & np.isin(kinds[end], (NO_NODE, number))
            kinds[end, is_at] = number
            if group.heights is not None:
                is_at &= np.isnan(heights[end])
                heights[end, is_at] = group.heights[nearest[is_at]]
    return readings._replace(heights=heights, kinds=kinds)


def survey_of(
    readings: Readings, name: str, radio: Transceiver | None, usual_heights: Floats | None = None
) -> Survey:
    """``usual_heights`` are those of each kind of node, for an end that is not the usual kind."""
    heights = readings.heights
    if usual_heights is not None:
        kinds = np.where(readings.kinds == NO_NODE, _USUAL_KINDS, readings.kinds).astype(int)
        is_unusual = np.isnan(heights) & (kinds != _USUAL_KINDS)
        heights = np.where(is_unusual, usual_heights[kinds], heights)
    if radio is None and readings.loss_db is None:
        power = (
            f"a transmit power of {USUAL_POWER:g} dBm and " if readings.power_dbm is None else ""
        )
        message = "{file} was assumed to use {power}antennas of 0 dBi: if not, give its {radio}"
        warn(Message(message, file=name, power=power))
    losses = readings.losses(radio)
    if (is_unknown := np.isnan(losses)).any():
        least = _bearable(readings, radio) if radio else _greatest(name, losses)
        losses = np.where(is_unknown, least, losses)
    lost, logged = readings.lost != 0, readings.logged
    return Survey(*readings.ends, loss_db=losses, heights=heights, lost=lost, logged=logged)


def _bearable(readings: Readings, radio: Transceiver) -> Floats | float:
    """Return the loss that each packet must have exceeded, if it was lost."""
    levels = {mode.name: mode.gateway_sensitivity for mode in radio.modes}
    factors, best = readings.spreading_factor, min(levels.values())
    floor = np.full(len(readings.lost), best)
    for factor in range(7, 13) if factors is not None else ():
        floor[factors == factor] = levels.get(f"SF{factor}", best)
    return readings.sent_dbm(radio) - floor


def _greatest(name: str, losses: Floats) -> float:
    if np.isnan(losses).all():
        raise ValueError(Message("every packet was lost, so give the survey's {radio}"))
    message = "the lost packets of {file} were taken to lose more than any heard, with no {radio}"
    warn(Message(message, file=name))
    return float(np.nanmax(losses))
