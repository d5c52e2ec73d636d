"""The loss in the walls that a link crosses."""

cimport cython

from ..support.arrays cimport Arena, doubles, points
from ..support.geometry cimport Box, Edge, Point, box_at, joined, middle, minus, no_box, overlap
from ..support.hilbert cimport sort_along_curve
from .terms cimport Span, Term

cdef enum:
    RUN = 4


cdef inline double side(Point start, Point span, Point p) noexcept nogil:
    return span.x * (p.y - start.y) - span.y * (p.x - start.x)


cdef inline bint crosses(Edge wall, Point a, Point b) noexcept nogil:
    """A link through the joint of two walls crosses one. So does one that ends on a wall."""
    cdef Point span = minus(b, a), run = minus(wall.end, wall.start)
    if (side(a, span, wall.start) > 0) == (side(a, span, wall.end) > 0):
        return False
    return side(wall.start, run, a) * side(wall.start, run, b) <= 0


cdef inline bint straddles(Box box, Point a, Point span) noexcept nogil:
    """Whether the box has corners on both sides. Rounding keeps order, so no wall is missed."""
    cdef double y0 = span.x * (box.y0 - a.y), y1 = span.x * (box.y1 - a.y)
    cdef double x0 = span.y * (box.x0 - a.x), x1 = span.y * (box.x1 - a.x)
    return (max(y0, y1) > min(x0, x1)) & (min(y0, y1) <= max(x0, x1))


@cython.final
cdef class WallIndex(Term):
    """Takes one or more segments, with shape (n, 2, 2), and the loss in each."""

    cdef Arena arena
    cdef Edge* walls  # in curve order
    cdef double* losses
    cdef Box* boxes  # a tree, in which box k holds 2k and 2k + 1, over runs of walls
    cdef int n_walls, n_leaves

    def __cinit__(self, segments, losses):
        cdef int i, k, n = len(losses)
        cdef const Edge* given = <Edge*>points(segments, 2 * n)
        cdef const double* loss = doubles(losses, n)
        self.arena, self.n_walls, self.n_leaves = Arena(), n, 1
        while self.n_leaves * RUN < n:
            self.n_leaves *= 2
        self.walls = <Edge*>self.arena.take(n, sizeof(Edge))
        self.losses = <double*>self.arena.take(n, sizeof(double))
        self.boxes = <Box*>self.arena.take(2 * self.n_leaves, sizeof(Box))
        cdef Arena scratch = Arena()
        cdef int* order = <int*>scratch.take(n, sizeof(int))
        cdef Point* middles = <Point*>scratch.take(n, sizeof(Point))
        with nogil:
            for i in range(n):
                middles[i] = middle(joined(box_at(given[i].start), box_at(given[i].end)))
            sort_along_curve(middles, order, n)
            for k in range(2 * self.n_leaves):
                self.boxes[k] = no_box()
            for i in range(n):
                self.walls[i], self.losses[i] = given[order[i]], loss[order[i]]
                k = self.n_leaves + i // RUN
                self.boxes[k] = joined(self.boxes[k], box_at(self.walls[i].start))
                self.boxes[k] = joined(self.boxes[k], box_at(self.walls[i].end))
            for k in range(self.n_leaves - 1, 0, -1):
                self.boxes[k] = joined(self.boxes[2 * k], self.boxes[2 * k + 1])

    cdef double loss(self, Span* link, double limit) noexcept nogil:
        cdef Point a = link.a.at, b = link.b.at
        cdef int stack[64]
        cdef int i, k, size = 1
        cdef double total = 0
        cdef Point span = minus(b, a)
        cdef Box both, around = joined(box_at(a), box_at(b))
        stack[0] = 1
        while size and total <= limit:
            size -= 1
            k = stack[size]
            both = overlap(self.boxes[k], around)
            if both.x0 > both.x1 or both.y0 > both.y1 or not straddles(self.boxes[k], a, span):
                continue
            if k < self.n_leaves:
                stack[size], stack[size + 1] = 2 * k + 1, 2 * k
                size += 2
                continue
            k = (k - self.n_leaves) * RUN
            for i in range(k, min(k + RUN, self.n_walls)):
                if crosses(self.walls[i], a, b):
                    total += self.losses[i]
        return total
