"""A quick choice among the moves."""

cimport cython
from libc.math cimport INFINITY
from libc.string cimport memcpy

from vmcol._core.search.walk cimport EVERY, NONE


@cython.final
cdef class Screen(Arena):
    def __init__(self, Gains gains not None, Walk walk not None):
        self.space, self.gains, self.walk = gains.space, gains, walk
        self.promising, self.trial_stock = self.ints(self.space.products), self.ints(self.space.products)

    cdef int rank(self, Move move, Changes givers, Changes takers) except -1 nogil:
        cdef Int best[KINDS * OF_A_KIND]
        cdef Int a, b, count
        cdef Finalist entry
        self.gains.score_alone(takers.count, takers.product, takers.stock, takers.profit)
        self.gains.score_alone(givers.count, givers.product, givers.stock, givers.profit)
        count = self.best_takers(move, takers, best)
        entry.move = move
        cdef Int most_undone = self.walk.columns[givers.product[0]] if move.group == EVERY else 2
        cdef double least_charge = self.space.min_gain * max(self.walk.changes - most_undone, 0)
        for a in range(givers.count):
            entry.move.giver, entry.giver_stock = givers.product[a], givers.stock[a]
            for b in best[:count]:
                entry.gain = givers.profit[a] + takers.profit[b] - 2 * self.gains.profit
                if self.has_room_for(entry.gain - least_charge):
                    entry.move.taker, entry.taker_stock = takers.product[b], takers.stock[b]
                    self.admit(entry)
        return self.gains.budget.spend(givers.count * count + 3 * takers.count)

    cdef Int best_takers(self, Move move, Changes takers, Int* best) noexcept nogil:
        # Sets the places of the two best takers of each kind, so that a limit cannot bar them all. Returns how many.
        cdef Int k, count = 0
        cdef Int* pair
        for k in range(KINDS * OF_A_KIND):
            best[k] = NONE
        for k in range(takers.count):
            move.taker = takers.product[k]
            pair = best + OF_A_KIND * self.kind_of(move)
            if pair[0] == NONE or takers.profit[k] > takers.profit[pair[0]]:
                pair[0], pair[1] = k, pair[0]
            elif pair[1] == NONE or takers.profit[k] > takers.profit[pair[1]]:
                pair[1] = k
        for k in range(KINDS * OF_A_KIND):
            if best[k] != NONE:
                best[count] = best[k]
                self.promising[takers.product[best[k]]] = True
                count += 1
        return count

    cdef Int kind_of(self, Move move) noexcept nogil:
        # Three bits: the taker is new to the machine, gets back a column that it has today, gives up one that it lacks.
        cdef const Int* held = self.walk.allocation + move.taker * self.space.groups
        cdef bint regains = False, returns = False
        cdef Int g
        if move.group == EVERY:
            for g in range(self.space.groups):
                regains |= self.space.current[move.taker, g] > 0
        else:
            regains = held[move.group] < self.space.current[move.taker, move.group]
        if move.back != NONE:
            returns = held[move.back] > self.space.current[move.taker, move.back]
        return (self.walk.columns[move.taker] == 0) + 2 * regains + 4 * returns

    cdef inline bint has_room_for(self, double gain) noexcept nogil:
        return self.finalists < FINALISTS or gain > self.finalist[FINALISTS - 1].gain

    cdef void admit(self, Finalist entry) noexcept nogil:
        cdef Int place = min(self.finalists, FINALISTS - 1)
        self.gains.budget.work += 8 + 2 * self.space.groups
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
            memcpy(self.trial_stock, self.walk.stock, self.space.products * sizeof(Int))
            self.trial_stock[entry.move.giver] = entry.giver_stock
            self.trial_stock[entry.move.taker] = entry.taker_stock
            profit = -INFINITY if self.gains.budget.stopped else self.gains.glance(self.trial_stock)
            profit -= self.walk.charge_after(entry.move)
            if profit > best or move.giver == NONE:
                move[0], best = entry.move, profit
        self.finalists = 0
        return 0
