from libc.math cimport INFINITY, log10, sqrt

from ..propagation.path_loss cimport End, PathLoss
from ..support.geometry cimport Point, distance2

ctypedef struct Mode:
    double limit  # the largest loss that keeps the margin
    double send
    double receive

ctypedef struct Nodes:
    int n_sensors
    Point* at
    double* height
    const double* reserve  # dB that a link keeps in hand at its last mode
    const double* price  # of each sensor's energy

ctypedef struct Link:
    double cost  # to its two ends, at their prices
    double loss
    bint misses


cdef class ModeTable:
    cdef PathLoss path
    cdef object kept
    cdef const double* tolerance  # of each node, or NULL
    cdef const Mode* modes  # to a sensor and then to a sink, cheapest first
    cdef int n_modes
    cdef double max_range
    cdef object of_nodes
    cdef const double* local  # the dB that each node adds to its links, or NULL
    cdef const unsigned char* is_leaf  # whether each node forwards nothing
    cdef double penalty  # if above 0, a link that misses costs this for each dB, and does not fail


cdef inline const Mode* modes_to(ModeTable table, const Nodes* nodes, int j) noexcept nogil:
    return table.modes + table.n_modes * (j >= nodes.n_sensors)


cdef inline double mode_cost(const Mode* mode, const Nodes* nodes, int i, int j) noexcept nogil:
    cdef double cost = nodes.price[i] * mode.send
    return cost + nodes.price[j] * mode.receive if j < nodes.n_sensors else cost


cdef inline double least_cost(ModeTable table, const Nodes* nodes, int i, int j) noexcept nogil:
    return mode_cost(modes_to(table, nodes, j), nodes, i, j)


cdef inline Link link_at(
    ModeTable table, const Nodes* nodes, int i, int j, double loss
) noexcept nogil:
    cdef const Mode* mode = modes_to(table, nodes, j)
    cdef const Mode* last = mode + table.n_modes - 1
    cdef double length, reserve = max(nodes.reserve[i], nodes.reserve[j])
    cdef double whole = loss
    if table.local != NULL:
        whole += table.local[i] + table.local[j]
        if table.is_leaf[j]:
            return Link(INFINITY, loss, True)
    cdef double miss = whole + reserve - last.limit
    if table.tolerance != NULL:
        miss += table.path.worst_rise(
            End(nodes.at[i], nodes.height[i], table.tolerance[i]),
            End(nodes.at[j], nodes.height[j], table.tolerance[j]),
            loss, -miss,
        )
    if table.max_range < INFINITY:
        length = sqrt(distance2(nodes.at[i], nodes.at[j]))
        if table.tolerance != NULL:
            length += table.tolerance[i] + table.tolerance[j]
        miss = max(miss, 40 * log10(length / table.max_range) + reserve)
    if miss > 0:
        miss = nodes.price[i] * table.penalty * miss if table.penalty > 0 else INFINITY
        return Link(mode_cost(last, nodes, i, j) + miss, loss, True)
    while whole > mode.limit:
        mode += 1
    return Link(mode_cost(mode, nodes, i, j), loss, False)


cdef inline Link link_within(
    ModeTable table, const Nodes* nodes, int i, int j, double most
) noexcept nogil:
    """The link from i to j, or one of infinite cost if that is sure to be above `most`."""
    cdef const Mode* modes = modes_to(table, nodes, j)
    cdef int k = table.n_modes - 1
    cdef double limit = modes[k].limit, spare = most - mode_cost(&modes[k], nodes, i, j)
    if spare < 0:
        while k >= 0 and mode_cost(&modes[k], nodes, i, j) > most:
            k -= 1
        if k < 0:
            return Link(INFINITY, INFINITY, True)
        limit = modes[k].limit
    elif table.penalty > 0:
        limit = limit + spare / (nodes.price[i] * table.penalty) if nodes.price[i] else INFINITY
    cdef double loss = table.path.between(
        nodes.at[i], nodes.height[i], nodes.at[j], nodes.height[j], limit
    )
    return link_at(table, nodes, i, j, loss) if loss <= limit else Link(INFINITY, loss, True)
