"""A link's cost, made smooth for Newton's method.

The range, and the corner between two power laws, each get a multiplier for every link (an
augmented Lagrangian), so that the answer can sit exactly on them. At its least, the smoothed cost
is never above the true one.
"""

from libc.math cimport INFINITY, fabs, pow

from ..routes.link_cost cimport LinkCost, near_law
from .springs cimport working_range

# A cost, and its derivatives by the squared length.
ctypedef struct Curve:
    double value
    double slope
    double bend

ctypedef struct Multipliers:
    double far  # the d⁴ law's share, from 0 to 1
    double at_range  # the pull of the range
    int target  # of the link that they were found for

ctypedef struct Smoothing:
    LinkCost link
    double stiffness
    double mean_mass
    double corner2  # the squared length at which the two laws meet
    double corner_stiffness  # for each unit of cost past the corner, or 0 if there is none
    double corner_compliance  # half its reciprocal
    double range2
    double per_range2
    double range_slope  # of the near law


cdef inline Smoothing smoothing_of(LinkCost link, double mean_mass) noexcept nogil:
    cdef double range_ = link.max_range if link.penalty > 0 else working_range(&link)
    cdef Smoothing s = Smoothing(link, 1, mean_mass, INFINITY, 0, 0, range_ * range_, 0, 0)
    if range_ < INFINITY:
        s.per_range2 = 1 / s.range2
        s.range_slope = near_law(&link, s.range2) * s.per_range2
    if link.far_amplifier > 0 and link.amplifier > 0:
        s.corner2 = link.amplifier / link.far_amplifier
        if link.exponent != 2:
            s.corner2 = pow(s.corner2, 2 / (4 - link.exponent))
        s.corner_compliance = 0.5 * near_law(&link, s.corner2)
        s.corner_stiffness = 0.5 / s.corner_compliance
    return s


cdef inline void stiffen(Smoothing* s, double times) noexcept nogil:
    s.stiffness *= times
    s.corner_stiffness *= times
    s.corner_compliance /= times


cdef inline double far_share(const Smoothing* s, double old, double over) noexcept nogil:
    return min(max(old + s.corner_stiffness * over, 0.0), 1.0)


cdef inline double range_stiffness(const Smoothing* s, double weight) noexcept nogil:
    if s.link.penalty > 0:
        return 2 * weight * s.link.penalty
    return s.stiffness * s.range2 * (s.mean_mass + weight * s.range_slope)


cdef inline Curve link_curve(
    const Smoothing* s, const Multipliers* old, double weight, double length2
) noexcept nogil:
    """`weight` is λ times the link's flow."""
    cdef Curve curve = Curve(near_law(&s.link, length2), s.link.amplifier, 0)
    cdef double stiffness, over, over_slope, pull, power = 0.5 * s.link.exponent
    if power != 1:
        curve.slope = power * curve.value / length2 if length2 > 0 else 0
        curve.bend = (power - 1) * curve.slope / length2 if length2 > 0 else 0
    if s.corner_stiffness:
        over = s.link.far_amplifier * length2 * length2 - curve.value
        over_slope = 2 * s.link.far_amplifier * length2 - curve.slope
        pull = far_share(s, old.far, over)
        curve.value += pull * over - (pull - old.far) * (pull - old.far) * s.corner_compliance
        curve.slope += pull * over_slope
        curve.bend += pull * (2 * s.link.far_amplifier - curve.bend)
        curve.bend += ((0 < pull) & (pull < 1)) * s.corner_stiffness * over_slope * over_slope
    curve = Curve(weight * curve.value, weight * curve.slope, weight * curve.bend)
    if length2 > s.range2 or old.at_range > 0:
        stiffness = range_stiffness(s, weight)
        pull = max(old.at_range + stiffness * (length2 * s.per_range2 - 1), 0.0)
        if stiffness > 0:
            curve.value += 0.5 * (pull - old.at_range) * (pull + old.at_range) / stiffness
        curve.slope += pull * s.per_range2
        curve.bend += (pull > 0) * stiffness * s.per_range2 * s.per_range2
    return curve


cdef inline double update_multipliers(
    const Smoothing* s, Multipliers* own, double weight, double length2
) noexcept nogil:
    """Returns the stiffness times how far, relatively, the link is off a limit that binds."""
    cdef double pull, stiffness, violation = 0
    if s.corner_stiffness:
        pull = s.link.far_amplifier * length2 * length2 - near_law(&s.link, length2)
        pull = far_share(s, own.far, pull)
        violation, own.far = (weight > 0) * fabs(pull - own.far), pull
    if (length2 > s.range2 or own.at_range > 0) and s.link.penalty == 0:
        stiffness = range_stiffness(s, weight)
        pull = max(own.at_range + stiffness * (length2 * s.per_range2 - 1), 0.0)
        violation = max(violation, s.stiffness * fabs(pull - own.at_range) / stiffness)
        own.at_range = pull
    return violation
