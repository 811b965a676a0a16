"""The tabu loop."""

cimport cython
from libc.math cimport INFINITY
from libc.string cimport memcpy

from vmcol._core.base.space cimport stock_of
from vmcol._core.search.walk cimport EVERY, NONE

cdef enum:
    BARRED = -2000000000  # a change of units that stands for a move that is not allowed


@cython.final
cdef class Tabu(Arena):
    def __init__(self, Gains gains not None, Int tenure, bint extended):
        cdef Int n = gains.space.products
        self.space, self.budget, self.gains, self.walk = gains.space, gains.budget, gains, Walk(gains.space)
        self.tenure, self.extended, self.best_profit = tenure, extended, -INFINITY
        self.barred, self.pinned, self.best = self.ints(n), self.ints(n), self.ints(n * self.space.groups)
        self.takers, self.taker_stock, self.profits = self.ints(n), self.ints(n), self.floats(n)

    def trail(self, const Int[:, ::1] start, Int iterations):
        """Every allocation on the way, flattened. For tests of the loop."""
        cdef Int k, cells = self.space.products * self.space.groups
        visited = []
        self.restart(&start[0, 0])
        for _ in range(iterations):
            self.run(1, 1, INFINITY, NULL)
            visited.append([self.walk.allocation[k] for k in range(cells)])
        return visited

    cdef int restart(self, const Int* allocation) except -1 nogil:
        cdef Int i
        for i in range(self.space.products):
            self.barred[i] = self.pinned[i] = self.iteration - 1
        self.walk.place(allocation)
        return self.arrive()

    cdef int arrive(self) except -1 nogil:
        self.gains.reset(self.walk.stock)
        if self.gains.profit > self.best_profit and self.walk.counted_right():
            self.best_profit = self.gains.profit
            memcpy(self.best, self.walk.allocation, self.space.products * self.space.groups * sizeof(Int))
            self.budget.record(self.best_profit, INFINITY)
        return 0

    cdef double run(self, Int iterations, Int patience, double work, Int* peak) except? -1 nogil:
        cdef Int made = 0, stale = 0
        cdef double top = -INFINITY, end = self.budget.work + work
        while True:
            stale += 1
            if self.gains.profit > top:
                top, stale = self.gains.profit, 0
                if peak != NULL:
                    memcpy(peak, self.walk.allocation, self.space.products * self.space.groups * sizeof(Int))
            if made == iterations or stale >= patience or self.budget.spend(50) or self.budget.work > end:
                return top
            self.step(NONE)
            made += 1

    cdef int step(self, Int giver) except -1 nogil:
        cdef Int g, back, a, b, had_a, had_b
        self.move.giver, self.move_profit = NONE, -INFINITY
        for g in range(self.space.groups):
            self.scan(giver, g, NONE)
            for back in range(g if giver == NONE else 0):
                self.scan(giver, g, back)
        for a in range(self.space.products if self.extended and giver == NONE else 0):
            if self.walk.columns[a] > 1 and not self.space.least[a] and self.pinned[a] < self.iteration:
                self.scan_replacements(a)
        a, b = self.move.giver, self.move.taker
        if a != NONE:
            had_a, had_b = self.walk.units[a], self.walk.units[b]
            self.walk.make(self.move)
            self.start_life_span(a, had_a)
            self.start_life_span(b, had_b)
            self.arrive()
        self.iteration += 1
        self.budget.steps += 1
        self.budget.report()
        return a != NONE

    cdef inline void start_life_span(self, Int product, Int had) noexcept nogil:
        if self.walk.units[product] < had:
            self.barred[product] = self.iteration + self.tenure
        elif self.extended:
            self.pinned[product] = max(self.pinned[product], self.iteration + self.tenure // 4)

    cdef inline Int change(self, Int product, Int gets, Int gives) noexcept nogil:
        # The units gained by getting a column of one group and giving one of another, or BARRED.
        cdef Int units = 0
        if gets != NONE:
            units = self.space.capacity[product, gets]
            if not units or (gives == NONE and self.walk.columns[product] >= self.space.most[product]):
                return BARRED
        if gives != NONE:
            if not self.walk.allocation[product * self.space.groups + gives]:
                return BARRED
            units -= self.space.capacity[product, gives]
        if units and (self.barred if units > 0 else self.pinned)[product] >= self.iteration:
            return BARRED
        return units

    cdef int scan(self, Int giver, Int group, Int back) except -1 nogil:
        # Scores every move of a column of `group`, in exchange for one of `back` unless that is NONE.
        cdef Int i, units, takers = 0
        for i in range(self.space.products):
            units = self.change(i, group, back)
            if units != BARRED:
                self.takers[takers], self.taker_stock[takers] = i, stock_of(self.space, i, self.walk.units[i] + units)
                takers += 1
        if self.budget.spend(6 * self.space.products) or not takers:
            return 0
        self.gains.offer(takers, self.takers, self.taker_stock)
        for i in range(max(giver, 0), self.space.products if giver == NONE else giver + 1):
            units = self.change(i, back, group)
            if units != BARRED and not self.budget.stopped:
                self.consider(Move(i, NONE, group, back), self.walk.units[i] + units, takers)
        return 0

    cdef int scan_replacements(self, Int giver) except -1 nogil:
        # Scores giving all of a product's columns to one that has none. By single moves that passes through poor plans.
        cdef Int i, g, units, takers = 0, groups = self.space.groups
        cdef const Int* held = self.walk.allocation + giver * groups
        for i in range(self.space.products):
            if not self.walk.columns[i] and self.barred[i] < self.iteration:
                units = 0
                for g in range(groups):
                    units += held[g] * self.space.capacity[i, g] if self.space.capacity[i, g] or not held[g] else BARRED
                if units > 0:
                    self.takers[takers], self.taker_stock[takers] = i, stock_of(self.space, i, units)
                    takers += 1
        if self.budget.spend(self.space.products * (1 + groups)) or not takers:
            return 0
        self.gains.offer(takers, self.takers, self.taker_stock)
        return self.consider(Move(giver, NONE, EVERY, NONE), 0, takers)

    cdef int consider(self, Move move, Int units, Int takers) except -1 nogil:
        # The limits are checked only for a move that would be the best so far.
        cdef Int k, stock = stock_of(self.space, move.giver, units)
        cdef bint same = stock == self.walk.stock[move.giver]
        cdef const double* profits = self.profits
        cdef double top = self.move_profit
        self.gains.score(move.giver, stock, self.profits)
        for k in range(takers):
            if profits[k] > top:
                move.taker = self.takers[k]
                self.budget.work += 8 + 2 * self.space.groups
                if not (same and self.taker_stock[k] == self.walk.stock[move.taker]) and self.walk.allows(move):
                    self.move, top = move, profits[k]
        self.move_profit = top
        return 0
