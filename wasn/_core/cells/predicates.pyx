"""Exact determinants, for when floating point cannot tell their sign.

A number is held as an unevaluated sum of doubles that do not overlap, smallest first (Shewchuk,
"Adaptive Precision Floating-Point Arithmetic and Fast Robust Geometric Predicates", 1997).
"""

cdef enum:
    # The most terms that each quantity can need.
    LIFT_TERMS = 18
    MINOR_TERMS = 16
    TOTAL_TERMS = 3 * 2 * LIFT_TERMS * MINOR_TERMS

ctypedef struct Sum:
    int size
    double* term

# A site measured from another: x, y and x² + y² + offset.
ctypedef struct Row:
    Sum x
    Sum y
    Sum lift
    double storage[4 + LIFT_TERMS]


cdef inline Sum zero_in(double* storage) noexcept nogil:
    return Sum(0, storage)  # only of a pointer: given an array, Cython would try to copy it


cdef inline double rounded(Sum exact) noexcept nogil:
    cdef double total = 0
    cdef int i
    for i in range(exact.size):
        total += exact.term[i]
    return total


cdef inline void add(Sum* total, double carry) noexcept nogil:
    cdef int i, kept = 0
    cdef double term, both, share, lost
    if carry == 0:
        return
    for i in range(total.size):
        term = total.term[i]
        both = carry + term
        share = both - carry
        lost = (carry - (both - share)) + (term - share)
        total.term[kept] = lost
        kept += lost != 0
        carry = both
    total.term[kept] = carry
    total.size = kept + (carry != 0)


cdef inline double upper_half(double value) noexcept nogil:
    cdef double spread = 134217729.0 * value  # 2²⁷ + 1
    return spread - (spread - value)


cdef void add_product(Sum* total, Sum left, Sum right, double sign) noexcept nogil:
    cdef int i, j
    cdef double a, b, a_high, b_high, a_low, b_low, product
    for i in range(left.size):
        a = sign * left.term[i]
        a_high = upper_half(a)
        a_low = a - a_high
        for j in range(right.size):
            b = right.term[j]
            b_high = upper_half(b)
            b_low = b - b_high
            product = a * b
            add(total, a_high * b_high - product + a_high * b_low + a_low * b_high + a_low * b_low)
            add(total, product)


cdef inline Sum difference(double a, double b, double* storage) noexcept nogil:
    cdef Sum result = zero_in(storage)
    add(&result, a)
    add(&result, -b)
    return result


cdef inline void measure(Row* row, const Site* site, const Site* base) noexcept nogil:
    row.x = difference(site.x, base.x, row.storage)
    row.y = difference(site.y, base.y, row.storage + 2)


cdef void measure_lifted(Row* row, const Site* site, const Site* base) noexcept nogil:
    measure(row, site, base)
    row.lift = difference(site.offset, base.offset, row.storage + 4)
    add_product(&row.lift, row.x, row.x, 1)
    add_product(&row.lift, row.y, row.y, 1)


cdef inline Sum cross(Sum ax, Sum ay, Sum bx, Sum by, double* storage) noexcept nogil:
    cdef Sum result = zero_in(storage)
    add_product(&result, ax, by, 1)
    add_product(&result, ay, bx, -1)
    return result


cdef double exact_turn(const Site* a, const Site* b, const Site* c) noexcept nogil:
    cdef Row u, v
    cdef double storage[MINOR_TERMS]
    measure(&u, b, a)
    measure(&v, c, a)
    return rounded(cross(u.x, u.y, v.x, v.y, storage))


cdef inline bint is_level_rectangle(
    const Site* a, const Site* b, const Site* c, const Site* d
) noexcept nogil:
    """Whether these are the corners of an upright rectangle, in turn, with equal offsets."""
    return (
        (a.x == b.x) & (b.y == c.y) & (c.x == d.x) & (d.y == a.y)
        | (a.y == b.y) & (b.x == c.x) & (c.y == d.y) & (d.x == a.x)
    ) & (a.offset == b.offset) & (b.offset == c.offset) & (c.offset == d.offset)


cdef inline int sure_sign(
    const Site* a, const Site* b, const Site* c, const Site* d
) noexcept nogil:
    cdef Plane plane = plane_through(a, b, c)
    cdef double error
    cdef double height = height_over(&plane, a, d, &error)
    return (height > error) - (height < -error)


cdef bint exact_conflict(const Site* a, const Site* b, const Site* c, const Site* d) noexcept nogil:
    # Grids are common, and every square of one is a tie.
    if (
        is_level_rectangle(a, b, c, d)
        | is_level_rectangle(b, c, a, d)
        | is_level_rectangle(c, a, b, d)
    ):
        return False
    # When one site is far from the rest, measuring from another is enough.
    cdef int sign = sure_sign(a, b, c, d) or sure_sign(b, a, d, c) or sure_sign(c, d, a, b)
    if sign:
        return sign < 0
    cdef Row rows[3]
    cdef double minor[MINOR_TERMS]
    cdef double storage[TOTAL_TERMS]
    cdef Sum height = zero_in(storage)
    cdef Row* u
    cdef Row* v
    cdef int i
    measure_lifted(&rows[0], b, a)
    measure_lifted(&rows[1], c, a)
    measure_lifted(&rows[2], d, a)
    for i in range(3):
        u, v = &rows[(i + 1) % 3], &rows[(i + 2) % 3]
        add_product(&height, rows[i].lift, cross(u.x, u.y, v.x, v.y, minor), 1)
    return height.size > 0 and height.term[height.size - 1] < 0


cdef double exact_lift_between(const Site* a, const Site* b, Point origin) noexcept nogil:
    """How much farther the origin is from b than from a, offsets included."""
    cdef Row u, v
    cdef Site zero = Site(origin.x, origin.y, 0)
    cdef double storage[2 * LIFT_TERMS]
    cdef Sum total = zero_in(storage)
    cdef int i
    measure_lifted(&u, a, &zero)
    measure_lifted(&v, b, &zero)
    for i in range(v.lift.size):
        add(&total, v.lift.term[i])
    for i in range(u.lift.size):
        add(&total, -u.lift.term[i])
    return rounded(total)


cdef Point exact_centre(
    const Site* a, const Site* b, const Site* c, Point origin, double tolerance
) noexcept nogil:
    cdef Point centre
    cdef Plane plane = plane_through(b, c, a)
    if centre_of(&plane, b, origin, tolerance, &centre):
        return centre
    plane = plane_through(c, a, b)
    if centre_of(&plane, c, origin, tolerance, &centre):
        return centre
    cdef Row u, v, base
    cdef Site zero = Site(origin.x, origin.y, 0)
    cdef double minor[MINOR_TERMS]
    cdef double storage[TOTAL_TERMS]
    measure(&base, a, &zero)
    measure_lifted(&u, b, a)
    measure_lifted(&v, c, a)
    cdef Sum area = cross(u.x, u.y, v.x, v.y, minor)
    cdef Sum total = cross(u.lift, u.y, v.lift, v.y, storage)
    add_product(&total, base.x, area, 2)
    centre.x = 0.5 * rounded(total) / rounded(area)
    total = cross(u.x, u.lift, v.x, v.lift, storage)
    add_product(&total, base.y, area, 2)
    centre.y = 0.5 * rounded(total) / rounded(area)
    return centre
