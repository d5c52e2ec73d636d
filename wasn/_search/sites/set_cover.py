"""The cheapest columns that cover the rows, by HiGHS, with the bound that it proves."""

import math
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ..._base.linear_program import LinearProgram, columns_of
from ..._core.support.types import Floats, Indices
from ..control import Control

MAX_NODES = 300  # of branch and bound
BATCH, MAX_COMPARED = 256, 30_000
ROWS_AT_ONCE, MAX_ROUNDS = 600, 40


class Cover(NamedTuple):
    chosen: Indices
    bound: float  # no cover costs less


def set_cover(
    covers: sparse.csc_array,
    times: Indices,
    control: Control,
    *,
    prices: Floats | None = None,
    spared: int = 0,
    exact: bool = True,
    most_branched: float = math.inf,
    n_nodes: int = MAX_NODES,
) -> Cover | None:
    """Cover row i at least ``times[i]`` times, in all rows but ``spared``. None if that cannot be.

    With more than ``most_branched`` useful columns, the bound is only that of the relaxation.
    """
    rows = sparse.csr_array(covers, dtype=np.float32)
    room = np.diff(rows.indptr) - times
    if (spared := spared - int(np.sum(room < 0))) < 0:
        return None
    # The hardest rows come first, as they alone nearly settle the cover.
    kept = np.flatnonzero((times > 0) & (room >= 0))
    kept = kept[np.argsort(room[kept], kind="stable")]
    rows, times = rows[kept], times[kept]
    if len(times) <= spared:
        return Cover(np.zeros(0, dtype=np.intp), 0)
    costs, covers = np.ones(rows.shape[1]) if prices is None else prices, rows.tocsc()
    chosen = greedy_cover(covers, times, prices=prices, spared=spared)
    bound = np.sort(costs)[: np.sort(times)[-1 - spared]].sum().item()
    if costs[chosen].sum() <= bound or control.stop_reason or not exact:
        return Cover(chosen, bound)
    columns = np.arange(len(costs))
    if prices is None and len(columns) <= 5 * most_branched:
        columns = _undominated(covers, int(times.max()), control)
    is_whole, rows = len(columns) <= most_branched, rows[:, columns]
    gap = 0.999 if prices is None else 1e-6  # a count is whole
    taken = np.arange(min(len(times), ROWS_AT_ONCE + 2 * spared))
    for _ in range(MAX_ROUNDS):
        program = _program(rows[taken], times[taken], costs[columns], spared, is_whole)
        program.set(mip_max_nodes=n_nodes, mip_rel_gap=0, mip_abs_gap=gap)
        is_solved = program.solve(control.seconds_left / 2)
        if not program.is_feasible:
            break
        shares = program.values[: len(columns)]
        proven = program.bound if is_whole else costs[columns] @ shares * is_solved
        bound = max(bound, proven if prices is not None else math.ceil(max(proven, 0) - 1e-3))
        if not is_whole:
            break
        short = np.flatnonzero(rows @ (shares > 0.5) < times)
        found = greedy_cover(covers, times, columns[shares > 0.5], prices=prices, spared=spared)
        chosen = min(chosen, found, key=lambda some: costs[some].sum())
        if len(short) <= spared or costs[chosen].sum() <= bound + 1e-6 or not is_solved:
            break
        taken = np.append(taken, np.setdiff1d(short, taken)[:ROWS_AT_ONCE])
    return Cover(chosen, bound)


def _program(
    rows: sparse.csr_array, times: Indices, costs: Floats, spared: int, is_whole: bool
) -> LinearProgram:
    """A last row counts those that are spared, by a column for each."""
    n = len(times)
    program = LinearProgram(np.append(times, 0), np.append(np.full(n, np.inf), spared))
    if not is_whole:
        program.set(solver="ipm", run_crossover="off")
    program.add(costs, rows.tocsc().astype(float), 1.0, whole=is_whole)
    if spared:
        excuses = columns_of([np.arange(n), np.full(n, n)], [1.0 * times, np.ones(n)], n + 1)
        program.add(np.zeros(n), excuses, 1.0, whole=is_whole)
    return program


def greedy_cover(
    covers: sparse.csc_array,
    times: Indices,
    start: Indices | None = None,
    *,
    prices: Floats | None = None,
    spared: int = 0,
) -> Indices:
    """Add the best column for its price until enough are covered. Then drop any to spare."""
    chosen, costs = [] if start is None else start.tolist(), np.ones(covers.shape[1])
    costs = costs if prices is None else prices + 1e-12
    short = times - covers[:, chosen].sum(axis=1)
    while np.count_nonzero(short > 0) > spared:
        gains = covers.T @ (short > 0).astype(np.float32) / costs
        gains[chosen] = -1
        chosen.append(int(gains.argmax()))
        short[_rows(covers, chosen[-1])] -= 1
    for column in sorted(chosen, key=lambda column: -costs[column]):
        rows = _rows(covers, column)
        if np.count_nonzero(short > 0) + np.count_nonzero(short[rows] == 0) <= spared:
            short[rows] += 1
            chosen.remove(column)
    return np.array(chosen, dtype=np.intp)


def _rows(covers: sparse.csc_array, column: int) -> Indices:
    return covers.indices[covers.indptr[column] : covers.indptr[column + 1]]


def _undominated(covers: sparse.csc_array, times: int, control: Control) -> Indices:
    """Drop a column if ``times`` others, which are kept, each cover all that it does."""
    sizes = covers.sum(axis=0)
    order, kept = np.argsort(-sizes, kind="stable")[: np.count_nonzero(sizes)], np.zeros(0, np.intp)
    for first in range(0, len(order), BATCH):
        if len(order) > MAX_COMPARED or control.stop_reason:
            return np.append(kept, order[first:])
        batch = order[first : first + BATCH]
        shared = (covers[:, batch].T @ covers[:, np.append(kept, batch)]).toarray()
        n_better = np.tril(shared == sizes[batch, None], len(kept) - 1).sum(axis=1)
        kept = np.append(kept, batch[n_better < times])
    return kept
