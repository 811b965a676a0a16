"""The problem as a choice of one option for each product."""

cimport cython
from libc.math cimport INFINITY, ceil, log, sqrt
from libc.string cimport memmove

from vmcol._core.base.common cimport fill
from vmcol._core.base.space cimport stock_of

# A coarse option stands for stocks up to this many times its least. With many groups few options can be listed
# exactly, so the first coarse ones must be finer. Later ones are less and less likely to matter.
cdef double RUNG = 1.3
cdef double FINE_RUNG = 1.08


@cython.final
cdef class Menu(Arena):
    def __init__(self, Bound bound not None, Budget budget not None):
        cdef Space space = bound.space
        cdef Int i, g, filled = 0, n = space.products
        cdef bint any_idle = False
        self.space, self.bound, self.budget, self.memory = space, bound, budget, Arena()
        self.listed, self.first, self.size = self.ints(n), self.ints(n), self.ints(n)
        for g in range(space.groups):
            self.add_resource(True, space.count[g], space.count[g])
            for i in range(n):
                filled += space.current[i, g]
                any_idle |= space.rate[i] == 0
        self.all_columns = self.add_resource(space.groups > 1, space.columns, space.columns)
        self.stocked = self.add_resource(
            space.min_products > 1 or space.max_products < min(n, space.columns), space.min_products, space.max_products
        )
        # Every column ends up filled, so the changes are the empty columns plus those taken from their product.
        self.removed = self.add_resource(
            space.max_changes < space.columns, 0, space.max_changes - (space.columns - filled)
        )
        self.idle = self.add_resource(any_idle and space.max_idle, 0, space.max_idle)

    cdef Int add_resource(self, bint matters, Int low, Int high) noexcept nogil:
        if not matters:
            return UNUSED
        self.low[self.resources], self.high[self.resources] = low, high
        self.resources += 1
        return self.resources - 1

    cdef Int widest(self, Int product) noexcept nogil:
        cdef Int g, fitting = 0, now = 0
        for g in range(self.space.groups):
            fitting += self.space.count[g] * (self.space.capacity[product, g] > 0)
            now += self.space.current[product, g]
        fitting = min(fitting, self.space.most[product], now + self.space.max_changes)
        return fitting if self.space.rate[product] else min(fitting, self.space.max_idle)

    cdef double exact_count(self, Int product, Int columns) noexcept nogil:
        # At most this many options have up to `columns` columns.
        cdef double simplex = 1, box = 1
        cdef Int g, fitting = 0
        for g in range(self.space.groups):
            if self.space.capacity[product, g]:
                fitting += 1
                simplex *= (columns + fitting) / <double> fitting
                box *= min(self.space.count[g], columns) + 1
        return ceil(min(simplex, box))

    cdef void choose_listed(self, const Int* best, double slack, double limit) noexcept nogil:
        cdef Int i, g, deepest, now, widest
        cdef double demand, total = INFINITY, each = limit
        while total > limit and each >= 1:
            total = 0
            for i in range(self.space.products):
                deepest, now, widest = 1, 0, self.widest(i)
                for g in range(self.space.groups):
                    deepest, now = max(deepest, self.space.capacity[i, g]), now + best[i * self.space.groups + g]
                demand = self.space.rate[i] * self.bound.horizon if self.space.rate[i] else INFINITY
                demand = max(slack * (demand + 3 * sqrt(demand)) / deepest + 1, now + 1.0)
                self.listed[i] = <Int> min(demand, <double> widest)
                while self.listed[i] and self.exact_count(i, self.listed[i]) > each:
                    self.listed[i] -= 1 + self.listed[i] // 16
                total += self.exact_count(i, self.listed[i])
            each /= 2

    cdef bint widen(self, double limit) noexcept nogil:
        cdef Int i, wider
        cdef bint changed = False
        for i in range(self.space.products):
            limit -= self.exact_count(i, self.listed[i])
        for i in range(self.space.products):
            if self.has_coarse(i):
                wider = min(self.listed[i] * (2 if self.space.groups > 2 else 4) + 1, self.widest(i))
                limit -= self.exact_count(i, wider) - self.exact_count(i, self.listed[i])
                if limit < 0:
                    return False
                self.listed[i], changed = wider, True
        return changed

    cdef bint any_coarse(self) noexcept nogil:
        cdef Int i
        for i in range(self.space.products):
            if self.has_coarse(i):
                return True
        return False

    cdef bint has_coarse(self, Int product) noexcept nogil:
        return self.size[product] and self.stock[self.first[product] + self.size[product] - 1] < 0

    cdef int build(self) except -1 nogil:
        cdef Int i, g, room = 0, deepest = 0, units
        for i in range(self.space.products):
            room += <Int> self.exact_count(i, self.listed[i])
            room += self.space.groups * (2 + <Int> (log(self.space.fresh[i]) / log(FINE_RUNG)))
            units = 0
            for g in range(self.space.groups):
                units = max(units, self.space.capacity[i, g] * self.listed[i])
            deepest = max(deepest, stock_of(self.space, i, units))
        self.memory.release()
        self.use, self.stock = self.memory.floats(room * self.resources), <Int*> self.memory.take(room * sizeof(Int))
        self.value, self.known = <Row*> self.memory.take(room * sizeof(Row)), <Row*> self.memory.ints(deepest + 1)
        self.options = self.spare_rows = 0
        for i in range(self.space.products):
            self.first[i] = self.options
            self.list_exact(i, 0, 0, 0, 0)
            for g in range(self.first[i], self.options):
                self.known[self.stock[g]] = self.known[0] if not self.stock[g] else NULL
            self.list_coarse(i)
            self.size[i] = self.options - self.first[i]
            if self.budget.spend(self.bound.work + 30 * self.size[i]):
                break
            self.bound.work = 0
        return 0

    cdef int list_exact(self, Int product, Int group, Int columns, Int added, Int removed) except -1 nogil:
        # Tries every count for this group and the later ones.
        cdef Int g, x, now, stock = 0
        cdef double* use
        if added > self.space.max_changes or (self.removed != UNUSED and removed > self.high[self.removed]):
            return 0
        if group < self.space.groups:
            now = self.space.current[product, group]
            x = min(self.space.count[group], self.listed[product] - columns) * (self.space.capacity[product, group] > 0)
            for x in range(x + 1):
                self.trial[group] = x
                self.list_exact(product, group + 1, columns + x, added + max(x - now, 0), removed + max(now - x, 0))
        elif columns >= self.space.least[product]:
            for g in range(self.space.groups):
                stock += self.trial[g] * self.space.capacity[product, g]
            stock = stock_of(self.space, product, stock)
            if self.known[stock] == NULL:
                self.known[stock] = self.new_values(product, stock, stock)
            use = self.append(product, columns, stock, self.known[stock])
            for g in range(self.space.groups):
                use[g] = self.trial[g]
            if self.removed != UNUSED:
                use[self.removed] = removed
        return 0

    cdef int list_coarse(self, Int product) except -1 nogil:
        # Room for q units costs at least q times the least price per unit, so some group's share alone is no dearer.
        cdef Int g, units, other, low, high, step = 0, shallowest = 1 << 30, deepest = 0, widest = self.widest(product)
        cdef Int columns = max(self.listed[product] + 1, self.space.least[product])
        cdef Row value
        cdef double rung = RUNG if self.space.groups <= 2 else FINE_RUNG
        if columns > widest:
            return 0
        for g in range(self.space.groups):
            units = self.space.capacity[product, g]
            if units:
                shallowest, deepest, other = min(shallowest, units), max(deepest, units), units
                while other:  # every stock is a multiple of the capacities' greatest common divisor
                    step, other = other, step % other
        low = columns * shallowest
        while low <= widest * deepest:
            high = <Int> (low * rung) // step * step
            if self.space.groups <= 2 or low > 1.5 * columns * deepest:
                rung += (rung - 1) * 1.5 * self.bound.ease
            if high >= self.space.fresh[product] or high >= widest * deepest or not self.space.rate[product]:
                high = widest * deepest
            value = self.new_values(product, stock_of(self.space, product, low), stock_of(self.space, product, high))
            for g in range(self.space.groups):
                units = self.space.capacity[product, g]
                if units:
                    self.append(product, max(columns, low // deepest), -1, value)[g] = low / <double> units
            low = high + step
        return 0

    cdef double* append(self, Int product, Int columns, Int stock, Row value) noexcept nogil:
        cdef double* use = self.use + self.options * self.resources
        self.stock[self.options], self.value[self.options] = stock, value
        self.options += 1
        fill(use, self.resources, 0)
        if self.all_columns != UNUSED:
            use[self.all_columns] = columns
        if self.stocked != UNUSED:
            use[self.stocked] = columns > 0
        if self.idle != UNUSED and not self.space.rate[product]:
            use[self.idle] = columns
        return use

    cdef Row new_values(self, Int product, Int low, Int high) except NULL nogil:
        if not self.spare_rows:
            self.spare_rows = 32
            self.spare = self.memory.floats(self.spare_rows * self.bound.lanes)
        self.spare_rows -= 1
        self.spare += self.bound.lanes
        self.bound.set_values(product, low, high, self.spare - self.bound.lanes)
        return self.spare - self.bound.lanes

    cdef void keep(self, Int option, Int place) noexcept nogil:
        self.stock[place], self.value[place] = self.stock[option], self.value[option]
        memmove(self.use + place * self.resources, self.use + option * self.resources, self.resources * sizeof(double))

    cdef bint same_bundle(self, Int a, Int b) noexcept nogil:
        return self.stock[a] < 0 and self.value[a] == self.value[b]

    cdef Int bundle_start(self, Int option, Int first) noexcept nogil:
        while option > first and self.same_bundle(option, option - 1):
            option -= 1
        return option

    cdef Int bundle_end(self, Int option, Int end) noexcept nogil:
        while option + 1 < end and self.same_bundle(option, option + 1):
            option += 1
        return option + 1
