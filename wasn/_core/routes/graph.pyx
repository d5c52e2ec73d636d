"""Routes as a graph with no cycles: the path costs g and the flows F of any split matrix."""

cimport cython
from libc.math cimport INFINITY
from libc.string cimport memset

from ..support.arrays cimport doubles, ints, new_doubles, new_ints, points
from ..support.geometry cimport Point, distance2
from ..support.threads cimport poll
from .link_cost cimport LinkCost, link_cost_of, send_cost

cdef enum:
    GROUP_SIZE = 2048  # sensors, which fit in a core's cache

ctypedef struct Costing:
    void* graph
    LinkCost link
    const Point* at
    const double* exits
    const double* prices
    double* path_cost
    double* onward

ctypedef struct Flowing:
    void* graph
    const double* rates
    double* sent


class CycleError(ValueError):
    """The routes loop. The argument holds, for each sensor, whether a loop feeds it."""


cdef int sort_upstream_first(Graph self, int* waiting) except -1 nogil:
    """Kahn's ordering. Returns how many sensors it placed, which a cycle leaves short."""
    cdef int* queue = self.upstream_first
    cdef int i, j, link, head = 0, tail = 0, n = self.n_sensors
    memset(waiting, 0, (self.n_nodes + 1) * sizeof(int))
    waiting += 1  # so that a missing link, -1, has a place to count
    for link in range(self.n_links):
        poll(link)
        waiting[self.target[link]] += 1
    self.is_whole = True
    for i in range(n):
        self.is_whole &= first_link(self, i) < end_link(self, i)
        queue[tail] = i
        tail += waiting[i] == 0
    while head < tail:
        poll(head)
        i = queue[head]
        head += 1
        for link in range(first_link(self, i), end_link(self, i)):
            j = self.target[link]
            waiting[j] -= 1
            queue[tail] = j
            tail += (waiting[j] == 0) & (j < n)
    return tail


cdef int count_hops(Graph self, int* hops, int* groups) except -1 nogil:
    """Write each node's hops, and its group."""
    cdef int i, j, k, link, n = self.n_sensors
    for j in range(n, self.n_nodes):
        hops[j], groups[j] = 0, <long long>(j - n) * self.n_groups // (self.n_nodes - n)
    for k in range(n - 1, -1, -1):
        i = self.upstream_first[k]
        hops[i] = groups[i] = 0
        poll(k)
        for link in range(first_link(self, i), end_link(self, i)):
            j = self.target[link]
            hops[i], groups[i] = max(hops[i], hops[j] + 1), groups[j]
    return 0


cdef int sort_into_groups(Graph self, const int* groups, int* order) except -1 nogil:
    cdef int* starts = self.group_start
    cdef int i, k
    memset(starts, 0, (self.n_groups + 2) * sizeof(int))
    for i in range(self.n_sensors):
        starts[groups[i] + 2] += 1
    for k in range(self.n_groups):
        starts[k + 2] += starts[k + 1]
    for k in range(self.n_sensors):
        i = self.upstream_first[k]
        order[starts[groups[i] + 1]] = i
        starts[groups[i] + 1] += 1
        poll(k)
    return 0


cdef inline int cost_groups(Graph self, Costing c, int start, int stop) except -1 nogil:
    cdef int i, j, k, link, n = self.n_sensors
    cdef double total, own
    for j in range(first_sink(self, start), first_sink(self, stop)):
        c.onward[j] = c.exits[j - n] if c.exits else 0
    for k in range(self.group_start[stop] - 1, self.group_start[start] - 1, -1):
        i = self.upstream_first[k]
        own = c.prices[i] if c.prices else 1
        total = 0 if first_link(self, i) < end_link(self, i) else INFINITY
        for link in range(first_link(self, i), end_link(self, i)):
            j = self.target[link]
            total += share_of(self, link) * (
                send_cost(&c.link, distance2(c.at[i], c.at[j]), own) + c.onward[j]
            )
        c.path_cost[i], c.onward[i] = total, total + own * c.link.receive
        poll(k)
    return 0


cdef int find_costs(void* context, int start, int stop) except -1 nogil:
    return cost_groups(<Graph>(<Costing*>context).graph, (<Costing*>context)[0], start, stop)


cdef inline void flow_groups(Graph self, Flowing f, int start, int stop) noexcept nogil:
    cdef int i, k, link
    for i in range(first_sink(self, start), first_sink(self, stop)):
        f.sent[i] = 0
    for k in range(self.group_start[start], self.group_start[stop]):
        f.sent[self.upstream_first[k]] = f.rates[self.upstream_first[k]]
    for k in range(self.group_start[start], self.group_start[stop]):
        i = self.upstream_first[k]
        for link in range(first_link(self, i), end_link(self, i)):
            f.sent[self.target[link]] += share_of(self, link) * f.sent[i]


cdef int find_flows(void* context, int start, int stop) except -1 nogil:
    flow_groups(<Graph>(<Flowing*>context).graph, (<Flowing*>context)[0], start, stop)
    return 0


@cython.final
cdef class Graph:
    """Each sensor's next hop (-1 for none), or with `starts` and `shares` the rows of S as CSR.

    `hops` counts the links on each node's longest path.
    """

    def __cinit__(self, int n_nodes, targets, starts=None, shares=None):
        self.n_nodes, self.n_links = n_nodes, len(targets)
        cdef int n = self.n_links if starts is None else len(starts) - 1
        self.n_sensors, self.n_groups = n, 1
        self.targets, self.starts, self.shares = targets, starts, shares
        self.target = ints(targets, self.n_links)
        if starts is not None:
            self.start, self.share = ints(starts, n + 1), doubles(shares, self.n_links)
        else:
            self.n_groups = max(min(n // GROUP_SIZE, n_nodes - n), 1)
        queue, counts = new_ints(n + 1), new_ints(n_nodes + 1)
        self.order = new_ints(n) if self.n_groups > 1 else queue[:n]
        self.hops, self.group_bounds = new_ints(n_nodes), new_ints(self.n_groups + 2)
        self.upstream_first = ints(queue, n + 1)
        self.group_start = ints(self.group_bounds, self.n_groups + 2)
        self.group_start[0], self.group_start[1] = 0, n
        cdef int* scratch = ints(counts, n_nodes + 1)
        cdef int* hops = ints(self.hops, n_nodes)
        cdef int* order = ints(self.order, n)
        with nogil:
            if sort_upstream_first(self, scratch) < n:
                with gil:
                    raise CycleError(counts[1 : n + 1] > 0)
            count_hops(self, hops, scratch)
            if self.n_groups > 1:
                sort_into_groups(self, scratch, order)
        self.upstream_first = order

    cdef int for_each_group(self, Task task, void* context, Threads threads) except -1 nogil:
        cdef int group
        if threads is not None:
            return threads.run(task, context, self.n_groups, 1)
        for group in range(self.n_groups):
            task(context, group, group + 1)
        return 0

    def __reduce__(self):
        return Graph, (self.n_nodes, self.targets, self.starts, self.shares)

    def path_costs(self, positions, terms, exits=None, prices=None, Threads threads=None):
        """g for each sensor: infinite if some of its data cannot reach a sink.

        `exits` is what a bit still costs once it is at each sink. `prices` scales the energy
        that each sensor spends.
        """
        cdef int n = self.n_sensors
        result, onward = new_doubles(n), new_doubles(self.n_nodes)
        cdef Costing costing = Costing(
            <void*>self, link_cost_of(terms), points(positions, self.n_nodes), NULL, NULL,
            doubles(result, n), doubles(onward, self.n_nodes),
        )
        if exits is not None:
            costing.exits = doubles(exits, self.n_nodes - n)
        if prices is not None:
            costing.prices = doubles(prices, n)
        with nogil:
            self.for_each_group(find_costs, &costing, threads)
        return result

    def throughput(self, rates, Threads threads=None):
        """All that each node sends, its own data included, or that a sink receives."""
        result = new_doubles(self.n_nodes)
        cdef Flowing flowing = Flowing(
            <void*>self, doubles(rates, self.n_sensors), doubles(result, self.n_nodes)
        )
        with nogil:
            self.for_each_group(find_flows, &flowing, threads)
        return result
