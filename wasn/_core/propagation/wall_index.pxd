from ..support.arrays cimport Arena
from ..support.geometry cimport Box, Edge, Point
from .terms cimport Span, Term


cdef class WallIndex(Term):
    cdef Arena arena
    cdef Edge* walls  # in curve order
    cdef double* losses
    cdef Box* boxes  # a tree, in which box k holds 2k and 2k + 1, over runs of walls
    cdef int n_walls, n_leaves
