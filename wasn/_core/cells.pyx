"""Mass, centroid and second moment of each power cell within a domain."""

cimport cython
from libc.math cimport fabs
from libc.stdlib cimport free

from .arrays cimport doubles, ints, new_doubles, new_ints, new_points, points, reserve
from .diagram cimport Diagram
from .domain cimport (
    INSIDE, OUTSIDE, SHORE, SPLIT, Domain, Ring, Tile, ring_moments, tile_around
)
from .geometry cimport (
    Box,
    Moments,
    Point,
    add_shifted,
    box_at,
    dot,
    encloses,
    has_area,
    joined,
    list_corners,
    longer_side,
    middle,
    minus,
    moved,
    no_box,
    no_moments,
    overlap,
    point,
)
from .mesh cimport after, next_spoke
from .polygon cimport HalfPlane, Polygon, clip, clip_to_box, copy_into, make_room
from .predicates cimport Site, exact_lift_between
from .team cimport Team

import numpy as np

cdef enum:
    CHUNK = 1024

cdef double FAR = 30  # in sizes of the domain
cdef double ROUNDING = 2e-15  # a mass below this share of the terms that made it is 0

# One cell, and the room to work on it.
ctypedef struct Cell:
    int slot
    Polygon outline
    Box bounds
    Point about  # the point that its moments are about
    Moments moments
    HalfPlane* sides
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


cdef inline int trace(Diagram diagram, int slot, Cell* cell) except -1 nogil:
    """Collect the cell's vertices. It has none if its site is hidden."""
    cdef int first = diagram.spoke[slot], edge = first, size = 0
    cdef Box bounds = no_box()
    cdef Point vertex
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
    """The cell as half-planes. They come from the sites, as a very short edge has no direction."""
    cdef const Site* own = &diagram.sites[cell.slot]
    cdef const Site* other
    cdef Point here = minus(point(own.x, own.y), diagram.origin), there, normal
    cdef double lift, far = FAR * longer_side(diagram.view)
    cdef int i, edge = diagram.spoke[cell.slot]
    reserve(<void**>&cell.sides, &cell.side_capacity, cell.outline.size, sizeof(HalfPlane))
    for i in range(cell.outline.size):
        other = &diagram.sites[diagram.triangles[edge >> 2].corner[after(edge & 3)]]
        normal = point(other.x - own.x, other.y - own.y)
        there = minus(point(other.x, other.y), diagram.origin)
        if max(dot(here, here), dot(there, there)) < far * far:
            lift = dot(normal, here) + dot(normal, there) + (other.offset - own.offset)
        else:
            lift = exact_lift_between(own, other, diagram.origin)
        cell.sides[i] = HalfPlane(normal, 0.5 * lift)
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
    cell.outline.size, cell.bounds = 4, no_box()
    for i in range(cell.n_sides):
        clip(&cell.outline, cell.sides[i], &cell.spare)
    for i in range(cell.outline.size):
        cell.bounds = joined(cell.bounds, box_at(cell.outline.at[i]))
    return 0


cdef inline double reach(HalfPlane side, Box box, double sign) noexcept nogil:
    """How far over the side the box's farthest corner is (sign 1), or its nearest (-1)."""
    return dot(side.normal, middle(box)) - side.limit + 0.5 * sign * (
        fabs(side.normal.x) * (box.x1 - box.x0) + fabs(side.normal.y) * (box.y1 - box.y0)
    )


cdef bint is_inside(const Tile* tiles, int t, Box box) noexcept nogil:
    """Whether every tile under t that the box meets is wholly in the region."""
    if tiles[t].kind != SPLIT:
        return tiles[t].kind == INSIDE
    t = tiles[t].first
    return (not has_area(overlap(tiles[t].box, box)) or is_inside(tiles, t, box)) and (
        not has_area(overlap(tiles[t + 1].box, box)) or is_inside(tiles, t + 1, box)
    )


cdef inline void add_piece(Domain domain, Cell* cell) noexcept nogil:
    add_shifted(
        &cell.moments, ring_moments(domain, cell.piece.at, cell.piece.size, cell.about), point(0, 0)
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
    if covered or tile.kind == SHORE:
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


cdef inline int weigh(Diagram diagram, Domain domain, Cell* cell) except -1 nogil:
    cdef Box visible = overlap(cell.bounds, domain.tiles.box)
    cell.moments = no_moments()
    if not has_area(visible):
        return 0
    cell.about = middle(visible)
    cdef int tile = tile_around(domain, visible)
    if domain.tiles[tile].kind == INSIDE or is_inside(domain.tiles, tile, visible):
        clip_to_box(&cell.outline, cell.bounds, domain.tiles.box, &cell.spare)
        cell.moments = ring_moments(domain, cell.outline.at, cell.outline.size, cell.about)
        return 0
    if cell.n_sides == 0:
        find_sides(diagram, cell)
    return add_tile(domain, tile, cell)


cdef inline int integrate_range(PowerCells self, int start, int stop, Cell* cell) except -1 nogil:
    cdef double scale = 1 / self.domain.total
    cdef Moments own
    cdef Point site
    cdef int slot, i
    for slot in range(start, stop):
        outline_cell(self, slot, self.domain.tiles.box, cell)
        weigh(self, self.domain, cell)
        i, site = self.index[slot], point(self.sites[slot].x, self.sites[slot].y)
        if cell.moments.mass > ROUNDING * cell.moments.noise:
            own = no_moments()
            add_shifted(&own, cell.moments, minus(cell.about, minus(site, self.origin)))
            self.mass[i] = scale * own.mass
            self.inertia[i] = scale * max(own.square, 0.0)
            self.centroid[i] = point(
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
    cdef double* mass
    cdef double* inertia
    cdef Point* centroid

    def __cinit__(self, int n_sites, Domain domain not None, Team team not None):
        self.domain, self.team, self.origin = domain, team, domain.origin
        self.view = moved(domain.tiles.box, domain.origin.x, domain.origin.y)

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
            self.team.run(integrate_cells, <void*>self, n, CHUNK)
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
