from ..support.geometry cimport Point
from .ground cimport Ground
from .measurements cimport Measurements

cdef enum:
    MAX_TERMS = 8

ctypedef struct End:
    Point at
    double height
    double tolerance  # how far from its place it may be put up


# It never changes once made, so any number of threads may share it. Units are metres and dB.
cdef class PathLoss:
    cdef Ground ground
    cdef Measurements measured  # or None
    cdef tuple kept
    cdef public object function  # of rows of positions, which then gives every loss
    cdef object error  # that it raised where none could be
    cdef void* terms[MAX_TERMS]
    cdef int n_terms
    cdef double at_one_metre, slope, smooth_within

    # The loss between antennas at these heights above the ground, which must be above 0. If it is
    # above `limit`, the answer may be any lower bound that is too. The ends may be swapped.
    cdef double between(
        self, Point a, double height_a, Point b, double height_b, double limit
    ) noexcept nogil
    # How much a link's `loss` may rise with each end at its worst. It may be 0 where no such rise
    # could decide whether the link keeps to its limit, which it does by `slack`.
    cdef double worst_rise(self, End a, End b, double loss, double slack) noexcept nogil
    cdef double called(self, Point a, Point b) noexcept with gil
    cdef double rise(self, End moved, End other, int direction, double loss) noexcept nogil
    # No link that is this long on the map, or longer, has a lower loss.
    cdef double least_loss(self, double distance) noexcept nogil
