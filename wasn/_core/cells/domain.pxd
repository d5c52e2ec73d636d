from ..support.geometry cimport (
    Box, Edge, Moments, Point, add_wedge, box_at, encloses, from_wedges, minus, no_moments,
)
from .polygon cimport Polygon, Ring, Rings
from .raster cimport RasterSums

cdef enum:  # kinds of tile
    OUTSIDE
    INSIDE
    BOUNDARY  # holds the rings of the region's part within it
    SPLIT  # into the tiles `first` and `first + 1`

ctypedef struct Tile:
    Box box
    int kind
    int first  # child or ring
    int n_rings

cdef enum:
    MAX_NEAR_EDGES = 96

# An edge in one square, with what it takes to report it only once.
ctypedef struct Passage:
    int edge
    short column  # this square's, if the edge is in the square to its left too, or else -1
    short first_below  # the columns that it passes in the row below
    short last_below

# It finds the few edges of the region that come near a small box.
ctypedef struct EdgeGrid:
    int n_rows
    int n_columns
    Point corner
    Point per_square
    Edge* edges
    int* starts  # of each square's passages
    Passage* passages
    unsigned char* kinds  # of each square


cdef class Domain:
    cdef object outline
    cdef RasterSums raster
    cdef Point origin  # everything below is measured from here
    cdef Rings boundary  # clipped to the first tile
    cdef object boundary_tree  # made when it is first needed
    cdef Tile* tiles
    cdef Moments* moments  # of the region's part in each tile, about the tile's middle
    cdef Ring* rings
    cdef Polygon vertices
    cdef EdgeGrid edge_grid
    cdef int n_tiles, n_rings, tile_capacity, ring_capacity
    cdef readonly double total  # the integral that makes masses sum to 1


cdef bint tiles_contain(Domain domain, Point p) noexcept nogil


cdef inline int column_at(const EdgeGrid* grid, double x) noexcept nogil:
    return <int>((x - grid.corner.x) * grid.per_square.x)


cdef inline int row_at(const EdgeGrid* grid, double y) noexcept nogil:
    return <int>((y - grid.corner.y) * grid.per_square.y)


cdef inline int square_at(const EdgeGrid* grid, Point p) noexcept nogil:
    return row_at(grid, p.y) * grid.n_columns + column_at(grid, p.x)


cdef inline int edges_near(const EdgeGrid* grid, Box box, const Edge** edges) noexcept nogil:
    """List the edges that may meet a box within the grid, and count them: -1 if too many."""
    cdef int left = column_at(grid, box.x0), right = column_at(grid, box.x1)
    cdef int bottom = row_at(grid, box.y0), top = row_at(grid, box.y1)
    cdef const int* starts = grid.starts
    cdef int row, k, count = 0, width = grid.n_columns
    cdef Passage passage
    for row in range(bottom, top + 1):
        count += starts[row * width + right + 1] - starts[row * width + left]
    if count == 0 or count >= MAX_NEAR_EDGES:
        return -(count > 0)
    count = 0
    for row in range(bottom, top + 1):
        for k in range(starts[row * width + left], starts[row * width + right + 1]):
            passage = grid.passages[k]
            edges[count] = &grid.edges[passage.edge]
            count += (passage.column <= left) & (
                (row == bottom) | (passage.last_below < left) | (passage.first_below > right)
            )
    return count


cdef inline bint contains_local(Domain domain, Point p) noexcept nogil:
    """The point is measured from the domain's origin."""
    if not encloses(domain.tiles.box, box_at(p)):
        return False
    if domain.edge_grid.kinds == NULL:
        return domain.tiles.kind == INSIDE
    cdef int kind = domain.edge_grid.kinds[square_at(&domain.edge_grid, p)]
    return tiles_contain(domain, p) if kind == BOUNDARY else kind == INSIDE


cdef inline bint contains(Domain domain, Point p) noexcept nogil:
    return contains_local(domain, minus(p, domain.origin))


cdef inline Moments ring_moments(
    Domain domain, const Point* ring, int size, Point about
) noexcept nogil:
    cdef Moments sums = no_moments()
    if size < 3:
        return sums
    if domain.raster is not None:
        return domain.raster.integrate(ring, size, about, domain.origin)
    cdef Point b, a = minus(ring[size - 1], about)
    cdef int i
    for i in range(size):
        b = minus(ring[i], about)
        add_wedge(&sums, a, b)
        sums.noise += b.x * b.x + b.y * b.y
        a = b
    return from_wedges(sums)
