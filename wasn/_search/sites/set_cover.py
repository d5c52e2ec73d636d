"""The fewest columns that cover every row, by HiGHS, with the bound that it proves."""

import math
from typing import NamedTuple

import numpy as np
import scipy
from scipy import sparse

from ..._core.support.types import Indices
from ..control import Control

MAX_NODES, MAX_SECONDS = 300, 8.0  # of branch and bound. Only a hard cover meets the second limit.
BATCH, MAX_COMPARED = 256, 30_000


class Cover(NamedTuple):
    chosen: Indices
    bound: int  # no cover has fewer


def set_cover(
    covers: sparse.csc_array, times: Indices, control: Control, *, exact: bool = True
) -> Cover | None:
    """Cover row i at least ``times[i]`` times. Returns None if all the columns together do not."""
    covers = sparse.csc_array(sparse.csr_array(covers, dtype=np.float32)[times > 0])
    times = times[times > 0]
    if not len(times):
        return Cover(np.zeros(0, dtype=np.intp), 0)
    if (covers.sum(axis=1) < times).any():
        return None
    best = Cover(greedy_cover(covers, times), int(times.max()))
    if len(best.chosen) == best.bound or control.stop_reason or not exact:
        return best
    columns = _undominated(covers, int(times.max()), control)
    ones, matrix = np.ones(len(columns)), covers[:, columns].astype(float)
    # SciPy 1.13 gives HiGHS no wider indices.
    matrix.indices, matrix.indptr = matrix.indices.astype(np.int32), matrix.indptr.astype(np.int32)
    found = scipy.optimize.milp(
        ones,
        integrality=ones,
        bounds=(0, 1),
        constraints=scipy.optimize.LinearConstraint(matrix, lb=times),
        options={"node_limit": MAX_NODES, "time_limit": min(MAX_SECONDS, control.seconds_left / 2)},
    )
    if found.x is not None and round(found.fun) < len(best.chosen):
        best = best._replace(chosen=columns[found.x > 0.5])
    proven = found.get("mip_dual_bound")
    if proven is None or not math.isfinite(proven):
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
