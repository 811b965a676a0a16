"""Rounding, diving, and multipliers from near the best allocation."""

cimport cython
from libc.math cimport INFINITY, floor
from libc.string cimport memcpy

from vmcol._core.assortments.branching cimport COLUMNS, INTERVAL, NOTHING, Branch, is_fractional
from vmcol._core.assortments.formulation cimport Pair, ends_of
from vmcol._core.base.common cimport sort_by

# A dive keeps the assortments that are within a share of the gap from their category's best.
cdef double KEPT_SHARE = 0.2
cdef double WIDEST_GAP = 0.02  # of the scale; a wider gap counts as this one
# It probes again while that narrows the boosts to this share of their width, and they cause this share of the gap.
cdef double NARROWING = 0.7
cdef double LOOSE_BOOSTS = 0.3
cdef double REACH = 0.05  # of the multipliers after a small change, as a share of what a column earns

cdef double NEAR = 1.1  # the trust region holds the boosts within this factor of its middle
cdef Int MOST_MOVES = 4  # of the trust region
cdef double LEAST_RISE = 0.005  # of the scale, for which it moves again
cdef double PAIR_WORK = 10


@cython.final
cdef class Heuristics(Arena):
    def __init__(self, Nodes nodes not None, Relaxation relaxation not None, Probing probing not None):
        cdef Formulation form = nodes.form
        self.form, self.earnings = form, relaxation.earnings
        self.nodes, self.relaxation, self.probing = nodes, relaxation, probing
        self.branching, self.solution = Branching(self.earnings), Solution(form)
        self.allocation = self.ints(form.data.products * form.data.groups)
        self.unfilled = self.ints(form.data.groups)
        self.fractional, self.shortfall = self.ints(form.pairs), self.floats(form.pairs)

    cdef int round(self, const double* columns, Range interval) except -1 nogil:
        cdef Int groups = self.form.data.groups, count = 0, g, p, k, whole
        cdef const Pair* pair
        for g in range(groups):
            self.unfilled[g] = self.form.data.count[g]
        for p in range(self.form.pairs):
            pair, whole = &self.form.pair[p], <Int> max(columns[p], 0.0)
            self.allocation[pair.product * groups + pair.group] = whole
            self.unfilled[pair.group] -= whole
            if columns[p] > whole:
                self.fractional[count], self.shortfall[p] = p, whole + 1 - columns[p]
                count += 1
        sort_by(self.fractional, count, self.shortfall)
        for k in range(count):
            pair = &self.form.pair[self.fractional[k]]
            if self.unfilled[pair.group] > 0:
                self.allocation[pair.product * groups + pair.group] += 1
                self.unfilled[pair.group] -= 1
        self.earnings.budget.spend(PAIR_WORK * self.form.pairs)
        if self.within_limits() and self.earnings.estimate(self.allocation, interval) > self.earnings.target:
            self.earnings.submit(self.allocation)
        return 0

    cdef bint within_limits(self) noexcept nogil:
        cdef Int groups = self.form.data.groups, stocked = 0, idle = 0, changes = 0, g, i, p, columns, held
        for g in range(groups):
            if self.unfilled[g]:
                return False
        for i in range(self.form.data.products):
            columns = 0
            for p in range(self.form.first_pair[i], self.form.first_pair[i + 1]):
                held = self.allocation[i * groups + self.form.pair[p].group]
                columns += held
                changes += max(held - self.form.pair[p].current, 0)
            if not self.form.data.least[i] <= columns <= self.form.data.most[i]:
                return False
            stocked += columns > 0
            idle += 0 if self.form.data.rate[i] > 0 else columns
        return (
            self.form.data.min_products <= stocked <= self.form.data.max_products
            and changes <= self.form.data.max_changes
            and idle <= self.form.data.max_idle
        )

    cdef int dive(self, const Node* start) except -1 nogil:
        # Probing keeps only the best assortments, for as long as that helps. Then columns are fixed one at a time.
        cdef Node* node = self.nodes.duplicate(start)
        cdef double interval, gap, width
        cdef bint probing = True, narrowed
        if ends_of(node.interval) == 2:
            interval = self.earnings.box(node.interval, 0, node.boost[0]).touch_interval
            self.branching.restrict(node, Branch(INTERVAL, 0, interval), True)
            node.interval.high = interval
        while not self.relaxation.out_of_work():
            width, narrowed = self.form.boost_width(node), False
            if probing and width > 0:
                self.probing.bound_node(node)
                gap = node.bound - self.earnings.target
                if gap <= 0 or self.relaxation.out_of_work():
                    break
                gap = min(gap, WIDEST_GAP * self.earnings.scale)
                self.probing.narrow_node(self.probing.bound[0] - KEPT_SHARE * gap)
                narrowed = self.form.boost_width(node) < NARROWING * width
            if not self.form.narrow_boosts(node):
                break
            node.bound = self.relaxation.solve(node, REACH, self.earnings.target, self.solution)
            if node.bound <= self.earnings.target or self.relaxation.out_of_work():
                break
            self.round(self.solution.columns, start.interval)
            self.branching.measure(node, self.solution)
            probing = self.branching.boost_error > LOOSE_BOOSTS * (node.bound - self.earnings.target)
            if node.bound <= self.earnings.target:
                break
            if not ((probing and narrowed) or self.fix_assortments(node) or self.round_one_up(node)):
                break
        self.nodes.discard(node)
        return 0

    cdef bint fix_assortments(self, Node* node) noexcept nogil:
        # If no product is partly in, that leaves each boost one value. Returns whether it did so.
        cdef Int i, k
        if self.form.boost_width(node) == 0 or self.branching.on_level(node, self.solution).variable != NOTHING:
            return False
        for k in range(self.solution.parts):
            i = self.solution.part[k].product
            node.level[i].low = max(node.level[i].low, 1)
        for i in range(self.form.data.products):
            if not node.level[i].low:
                node.level[i].high = 0
        return True

    cdef bint round_one_up(self, Node* node) noexcept nogil:
        # The pair whose columns are nearest to the next whole number. Returns False if all are whole.
        cdef const double* columns = self.solution.columns
        cdef double largest = 0
        cdef Int p, chosen = -1
        for p in range(self.form.pairs):
            if is_fractional(columns[p], node.columns[p]) and columns[p] - floor(columns[p]) > largest:
                largest, chosen = columns[p] - floor(columns[p]), p
        if chosen >= 0:
            self.branching.restrict(node, Branch(COLUMNS, chosen, floor(columns[chosen])), True)
        return chosen >= 0

    cdef int borrow_multipliers(self, Node* node, Int end, double reach) except -1 nogil:
        # On a wide range of boosts the relaxation is loose, and the multipliers that suit it suit nothing else. So it
        # is solved on a narrow range, which follows its solution: a trust region.
        cdef Node* part = self.nodes.duplicate(node)
        cdef const double* boosts = self.earnings.boost
        cdef double hopeless = self.earnings.target - self.earnings.scale, middle, value, last = -INFINITY
        cdef Int size = self.form.rows * sizeof(double), c, _move
        cdef Range whole
        for _move in range(MOST_MOVES):
            for c in range(self.form.data.categories):
                whole = node.boost[c]
                middle = min(max(boosts[c], whole.low * NEAR), whole.high / NEAR)
                part.boost[c] = Range(max(whole.low, middle / NEAR), min(whole.high, middle * NEAR))
            self.relaxation.set_node(part)
            value = self.relaxation.solve_end(end, reach, hopeless, self.solution)
            if value <= hopeless:
                break
            memcpy(self.form.multipliers_of(node, end), self.form.multipliers_of(part, end), size)
            if self.relaxation.out_of_work():
                break
            self.round(self.solution.columns, node.interval)
            if value - last < LEAST_RISE * self.earnings.scale:
                break
            if self.form.boost_width(part) == self.form.boost_width(node):
                break
            self.branching.measure(part, self.solution)
            boosts, last, reach = self.branching.boost, value, REACH
        self.nodes.discard(part)
        return 0
