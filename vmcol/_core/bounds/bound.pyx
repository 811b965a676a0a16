"""The interface between the proof and a policy."""

from libc.math cimport INFINITY

from vmcol._core.base.common cimport BLOCK, fill


cdef class Bound(Arena):
    def __init__(self, Space space not None):
        self.space, self.lanes, self.horizon, self.ease = space, BLOCK, INFINITY, 1

    cdef int fit(self, Cycle best, double target, Int level) except -1 nogil:
        return 0

    cdef void set_values(self, Int product, Int low, Int high, double* out) noexcept nogil:
        fill(out, self.lanes, 0)

    cdef double promise(self, Row sums, double target) noexcept nogil:
        return sums[0]

    cdef double revenue(self, Int product) noexcept nogil:
        return self.space.rate[product] * self.space.margin[product]

    cdef double ceiling(self, Row sums, double target, double scale) noexcept nogil:
        # Only values that `promise` has ruled out are returned, so the answer is a bound however rough the bisection.
        cdef double low = 0, high = 1e-3 * scale or 1e-100, middle
        cdef Int _step
        if self.promise(sums, target) == -INFINITY:
            return target
        while self.promise(sums, target + high) > -INFINITY:
            low, high = high, 8 * high
            if high > 1e200:
                return INFINITY
        for _step in range(8):
            middle = (low + high) / 2
            if self.promise(sums, target + middle) > -INFINITY:
                low = middle
            else:
                high = middle
        return target + high
