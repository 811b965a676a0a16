"""Among allocations that earn the same, one that changes few of today's columns."""

cimport cython
from libc.stdint cimport uint64_t
from libc.string cimport memcpy

from vmcol._core.base.common cimport random_below
from vmcol._core.base.problem_data cimport stock_of
from vmcol._core.search.tabu cimport NONE, Move

cdef Int PREFERENCES = 1 << 20  # a new column costs from 0 to this, by the names of its product and its group,
cdef Int CHANGE = 4 * MOST_GROUPS * PREFERENCES  # and this for being a change, which no cycle's preferences outweigh
cdef double GRACE = 5e7  # work, about 50 ms, so that an ordinary machine gets a tidy plan even with a time limit of 0


@cython.final
cdef class Ties(Arena):
    def __init__(self, ProblemData data not None, product_key, group_key, Budget budget not None):
        self.data, self.budget, self.walk = data, budget, Walk(data)
        self.product_key, self.group_key = product_key, group_key

    def undo_needless_changes(self, Int[:, ::1] allocation):
        """`settle` by itself, for tests."""
        self.settle(&allocation[0, 0])

    cdef int settle(self, Int* allocation) except -1 nogil:
        self.walk.place(allocation)
        while self.give_back() + self.cancel_cycles():
            pass
        memcpy(allocation, self.walk.allocation, self.data.products * self.data.groups * sizeof(Int))
        return 0

    cdef int out_of_time(self, double work) except -1 nogil:
        self.budget.spend(work)
        return self.budget.timed_out and self.budget.work > GRACE

    cdef inline Int extra(self, Int product, Int group) noexcept nogil:
        # The product's columns in the group, less today's.
        return self.walk.allocation[product * self.data.groups + group] - self.data.current[product, group]

    cdef int give_back(self) except -1 nogil:
        # One pass over the columns that products have lost. Returns whether any came back.
        cdef Int loser, giver, group, before = self.walk.changes
        for loser in range(self.data.products):
            for group in range(self.data.groups):
                if self.extra(loser, group) >= 0:
                    continue
                if self.out_of_time(self.data.products * (2 + self.data.groups)):
                    return False
                for giver in range(self.data.products):
                    if self.extra(loser, group) < 0 < self.extra(giver, group):
                        if not self.hand_back(giver, loser, group) and self.twins(giver, loser):
                            self.try_exchange(giver, loser)
        return self.walk.changes < before

    cdef bint hand_back(self, Int giver, Int loser, Int group) noexcept nogil:
        # A column, for nothing or for one of another group, if that alters neither stock: as under a shelf life.
        cdef Int back, giver_units, loser_units
        cdef Move move
        for back in range(NONE, self.data.groups):
            giver_units = self.walk.units[giver] - self.data.capacity[giver, group]
            loser_units = self.walk.units[loser] + self.data.capacity[loser, group]
            if back != NONE:
                giver_units += self.data.capacity[giver, back]
                loser_units -= self.data.capacity[loser, back]
            if stock_of(self.data, giver, giver_units) != self.walk.stock[giver]:
                continue
            if stock_of(self.data, loser, loser_units) != self.walk.stock[loser]:
                continue
            move = Move(giver, loser, group, back)
            if self.walk.allows(move) and self.walk.changes_after(move) < self.walk.changes:
                self.walk.make(move)
                return True
        return False

    cdef bint twins(self, Int a, Int b) noexcept nogil:
        # Whether each earns exactly what the other does in the same columns.
        cdef Int g
        if self.data.rate[a] != self.data.rate[b] or self.data.margin[a] != self.data.margin[b]:
            return False
        if self.data.category[a] != self.data.category[b] or self.data.fresh[a] != self.data.fresh[b]:
            return False
        for g in range(self.data.groups):
            if self.data.capacity[a, g] != self.data.capacity[b, g]:
                return False
        return True

    cdef void try_exchange(self, Int a, Int b) noexcept nogil:
        cdef Int before = self.walk.changes
        self.exchange(a, b)
        if self.walk.changes >= before or not self.walk.legal():
            self.exchange(a, b)
        self.budget.work += 2 * self.data.products

    cdef void exchange(self, Int a, Int b) noexcept nogil:
        cdef Int g, more, groups = self.data.groups
        for g in range(groups):
            more = self.walk.allocation[b * groups + g] - self.walk.allocation[a * groups + g]
            self.walk.add(a, g, more)
            self.walk.add(b, g, -more)

    cdef int cancel_cycles(self) except -1 nogil:
        # Products can move between groups of equal depth, each making room for the next. That is a minimum-cost flow,
        # which is optimal when no cycle of such moves has a negative cost. The names' preferences make the optimum
        # unique, so that it does not depend on the way by which the search came. Returns whether changes were undone.
        cdef Int before = self.walk.changes, groups = self.data.groups
        while groups > 1 and not self.out_of_time(groups * (5 * self.data.products + groups * groups)):
            self.set_arcs()
            if not self.cancel_one():
                break
        return self.walk.changes < before

    cdef Int cost_of_new(self, Int product, Int group) noexcept nogil:
        cdef uint64_t state = (<uint64_t> self.product_key[product] << 32) + <uint64_t> self.group_key[group]
        return CHANGE + random_below(&state, PREFERENCES)

    cdef void set_arcs(self) noexcept nogil:
        cdef Int i, old, new, cost, groups = self.data.groups
        for old in range(groups):
            for new in range(groups):
                self.mover[old][new] = NONE
            for i in range(self.data.products):
                if not self.walk.allocation[i * groups + old]:
                    continue
                for new in range(groups):
                    if new == old or self.data.capacity[i, new] != self.data.capacity[i, old]:
                        continue
                    cost = 0
                    if self.extra(i, new) >= 0:
                        cost += self.cost_of_new(i, new)
                    if self.extra(i, old) > 0:
                        cost -= self.cost_of_new(i, old)
                    if self.mover[old][new] == NONE or cost < self.cost[old][new]:
                        self.mover[old][new], self.cost[old][new] = i, cost

    cdef bint cancel_one(self) noexcept nogil:
        # Bellman and Ford's method. A distance that still falls in the last round lies behind a negative cycle.
        cdef Int distance[MOST_GROUPS]
        cdef Int previous[MOST_GROUPS]
        cdef Int old, new, _round, fallen = NONE, groups = self.data.groups
        for new in range(groups):
            distance[new] = 0
        for _round in range(groups):
            fallen = NONE
            for old in range(groups):
                for new in range(groups):
                    if self.mover[old][new] != NONE and distance[old] + self.cost[old][new] < distance[new]:
                        distance[new], previous[new], fallen = distance[old] + self.cost[old][new], old, new
            if fallen == NONE:
                return False
        for _round in range(groups):  # back from there, onto the cycle
            fallen = previous[fallen]
        new = fallen
        while True:
            old = previous[new]
            self.walk.add(self.mover[old][new], old, -1)
            self.walk.add(self.mover[old][new], new, 1)
            new = old
            if new == fallen:
                return True
