"""The search's allocation, and the limits on its moves."""

cimport cython

from vmcol._core.base.space cimport stock_of


@cython.final
cdef class Walk(Arena):
    def __init__(self, Space space not None):
        self.space, self.allocation = space, self.ints(space.products * space.groups)
        self.columns, self.units = self.ints(space.products), self.ints(space.products)
        self.stock = self.ints(space.products)

    cdef void place(self, const Int* allocation) noexcept nogil:
        cdef Int k, groups = self.space.groups
        for k in range(self.space.products * groups):
            if allocation[k] != self.allocation[k]:
                self.add(k // groups, k % groups, allocation[k] - self.allocation[k])

    cdef bint legal(self) noexcept nogil:
        cdef Int i, filled = 0
        for i in range(self.space.products):
            if not self.space.least[i] <= self.columns[i] <= self.space.most[i]:
                return False
            filled += self.columns[i]
        return (
            filled == self.space.columns and self.counted_right()
            and self.changes <= self.space.max_changes and self.idle <= self.space.max_idle
        )

    cdef bint counted_right(self) noexcept nogil:
        return self.space.min_products <= self.stocked <= self.space.max_products

    cdef Int handed(self, Move move, Int group) noexcept nogil:
        if move.group == EVERY:
            return self.allocation[move.giver * self.space.groups + group]
        return (group == move.group) - (group == move.back)

    cdef bint allows(self, Move move) noexcept nogil:
        cdef Int g, moved, gives, takes, a = move.giver, b = move.taker, total = 0
        for g in range(self.space.groups):
            moved = self.handed(move, g)
            if moved:
                gives, takes = self.allocation[a * self.space.groups + g], self.allocation[b * self.space.groups + g]
                if gives < moved or takes < -moved or not (self.space.capacity[a, g] and self.space.capacity[b, g]):
                    return False
                total += moved
        gives, takes = self.columns[a] - total, self.columns[b] + total
        cdef Int stocked = self.stocked + (gives > 0) - (self.columns[a] > 0) + (takes > 0) - (self.columns[b] > 0)
        cdef Int idle = self.idle + total * ((self.space.rate[b] == 0) - (self.space.rate[a] == 0))
        return (
            a != b and gives >= self.space.least[a] and takes <= self.space.most[b]
            and self.space.min_products - self.leeway <= stocked <= self.space.max_products + self.leeway
            and idle <= self.space.max_idle
            and (self.space.max_changes == self.space.columns or self.changes_after(move) <= self.space.max_changes)
        )

    cdef Int changes_after(self, Move move) noexcept nogil:
        cdef Int g, moved, given, taken, changes = self.changes, groups = self.space.groups
        for g in range(groups):
            moved = self.handed(move, g)
            if moved:
                given = self.allocation[move.giver * groups + g] - self.space.current[move.giver, g]
                taken = self.allocation[move.taker * groups + g] - self.space.current[move.taker, g]
                changes += max(given - moved, 0) - max(given, 0) + max(taken + moved, 0) - max(taken, 0)
        return changes

    cdef double charge_after(self, Move move) noexcept nogil:
        return self.space.min_gain * self.changes_after(move) if self.space.min_gain else 0.0

    cdef bint alters(self, Move move, Int giver_stock, Int taker_stock) noexcept nogil:
        if giver_stock != self.stock[move.giver] or taker_stock != self.stock[move.taker]:
            return True
        return self.space.min_gain > 0 and self.changes_after(move) < self.changes

    cdef Int units_in_place_of(self, Int product, Int other) noexcept nogil:
        cdef const Int* held = self.allocation + other * self.space.groups
        cdef Int g, units = 0
        for g in range(self.space.groups):
            if held[g] and not self.space.capacity[product, g]:
                return 0
            units += held[g] * self.space.capacity[product, g]
        return units

    cdef void make(self, Move move) noexcept nogil:
        cdef Int g, moved
        for g in range(self.space.groups):
            moved = self.handed(move, g)
            self.add(move.giver, g, -moved)
            self.add(move.taker, g, moved)

    cdef void add(self, Int product, Int group, Int columns) noexcept nogil:
        cdef Int* cell = self.allocation + product * self.space.groups + group
        cdef Int extra = cell[0] - self.space.current[product, group]
        self.changes += max(extra + columns, 0) - max(extra, 0)
        self.stocked += (self.columns[product] + columns > 0) - (self.columns[product] > 0)
        self.idle += columns * (self.space.rate[product] == 0)
        cell[0] += columns
        self.columns[product] += columns
        self.units[product] += columns * self.space.capacity[product, group]
        self.stock[product] = stock_of(self.space, product, self.units[product])
