"""The border between two sites, which is a circle, or a line if their scales are equal."""

from libc.math cimport fabs, sqrt

from ..support.geometry cimport Point, dot, minus

ctypedef struct ScaledSite:
    Point at
    double scale
    double offset

# One site's cost less another's, at x from a point nearby: bend·|x|² + 2·slope·x + value.
# The circle's centre and radius are never formed, as they run off when the scales nearly agree.
ctypedef struct Border:
    double bend
    Point slope
    double value


cdef inline double cost_at(const ScaledSite* site, Point p) noexcept nogil:
    cdef Point way = minus(p, site.at)
    return site.scale * dot(way, way) + site.offset


cdef inline Border border_between(
    const ScaledSite* own, const ScaledSite* rival, Point about
) noexcept nogil:
    """It is negative where `own` wins. The terms keep their digits for sites that nearly agree."""
    cdef Point u = minus(about, own.at), v = minus(about, rival.at), apart = minus(rival.at, own.at)
    cdef double bend = own.scale - rival.scale, shared = min(own.scale, rival.scale)
    cdef double more = own.scale - shared, less = rival.scale - shared  # one of them is 0
    return Border(
        bend,
        Point(
            more * u.x - less * v.x + shared * apart.x, more * u.y - less * v.y + shared * apart.y
        ),
        more * dot(u, u) - less * dot(v, v)
        + shared * dot(apart, Point(u.x + v.x, u.y + v.y))
        + (own.offset - rival.offset),
    )


cdef inline Border flipped(Border border) noexcept nogil:
    return Border(-border.bend, Point(-border.slope.x, -border.slope.y), -border.value)


cdef inline double excess_at(const Border* border, Point p) noexcept nogil:
    return border.bend * dot(p, p) + 2 * dot(border.slope, p) + border.value


cdef inline double least_excess(Border border, Point half) noexcept nogil:
    """Over a box of these half sides. It is at the vertex, or else on the box's side."""
    cdef double reach = 1 / (0.5 * (border.bend + fabs(border.bend)) + 1e-300)  # with no branch
    cdef Point slope = Point(fabs(border.slope.x), fabs(border.slope.y))
    cdef double x = min((slope.x + 1e-150) * reach, half.x)
    cdef double y = min((slope.y + 1e-150) * reach, half.y)
    x, y = x * (border.bend * x - 2 * slope.x), y * (border.bend * y - 2 * slope.y)
    return border.value + (x + y)


cdef inline double curvature_of(const Border* border) noexcept nogil:
    """Positive if the first site wins inside the circle. It is not finite if there is no circle."""
    if border.bend == 0:
        return 0
    return border.bend / sqrt(dot(border.slope, border.slope) - border.bend * border.value)
