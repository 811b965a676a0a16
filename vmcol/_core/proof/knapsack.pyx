"""The bound's table."""

cimport cython
from libc.math cimport INFINITY
from libc.string cimport memcpy

from vmcol._core.base.common cimport fill
from vmcol._core.vector.kernels cimport simd


cdef inline double cell_work(Int options) noexcept nogil:
    # Of filling one lane of one state.
    return 2 + 0.2 * options


@cython.final
cdef class Knapsack(Arena):
    def __init__(self, Prices prices not None):
        self.prices, self.menu, self.budget, self.resources = prices, prices.menu, prices.budget, prices.resources
        self.windows = Windows(self.menu)

    cdef int build(self, double memory, double work) except -1 nogil:
        cdef Int depth
        self.release()
        self.lanes = self.menu.bound.lanes
        if not self.windows.build():
            return False
        self.choose_counted(memory, work)
        self.pay()
        self.lay_out()
        cdef Row* taken = <Row*> self.take(self.menu.options * sizeof(Row))
        cdef Row* after = <Row*> self.take(self.menu.options * sizeof(Row))
        for depth in range(self.windows.depths - 1, -1, -1):
            self.fill_depth(depth, taken, after)
        return self.budget.stopped or self.rest(0, self.windows.used) != NULL

    cdef int exact_within(self, double memory, double work) except -1 nogil:
        cdef Int r
        self.lanes = self.menu.bound.lanes
        for r in range(self.resources):
            self.counted[r] = r != self.menu.all_columns
        return not self.windows.build() or self.fits(memory, work)

    cdef bint fits(self, double memory, double work) noexcept nogil:
        cdef Int depth, r
        cdef double cells
        for depth in range(self.windows.depths + 1):
            cells = self.lanes
            for r in range(self.resources):
                if self.counted[r]:
                    cells *= self.windows.span(depth, r)
            memory -= cells * sizeof(double)
            if depth < self.windows.depths:
                work -= cells * cell_work(self.menu.size[self.windows.product[depth]])
        return memory > 0 and work > 0

    cdef void count_if_it_fits(self, Int resource, double memory, double work) noexcept nogil:
        self.counted[resource] = True
        if not self.fits(memory, work):
            self.counted[resource] = False

    cdef bint counts_every_group(self) noexcept nogil:
        cdef Int g
        for g in range(self.menu.space.groups):
            if not self.counted[g]:
                return False
        return True

    cdef void choose_counted(self, double memory, double work) noexcept nogil:
        # Count every group if they fit, and else their total. Then count whatever else fits.
        cdef Int r, groups = self.menu.space.groups
        for r in range(self.resources):
            self.counted[r] = r < groups
        cdef bint every_group = self.fits(memory, work)
        for r in range(groups):
            self.counted[r] = every_group
        for r in range(groups, self.resources):
            if r != self.menu.all_columns or not every_group:
                self.count_if_it_fits(r, memory, work)
        if not every_group:
            for r in range(groups):
                self.count_if_it_fits(r, memory, work)

    cdef int pay(self) except -1 nogil:
        cdef Int i, option, r, first, used, lanes = self.lanes, count = self.resources
        cdef double* price = self.floats(count * lanes)
        cdef double* paid
        cdef bint priced[MOST_RESOURCES]
        for r in range(count):
            priced[r] = not (self.counted[r] or (r == self.menu.all_columns and self.counts_every_group()))
            if priced[r]:
                memcpy(price + r * lanes, self.prices.price + r * lanes, lanes * sizeof(double))
            else:
                fill(price + r * lanes, lanes, 0)
        self.base, self.value = self.floats(lanes), <Row*> self.take(self.menu.options * sizeof(Row))
        self.prices.set_constant(price, self.base)
        for i in range(self.menu.space.products):
            first = self.menu.first[i]
            for option in range(first, first + self.menu.size[i]):
                self.value[option], paid = self.menu.value[option], NULL
                for r in range(count):
                    used = self.windows.use[option * count + r]
                    if priced[r] and used:
                        if paid == NULL:
                            paid = self.floats(lanes)
                        simd.add(self.value[option], -used, price + r * lanes, lanes, paid)
                        self.value[option] = paid
                        self.budget.spend(lanes)
            if self.menu.size[i] == 1:
                simd.add(self.base, 1, self.value[first], lanes, self.base)
        return 0

    cdef int lay_out(self) except -1 nogil:
        # One block of memory for all depths. After the last product nothing more is added.
        cdef Int depth, r, states = 1, depths = self.windows.depths
        cdef Int* start = self.ints(depths + 2)
        self.stride = self.ints((depths + 1) * self.resources)
        for depth in range(depths + 1):
            states = 1
            for r in range(self.resources):
                if self.counted[r]:
                    self.stride[depth * self.resources + r] = states
                    states *= self.windows.span(depth, r)
            start[depth + 1] = start[depth] + states
        cdef double* cells = self.floats(start[depths + 1] * self.lanes)
        self.table = <double**> self.take((depths + 1) * sizeof(double*))
        for depth in range(depths + 1):
            self.table[depth] = cells + start[depth] * self.lanes
        fill(self.table[depths], states * self.lanes, 0)
        return 0

    cdef int fill_depth(self, Int depth, Row* taken, Row* after) except -1 nogil:
        cdef Int option, r, ways, state, offset, count = self.resources, lanes = self.lanes
        cdef Int product = self.windows.product[depth]
        cdef Int first = self.menu.first[product], size = self.menu.size[product]
        cdef const Int* low = self.windows.low + depth * count
        cdef const Int* high = self.windows.high + depth * count
        cdef const Int* next_low = low + count
        cdef const Int* next_high = high + count
        cdef const Int* stride = self.stride + (depth + 1) * count
        cdef double* cell = self.table[depth]
        cdef Row rest
        cdef Int used[MOST_RESOURCES]
        memcpy(used, low, count * sizeof(Int))
        while cell < self.table[depth + 1] and not self.budget.stopped:
            ways = 0
            for option in range(first, first + size):
                offset = 0
                for r in range(count):
                    state = used[r] + self.windows.use[option * count + r]
                    if self.counted[r] and not next_low[r] <= state <= next_high[r]:
                        break
                    offset += (state - next_low[r]) * stride[r]
                else:
                    rest = self.table[depth + 1] + offset * lanes
                    if rest[0] != -INFINITY:
                        taken[ways], after[ways] = self.value[option], rest
                        ways += 1
            self.budget.spend(size * (2 + count))
            if ways:
                simd.max_plus(taken, after, ways, lanes, cell)
                self.budget.work += lanes * cell_work(ways)
            else:
                cell[0] = -INFINITY
            cell += lanes
            for r in range(count):  # the next state, like an odometer
                if self.counted[r] and used[r] < high[r]:
                    used[r] += 1
                    break
                used[r] = low[r]
        return 0

    cdef Row rest(self, Int depth, const Int* used) noexcept nogil:
        cdef Int r, offset = 0, at = depth * self.resources
        for r in range(self.resources):
            if not self.windows.low[at + r] <= used[r] <= self.windows.high[at + r]:
                return NULL
            offset += (used[r] - self.windows.low[at + r]) * self.stride[at + r]
        cdef Row row = self.table[depth] + offset * self.lanes
        return NULL if row[0] == -INFINITY else row
