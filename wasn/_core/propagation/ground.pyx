"""The ground's height, and the loss by diffraction over it.

Past the outermost pixel centres, the ground keeps the height of the nearest edge. There are no
voids: `Terrain` refuses them.
"""

cimport cython
from libc.math cimport INFINITY, ceil
from libc.stdlib cimport free

from ..support.arrays cimport doubles, zeros
from ..support.geometry cimport clamped
from .diffraction cimport (
    Heights, Link, Wave, edge_loss, effective_heights, link_of, round_earth_excess,
    round_earth_loss, smooth_edge_loss, wave_of,
)
from .profile cimport Grid, Path, Profile, Scan, pick_scan

import numpy as np

cdef enum:
    MIN_STEPS = 4
    MAX_STEPS = 1 << 28  # more than cross any terrain
    COARSE_SCAN_STEPS = 64  # steps, past which eight points are tried first

# Metres. A tree nearer to an antenna counts as this far, or its loss would depend on the pixel.
cdef double NEAREST_EDGE = 15

ctypedef struct State:
    Grid grid  # its ground is NULL where there is no terrain
    Point first_centre
    Point per_metre
    double cell
    Wave wave
    Scan scan


cdef inline Point in_pixels(const State* s, Point p) noexcept nogil:
    return Point(
        (p.x - s.first_centre.x) * s.per_metre.x, (p.y - s.first_centre.y) * s.per_metre.y
    )


cdef inline Path path_of(
    const State* s, const Link* link, const Antenna* a, const Antenna* b
) noexcept nogil:
    cdef Path path
    cdef Point start = in_pixels(s, a.at), end = in_pixels(s, b.at)
    cdef double step = 1.0 / link.n
    path.column, path.column_step = start.x, (end.x - start.x) * step
    path.row, path.row_step = start.y, (end.y - start.y) * step
    path.height, path.climb = a.top, (b.top - a.top) * step
    path.bulge, path.n = link.bulge, link.n
    path.nearest_edge = 1
    if s.grid.cover != NULL:
        path.nearest_edge = max(min(1e-3 * NEAREST_EDGE / link.d, 0.25) * link.n, 1.0)
    return path


def at_least_two_by_two(pixels):
    if min(pixels.shape) > 1:
        return pixels
    return np.ascontiguousarray(np.pad(pixels, [(0, int(n == 1)) for n in pixels.shape], "edge"))


@cython.final
cdef class Ground:
    """Takes heights with row 0 at the top, or None for level ground. Units are metres and hertz."""

    def __cinit__(
        self, heights, cover, bounds, double cell, double frequency, double earth_radius,
        bint is_solid=False, int max_bits=512,
    ):
        cdef State* s = <State*>zeros(1, sizeof(State))
        self.state = s
        s.wave, s.scan = wave_of(frequency * 1e-9, earth_radius * 1e-3), pick_scan(max_bits)
        if heights is None:
            return
        x0, y0, x1, y1 = bounds
        width, depth = (x1 - x0) / heights.shape[1], (y1 - y0) / heights.shape[0]
        s.first_centre = Point(x0 + width / 2, y1 - depth / 2)
        s.per_metre, s.cell = Point(1 / width, -1 / depth), cell
        self.arrays = [at_least_two_by_two(a) for a in (heights, cover) if a is not None]
        s.grid.n_rows, s.grid.n_columns = self.arrays[0].shape
        s.grid.ground = doubles(self.arrays[0], self.arrays[0].size)
        if cover is not None:
            s.grid.cover = doubles(self.arrays[1], self.arrays[0].size)
            s.grid.is_solid = is_solid

    def __dealloc__(self):
        free(self.state)

    cdef double height(self, Point p) noexcept nogil:
        cdef const State* s = <State*>self.state
        if s.grid.ground == NULL:
            return 0
        cdef Point at = in_pixels(s, p)
        cdef int width = s.grid.n_columns
        cdef double x = clamped(at.x, width - 1), y = clamped(at.y, s.grid.n_rows - 1)
        cdef int column = min(<int>x, width - 2), row = min(<int>y, s.grid.n_rows - 2)
        cdef const double* h = s.grid.ground + row * width + column
        cdef double top = h[0] + (x - column) * (h[1] - h[0])
        cdef double bottom = h[width] + (x - column) * (h[width + 1] - h[width])
        return top + (y - row) * (bottom - top)

    cdef Obstacles obstacles(
        self, const Antenna* a, const Antenna* b, double distance, double limit
    ) noexcept nogil:
        """It may stop at a part of the diffraction that is above `limit`."""
        cdef const State* s = <State*>self.state
        cdef Heights masts = Heights(a.mast, b.mast)
        cdef Link link
        if s.grid.ground == NULL:
            link = link_of(&s.wave, distance * 1e-3, MIN_STEPS)
            return Obstacles(
                max(smooth_edge_loss(&link, masts), round_earth_loss(&s.wave, link.d, masts)), 0, 0
            )

        cdef double loss, steps = clamped(ceil(2 * distance / s.cell), MAX_STEPS)
        link = link_of(&s.wave, distance * 1e-3, max(<int>steps, <int>MIN_STEPS))
        cdef Path path = path_of(s, &link, a, b)
        cdef Profile profile
        if link.n > COARSE_SCAN_STEPS and limit < INFINITY:
            # More points can only raise the edge.
            s.scan(&s.grid, &path, (link.n + 8) // 9, &profile)
            loss = edge_loss(&link, &profile)
            if loss > limit:
                return Obstacles(loss, 0, 0)
        s.scan(&s.grid, &path, 1, &profile)
        loss = edge_loss(&link, &profile)
        if loss > limit:
            return Obstacles(loss, 0, 0)
        cdef Obstacles found = Obstacles(loss, 0, distance * profile.in_trees / (link.n - 1))
        found.diffraction += round_earth_excess(
            &s.wave, &link, effective_heights(&link, &profile, masts)
        )
        if found.in_trees > 0:
            profile.from_start = max(profile.from_start, profile.trees_from_start, 0.0)
            profile.from_end = max(profile.from_end, profile.trees_from_end, 0.0)
            found.over_trees = max(edge_loss(&link, &profile) - loss, 0.0)
        return found
