"""The area where nodes may stand, and the nearest point of it."""

cimport cython
from libc.math cimport INFINITY

from ..cells.domain cimport contains
from ..cells.polygon cimport nearest_on
from ..support.arrays cimport ints, new_points, points
from ..support.edge_tree cimport first_edge, tree_over
from ..support.geometry cimport Box, Edge, box_at, distance2, gap2
from ..support.hilbert cimport sort_along_curve


@cython.final
cdef class AllowedArea:
    """Takes rings as `Domain` does."""

    def __cinit__(self, vertices, starts):
        self.area, self.arena = Domain(vertices, starts), Arena()
        cdef int i, r, n = len(vertices), n_rings = len(starts) - 1
        cdef const Point* at = points(vertices, n)
        cdef const int* start = ints(starts, n_rings + 1)
        cdef Edge* edges = <Edge*>self.arena.take(n, sizeof(Edge))
        cdef int* order = <int*>self.arena.take(n, sizeof(int))
        cdef int* following = <int*>self.arena.take(n, sizeof(int))
        with nogil:
            for r in range(n_rings):
                for i in range(start[r], start[r + 1]):
                    following[i] = i + 1 if i + 1 < start[r + 1] else start[r]
            sort_along_curve(at, order, n)
            for i in range(n):
                edges[i] = Edge(at[order[i]], at[following[order[i]]])
        self.tree = tree_over(edges, n, self.arena)

    cdef Point nearest(self, Point p) noexcept nogil:
        if contains(self.area, p):
            return p
        cdef const EdgeTree* tree = &self.tree
        cdef int stack[32]
        cdef double gaps[32]
        cdef int i, k, size = 1
        cdef double gap, other_gap, least = INFINITY
        cdef Point found, best = tree.edges.start
        cdef Box here = box_at(p)
        stack[0], gaps[0] = 1, 0
        while size:
            size -= 1
            k, gap = stack[size], gaps[size]
            while gap < least and k < tree.n_leaves:  # the nearer half now, and the other later
                gap, other_gap = gap2(tree.boxes[2 * k], here), gap2(tree.boxes[2 * k + 1], here)
                k = 2 * k + (other_gap < gap)
                stack[size], gaps[size] = k ^ 1, max(gap, other_gap)
                size += gaps[size] < least
                gap = min(gap, other_gap)
            if not gap < least:
                continue
            for i in range(first_edge(tree, k), first_edge(tree, k + 1)):
                found = nearest_on(tree.edges[i], p)
                if distance2(found, p) < least:
                    best, least = found, distance2(found, p)
        return best

    def confine(self, positions):
        """A copy of the positions, with each moved to the nearest point of the area."""
        cdef int i, n = len(positions)
        result = new_points(n)
        cdef const Point* at = points(positions, n)
        cdef Point* out = points(result, n)
        with nogil:
            for i in range(n):
                out[i] = self.nearest(at[i])
        return result
