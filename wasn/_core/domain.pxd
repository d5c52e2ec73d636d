from .geometry cimport (
    Box, Moments, Point, add_wedge, encloses, from_wedges, middle, minus, no_moments
)
from .polygon cimport Polygon
from .raster cimport RasterSums

cdef enum:  # kinds of tile
    OUTSIDE
    INSIDE
    SHORE  # holds the rings of the region's part within it
    SPLIT  # into the tiles `first` and `first + 1`

ctypedef struct Tile:
    Box box
    int kind
    int parent
    int first  # child or ring
    int n_rings

ctypedef struct Ring:
    int start
    int size


cdef class Domain:
    cdef object outline
    cdef RasterSums raster
    cdef Point origin  # everything below is measured from here
    cdef Tile* tiles
    cdef Moments* moments  # of the region's part in each tile, about the tile's middle
    cdef Ring* rings
    cdef Polygon vertices
    cdef int* shortcuts  # for each square of a grid, a small tile at it
    cdef int n_tiles, n_rings, tile_capacity, ring_capacity, grid
    cdef Point per_square
    cdef readonly double total  # the integral that makes masses sum to 1

    cdef bint contains(self, Point p) noexcept nogil


cdef inline int tile_around(Domain domain, Box box) noexcept nogil:
    """The smallest tile that encloses a box within the first tile."""
    cdef const Tile* tiles = domain.tiles
    if domain.grid == 0:
        return 0
    cdef Point centre = middle(box)
    cdef int column = <int>((centre.x - tiles.box.x0) * domain.per_square.x)
    cdef int row = <int>((centre.y - tiles.box.y0) * domain.per_square.y)
    cdef int tile = domain.shortcuts[row * domain.grid + column]
    while not encloses(tiles[tile].box, box):
        tile = tiles[tile].parent
    return tile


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
