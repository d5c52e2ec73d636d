"""A figure that differs by place: a grid for each known gateway, and a last for any other."""

cimport cython

from ..support.arrays cimport doubles, new_doubles, points
from ..support.geometry cimport Point, clamped, distance2
from .ground cimport Antenna
from .terms cimport Span, Term


@cython.final
cdef class PlaceMap(Term):
    """Each grid holds the figure for a link between its gateway and the place of the other end."""

    cdef object kept
    cdef const double* grids
    cdef const Point* gateways
    cdef int n_gateways, height, width
    cdef double x0, y0, across, up, reach2

    def __cinit__(self, grids, gateways, bounds, double reach):
        self.kept, self.reach2 = (grids, gateways), reach * reach
        self.n_gateways, self.height, self.width = len(gateways), grids.shape[1], grids.shape[2]
        if min(self.height, self.width) < 2:
            raise ValueError("a grid must have at least 2 rows and 2 columns")
        self.grids = doubles(grids, (self.n_gateways + 1) * self.height * self.width)
        self.gateways = points(gateways, self.n_gateways)
        self.x0, self.y0, x1, y1 = bounds
        self.across, self.up = (self.width - 1) / (x1 - self.x0), (self.height - 1) / (y1 - self.y0)

    cdef inline double on_grid(self, int grid, Point p) noexcept nogil:
        cdef double x = clamped((p.x - self.x0) * self.across, self.width - 1.000001)
        cdef double y = clamped((p.y - self.y0) * self.up, self.height - 1.000001)
        cdef const double* low = self.grids + (grid * self.height + <int>y) * self.width + <int>x
        cdef const double* high = low + self.width
        x, y = x - <int>x, y - <int>y
        return (1 - y) * (low[0] + x * (low[1] - low[0])) + y * (high[0] + x * (high[1] - high[0]))

    cdef double between(self, const Antenna* a, const Antenna* b) noexcept nogil:
        """The gateways come busiest first, and the first at either end decides."""
        cdef int k
        for k in range(self.n_gateways):
            if distance2(self.gateways[k], b.at) <= self.reach2:
                return self.on_grid(k, a.at)
            if distance2(self.gateways[k], a.at) <= self.reach2:
                return self.on_grid(k, b.at)
        if a.mast != b.mast:
            return self.on_grid(self.n_gateways, a.at if a.mast < b.mast else b.at)
        return 0.5 * (self.on_grid(self.n_gateways, a.at) + self.on_grid(self.n_gateways, b.at))

    cdef double loss(self, Span* span, double room) noexcept nogil:
        return self.between(&span.a, &span.b)

    def values(self, a, heights_a, b, heights_b):
        """Return the figure for each row."""
        cdef int i, n = len(a)
        result = new_doubles(n)
        cdef const Point* first = points(a, n)
        cdef const Point* second = points(b, n)
        cdef const double* at_a = doubles(heights_a, n)
        cdef const double* at_b = doubles(heights_b, n)
        cdef double* out = doubles(result, n)
        cdef Antenna one, other
        for i in range(n):
            one, other = Antenna(first[i], at_a[i], 0), Antenna(second[i], at_b[i], 0)
            out[i] = self.between(&one, &other)
        return result
