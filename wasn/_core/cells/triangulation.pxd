from ..support.arrays cimport Arena
from ..support.bits cimport prefetch
from .predicates cimport Site

# Corners turn left. Edge k runs from corner k to the next, and is named 4·triangle + k.
ctypedef struct Triangle:
    int corner[3]
    int twin[3]  # the same edge in the triangle across it, or -1

# An edge around a hole in the mesh.
ctypedef struct Rim:
    int start
    int end
    int twin

cdef enum:  # bits of a triangle's state
    CHANGED = 1
    INVERTED = 2
    IN_CAVITY = 4
    DEAD = 8
    SUSPECT = 16  # SUSPECT << k: edge k may no longer be regular

cdef enum:
    LOOK_AHEAD = 512  # sites, within which most of a site's neighbours lie
    REMOVAL_COST = 6  # in flips


cdef class Mesh:
    cdef Arena arena
    cdef int n_sites, n_triangles, first_dead, rim_capacity, cavity_capacity
    cdef Site* sites  # in curve order, then the three corners of the frame
    cdef int* index  # each site's place in the caller's arrays
    cdef int* spoke  # an edge that leaves each site, or ~(a triangle near it) if it is hidden
    cdef Triangle* triangles
    cdef unsigned char* state
    cdef Rim* rim
    cdef int* cavity


cdef int build(Mesh mesh) except -1 nogil
cdef int mend(Mesh mesh, Site* old_sites) except -1 nogil


cdef inline int after(int k) noexcept nogil:
    return 9 >> 2 * k & 3


cdef inline int before(int k) noexcept nogil:
    return 18 >> 2 * k & 3


cdef inline int next_spoke(const Triangle* triangles, int edge) noexcept nogil:
    """The next edge to the left that leaves the same site."""
    return triangles[edge >> 2].twin[before(edge & 3)]


cdef inline void pair(Triangle* triangles, int edge, int twin) noexcept nogil:
    triangles[edge >> 2].twin[edge & 3] = twin
    if twin >= 0:
        triangles[twin >> 2].twin[twin & 3] = edge


cdef inline int read_ahead(Mesh mesh, int site) noexcept nogil:
    """Fetch what a pass over the sites soon needs, in an order that the processor cannot guess.

    Returns the site whose triangles it fetched.
    """
    site = min(site + LOOK_AHEAD, mesh.n_sites)
    prefetch(&mesh.sites[site])
    prefetch(&mesh.triangles[2 * site])
    return site
