"""How much of the air a network takes, and whether the rules allow it."""

from typing import NamedTuple

import numpy as np

from .._base.value import read_only
from .._core.support.types import Floats
from .link_table import LinkTable
from .links.on_channel import ChannelLinks
from .transceiver import Transceiver

LESS_TRAFFIC = "Send less often, or smaller packets"


class Airtime(NamedTuple):
    duty_cycles: Floats  # of each sensor
    collision_loss: Floats  # at each sink
    occupancy: Floats  # of a sink's busiest mode, as a share of the time on each of its channels


def airtime_of(links: ChannelLinks, table: LinkTable) -> Airtime:
    radio, n, (senders, targets) = links.radio, links.n_sensors, table.ends.T
    packets, airtimes = table.flow / radio.payload_bits, radio.of_modes("airtime")
    arriving = np.zeros((len(links.heights), len(airtimes)))
    np.add.at(arriving, (targets, table.mode_indices), packets)
    duty_cycles = np.bincount(senders, packets * airtimes[table.mode_indices], n).astype(float)
    occupancy = (arriving[n:] * airtimes).max(axis=1) / radio.channels
    return Airtime(*map(read_only, (duty_cycles, radio.collision_share(arriving[n:]), occupancy)))


def overload(radio: Transceiver, airtime: Airtime, names: tuple[str, ...]) -> str:
    """Return why a plan's traffic cannot be sent, or "" if it can."""
    duty, occupancy = airtime.duty_cycles, airtime.occupancy
    if duty.max() > radio.duty_cycle * (1 + 1e-9):
        return (
            f"{names[duty.argmax()]} would send for {_percent(duty.max())} of the time, past "
            f"the duty cycle of {_percent(radio.duty_cycle)}. {LESS_TRAFFIC}, or add sinks"
        )
    if occupancy.max() > 1:
        sink = names[len(duty) + occupancy.argmax()]
        return (
            f"the packets for {sink} would take {occupancy.max():.3g} "
            f"times the time that there is on the air. {LESS_TRAFFIC}, or add sinks"
        )
    return ""


def certain_overload(radio: Transceiver, rates: Floats, n_sinks: int) -> str:
    """Return why no plan can carry these rates, even in the quickest mode, or ""."""
    airtimes, packets = radio.of_modes("airtime"), rates / radio.payload_bits
    if (duty := packets.max() * airtimes[0]) > radio.duty_cycle * (1 + 1e-9):
        return (
            f"a sensor would send for {_percent(duty)} of the time even at {radio.modes[0].name}, "
            f"past the duty cycle of {_percent(radio.duty_cycle)}. {LESS_TRAFFIC}"
        )
    if (load := packets.sum() / (n_sinks * radio.channels * (1 / airtimes).sum())) > 1:
        return (
            f"the packets would take {load:.3g} times the time that there is on the air. "
            f"{LESS_TRAFFIC}, or add sinks"
        )
    return ""


def _percent(share: float) -> str:
    return f"{100 * share:.3g}%"
