"""From flows on links, which may loop, to split routes, which may not."""

from ..routes.graph cimport Graph
from ..support.arrays cimport Arena, doubles, ints, new_doubles, new_ints

cdef enum:
    NEW, ON_PATH, DELIVERS, DEAD_END


cdef int cancel_loop(
    const int* path, int depth, int first, const int* link, double* flow
) noexcept nogil:
    """Empty the weakest link of the loop that ends the path, and return its depth."""
    cdef int k = depth, weakest = depth
    while path[k] != first:
        k -= 1
        if flow[link[path[k]]] <= flow[link[path[weakest]]]:
            weakest = k
    cdef double least = flow[link[path[weakest]]]
    for k in range(k, depth + 1):
        flow[link[path[k]]] -= least
    return weakest


cdef void deliver(
    int n, const int* start, const int* target, double* flow, int* scratch
) noexcept nogil:
    """Cancel every loop, and any trickle that rounding sent to a sensor with no way on.

    It is a depth-first search, in which `link[i]` is the first link of i not yet dealt with.
    """
    cdef int* link = scratch
    cdef int* state = scratch + n
    cdef int* path = scratch + 2 * n
    cdef int root, i, k, depth, weakest
    for i in range(n):
        link[i], state[i] = start[i], NEW
    for root in range(n):
        path[0], depth = root, 0 if state[root] == NEW else -1
        while depth >= 0:
            i = path[depth]
            state[i], k = ON_PATH, link[i]
            if k == start[i + 1]:
                state[i] = DEAD_END
                depth -= 1
                for k in range(start[i], start[i + 1]):
                    if flow[k]:
                        state[i] = DELIVERS
            elif flow[k] == 0 or target[k] >= n or state[target[k]] == DELIVERS:
                link[i] += 1
            elif state[target[k]] == DEAD_END:
                flow[k] = 0
            elif state[target[k]] == NEW:
                depth += 1
                path[depth] = target[k]
            else:
                weakest = cancel_loop(path, depth, target[k], link, flow)
                while depth > weakest:
                    state[path[depth]] = NEW
                    depth -= 1


def routes_from(senders, targets, flows, Graph fallback not None):
    """The routes of these flows. A sensor that sends nothing follows the fallback tree.

    The links are in order of sender. A sensor with no link in either has none in the result.
    """
    cdef int i, k, n = fallback.n_sensors, count = len(senders), used = 0
    cdef const int* sender = ints(senders, count)
    cdef const int* target = ints(targets, count)
    cdef const double* given = doubles(flows, count)
    cdef Arena arena = Arena()
    cdef double* flow = <double*>arena.take(count, sizeof(double))
    cdef int* start = <int*>arena.take(4 * n + 1, sizeof(int))
    cdef double sent
    cdef bint is_split = False
    k = 0
    for i in range(n + 1):
        while k < count and sender[k] < i:
            flow[k] = max(given[k], 0)
            k += 1
        start[i] = k
    deliver(n, start, target, flow, start + n + 1)

    kept, starts, shares = new_ints(count + n), new_ints(n + 1), new_doubles(count + n)
    cdef int* kept_target = ints(kept, count + n)
    cdef int* kept_start = ints(starts, n + 1)
    cdef double* share = doubles(shares, count + n)
    for i in range(n):
        kept_start[i], sent = used, 0
        for k in range(start[i], start[i + 1]):
            sent += flow[k]
        for k in range(start[i], start[i + 1]):
            if flow[k]:
                kept_target[used], share[used] = target[k], flow[k] / sent
                used += 1
        if not sent and fallback.target[i] >= 0:
            kept_target[used], share[used] = fallback.target[i], 1
            used += 1
        is_split |= used - kept_start[i] > 1
    kept_start[n] = used
    if is_split:
        return Graph(fallback.n_nodes, kept[:used].copy(), starts, shares[:used].copy())
    tree = new_ints(n)
    cdef int* next_hop = ints(tree, n)
    for i in range(n):
        next_hop[i] = kept_target[kept_start[i]] if kept_start[i] < kept_start[i + 1] else -1
    return Graph(fallback.n_nodes, tree)
