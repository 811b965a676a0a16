"""The Lagrangian dual of the choice sets, a subgradient method to minimise it, and reduced-cost fixing."""

cimport cython
from libc.float cimport DBL_EPSILON
from libc.math cimport fabs, sqrt
from libc.string cimport memcpy

from vmcol._core.base.common cimport fill
from vmcol._core.bounds.bound cimport ruled_out
from vmcol._core.proof.choice_sets cimport COARSE, UNUSED
from vmcol._core.vector.kernels cimport FEW_PRICES, Row, simd

# Shor's r-algorithm, which minimises a convex function of up to FEW_PRICES variables from its slopes alone.
#
# It goes on in one direction while the slope is downhill. Then it shrinks space across the ridge just crossed, and
# turns. The caller evaluates the function at `point_of(run)`, passes the slope there to `subgradient_step`, and keeps
# the best. A run is a block of `run_size(count)` doubles that the caller owns.

cdef double DILATION = 2.5  # by which space shrinks across a ridge
cdef double BOLD_GROWTH = 1.8  # of the step while the way is downhill, until the first turn,
cdef double STEP_GROWTH = 1.25  # and after it
cdef double FLAT = 1e-60  # a squared slope that counts as none


cdef inline Int run_size(Int count) noexcept nogil:
    # The step, the point, the direction, the slope where that direction began, and the matrix that shapes space.
    return 1 + count * (3 + count)


cdef inline double* point_of(double* run) noexcept nogil:
    return run + 1


cdef void begin_run(double* run, Int count, double step) noexcept nogil:
    # At the origin. The caller may move the point.
    cdef double* shape = point_of(run) + 3 * count
    cdef Int r
    fill(run, run_size(count), 0)
    run[0] = step
    for r in range(count):
        shape[r * count + r] = 1


cdef inline void subgradient_step(double* run, const double* slope, Int count) noexcept nogil:
    cdef double* point = point_of(run)
    cdef double* direction = point + count
    cdef double* before = direction + count
    cdef double* shape = before + count
    cdef double across[FEW_PRICES]
    cdef double downhill = 0
    cdef bint moving = False, turned = shape[0] != 1
    cdef Int r
    for r in range(count):
        downhill += direction[r] * slope[r]
        moving |= direction[r] != 0
    if downhill > 0:
        run[0] *= STEP_GROWTH if turned else BOLD_GROWTH
    else:
        if moving:
            for r in range(count):
                before[r] -= slope[r]
            dilate(shape, before, count)
        through(shape, slope, count, across, direction)
        for r in range(count):
            before[r] = slope[r]
    for r in range(count):
        point[r] -= run[0] * direction[r]


cdef inline void dilate(double* shape, const double* ridge, Int count) noexcept nogil:
    # Shrinks space in the direction in which the slope changed.
    cdef double across[FEW_PRICES]
    cdef double image[FEW_PRICES]
    cdef double shrinking
    cdef Int r, s
    through(shape, ridge, count, across, image)
    for r in range(count):
        shrinking = (1 / DILATION - 1) * image[r]
        for s in range(count):
            shape[r * count + s] += shrinking * across[s]


cdef inline void through(
    const double* shape, const double* vector, Int count, double* unit, double* image
) noexcept nogil:
    # unit = Bᵀv / |Bᵀv| and image = B·unit, or zeros.
    cdef Int r, s
    cdef double total, squared = 0
    for s in range(count):
        total = 0
        for r in range(count):
            total += shape[r * count + s] * vector[r]
        unit[s] = total
        squared += total * total
    cdef double factor = 1 / sqrt(squared) if squared > FLAT else 0.0
    for s in range(count):
        unit[s] *= factor
    for r in range(count):
        total = 0
        for s in range(count):
            total += shape[r * count + s] * unit[s]
        image[r] = total


# The first multiplier of a column and the first step, as shares of what an average product is worth when all is free.
cdef double FIRST_MULTIPLIER = 0.6
cdef double FIRST_STEP = 0.25


@cython.final
cdef class LagrangianDual(Arena):
    def __init__(self, ChoiceSets choices not None):
        self.choices, self.budget, self.resources = choices, choices.budget, choices.resources
        self.simplex = Simplex(choices)
        self.dimension = 1 if self.resources == choices.data.groups else self.resources

    cdef int allocate(self, Int relaxations) except -1 nogil:
        self.release()
        self.relaxations = relaxations
        self.multiplier = self.floats(self.resources * relaxations)
        self.trial = self.floats(self.resources * relaxations)
        self.sums, self.trial_sums = self.floats(relaxations), self.floats(relaxations)
        self.slope = self.floats(self.resources * relaxations)
        self.settled_value, self.settled_use = self.floats(relaxations), self.floats(self.resources)
        return 0

    cdef int begin(self) except -1 nogil:
        cdef Int j, k, r, place, relaxations = self.choices.bound.relaxations
        cdef Int count = self.resources, groups = self.choices.data.groups
        cdef double* run
        cdef double worth
        # Half for a group, half for all.
        cdef double first_multiplier = FIRST_MULTIPLIER if self.choices.all_columns == UNUSED else FIRST_MULTIPLIER / 2
        self.allocate(relaxations)
        fill(self.multiplier, count * relaxations, 0)
        fill(self.trial, count * relaxations, 0)
        self.refresh()
        if self.dimension > FEW_PRICES:
            return 0
        self.run_count = count * relaxations // self.dimension
        self.runs = self.floats(run_size(self.dimension) * self.run_count)
        for j in range(self.run_count):
            run = self.runs + j * run_size(self.dimension)
            worth = fabs(self.sums[j % relaxations]) / self.choices.data.products
            begin_run(run, self.dimension, FIRST_STEP * worth)
            for k in range(self.dimension):
                place = j + k * self.run_count
                r = place // relaxations
                if r < groups or r == self.choices.all_columns:
                    point_of(run)[k] = self.trial[place] = first_multiplier * worth
        return 0

    cdef int refresh(self) except -1 nogil:
        cdef Int i
        self.set_constant(self.multiplier, self.sums)
        for i in range(self.choices.data.products):
            self.add_best(self.choices.first[i], self.choices.size[i], self.sums)
        return self.budget.spend(0)

    cdef int borrow(self, LagrangianDual other) except -1 nogil:
        self.allocate(other.relaxations)
        memcpy(self.multiplier, other.multiplier, self.resources * self.relaxations * sizeof(double))
        return 0

    cdef void set_constant(self, const double* multiplier, double* out) noexcept nogil:
        # The second term outweighs the rounding of sums in which large payments cancel.
        cdef Int j, r
        cdef double charge, low, high
        cdef double rounding = 2 * DBL_EPSILON * (self.choices.data.columns + self.choices.data.products)
        fill(out, self.relaxations, 0)
        if self.choices.data.min_gain:  # every allocation fills the columns that are empty today
            self.choices.bound.take_charge(self.choices.data.min_gain * self.choices.data.empty, out)
        for r in range(self.resources):
            low, high = self.choices.low[r], self.choices.high[r]
            for j in range(self.relaxations):
                charge = multiplier[r * self.relaxations + j]
                out[j] += max(charge * high, charge * low) + rounding * fabs(charge) * high

    cdef void add_best(self, Int first, Int size, double* sums) noexcept nogil:
        cdef const double* use = self.choices.use + first * self.resources
        cdef const Row* value = self.choices.value + first
        simd.choose(value, use, size, self.multiplier, self.resources, self.relaxations, sums, NULL)
        self.budget.work += self.relaxations * (0.2 + size * 0.4)

    cdef int improve(self, Int iterations, double end) except -1 nogil:
        cdef Int _iteration
        if iterations and self.dimension > FEW_PRICES:
            return self.solve_exactly()
        self.add_up_settled()
        for _iteration in range(iterations):
            if self.budget.spend(self.run_count * (20 + 3 * self.dimension * self.dimension)):
                break
            self.evaluate(self.trial, self.trial_sums, self.slope)
            self.keep_better()
            self.move()
            if self.budget.work > end:
                break
        return 0

    cdef int solve_exactly(self) except -1 nogil:
        memcpy(self.trial, self.multiplier, self.resources * self.relaxations * sizeof(double))
        self.simplex.solve(self.trial)
        self.add_up_settled()
        self.evaluate(self.trial, self.trial_sums, NULL)
        self.keep_better()
        return 0

    cdef void keep_better(self) noexcept nogil:
        cdef Int j, r, relaxations = self.relaxations
        for j in range(relaxations):
            if self.trial_sums[j] < self.sums[j]:
                self.sums[j] = self.trial_sums[j]
                for r in range(self.resources):
                    self.multiplier[r * relaxations + j] = self.trial[r * relaxations + j]

    cdef void add_up_settled(self) noexcept nogil:
        cdef Int i, r, option
        fill(self.settled_value, self.relaxations, 0)
        fill(self.settled_use, self.resources, 0)
        for i in range(self.choices.data.products):
            if self.choices.size[i] == 1:
                option = self.choices.first[i]
                simd.add(self.settled_value, 1, self.choices.value[option], self.relaxations, self.settled_value)
                for r in range(self.resources):
                    self.settled_use[r] += self.choices.use[option * self.resources + r]

    cdef int evaluate(self, const double* multiplier, double* sums, double* slope) except -1 nogil:
        # Sets the bounds, and unless it is NULL their slopes in the multipliers: what is left of each resource.
        cdef Int i, j, r, first, size, limit, count = self.resources, relaxations = self.relaxations
        cdef const double* use
        self.set_constant(multiplier, sums)
        simd.add(sums, 1, self.settled_value, relaxations, sums)
        for r in range(count):
            simd.add(sums, -self.settled_use[r], multiplier + r * relaxations, relaxations, sums)
            if slope != NULL:
                for j in range(r * relaxations, (r + 1) * relaxations):
                    limit = self.choices.high[r] if multiplier[j] >= 0 else self.choices.low[r]
                    slope[j] = limit - self.settled_use[r]
        for i in range(self.choices.data.products):
            first, size = self.choices.first[i], self.choices.size[i]
            if size > 1:
                use = self.choices.use + first * count
                simd.choose(self.choices.value + first, use, size, multiplier, count, relaxations, sums, slope)
                self.budget.spend(relaxations * (1.5 + size * 0.5))
        return 0

    cdef void move(self) noexcept nogil:
        if self.dimension == 1:
            self.move_runs(1)
        elif self.dimension == 2:
            self.move_runs(2)
        elif self.dimension == 3:
            self.move_runs(3)
        else:
            self.move_runs(FEW_PRICES)

    cdef inline void move_runs(self, Int count) noexcept nogil:
        # Inlined with a constant count, so that the loops unroll. A multiplier that may not be negative is the absolute
        # value of its coordinate.
        cdef Int j, r, run_count = self.run_count, signed_one = self.choices.stocked
        cdef double slope[FEW_PRICES]
        cdef double* run
        cdef double* point
        for j in range(run_count):
            run = self.runs + j * run_size(count)
            point = point_of(run)
            for r in range(count):
                slope[r] = self.slope[r * run_count + j]
                if point[r] < 0 and r != signed_one:
                    slope[r] = -slope[r]
            subgradient_step(run, slope, count)
            for r in range(count):
                self.trial[r * run_count + j] = point[r] if r == signed_one else fabs(point[r])


cdef double NEAR_SHARE = 0.25  # a lot that passes is split unevenly, since those near the favourite are the likeliest


@cython.final
cdef class ReducedCostFixing(Arena):
    def __init__(self, LagrangianDual dual not None):
        self.dual, self.choices = dual, dual.choices

    cdef Int eliminate(self, double target, const Int* likely_stock) except -1 nogil:
        # The other products' worth is added up from both sides. Taking one product's off the total would be cheaper,
        # but its rounding could swamp an allocation that is far smaller than that product.
        cdef Int i, relaxations = self.dual.relaxations, n = self.choices.data.products
        cdef double* earlier = self.dual.sums
        self.release()
        self.target, self.passed = target, self.ints(self.choices.options)
        self.later = self.floats(n * relaxations)
        self.others, self.row = self.floats(relaxations), self.floats(relaxations)
        fill(self.later + (n - 1) * relaxations, relaxations, 0)
        for i in range(n - 1, 0, -1):
            memcpy(self.later + (i - 1) * relaxations, self.later + i * relaxations, relaxations * sizeof(double))
            self.dual.add_best(self.choices.first[i], self.choices.size[i], self.later + (i - 1) * relaxations)
        self.dual.set_constant(self.dual.multiplier, earlier)
        for i in range(n):
            if self.choices.size[i] > 1 and not self.choices.budget.spend(self.choices.bound.take_work() + relaxations):
                simd.add(earlier, 1, self.later + i * relaxations, relaxations, self.others)
                self.fix_product(i, likely_stock[i])
            if not self.choices.size[i]:
                return 0
            self.dual.add_best(self.choices.first[i], self.choices.size[i], earlier)
        return self.choices.remaining()

    cdef void fix_product(self, Int product, Int likely_stock) noexcept nogil:
        # Three lots: the options with less stock than the favourite, with just that, and with more. Most often the
        # first and the last go at a stroke, and then a single favourite stays without a test.
        cdef Int option, first = self.choices.first[product], end = first + self.choices.size[product]
        cdef Int kept = first, same = first
        while same < end and COARSE != self.choices.stock[same] < likely_stock:
            same += 1
        cdef Int more = same
        while more < end and self.choices.stock[more] == likely_stock:
            more += 1
        cdef bint any_less = self.test_range(first, same, 1 - NEAR_SHARE)
        cdef bint any_more = self.test_range(more, end, NEAR_SHARE)
        if more == same + 1 and not (any_less or any_more):
            self.passed[same] = True
        else:
            self.test_range(same, more, NEAR_SHARE)
        for option in range(first, end):
            if self.passed[option]:
                self.choices.keep(option, kept)
                kept += 1
        self.choices.size[product] = kept - first

    cdef bint test_range(self, Int first, Int end, double share) noexcept nogil:
        # Marks the options that pass, and returns whether any do. A lot that passes is split, with about `share` of it
        # in the first part. It is always whole bundles: a coarse option bounds nothing without the others of its own.
        cdef Int option
        if first == end:
            return False
        memcpy(self.row, self.others, self.dual.relaxations * sizeof(double))
        self.dual.add_best(first, end - first, self.row)
        if ruled_out(self.choices.bound.promise(self.row, self.target)):
            return False
        cdef Int middle = self.choices.bundle_end(first + <Int> (share * (end - first - 1)), end)
        if middle == end:
            middle = self.choices.bundle_start(end - 1, first)
        if middle == first:
            for option in range(first, end):
                self.passed[option] = True
            return True
        cdef bint any_passed = self.test_range(first, middle, share)
        any_passed |= self.test_range(middle, end, share)
        return any_passed
