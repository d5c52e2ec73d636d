from .fence cimport Fence
from .geometry cimport Point
from .graph cimport Graph
from .springs cimport Springs

ctypedef struct Masts:
    const Point* at
    int count

cdef int sweep(
    const Springs* s, Graph graph, Fence fence, Masts masts, const unsigned char* chosen, Point* at
) except -1 nogil
