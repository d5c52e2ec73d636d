"""The power diagram of sites that move: its triangulation, and the vertices of its cells."""

from libc.math cimport INFINITY, fabs

from ..support.geometry cimport box_at, encloses, joined, longer_side, middle, no_box
from ..support.hilbert cimport sort_along_curve
from .predicates cimport Plane, centre_of, exact_centre, height_over, plane_through, turn
from .triangulation cimport (
    CHANGED, DEAD, INVERTED, REMOVAL_COST, SUSPECT, Triangle, before, build, mend, read_ahead,
)

cdef enum:
    CHUNK = 4096
    SAMPLES = 128
    SAMPLE_SIZE = 16  # triangles

cdef double MOST_FLIPS = 0.45  # for each site, past which building afresh beats mending
cdef double VERTEX_TOLERANCE = 1e-13  # as a share of the view's size
# Coordinates below this share of the view count as 0, or exact products would underflow.
cdef double NEGLIGIBLE = 1e-30


cdef int load_sites(void* context, int start, int stop) except -1 nogil:
    cdef const Point* given = (<Diagram>context).given
    cdef const double* offsets = (<Diagram>context).given_offsets
    cdef const int* index = (<Diagram>context).index
    cdef Site* sites = (<Diagram>context).sites
    cdef double tiny = NEGLIGIBLE * longer_side((<Diagram>context).view)
    cdef int slot, i
    for slot in range(start, stop):
        i = index[slot]
        sites[slot].x = 0 if fabs(given[i].x) < tiny else given[i].x
        sites[slot].y = 0 if fabs(given[i].y) < tiny else given[i].y
        sites[slot].offset = 0 if fabs(offsets[i]) < tiny * tiny else offsets[i]
    return 0


cdef inline void place_centre(
    Diagram self, int triangle, const Plane* plane, double tolerance
) noexcept nogil:
    cdef const int* corner = self.triangles[triangle].corner
    cdef const Site* at = self.sites
    if not centre_of(plane, &at[corner[0]], self.origin, tolerance, &self.centres[triangle]):
        self.centres[triangle] = exact_centre(
            &at[corner[0]], &at[corner[1]], &at[corner[2]], self.origin, tolerance
        )


cdef inline void check_range(Diagram self, int start, int stop) noexcept nogil:
    cdef const Triangle* triangles = self.triangles
    cdef const Site* at = self.sites
    cdef double error, height, tolerance = VERTEX_TOLERANCE * longer_side(self.view)
    cdef const Triangle* t
    cdef const Site* a
    cdef Plane plane
    cdef int triangle, k, twin, state
    for triangle in range(start, stop):
        read_ahead(self, triangle // 2)
        if self.state[triangle] == DEAD:
            continue
        t = &triangles[triangle]
        a = &at[t.corner[0]]
        plane = plane_through(a, &at[t.corner[1]], &at[t.corner[2]])
        if plane.area <= 4e-16 * plane.area_size:
            if turn(a, &at[t.corner[1]], &at[t.corner[2]]) <= 0:
                self.state[triangle] = INVERTED
                continue
        place_centre(self, triangle, &plane, tolerance)
        state = 0
        for k in range(3):
            twin = max(t.twin[k], 4 * triangle)  # an edge is the earlier triangle's to test
            height = height_over(
                &plane, a, &at[triangles[twin >> 2].corner[before(twin & 3)]], &error
            )
            state |= ((height < error) & (twin > 4 * triangle)) * SUSPECT << k
        self.state[triangle] = state


cdef int check_triangles(void* context, int start, int stop) except -1 nogil:
    """Place every vertex, and mark the triangles that the sites' moves may have spoiled."""
    check_range(<Diagram>context, start, stop)
    return 0


cdef bint is_worth_mending(Diagram self) noexcept nogil:
    """Judge by a sample of the triangles, if there are many."""
    cdef int k, triangle, state, flips = 0, stride = self.n_triangles // SAMPLES
    if stride < 8 * SAMPLE_SIZE:
        return True
    for k in range(SAMPLES):
        check_range(self, k * stride, k * stride + SAMPLE_SIZE)
        for triangle in range(k * stride, k * stride + SAMPLE_SIZE):
            state = self.state[triangle]
            flips += REMOVAL_COST * (state == INVERTED) + (state // SUSPECT & 1)
            flips += (state // SUSPECT >> 1 & 1) + (state // SUSPECT >> 2)
    return <double>flips * stride / SAMPLE_SIZE < MOST_FLIPS * self.n_sites


cdef inline void refresh_range(Diagram self, int start, int stop) noexcept nogil:
    cdef double tolerance = VERTEX_TOLERANCE * longer_side(self.view)
    cdef const Site* at = self.sites
    cdef const int* corner
    cdef Plane plane
    cdef int triangle
    for triangle in range(start, stop):
        if self.state[triangle] == CHANGED:
            read_ahead(self, triangle // 2)
            corner = self.triangles[triangle].corner
            plane = plane_through(&at[corner[0]], &at[corner[1]], &at[corner[2]])
            place_centre(self, triangle, &plane, tolerance)


cdef int refresh(void* context, int start, int stop) except -1 nogil:
    """Place the vertices of the triangles that changed."""
    refresh_range(<Diagram>context, start, stop)
    return 0


cdef int load(Diagram self, double least_offset) except -1 nogil:
    """Load the sites, and a frame so far off that it wins nothing in view."""
    cdef Point centre = middle(self.safe)
    cdef double side = longer_side(self.safe)
    cdef Site* frame = self.sites + self.n_sites
    frame[0] = Site(centre.x - 2.3 * side, centre.y - 1.3 * side, least_offset)
    frame[1] = Site(centre.x + 2.2 * side, centre.y - 1.4 * side, least_offset)
    frame[2] = Site(centre.x + 0.1 * side, centre.y + 2.6 * side, least_offset)
    return self.threads.run(load_sites, <void*>self, self.n_sites, 4 * CHUNK)


cdef class Diagram(Mesh):
    """Starts each update from the last, since few neighbours change between iterations."""

    def __cinit__(self, int n_sites, *_):
        self.centres = <Point*>self.arena.take(2 * n_sites + 1, sizeof(Point))
        self.old_sites = <Site*>self.arena.take(n_sites + 3, sizeof(Site))

    cdef int update(self, const Point* positions, const double* offsets) except -1 nogil:
        cdef Box box = no_box()
        cdef double margin, least = INFINITY, total = 0
        cdef int i
        for i in range(self.n_sites):
            box = joined(box, box_at(positions[i]))
            least = min(least, offsets[i])
            total += fabs(positions[i].x) + fabs(positions[i].y) + 1e-100 * fabs(offsets[i])
        if not total < 1e50:
            with gil:
                raise ValueError("a site or its offset is not finite, or is too large to square")
        self.given, self.given_offsets = positions, offsets
        if fabs(least) < (NEGLIGIBLE * longer_side(self.view)) ** 2:
            least = 0

        cdef bint mended = self.is_valid and encloses(self.safe, box)
        self.is_valid = False  # until this update is whole, as Ctrl-C may cut it short
        if mended:
            self.sites, self.old_sites = self.old_sites, self.sites
            load(self, least)
            mended = is_worth_mending(self)
        if mended:
            self.threads.run(check_triangles, <void*>self, self.n_triangles, CHUNK)
            mended = mend(self, self.old_sites)
        if not mended:
            box = joined(box, self.view)
            margin = 0.1 * longer_side(box)
            self.safe = Box(box.x0 - margin, box.y0 - margin, box.x1 + margin, box.y1 + margin)
            sort_along_curve(positions, self.index, self.n_sites)
            load(self, least)
            build(self)
        self.threads.run(refresh, <void*>self, self.n_triangles, 4 * CHUNK)
        self.is_valid = True
        return 0
