"""Keeps a figure of each pair of nodes, so that moving one node costs only its own links."""

import weakref
from collections.abc import Callable

import numpy as np

from ..._core.support.types import Floats, Indices

MOST_NODES = 1000  # whose table takes 8 MB
LEAST_PAIRS, LEAST_SHARE = 1500, 0.02  # fewer are worked out sooner than a table is copied

# By name, the last owner with its rows and table. Tables on the owners would add up over the plans
# of an undo history or a sweep. An entry is only ever replaced whole, so threads may share it.
_LAST: dict[str, tuple[weakref.ref[object], Floats, Floats]] = {}


def cached_pairs(
    owner: object,
    name: str,
    nodes: Callable[[], Floats],
    work_out: Callable[[Indices, Indices], Floats],
    senders: Indices,
    targets: Indices,
) -> Floats:
    """Return ``work_out(senders, targets)``, which is asked only about the pairs that are new.

    ``nodes`` gives a row for each node. A pair's figure must follow from the owner and its two rows
    alone.
    """
    if len(senders) < LEAST_PAIRS:
        return work_out(senders, targets)
    size = len(rows := nodes())
    if size > MOST_NODES or len(senders) < LEAST_SHARE * size**2:
        return work_out(senders, targets)
    table, is_asked = np.full((size, size), np.nan), np.zeros((size, size), bool)
    if last := _LAST.get(name):
        last_owner, last_rows, last_table = last
        if last_owner() is owner and last_rows.shape == rows.shape:
            is_same = (last_rows == rows).all(axis=1)
            np.copyto(table, last_table, where=np.outer(is_same, is_same))
    is_asked[senders, targets] = True
    first, second = np.nonzero(is_asked & np.isnan(table))
    table[first, second] = work_out(first, second)
    _LAST[name] = weakref.ref(owner), rows, table
    return table[senders, targets]
