"""Points, boxes and moments, and the small inline sums on them."""

from libc.math cimport INFINITY

ctypedef struct Point:
    double x
    double y

ctypedef struct Edge:
    Point start
    Point end

ctypedef struct Box:
    double x0
    double y0
    double x1
    double y1

# Integrals of f, f·x, f·y and f·(x² + y²), with x and y measured from some point nearby.
ctypedef struct Moments:
    double mass
    double x
    double y
    double square
    double noise  # the size of the terms that cancelled, which tells a true 0 from rounding


cdef inline double clamped(double x, double last) noexcept nogil:
    """From 0 to `last`, so that it is safe as an index. A NaN gives 0."""
    x = x if x > 0 else 0
    return x if x < last else last


cdef inline Point minus(Point a, Point b) noexcept nogil:
    return Point(a.x - b.x, a.y - b.y)


cdef inline Point along(Point start, Point step, double length) noexcept nogil:
    return Point(start.x + length * step.x, start.y + length * step.y)


cdef inline double dot(Point a, Point b) noexcept nogil:
    return a.x * b.x + a.y * b.y


cdef inline double cross(Point a, Point b) noexcept nogil:
    return a.x * b.y - a.y * b.x


cdef inline double distance2(Point a, Point b) noexcept nogil:
    return dot(minus(a, b), minus(a, b))


cdef inline Box no_box() noexcept nogil:
    return Box(INFINITY, INFINITY, -INFINITY, -INFINITY)


cdef inline Box box_at(Point p) noexcept nogil:
    return Box(p.x, p.y, p.x, p.y)


cdef inline Box joined(Box a, Box b) noexcept nogil:
    return Box(min(a.x0, b.x0), min(a.y0, b.y0), max(a.x1, b.x1), max(a.y1, b.y1))


cdef inline Box box_around(const Point* at, int count) noexcept nogil:
    cdef Box box = no_box()
    cdef int i
    for i in range(count):
        box = joined(box, box_at(at[i]))
    return box


cdef inline Box overlap(Box a, Box b) noexcept nogil:
    return Box(max(a.x0, b.x0), max(a.y0, b.y0), min(a.x1, b.x1), min(a.y1, b.y1))


cdef inline Box moved(Box box, double x, double y) noexcept nogil:
    return Box(box.x0 + x, box.y0 + y, box.x1 + x, box.y1 + y)


cdef inline Point middle(Box box) noexcept nogil:
    return Point(0.5 * (box.x0 + box.x1), 0.5 * (box.y0 + box.y1))


cdef inline double longer_side(Box box) noexcept nogil:
    return max(box.x1 - box.x0, box.y1 - box.y0)


cdef inline void halve(Box box, Box* halves) noexcept nogil:
    """Cut it across its longer side."""
    halves[0] = halves[1] = box
    if box.x1 - box.x0 >= box.y1 - box.y0:
        halves[0].x1 = halves[1].x0 = middle(box).x
    else:
        halves[0].y1 = halves[1].y0 = middle(box).y


cdef inline void list_corners(Box box, Point* corners) noexcept nogil:
    corners[0], corners[1] = Point(box.x0, box.y0), Point(box.x1, box.y0)
    corners[2], corners[3] = Point(box.x1, box.y1), Point(box.x0, box.y1)


cdef inline bint has_area(Box box) noexcept nogil:
    return (box.x0 < box.x1) & (box.y0 < box.y1)


cdef inline bint encloses(Box a, Box b) noexcept nogil:
    return (a.x0 <= b.x0) & (a.y0 <= b.y0) & (b.x1 <= a.x1) & (b.y1 <= a.y1)


cdef inline double gap2(Box a, Box b) noexcept nogil:
    """The squared distance between two boxes."""
    cdef Box both = overlap(a, b)
    # Written as differences of extremes, which compile without branches.
    cdef double x = max(both.x0, both.x1) - both.x1
    cdef double y = max(both.y0, both.y1) - both.y1
    return x * x + y * y


cdef inline Moments no_moments() noexcept nogil:
    return Moments(0, 0, 0, 0, 0)


cdef inline void add_times(Moments* total, Moments part, double times) noexcept nogil:
    total.mass += times * part.mass
    total.x += times * part.x
    total.y += times * part.y
    total.square += times * part.square


cdef inline void add_shifted(Moments* total, Moments part, Point shift) noexcept nogil:
    """Add moments that were taken about a point `shift` from the one that `total` is about."""
    total.mass += part.mass
    total.x += part.x + part.mass * shift.x
    total.y += part.y + part.mass * shift.y
    total.square += (
        part.square + 2 * (part.x * shift.x + part.y * shift.y) + part.mass * dot(shift, shift)
    )
    total.noise += part.noise


cdef inline void add_wedge(Moments* sums, Point a, Point b) noexcept nogil:
    """Add the triangle (0, a, b) to sums that `from_wedges` turns into moments."""
    cdef double turn = cross(a, b)
    sums.mass += turn
    sums.x += turn * (a.x + b.x)
    sums.y += turn * (a.y + b.y)
    sums.square += turn * (a.x * (a.x + b.x) + a.y * (a.y + b.y) + dot(b, b))


cdef inline Moments from_wedges(Moments sums) noexcept nogil:
    sums.mass *= 0.5
    sums.x *= 1.0 / 6
    sums.y *= 1.0 / 6
    sums.square *= 1.0 / 12
    return sums
