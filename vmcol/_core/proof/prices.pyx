"""Prices on the resources, and the bounds that they give."""

cimport cython
from libc.float cimport DBL_EPSILON
from libc.math cimport fabs

from vmcol._core.base.common cimport fill
from vmcol._core.proof.descent cimport begin_run, descend, point_of, run_size
from vmcol._core.vector.kernels cimport SPARE, simd

# The first price of a column and the first step, as shares of what an average product is worth when all is free.
cdef double FIRST_PRICE = 0.6
cdef double FIRST_STEP = 0.25


@cython.final
cdef class Prices(Arena):
    def __init__(self, Menu menu not None):
        self.menu, self.budget, self.resources = menu, menu.budget, menu.resources
        self.width = (self.resources + SPARE - 1) // SPARE * SPARE

    cdef int begin(self) except -1 nogil:
        cdef Int lane, r, lanes = self.menu.bound.lanes, count = self.resources, groups = self.menu.space.groups
        cdef double* run
        cdef double worth
        cdef double first_price = FIRST_PRICE if groups == 1 else FIRST_PRICE / 2  # half for a group, half for all
        self.release()
        self.lanes = lanes
        self.price, self.trial = self.floats(count * lanes), self.floats(count * lanes)
        self.sums, self.trial_sums = self.floats(lanes), self.floats(lanes)
        self.runs = self.floats(run_size(count) * lanes)
        self.slope, self.which = self.floats(self.width * lanes), self.floats(lanes)
        self.settled_value, self.settled_use = self.floats(lanes), self.floats(count)
        fill(self.price, count * lanes, 0)
        fill(self.trial, count * lanes, 0)
        self.refresh()
        for lane in range(lanes):
            run = self.runs + lane * run_size(count)
            worth = fabs(self.sums[lane]) / self.menu.space.products
            begin_run(run, count, FIRST_STEP * worth)
            for r in range(count):
                if r < groups or r == self.menu.all_columns:
                    point_of(run)[r] = self.trial[r * lanes + lane] = first_price * worth
        return 0

    cdef int refresh(self) except -1 nogil:
        cdef Int i
        self.set_constant(self.price, self.sums)
        for i in range(self.menu.space.products):
            self.add_best(self.menu.first[i], self.menu.size[i], self.sums)
        return self.budget.spend(0)

    cdef int borrow(self, Prices other) except -1 nogil:
        self.release()
        self.lanes, self.price, self.sums = other.lanes, other.price, self.floats(other.lanes)
        return 0

    cdef void set_constant(self, const double* price, double* out) noexcept nogil:
        # The second term outweighs the rounding of sums in which large payments cancel.
        cdef Int lane, r
        cdef double charge, low, high
        cdef double rounding = 2 * DBL_EPSILON * (self.menu.space.columns + self.menu.space.products)
        fill(out, self.lanes, 0)
        if self.menu.space.min_gain:  # every allocation fills the columns that are empty today
            self.menu.bound.take_charge(self.menu.space.min_gain * self.menu.space.empty, out)
        for r in range(self.resources):
            low, high = self.menu.low[r], self.menu.high[r]
            for lane in range(self.lanes):
                charge = price[r * self.lanes + lane]
                out[lane] += max(charge * high, charge * low) + rounding * fabs(charge) * high

    cdef void add_best(self, Int first, Int size, double* sums) noexcept nogil:
        cdef const double* use = self.menu.use + first * self.resources
        simd.choose(self.menu.value + first, use, size, self.price, self.resources, self.lanes, sums, NULL)
        self.budget.work += self.lanes * (0.2 + size * 0.4)

    cdef int improve(self, Int iterations, double end) except -1 nogil:
        cdef Int lane, r, _iteration
        self.add_up_settled()
        for _iteration in range(iterations):
            if self.budget.spend(self.lanes * (20 + 3 * self.resources * self.resources)):
                break
            self.evaluate(self.trial, self.trial_sums)
            for lane in range(self.lanes):
                if self.trial_sums[lane] < self.sums[lane]:
                    self.sums[lane] = self.trial_sums[lane]
                    for r in range(self.resources):
                        self.price[r * self.lanes + lane] = self.trial[r * self.lanes + lane]
                self.move(lane)
            if self.budget.work > end:
                break
        return 0

    cdef void add_up_settled(self) noexcept nogil:
        cdef Int i, r, option
        fill(self.settled_value, self.lanes, 0)
        fill(self.settled_use, self.resources, 0)
        for i in range(self.menu.space.products):
            if self.menu.size[i] == 1:
                option = self.menu.first[i]
                simd.add(self.settled_value, 1, self.menu.value[option], self.lanes, self.settled_value)
                for r in range(self.resources):
                    self.settled_use[r] += self.menu.use[option * self.resources + r]

    cdef int evaluate(self, const double* price, double* sums) except -1 nogil:
        # Sets the bounds, and their slopes in the prices: what is left of each resource.
        cdef Int i, lane, r, first, size, limit, count = self.resources, lanes = self.lanes
        cdef const double* use
        self.set_constant(price, sums)
        simd.add(sums, 1, self.settled_value, lanes, sums)
        fill(self.slope, lanes * self.width, 0)
        for r in range(count):
            simd.add(sums, -self.settled_use[r], price + r * lanes, lanes, sums)
            for lane in range(lanes):
                limit = self.menu.high[r] if price[r * lanes + lane] >= 0 else self.menu.low[r]
                self.slope[lane * self.width + r] = limit - self.settled_use[r]
        for i in range(self.menu.space.products):
            first, size = self.menu.first[i], self.menu.size[i]
            if size > 1:
                use = self.menu.use + first * count
                simd.choose(self.menu.value + first, use, size, price, count, lanes, sums, self.which)
                simd.take_chosen(use, count, self.which, lanes, self.width, self.slope)
                self.budget.spend(lanes * (0.5 + 0.25 * self.width + size * 0.5))
        return 0

    cdef void move(self, Int lane) noexcept nogil:
        # A price that may not be negative is the absolute value of its coordinate.
        cdef Int r, count = self.resources
        cdef double* run = self.runs + lane * run_size(count)
        cdef double* point = point_of(run)
        cdef double* slope = self.slope + lane * self.width
        for r in range(count):
            if point[r] < 0 and r != self.menu.stocked:
                slope[r] = -slope[r]
        descend(run, slope, count)
        for r in range(count):
            self.trial[r * self.lanes + lane] = point[r] if r == self.menu.stocked else fabs(point[r])
