"""Chooses the links for a radio, and checks what goes with it."""

import math
from collections import Counter
from dataclasses import replace

import numpy as np

from ..._base import checks
from ..._core.support.types import Flags
from ..channel import Channel
from ..radio import Radio
from ..transceiver import Transceiver
from .antennas import Antennas, OfNodes
from .on_channel import ChannelLinks
from .pairwise import OwnFunction, PairwiseLinks, UnlikeRadios
from .protocol import Links

MAX_MESH_NODES = 20_000  # as proving routes cheapest can take a loss for every pair
MAX_STAR_NODES, MAX_STAR_LINKS, MAX_NODES_ON_FLOORS = 250_000, 200_000_000, 3000
MAX_PAIRWISE = 3000  # nodes, as every pair is costed at each routing

AnyRadio = Radio | Transceiver | tuple[Radio, ...]


def links_of(
    radio: AnyRadio,
    channel: Channel | None,
    n_sensors: int,
    n_sinks: int,
    *,
    n_relays: int = 0,
    antennas: Antennas | None = None,
    leaves: Flags | None = None,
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
        return _by_distance(radio, gains, n_sensors + n_relays, n_sinks, site, leaves)
    if gains is not None:
        raise ValueError("a Transceiver takes no receiver_gain: it has node_gain and gateway_gain")
    level = Channel(frequency=radio.frequency)
    channel = level if channel is None else checks.instance("channel", channel, Channel)
    n_senders, size = n_sensors + n_relays, n_sensors + n_relays + n_sinks
    most = MAX_MESH_NODES if radio.relays else MAX_STAR_NODES
    checks.count("the number of nodes on a channel", size, most=most)
    checks.count("sensors times gateways", n_senders * n_sinks, most=MAX_STAR_LINKS)
    heights = np.repeat(channel.usual_heights, [n_sensors, n_relays, n_sinks])
    own, is_exact, local, floors = antennas or Antennas(OfNodes(heights))
    packets = least_rate / radio.payload_bits
    links = ChannelLinks(
        radio,
        channel,
        n_senders,
        own.otherwise(heights),
        slowest=radio.duty_cycle / packets if packets else math.inf,
        is_exact=is_exact,
        local=local and local.otherwise(0.0),
        leaves=leaves,
    )
    if not floors:
        return links
    levels = np.unique(np.concatenate([floors.values, *(sites.values for sites in floors.sites)]))
    levels = levels[~np.isnan(levels)]
    links = replace(links, channel=channel.on_floor(levels[0]))
    if len(levels) == 1:
        return links
    checks.count("the number of nodes on several floors", size, most=MAX_NODES_ON_FLOORS)
    return replace(links, floors=floors.otherwise(levels[0]), building=channel)


def _by_distance(
    radio: Radio | tuple[Radio, ...],
    gains: float | tuple[float, ...] | None,
    n_sensors: int,
    n_sinks: int,
    site: tuple[float, float, float, float],
    leaves: Flags | None,
) -> Links:
    if isinstance(radio, Radio) and radio.is_law and gains is None and leaves is None:
        return radio.link_model
    kinds = set(radio) if isinstance(radio, tuple) else [checks.instance("radio", radio, Radio)]
    first, gain = next(iter(kinds)), np.asarray(1.0 if gains is None else gains)
    is_own = not all(kind.is_law for kind in kinds)
    if is_own and (len(kinds) > 1 or gains is not None):
        raise ValueError(
            "a radio with a function of your own serves all sensors, and takes no receiver_gain"
        )
    if len(kinds) == 1 and not is_own and not np.ptp(gain) and leaves is None:
        near, far = (x / float(gain.flat[0]) for x in (first.amplifier, first.far_amplifier))
        return first.link_model.with_terms(amplifier=near, far_amplifier=far)
    size = n_sensors + n_sinks
    checks.count("the number of nodes with unlike radios or a function", size, most=MAX_PAIRWISE)
    radios = radio if isinstance(radio, tuple) else (radio,) * n_sensors
    law = OwnFunction(first, site) if is_own else UnlikeRadios(radios, gain * np.ones(size))
    return PairwiseLinks(law, np.arange(size), n_sensors, leaves=leaves)
