"""Routes as a graph with no cycles: the path costs g and the flows F of any split matrix."""

cimport cython
from libc.math cimport INFINITY
from libc.string cimport memset

from .arrays cimport doubles, ints, new_doubles, new_ints, points
from .geometry cimport Point, distance2
from .links cimport LinkCost, link_cost_of, send_cost


class CycleError(ValueError):
    """The routes loop. The argument holds, for each sensor, whether a loop feeds it."""


cdef int sort_upstream_first(Graph self, int* waiting) noexcept nogil:
    """Kahn's ordering. Returns how many sensors it placed, which a cycle leaves short."""
    cdef int* queue = self.upstream_first
    cdef int i, j, link, head = 0, tail = 0, n = self.n_sensors
    memset(waiting, 0, (self.n_nodes + 1) * sizeof(int))
    waiting += 1  # so that a missing link, -1, has a place to count
    for link in range(self.n_links):
        waiting[self.target[link]] += 1
    self.is_whole = True
    for i in range(n):
        self.is_whole &= first_link(self, i) < end_link(self, i)
        queue[tail] = i
        tail += waiting[i] == 0
    while head < tail:
        i = queue[head]
        head += 1
        for link in range(first_link(self, i), end_link(self, i)):
            j = self.target[link]
            waiting[j] -= 1
            queue[tail] = j
            tail += (waiting[j] == 0) & (j < n)
    return tail


@cython.final
cdef class Graph:
    """Each sensor's next hop (-1 for none), or with `starts` and `shares` the rows of S as CSR."""

    def __cinit__(self, int n_nodes, targets, starts=None, shares=None):
        self.n_nodes, self.n_links = n_nodes, len(targets)
        self.n_sensors = self.n_links if starts is None else len(starts) - 1
        self.targets, self.starts, self.shares = targets, starts, shares
        self.target = ints(targets, self.n_links)
        if starts is not None:
            self.start = ints(starts, self.n_sensors + 1)
            self.share = doubles(shares, self.n_links)
        order, counts = new_ints(self.n_sensors + 1), new_ints(n_nodes + 1)
        self.upstream_first = ints(order, self.n_sensors + 1)
        self.order = order[: self.n_sensors]
        cdef int* waiting = ints(counts, n_nodes + 1)
        cdef int placed
        with nogil:
            placed = sort_upstream_first(self, waiting)
        if placed < self.n_sensors:
            raise CycleError(counts[1 : self.n_sensors + 1] > 0)

    def __reduce__(self):
        return Graph, (self.n_nodes, self.targets, self.starts, self.shares)

    def path_costs(self, positions, terms, exits=None, prices=None):
        """g for each sensor: infinite if some of its data cannot reach a sink.

        `exits` is what a bit still costs once it is at each sink. `prices` scales the energy
        that each sensor spends.
        """
        cdef int i, j, k, link, n = self.n_sensors
        cdef LinkCost cost = link_cost_of(terms)
        cdef const Point* at = points(positions, self.n_nodes)
        cdef const double* exit_cost = NULL if exits is None else doubles(exits, self.n_nodes - n)
        cdef const double* price = NULL if prices is None else doubles(prices, n)
        result, onward_costs = new_doubles(n), new_doubles(self.n_nodes)
        cdef double* g = doubles(result, n)
        cdef double* onward = doubles(onward_costs, self.n_nodes)
        cdef double total, own
        with nogil:
            for j in range(n, self.n_nodes):
                onward[j] = exit_cost[j - n] if exit_cost else 0
            for k in range(n - 1, -1, -1):
                i = self.upstream_first[k]
                own = price[i] if price else 1
                total = 0 if first_link(self, i) < end_link(self, i) else INFINITY
                for link in range(first_link(self, i), end_link(self, i)):
                    j = self.target[link]
                    total += share_of(self, link) * (
                        send_cost(&cost, distance2(at[i], at[j]), own) + onward[j]
                    )
                g[i], onward[i] = total, total + own * cost.receive
        return result

    def throughput(self, rates):
        """All that each node sends, its own data included, or that a sink receives."""
        cdef int i, k, link, n = self.n_sensors
        cdef const double* rate = doubles(rates, n)
        result = new_doubles(self.n_nodes)
        cdef double* flow = doubles(result, self.n_nodes)
        with nogil:
            for i in range(self.n_nodes):
                flow[i] = rate[i] if i < n else 0
            for k in range(n):
                i = self.upstream_first[k]
                for link in range(first_link(self, i), end_link(self, i)):
                    flow[self.target[link]] += share_of(self, link) * flow[i]
        return result

    def hops(self):
        """The links on each sensor's longest path."""
        cdef int i, j, k, link, n = self.n_sensors
        result = new_ints(n)
        cdef int* count = ints(result, n)
        with nogil:
            for k in range(n - 1, -1, -1):
                i = self.upstream_first[k]
                count[i] = 0
                for link in range(first_link(self, i), end_link(self, i)):
                    j = self.target[link]
                    count[i] = max(count[i], 1 + (count[j] if j < n else 0))
        return result
