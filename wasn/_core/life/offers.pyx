"""The links that a descent for life should try next."""

from libc.math cimport INFINITY

from ..routes.link_cost cimport LinkCost, link_cost_of, stretch_cost
from ..support.arrays cimport doubles, ints, new_doubles, new_ints, points
from ..support.geometry cimport Box, Point, box_around, distance2


def best_offers(positions, terms, prices, sent, onward, heights, int count):
    """For each sensor, the `count` lower nodes that would take its data for the least, or -1.

    A sensor pays its price for sending, and then each node's `onward` cost, on all that it sends.
    The penalty in `terms` for passing the range is paid once.
    """
    cdef int i, j, k, n = len(prices), size = len(onward)
    cdef const Point* at = points(positions, size)
    cdef const double* price = doubles(prices, n)
    cdef const double* bits = doubles(sent, n)
    cdef const double* beyond = doubles(onward, size)
    cdef const double* height = doubles(heights, size)
    result, costs = new_ints(n * count), new_doubles(count)
    cdef int* best = ints(result, n * count)
    cdef double* least = doubles(costs, count)
    cdef LinkCost link = link_cost_of(terms)
    cdef double length2, over, cost, per_range2 = 1 / (link.max_range * link.max_range)
    cdef Box box = box_around(at, size)
    cdef double extent2 = distance2(Point(box.x0, box.y0), Point(box.x1, box.y1))
    cdef double tie = 1e-6 / (extent2 or 1)  # at a fixed power, ties are the rule
    link.max_range = INFINITY
    with nogil:
        for i in range(n):
            for k in range(count):
                best[k], least[k] = -1, INFINITY
            for j in range(size):
                length2 = distance2(at[i], at[j])
                over = max(length2 * per_range2 - 1, 0)
                cost = price[i] * (stretch_cost(&link, length2) + link.transmit) + beyond[j]
                cost = (bits[i] * cost + link.penalty * over * over) * (1 + tie * length2)
                if cost < least[count - 1] and height[j] < height[i]:
                    k = count - 1
                    while k and cost < least[k - 1]:
                        best[k], least[k] = best[k - 1], least[k - 1]
                        k -= 1
                    best[k], least[k] = j, cost
            best += count
    return result
