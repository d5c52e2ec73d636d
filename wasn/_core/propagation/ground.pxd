from ..support.geometry cimport Point

ctypedef struct Antenna:
    Point at
    double mast  # metres above the ground
    double top  # and above the sea

ctypedef struct Obstacles:
    double diffraction  # dB, over the ground and any solid cover
    double over_trees  # dB more, over the treetops
    double in_trees  # metres of the path below them


cdef class Ground:
    cdef object arrays
    cdef void* state  # its type is in a header, which modules in other folders cannot include

    cdef double height(self, Point p) noexcept nogil
    cdef Obstacles obstacles(
        self, const Antenna* a, const Antenna* b, double distance, double limit
    ) noexcept nogil
