"""A greedy order for a plan's changes: each step is the one that gains most, given those before it."""

cimport cython
from libc.math cimport INFINITY

from vmcol._core.base.arena cimport Arena
from vmcol._core.base.common cimport Int, sort_by
from vmcol._core.base.problem_data cimport ProblemData, stock_of
from vmcol._core.exact.cycle cimport Cycle
from vmcol._core.search.gains cimport Gains

cdef Int EMPTY = -1  # the product in an empty column
cdef Int NONE = -1


cdef struct Change:
    Int giver, taker, group
    Int waiting  # the place, in the plan's list, of the first like it that is still to be made, or NONE


@cython.final
cdef class StepOrder(Arena):
    cdef ProblemData data
    cdef Gains gains
    cdef Cycle cycle
    cdef Int* columns
    cdef Int* units  # that each product's columns have room for
    cdef Int* stock
    cdef Int stocked

    cdef Int steps, changes  # those that are alike gain the same, and count as one change
    cdef Change* change
    cdef Int* next_alike  # by place in the plan's list, or NONE
    cdef Int* allowed  # the changes that may be the next step
    cdef double* key  # by change

    def __init__(self, Gains gains not None, const Int[:, ::1] current, list moves):
        """Each move is a giver, a taker and the group of the column. The product −1 is an empty column."""
        cdef Int k, product, group, n = gains.data.products
        self.data, self.gains, self.cycle = gains.data, gains, Cycle(gains.data, gains.budget)
        self.columns, self.units, self.stock = self.ints(n), self.ints(n), self.ints(n)
        for product in range(n):
            for group in range(self.data.groups):
                self.add(product, group, current[product, group])
        self.steps = len(moves)
        self.change = <Change*> self.take(self.steps * sizeof(Change))
        self.next_alike, self.allowed, self.key = self.ints(self.steps), self.ints(self.steps), self.floats(self.steps)
        last_alike = {}
        for k, move in enumerate(moves):
            if move in last_alike:
                self.next_alike[<Int> last_alike[move]] = k
            else:
                self.change[self.changes] = Change(move[0], move[1], move[2], k)
                self.changes += 1
            last_alike[move], self.next_alike[k] = k, NONE

    def walk(self, Int shortlist):
        """Each step's place in the moves, and the exact profit rate after it.

        Of the changes that the limits allow, only the `shortlist` with the best estimates are evaluated exactly.
        """
        cdef Int* order = self.ints(self.steps)
        cdef double* profit = self.floats(self.steps)
        cdef Int step, count
        cdef Change* best
        with nogil:
            for step in range(self.steps):
                count = self.list_allowed()
                if count > shortlist and self.stocked_that_sell() >= 2:  # the move gains need two
                    self.sort_by_estimate(count)
                    count = shortlist
                best = self.change + self.best_of(count, &profit[step])
                self.make(best[0], 1)
                order[step], best.waiting = best.waiting, self.next_alike[best.waiting]
        return [order[step] for step in range(self.steps)], [profit[step] for step in range(self.steps)]

    cdef Int list_allowed(self) noexcept nogil:
        # The changes that go no further outside the limits, or where all do, those that go least far.
        cdef Int k, count = 0
        cdef double least = INFINITY
        cdef Change change
        for k in range(self.changes):
            change = self.change[k]
            if change.waiting != NONE:
                self.key[k] = -self.excess(change)
                self.make(change, 1)
                self.key[k] += self.excess(change)
                self.make(change, -1)
                least = min(least, self.key[k])
        for k in range(self.changes):
            if self.change[k].waiting != NONE and self.key[k] <= max(least, 0.0):
                self.allowed[count] = k
                count += 1
        return count

    cdef Int excess(self, Change change) noexcept nogil:
        # By how much the number of products, and the columns of this change's two, miss their limits.
        cdef Int excess = outside(self.stocked, self.data.min_products, self.data.max_products)
        cdef Int giver = change.giver, taker = change.taker
        if giver != EMPTY:
            excess += outside(self.columns[giver], self.data.least[giver], self.data.most[giver])
        if taker != EMPTY:
            excess += outside(self.columns[taker], self.data.least[taker], self.data.most[taker])
        return excess

    cdef Int stocked_that_sell(self) noexcept nogil:
        cdef Int product, count = 0
        for product in range(self.data.products):
            count += self.stock[product] > 0
        return count

    cdef int sort_by_estimate(self, Int count) except -1 nogil:
        cdef Int k, giver, taker, giver_stock, taker_stock
        cdef double profit
        self.gains.reset(self.stock)
        for k in self.allowed[:count]:
            giver, taker = self.change[k].giver, self.change[k].taker
            if giver == EMPTY:
                giver = self.bystander(taker)
            if taker == EMPTY:
                taker = self.bystander(giver)
            self.make(self.change[k], 1)
            giver_stock, taker_stock = self.stock[giver], self.stock[taker]
            self.make(self.change[k], -1)
            self.gains.set_candidates(1, &taker, &taker_stock)
            self.gains.score(giver, giver_stock, &profit)
            self.key[k] = -profit
        sort_by(self.allowed, count, self.key)
        return 0

    cdef Int bystander(self, Int product) noexcept nogil:
        # A move of the gains has two products. Another one in stock, which keeps its stock, stands for an empty column.
        return self.gains.holder[1] if self.gains.holder[0] == product else self.gains.holder[0]

    cdef Int best_of(self, Int count, double* profit) except -1 nogil:
        cdef Int k, best = self.allowed[0]
        profit[0] = -INFINITY
        for k in self.allowed[:count]:
            self.make(self.change[k], 1)
            self.cycle.evaluate(self.stock, False)
            self.make(self.change[k], -1)
            if self.cycle.profit > profit[0]:
                best, profit[0] = k, self.cycle.profit
        return best

    cdef void make(self, Change change, Int columns) noexcept nogil:
        if change.giver != EMPTY:
            self.add(change.giver, change.group, -columns)
        if change.taker != EMPTY:
            self.add(change.taker, change.group, columns)

    cdef void add(self, Int product, Int group, Int columns) noexcept nogil:
        self.stocked += (self.columns[product] + columns > 0) - (self.columns[product] > 0)
        self.columns[product] += columns
        self.units[product] += columns * self.data.capacity[product, group]
        self.stock[product] = stock_of(self.data, product, self.units[product])


cdef inline Int outside(Int count, Int least, Int most) noexcept nogil:
    return max(least - count, count - most, 0)
