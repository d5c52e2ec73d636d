"""The loss of a link: free space, a fitted line and a list of terms, or else a measurement."""

import numpy as np

cimport cython
from libc.math cimport INFINITY, M_LOG10E, fabs, log, log10, sqrt

from ..support.arrays cimport doubles, new_doubles, points
from ..support.geometry cimport distance2
from ..support.threads cimport Threads
from .ground cimport Antenna
from .measurements cimport Measurement
from .terms cimport Span, Term

cdef enum:
    CHUNK = 256

cdef double ROUNDING = 1e-9  # dB, by which bounds keep clear of the loss
cdef double HOPELESS = 10  # dB by which a link misses, past which a tolerance adds nothing
cdef double SAFE = 12  # dB: more than smooth ground was seen to add in 10 m
cdef double R = 0.7071067811865476
cdef double EAST[8]
cdef double NORTH[8]
EAST[:] = [1, 0, -1, 0, R, -R, -R, R]
NORTH[:] = [0, 1, 0, -1, R, R, -R, -R]

ctypedef struct Job:
    void* model
    const Point* a
    const Point* b
    const double* heights_a
    const double* heights_b
    const double* limits  # or NULL
    double* out


cdef int fill(void* context, int start, int stop) except -1 nogil:
    cdef Job* job = <Job*>context
    cdef int i
    for i in range(start, stop):
        job.out[i] = (<PathLoss>job.model).between(
            job.a[i], job.heights_a[i], job.b[i], job.heights_b[i],
            job.limits[i] if job.limits != NULL else INFINITY,
        )
    return 0


@cython.final
cdef class PathLoss:
    """Needs a slope above −20 dB a decade. No term jumps within `smooth_within` metres."""

    def __cinit__(
        self, Ground ground not None, terms, Measurements measured,
        double frequency, double offset, double slope, double smooth_within=0,
    ):
        self.ground, self.measured, self.kept = ground, measured, tuple(terms)
        if len(self.kept) > MAX_TERMS:
            raise ValueError("there are too many terms of path loss")
        for term in self.kept:
            self.terms[self.n_terms] = <void*><Term?>term
            self.n_terms += 1
        self.at_one_metre = 92.4 + 20 * log10(frequency * 1e-12) + offset - 3 * slope
        self.slope, self.smooth_within = slope, smooth_within

    cdef double between(
        self, Point a, double height_a, Point b, double height_b, double limit
    ) noexcept nogil:
        if self.function is not None:
            return self.called(a, b)
        cdef Antenna start = Antenna(a, height_a, 0), end = Antenna(b, height_b, 0)
        if a.x > b.x or a.x == b.x and (a.y > b.y or a.y == b.y and height_a > height_b):
            start, end = end, start  # one order, for the same bits either way
        cdef const Measurement* found
        if self.measured is not None:
            found = self.measured.find(&start, &end)
            if found != NULL:
                return found.loss

        start.top = self.ground.height(start.at) + start.mast
        end.top = self.ground.height(end.at) + end.mast
        cdef double length2 = max(distance2(a, b), 1.0), rise = end.top - start.top
        cdef double loss = self.at_one_metre + 10 * M_LOG10E * log(length2 + rise * rise)
        cdef Span span = Span(start, end, sqrt(length2), NULL, 0)
        if self.slope != 0:
            loss += 0.5 * M_LOG10E * self.slope * log(length2)
        # A term that stops early is past the limit by more than rounding.
        cdef double ceiling = limit + 4 * ROUNDING
        cdef int k
        for k in range(self.n_terms):
            loss += (<Term>self.terms[k]).loss(&span, ceiling - loss)
            if loss > limit + 2 * ROUNDING:
                return loss - ROUNDING
        return loss

    cdef double called(self, Point a, Point b) noexcept with gil:
        if self.error is None:
            try:
                return self.function(np.array([(a.x, a.y)]), np.array([(b.x, b.y)]))[0]
            except BaseException as error:
                self.error = error
        return INFINITY

    def raise_pending(self):
        """Raise what the function did while a kernel ran."""
        error, self.error = self.error, None
        if error is not None:
            raise error

    cdef double rise(self, End moved, End other, int direction, double loss) noexcept nogil:
        if moved.tolerance == 0:
            return 0
        cdef Point to = Point(
            moved.at.x + moved.tolerance * EAST[direction],
            moved.at.y + moved.tolerance * NORTH[direction],
        )
        return self.between(to, moved.height, other.at, other.height, INFINITY) - loss

    cdef double worst_rise(self, End a, End b, double loss, double slack) noexcept nogil:
        cdef double reach = max(a.tolerance, b.tolerance), at_a = 0, at_b = 0, slopes = 0, one, two
        if reach == 0 or slack < -HOPELESS:
            return 0
        cdef bint is_smooth = reach <= self.smooth_within
        is_smooth = is_smooth and distance2(a.at, b.at) > 100 * reach * reach
        if is_smooth and slack > SAFE:
            return 0
        cdef int k
        for k in range(8):
            one, two = self.rise(a, b, k, loss), self.rise(b, a, k, loss)
            at_a, at_b, slopes = max(at_a, one), max(at_b, two), slopes + fabs(one) + fabs(two)
            if k == 1 and is_smooth and slack > 2 + 3 * slopes:
                return 0
        return at_a + at_b

    cdef double least_loss(self, double distance) noexcept nogil:
        if self.function is not None:
            return -INFINITY
        cdef double decades = M_LOG10E * log(max(distance, 1.0))
        cdef double loss = self.at_one_metre + (20 + self.slope) * decades - ROUNDING
        cdef int k
        for k in range(self.n_terms):
            loss += (<Term>self.terms[k]).least(max(distance, 1.0))
        return loss if self.measured is None else min(loss, self.measured.least_loss(distance))

    def losses(self, a, heights_a, b, heights_b, Threads threads not None, limits=None):
        """`between`, for each row."""
        if self.function is not None:
            self.raise_pending()
            return self.function(a, b)
        cdef int n = len(a)
        result = new_doubles(n)
        cdef Job job = Job(
            <void*>self, points(a, n), points(b, n), doubles(heights_a, n), doubles(heights_b, n),
            NULL, doubles(result, n),
        )
        if limits is not None:
            job.limits = doubles(limits, n)
        with nogil:
            threads.run(fill, &job, n, CHUNK)
        return result

    def least_losses(self, distances):
        """`least_loss`, for each distance."""
        cdef int i, n = len(distances)
        result = new_doubles(n)
        cdef const double* given = doubles(distances, n)
        cdef double* out = doubles(result, n)
        with nogil:
            for i in range(n):
                out[i] = self.least_loss(given[i])
        return result

    def longest_link(self, double loss):
        """No longer link has this loss or less."""
        cdef double short = 1, far = 1e12, middle
        if self.least_loss(0) > loss + ROUNDING:
            return 0.0
        while far > short * (1 + 1e-14):
            middle = sqrt(short * far)
            if self.least_loss(middle) > loss + ROUNDING:
                far = middle
            else:
                short = middle
        return far

    def worst_rises(self, a, b, losses, slacks):
        """`worst_rise`, for rows of x, y, height and tolerance at each end."""
        cdef int i, n = len(losses)
        result = new_doubles(n)
        cdef const End* first = <End*>doubles(a, 4 * n)
        cdef const End* second = <End*>doubles(b, 4 * n)
        cdef const double* loss = doubles(losses, n)
        cdef const double* slack = doubles(slacks, n)
        cdef double* out = doubles(result, n)
        with nogil:
            for i in range(n):
                out[i] = self.worst_rise(first[i], second[i], loss[i], slack[i])
        return result

    def ground_heights(self, positions):
        """The height of the ground under each row."""
        cdef int i, n = len(positions)
        result = new_doubles(n)
        cdef const Point* at = points(positions, n)
        cdef double* out = doubles(result, n)
        with nogil:
            for i in range(n):
                out[i] = self.ground.height(at[i])
        return result
