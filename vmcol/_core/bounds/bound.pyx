"""The interface between the proof and a policy."""

from libc.math cimport INFINITY

from vmcol._core.base.common cimport BLOCK, fill

# The search for an upper bound: a first step above the target, relative to the scale, that grows until it is ruled out.
cdef double FIRST_STEP = 1e-3
cdef double LEAST_STEP = 1e-100
cdef double LARGEST_STEP = 1e200
cdef double GROWTH = 8
cdef Int BISECTIONS = 8


cdef class Bound(Arena):
    def __init__(self, ProblemData data not None):
        self.data, self.relaxations, self.horizon, self.ease = data, BLOCK, INFINITY, 1

    cdef int fit(self, Cycle best, double target, Int refinement) except -1 nogil:
        return 0

    cdef void set_values(self, Int product, Int low, Int high, double* out) noexcept nogil:
        fill(out, self.relaxations, 0)

    cdef void take_charge(self, double charge, double* values) noexcept nogil:
        pass

    cdef double promise(self, Row sums, double target) noexcept nogil:
        return sums[0]

    cdef double revenue(self, Int product) noexcept nogil:
        return self.data.rate[product] * self.data.margin[product]

    cdef double upper_bound(self, Row sums, double target, double scale) noexcept nogil:
        # Only values that `promise` has ruled out are returned, so the answer is a bound however rough the bisection.
        cdef double low = 0, high = max(FIRST_STEP * scale, LEAST_STEP), middle
        cdef Int _step
        if ruled_out(self.promise(sums, target)):
            return target
        while not ruled_out(self.promise(sums, target + high)):
            low, high = high, GROWTH * high
            if high > LARGEST_STEP:
                return INFINITY
        for _step in range(BISECTIONS):
            middle = (low + high) / 2
            if ruled_out(self.promise(sums, target + middle)):
                high = middle
            else:
                low = middle
        return target + high

    cdef double take_work(self) noexcept nogil:
        cdef double work = self.work
        self.work = 0
        return work
