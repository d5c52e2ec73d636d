"""Mass, centroid and second moment of each power cell within a domain.

A few cells are integrated together, in one walk along the boundary. Many are taken one by one,
which threads can share. So is any cell for which the walk is too coarse.

Of those that the region's boundary may cross, a small one follows the few edges near it. A large
one, or one too close to call, adds up its part in each tile, and whole tiles by their moments.
"""

cimport cython
from libc.math cimport fabs, floor
from libc.stdlib cimport free

from ..support.arrays cimport doubles, ints, new_doubles, new_ints, new_points, points, reserve
from ..support.bits cimport lowest_bit, prefetch
from ..support.geometry cimport (
    Box, Edge, Moments, Point, add_shifted, add_times, add_wedge, along, box_around, box_at, dot,
    encloses, from_wedges, has_area, joined, list_corners, longer_side, middle, minus, moved,
    no_box, no_moments, overlap,
)
from ..support.threads cimport Threads
from .boundary_walk cimport BoundaryWalk
from .diagram cimport FAR, Diagram, side_along
from .domain cimport (
    BOUNDARY, INSIDE, MAX_NEAR_EDGES, OUTSIDE, SPLIT, Domain, Tile, contains_local, edges_near,
    ring_moments, square_at,
)
from .polygon cimport HalfPlane, Polygon, Ring, clip, clip_to_box, copy_into, make_room
from .triangulation cimport next_spoke, read_ahead

import numpy as np

cdef enum:
    CHUNK = 1024
    MAX_SIDES = 31  # of a cell that follows edges

cdef double ROUNDING = 2e-15  # a mass below this share of the terms that made it is 0
cdef double DOUBTFUL = 1e-7  # and one below this is worth finding from its own cell alone
cdef double CLOSE_CALL = 1e-4  # of a cell's area

# One cell, and the room to work on it.
ctypedef struct Cell:
    int slot
    Polygon outline
    Box bounds
    Point about  # the point that its moments are about
    Moments moments
    HalfPlane* sides  # side i ends at vertex i
    int n_sides  # 0 until they are needed
    int side_capacity
    Polygon piece
    Polygon spare


cdef inline Cell new_cell() noexcept nogil:
    cdef Cell cell
    cell.outline = cell.piece = cell.spare = Polygon(NULL, 0, 0)
    cell.sides, cell.side_capacity = NULL, 0
    return cell


cdef inline void free_cell(Cell* cell) noexcept nogil:
    free(cell.outline.at)
    free(cell.piece.at)
    free(cell.spare.at)
    free(cell.sides)


cdef int most_walked(Domain domain) noexcept:
    """The most cells for which one walk along the boundary beats taking them one by one."""
    if domain.raster is not None:
        return 512
    if domain.tiles.kind == INSIDE:  # a rectangle
        return 0
    return min(max(512, domain.boundary.vertices.size // 8), 2048)


cdef inline int trace(Diagram diagram, int slot, Cell* cell) except -1 nogil:
    """Collect the cell's vertices. It has none if its site is hidden."""
    cdef int first = diagram.spoke[slot], edge = first, size = 0
    cdef Box bounds = no_box()
    cdef Point vertex
    prefetch(&diagram.centres[2 * read_ahead(diagram, slot)])
    while edge >= 0:
        make_room(&cell.outline, size + 1)
        vertex = cell.outline.at[size] = diagram.centres[edge >> 2]
        bounds = joined(bounds, box_at(vertex))
        size += 1
        edge = next_spoke(diagram.triangles, edge)
        if edge == first:
            break
    cell.slot, cell.outline.size, cell.bounds, cell.n_sides = slot, size, bounds, 0
    return 0


cdef int find_sides(Diagram diagram, Cell* cell) except -1 nogil:
    cdef int i, edge = diagram.spoke[cell.slot]
    reserve(<void**>&cell.sides, &cell.side_capacity, cell.outline.size, sizeof(HalfPlane))
    for i in range(cell.outline.size):
        cell.sides[i] = side_along(diagram, edge)
        edge = next_spoke(diagram.triangles, edge)
    cell.n_sides = cell.outline.size
    return 0


cdef inline int outline_cell(Diagram diagram, int slot, Box view, Cell* cell) except -1 nogil:
    trace(diagram, slot, cell)
    if longer_side(cell.bounds) < FAR * longer_side(view):
        return 0
    # A far site made far vertices, whose rounding would show in view. Cut the view instead.
    cdef int i
    find_sides(diagram, cell)
    make_room(&cell.outline, 4)
    list_corners(view, cell.outline.at)
    cell.outline.size = 4
    for i in range(cell.n_sides):
        clip(&cell.outline, cell.sides[i], &cell.spare)
    cell.bounds = box_around(cell.outline.at, cell.outline.size)
    return 0


cdef inline double reach(HalfPlane side, Box box, double sign) noexcept nogil:
    """How far over the side the box's farthest corner is (sign 1), or its nearest (-1)."""
    return dot(side.normal, middle(box)) - side.limit + 0.5 * sign * (
        fabs(side.normal.x) * (box.x1 - box.x0) + fabs(side.normal.y) * (box.y1 - box.y0)
    )


cdef inline void add_piece(Domain domain, Cell* cell) noexcept nogil:
    add_shifted(
        &cell.moments, ring_moments(domain, cell.piece.at, cell.piece.size, cell.about), Point(0, 0)
    )


cdef int add_tile(Domain domain, int t, Cell* cell) except -1 nogil:
    """Add the cell's part within a tile."""
    cdef const Tile* tile = &domain.tiles[t]
    cdef Box shared = overlap(tile.box, cell.bounds)
    cdef bint covered = encloses(cell.bounds, tile.box)
    cdef Ring ring
    cdef int i, r
    if tile.kind == OUTSIDE or not has_area(shared):
        return 0
    if covered or tile.kind == BOUNDARY:
        for i in range(cell.n_sides):
            if reach(cell.sides[i], shared, -1) >= 0:
                return 0
            covered = covered and reach(cell.sides[i], shared, 1) <= 0
    if covered:
        add_shifted(&cell.moments, domain.moments[t], minus(middle(tile.box), cell.about))
    elif tile.kind == SPLIT:
        add_tile(domain, tile.first, cell)
        add_tile(domain, tile.first + 1, cell)
    elif tile.kind == INSIDE:
        copy_into(&cell.piece, cell.outline.at, cell.outline.size)
        clip_to_box(&cell.piece, cell.bounds, tile.box, &cell.spare)
        add_piece(domain, cell)
    else:
        for r in range(tile.first, tile.first + tile.n_rings):
            ring = domain.rings[r]
            copy_into(&cell.piece, domain.vertices.at + ring.start, ring.size)
            for i in range(cell.n_sides):
                if reach(cell.sides[i], tile.box, 1) > 0:
                    clip(&cell.piece, cell.sides[i], &cell.spare)
            add_piece(domain, cell)
    return 0


cdef inline void add_inner_part(
    const Cell* cell, const Edge* edge, Moments* sums, int* turns
) noexcept nogil:
    """Add an edge's part in the cell. Where it leaves or enters, go on to that side's end."""
    cdef int i, enters = -1, leaves = -1
    cdef unsigned start_out = 0, end_out = 0
    cdef double start_over[MAX_SIDES]
    cdef double end_over[MAX_SIDES]
    for i in range(cell.n_sides):
        start_over[i] = dot(cell.sides[i].normal, edge.start) - cell.sides[i].limit
        end_over[i] = dot(cell.sides[i].normal, edge.end) - cell.sides[i].limit
        start_out |= (start_over[i] > 0) << i
        end_out |= (end_over[i] > 0) << i
    if start_out & end_out:
        return
    cdef double share, first = 0, last = 1
    while start_out:
        i = lowest_bit(start_out)
        start_out &= start_out - 1
        share = start_over[i] / (start_over[i] - end_over[i])
        first, enters = max(first, share), i if share >= first else enters
    while end_out:
        i = lowest_bit(end_out)
        end_out &= end_out - 1
        share = start_over[i] / (start_over[i] - end_over[i])
        last, leaves = min(last, share), i if share <= last else leaves
    if first > last:
        return
    cdef Point start = minus(edge.start, cell.about), span = minus(edge.end, edge.start)
    cdef Point a = along(start, span, first), b = along(start, span, last)
    add_wedge(sums, a, b)
    sums.noise += 1
    if enters >= 0:
        add_wedge(sums, minus(cell.outline.at[enters], cell.about), a)
        turns[enters + 1] -= 1
    if leaves >= 0:
        add_wedge(sums, b, minus(cell.outline.at[leaves], cell.about))
        turns[leaves + 1] += 1


cdef bint follow_edges(Domain domain, Cell* cell, const Edge** edges, int n_edges) noexcept nogil:
    """Green's theorem, along the edges in the cell and the cell's sides between them.

    That leaves open how many times the path goes round the whole cell. The answer must lie
    between none of the cell and all of it, which settles that unless it is nearly one of them.
    """
    cdef Moments side, sums = no_moments(), whole = sums
    cdef int turns[MAX_SIDES + 1]
    cdef int i, count = 0, size = cell.n_sides
    for i in range(MAX_SIDES + 1):
        turns[i] = 0
    for i in range(n_edges):
        add_inner_part(cell, edges[i], &sums, turns)
    cdef Point b, a = minus(cell.outline.at[size - 1], cell.about)
    for i in range(size):
        b, side = minus(cell.outline.at[i], cell.about), no_moments()
        add_wedge(&side, a, b)
        count += turns[i]
        add_times(&sums, side, count)
        add_times(&whole, side, 1)
        a = b
    if whole.mass < 1e-7 * longer_side(cell.bounds) * longer_side(domain.tiles.box):
        return False
    cdef double share = sums.mass / whole.mass, rounds = -floor(share)
    if sums.noise == 0:  # no edge comes in
        a = along(cell.about, Point(whole.x, whole.y), 1 / (3 * whole.mass))
        rounds = contains_local(domain, a)
    elif not CLOSE_CALL < share + rounds < 1 - CLOSE_CALL:
        return False
    add_times(&sums, whole, rounds)
    sums.noise = 0
    cell.moments = from_wedges(sums)
    return True


cdef inline int integrate_cell(Diagram diagram, Domain domain, Cell* cell) except -1 nogil:
    cdef Box visible = overlap(cell.bounds, domain.tiles.box)
    cell.moments = no_moments()
    if not has_area(visible):
        return 0
    cell.about = middle(visible)
    cdef int n_edges = 0, kind = domain.tiles.kind
    cdef const Edge* edges[MAX_NEAR_EDGES]
    if domain.edge_grid.kinds:
        n_edges = edges_near(&domain.edge_grid, visible, edges)
        kind = (
            BOUNDARY if n_edges
            else domain.edge_grid.kinds[square_at(&domain.edge_grid, cell.about)]
        )
    if kind == BOUNDARY:
        if cell.n_sides:  # it was cut from the view, so its vertices and sides do not pair up
            return add_tile(domain, 0, cell)
        find_sides(diagram, cell)
        if not (
            n_edges > 0
            and domain.raster is None
            and cell.n_sides <= MAX_SIDES
            and longer_side(cell.bounds) < 0.25 * longer_side(domain.tiles.box)
            and follow_edges(domain, cell, edges, n_edges)
        ):
            return add_tile(domain, 0, cell)
    if kind == INSIDE:
        clip_to_box(&cell.outline, cell.bounds, domain.tiles.box, &cell.spare)
        cell.moments = ring_moments(domain, cell.outline.at, cell.outline.size, cell.about)
    return 0


cdef inline int integrate_range(PowerCells self, int start, int stop, Cell* cell) except -1 nogil:
    cdef double scale = 1 / self.domain.total
    cdef Moments own
    cdef Point site
    cdef int slot, i
    for slot in range(start, stop):
        if self.is_walked:
            cell.moments, cell.about = self.walk.parts[slot].moments, self.walk.parts[slot].about
        if not self.is_walked or cell.moments.mass < DOUBTFUL * cell.moments.noise:
            outline_cell(self, slot, self.domain.tiles.box, cell)
            integrate_cell(self, self.domain, cell)
        i, site = self.index[slot], Point(self.sites[slot].x, self.sites[slot].y)
        if cell.moments.mass > ROUNDING * cell.moments.noise:
            own = no_moments()
            add_shifted(&own, cell.moments, minus(cell.about, minus(site, self.origin)))
            self.mass[i] = scale * own.mass
            self.inertia[i] = scale * max(own.square, 0.0)
            self.centroid[i] = Point(
                self.origin.x + (cell.about.x + cell.moments.x / own.mass),
                self.origin.y + (cell.about.y + cell.moments.y / own.mass),
            )
        else:
            self.mass[i] = self.inertia[i] = 0
            self.centroid[i] = self.given[i]
    return 0


cdef int integrate_cells(void* context, int start, int stop) except -1 nogil:
    cdef Cell cell = new_cell()
    try:
        return integrate_range(<PowerCells>context, start, stop, &cell)
    finally:
        free_cell(&cell)


@cython.final
cdef class PowerCells(Diagram):
    """The cells of `n_sites` sites in a domain."""

    cdef Domain domain
    cdef BoundaryWalk walk
    cdef bint is_walked
    cdef double* mass
    cdef double* inertia
    cdef Point* centroid

    def __cinit__(self, int n_sites, Domain domain not None, Threads threads not None):
        self.domain, self.threads, self.origin = domain, threads, domain.origin
        self.view = moved(domain.tiles.box, domain.origin.x, domain.origin.y)
        self.walk = BoundaryWalk(n_sites, domain) if n_sites <= most_walked(domain) else None

    def integrate(self, sites, offsets):
        """Each cell's mass, centroid and second moment about its site."""
        cdef int n = self.n_sites
        cdef const Point* positions = points(sites, n)
        cdef const double* given_offsets = doubles(offsets, n)
        mass, centroid, inertia = new_doubles(n), new_points(n), new_doubles(n)
        self.mass, self.centroid = doubles(mass, n), points(centroid, n)
        self.inertia = doubles(inertia, n)
        with nogil:
            self.update(positions, given_offsets)
            self.is_walked = self.walk is not None and self.walk.integrate(self)
            self.threads.run(integrate_cells, <void*>self, n, CHUNK)
        return mass, centroid, inertia

    def bounds(self):
        """The box around each of the last cells. That of a hidden site is inside out."""
        if not self.is_valid:
            raise ValueError("there are no cells before the first call of integrate")
        result = new_doubles(4 * self.n_sites)
        cdef Box* boxes = <Box*>doubles(result, 4 * self.n_sites)
        cdef Cell cell = new_cell()
        cdef int slot
        try:
            with nogil:
                for slot in range(self.n_sites):
                    trace(self, slot, &cell)
                    boxes[self.index[slot]] = moved(
                        overlap(cell.bounds, self.domain.tiles.box), self.origin.x, self.origin.y
                    )
        finally:
            free_cell(&cell)
        return result.reshape(-1, 4)

    def outlines(self):
        """The last cells, clipped to the domain's box: their vertices, and each vertex's site."""
        if not self.is_valid:
            raise ValueError("there are no cells before the first call of integrate")
        cdef int slot, i, size = 0, most = 10 * self.n_sites + 8
        vertices, owners = new_points(most), new_ints(most)
        cdef Point* vertex = points(vertices, most)
        cdef int* owner = ints(owners, most)
        cdef Cell cell = new_cell()
        try:
            with nogil:
                for slot in range(self.n_sites):
                    outline_cell(self, slot, self.domain.tiles.box, &cell)
                    clip_to_box(&cell.outline, cell.bounds, self.domain.tiles.box, &cell.spare)
                    for i in range(min(cell.outline.size, most - size)):
                        vertex[size].x = cell.outline.at[i].x + self.origin.x
                        vertex[size].y = cell.outline.at[i].y + self.origin.y
                        owner[size] = self.index[slot]
                        size += 1
        finally:
            free_cell(&cell)
        order = np.argsort(owners[:size], kind="stable")
        return vertices[order], owners[order]
