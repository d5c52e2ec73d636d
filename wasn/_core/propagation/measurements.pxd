from ..support.arrays cimport Arena
from .ground cimport Antenna

ctypedef struct Measurement:
    double key  # the same either way round, and nearly so for ends that are near
    double ax, ay, a_mast, bx, by, b_mast  # a mast of NaN matches any
    double loss


cdef class Measurements:
    cdef Arena arena
    cdef Measurement* links  # by key
    cdef double* reaches  # the longest link that each matches, in rising order
    cdef double* least  # the least loss of that link and all longer ones
    cdef double tolerance
    cdef int n

    cdef const Measurement* find(self, const Antenna* a, const Antenna* b) noexcept nogil
    cdef double least_loss(self, double distance) noexcept nogil
