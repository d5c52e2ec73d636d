"""Routes as the kernels' graph: from a split matrix, back to one, and costs along them."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
import scipy
from scipy import sparse

from ..._base import checks
from ..._core.routes.graph import CycleError, Graph
from ..._core.support.types import Flags, Floats, Indices, Ints

ROW_TOLERANCE = 1e-9


def graph_of(split: Any, n_sensors: int, n_nodes: int, *, empty_rows: bool = False) -> Graph:
    """Return the graph of a dense or sparse S. ``empty_rows`` admits sensors with no route."""
    given = split if sparse.issparse(split) else checks.floats("split", split)
    if given.shape != (n_sensors, n_nodes):
        raise ValueError(
            f"split must have shape {(n_sensors, n_nodes)}, a row for each sensor and a column "
            f"for each sensor and sink, not {given.shape}"
        )
    matrix = sparse.csr_array(given, dtype=np.float64, copy=True)
    matrix.sum_duplicates()
    matrix.eliminate_zeros()  # a stored zero is no link
    senders = np.repeat(np.arange(n_sensors), np.diff(matrix.indptr))
    wrong = np.flatnonzero(~((matrix.data >= 0) & (matrix.data <= 1 + ROW_TOLERANCE)))
    if wrong.size:
        raise ValueError(
            "split must hold finite shares from 0 to 1, with none negative or NaN, but "
            f"split[{senders[wrong[0]]}, {matrix.indices[wrong[0]]}] is {matrix.data[wrong[0]]}"
        )
    sums = np.bincount(senders, matrix.data, n_sensors)
    wrong = np.flatnonzero((np.abs(sums - 1) > ROW_TOLERANCE) & ~(empty_rows & (sums == 0)))
    if wrong.size:
        raise ValueError(
            f"each row of split must sum to 1, but row {wrong[0]} sums to {sums[wrong[0]]:.12g}"
        )
    targets, starts = matrix.indices.astype(np.int32), matrix.indptr.astype(np.int32)
    try:
        if (matrix.data == 1).all():
            next_hop = np.full(n_sensors, -1, dtype=np.int32)
            next_hop[senders] = targets
            return Graph(n_nodes, next_hop)
        return Graph(n_nodes, targets, starts, matrix.data)
    except CycleError as error:
        cycle = _find_cycle(senders, targets, is_fed_by_cycle=error.args[0])
        shown = " → ".join(map(str, cycle[:12])) + (" → …" if len(cycle) > 12 else "")
        raise ValueError(f"routes must have no cycle, but sensors {shown} form one") from None


def split_of(graph: Graph) -> sparse.csr_array:
    shape = (graph.n_sensors, graph.n_nodes)
    if graph.starts is not None:
        return sparse.csr_array((graph.shares, graph.targets, graph.starts), shape, copy=True)
    linked = graph.targets >= 0
    starts = np.concatenate([[0], linked]).cumsum(dtype=np.int32)
    return sparse.csr_array((np.ones(starts[-1]), graph.targets[linked], starts), shape)


def _find_cycle(senders: np.ndarray, targets: Ints, is_fed_by_cycle: Flags) -> list[int]:
    """Walk upstream among the sensors that a cycle feeds, until one repeats."""
    stuck = is_fed_by_cycle[senders]
    upstream = dict(zip(targets[stuck].tolist(), senders[stuck].tolist(), strict=True))
    place: dict[int, int] = {}
    sensor = int(is_fed_by_cycle.argmax())
    while sensor not in place:
        place[sensor] = len(place)
        sensor = upstream[sensor]
    return [sensor, *reversed(list(place)[place[sensor] :])]


def path_costs_along(
    graph: Graph,
    energies: Callable[[Indices, Indices], tuple[Floats, Floats | float]],
    prices: Floats | None,
    exits: Floats | None = None,
) -> Floats:
    """Return g. ``energies`` gives what the senders of some links spend, and their receivers."""
    split, n, m = split_of(graph), graph.n_sensors, graph.n_nodes - graph.n_sensors
    senders = np.repeat(np.arange(n), np.diff(split.indptr))
    sending, receiving = energies(senders, split.indices)
    price = np.append(np.ones(n) if prices is None else prices, np.zeros(m))
    costs = np.where(sending < np.inf, price[senders], 1) * sending
    costs = (costs + price[split.indices] * receiving).tolist()
    starts, targets, shares = (a.tolist() for a in (split.indptr, split.indices, split.data))
    onward = [0.0] * n + ([0.0] * m if exits is None else exits.tolist())
    for i in graph.order[::-1].tolist():
        links = range(starts[i], starts[i + 1])
        paths = (shares[k] * (costs[k] + onward[targets[k]]) for k in links)
        onward[i] = sum(paths) if links else math.inf
    return np.array(onward[:n])


def nearest_nodes(positions: Floats, n: int, n_sinks: int, n_sensors: int) -> Ints:
    """Return a row for each of the n sensors: its nearest sinks, and sensors, itself among them."""
    columns = []
    for first, last, most in (n, len(positions), n_sinks), (0, n, n_sensors):
        if most:
            ranks = np.arange(1, min(most, last - first) + 1)
            tree = scipy.spatial.KDTree(positions[first:last])
            columns.append(first + tree.query(positions[:n], ranks)[1])
    return np.hstack(columns).astype(np.int32)
