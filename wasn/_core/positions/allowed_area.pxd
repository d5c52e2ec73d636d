from ..cells.domain cimport Domain
from ..support.arrays cimport Arena
from ..support.edge_tree cimport EdgeTree
from ..support.geometry cimport Point


cdef class AllowedArea:
    cdef Arena arena
    cdef Domain area
    cdef EdgeTree tree

    cdef Point nearest(self, Point p) noexcept nogil
