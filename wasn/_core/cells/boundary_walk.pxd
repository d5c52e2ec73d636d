from ..support.arrays cimport Arena
from ..support.geometry cimport Moments, Point
from .diagram cimport Diagram
from .domain cimport Domain

cdef extern from "sides.h" nogil:
    enum: LANES "WASN_SIDE_LANES"

    # A point is x·p.x + y·p.y - limit over a side, in sizes of the domain.
    ctypedef struct Sides "wasn_sides":
        double x[LANES]
        double y[LANES]
        double limit[LANES]  # infinite in a spare lane
        int edge[LANES]  # of the triangulation, from this cell's site to its neighbour's

    double over "wasn_over"(const Sides* sides, int lane, double x, double y)
    double most_over "wasn_most_over"(const Sides* sides, double x, double y)

# The region's part in one cell: the cell's sides, and the sum of the paths that go round it.
ctypedef struct Part:
    Point about  # a point of it, or the origin if there is a raster
    Moments moments
    Moments wedges  # not yet in the moments
    const Sides* sides
    int n_sides  # 0 until they are needed
    bint is_entered

# Consecutive edges of a ring. It starts where the run before it ends.
ctypedef struct Run:
    Point end
    float width  # how far it strays from its chord, in sizes of the domain
    int next  # the run after it. Those in between are its halves, and theirs.

# With a raster, `sums` is the integral along the ring up to here, about the origin. Otherwise it
# is the sum of the wedges from the ring's middle.
ctypedef struct Vertex:
    Point at
    Moments sums

ctypedef struct TreeRing:
    int run  # the whole of it
    const Vertex* vertices  # the last repeats the first
    Point middle

ctypedef struct Crossing:
    Point at
    int edge  # of the triangulation, from the site whose cell the boundary leaves

# The side between two cells, under the name of the triangulation's edge that joins their sites.
ctypedef struct Border:
    Point reached  # how far it is integrated
    int winding  # of the boundary round it, from there on


cdef class BoundaryTree:
    cdef Arena arena
    cdef Run* runs
    cdef TreeRing* rings  # each near the one before
    cdef int n_runs, n_rings


cdef class BoundaryWalk:
    cdef Arena arena
    cdef Domain domain
    cdef BoundaryTree tree
    cdef Part* parts  # by slot
    cdef Sides* sides
    cdef Crossing* crossings
    cdef Border* borders
    cdef int* rises  # for each edge, its crossings less those of its twin
    cdef int* windings  # round each vertex of the diagram
    cdef int* queue
    cdef int* inner_edges
    cdef int n_groups, n_crossings, crossing_capacity

    cdef int integrate(self, Diagram diagram) except -1 nogil
