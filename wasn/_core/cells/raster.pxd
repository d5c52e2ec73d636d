from ..support.arrays cimport Arena
from ..support.geometry cimport Box, Moments, Point, clamped

# With u the column from the raster's middle, the integral of f·uᵏ along the row, up to a u in
# this block, is base[k] + value·uᵏ⁺¹/(k + 1).
ctypedef struct Block:
    double value
    double base[3]

# The raster's rows, or its columns, in bands of identical neighbours.
ctypedef struct Bands:
    int count
    int* band_at  # for each row or column
    int* starts  # of each band, and then the end of the last


cdef class RasterSums:
    cdef Arena arena
    cdef int n_rows, n_columns
    cdef Bands rows, columns  # row 0 is the bottom
    cdef Block* blocks  # one where each two bands cross
    cdef int stride  # from one band of rows to the next
    cdef Box bounds
    cdef Point pixel_size, per_pixel

    cdef Moments integrate(
        self, const Point* ring, int size, Point about, Point origin
    ) noexcept nogil
    cdef Moments integrate_along(self, Point a, Point b, Point origin) noexcept nogil


cdef inline int band_at(const Bands* bands, double place) noexcept nogil:
    """The band nearest to a place, which is measured in pixels."""
    return bands.band_at[<int>clamped(place, bands.starts[bands.count] - 1.0)]


cdef inline const Block* block_at(RasterSums raster, int row, int column) noexcept nogil:
    return raster.blocks + <Py_ssize_t>row * raster.stride + column
