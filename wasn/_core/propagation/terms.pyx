"""The terms that a link loses besides free space. Only the first of a list may be below 0."""

cimport cython
from libc.math cimport INFINITY, M_LOG10E, expm1, log

from ..support.arrays cimport doubles, flags
from ..support.geometry cimport Point
from .ground cimport Ground, Obstacles

cdef double LOWEST = 1.5, HIGHEST = 200  # metres, between which height lifts a link from clutter


cdef class Term:
    cdef double loss(self, Span* span, double room) noexcept nogil:
        return 0

    cdef double least(self, double length) noexcept nogil:
        return 0


cdef inline double clutter(const Environment* e, double length, double height) noexcept nogil:
    cdef double loss = e.at_1_km
    if e.slope != 0:
        loss += e.slope * M_LOG10E * log(1e-3 * length)
    if e.lift != 0:
        loss -= e.lift * M_LOG10E * log(0.1 * min(max(height, LOWEST), HIGHEST))
    return max(loss, 0.0)


@cython.final
cdef class Clutter(Term):
    """What the environment costs. `table` has a row for each, and `rows` is a map of which holds.

    Off the map, or with none, the first row does.
    """

    cdef object kept
    cdef const Environment* table
    cdef const unsigned char* rows
    cdef int n_environments, height, width
    cdef double x0, y1, across, down

    def __cinit__(self, table, rows=None, bounds=None):
        self.kept, self.n_environments = (table, rows), len(table)
        self.table = <const Environment*>doubles(table, 6 * len(table))
        if rows is not None:
            if rows.max() >= len(table):
                raise ValueError("the map names an environment that is not in the table")
            self.rows, (self.height, self.width) = flags(rows.view(bool), rows.size), rows.shape
            self.x0, y0, x1, self.y1 = bounds
            self.across, self.down = self.width / (x1 - self.x0), self.height / (self.y1 - y0)

    cdef inline int row_at(self, Point p) noexcept nogil:
        cdef double x = (p.x - self.x0) * self.across, y = (self.y1 - p.y) * self.down
        if not (0 <= x < self.width and 0 <= y < self.height):
            return 0
        return self.rows[<int>y * self.width + <int>x]

    cdef double loss(self, Span* span, double room) noexcept nogil:
        cdef int row = 0
        if self.rows != NULL:  # the lower antenna decides, and of two alike, the later row
            row = self.row_at(span.a.at) if span.a.mast <= span.b.mast else 0
            row = max(row, self.row_at(span.b.at)) if span.b.mast <= span.a.mast else row
        cdef double ground = min(span.a.top - span.a.mast, span.b.top - span.b.mast)
        span.environment = self.table + row
        span.clutter = clutter(span.environment, span.length, max(span.a.top, span.b.top) - ground)
        return span.environment.excess + span.clutter

    cdef double least(self, double length) noexcept nogil:
        cdef double loss = INFINITY
        cdef int k
        for k in range(self.n_environments):
            loss = min(loss, self.table[k].excess + clutter(self.table + k, length, HIGHEST))
        return loss


@cython.final
cdef class Diffraction(Term):
    """Over the ground, and over or through its trees, whichever costs less. It follows `Clutter`.

    Clutter and diffraction overlap, and together cost max(D, D/2 + clutter). Trees cost
    `most`·(1 − e^(−w·`per_metre`/`most`)) for w metres, as in ITU-R P.833.
    """

    cdef Ground ground
    cdef double weight, per_metre, most

    def __cinit__(self, Ground ground not None, double weight, double per_metre, double most):
        self.ground, self.weight, self.per_metre, self.most = ground, weight, per_metre, most

    cdef inline double through_trees(self, double metres) noexcept nogil:
        return -self.most * expm1(-metres * self.per_metre / self.most) if metres > 0 else 0

    cdef double loss(self, Span* span, double room) noexcept nogil:
        cdef double wood = self.through_trees(span.environment.wooded * span.length)
        cdef double weight = self.weight * span.environment.diffraction
        if weight == 0 or wood > room:
            return wood
        room = (room - wood) / weight
        cdef Obstacles found = self.ground.obstacles(
            &span.a, &span.b, span.length, min(room + span.clutter, 2 * room)
        )
        cdef double loss = max(found.diffraction - span.clutter, 0.5 * found.diffraction)
        if wood == 0:
            loss += min(found.over_trees, self.through_trees(found.in_trees))
        return wood + weight * loss
