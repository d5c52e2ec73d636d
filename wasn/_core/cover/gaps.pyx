"""The gaps: the parts of each Voronoi cell that are in the region, and beyond a radius.

By Green's theorem, only the pieces of a gap's outline that lie outside the disc are needed. They
are the region's edges within the cell, and the cell's edges within the region.
"""

cimport cython
from libc.math cimport atan2, fabs, sqrt
from libc.stdlib cimport free

from ..cells.diagram cimport Diagram
from ..cells.domain cimport contains_local
from ..cells.triangulation cimport after, next_spoke
from ..positions.allowed_area cimport AllowedArea
from ..support.arrays cimport doubles, ints, new_ints, new_points, points, reserve
from ..support.edge_tree cimport EdgeTree, first_edge
from ..support.geometry cimport (
    Box, Edge, Point, along, box_at, cross, dot, gap2, joined, minus, moved, no_box,
)
from ..support.threads cimport Threads, poll

import numpy as np

# Each cell is taken to be this much larger, so that rounding lets no edge slip between two cells.
cdef double SLACK = 1e-11
cdef double PARALLEL = 1e-4  # radians, within which the slack moves a crossing by much

ctypedef struct Gap:
    double area
    double excess  # the integral of d² − r²
    Point moment  # about the site
    Point rim  # the integral of the disc's outward normal, along its arcs in the gap's outline
    double reach2
    Point farthest

ctypedef struct Side:
    Point corner
    Point neighbour

ctypedef struct Corner:
    Point at
    int owner


cdef inline bint chord(Point a, Point span, double r2, double* shares) noexcept nogil:
    """Where along a segment it enters and leaves the disc. False if it does neither."""
    cdef double length2 = dot(span, span), ahead = -dot(a, span)
    cdef double half2 = r2 * length2 - cross(a, span) ** 2
    if not half2 > 0:
        return False
    shares[0], shares[1] = (ahead - sqrt(half2)) / length2, (ahead + sqrt(half2)) / length2
    return shares[0] < 1 and shares[1] > 0


@cython.final
cdef class Gaps(Diagram):
    """The gaps that `n_sites` sites leave in a region. All below is measured from one site."""

    cdef AllowedArea region
    cdef object no_offsets
    cdef Side* sides
    cdef Edge* near
    cdef double* cuts
    cdef Corner* found
    cdef int n_sides, n_near, n_found, owner
    cdef int side_capacity, near_capacity, cut_capacity, found_capacity
    cdef bint lists_corners
    cdef double radius, r2
    cdef Point site
    cdef Point neighbour  # across the border that is being added
    cdef Gap* gap

    def __cinit__(self, int n_sites, AllowedArea region not None):
        self.region, self.threads, self.origin = region, Threads(), region.area.origin
        self.view, self.no_offsets = region.tree.boxes[1], np.zeros(n_sites)

    def __dealloc__(self):
        free(self.sides)
        free(self.near)
        free(self.cuts)
        free(self.found)

    cdef int add_piece(self, Point a, Point b) except -1 nogil:
        """Add the triangle from the site to a piece of outline, less its sector of the disc."""
        cdef Gap* gap = self.gap
        cdef double a2 = dot(a, a), b2 = dot(b, b), r2 = self.r2, turn = cross(a, b)
        if max(a2, b2) > gap.reach2:
            gap.reach2, gap.farthest = max(a2, b2), a if a2 > b2 else b
        if self.lists_corners:
            reserve(<void**>&self.found, &self.found_capacity, self.n_found + 1, sizeof(Corner))
            self.found[self.n_found] = Corner(along(self.site, b, 1), self.owner)
            self.n_found += 1
        if not (a2 > 0 and b2 > 0):
            return 0
        cdef double angle = atan2(turn, dot(a, b)), area = 0.5 * (turn - r2 * angle)
        cdef double to_a = self.radius / sqrt(a2), to_b = self.radius / sqrt(b2)
        cdef Point rim = Point(to_b * b.y - to_a * a.y, to_a * a.x - to_b * b.x)
        gap.area += area
        gap.excess += turn * (a2 + dot(a, b) + b2) / 12 - 0.25 * r2 * r2 * angle - r2 * area
        gap.moment = along(along(gap.moment, along(a, b, 1), turn / 6), rim, -r2 / 3)
        gap.rim = along(gap.rim, rim, 1)
        return 0

    cdef int add_within_region(self, Point a, Point b) except -1 nogil:
        """Add part of a border. It is tested where the slack puts it, as it may run on an edge."""
        cdef Point side, start, span = minus(b, a), outer = along(a, self.neighbour, SLACK)
        cdef double turn, share, across
        cdef int i, k, n = 1
        reserve(<void**>&self.cuts, &self.cut_capacity, self.n_near + 2, sizeof(double))
        self.cuts[0] = 0
        for i in range(self.n_near):
            side = minus(self.near[i].end, self.near[i].start)
            start = minus(self.near[i].start, outer)
            turn, across = cross(span, side), cross(start, span)
            if turn == 0 or fabs(2 * across - turn) > (1 + SLACK) * fabs(turn):
                continue
            if fabs(turn) > PARALLEL * fabs(dot(span, side)):  # cut on the true border
                start = minus(self.near[i].start, a)
            share, k = cross(start, side) / turn, n
            if 0 < share < 1:
                while self.cuts[k - 1] > share:
                    self.cuts[k] = self.cuts[k - 1]
                    k -= 1
                self.cuts[k] = share
                n += 1
        self.cuts[n] = 1
        outer = along(minus(self.site, self.origin), outer, 1)
        for i in range(n):
            share = 0.5 * (self.cuts[i] + self.cuts[i + 1])
            if contains_local(self.region.area, along(outer, span, share)):
                self.add_piece(along(a, span, self.cuts[i]), along(a, span, self.cuts[i + 1]))
        return 0

    cdef int add_outside_disc(self, Point a, Point b, bint is_in_region) except -1 nogil:
        cdef double shares[2]
        cdef Edge parts[2]
        cdef int i, n = 0
        if max(dot(a, a), dot(b, b)) <= self.r2:
            return 0
        if not chord(a, minus(b, a), self.r2, shares):
            shares[0] = shares[1] = 1
        if shares[0] > 0:
            parts[n] = Edge(a, along(a, minus(b, a), shares[0]))
            n += 1
        if shares[1] < 1:
            parts[n] = Edge(along(a, minus(b, a), shares[1]), b)
            n += 1
        for i in range(n):
            if is_in_region:
                self.add_piece(parts[i].start, parts[i].end)
            else:
                self.add_within_region(parts[i].start, parts[i].end)
        return 0

    cdef int add_within_cell(self, Edge edge) except -1 nogil:
        """Add an edge of the region, and note it if it meets the cell."""
        cdef double low = 0, high = 1, limit, a_over, b_over
        cdef Point other, span = minus(edge.end, edge.start)
        cdef int i
        for i in range(self.n_sides):
            other = self.sides[i].neighbour
            limit = (0.5 + SLACK) * dot(other, other)
            a_over, b_over = dot(other, edge.start) - limit, dot(other, edge.end) - limit
            if a_over > 0 and b_over > 0:
                return 0
            if a_over > 0:
                low = max(low, a_over / (a_over - b_over))
            elif b_over > 0:
                high = min(high, a_over / (a_over - b_over))
        reserve(<void**>&self.near, &self.near_capacity, self.n_near + 1, sizeof(Edge))
        self.near[self.n_near] = edge
        self.n_near += 1
        if low < high:
            self.add_outside_disc(along(edge.start, span, low), along(edge.start, span, high), True)
        return 0

    cdef int add_region_edges(self, Box bounds, int k) except -1 nogil:
        """Go down the region's tree of boxes, past those outside the cell or inside the disc."""
        cdef const EdgeTree* tree = &self.region.tree
        cdef Box box = moved(tree.boxes[k], -self.site.x, -self.site.y)
        cdef Point far = Point(max(-box.x0, box.x1), max(-box.y0, box.y1))
        cdef Edge edge
        cdef int i
        if not gap2(box, bounds) <= SLACK * dot(far, far) or box.x0 > box.x1:
            return 0
        if dot(far, far) <= self.r2:
            return 0
        if k < tree.n_leaves:
            self.add_region_edges(bounds, 2 * k)
            return self.add_region_edges(bounds, 2 * k + 1)
        for i in range(first_edge(tree, k), first_edge(tree, k + 1)):
            edge = tree.edges[i]
            self.add_within_cell(Edge(minus(edge.start, self.site), minus(edge.end, self.site)))
        return 0

    cdef int measure_cell(self, int slot) except -1 nogil:
        cdef int i, other, edge = self.spoke[slot]
        cdef Box bounds = no_box()
        cdef Point corner
        cdef Side side
        cdef double widest = 0
        self.site, self.n_sides, self.n_near = Point(self.sites[slot].x, self.sites[slot].y), 0, 0
        while edge >= 0:
            reserve(<void**>&self.sides, &self.side_capacity, self.n_sides + 1, sizeof(Side))
            other = self.triangles[edge >> 2].corner[after(edge & 3)]
            corner = minus(self.centres[edge >> 2], minus(self.site, self.origin))
            self.sides[self.n_sides] = Side(
                corner, minus(Point(self.sites[other].x, self.sites[other].y), self.site)
            )
            self.n_sides += 1
            bounds, widest = joined(bounds, box_at(corner)), max(widest, dot(corner, corner))
            edge = next_spoke(self.triangles, edge)
            if edge == self.spoke[slot]:
                break
        if widest > self.r2:
            self.add_region_edges(bounds, 1)
            for i in range(self.n_sides):
                side = self.sides[(i + 1) % self.n_sides]
                self.neighbour = side.neighbour
                self.add_outside_disc(self.sides[i].corner, side.corner, False)
        return 0

    def measure(self, sites, double radius):
        """A row for each site: the fields of `Gap`. They are all 0 for one that leaves none."""
        rows = np.zeros((self.n_sites, sizeof(Gap) // sizeof(double)))
        cdef Gap* gaps = <Gap*>doubles(rows, rows.size)
        cdef const Point* positions = points(sites, self.n_sites)
        cdef const double* offsets = doubles(self.no_offsets, self.n_sites)
        cdef int slot
        self.radius, self.r2, self.n_found = radius, radius * radius, 0
        with nogil:
            self.update(positions, offsets)
            for slot in range(self.n_sites):
                poll(slot)
                self.owner = self.index[slot]
                self.gap = &gaps[self.owner]
                self.measure_cell(slot)
        return rows

    def corners(self, sites):
        """The vertices of the Voronoi cells, as the region cuts them, and each one's site."""
        self.lists_corners = True
        try:
            self.measure(sites, 0)
        finally:
            self.lists_corners = False
        vertices, owners = new_points(self.n_found), new_ints(self.n_found)
        cdef Point* vertex = points(vertices, self.n_found)
        cdef int* owner = ints(owners, self.n_found)
        cdef int i
        for i in range(self.n_found):
            vertex[i], owner[i] = self.found[i].at, self.found[i].owner
        return vertices, owners
