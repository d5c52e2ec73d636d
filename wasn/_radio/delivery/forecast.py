"""A network's delivery as predicted, and as it may turn out once the network is built."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
import scipy

from ..._core.support.types import Flags, Floats
from ..link_table import LinkTable
from ..links.graphs import nearest_nodes
from ..links.on_channel import ChannelLinks
from ..reliability import SharedErrors
from .mesh import Mesh
from .packets import heard, packets_of
from .star import Star

MOST_TRIALS, LEAST_TRIALS, LINKS_DRAWN = 200, 20, 4_000_000
NEAR_SENSORS, NEAR_SINKS = 16, 4  # by which a mesh may route round a link that disappoints


def star_of(links: ChannelLinks, losses: Floats, messages: Floats) -> Star:
    """Each device takes the mode that a server would pick, from its best gateway."""
    packets = packets_of(links.radio, links.channel.fading, True)
    levels = links.radio.budget(to_gateway=True) - packets.lowest - losses
    return Star(packets, levels, links.modes_for(losses.min(axis=1)), messages)


def forecast_of(
    links: ChannelLinks, positions: Floats, table: LinkTable, messages: Floats, *, is_mesh: bool
) -> Star | Mesh:
    if is_mesh:
        return Mesh(links, positions, table, messages)
    packets, losses = packets_of(links.radio, links.channel.fading, True), links.to_sinks(positions)
    modes = np.full(len(messages), links.modes[1, -1])  # in which one that is cut off still sends
    modes[table.ends[:, 0]] = table.mode_indices
    levels = links.radio.budget(to_gateway=True) - packets.lowest - losses
    return Star(packets, levels, modes, messages)


def served_shares(
    links: ChannelLinks, positions: Floats, forecast: Star | Mesh, n_sensors: int, least: float
) -> Floats:
    """Return the share of sensors that deliver at least so much, in many draws of the losses."""
    if isinstance(forecast, Mesh):
        trials = _meshes(links, positions, forecast)
    else:
        trials = _stars(links, positions, forecast.rates / links.radio.repeats)
    return np.array([np.mean(delivery[:n_sensors] >= least) for delivery in trials])


def _errors(links: ChannelLinks, positions: Floats, ends: np.ndarray) -> Iterator[Floats]:
    """Yield the dB by which real losses might exceed the model's."""
    channel, rng = links.channel, np.random.default_rng(0)
    spreads, errors = channel.spreads(*links.ends(positions, *ends)), SharedErrors.of(channel)
    n_trials = int(np.clip(LINKS_DRAWN // len(spreads), LEAST_TRIALS, MOST_TRIALS))
    n_trials = n_trials if spreads.any() else 1
    # The whole site's error sets the range, so it is spread evenly and not drawn.
    for of_site in scipy.special.ndtri((np.arange(n_trials) + 0.5) / n_trials):
        yield spreads * errors.drawn(ends[0], ends[1], 1, rng, of_site)[0]


def _stars(links: ChannelLinks, positions: Floats, messages: Floats) -> Iterator[Floats]:
    losses = links.to_sinks(positions)
    ends = np.indices(losses.shape).reshape(2, -1) + np.array([[0], [len(losses)]])
    stars = (
        star_of(links, losses + x.reshape(losses.shape), messages)
        for x in _errors(links, positions, ends)
    )
    middle = star_of(links, losses, messages)
    # The quick form's losses are scaled to the full form's, which is too slow for every trial.
    excess = max((1 - middle.full).sum() / ((1 - middle.quick).sum() + 1e-300), 1)
    return (1 - excess * (1 - star.quick) for star in stars)


def _meshes(links: ChannelLinks, positions: Floats, mesh: Mesh) -> Iterator[Floats]:
    """Each message takes its likeliest route, over an air as crowded as the plan's."""
    n, size, radio = links.n_sensors, len(positions), links.radio
    near = nearest_nodes(positions, n, NEAR_SINKS, NEAR_SENSORS)
    pairs = np.column_stack([np.arange(n).repeat(near.shape[1]), near.ravel()])
    pairs = np.unique(np.sort(np.vstack([mesh.table.ends, pairs]), axis=1), axis=0)
    first, second = ends = pairs[pairs[:, 0] != pairs[:, 1]].T
    to_sink: Flags = second >= n
    margins = links.bearable[to_sink.astype(int)] - links.losses(positions, first, second)
    margins[np.hypot(*(positions[first] - positions[second]).T) > radio.max_range] = -np.inf
    clear = np.ones(size)
    np.minimum.at(clear, mesh.senders, mesh.clear)
    if links.leaves is not None:
        clear[links.leaves] = 0
    for error in _errors(links, positions, ends):
        chance = heard(margins - error, links.channel.fading)
        hops = np.append(mesh.hop(chance * clear[first]), mesh.hop(chance * clear[second]))
        # Edges run from receiver to sender, so that one search from the sinks serves all.
        edges = np.append(second, first).astype(np.int32), np.append(first, second).astype(np.int32)
        costs = scipy.sparse.csr_array((1e-12 - np.log(hops + 1e-300), edges), (size, size))
        yield np.exp(-scipy.sparse.csgraph.dijkstra(costs, indices=range(n, size), min_only=True))
