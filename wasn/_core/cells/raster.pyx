"""Exact integrals of a raster over a polygon, at a cost that follows its perimeter.

By Green's theorem, the integral over a polygon is that of the row's running sum along its edges.
Identical rows and columns are merged, as a raster warped from a coarser one has many.
"""

cimport cython
from libc.math cimport fabs
from libc.stdint cimport int64_t, uint64_t
from libc.string cimport memcmp, memset

from ..support.arrays cimport doubles
from ..support.bits cimport prefetch
from ..support.threads cimport check_interrupt

cdef extern from *:
    const uint64_t WHOLE "((uint64_t)1 << 60)"  # all of an edge, in fixed point

cdef enum:
    CACHED_BLOCKS = 1 << 15

# An edge's way through the bands of rows, or of columns. Shares of the edge are in fixed point, so
# that each step is chosen in a few cycles and without a branch.
ctypedef struct Course:
    Py_ssize_t band
    Py_ssize_t last
    Py_ssize_t step
    uint64_t per_pixel
    uint64_t leaves  # this band

# Integrals of f times 1, u, v, u² and v², in pixels.
ctypedef struct Sums:
    double mass
    double u
    double v
    double uu
    double vv
    double noise


cdef inline Point corner_from(RasterSums self, Point origin) noexcept nogil:
    return Point(self.bounds.x0 - origin.x, self.bounds.y0 - origin.y)


cdef inline Point in_pixels(RasterSums self, Point p, Point corner) noexcept nogil:
    return Point((p.x - corner.x) * self.per_pixel.x, (p.y - corner.y) * self.per_pixel.y)


cdef inline uint64_t fixed(double share) noexcept nogil:
    return <int64_t>(min(share, 1.0) * WHOLE)


cdef inline void fetch_ahead(RasterSums self, Point a, Point b) noexcept nogil:
    """Ask for the blocks along an edge, so that they come from memory together."""
    if self.rows.count * self.stride < CACHED_BLOCKS:
        return
    cdef int column = band_at(&self.columns, a.x), across = band_at(&self.columns, b.x) - column
    cdef int row = band_at(&self.rows, a.y), up = band_at(&self.rows, b.y) - row
    cdef int k, n_steps = (abs(up) + abs(across) // 2) | 3  # often the same, which predicts well
    cdef int64_t x = <int64_t>(2 * column + 1) << 31, y = <int64_t>(2 * row + 1) << 31
    cdef double step = 4294967296.0 / (n_steps + 1)
    cdef int64_t x_step = <int64_t>(across * step), y_step = <int64_t>(up * step)
    for k in range(n_steps + 1):
        prefetch(block_at(self, (y + k * y_step) >> 32, (x + k * x_step) >> 32))


cdef inline Course course_of(const Bands* bands, double start, double end) noexcept nogil:
    cdef double per_pixel = 1 / max(fabs(end - start), 1e-300)
    cdef Course course
    course.band, course.last = band_at(bands, start), band_at(bands, end)
    course.step, course.per_pixel = 1 if end > start else -1, fixed(per_pixel)
    course.leaves = fixed(fabs(bands.starts[course.band + (end > start)] - start) * per_pixel)
    return course


cdef inline uint64_t next_line(const Course* course) noexcept nogil:
    return course.leaves | -<uint64_t>(course.band == course.last)


cdef inline void advance(Course* course, const int* starts, int64_t mask) noexcept nogil:
    """Enter the next band if the mask is all ones, and stay if it is 0."""
    course.band += course.step & mask
    course.leaves += course.per_pixel * (starts[course.band + 1] - starts[course.band]) & mask


cdef inline void add_edge(
    RasterSums self, Sums* total, Point a, Point b, double v0
) noexcept nogil:
    """Follow an edge, in pixel coordinates, through each block that it crosses."""
    cdef double du = b.x - a.x, dv = b.y - a.y
    if dv == 0:
        return
    cdef Course across = course_of(&self.columns, a.x, b.x), up = course_of(&self.rows, a.y, b.y)
    cdef uint64_t next_column, next_row
    cdef int64_t sideways
    # Sums of each of a block's numbers, times the change in a power of t, the share of the way.
    cdef double by_t[4]
    cdef double by_t2[2]
    cdef double by_t3[2]
    cdef double t, t1 = 0, t2 = 0, t3 = 0, t4 = 0, by_t4 = 0
    cdef const double* numbers
    by_t[0] = by_t[1] = by_t[2] = by_t[3] = by_t2[0] = by_t2[1] = by_t3[0] = by_t3[1] = 0
    cdef int k
    while True:
        next_column, next_row = next_line(&across), next_line(&up)
        t = <int64_t>min(next_column, next_row, WHOLE) * (1.0 / WHOLE)
        numbers = <const double*>block_at(self, up.band, across.band)
        for k in range(4):
            by_t[k] += numbers[k] * (t - t1)
        for k in range(2):
            by_t2[k] += numbers[k] * (t * t - t2)
            by_t3[k] += numbers[k] * (t * t * t - t3)
        by_t4 += numbers[0] * ((t * t) * (t * t) - t4)
        if min(next_column, next_row) >= WHOLE:
            break
        t1, t2, t3, t4 = t, t * t, t * t * t, (t * t) * (t * t)
        sideways = -<int64_t>(next_column < next_row)
        advance(&across, self.columns.starts, sideways)
        advance(&up, self.rows.starts, ~sideways)

    # The integrals of the value times tᵏ, and then of the running sum times tᵏ.
    cdef double u = a.x - 0.5 * self.n_columns, v = a.y - v0
    cdef double f0 = by_t[0], f1 = by_t2[0] * 0.5, f2 = by_t3[0] * (1.0 / 3), f3 = by_t4 * 0.25
    cdef double r0 = by_t[1] + u * f0 + du * f1
    cdef double r1 = by_t2[1] * 0.5 + u * f1 + du * f2
    cdef double r2 = by_t3[1] * (1.0 / 3) + u * f2 + du * f3
    total.mass += dv * r0
    total.u += dv * (by_t[2] + 0.5 * (u * u * f0 + du * du * f2) + u * du * f1)
    total.uu += dv * (
        by_t[3] + (u * u * u * f0 + du * du * du * f3) * (1.0 / 3) + u * du * (u * f1 + du * f2)
    )
    total.v += dv * (v * r0 + dv * r1)
    total.vv += dv * (v * v * r0 + dv * (2 * v * r1 + dv * r2))
    total.noise += fabs(dv) * (fabs(by_t[1]) + fabs(u * f0))


cdef inline Moments moments_of(RasterSums self, Sums sums, double column) noexcept nogil:
    """Moments about a point in this column, and in the row that v is measured from."""
    cdef double width = self.pixel_size.x, height = self.pixel_size.y, area = width * height
    cdef double u0 = column - 0.5 * self.n_columns
    cdef Moments moments
    moments.mass = area * sums.mass
    moments.x = area * width * (sums.u - u0 * sums.mass)
    moments.y = area * height * sums.v
    moments.square = area * (
        width * width * (sums.uu - u0 * (2 * sums.u - u0 * sums.mass)) + height * height * sums.vv
    )
    moments.noise = area * sums.noise
    return moments


cdef void number_bands(Bands* bands, int size) noexcept nogil:
    """On entry, `band_at` flags each row or column that differs from the one before."""
    cdef int i
    for i in range(size):
        if i == 0 or bands.band_at[i]:
            bands.starts[bands.count] = i
            bands.count += 1
        bands.band_at[i] = bands.count - 1
    bands.starts[bands.count] = size


cdef int find_bands(RasterSums self, const double* given) except -1 nogil:
    cdef int* differs = self.columns.band_at
    cdef int row, column, width = self.n_columns, first_alike = 1
    cdef const double* values
    memset(differs, 0, width * sizeof(int))
    for row in range(self.n_rows):
        values = row_of(self, given, row)
        self.rows.band_at[row] = row == 0 or memcmp(values, values + width, width * sizeof(double))
        while first_alike < width and differs[first_alike]:
            first_alike += 1
        if self.rows.band_at[row]:
            for column in range(first_alike, width):
                differs[column] |= values[column] != values[column - 1]
        if row % 512 == 511:
            check_interrupt()
    number_bands(&self.rows, self.n_rows)
    number_bands(&self.columns, width)
    return 0


cdef inline const double* row_of(RasterSums self, const double* given, int row) noexcept nogil:
    return given + <Py_ssize_t>(self.n_rows - 1 - row) * self.n_columns


cdef int sum_rows(RasterSums self, const double* given, double peak) except -1 nogil:
    cdef const double* values
    cdef Block* block
    cdef Block last
    cdef double u, drop
    cdef int row, column
    for row in range(self.rows.count):
        values = row_of(self, given, self.rows.starts[row])
        last.value = last.base[0] = last.base[1] = last.base[2] = 0
        for column in range(self.columns.count):
            # Each running sum is continuous where the value steps.
            block = <Block*>block_at(self, row, column)
            block.value = values[self.columns.starts[column]] / peak
            drop, u = last.value - block.value, self.columns.starts[column] - 0.5 * self.n_columns
            block.base[0] = last.base[0] + drop * u
            block.base[1] = last.base[1] + drop * u * u / 2
            block.base[2] = last.base[2] + drop * u * u * u / 3
            last = block[0]
        if row % 512 == 511:
            check_interrupt()
    return 0


cdef Bands new_bands(Arena arena, int size) except *:
    return Bands(0, <int*>arena.take(size, sizeof(int)), <int*>arena.take(size + 1, sizeof(int)))


@cython.final
cdef class RasterSums:
    """Running sums along the rows of `values`, whose row 0 is the top."""

    def __cinit__(self, values, bounds):
        self.n_rows, self.n_columns = values.shape
        self.bounds = Box(bounds[0], bounds[1], bounds[2], bounds[3])
        self.pixel_size = Point(
            (self.bounds.x1 - self.bounds.x0) / self.n_columns,
            (self.bounds.y1 - self.bounds.y0) / self.n_rows,
        )
        self.per_pixel = Point(1 / self.pixel_size.x, 1 / self.pixel_size.y)
        self.arena = Arena()
        self.rows = new_bands(self.arena, self.n_rows)
        self.columns = new_bands(self.arena, self.n_columns)
        cdef const double* given = doubles(values, values.size)
        cdef double peak = values.max() or 1  # any scale will do, and this one cannot overflow
        with nogil:
            find_bands(self, given)
        # An odd number of cache lines, or a column's blocks would all evict one another.
        self.stride = self.columns.count + (2 - self.columns.count & 3) * (self.columns.count >= 64)
        self.blocks = <Block*>self.arena.take_aligned(
            <Py_ssize_t>self.rows.count * self.stride, sizeof(Block)
        )
        with nogil:
            sum_rows(self, given, peak)

    cdef Moments integrate(
        self, const Point* ring, int size, Point about, Point origin
    ) noexcept nogil:
        """Moments about `about` of a ring within the bounds. Both are measured from `origin`."""
        cdef Point corner = corner_from(self, origin), centre = in_pixels(self, about, corner)
        cdef Point b, a = in_pixels(self, ring[size - 1], corner)
        cdef Sums sums = Sums(0, 0, 0, 0, 0, 0)
        cdef int i
        for i in range(size):
            b = in_pixels(self, ring[i], corner)
            fetch_ahead(self, a, b)
            a = b
        for i in range(size):
            b = in_pixels(self, ring[i], corner)
            add_edge(self, &sums, a, b, centre.y)
            a = b
        return moments_of(self, sums, centre.x)

    cdef Moments integrate_along(self, Point a, Point b, Point origin) noexcept nogil:
        """One edge's term in the moments of any ring about `origin`."""
        cdef Point corner = corner_from(self, origin), centre = in_pixels(self, Point(0, 0), corner)
        cdef Sums sums = Sums(0, 0, 0, 0, 0, 0)
        a, b = in_pixels(self, a, corner), in_pixels(self, b, corner)
        fetch_ahead(self, a, b)
        add_edge(self, &sums, a, b, centre.y)
        return moments_of(self, sums, centre.x)
