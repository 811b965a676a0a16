"""The interface between the proof and a policy."""

from libc.math cimport INFINITY

from vmcol._core.base.common cimport BLOCK, fill, sort_by
from vmcol._core.base.problem_data cimport boost

# The search for an upper bound: a first step above the target, relative to the scale, that grows until it is ruled out.
cdef double FIRST_STEP = 1e-3
cdef double LEAST_STEP = 1e-100
cdef double LARGEST_STEP = 1e200
cdef double GROWTH = 8
cdef Int BISECTIONS = 8

cdef double ROUNDING = 1e-12  # relative


cpdef double revenue_bound(ProblemData data) except -1:
    cdef Arena arena = Arena()
    cdef double* total = arena.floats(data.categories)
    cdef double* revenue = arena.floats(data.products)
    cdef Int* order = arena.ints(data.products)
    cdef double bound = 0
    cdef Int i
    fill(total, data.categories, 0)
    for i in range(data.products):
        total[data.category[i]] += data.rate[i]
    for i in range(data.products):
        order[i], revenue[i] = i, 0
        if data.rate[i] and data.margin[i] > 0:
            revenue[i] = data.rate[i] * boost(data, data.rate[i], total[data.category[i]]) * data.margin[i]
    sort_by(order, data.products, revenue)
    for i in range(data.products - data.max_products, data.products):
        bound += revenue[order[i]]
    return bound * (1 + ROUNDING)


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

    cdef void confine(self, Row sums, double target) noexcept nogil:
        pass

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
