from ..support.threads cimport Task, Threads


cdef class Graph:
    cdef readonly int n_sensors, n_nodes, n_links
    cdef readonly bint is_whole  # every sensor has a link
    cdef readonly object targets, starts, shares, order, hops
    cdef const int* target
    cdef const int* start  # NULL for a tree, where link i is sensor i's only one
    cdef const double* share
    cdef int* upstream_first  # the sensors, each before all that it sends to
    # A group is the trees of a run of sinks. No link joins two, so threads can share them.
    cdef int n_groups
    cdef object group_bounds
    cdef int* group_start  # in `upstream_first`

    cdef int for_each_group(self, Task task, void* context, Threads threads) except -1 nogil


cdef inline int first_sink(Graph graph, int group) noexcept nogil:
    cdef long long n_sinks = graph.n_nodes - graph.n_sensors
    return graph.n_sensors + <int>((group * n_sinks + graph.n_groups - 1) // graph.n_groups)


cdef inline int first_link(Graph graph, int sensor) noexcept nogil:
    return graph.start[sensor] if graph.start else sensor


cdef inline int end_link(Graph graph, int sensor) noexcept nogil:
    return graph.start[sensor + 1] if graph.start else sensor + (graph.target[sensor] >= 0)


cdef inline double share_of(Graph graph, int link) noexcept nogil:
    return graph.share[link] if graph.start else 1.0
