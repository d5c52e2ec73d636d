"""Exact integrals of a raster over a polygon, at a cost that follows its perimeter.

By Green's theorem, the integral over a polygon is that of the row's running sum along its edges.
"""

cimport cython
from libc.math cimport INFINITY, fabs

from .arrays cimport doubles
from .geometry cimport box_of, no_moments, point
from .team cimport check_interrupt

# Integrals of f times 1, u, v, u² and v², in pixels.
ctypedef struct Sums:
    double mass
    double u
    double v
    double uu
    double vv
    double noise


cdef inline int pixel_at(double coordinate, int count) noexcept nogil:
    return <int>min(max(coordinate, 0.0), count - 1.0)


cdef inline void add_edge(
    Sums* total, const Pixel* pixels, int n_columns, int n_rows, Point a, Point b, double v0
) noexcept nogil:
    """Follow an edge, in pixel coordinates, through each pixel that it crosses."""
    cdef double du = b.x - a.x, dv = b.y - a.y
    if dv == 0:
        return
    cdef int column = pixel_at(a.x, n_columns), row = pixel_at(a.y, n_rows)
    cdef int across = pixel_at(b.x, n_columns) - column, up = pixel_at(b.y, n_rows) - row
    cdef const Pixel* pixel = pixels + <Py_ssize_t>row * n_columns + column
    cdef Py_ssize_t column_step = 1 if du > 0 else -1
    cdef Py_ssize_t row_step = n_columns if dv > 0 else -n_columns
    # As shares of the edge: the way between grid lines, and to the next of each kind.
    cdef double per_column = 1 / max(fabs(du), 1e-300), per_row = 1 / max(fabs(dv), 1e-300)
    cdef double to_column = fabs(column + (du > 0) - a.x) * per_column
    cdef double to_row = fabs(row + (dv > 0) - a.y) * per_row
    cdef double u_start = a.x - 0.5 * n_columns, v_start = a.y - v0
    cdef double start = 0, stop, share, u, v, f, running, spread, next_column, next_row
    cdef double mass = 0, by_u = 0, by_v = 0, by_uu = 0, by_vv = 0
    cdef double uu = du * du, uv = du * dv, vv = dv * dv
    cdef bint sideways
    across, up = abs(across), abs(up)
    while True:
        next_column = to_column if across else INFINITY
        next_row = to_row if up else INFINITY
        stop = min(min(next_column, next_row), 1.0)
        share = stop - start
        u = u_start + du * (0.5 * (start + stop))
        v = v_start + dv * (0.5 * (start + stop))
        spread = share * share * (1.0 / 12)
        f = pixel.value
        running = pixel.base[0] + f * u
        mass += share * running
        by_u += share * (pixel.base[1] + f * 0.5 * (u * u + uu * spread))
        by_uu += share * (pixel.base[2] + f * u * (u * u * (1.0 / 3) + uu * spread))
        by_v += share * (running * v + f * uv * spread)
        by_vv += share * (running * (v * v + vv * spread) + 2 * f * v * uv * spread)
        if across + up == 0:
            break
        sideways = next_column < next_row
        pixel += row_step + sideways * (column_step - row_step)
        to_column += sideways * per_column
        to_row += (1 - sideways) * per_row
        across -= sideways
        up -= 1 - sideways
        start = stop
    total.mass += dv * mass
    total.u += dv * by_u
    total.v += dv * by_v
    total.uu += dv * by_uu
    total.vv += dv * by_vv
    total.noise += fabs(dv * mass)


@cython.final
cdef class RasterSums:
    """Running sums along the rows of `values`, whose row 0 is the top."""

    def __cinit__(self, values, bounds):
        self.n_rows, self.n_columns = values.shape
        self.bounds = box_of(bounds[0], bounds[1], bounds[2], bounds[3])
        self.pixel_size = point(
            (self.bounds.x1 - self.bounds.x0) / self.n_columns,
            (self.bounds.y1 - self.bounds.y0) / self.n_rows,
        )
        self.arena = Arena()
        self.pixels = <Pixel*>self.arena.take(values.size, sizeof(Pixel))
        cdef const double* given = doubles(values, values.size)
        cdef double peak = values.max() or 1  # any scale will do, and this one cannot overflow
        cdef Py_ssize_t row, column
        cdef Pixel* pixel = self.pixels
        cdef Pixel last
        cdef double u, drop
        with nogil:
            for row in range(self.n_rows - 1, -1, -1):
                last.value = last.base[0] = last.base[1] = last.base[2] = 0
                for column in range(self.n_columns):
                    # Each running sum is continuous where the value steps.
                    pixel.value = given[row * self.n_columns + column] / peak
                    drop, u = last.value - pixel.value, column - 0.5 * self.n_columns
                    pixel.base[0] = last.base[0] + drop * u
                    pixel.base[1] = last.base[1] + drop * u * u / 2
                    pixel.base[2] = last.base[2] + drop * u * u * u / 3
                    last = pixel[0]
                    pixel += 1
                if row % 512 == 511:
                    check_interrupt()

    cdef Moments integrate(
        self, const Point* ring, int size, Point about, Point origin
    ) noexcept nogil:
        """Moments about `about` of a ring within the bounds. Both are measured from `origin`."""
        cdef double width = self.pixel_size.x, height = self.pixel_size.y
        cdef double left = self.bounds.x0 - origin.x, bottom = self.bounds.y0 - origin.y
        cdef double u0 = (about.x - left) / width - 0.5 * self.n_columns
        cdef double v0 = (about.y - bottom) / height
        cdef Sums sums = Sums(0, 0, 0, 0, 0, 0)
        cdef Point a = point((ring[size - 1].x - left) / width, (ring[size - 1].y - bottom) / height)
        cdef Point b
        cdef int i
        for i in range(size):
            b = point((ring[i].x - left) / width, (ring[i].y - bottom) / height)
            add_edge(&sums, self.pixels, self.n_columns, self.n_rows, a, b, v0)
            a = b
        cdef double area = width * height
        cdef Moments moments = no_moments()
        moments.mass = area * sums.mass
        moments.x = area * width * (sums.u - u0 * sums.mass)
        moments.y = area * height * sums.v
        moments.square = area * (
            width * width * (sums.uu - u0 * (2 * sums.u - u0 * sums.mass))
            + height * height * sums.vv
        )
        moments.noise = area * sums.noise
        return moments
