from ..support.geometry cimport Box, Point, dot, longer_side, minus
from ..support.threads cimport Threads
from .polygon cimport HalfPlane
from .predicates cimport Site, exact_lift_between
from .triangulation cimport Mesh, after

cdef enum:
    FAR = 30  # in sizes of the domain


cdef class Diagram(Mesh):
    cdef Threads threads
    cdef Point origin
    cdef Box view  # where the diagram must be right
    cdef Box safe  # sites in here are well inside the frame
    cdef Point* centres  # the diagram's vertices, one for each triangle, from the origin
    cdef Site* old_sites
    cdef const Point* given
    cdef const double* given_offsets
    cdef bint is_valid

    cdef int update(self, const Point* positions, const double* offsets) except -1 nogil


cdef inline HalfPlane side_along(Diagram diagram, int edge) noexcept nogil:
    """The side that parts an edge's sites. It comes from them, as a short side has no direction."""
    cdef const int* corner = diagram.triangles[edge >> 2].corner
    cdef const Site* own = &diagram.sites[corner[edge & 3]]
    cdef const Site* other = &diagram.sites[corner[after(edge & 3)]]
    cdef Point here = minus(Point(own.x, own.y), diagram.origin)
    cdef Point there = minus(Point(other.x, other.y), diagram.origin)
    cdef double far = FAR * longer_side(diagram.view)
    cdef HalfPlane side
    side.normal = Point(other.x - own.x, other.y - own.y)
    if max(dot(here, here), dot(there, there)) < far * far:
        side.limit = dot(side.normal, here) + dot(side.normal, there) + (other.offset - own.offset)
    else:
        side.limit = exact_lift_between(own, other, diagram.origin)
    side.limit *= 0.5
    return side
