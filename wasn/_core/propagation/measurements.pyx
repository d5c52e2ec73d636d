"""Links whose loss was measured, found by their ends."""

cimport cython
from libc.math cimport INFINITY, fabs, hypot
from libc.string cimport memcpy

from ..support.arrays cimport doubles

import numpy as np

cdef double SKEW = 0.6180339887  # so that the nodes of a grid do not share keys


cdef inline double miss(const Antenna* end, double x, double y, double mast) noexcept nogil:
    cdef double apart = hypot(end.at.x - x, end.at.y - y), above = fabs(end.mast - mast)
    return above if above > apart else apart


cdef inline int first_not_below(const double* values, int stride, int n, double x) noexcept nogil:
    cdef int low = 0, middle
    while low < n:
        middle = (low + n) // 2
        if values[middle * stride] < x:
            low = middle + 1
        else:
            n = middle
    return low


@cython.final
cdef class Measurements:
    """Takes one or more rows of x, y and mast at one end, the same at the other, and the loss."""

    def __cinit__(self, links, double tolerance):
        self.arena, self.n, self.tolerance = Arena(), len(links), tolerance
        ax, ay, _, bx, by, _, loss = links.T
        keys = (ax + bx) + SKEW * (ay + by)
        self.links = <Measurement*>kept(
            self.arena, np.column_stack([keys, links])[np.argsort(keys, kind="stable")]
        )
        reaches = np.hypot(ax - bx, ay - by) + 2.001 * tolerance
        order = np.argsort(reaches)
        self.reaches = kept(self.arena, reaches[order])
        self.least = kept(self.arena, np.flip(np.minimum.accumulate(np.flip(loss[order]))))

    cdef const Measurement* find(self, const Antenna* a, const Antenna* b) noexcept nogil:
        """The nearest link with both ends within the tolerance, or NULL."""
        cdef double key = (a.at.x + b.at.x) + SKEW * (a.at.y + b.at.y), slack = 3 * self.tolerance
        cdef double apart, least = self.tolerance
        cdef const Measurement* best = NULL
        cdef const Measurement* m = self.links + first_not_below(
            &self.links.key, sizeof(Measurement) // sizeof(double), self.n, key - slack
        )
        while m < self.links + self.n and m.key <= key + slack:
            apart = min(
                max(miss(a, m.ax, m.ay, m.a_mast), miss(b, m.bx, m.by, m.b_mast)),
                max(miss(b, m.ax, m.ay, m.a_mast), miss(a, m.bx, m.by, m.b_mast)),
            )
            if apart <= least:
                best, least = m, apart
            m += 1
        return best

    cdef double least_loss(self, double distance) noexcept nogil:
        """The least loss of the links that may be at least this long."""
        cdef int i = first_not_below(self.reaches, 1, self.n, distance)
        return self.least[i] if i < self.n else INFINITY


cdef double* kept(Arena arena, array) except NULL:
    array = np.ascontiguousarray(array)
    cdef double* copy = <double*>arena.take(array.size, sizeof(double))
    memcpy(copy, doubles(array, array.size), array.size * sizeof(double))
    return copy
