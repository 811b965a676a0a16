"""The limits as resources, and what a product's options use of them."""

cimport cython
from libc.math cimport INFINITY
from libc.string cimport memcpy

from vmcol._core.base.common cimport fill, sort_by
from vmcol._core.base.space cimport stock_of
from vmcol._core.proof.ladder cimport climb
from vmcol._core.proof.widths cimport deepest, widest


cdef class Resources(Arena):
    def __init__(self, Space space not None):
        cdef Int i, g
        cdef bint any_idle = False
        self.space = space
        for g in range(space.groups):
            self.add_resource(True, space.count[g], space.count[g])
        for i in range(space.products):
            any_idle |= space.rate[i] == 0
        cdef bint products_limited = space.min_products > 1 or space.max_products < min(space.products, space.columns)
        self.all_columns = self.add_resource(space.groups > 1, space.columns, space.columns)
        self.stocked = self.add_resource(products_limited, space.min_products, space.max_products)
        # Every column ends up filled, so the changes are the empty columns plus those taken from their product.
        self.removed = self.add_resource(space.max_changes < space.columns, 0, space.max_changes - space.empty)
        self.idle = self.add_resource(any_idle and space.max_idle > 0, 0, space.max_idle)

    cdef Int add_resource(self, bint matters, Int low, Int high) noexcept nogil:
        if not matters:
            return UNUSED
        self.low[self.resources], self.high[self.resources] = low, high
        self.resources += 1
        return self.resources - 1

    cdef Int charged_columns(self, Int product, const double* use) noexcept nogil:
        cdef Int g, removed = 0
        if self.space.min_gain:
            for g in range(self.space.groups):
                removed += max(self.space.current[product, g] - <Int> use[g], 0)
        return removed


@cython.final
cdef class Listing(Resources):
    cdef int begin(self, Int product, Int room) except -1 nogil:
        self.product, self.options = product, 0
        if room > self.room:
            self.release()
            self.room = 2 * room
            self.use, self.key = self.floats(self.room * self.resources), self.floats(self.room)
            self.stock, self.order = self.ints(self.room), self.ints(self.room)
            self.span = <Span*> self.take(self.room * sizeof(Span))
        return 0

    cdef void add(self, const double* use, Int stock, Span span) noexcept nogil:
        memcpy(self.append(0, stock, span), use, self.resources * sizeof(double))

    cdef void add_exact(self, Int fewest, Int most, Span wanted) noexcept nogil:
        self.fewest = max(fewest, self.space.least[self.product])
        self.most = min(most, widest(self.space, self.product))
        self.wanted = wanted
        self.try_group(0, 0, 0, 0, 0)

    cdef void try_group(self, Int group, Int columns, Int units, Int added, Int removed) noexcept nogil:
        # Tries every count for this group and the later ones. The other arguments are the earlier groups' totals.
        cdef Int g, x, today, capacity, most, stock
        cdef double* use
        if added > self.space.max_changes or (self.removed != UNUSED and removed > self.high[self.removed]):
            return
        if group < self.space.groups:
            today, capacity = self.space.current[self.product, group], self.space.capacity[self.product, group]
            most = min(self.space.count[group], self.most - columns) if capacity else 0
            for x in range(most + 1):
                self.trial[group] = x
                self.try_group(
                    group + 1, columns + x, units + x * capacity, added + max(x - today, 0), removed + max(today - x, 0)
                )
        elif columns >= self.fewest and self.wanted.low <= units <= self.wanted.high:
            stock = stock_of(self.space, self.product, units)
            use = self.append(columns, stock, Span(stock, stock))
            for g in range(self.space.groups):
                use[g] = self.trial[g]
            if self.removed != UNUSED:
                use[self.removed] = removed

    cdef void add_coarse(self, Int columns, Ladder ladder) noexcept nogil:
        # Room for q units costs at least q times the least price of a unit, so some group's share alone is no dearer.
        cdef Int g, capacity, fewest
        cdef double* use
        while climb(&ladder):
            fewest = max(columns, ladder.rung.low // deepest(self.space, self.product))
            for g in range(self.space.groups):
                capacity = self.space.capacity[self.product, g]
                if capacity:
                    use = self.append(fewest, COARSE, ladder.rung)
                    use[g] = ladder.rung.low / <double> capacity

    cdef double* append(self, Int columns, Int stock, Span span) noexcept nogil:
        # Returns the new option's use of resources, in which the groups and the columns removed are still 0.
        cdef double* use = self.use + self.options * self.resources
        self.stock[self.options], self.span[self.options] = stock, span
        self.options += 1
        fill(use, self.resources, 0)
        if self.all_columns != UNUSED:
            use[self.all_columns] = columns
        if self.stocked != UNUSED:
            use[self.stocked] = columns > 0
        if self.idle != UNUSED and not self.space.rate[self.product]:
            use[self.idle] = columns
        return use

    cdef void sort(self) noexcept nogil:
        cdef Int option, removed
        for option in range(self.options):
            self.order[option], self.key[option] = option, INFINITY
            if self.stock[option] != COARSE:
                removed = self.charged_columns(self.product, self.use + option * self.resources)
                self.key[option] = self.stock[option] * (self.space.columns + 1) + removed
        sort_by(self.order, self.options, self.key)
