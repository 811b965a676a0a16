"""Tabu search: the allocation that it moves, its candidate list, and its loop."""

cimport cython
from libc.math cimport INFINITY
from libc.string cimport memcpy

from vmcol._core.base.problem_data cimport stock_of


@cython.final
cdef class Walk(Arena):
    def __init__(self, ProblemData data not None):
        self.data, self.allocation = data, self.ints(data.products * data.groups)
        self.columns, self.units = self.ints(data.products), self.ints(data.products)
        self.stock = self.ints(data.products)

    cdef void place(self, const Int* allocation) noexcept nogil:
        cdef Int k, groups = self.data.groups
        for k in range(self.data.products * groups):
            if allocation[k] != self.allocation[k]:
                self.add(k // groups, k % groups, allocation[k] - self.allocation[k])

    cdef bint legal(self) noexcept nogil:
        cdef Int i, filled = 0
        for i in range(self.data.products):
            if not self.data.least[i] <= self.columns[i] <= self.data.most[i]:
                return False
            filled += self.columns[i]
        return (
            filled == self.data.columns and self.counted_right()
            and self.changes <= self.data.max_changes and self.idle <= self.data.max_idle
        )

    cdef bint counted_right(self) noexcept nogil:
        return self.data.min_products <= self.stocked <= self.data.max_products

    cdef Int handed(self, Move move, Int group) noexcept nogil:
        if move.group == EVERY:
            return self.allocation[move.giver * self.data.groups + group]
        return (group == move.group) - (group == move.back)

    cdef bint allows(self, Move move) noexcept nogil:
        cdef Int g, moved, gives, takes, a = move.giver, b = move.taker, total = 0
        for g in range(self.data.groups):
            moved = self.handed(move, g)
            if moved:
                gives, takes = self.allocation[a * self.data.groups + g], self.allocation[b * self.data.groups + g]
                if gives < moved or takes < -moved or not (self.data.capacity[a, g] and self.data.capacity[b, g]):
                    return False
                total += moved
        gives, takes = self.columns[a] - total, self.columns[b] + total
        cdef Int stocked = self.stocked + (gives > 0) - (self.columns[a] > 0) + (takes > 0) - (self.columns[b] > 0)
        cdef Int idle = self.idle + total * ((self.data.rate[b] == 0) - (self.data.rate[a] == 0))
        return (
            a != b and gives >= self.data.least[a] and takes <= self.data.most[b]
            and self.data.min_products - self.leeway <= stocked <= self.data.max_products + self.leeway
            and idle <= self.data.max_idle
            and (self.data.max_changes == self.data.columns or self.changes_after(move) <= self.data.max_changes)
        )

    cdef Int changes_after(self, Move move) noexcept nogil:
        cdef Int g, moved, given, taken, changes = self.changes, groups = self.data.groups
        for g in range(groups):
            moved = self.handed(move, g)
            if moved:
                given = self.allocation[move.giver * groups + g] - self.data.current[move.giver, g]
                taken = self.allocation[move.taker * groups + g] - self.data.current[move.taker, g]
                changes += max(given - moved, 0) - max(given, 0) + max(taken + moved, 0) - max(taken, 0)
        return changes

    cdef double charge_after(self, Move move) noexcept nogil:
        return self.data.min_gain * self.changes_after(move) if self.data.min_gain else 0.0

    cdef bint alters(self, Move move, Int giver_stock, Int taker_stock) noexcept nogil:
        if giver_stock != self.stock[move.giver] or taker_stock != self.stock[move.taker]:
            return True
        return self.data.min_gain > 0 and self.changes_after(move) < self.changes

    cdef Int units_in_place_of(self, Int product, Int other) noexcept nogil:
        cdef const Int* held = self.allocation + other * self.data.groups
        cdef Int g, units = 0
        for g in range(self.data.groups):
            if held[g] and not self.data.capacity[product, g]:
                return 0
            units += held[g] * self.data.capacity[product, g]
        return units

    cdef void make(self, Move move) noexcept nogil:
        cdef Int g, moved
        for g in range(self.data.groups):
            moved = self.handed(move, g)
            self.add(move.giver, g, -moved)
            self.add(move.taker, g, moved)

    cdef void add(self, Int product, Int group, Int columns) noexcept nogil:
        cdef Int* cell = self.allocation + product * self.data.groups + group
        cdef Int extra = cell[0] - self.data.current[product, group]
        self.changes += max(extra + columns, 0) - max(extra, 0)
        self.stocked += (self.columns[product] + columns > 0) - (self.columns[product] > 0)
        self.idle += columns * (self.data.rate[product] == 0)
        cell[0] += columns
        self.columns[product] += columns
        self.units[product] += columns * self.data.capacity[product, group]
        self.stock[product] = stock_of(self.data, product, self.units[product])


def is_legal(ProblemData data not None, const Int[:, ::1] allocation):
    """Whether an allocation, whose products fit their columns, fills every column within the limits."""
    cdef Walk walk = Walk(data)
    walk.place(&allocation[0, 0])
    return walk.legal()


@cython.final
cdef class CandidateList(Arena):
    def __init__(self, Gains gains not None, Walk walk not None):
        self.data, self.gains, self.walk = gains.data, gains, walk
        self.promising, self.trial_stock = self.ints(self.data.products), self.ints(self.data.products)

    cdef int rank(self, Move move, StockChanges givers, StockChanges takers) except -1 nogil:
        cdef Int best[TAKER_CLASSES * PER_CLASS]
        cdef Int a, b, count
        cdef Finalist entry
        self.gains.score_alone(takers.count, takers.product, takers.stock, takers.profit)
        self.gains.score_alone(givers.count, givers.product, givers.stock, givers.profit)
        count = self.best_takers(move, takers, best)
        entry.move = move
        cdef Int most_undone = self.walk.columns[givers.product[0]] if move.group == EVERY else 2
        cdef double least_charge = self.data.min_gain * max(self.walk.changes - most_undone, 0)
        for a in range(givers.count):
            entry.move.giver, entry.giver_stock = givers.product[a], givers.stock[a]
            for b in best[:count]:
                entry.gain = givers.profit[a] + takers.profit[b] - 2 * self.gains.profit
                if self.has_room_for(entry.gain - least_charge):
                    entry.move.taker, entry.taker_stock = takers.product[b], takers.stock[b]
                    self.admit(entry)
        return self.gains.budget.spend(givers.count * count + 3 * takers.count)

    cdef Int best_takers(self, Move move, StockChanges takers, Int* best) noexcept nogil:
        # Sets the places of the two best takers of each kind, so that a limit cannot bar them all. Returns how many.
        cdef Int k, count = 0
        cdef Int* pair
        for k in range(TAKER_CLASSES * PER_CLASS):
            best[k] = NONE
        for k in range(takers.count):
            move.taker = takers.product[k]
            pair = best + PER_CLASS * self.class_of(move)
            if pair[0] == NONE or takers.profit[k] > takers.profit[pair[0]]:
                pair[0], pair[1] = k, pair[0]
            elif pair[1] == NONE or takers.profit[k] > takers.profit[pair[1]]:
                pair[1] = k
        for k in range(TAKER_CLASSES * PER_CLASS):
            if best[k] != NONE:
                best[count] = best[k]
                self.promising[takers.product[best[k]]] = True
                count += 1
        return count

    cdef Int class_of(self, Move move) noexcept nogil:
        # Three bits: the taker is new to the machine, gets back a column that it has today, gives up one that it lacks.
        cdef const Int* held = self.walk.allocation + move.taker * self.data.groups
        cdef bint regains = False, returns = False
        cdef Int g
        if move.group == EVERY:
            for g in range(self.data.groups):
                regains |= self.data.current[move.taker, g] > 0
        else:
            regains = held[move.group] < self.data.current[move.taker, move.group]
        if move.back != NONE:
            returns = held[move.back] > self.data.current[move.taker, move.back]
        return (self.walk.columns[move.taker] == 0) + 2 * regains + 4 * returns

    cdef inline bint has_room_for(self, double gain) noexcept nogil:
        return self.finalists < FINALISTS or gain > self.finalist[FINALISTS - 1].gain

    cdef void admit(self, Finalist entry) noexcept nogil:
        cdef Int place = min(self.finalists, FINALISTS - 1)
        self.gains.budget.work += 8 + 2 * self.data.groups
        entry.gain -= self.walk.charge_after(entry.move)
        if not self.has_room_for(entry.gain):
            return
        if not self.walk.alters(entry.move, entry.giver_stock, entry.taker_stock) or not self.walk.allows(entry.move):
            return
        self.finalists = place + 1
        while place and self.finalist[place - 1].gain < entry.gain:
            self.finalist[place] = self.finalist[place - 1]
            place -= 1
        self.finalist[place] = entry

    cdef int choose(self, Move* move) except -1 nogil:
        cdef double profit, best = -INFINITY
        cdef Finalist entry
        for entry in self.finalist[:self.finalists]:
            memcpy(self.trial_stock, self.walk.stock, self.data.products * sizeof(Int))
            self.trial_stock[entry.move.giver] = entry.giver_stock
            self.trial_stock[entry.move.taker] = entry.taker_stock
            profit = -INFINITY if self.gains.budget.stopped else self.gains.glance(self.trial_stock)
            profit -= self.walk.charge_after(entry.move)
            if profit > best or move.giver == NONE:
                move[0], best = entry.move, profit
        self.finalists = 0
        return 0


cdef Int ROLL_CALL = 16  # iterations between the extended loop's looks at products that are not promising
cdef Int PINNED_FOR = 4  # a product that gained may not lose for the tenure divided by this


@cython.final
cdef class Tabu(Arena):
    def __init__(self, Gains gains not None, Int tenure, bint extended):
        cdef Int n = gains.data.products
        self.data, self.budget, self.gains, self.walk = gains.data, gains.budget, gains, Walk(gains.data)
        self.tenure, self.extended, self.best_profit = tenure, extended, -INFINITY
        self.barred, self.pinned, self.best = self.ints(n), self.ints(n), self.ints(n * self.data.groups)
        self.candidates, self.caller = CandidateList(gains, self.walk), self.ints(n)
        self.givers, self.takers = self.new_changes(), self.new_changes()

    cdef StockChanges new_changes(self) except *:
        cdef Int n = self.data.products
        return StockChanges(0, self.ints(n), self.ints(n), self.floats(n))

    def trail(self, const Int[:, ::1] start, Int iterations):
        """Every allocation on the way, flattened. For tests of the loop."""
        cdef Int k, cells = self.data.products * self.data.groups
        visited = []
        self.restart(&start[0, 0])
        for _ in range(iterations):
            self.run(1, 1, INFINITY, NULL)
            visited.append([self.walk.allocation[k] for k in range(cells)])
        return visited

    cdef int restart(self, const Int* allocation) except -1 nogil:
        cdef Int i
        for i in range(self.data.products):
            self.barred[i] = self.pinned[i] = self.iteration - 1
        self.walk.place(allocation)
        return self.arrive()

    cdef int arrive(self) except -1 nogil:
        self.gains.reset(self.walk.stock)
        self.profit = self.gains.profit - self.data.min_gain * self.walk.changes
        if self.profit > self.best_profit and self.walk.counted_right():
            self.best_profit = self.profit
            memcpy(self.best, self.walk.allocation, self.data.products * self.data.groups * sizeof(Int))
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
                    memcpy(peak, self.walk.allocation, self.data.products * self.data.groups * sizeof(Int))
            if made == iterations or stale >= patience or self.budget.spend(50) or self.budget.work > end:
                return top
            self.step(NONE)
            made += 1

    cdef int step(self, Int giver) except -1 nogil:
        cdef Int g, back, a, giver_had, taker_had
        self.move.giver, self.move_profit = NONE, -INFINITY
        self.call_up()
        for g in range(self.data.groups):
            self.scan(giver, g, NONE)
            if giver == NONE:
                for back in range(g):
                    self.scan(giver, g, back)
        if self.extended and giver == NONE:
            for a in self.caller[:self.callers]:
                if self.walk.columns[a] > 1 and not self.data.least[a] and self.pinned[a] < self.iteration:
                    self.scan_replacements(a)
        if self.extended:
            self.candidates.choose(&self.move)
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
        for i in range(self.data.products):
            if self.walk.columns[i]:
                self.candidates.promising[i] = True
            if everyone or self.candidates.promising[i]:
                self.caller[self.callers] = i
                self.callers += 1

    cdef inline void start_life_span(self, Int product, Int had) noexcept nogil:
        if self.walk.units[product] < had:
            self.barred[product] = self.iteration + self.tenure
        elif self.extended:
            self.pinned[product] = max(self.pinned[product], self.iteration + self.tenure // PINNED_FOR)

    cdef inline void add_change(self, StockChanges* changes, Int product, Int gets, Int gives) noexcept nogil:
        # Lists the product, if it may get a column of one group and give one of another. Either may be NONE.
        cdef Int units = 0
        if gives != NONE:
            if not self.walk.allocation[product * self.data.groups + gives]:
                return
            units -= self.data.capacity[product, gives]
        elif self.walk.columns[product] >= self.data.most[product]:
            return
        if gets != NONE:
            if not self.data.capacity[product, gets]:
                return
            units += self.data.capacity[product, gets]
        if units > 0 and self.barred[product] >= self.iteration:
            return
        if units < 0 and self.pinned[product] >= self.iteration:
            return
        append(changes, product, stock_of(self.data, product, self.walk.units[product] + units))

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
            return self.candidates.rank(Move(NONE, NONE, group, back), self.givers, self.takers)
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
                    append(&self.takers, i, stock_of(self.data, i, units))
        if self.budget.spend(self.callers * (1 + self.data.groups)) or not self.takers.count:
            return 0
        return self.candidates.rank(Move(NONE, NONE, EVERY, NONE), self.givers, self.takers)

    cdef int score_pairs(self, Move move) except -1 nogil:
        # The giver with the highest upper bound goes first, since a good move lets most of the others be passed over.
        cdef double* upper_bound = self.givers.profit
        cdef Int a, first = 0
        self.gains.set_candidates(self.takers.count, self.takers.product, self.takers.stock)
        self.gains.set_upper_bounds(self.givers.count, self.givers.product, self.givers.stock, upper_bound)
        for a in range(self.givers.count):
            if upper_bound[a] > upper_bound[first]:
                first = a
        self.score_giver(move, first)
        for a in range(self.givers.count):
            if a != first and upper_bound[a] > self.profit_to_beat() and not self.budget.stopped:
                self.score_giver(move, a)
        return 0

    cdef inline double profit_to_beat(self) noexcept nogil:
        # What a move must earn before the charge, to be the best so far. It can undo two changes at most.
        return self.move_profit + self.data.min_gain * max(self.walk.changes - 2, 0)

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
            self.budget.work += 8 + 2 * self.data.groups
            if self.walk.alters(move, stock, self.takers.stock[b]) and self.walk.allows(move):
                net = profit[b] - self.walk.charge_after(move)
                if net > self.move_profit:
                    self.move, self.move_profit = move, net
            b = next_above(profit, b + 1, count, self.profit_to_beat())
        return 0


cdef inline Int next_above(const double* value, Int first, Int end, double least) noexcept nogil:
    while first < end and not value[first] > least:
        first += 1
    return first


cdef inline void append(StockChanges* changes, Int product, Int stock) noexcept nogil:
    changes.product[changes.count] = product
    changes.stock[changes.count] = stock
    changes.count += 1
