"""A network's delivery as predicted, and as it may turn out once the network is built."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import scipy
from numpy.random import Generator

from ..._core.support.types import Floats, Indices
from ..channel import Channel
from ..links.graphs import nearest_nodes
from ..links.on_channel import ChannelLinks
from ..links.topology import Topology
from .mesh import Mesh
from .packets import heard, packets_of
from .star import Star

SITE_ERROR = 7.0  # dB, by which a whole site that has not been surveyed is off
CORRELATION, SURVEYED_CORRELATION = 0.5, 0.25  # between two links of one node
LINKS_AT_ONCE = 1_000_000


class Sampling(NamedTuple):
    """How many ways a network is drawn, and to how many near nodes each sender could turn."""

    least_trials: int
    most_trials: int
    links_drawn: int  # in all trials together
    near_sensors: int
    near_sinks: int

    def n_trials(self, n_links: int) -> int:
        return min(max(self.links_drawn // n_links, self.least_trials), self.most_trials)


FOR_DELIVERY = Sampling(20, 200, 4_000_000, near_sensors=16, near_sinks=4)
FOR_ROUTES = Sampling(40, 4000, 2_000_000, near_sensors=24, near_sinks=16)


class SharedErrors(NamedTuple):
    """The shares of a link's variance that are the whole site's, and each of its two nodes'."""

    site: float
    node: float

    @classmethod
    def of(cls, channel: Channel) -> SharedErrors:
        if channel.measured:
            return cls(0.0, SURVEYED_CORRELATION)
        site = min((SITE_ERROR / (channel.spread_db or 1)) ** 2, CORRELATION)
        return cls(site, CORRELATION - site)

    def drawn(
        self, pairs: Indices, n_trials: int, rng: Generator, of_site: float | None = None
    ) -> Floats:
        """Return each trial's errors of some links, in spreads."""
        first, second = pairs
        sizes = 1, pairs.max(initial=0) + 1, len(first)
        site, nodes, own = (rng.standard_normal((n_trials, n)) for n in sizes)
        site = site if of_site is None else np.full_like(site, of_site)
        shared = self.site**0.5 * site + self.node**0.5 * (nodes[:, first] + nodes[:, second])
        return shared + (1 - self.site - 2 * self.node) ** 0.5 * own


def star_of(
    links: ChannelLinks, losses: Floats, messages: Floats, modes: Indices | None = None
) -> Star:
    """By default each device takes the mode that a server would pick, from its best gateway."""
    packets = packets_of(links.radio, links.channel.fading, True)
    levels = links.radio.budget(to_gateway=True) - packets.lowest - losses
    modes = links.modes_for(losses.min(axis=1)) if modes is None else modes
    return Star(packets, levels, modes, messages)


def served_shares(
    links: ChannelLinks, positions: Floats, forecast: Star | Mesh, n_sensors: int, least: float
) -> Floats:
    """Return the share of sensors that deliver at least so much, in many draws of the losses."""
    if isinstance(forecast, Mesh):
        trials = _meshes(links, positions, forecast)
    else:
        trials = _stars(links, positions, forecast.messages)
    return np.array([np.mean(delivery[:n_sensors] >= least) for delivery in trials])


def _errors(links: ChannelLinks, positions: Floats, pairs: Indices) -> Iterator[Floats]:
    """Yield the dB by which real losses might exceed the model's."""
    errors, rng = SharedErrors.of(links.channel), np.random.default_rng(0)
    spreads = links.spreads(positions, *pairs)
    n_trials = FOR_DELIVERY.n_trials(len(spreads)) if spreads.any() else 1
    # The whole site's error sets the range, so it is spread evenly and not drawn.
    for of_site in scipy.special.ndtri((np.arange(n_trials) + 0.5) / n_trials):
        yield spreads * errors.drawn(pairs, 1, rng, of_site)[0]


def _stars(links: ChannelLinks, positions: Floats, messages: Floats) -> Iterator[Floats]:
    losses, n = links.to_sinks(positions), links.n_sensors
    pairs = np.indices(losses.shape).reshape(2, -1) + np.array([[0], [n]])
    in_range = links.sinks_in_range(positions).any(axis=1)
    middle = star_of(links, losses, messages)
    # The quick form's losses are scaled to the full form's, which is too slow for every trial.
    excess = max((1 - middle.full).sum() / ((1 - middle.quick).sum() + 1e-300), 1)
    for error in _errors(links, positions, pairs):
        star = star_of(links, losses + error.reshape(losses.shape), messages)
        yield in_range * (1 - excess * (1 - star.quick))


def _meshes(links: ChannelLinks, positions: Floats, mesh: Mesh) -> Iterator[Floats]:
    """Each message takes its likeliest route, over an air as crowded as the plan's."""
    n, size = links.n_sensors, len(positions)
    pairs = _possible_links(positions, mesh.table.ends, n, FOR_DELIVERY)
    margins = links.largest_margins(positions, *pairs)
    ways, of_pair = Topology(links, n, n, is_mesh=True).directed(pairs)
    senders, targets = ways.astype(np.int32)
    clear = np.ones(size)
    np.minimum.at(clear, mesh.senders, mesh.clear)
    for error in _errors(links, positions, pairs):
        hops = mesh.hop(heard(margins - error, links.channel.fading)[of_pair] * clear[senders])
        # Edges run from receiver to sender, so that one search from the sinks serves all.
        edges = 1e-12 - np.log(hops + 1e-300), (targets, senders)
        costs = scipy.sparse.csr_array(edges, (size, size))
        yield np.exp(-scipy.sparse.csgraph.dijkstra(costs, indices=range(n, size), min_only=True))


def _possible_links(positions: Floats, used: Indices, n: int, sampling: Sampling) -> Indices:
    """Return the links in use and those to near nodes, once each and with the lower node first."""
    near = nearest_nodes(positions, n, sampling.near_sinks, sampling.near_sensors)
    pairs = np.column_stack([np.arange(n).repeat(near.shape[1]), near.ravel()])
    pairs = np.unique(np.sort(np.vstack([used, pairs]), axis=1), axis=0)
    return pairs[pairs[:, 0] != pairs[:, 1]].T


def expected_cut_off(
    links: ChannelLinks, positions: Floats, used: Indices, n_sensors: int, *, is_mesh: bool
) -> float:
    """A link works if its sturdiest mode bears its real loss. A node with no route now has none."""
    n, nodes = links.n_sensors, np.arange(len(positions))
    has_route = np.isin(nodes, used[:, 0]) | (nodes >= n)
    sampling = FOR_ROUTES if is_mesh else FOR_ROUTES._replace(near_sensors=0)
    pairs = _possible_links(positions, used, n, sampling)
    pairs = pairs[:, has_route[pairs].all(axis=0)]
    room = links.largest_margins(positions, *pairs) / (links.spreads(positions, *pairs) + 1e-12)
    if is_mesh:
        is_likely = room > -5
        return _cut_off_in_draws(links, pairs[:, is_likely], room[is_likely], n_sensors)
    # Given the error that a sensor's links share, each fails on its own.
    shared, lost = sum(SharedErrors.of(links.channel)), 0.0
    points, weights = np.polynomial.hermite_e.hermegauss(32)
    for error, weight in zip(points * shared**0.5, weights / weights.sum(), strict=True):
        logs = scipy.special.log_ndtr((error - room) / (1 - shared) ** 0.5)
        lost += weight * np.exp(np.bincount(pairs[0], logs, n)[:n_sensors]).sum()
    return max(float(lost), float(np.sum(~has_route[:n_sensors])))


def _cut_off_in_draws(links: ChannelLinks, pairs: Indices, room: Floats, n_sensors: int) -> float:
    """Draw many networks side by side. In each, node n stands for all the sinks."""
    n, errors, rng = links.n_sensors, SharedErrors.of(links.channel), np.random.default_rng(0)
    n_trials = FOR_ROUTES.n_trials(len(room) + n)
    batch = min(max(LINKS_AT_ONCE // (len(room) + n), 1), n_trials)
    ends, lost = np.minimum(pairs, n), []
    has_leaf = np.zeros(len(room), bool) if links.leaves is None else links.leaves[pairs].any(0)
    for _ in range(n_trials // batch):
        works = errors.drawn(pairs, batch, rng) < room
        trial, link = np.nonzero(works & ~has_leaf)
        edges = np.ones(len(link), bool), tuple(trial * (n + 1) + end[link] for end in ends)
        graph = scipy.sparse.coo_array(edges, shape=(batch * (n + 1),) * 2)
        groups = scipy.sparse.csgraph.connected_components(graph, directed=False)[1]
        is_home = groups.reshape(batch, n + 1) == groups[n :: n + 1, None]
        # A node that forwards nothing joins no others, so it is attached last.
        trial, link = np.nonzero(works & has_leaf)
        is_attached = is_home[trial, ends[:, link]].any(axis=0)
        is_home[trial[is_attached], ends[:, link[is_attached]]] = True
        lost.append((~is_home[:, :n_sensors]).sum(axis=1).mean())
    return float(np.mean(lost))
