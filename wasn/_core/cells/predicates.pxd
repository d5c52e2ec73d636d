"""The two questions that a triangulation asks, with exact answers.

Each is a determinant in floating point with a bound on its error. Only when the bound leaves
the sign open does the exact arithmetic in predicates.pyx run.
"""

from libc.math cimport fabs

from ..support.geometry cimport Point

ctypedef struct Site:
    double x
    double y
    double offset

# The plane through three lifted sites, measured from the first. Each `_size` is the same sum
# with every term positive, and so bounds the rounding.
ctypedef struct Plane:
    double area
    double x
    double y
    double area_size
    double x_size
    double y_size

cdef double exact_turn(const Site* a, const Site* b, const Site* c) noexcept nogil
cdef bint exact_conflict(const Site* a, const Site* b, const Site* c, const Site* d) noexcept nogil
cdef double exact_lift_between(const Site* a, const Site* b, Point origin) noexcept nogil
cdef Point exact_centre(
    const Site* a, const Site* b, const Site* c, Point origin, double tolerance
) noexcept nogil


cdef inline double turn(const Site* a, const Site* b, const Site* c) noexcept nogil:
    """Positive if a, b, c turn left, negative if right, and 0 if they are in line."""
    cdef double left = (b.x - a.x) * (c.y - a.y)
    cdef double right = (b.y - a.y) * (c.x - a.x)
    if fabs(left - right) >= 4e-16 * (fabs(left) + fabs(right)):
        return left - right
    return exact_turn(a, b, c)


cdef inline Plane plane_through(const Site* a, const Site* b, const Site* c) noexcept nogil:
    cdef double bx = b.x - a.x, by = b.y - a.y, b_rise = b.offset - a.offset
    cdef double cx = c.x - a.x, cy = c.y - a.y, c_rise = c.offset - a.offset
    cdef double b2 = bx * bx + by * by, c2 = cx * cx + cy * cy
    cdef Plane plane
    plane.area = bx * cy - by * cx
    plane.x = (b2 + b_rise) * cy - (c2 + c_rise) * by
    plane.y = (c2 + c_rise) * bx - (b2 + b_rise) * cx
    plane.area_size = fabs(bx * cy) + fabs(by * cx)
    plane.x_size = (b2 + fabs(b_rise)) * fabs(cy) + (c2 + fabs(c_rise)) * fabs(by)
    plane.y_size = (c2 + fabs(c_rise)) * fabs(bx) + (b2 + fabs(b_rise)) * fabs(cx)
    return plane


cdef inline double height_over(
    const Plane* plane, const Site* a, const Site* d, double* error
) noexcept nogil:
    """How far the lifted d is above the plane through a, times the plane's area."""
    cdef double x = d.x - a.x, y = d.y - a.y, rise = d.offset - a.offset
    cdef double d2 = x * x + y * y
    error[0] = 1.6e-15 * (
        (d2 + fabs(rise)) * plane.area_size + plane.x_size * fabs(x) + plane.y_size * fabs(y)
    )
    return (d2 + rise) * plane.area - (plane.x * x + plane.y * y)


cdef inline bint conflict(
    const Site* a, const Site* b, const Site* c, const Site* d
) noexcept nogil:
    """Whether d wins the point where the cells of the left-turning a, b, c would meet."""
    cdef Plane plane = plane_through(d, c, b)  # an even permutation, measured from d
    cdef double error
    cdef double height = height_over(&plane, d, a, &error)
    if fabs(height) >= error:
        return height < 0
    return exact_conflict(a, b, c, d)


cdef inline bint centre_of(
    const Plane* plane, const Site* a, Point origin, double tolerance, Point* centre
) noexcept nogil:
    """Find where the three cells meet, from `origin`. False if it may be off by `tolerance`."""
    cdef double half = 0.5 / plane.area
    cdef double x = plane.x * half, y = plane.y * half
    centre[0] = Point((a.x - origin.x) + x, (a.y - origin.y) + y)
    return 2.2e-16 * fabs(half) * (
        plane.x_size + plane.y_size + 2 * (fabs(x) + fabs(y)) * plane.area_size
    ) < tolerance
