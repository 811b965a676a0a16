"""Branch and price. The node with the highest bound is explored, until none is above the target.

Exploring a node has up to four steps, each with its file. Probing bounds the node at the multipliers that it has, and
narrows it. The relaxation finds better multipliers, at which it is probed again. The heuristics look for a better
allocation in it. Branching divides what is left in two.
"""

cimport cython
from libc.math cimport INFINITY
from libc.string cimport memcpy

from vmcol._core.assortments.branching cimport NOTHING
from vmcol._core.assortments.formulation cimport ends_of
from vmcol._core.base.common cimport Int, fill

cdef double COLUMN_SHARE = 0.3  # of what a column earns: the first guess at its multiplier
# How far the multipliers may move at first, as a share of what a column earns.
cdef double FIRST_REACH = 0.15
cdef double REACH = 0.12

# Ranges, as factors, on which the linear program is too loose to be worth solving.
cdef double FAR_INTERVAL = 1.3  # from the best interval to an end of a range that holds it
cdef double WIDE_BOOSTS = 2.1  # just more than a substitution of 0.5 can give
cdef double WIDE_INTERVALS = 1.3  # together with any range of boosts,
cdef double NARROW_INTERVALS = 1.15  # and with wide ones

cdef double NARROWING = 0.6  # a node is relaxed again if probing leaves under this share of its boosts' width
cdef double DIVING_SHARE = 0.1  # of the tree's work
cdef Int FIRST_DIVES = 4  # at most
cdef double LARGE_GAIN = 0.01  # of the scale, after which another first dive is likely to gain too
cdef double NODE_WORK = 2000


@cython.final
cdef class Tree(Arena):
    def __init__(self, Earnings earnings not None, bint diving=True):
        cdef Formulation form = earnings.form
        self.form, self.earnings, self.budget, self.diving = form, earnings, earnings.budget, diving
        self.nodes, self.relaxation, self.solution = Nodes(form), Relaxation(earnings), Solution(form)
        self.probing, self.branching = Probing(earnings, self.relaxation.knapsack), Branching(earnings)
        self.heuristics = Heuristics(self.nodes, self.relaxation, self.probing)
        self.multipliers = self.floats(form.rows + 1)

    def solve(self, double interval, double work):
        """For one interval: this much work for a first allocation, and as much again for the optimum."""
        with nogil:
            self.prepare(interval, work)
            self.add_root(Range(interval, interval), INFINITY)
            self.advance(work)

    cdef void guess_multipliers(self) noexcept nogil:
        # A column is worth a share of what it earns, which is about in proportion to what it holds.
        cdef Int g, i
        cdef double units = 0
        fill(self.multipliers, self.form.rows + 1, 0)
        for g in range(self.form.data.groups):
            for i in range(self.form.data.products):
                self.multipliers[g] = max(self.multipliers[g], self.form.data.capacity[i, g])
            units += self.multipliers[g] * self.form.data.count[g]
        for g in range(self.form.data.groups):
            self.multipliers[g] *= COLUMN_SHARE * self.earnings.scale / units

    cdef int prepare(self, double interval, double work) except -1 nogil:
        cdef Node* node
        cdef double before, reach = FIRST_REACH
        cdef Int _dive
        self.guess_multipliers()
        self.relaxation.last_work = self.budget.work + work
        for _dive in range(FIRST_DIVES):
            before = self.earnings.target
            node = self.root(Range(interval, interval), INFINITY)
            if self.form.narrow_boosts(node):
                self.heuristics.borrow_multipliers(node, 0, reach)
                memcpy(self.multipliers, node.multipliers, self.form.rows * sizeof(double))
                if self.diving:
                    self.heuristics.dive(node)
            self.nodes.discard(node)
            if self.earnings.target - before < LARGE_GAIN * self.earnings.scale:
                break
            if self.earnings.interval == INFINITY or self.relaxation.out_of_work():
                break
            interval, reach = self.earnings.interval, REACH
        return 0

    cdef int add_root(self, Range interval, double bound) except -1 nogil:
        self.nodes.push(self.root(interval, bound))
        return 0

    cdef int advance(self, double work) except -1 nogil:
        cdef double began
        self.relaxation.last_work = self.budget.work + work
        while self.nodes.highest_bound() > self.earnings.target and self.nodes.open < self.nodes.room:
            if self.relaxation.out_of_work():
                break
            began = self.budget.work
            self.explore(self.nodes.pop())
            self.diving_credit += DIVING_SHARE * (self.budget.work - began)
            self.earnings.note_bound(self.nodes.highest_bound())
        return 0

    cdef Node* root(self, Range interval, double bound) except NULL nogil:
        cdef Node* node = self.nodes.root(interval, bound)
        cdef Int end
        memcpy(node.boost, self.earnings.allowed_boost, self.form.data.categories * sizeof(Range))
        if interval.low < INFINITY:
            for end in range(2):
                memcpy(self.form.multipliers_of(node, end), self.multipliers, self.form.rows * sizeof(double))
        return node

    cdef int explore(self, Node* node) except -1 nogil:
        # Discards the node, or puts it or its children in the queue.
        cdef Branch branch
        cdef Int end
        self.budget.spend(NODE_WORK)
        if self.reaches_far(node):
            return self.divide(node, self.branching.on_interval(node))
        cdef bint promising = self.form.narrow_boosts(node)
        if promising and self.has_wide_boosts(node):
            for end in range(ends_of(node.interval)):
                self.heuristics.borrow_multipliers(node, end, REACH)
        if promising and self.form.boost_width(node) > 0:  # the multipliers that it inherits often suffice
            promising = self.probe(node)
            if promising and self.has_wide_intervals(node):
                return self.divide(node, self.branching.on_interval(node))
        if promising and self.tighten(node):
            if self.relaxation.out_of_work():  # so there may be no solution to branch on
                self.nodes.push(node)
                return 0
            branch = self.branching.choose(node, self.solution)
            if branch.variable != NOTHING:
                return self.divide(node, branch)
            self.submit_leaf(node)
            if self.budget.stopped:  # so it may not have been evaluated
                self.nodes.push(node)
                return 0
        self.nodes.discard(node)
        return 0

    cdef bint reaches_far(self, const Node* node) noexcept nogil:
        cdef double best = self.earnings.interval
        if not node.interval.low < best < node.interval.high:
            return False
        return max(node.interval.high / best, best / node.interval.low) > FAR_INTERVAL

    cdef bint has_wide_boosts(self, const Node* node) noexcept nogil:
        cdef Int c
        if node.interval.low == INFINITY:  # nothing is sold, so the boosts do not matter
            return False
        for c in range(self.form.data.categories):
            if node.boost[c].high > WIDE_BOOSTS * node.boost[c].low:
                return True
        return False

    cdef bint has_wide_intervals(self, const Node* node) noexcept nogil:
        cdef double widest = NARROW_INTERVALS if self.has_wide_boosts(node) else WIDE_INTERVALS
        return node.interval.high > widest * node.interval.low

    cdef int tighten(self, Node* node) except -1 nogil:
        # Relaxes and probes the node for as long as that pays. Returns whether it may hold a better allocation.
        cdef double width, began
        while True:
            node.bound = min(node.bound, self.relaxation.solve(node, REACH, self.earnings.target, self.solution))
            if node.bound <= self.earnings.target or self.relaxation.out_of_work():
                return node.bound > self.earnings.target
            self.heuristics.round(self.solution.columns, node.interval)
            self.branching.measure(node, self.solution)
            if self.branching.intervals_dominate(self.solution):  # then probing cannot help
                return node.bound > self.earnings.target
            width = self.form.boost_width(node)
            if not self.probe(node):
                return False
            if self.form.boost_width(node) >= NARROWING * width:
                break
        self.solution.value = min(self.solution.value, max(self.probing.bound[0], self.probing.bound[1]))
        if self.diving and self.diving_credit > 0 and not self.branching.intervals_matter(self.solution):
            began = self.budget.work
            self.heuristics.dive(node)
            self.diving_credit -= self.budget.work - began
        return node.bound > self.earnings.target

    cdef int submit_leaf(self, const Node* node) except -1 nogil:
        # Every pair's columns are fixed, so the node has one allocation at most.
        cdef Int p
        for p in range(self.form.pairs):
            self.solution.columns[p] = node.columns[p].low
        return self.heuristics.round(self.solution.columns, node.interval)

    cdef int probe(self, Node* node) except -1 nogil:
        # Returns whether the node may hold a better allocation.
        if node.bound > self.earnings.target:
            self.probing.bound_node(node)
        if node.bound <= self.earnings.target:
            return False
        if not self.budget.stopped:
            self.probing.narrow_node(self.earnings.target)
        return self.form.narrow_boosts(node)

    cdef int divide(self, Node* node, Branch branch) except -1 nogil:
        cdef Node* upper = self.nodes.duplicate(node)
        self.branching.restrict(node, branch, False)
        self.branching.restrict(upper, branch, True)
        self.nodes.push(node)
        self.nodes.push(upper)
        return 0
