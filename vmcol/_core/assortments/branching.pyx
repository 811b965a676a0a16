"""What to branch on. Every branch's two children cover their parent, so the choice affects only the speed."""

cimport cython
from libc.math cimport fabs, floor, log, pow, sqrt

from vmcol._core.assortments.earnings cimport Box, value_of
from vmcol._core.assortments.formulation cimport Range, ends_of
from vmcol._core.assortments.relaxation cimport Part
from vmcol._core.base.common cimport fill

# Shares of the gap. Branching on a range whose width causes little of it makes both children repeat the same branching
# on products. But the intervals must be divided in the end anyway, and sooner is cheaper.
cdef double LARGE_ERROR = 0.8
cdef double NOTABLE_ERROR = 0.07
cdef double NEAR_CUT = 0.4  # of the way from the best interval to a range's far end, in logarithms
cdef double LEAST_PART = 0.25  # of a range of boosts, that each child gets
cdef double FRACTION = 1e-6  # a weight that is closer to 1 counts as whole
cdef double NARROWEST = 1 + 1e-9  # a range within this factor is not divided
cdef double NEGLIGIBLE = 1e-12  # an error, as a share of the scale
cdef double PART_WORK = 50


@cython.final
cdef class Branching(Arena):
    def __init__(self, Earnings earnings not None):
        self.form, self.earnings = earnings.form, earnings
        self.category_error = self.floats(self.form.data.categories)
        self.boost = self.floats(self.form.data.categories)
        self.earned = self.floats(2 * self.form.data.products + self.form.rows)

    cdef int measure(self, const Node* node, Solution solution) except -1 nogil:
        cdef Int categories = self.form.data.categories, k, c
        cdef double interval = solution.interval, boost, exact
        cdef const Part* part
        cdef Box box
        fill(self.boost, categories, 0)
        fill(self.category_error, categories, 0)
        for k in range(solution.parts):
            part = &solution.part[k]
            self.boost[self.form.data.category[part.product]] += part.weight * self.form.data.rate[part.product]
        for c in range(categories):
            self.boost[c] = self.form.boost_at(c, self.boost[c])
        self.interval_error = self.boost_error = 0
        for k in range(solution.parts):
            if self.earnings.budget.spend(PART_WORK):
                return 0
            part = &solution.part[k]
            c = self.form.data.category[part.product]
            boost = self.boost[c]
            self.earned[k] = part.earned
            if ends_of(node.boost[c]) == 2:
                box = self.earnings.box(node.interval, c, Range(boost, boost))
                self.earned[k] = value_of(self.earnings.line(part.product, &box, part.level), boost, interval)
                self.category_error[c] += part.weight * (part.earned - self.earned[k])
            if ends_of(node.interval) == 2:
                box = self.earnings.box(Range(interval, interval), c, Range(boost, boost))
                exact = value_of(self.earnings.line(part.product, &box, part.level), boost, interval)
                self.interval_error += part.weight * (self.earned[k] - exact)
        for c in range(categories):
            self.boost_error += max(self.category_error[c], 0.0)
        return 0

    cdef bint intervals_dominate(self, Solution solution) noexcept nogil:
        return self.interval_error > LARGE_ERROR * (solution.value - self.earnings.target)

    cdef bint intervals_matter(self, Solution solution) noexcept nogil:
        return self.interval_error > NOTABLE_ERROR * (solution.value - self.earnings.target)

    cdef Branch choose(self, const Node* node, Solution solution) noexcept nogil:
        cdef Branch on_range, branch
        cdef bint loose = self.intervals_matter(solution)
        if loose or self.interval_error >= self.boost_error:
            on_range = self.on_interval(node)
        else:
            on_range = self.on_boost(node)
            loose = self.category_error[on_range.index] > LARGE_ERROR * (node.bound - self.earnings.target)
        if loose and on_range.variable != NOTHING:
            return on_range
        branch = self.on_level(node, solution)
        if branch.variable == NOTHING:
            branch = self.on_columns(node, solution)
        if branch.variable == NOTHING and max(self.interval_error, self.boost_error) > NEGLIGIBLE * self.earnings.scale:
            branch = on_range
        if branch.variable == NOTHING:
            branch = self.on_anything(node, solution)
        return branch

    cdef Branch on_interval(self, const Node* node) noexcept nogil:
        # Ranges should be narrowest around the best interval, where profit is closest to the target.
        cdef double low = node.interval.low, high = node.interval.high, best = self.earnings.interval, far
        if not high > low * NARROWEST:
            return Branch(NOTHING, 0, 0)
        if not low < best < high:
            return Branch(INTERVAL, 0, sqrt(low) * sqrt(high))
        far = high if high / best > best / low else low
        return Branch(INTERVAL, 0, best * pow(far / best, NEAR_CUT))

    cdef Branch on_boost(self, const Node* node) noexcept nogil:
        cdef Int c, worst = 0
        for c in range(self.form.data.categories):
            if self.category_error[c] > self.category_error[worst]:
                worst = c
        cdef Range boost = node.boost[worst]
        if not boost.high > boost.low * NARROWEST:
            return Branch(NOTHING, 0, 0)
        cdef double margin = pow(boost.high / boost.low, LEAST_PART)
        return Branch(BOOST, worst, min(max(self.boost[worst], boost.low * margin), boost.high / margin))

    cdef Branch on_level(self, const Node* node, Solution solution) noexcept nogil:
        # The product whose levels in the solution differ most in what they earn.
        cdef Branch branch = Branch(NOTHING, 0, 0)
        cdef Int first = 0, last, k, i, lowest, highest
        cdef double widest = 0, weight, level, earned, spread, at
        while first < solution.parts:
            i, last = solution.part[first].product, first
            weight = level = earned = 0
            lowest = highest = solution.part[first].level
            while last < solution.parts and solution.part[last].product == i:
                weight += solution.part[last].weight
                level += solution.part[last].weight * solution.part[last].level
                earned += solution.part[last].weight * self.earned[last]
                lowest, highest = min(lowest, solution.part[last].level), max(highest, solution.part[last].level)
                last += 1
            spread = (1 - weight) * fabs(earned)
            for k in range(first, last):
                spread += solution.part[k].weight * fabs(self.earned[k] - earned)
            first = last
            if weight < 1 - FRACTION:
                at = 0
            elif lowest < highest:
                at = min(max(floor(level), lowest), highest - 1)
            else:
                continue
            if spread > widest and node.level[i].low <= at < node.level[i].high:
                widest, branch = spread, Branch(LEVEL, i, at)
        return branch

    cdef Branch on_columns(self, const Node* node, Solution solution) noexcept nogil:
        # The pair whose columns are farthest from a whole number.
        cdef Branch branch = Branch(NOTHING, 0, 0)
        cdef double farthest = 0, whole, distance
        cdef Int p
        for p in range(self.form.pairs):
            whole = floor(solution.columns[p])
            distance = min(solution.columns[p] - whole, whole + 1 - solution.columns[p])
            if distance <= farthest or not is_fractional(solution.columns[p], node.columns[p]):
                continue
            if node.level[self.form.pair[p].product].high:  # probing may have ruled the product out since
                farthest, branch = distance, Branch(COLUMNS, p, whole)
        return branch

    cdef Branch on_anything(self, const Node* node, Solution solution) noexcept nogil:
        # Only rounding keeps the bound above the target. Fixing the columns one by one still ends the tree.
        cdef Branch branch = Branch(NOTHING, 0, 0)
        cdef Int p
        cdef double at
        for p in range(self.form.pairs):
            if node.columns[p].low < node.columns[p].high and node.level[self.form.pair[p].product].high:
                at = min(floor(solution.columns[p] - 0.5), node.columns[p].high - 1)
                if at >= node.columns[p].low:
                    return Branch(COLUMNS, p, at)
                branch = Branch(COLUMNS, p, node.columns[p].low)
        return branch

    cdef void restrict(self, Node* node, Branch branch, bint upper) noexcept nogil:
        cdef Int whole = <Int> branch.at if branch.variable in (LEVEL, COLUMNS) else 0, product, r
        cdef double* moved
        cdef double* kept
        cdef double part
        if branch.variable == INTERVAL:
            part = log(branch.at / node.interval.low) / log(node.interval.high / node.interval.low)
            moved, kept = self.form.multipliers_of(node, not upper), self.form.multipliers_of(node, upper)
            for r in range(self.form.rows):
                moved[r] += (part if upper else 1 - part) * (kept[r] - moved[r])
            divide(&node.interval, branch.at, upper)
        elif branch.variable == BOOST:
            divide(&node.boost[branch.index], branch.at, upper)
        elif branch.variable == LEVEL and upper:
            node.level[branch.index].low = whole + 1
        elif branch.variable == LEVEL:
            node.level[branch.index].high = whole
        elif upper:
            product = self.form.pair[branch.index].product
            node.columns[branch.index].low = whole + 1
            node.level[product].low = max(node.level[product].low, 1)
        else:
            node.columns[branch.index].high = whole


cdef inline void divide(Range* values, double at, bint upper) noexcept nogil:
    if upper:
        values.low = at
    else:
        values.high = at
