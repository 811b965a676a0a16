"""Prices on the resources, and the options that they rule out."""

cimport cython
from libc.math cimport INFINITY, fabs
from libc.string cimport memcpy

from vmcol._core.base.common cimport fill
from vmcol._core.vector.kernels cimport simd
from vmcol._core.proof.descent cimport begin_run, descend, point_of, run_size


@cython.final
cdef class Prices(Arena):
    def __init__(self, Menu menu not None):
        self.menu, self.budget, self.resources = menu, menu.budget, menu.resources

    cdef int begin(self) except -1 nogil:
        cdef Int lane, r, lanes = self.menu.bound.lanes, count = self.resources
        cdef double* run
        cdef double unit
        self.release()
        self.lanes = lanes
        self.price, self.trial = self.floats(count * lanes), self.floats(count * lanes)
        self.slope, self.runs = self.floats(count * lanes), self.floats(run_size(count) * lanes)
        self.sums, self.trial_sums = self.floats(lanes), self.floats(lanes)
        self.which, self.row, self.others = self.floats(lanes), self.floats(lanes), self.floats(lanes)
        self.later = self.floats(self.menu.space.products * lanes)
        fill(self.price, count * lanes, 0)
        fill(self.trial, count * lanes, 0)
        self.evaluate(self.price, self.sums)
        for lane in range(lanes):  # start from what a product is worth when everything is free
            run, unit = self.runs + lane * run_size(count), fabs(self.sums[lane]) / self.menu.space.products
            begin_run(run, count, 0.25 * unit)
            for r in range(count):
                if r < self.menu.space.groups or r == self.menu.all_columns:
                    run[1 + r] = self.trial[r * lanes + lane] = unit * (0.6 if self.menu.space.groups == 1 else 0.3)
        return 0

    cdef int refresh(self) except -1 nogil:
        return self.evaluate(self.price, self.sums)

    cdef void set_constant(self, const double* price, double* out) noexcept nogil:
        # The second term outweighs the rounding of sums in which large payments cancel.
        cdef Int lane, r
        cdef double charge, rounding = 4e-16 * (self.menu.space.columns + self.menu.space.products)
        fill(out, self.lanes, 0)
        for r in range(self.resources):
            for lane in range(self.lanes):
                charge = price[r * self.lanes + lane]
                out[lane] += charge * (self.menu.high[r] if charge > 0 else self.menu.low[r])
                out[lane] += rounding * fabs(charge) * self.menu.high[r]

    cdef int evaluate(self, const double* price, double* sums) except -1 nogil:
        # Sets the bounds, and their slopes in the prices: what is left of each resource.
        cdef Int i, lane, r, first, count = self.resources, lanes = self.lanes
        cdef const double* use
        cdef double* slope = self.slope
        cdef const double* which = self.which
        self.set_constant(price, sums)
        for lane in range(lanes):
            for r in range(count):
                slope[lane * count + r] = self.menu.high[r] if price[r * lanes + lane] >= 0 else self.menu.low[r]
        for i in range(self.menu.space.products):
            first = self.menu.first[i]
            use = self.menu.use + first * count
            self.add_best(first, self.menu.size[i], price, sums)
            for lane in range(lanes):
                for r in range(count):
                    slope[lane * count + r] -= use[<Int> which[lane] * count + r]
            self.budget.spend(lanes * (0.8 + 0.5 * count))
        return 0

    cdef int improve(self, Int iterations) except -1 nogil:
        cdef Int lane, r, _iteration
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
        return 0

    cdef void move(self, Int lane) noexcept nogil:
        # A price is the absolute value of its coordinate, except the one on products stocked, which has two limits.
        cdef Int r, count = self.resources
        cdef double* run = self.runs + lane * run_size(count)
        cdef double* point = point_of(run)
        cdef double* slope = self.slope + lane * count
        for r in range(count):
            if point[r] < 0 and r != self.menu.stocked:
                slope[r] = -slope[r]
        descend(run, slope, count)
        for r in range(count):
            self.trial[r * self.lanes + lane] = point[r] if r == self.menu.stocked else fabs(point[r])

    cdef Int eliminate(self, double target) except -1 nogil:
        # The other products' worth is added up from both sides. Taking one product's off the total would be cheaper,
        # but its rounding could swamp an allocation that is far smaller than that product.
        cdef Int i, first, total = 0, lanes = self.lanes, n = self.menu.space.products
        cdef double* later = self.later
        fill(later + (n - 1) * lanes, lanes, 0)
        for i in range(n - 1, 0, -1):
            memcpy(later + (i - 1) * lanes, later + i * lanes, lanes * sizeof(double))
            self.add_best(self.menu.first[i], self.menu.size[i], self.price, later + (i - 1) * lanes)
        self.set_constant(self.price, self.sums)
        for i in range(n):
            first = self.menu.first[i]
            if self.menu.size[i] > 1 and not self.budget.spend(self.menu.bound.work + lanes):
                self.menu.bound.work = 0
                simd.add(self.sums, 1, later + i * lanes, lanes, self.others)
                self.menu.size[i] = self.sift(first, first + self.menu.size[i], first, target) - first
            if not self.menu.size[i]:
                return 0
            self.add_best(first, self.menu.size[i], self.price, self.sums)
            total += self.menu.size[i]
        return total

    cdef Int sift(self, Int first, Int end, Int kept, double target) noexcept nogil:
        # Tests these options in two lots, so that most go at a stroke. Moves those that pass to `kept` onward, and
        # returns where they end. The narrow options come first and are the likeliest, so their lot is the smaller.
        cdef Int middle = self.menu.bundle_end(first + (end - first - 1) // 4, end)
        if middle == end:
            middle = self.menu.bundle_start(end - 1, first)
        if middle > first:
            kept = self.sift_lot(first, middle, kept, target)
        return self.sift_lot(middle, end, kept, target)

    cdef Int sift_lot(self, Int first, Int end, Int kept, double target) noexcept nogil:
        # A lot is whole bundles, since a coarse option bounds nothing without the others of its bundle.
        cdef Int option
        memcpy(self.row, self.others, self.lanes * sizeof(double))
        self.add_best(first, end - first, self.price, self.row)
        if self.menu.bound.promise(self.row, target) == -INFINITY:
            return kept
        if self.menu.bundle_end(first, end) < end:
            return self.sift(first, end, kept, target)
        for option in range(first, end):
            self.menu.keep(option, kept)
            kept += 1
        return kept

    cdef inline void add_best(self, Int first, Int size, const double* price, double* sums) noexcept nogil:
        cdef Int count = self.resources
        cdef const double* use = self.menu.use + first * count
        simd.choose(self.menu.value + first, use, size, price, count, self.lanes, sums, self.which)
        self.budget.work += self.lanes * (0.3 + size * (0.3 + 0.1 * count))
