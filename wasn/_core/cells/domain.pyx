"""A region and its density, cut into tiles so that a cell meets only the boundary near it."""

cimport cython
from libc.math cimport sqrt
from libc.stdlib cimport free

from ..support.arrays cimport ints, points, reserve, zeros
from ..support.geometry cimport (
    add_shifted, box_around, clamped, cross, halve, has_area, list_corners, middle, moved, overlap,
)
from .polygon cimport clip_to_box, copy_into, make_room

cdef enum:
    TILE_VERTICES = 20
    MAX_DEPTH = 60
    SQUARES_PER_EDGE = 16
    MIN_SQUARES = 1024
    MAX_SIDE = 2048  # squares

cdef double SLACK = 1e-7  # of a square, so that rounding cannot hide an edge from one


cdef void trace_edge(EdgeGrid* grid, int edge, int* cursors) noexcept nogil:
    """Count the edge in each square that it passes, and list it there once there is room."""
    cdef Point a = grid.edges[edge].start, b = grid.edges[edge].end
    a = Point((a.x - grid.corner.x) * grid.per_square.x, (a.y - grid.corner.y) * grid.per_square.y)
    b = Point((b.x - grid.corner.x) * grid.per_square.x, (b.y - grid.corner.y) * grid.per_square.y)
    if a.y > b.y:
        a, b = b, a
    cdef int row, column, first, last, square, first_below = 0, last_below = -1
    cdef double enters, leaves
    cdef int top = <int>clamped(b.y + SLACK, grid.n_rows - 1)
    for row in range(<int>clamped(a.y - SLACK, grid.n_rows - 1), top + 1):
        enters, leaves = a.x, b.x
        if a.y < row - SLACK:
            enters = a.x + (b.x - a.x) * min((row - SLACK - a.y) / (b.y - a.y + 1e-300), 1.0)
        if b.y > row + 1 + SLACK:
            leaves = b.x - (b.x - a.x) * min((b.y - row - 1 - SLACK) / (b.y - a.y + 1e-300), 1.0)
        first = <int>clamped(min(enters, leaves) - SLACK, grid.n_columns - 1)
        last = <int>clamped(max(enters, leaves) + SLACK, grid.n_columns - 1)
        for column in range(first, last + 1):
            square = row * grid.n_columns + column
            if grid.passages:
                grid.passages[cursors[square]] = Passage(
                    edge, column if column > first else -1, first_below, last_below
                )
            cursors[square] += 1
        first_below, last_below = first, last


cdef int lay_grid(EdgeGrid* grid, const Rings* rings, Box box) except -1 nogil:
    cdef int r, i, start, size, n_edges = rings.vertices.size
    cdef double width = box.x1 - box.x0, height = box.y1 - box.y0
    cdef double side = sqrt(width * height / max(SQUARES_PER_EDGE * <double>n_edges, MIN_SQUARES))
    grid.n_columns = 1 + <int>clamped(width / side, MAX_SIDE - 1)
    grid.n_rows = 1 + <int>clamped(height / side, MAX_SIDE - 1)
    grid.corner = Point(box.x0, box.y0)
    # A little short of the grid, so that the far sides fall in its last squares.
    grid.per_square = Point((grid.n_columns - 1e-6) / width, (grid.n_rows - 1e-6) / height)
    cdef int n_squares = grid.n_rows * grid.n_columns
    grid.edges = <Edge*>zeros(n_edges, sizeof(Edge))
    grid.starts = <int*>zeros(n_squares + 2, sizeof(int))
    for r in range(rings.size):
        start, size = rings.ring[r].start, rings.ring[r].size
        for i in range(size):
            grid.edges[start + i].start = rings.vertices.at[start + i]
            grid.edges[start + i].end = rings.vertices.at[start + (i + 1) % size]
    for i in range(n_edges):
        trace_edge(grid, i, grid.starts + 2)
    for i in range(n_squares + 1):
        if grid.starts[i] > 1 << 30:
            with gil:
                raise ValueError("the region's outline is too long and tangled to index")
        grid.starts[i + 1] += grid.starts[i]
    grid.passages = <Passage*>zeros(grid.starts[n_squares + 1], sizeof(Passage))
    for i in range(n_edges):
        trace_edge(grid, i, grid.starts + 1)
    grid.kinds = <unsigned char*>zeros(n_squares, 1)
    return 0


cdef inline Point square_middle(const EdgeGrid* grid, int row, int column) noexcept nogil:
    return Point(
        grid.corner.x + (column + 0.5) / grid.per_square.x,
        grid.corner.y + (row + 0.5) / grid.per_square.y,
    )


cdef inline int sides_at(Point p, Box box) noexcept nogil:
    return (p.x == box.x0) | (p.x == box.x1) << 1 | (p.y == box.y0) << 2 | (p.y == box.y1) << 3


cdef int append_ring(Rings* rings, const Polygon* ring, Box box) except -1 nogil:
    """Add a clipped ring, less the vertices that only run to and fro along a side of the box."""
    make_room(&rings.vertices, rings.vertices.size + ring.size)
    cdef Point* out = rings.vertices.at + rings.vertices.size
    cdef int i, size = 0
    cdef Point p
    for i in range(ring.size):
        p = ring.at[i]
        while size > 1 and (
            sides_at(p, box) & sides_at(out[size - 1], box) & sides_at(out[size - 2], box)
        ):
            size -= 1
        if size == 0 or p.x != out[size - 1].x or p.y != out[size - 1].y:
            out[size] = p
            size += 1
    if size >= 3:
        reserve(<void**>&rings.ring, &rings.capacity, rings.size + 1, sizeof(Ring))
        rings.ring[rings.size] = Ring(rings.vertices.size, size)
        rings.size += 1
        rings.vertices.size += size
    return 0


cdef int kind_of(const Rings* rings, Box box) noexcept nogil:
    """BOUNDARY if an edge crosses the box, or else whether the rings wind round it."""
    cdef Moments sums = no_moments()
    cdef const Point* at
    cdef Point a
    cdef int r, i
    for r in range(rings.size):
        at = rings.vertices.at + rings.ring[r].start
        a = at[rings.ring[r].size - 1]
        for i in range(rings.ring[r].size):
            if not sides_at(a, box) & sides_at(at[i], box):
                return BOUNDARY
            add_wedge(&sums, minus(a, middle(box)), minus(at[i], middle(box)))
            a = at[i]
    return INSIDE if sums.mass > (box.x1 - box.x0) * (box.y1 - box.y0) else OUTSIDE


cdef int keep_rings(Domain self, int tile, const Rings* rings) except -1 nogil:
    cdef int i, start = self.vertices.size
    reserve(<void**>&self.rings, &self.ring_capacity, self.n_rings + rings.size, sizeof(Ring))
    make_room(&self.vertices, start + rings.vertices.size)
    self.tiles[tile].first, self.tiles[tile].n_rings = self.n_rings, rings.size
    for i in range(rings.size):
        self.rings[self.n_rings + i] = Ring(start + rings.ring[i].start, rings.ring[i].size)
    for i in range(rings.vertices.size):
        self.vertices.at[start + i] = rings.vertices.at[i]
    self.n_rings += rings.size
    self.vertices.size += rings.vertices.size
    return 0


cdef int grow(
    Domain self, int tile, const Rings* outer, Box bounds, int depth, Polygon* scratch
) except -1 nogil:
    """Fill a tile from rings that lie within `bounds`, and halve it while it holds too much."""
    cdef Box box = self.tiles[tile].box
    cdef Box halves[2]
    cdef Rings rings = Rings(Polygon(NULL, 0, 0), NULL, 0, 0)
    cdef int r, first = self.n_tiles
    try:
        for r in range(outer.size):
            copy_into(scratch, outer.vertices.at + outer.ring[r].start, outer.ring[r].size)
            clip_to_box(scratch, bounds, box, scratch + 1)
            append_ring(&rings, scratch, box)
        self.tiles[tile].kind = kind_of(&rings, box)
        if self.tiles[tile].kind != BOUNDARY:
            return 0
        if tile == 0:
            lay_grid(&self.edge_grid, &rings, box)
        if rings.vertices.size <= TILE_VERTICES or depth == MAX_DEPTH:
            return keep_rings(self, tile, &rings)
        reserve(<void**>&self.tiles, &self.tile_capacity, first + 2, sizeof(Tile))
        self.n_tiles += 2
        self.tiles[tile].kind, self.tiles[tile].first = SPLIT, first
        halve(box, halves)
        self.tiles[first] = Tile(halves[0], OUTSIDE, 0, 0)
        self.tiles[first + 1] = Tile(halves[1], OUTSIDE, 0, 0)
        grow(self, first, &rings, box, depth + 1, scratch)
        return grow(self, first + 1, &rings, box, depth + 1, scratch)
    finally:
        if tile == 0:
            self.boundary = rings
        else:
            free(rings.vertices.at)
            free(rings.ring)


cdef void integrate_tiles(Domain self) noexcept nogil:
    cdef Point corners[4]
    cdef Point centre
    cdef Moments* total
    cdef Tile tile
    cdef Ring ring
    cdef int t, i
    for t in range(self.n_tiles - 1, -1, -1):
        tile, total = self.tiles[t], &self.moments[t]
        centre = middle(tile.box)
        total[0] = no_moments()
        if tile.kind == INSIDE:
            list_corners(tile.box, corners)
            total[0] = ring_moments(self, corners, 4, centre)
        elif tile.kind == SPLIT:
            for i in range(tile.first, tile.first + 2):
                add_shifted(total, self.moments[i], minus(middle(self.tiles[i].box), centre))
        for i in range(tile.first, tile.first + tile.n_rings):
            ring = self.rings[i]
            add_shifted(
                total,
                ring_moments(self, self.vertices.at + ring.start, ring.size, centre),
                Point(0, 0),
            )


cdef bint tiles_contain(Domain self, Point p) noexcept nogil:
    cdef const Tile* tile = self.tiles
    while tile.kind == SPLIT:
        tile = self.tiles + tile.first
        tile += (p.x > tile.box.x1) | (p.y > tile.box.y1)
    cdef bint inside = tile.kind == INSIDE
    cdef const Point* at
    cdef Point a, b
    cdef int r, i
    for r in range(tile.first, tile.first + tile.n_rings):
        at = self.vertices.at + self.rings[r].start
        a = minus(at[self.rings[r].size - 1], p)
        for i in range(self.rings[r].size):
            b = minus(at[i], p)
            # A point on the tile's right or top side counts as just within the tile.
            inside ^= ((a.y >= 0) != (b.y >= 0)) & (cross(a, b) * (b.y - a.y) >= 0)
            a = b
    return inside


cdef void mark_squares(Domain self) noexcept nogil:
    """A run of squares with no edge is all in the region or all out of it."""
    cdef EdgeGrid* grid = &self.edge_grid
    cdef int row, column, square, kind
    for row in range(grid.n_rows):
        kind = BOUNDARY
        for column in range(grid.n_columns):
            square = row * grid.n_columns + column
            if grid.starts[square + 1] > grid.starts[square]:
                kind = BOUNDARY
            elif kind == BOUNDARY:
                kind = INSIDE if tiles_contain(self, square_middle(grid, row, column)) else OUTSIDE
            grid.kinds[square] = kind


@cython.final
cdef class Domain:
    """Rings, with the region on their left, and a raster or else a uniform density.

    Ring r is `vertices[starts[r]:starts[r + 1]]`. A `window` keeps only the part in that box.
    """

    def __cinit__(self, vertices, starts, RasterSums raster=None, window=None):
        cdef int i, n_vertices = len(vertices), n_rings = len(starts) - 1
        cdef const Point* given = points(vertices, n_vertices)
        cdef const int* start = ints(starts, n_rings + 1)
        cdef Box bounds = box_around(given, n_vertices)
        self.outline, self.raster = (vertices, starts), raster
        cdef Box box = bounds if raster is None else overlap(bounds, raster.bounds)
        if window is not None:
            box = overlap(box, Box(window[0], window[1], window[2], window[3]))
        if not has_area(box):
            box, n_rings = bounds, 0
        self.origin = middle(box)
        bounds = moved(bounds, -self.origin.x, -self.origin.y)

        cdef Rings rings = Rings(Polygon(NULL, 0, 0), NULL, n_rings, 0)
        cdef Polygon scratch[2]
        scratch[0] = scratch[1] = rings.vertices
        try:
            with nogil:
                make_room(&rings.vertices, n_vertices)
                reserve(<void**>&rings.ring, &rings.capacity, n_rings, sizeof(Ring))
                reserve(<void**>&self.tiles, &self.tile_capacity, 1, sizeof(Tile))
                for i in range(n_vertices):
                    rings.vertices.at[i] = minus(given[i], self.origin)
                for i in range(n_rings):
                    rings.ring[i] = Ring(start[i], start[i + 1] - start[i])
                self.n_tiles = 1
                self.tiles[0] = Tile(moved(box, -self.origin.x, -self.origin.y), OUTSIDE, 0, 0)
                grow(self, 0, &rings, bounds, 0, scratch)
        finally:
            free(rings.vertices.at)
            free(rings.ring)
            free(scratch[0].at)
            free(scratch[1].at)

        self.moments = <Moments*>zeros(self.n_tiles, sizeof(Moments))
        with nogil:
            integrate_tiles(self)
            mark_squares(self)
        self.total = self.moments.mass if self.moments.mass > 1e-14 * self.moments.noise else 0

    def __dealloc__(self):
        free(self.boundary.vertices.at)
        free(self.boundary.ring)
        free(self.tiles)
        free(self.moments)
        free(self.rings)
        free(self.vertices.at)
        free(self.edge_grid.edges)
        free(self.edge_grid.starts)
        free(self.edge_grid.passages)
        free(self.edge_grid.kinds)

    def window(self, box):
        """The part within a box, in which masses are still shares of the whole."""
        cdef Domain part = Domain(self.outline[0], self.outline[1], self.raster, box)
        part.total = self.total
        return part
