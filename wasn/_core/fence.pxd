from .arrays cimport Arena
from .domain cimport Domain
from .geometry cimport Box, Edge, Point


cdef class Fence:
    cdef Arena arena
    cdef Domain area
    cdef Edge* edges  # in curve order
    cdef Box* boxes  # a tree, in which box k holds 2k and 2k + 1, over runs of edges
    cdef int n_edges, n_leaves

    cdef Point nearest(self, Point p) noexcept nogil
