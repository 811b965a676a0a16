"""The proof for visits on a schedule. docs/theory/schedules.md gives the reason for each step."""

cimport cython
from libc.math cimport INFINITY, fabs, sqrt

from vmcol._core.assortments.formulation cimport Formulation, Range
from vmcol._core.assortments.tangents cimport Tangents
from vmcol._core.assortments.tree cimport Tree
from vmcol._core.base.common cimport Int, square
from vmcol._core.base.problem_data cimport ProblemData, best_interval_wanted
from vmcol._core.bounds.bound cimport revenue_bound
from vmcol._core.proof.driver cimport Prover
from vmcol._core.search.engine cimport Engine

# Products times groups times columns. Below this the proof has a good plan within some milliseconds, as soon as the
# search would. Above it a short time limit could end the proof before it has any.
cdef Int QUICK_SIZE = 1_000_000
cdef double FIRST_SHARE = 0.5  # of a round's work, at most, for the first multipliers and dives, which give no bound
# A bound on the best interval needs at least this many intervals relaxed. So if the first uses up its work, the rest of
# the budget is better spent on the search.
cdef double FEWEST_INTERVALS = 10
cdef double SOLD_OUT = 7  # after (√Q + 7)² customers are due, Q have come but for a chance of e^(−49)
cdef double ROUNDING = 1e-12  # relative


@cython.final
cdef class ScheduleProof(Prover):
    cdef ProblemData data
    cdef Tangents tangents
    cdef Tree tree
    cdef double revenue, load  # no allocation earns more in a unit of time, or between two visits
    cdef bint has_roots
    cdef double least_work  # with which the tree can get anywhere

    def __init__(self, Engine engine not None, *, bint diving=True):
        """Branch and price, from the engine's best allocation. Without `diving`, only the tree finds better ones."""
        cdef ProblemData data = engine.data
        super().__init__(engine)
        self.data, self.revenue, self.load = data, revenue_bound(data), load_bound(data)
        self.tangents = Tangents(Formulation(data), engine, self.revenue or largest_revenue(data) or 1)
        self.tree = Tree(self.tangents, diving)
        # Then all plans tie at 0, and the search picks a full load, which shows how far it is from paying.
        cdef bint never_pays = best_interval_wanted(data) and self.load <= data.visit_cost
        self.finds_its_own_start = not never_pays and data.products * data.groups * data.columns < QUICK_SIZE

    def intervals_that_pay(self, double profit):
        """`paying_intervals` by itself, for tests."""
        cdef Range intervals = self.paying_intervals(profit)
        return intervals.low, intervals.high

    cdef double proved_bound(self) noexcept nogil:
        cdef double bound = self.tree.nodes.highest_bound() if self.has_roots else self.revenue
        return max(bound, self.incumbent.target)

    cdef int run(self, double work) except -1 nogil:
        cdef double end = self.budget.work + work
        self.tangents.catch_up()
        if not self.has_roots:
            self.add_roots(FIRST_SHARE * work)
        if work >= self.least_work:
            self.tree.advance(end - self.budget.work)
        return 0

    cdef int add_roots(self, double work) except -1 nogil:
        cdef double began = self.budget.work, fixed = self.data.longest
        self.has_roots = True
        if fixed < INFINITY:
            self.tree.prepare(fixed, work)
            return self.tree.add_root(Range(fixed, fixed), self.revenue)
        self.tree.add_root(Range(INFINITY, INFINITY), 0)  # never visiting, which earns nothing but may save changes
        self.tree.prepare(min(self.tangents.interval, time_to_sell_out(self.data)), work)
        if self.budget.work - began > work:
            self.least_work = FEWEST_INTERVALS * work
        cdef Range paying = self.paying_intervals(max(self.incumbent.target, 0.0))
        if paying.low <= paying.high:
            self.tree.add_root(paying, self.revenue)
        return 0

    cdef Range paying_intervals(self, double profit) noexcept nogil:
        # The times between visits that might earn more than a profit of 0 or more.
        cdef double revenue_to_spare = self.revenue - profit, load_to_spare = self.load - self.data.visit_cost
        if revenue_to_spare <= 0 or load_to_spare <= 0:
            return Range(INFINITY, 0)
        cdef double longest = all_sold_by(self.data)  # waiting longer earns nothing
        if profit:
            longest = min(load_to_spare / profit, longest)
        return Range(self.data.visit_cost / revenue_to_spare, longest)


cdef double largest_revenue(ProblemData data) noexcept nogil:
    # Of one product, whether it gains or loses.
    cdef double largest = 0
    cdef Int i
    for i in range(data.products):
        largest = max(largest, fabs(data.rate[i] * data.margin[i]))
    return largest


cdef double load_bound(ProblemData data) noexcept nogil:
    # The most margin that the machine can hold.
    cdef double load = 0, column
    cdef Int i, g
    for g in range(data.groups):
        column = 0
        for i in range(data.products):
            if data.rate[i]:
                column = max(column, data.margin[i] * min(data.capacity[i, g], data.fresh[i]))
        load += column * data.count[g]
    return load * (1 + ROUNDING)


cdef double all_sold_by(ProblemData data) noexcept nogil:
    # From this time on every stock is surely sold.
    cdef double time = 0
    cdef Int i, g, units
    for i in range(data.products):
        units = 0
        for g in range(data.groups):
            units += data.capacity[i, g] * data.count[g]
        if data.rate[i]:
            time = max(time, square(sqrt(min(units, data.fresh[i])) + SOLD_OUT) / data.rate[i])
    return time


cdef double time_to_sell_out(ProblemData data) noexcept nogil:
    # That of the whole machine if no customer were lost. The best interval is seldom much longer.
    cdef double rate = 0
    cdef Int i, g, deepest, units = 0
    for g in range(data.groups):
        deepest = 0
        for i in range(data.products):
            deepest = max(deepest, data.capacity[i, g])
        units += deepest * data.count[g]
    for i in range(data.products):
        rate += data.rate[i]
    return units / rate
