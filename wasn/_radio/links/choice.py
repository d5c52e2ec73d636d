"""Chooses the links for a radio, and checks what goes with it."""

import math
from collections import Counter

import numpy as np

from ..._base import checks
from ..channel import Channel
from ..radio import Radio
from ..transceiver import Transceiver
from . import pairwise
from .on_channel import MAX_NODES, Antennas, ChannelLinks
from .pairwise import OwnFunction, PairwiseLinks, UnlikeRadios
from .protocol import Links

AnyRadio = Radio | Transceiver | tuple[Radio, ...]


def links_of(
    radio: AnyRadio,
    channel: Channel | None,
    n_sensors: int,
    n_sinks: int,
    *,
    n_relays: int = 0,
    antennas: Antennas | None = None,
    least_rate: float = 0.0,
    gains: float | tuple[float, ...] | None = None,
    site: tuple[float, float, float, float] = (0, 0, 1, 1),
) -> Links:
    """``least_rate`` is the fewest bits a second of a sensor."""
    if not isinstance(radio, Transceiver):
        if channel is not None:
            raise ValueError(
                "a Radio's cost and range follow from distance alone, so it cannot take a "
                "channel: give a wasn.Transceiver, which has a power and a sensitivity"
            )
        if isinstance(radio, tuple):  # relays have the commonest radio, and no gain
            radio += (Counter(radio).most_common(1)[0][0],) * n_relays
        if isinstance(gains, tuple):
            gains = gains[:n_sensors] + (1.0,) * n_relays + gains[n_sensors:]
        return _by_distance(radio, gains, n_sensors + n_relays, n_sinks, site)
    if gains is not None:
        raise ValueError("a Transceiver takes no receiver_gain: it has node_gain and gateway_gain")
    level = Channel(frequency=radio.frequency)
    channel = level if channel is None else checks.instance("channel", channel, Channel)
    n_senders = n_sensors + n_relays
    checks.count("the number of nodes on a channel", n_senders + n_sinks, most=MAX_NODES)
    heights = np.repeat(channel.usual_heights, [n_sensors, n_relays, n_sinks])
    own, sites, is_exact = antennas or Antennas(heights)
    heights = np.where(np.isnan(own), heights, own)
    packets = least_rate / radio.payload_bits
    slowest = radio.duty_cycle / packets if packets else math.inf
    return ChannelLinks(radio, channel, n_senders, heights, sites, slowest, is_exact=is_exact)


def _by_distance(
    radio: Radio | tuple[Radio, ...],
    gains: float | tuple[float, ...] | None,
    n_sensors: int,
    n_sinks: int,
    site: tuple[float, float, float, float],
) -> Links:
    if isinstance(radio, Radio) and radio.is_law and gains is None:
        return radio.link_model
    kinds = set(radio) if isinstance(radio, tuple) else [checks.instance("radio", radio, Radio)]
    first, gain = next(iter(kinds)), np.asarray(1.0 if gains is None else gains)
    is_own = not all(kind.is_law for kind in kinds)
    if is_own and (len(kinds) > 1 or gains is not None):
        raise ValueError(
            "a radio with a function of your own serves all sensors, and takes no receiver_gain"
        )
    if len(kinds) == 1 and not is_own and not np.ptp(gain):
        law, shared = first.link_model.terms, float(gain.flat[0])
        return first.link_model.with_terms(
            amplifier=law.amplifier / shared, far_amplifier=law.far_amplifier / shared
        )
    size = checks.count(
        "the number of nodes with unlike radios or a function",
        n_sensors + n_sinks,
        most=pairwise.MAX_NODES,
    )
    if is_own:
        return PairwiseLinks(OwnFunction(first, site), np.arange(size), n_sensors)
    radios = radio if isinstance(radio, tuple) else (radio,) * n_sensors
    return PairwiseLinks(UnlikeRadios(radios, gain * np.ones(size)), np.arange(size), n_sensors)
