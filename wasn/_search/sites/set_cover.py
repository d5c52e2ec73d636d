"""The fewest columns that cover every row, by HiGHS, with the bound that it proves."""

import math
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ..._base.linear_program import LinearProgram
from ..._core.support.types import Indices
from ..control import Control

MAX_NODES = 300  # of branch and bound
BATCH, MAX_COMPARED = 256, 30_000


class Cover(NamedTuple):
    chosen: Indices
    bound: int  # no cover has fewer


def set_cover(
    covers: sparse.csc_array,
    times: Indices,
    control: Control,
    *,
    exact: bool = True,
    most_branched: float = math.inf,
) -> Cover | None:
    """Cover row i at least ``times[i]`` times. Returns None if all the columns together do not.

    With more than ``most_branched`` useful columns, the bound is only that of the relaxation.
    """
    covers = sparse.csc_array(sparse.csr_array(covers, dtype=np.float32)[times > 0])
    times = times[times > 0]
    if not len(times):
        return Cover(np.zeros(0, dtype=np.intp), 0)
    if (covers.sum(axis=1) < times).any():
        return None
    best = Cover(greedy_cover(covers, times), int(times.max()))
    if len(best.chosen) == best.bound or control.stop_reason or not exact:
        return best
    columns = np.arange(covers.shape[1])
    if len(columns) <= 5 * most_branched:
        columns = _undominated(covers, int(times.max()), control)
    program = LinearProgram(times, np.inf, mip_max_nodes=MAX_NODES, mip_abs_gap=0.999)
    is_whole = len(columns) <= most_branched
    program.set(solver="choose" if is_whole else "ipm", run_crossover="off")
    program.add(np.ones(len(columns)), covers[:, columns].astype(float), 1.0, whole=is_whole)
    is_solved = program.solve(control.seconds_left / 2)
    if not is_whole:
        return best._replace(bound=math.ceil(program.values.sum() - 1e-3)) if is_solved else best
    if program.is_feasible and len(chosen := columns[program.values > 0.5]) < len(best.chosen):
        best = best._replace(chosen=chosen)
    proven = program.bound
    if not math.isfinite(proven):
        return best
    return best._replace(bound=max(best.bound, math.ceil(proven - 1e-6)))


def greedy_cover(covers: sparse.csc_array, times: Indices, start: Indices | None = None) -> Indices:
    """Add the column that helps most until all rows are covered. Then drop those not needed."""
    chosen = [] if start is None else start.tolist()
    short = times - covers[:, chosen].sum(axis=1)
    while (short > 0).any():
        gains = covers.T @ (short > 0).astype(np.float32)
        gains[chosen] = -1
        chosen.append(int(gains.argmax()))
        short[_rows(covers, chosen[-1])] -= 1
    for column in list(chosen):
        if (short[_rows(covers, column)] < 0).all():
            short[_rows(covers, column)] += 1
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
