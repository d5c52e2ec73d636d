"""How many sensors a network is likely to lose, when real losses differ from the model's."""

import numpy as np
from scipy import sparse

from .._core.support.types import Floats, Indices
from .links.graphs import nearest_nodes
from .links.on_channel import LIMIT, ChannelLinks

NEAR_SENSORS, NEAR_SINKS = 24, 16  # to which each sensor could turn, besides its own next hops
MOST_TRIALS, LEAST_TRIALS, LINKS_DRAWN = 4000, 40, 4_000_000
LINKS_AT_ONCE = 1_000_000


def expected_cut_off(
    links: ChannelLinks, positions: Floats, used: Indices, n_sensors: int, *, relays: bool
) -> float:
    """A link works in its sturdiest mode with a chance of Φ(margin / spread), on its own."""
    from scipy.special import ndtr

    n = links.n_sensors
    senders, targets = _possible_links(positions, n, used, relays=relays).T
    limits = links.table[(targets >= n).astype(int), -1, LIMIT] + links.channel.margin_db
    chance = ndtr((limits - links.losses(positions, senders, targets)) / links.channel.spread_db)
    if relays:
        return _simulated(senders, np.minimum(targets, n), chance, n, n_sensors)
    all_fail = np.ones(n)
    np.multiply.at(all_fail, senders, 1 - chance)
    return float(all_fail.sum())


def _possible_links(positions: Floats, n: int, used: Indices, *, relays: bool) -> Indices:
    """Return each pair once, with the lower node first."""
    near = nearest_nodes(positions, n, NEAR_SINKS, NEAR_SENSORS * relays)
    pairs = np.column_stack([np.repeat(np.arange(n), near.shape[1]), near.ravel()])
    ends = np.unique(np.sort(np.vstack([used, pairs]), axis=1), axis=0)
    return ends[ends[:, 0] != ends[:, 1]]


def _simulated(senders: Indices, targets: Indices, chance: Floats, n: int, n_sensors: int) -> float:
    """Draw many networks side by side. In each, node n stands for all the sinks."""
    from scipy.sparse.csgraph import connected_components

    rng, lost = np.random.default_rng(0), []
    is_likely = chance > 1e-6
    senders, targets, chance = senders[is_likely], targets[is_likely], chance[is_likely]
    trials = int(np.clip(LINKS_DRAWN // (len(chance) + n), LEAST_TRIALS, MOST_TRIALS))
    batch = int(np.clip(LINKS_AT_ONCE // (len(chance) + n), 1, trials))
    for _ in range(trials // batch):
        trial, link = np.nonzero(rng.random((batch, len(chance))) < chance)
        ends = trial * (n + 1) + senders[link], trial * (n + 1) + targets[link]
        graph = sparse.coo_array((np.ones(len(link), bool), ends), shape=(batch * (n + 1),) * 2)
        groups = connected_components(graph, directed=False)[1].reshape(batch, n + 1)
        lost.append((groups[:, :n_sensors] != groups[:, -1:]).sum(axis=1).mean())
    return float(np.mean(lost))
