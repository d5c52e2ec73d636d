from .ground cimport Antenna

# The figures of one environment. Its clutter is max(0, at_1_km + slope·log d − lift·log h), with
# d in km and h in tens of metres.
ctypedef struct Environment:
    double excess, at_1_km, slope, lift
    double diffraction  # the share of it that counts
    double wooded  # the share of every path that is among trees

# A link, and what the earlier terms have found of it.
ctypedef struct Span:
    Antenna a, b
    double length  # metres on the map
    const Environment* environment
    double clutter


cdef class Term:
    # In dB. If that is above `room`, the answer may be any lower bound that is too.
    cdef double loss(self, Span* span, double room) noexcept nogil
    # No link that is this long, or longer, has a lower loss.
    cdef double least(self, double length) noexcept nogil
