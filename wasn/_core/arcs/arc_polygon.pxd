"""Clipping and integrating polygons whose edges are arcs.

As in Sutherland and Hodgman's method, an outline stays closed whatever the rounding, and parts that
a cut divides stay joined by edges of no width. All of it lies in a disc that is smaller than any of
its circles, so that the way along a circle from one point to another is always the short one.
"""

from libc.math cimport atan, copysign, fabs, sqrt

from ..support.arrays cimport reserve
from ..support.geometry cimport (
    Moments, Point, add_shifted, add_wedge, along, dot, from_wedges, minus, no_moments,
)
from .borders cimport Border, curvature_of, excess_at

ctypedef struct Corner:
    Point at
    double curvature  # of the edge that ends here: positive if it turns left

ctypedef struct ArcPolygon:
    Corner* corners
    int size
    int capacity

# The points middle + half·(u - i·bulge) / (1 - i·bulge·u), as complex numbers, for u from -1 to 1.
ctypedef struct Arc:
    Point middle
    Point half  # of the chord
    double bulge  # its height to the right of the chord, over half the chord


cdef inline int make_room(ArcPolygon* polygon, int size) except -1 nogil:
    if size > polygon.capacity:
        reserve(<void**>&polygon.corners, &polygon.capacity, size, sizeof(Corner))
    return 0


cdef inline Arc arc_to(Point start, Corner end) noexcept nogil:
    cdef Point half = Point(0.5 * (end.at.x - start.x), 0.5 * (end.at.y - start.y))
    cdef double sine, bulge = 0
    if end.curvature != 0:
        sine = end.curvature * sqrt(dot(half, half))
        bulge = sine / (1 + sqrt(max(1 - sine * sine, 0.0)))
    return Arc(Point(start.x + half.x, start.y + half.y), half, bulge)


cdef inline Point beside(const Arc* arc, double ahead, double right) noexcept nogil:
    return Point(
        arc.middle.x + ahead * arc.half.x + right * arc.half.y,
        arc.middle.y + ahead * arc.half.y - right * arc.half.x,
    )


cdef inline Point dividing(const Arc* arc, double before, double after) noexcept nogil:
    """The point that divides the range of u as `before` to `after`, which have one sign."""
    cdef double total = before + after, gap = before - after, bulge2 = arc.bulge * arc.bulge
    cdef double size = total * total + bulge2 * gap * gap
    if not size > 0:
        return arc.middle
    size = 1 / size
    return beside(arc, gap * total * (1 + bulge2) * size, 4 * arc.bulge * before * after * size)


cdef inline int crossings(
    const Arc* arc, const Border* border, Point ends, Point* at
) noexcept nogil:
    """List where an arc crosses a border, given the excess at its two ends, and count them."""
    # Along the arc, the excess has the sign of first + 2·pull·t + last·t², with t from 0 to ∞.
    cdef double stretch = 1 + arc.bulge * arc.bulge
    cdef double first = stretch * ends.x, last = stretch * ends.y
    cdef double pull = 2 * excess_at(border, beside(arc, 0, arc.bulge)) - 0.5 * (first + last)
    cdef double root = pull * pull - first * last
    if (first <= 0) != (last <= 0):
        # The mediant of the root's two forms, in which what cancels is the smaller term.
        root, pull = sqrt(root), pull * copysign(1, last - first)
        at[0] = dividing(arc, fabs(first) + (root - pull), fabs(last) + (root + pull))
        return 1
    if (root > 0) & ((pull <= 0) != (first <= 0)):
        root = -pull - copysign(sqrt(root), pull)
        at[0], at[1] = dividing(arc, first, root), dividing(arc, root, last)
        return 2
    return 0


cdef inline void follow(const Border* border, double bend, Point start, Corner* end) noexcept nogil:
    """Bend an edge to a border, along which it may run either way."""
    cdef Point way = minus(end.at, start), uphill = along(border.slope, start, border.bend)
    end.curvature = bend * copysign(1, uphill.x * way.y - uphill.y * way.x)


cdef inline int clip(ArcPolygon* polygon, const Border* border, ArcPolygon* spare) except -1 nogil:
    """Keep the part where the border's excess is not positive. It swaps storage with `spare`."""
    make_room(spare, 3 * polygon.size)
    cdef Corner* out = spare.corners
    cdef double curvature = curvature_of(border)
    cdef Point at[2]
    cdef Point start = polygon.corners[polygon.size - 1].at
    cdef Point ends = Point(0, excess_at(border, start))
    cdef bint starts_outside = ends.y > 0, inside = not starts_outside
    cdef int i, k, size = 0
    cdef Corner end
    cdef Arc arc
    for i in range(polygon.size):
        end = polygon.corners[i]
        arc, ends = arc_to(start, end), Point(ends.y, excess_at(border, end.at))
        for k in range(crossings(&arc, border, ends, at)):
            out[size] = Corner(at[k], end.curvature)
            if size and not inside:
                follow(border, curvature, out[size - 1].at, &out[size])
            size, inside = size + 1, not inside
        out[size], start = end, end.at
        size += inside
    if size and starts_outside:
        follow(border, curvature, out[size - 1].at, out)
    spare.size = size
    polygon[0], spare[0] = spare[0], polygon[0]
    return 0


cdef inline double arctan_tail(double x) noexcept nogil:
    """(atan x - x + x³/3) / x⁵, without the cancellation."""
    cdef double s = x * x
    if s > 0.02:
        return (atan(x) - x + x * s / 3) / (x * s * s)
    return (
        (1.0 / 5 - s * (1.0 / 7)) + s * s * (1.0 / 9 - s * (1.0 / 11))
        + (s * s) * (s * s) * ((1.0 / 13 - s * (1.0 / 15)) + s * s * (1.0 / 17 - s * (1.0 / 19)))
    )


cdef inline void add_segment(Moments* total, Arc arc) noexcept nogil:
    """Add the area between an arc and its chord, by closed forms that hold as the arc flattens."""
    cdef double s = arc.bulge * arc.bulge, half2 = dot(arc.half, arc.half)
    cdef double tail = (1 - s) * (1.0 / 6) + 0.5 * arctan_tail(arc.bulge) * (1 + s) * (1 + s)
    cdef double area = arc.bulge * (4.0 / 3 + s * tail), lean = 2.0 / 3 - 0.5 * (1 - s) * tail
    cdef Moments segment = no_moments()
    segment.mass = half2 * area
    segment.x, segment.y = half2 * s * lean * arc.half.y, -half2 * s * lean * arc.half.x
    segment.square = half2 * half2 * (0.5 * area - 0.75 * (1 - s) * arc.bulge * lean)
    add_shifted(total, segment, arc.middle)


cdef inline Moments moments_of(const ArcPolygon* polygon) noexcept nogil:
    cdef Moments wedges = no_moments(), total = no_moments()
    cdef Point start = polygon.corners[polygon.size - 1].at
    cdef Corner end
    cdef int i
    for i in range(polygon.size):
        end = polygon.corners[i]
        add_wedge(&wedges, start, end.at)
        wedges.noise += dot(start, start)
        if end.curvature != 0:
            add_segment(&total, arc_to(start, end))
        start = end.at
    add_shifted(&total, from_wedges(wedges), Point(0, 0))
    return total
