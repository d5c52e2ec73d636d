"""How real losses differ from the model's, and how many sensors a network is likely to lose."""

from typing import NamedTuple

import numpy as np
import scipy
from numpy.random import Generator
from scipy import sparse

from .._core.support.types import Flags, Floats, Indices
from .channel import Channel
from .links.graphs import nearest_nodes
from .links.on_channel import ChannelLinks

NEAR_SENSORS, NEAR_SINKS = 24, 16  # to which each sensor could turn, besides its own next hops
MOST_TRIALS, LEAST_TRIALS, LINKS_DRAWN = 4000, 40, 2_000_000
LINKS_AT_ONCE = 1_000_000
SITE_ERROR = 7.0  # dB, by which a whole site that has not been surveyed is off
CORRELATION, SURVEYED_CORRELATION = 0.5, 0.25  # between two links of one node


class SharedErrors(NamedTuple):
    """The shares of a link's variance that are the whole site's, and each of its two nodes'."""

    site: float
    node: float

    @classmethod
    def of(cls, channel: Channel) -> "SharedErrors":
        if channel.measured:
            return cls(0.0, SURVEYED_CORRELATION)
        site = min((SITE_ERROR / (channel.spread_db or 1)) ** 2, CORRELATION)
        return cls(site, CORRELATION - site)

    def drawn(
        self,
        senders: Indices,
        targets: Indices,
        n_trials: int,
        rng: Generator,
        of_site: float | None = None,
    ) -> Floats:
        """Return each trial's errors of some links, in spreads."""
        n_nodes = max(senders.max(initial=0), targets.max(initial=0)) + 1
        site, nodes, own = (rng.standard_normal((n_trials, n)) for n in (1, n_nodes, len(senders)))
        site = site if of_site is None else np.full_like(site, of_site)
        shared = self.site**0.5 * site + self.node**0.5 * (nodes[:, senders] + nodes[:, targets])
        return shared + (1 - self.site - 2 * self.node) ** 0.5 * own


def expected_cut_off(
    links: ChannelLinks, positions: Floats, used: Indices, n_sensors: int, *, relays: bool
) -> float:
    """A link works if its sturdiest mode bears its real loss. A node with no route now has none."""
    n, channel = links.n_sensors, links.channel
    has_route = np.isin(np.arange(len(positions)), used[:, 0]) | (np.arange(len(positions)) >= n)
    senders, targets = _possible_links(positions, used, has_route, n, relays=relays).T
    ends = links.ends(positions, senders, targets)
    margins = links.bearable[1 * (targets >= n)] - links.losses(positions, senders, targets)
    room = margins / (channel.spreads(*ends) + 1e-12)
    room[np.hypot(*(ends[0] - ends[2]).T) > links.radio.max_range] = -np.inf
    if (leaves := links.leaves) is not None:  # each keeps only the link that it uses
        is_used = np.isin(
            senders * len(positions) + targets, np.sort(used, axis=1) @ (len(positions), 1)
        )
        room[(leaves[senders] | leaves[targets]) & ~is_used] = -np.inf
    errors = SharedErrors.of(channel)
    if relays:
        return _simulated(senders, targets, room, errors, n, n_sensors)
    # Given the error that a sensor's links share, each fails on its own.
    shared, lost = errors.site + errors.node, 0.0
    points, weights = np.polynomial.hermite_e.hermegauss(32)
    for error, weight in zip(points * shared**0.5, weights / weights.sum(), strict=True):
        logs = scipy.special.log_ndtr((error - room) / (1 - shared) ** 0.5)
        lost += weight * np.exp(np.bincount(senders, logs, n)).sum()
    return max(float(lost), float(n - has_route[:n].sum()))


def _possible_links(
    positions: Floats, used: Indices, has_route: Flags, n: int, *, relays: bool
) -> Indices:
    """Return each pair once, with the lower node first."""
    near = nearest_nodes(positions, n, NEAR_SINKS, NEAR_SENSORS * relays)
    pairs = np.column_stack([np.repeat(np.arange(n), near.shape[1]), near.ravel()])
    ends = np.unique(np.sort(np.vstack([used, pairs]), axis=1), axis=0)
    return ends[(ends[:, 0] != ends[:, 1]) & has_route[ends].all(axis=1)]


def _simulated(
    senders: Indices, targets: Indices, room: Floats, errors: SharedErrors, n: int, n_sensors: int
) -> float:
    """Draw many networks side by side. In each, node n stands for all the sinks."""
    rng, lost, is_likely = np.random.default_rng(0), [], room > -5
    senders, targets, room = senders[is_likely], targets[is_likely], room[is_likely]
    trials = int(np.clip(LINKS_DRAWN // (len(room) + n), LEAST_TRIALS, MOST_TRIALS))
    batch = int(np.clip(LINKS_AT_ONCE // (len(room) + n), 1, trials))
    for _ in range(trials // batch):
        trial, link = np.nonzero(errors.drawn(senders, targets, batch, rng) < room)
        ends = trial * (n + 1) + senders[link], trial * (n + 1) + np.minimum(targets[link], n)
        graph = sparse.coo_array((np.ones(len(link), bool), ends), shape=(batch * (n + 1),) * 2)
        groups = sparse.csgraph.connected_components(graph, directed=False)[1].reshape(batch, n + 1)
        lost.append((groups[:, :n_sensors] != groups[:, -1:]).sum(axis=1).mean())
    return float(np.mean(lost))
