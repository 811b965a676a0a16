"""The tabu loop."""

cimport cython
from libc.math cimport INFINITY
from libc.string cimport memcpy

from vmcol._core.base.space cimport stock_of
from vmcol._core.search.walk cimport EVERY, NONE

cdef Int ROLL_CALL = 16  # iterations between the extended loop's looks at products that are not promising
cdef Int PINNED_FOR = 4  # a product that gained may not lose for the tenure divided by this


@cython.final
cdef class Tabu(Arena):
    def __init__(self, Gains gains not None, Int tenure, bint extended):
        cdef Int n = gains.space.products
        self.space, self.budget, self.gains, self.walk = gains.space, gains.budget, gains, Walk(gains.space)
        self.tenure, self.extended, self.best_profit = tenure, extended, -INFINITY
        self.barred, self.pinned, self.best = self.ints(n), self.ints(n), self.ints(n * self.space.groups)
        self.screen, self.caller = Screen(gains, self.walk), self.ints(n)
        self.givers, self.takers = self.new_changes(), self.new_changes()

    cdef Changes new_changes(self) except *:
        cdef Int n = self.space.products
        return Changes(0, self.ints(n), self.ints(n), self.floats(n))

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
        self.profit = self.gains.profit - self.space.min_gain * self.walk.changes
        if self.profit > self.best_profit and self.walk.counted_right():
            self.best_profit = self.profit
            memcpy(self.best, self.walk.allocation, self.space.products * self.space.groups * sizeof(Int))
            self.budget.record(self.best_profit, INFINITY)
        return 0

    cdef double run(self, Int iterations, Int patience, double work, Int* peak) except? -1 nogil:
        cdef Int made = 0, stale = 0
        cdef double top = -INFINITY, end = self.budget.work + work
        while True:
            stale += 1
            if self.profit > top:
                top, stale = self.profit, 0
                if peak != NULL:
                    memcpy(peak, self.walk.allocation, self.space.products * self.space.groups * sizeof(Int))
            if made == iterations or stale >= patience or self.budget.spend(50) or self.budget.work > end:
                return top
            self.step(NONE)
            made += 1

    cdef int step(self, Int giver) except -1 nogil:
        cdef Int g, back, a, giver_had, taker_had
        self.move.giver, self.move_profit = NONE, -INFINITY
        self.call_up()
        for g in range(self.space.groups):
            self.scan(giver, g, NONE)
            if giver == NONE:
                for back in range(g):
                    self.scan(giver, g, back)
        if self.extended and giver == NONE:
            for a in self.caller[:self.callers]:
                if self.walk.columns[a] > 1 and not self.space.least[a] and self.pinned[a] < self.iteration:
                    self.scan_replacements(a)
        if self.extended:
            self.screen.choose(&self.move)
        if self.move.giver != NONE:
            giver_had, taker_had = self.walk.units[self.move.giver], self.walk.units[self.move.taker]
            self.walk.make(self.move)
            self.start_life_span(self.move.giver, giver_had)
            self.start_life_span(self.move.taker, taker_had)
            self.arrive()
        self.iteration += 1
        self.budget.steps += 1
        self.budget.report()
        return self.move.giver != NONE

    cdef void call_up(self) noexcept nogil:
        cdef bint everyone = not self.extended or self.iteration % ROLL_CALL == 0
        cdef Int i
        self.callers = 0
        for i in range(self.space.products):
            if self.walk.columns[i]:
                self.screen.promising[i] = True
            if everyone or self.screen.promising[i]:
                self.caller[self.callers] = i
                self.callers += 1

    cdef inline void start_life_span(self, Int product, Int had) noexcept nogil:
        if self.walk.units[product] < had:
            self.barred[product] = self.iteration + self.tenure
        elif self.extended:
            self.pinned[product] = max(self.pinned[product], self.iteration + self.tenure // PINNED_FOR)

    cdef inline void add_change(self, Changes* changes, Int product, Int gets, Int gives) noexcept nogil:
        # Lists the product, if it may get a column of one group and give one of another. Either may be NONE.
        cdef Int units = 0
        if gives != NONE:
            if not self.walk.allocation[product * self.space.groups + gives]:
                return
            units -= self.space.capacity[product, gives]
        elif self.walk.columns[product] >= self.space.most[product]:
            return
        if gets != NONE:
            if not self.space.capacity[product, gets]:
                return
            units += self.space.capacity[product, gets]
        if units > 0 and self.barred[product] >= self.iteration:
            return
        if units < 0 and self.pinned[product] >= self.iteration:
            return
        append(changes, product, stock_of(self.space, product, self.walk.units[product] + units))

    cdef int scan(self, Int giver, Int group, Int back) except -1 nogil:
        # Looks at every move of a column of `group`, in exchange for one of `back` unless that is NONE.
        cdef Int i
        self.givers.count = self.takers.count = 0
        for i in self.caller[:self.callers]:
            self.add_change(&self.takers, i, group, back)
            if giver == NONE or giver == i:
                self.add_change(&self.givers, i, back, group)
        if self.budget.spend(4 * self.callers) or not self.givers.count or not self.takers.count:
            return 0
        if self.extended:
            return self.screen.rank(Move(NONE, NONE, group, back), self.givers, self.takers)
        return self.score_pairs(Move(NONE, NONE, group, back))

    cdef int scan_replacements(self, Int giver) except -1 nogil:
        # Looks at giving all a product's columns to one that has none. By single moves that passes through poor plans.
        cdef Int i, units
        self.givers.count = self.takers.count = 0
        append(&self.givers, giver, 0)
        for i in self.caller[:self.callers]:
            if not self.walk.columns[i] and self.barred[i] < self.iteration:
                units = self.walk.units_in_place_of(i, giver)
                if units:
                    append(&self.takers, i, stock_of(self.space, i, units))
        if self.budget.spend(self.callers * (1 + self.space.groups)) or not self.takers.count:
            return 0
        return self.screen.rank(Move(NONE, NONE, EVERY, NONE), self.givers, self.takers)

    cdef int score_pairs(self, Move move) except -1 nogil:
        # The giver with the highest ceiling goes first, since a good move lets most of the others be passed over.
        cdef double* ceiling = self.givers.profit
        cdef Int a, first = 0
        self.gains.offer(self.takers.count, self.takers.product, self.takers.stock)
        self.gains.set_ceilings(self.givers.count, self.givers.product, self.givers.stock, ceiling)
        for a in range(self.givers.count):
            if ceiling[a] > ceiling[first]:
                first = a
        self.score_giver(move, first)
        for a in range(self.givers.count):
            if a != first and ceiling[a] > self.profit_to_beat() and not self.budget.stopped:
                self.score_giver(move, a)
        return 0

    cdef inline double profit_to_beat(self) noexcept nogil:
        # What a move must earn before the charge, to be the best so far. It can undo two changes at most.
        return self.move_profit + self.space.min_gain * max(self.walk.changes - 2, 0)

    cdef int score_giver(self, Move move, Int place) except -1 nogil:
        # The limits are checked only for a move that would be the best so far.
        cdef const double* profit = self.takers.profit
        cdef Int b, count = self.takers.count, stock = self.givers.stock[place]
        cdef double net
        move.giver = self.givers.product[place]
        self.gains.score(move.giver, stock, self.takers.profit)
        b = next_above(profit, 0, count, self.profit_to_beat())
        while b < count:
            move.taker = self.takers.product[b]
            self.budget.work += 8 + 2 * self.space.groups
            if self.walk.alters(move, stock, self.takers.stock[b]) and self.walk.allows(move):
                net = profit[b] - self.walk.charge_after(move)
                if net > self.move_profit:
                    self.move, self.move_profit = move, net
            b = next_above(profit, b + 1, count, self.profit_to_beat())
        return 0


cdef inline Int next_above(const double* value, Int first, Int end, double level) noexcept nogil:
    while first < end and not value[first] > level:
        first += 1
    return first


cdef inline void append(Changes* changes, Int product, Int stock) noexcept nogil:
    changes.product[changes.count] = product
    changes.stock[changes.count] = stock
    changes.count += 1
