"""The loss in the walls that a link crosses."""

cimport cython

from ..support.arrays cimport Arena, doubles, points
from ..support.edge_tree cimport EdgeTree, first_edge, tree_over
from ..support.geometry cimport Box, Edge, Point, box_at, cross, joined, middle, minus, overlap
from ..support.hilbert cimport sort_along_curve
from .terms cimport Span, Term


cdef inline double side(Point start, Point span, Point p) noexcept nogil:
    return cross(span, minus(p, start))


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
    cdef EdgeTree tree
    cdef double* losses  # of the tree's edges

    def __cinit__(self, segments, losses):
        cdef int i, n = len(losses)
        cdef const Edge* given = <Edge*>points(segments, 2 * n)
        cdef const double* loss = doubles(losses, n)
        self.arena = Arena()
        cdef Edge* walls = <Edge*>self.arena.take(n, sizeof(Edge))
        self.losses = <double*>self.arena.take(n, sizeof(double))
        cdef Arena scratch = Arena()
        cdef int* order = <int*>scratch.take(n, sizeof(int))
        cdef Point* middles = <Point*>scratch.take(n, sizeof(Point))
        with nogil:
            for i in range(n):
                middles[i] = middle(joined(box_at(given[i].start), box_at(given[i].end)))
            sort_along_curve(middles, order, n)
            for i in range(n):
                walls[i], self.losses[i] = given[order[i]], loss[order[i]]
        self.tree = tree_over(walls, n, self.arena)

    cdef double loss(self, Span* link, double limit) noexcept nogil:
        cdef Point a = link.a.at, b = link.b.at
        cdef const EdgeTree* tree = &self.tree
        cdef int stack[64]
        cdef int i, k, size = 1
        cdef double total = 0
        cdef Point span = minus(b, a)
        cdef Box both, around = joined(box_at(a), box_at(b))
        stack[0] = 1
        while size and total <= limit:
            size -= 1
            k = stack[size]
            both = overlap(tree.boxes[k], around)
            if both.x0 > both.x1 or both.y0 > both.y1 or not straddles(tree.boxes[k], a, span):
                continue
            if k < tree.n_leaves:
                stack[size], stack[size + 1] = 2 * k + 1, 2 * k
                size += 2
                continue
            for i in range(first_edge(tree, k), first_edge(tree, k + 1)):
                if crosses(tree.edges[i], a, b):
                    total += self.losses[i]
        return total
