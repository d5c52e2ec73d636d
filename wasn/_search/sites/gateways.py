"""The fewest new sinks, among candidates, for senders that stay where they are."""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components, dijkstra
from scipy.spatial import KDTree

from ..._core.support.types import Floats, Indices
from ..._needs.needs import Needs
from ..._radio.links.topology import Topology, matrix_of
from ..control import Control
from .set_cover import Cover, set_cover

BATCH = 50_000  # links, between looks at the clock
MAX_CROSSINGS = 8000


def fewest_gateways(
    topology: Topology,
    needs: Needs,
    positions: Floats,
    n_installed: int,
    candidates: Floats,
    control: Control,
    *,
    exact: bool = True,
) -> Cover | None:
    """Return candidates that give every sender its routes, with the first ``n_installed`` sinks."""
    n = topology.n_senders
    sinks = np.vstack([positions[n : n + n_installed], candidates])
    kinds = np.minimum(n + np.arange(len(sinks)), n + n_installed)  # the first new sink, for all
    hears = _hearing(topology, positions[:n], sinks, kinds, control)
    if hears is None:
        return None
    groups, times = groups_of(topology, needs, positions)
    covers = sparse.csc_array(groups @ hears > 0)
    times = times - covers[:, :n_installed].sum(axis=1)
    return set_cover(covers[:, n_installed:], times, control, exact=exact)


def rim_crossings(sensors: Floats, reach: float) -> Floats:
    """Return where the rims of discs cross. Some fewest discs that hear all are centred there."""
    tree, reach = KDTree(sensors), reach * (1 - 1e-7)
    if tree.count_neighbors(tree, 2 * reach) > 100 * MAX_CROSSINGS:
        return sensors[:0]
    first, second = tree.query_pairs(2 * reach, output_type="ndarray").T
    step = len(first) * 2 // MAX_CROSSINGS + 1
    crossings = circles_meet(sensors[first[::step]], reach, sensors[second[::step]], reach)
    return crossings.reshape(-1, 2)


def circles_meet(a: Floats, from_a: Floats | float, b: Floats, from_b: Floats | float) -> Floats:
    """Return both points at these distances from a and b, or points on their line if none is."""
    span = b - a
    length2 = np.maximum((span**2).sum(axis=-1), 1e-100)
    along = np.clip((from_a**2 - from_b**2 + length2) / (2 * length2), -1e3, 1e3)
    across = np.sqrt(np.maximum(from_a**2 / length2 - along**2, 0))
    foot, side = a + along[..., None] * span, across[..., None] * span[..., ::-1] * (-1, 1)
    return np.array([foot + side, foot - side])


def _hearing(
    topology: Topology, senders: Floats, sinks: Floats, kinds: Indices, control: Control
) -> sparse.csc_array | None:
    n, columns = len(senders), []
    n_batches = min(len(sinks) * n // BATCH + 1, len(sinks))
    for batch in np.array_split(np.arange(len(sinks)), n_batches):
        if control.stop_reason:
            return None
        nodes = np.tile(np.arange(n), len(batch))
        strain = topology.links.strain(
            nodes, senders[nodes], np.repeat(kinds[batch], n), np.repeat(sinks[batch], n, axis=0)
        )
        columns.append(sparse.csc_array(strain.reshape(-1, n).T <= 1, dtype=np.float32))
    return sparse.hstack(columns, format="csc")


def groups_of(
    topology: Topology, needs: Needs, positions: Floats
) -> tuple[sparse.csr_array, Indices]:
    """Return sets of senders, and how many sinks must hear some member of each."""
    n = topology.n_senders
    if not topology.is_mesh:
        return sparse.eye_array(n, dtype=np.float32, format="csr"), np.full(n, 1 + needs.survive)
    pairs = topology.all_working(positions)
    pairs = pairs[:, pairs[1] < n]
    if topology.links.leaves is not None:  # links then work one way, so each sensor has its own set
        reached = _within_hops(topology, pairs, needs.max_hops or n)
        return reached, np.ones(topology.n_sensors, dtype=np.intp)
    mesh = matrix_of(pairs, n)
    part = connected_components(mesh)[1]
    groups = [_members(part, np.arange(n), n)]
    times = [np.full(groups[0].shape[0], 1 + needs.survive)]
    if needs.max_hops:
        groups.append(_within_hops(topology, pairs, needs.max_hops))
    for dead in range(n * needs.survive):
        rest = np.flatnonzero((part == part[dead]) & (np.arange(n) != dead))
        if len(rest):
            groups.append(_members(connected_components(mesh[rest][:, rest])[1], rest, n))
    times += [np.ones(group.shape[0], dtype=np.intp) for group in groups[1:]]
    return sparse.vstack(groups, format="csr"), np.concatenate(times)


def _within_hops(topology: Topology, pairs: Indices, most: int) -> sparse.csr_array:
    """Return the senders that could make the last hop of each sensor. Relays have no such limit."""
    n, ends = topology.n_senders, topology.directed(pairs)[0].astype(np.int32)
    ways = sparse.csr_array((np.ones(ends.shape[1]), tuple(ends)), (n, n))
    hops = dijkstra(ways, indices=np.arange(topology.n_sensors), unweighted=True, limit=most - 1)
    return sparse.csr_array(np.isfinite(hops), dtype=np.float32)


def _members(labels: Indices, nodes: Indices, n: int) -> sparse.csr_array:
    entries = np.ones(len(nodes), np.float32), (labels, nodes)
    return sparse.csr_array(entries, (labels.max() + 1, n))
