"""Dynamic programming over the choice sets, which gives branch and bound its upper bounds."""

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport INT64_MAX
from libc.string cimport memcpy

from vmcol._core.base.common cimport fill, sort_by
from vmcol._core.vector.kernels cimport simd

cdef double WORTHWHILE = 4  # the factor by which an order by groups must shrink the table, to replace that by rate


@cython.final
cdef class Windows(Arena):
    def __init__(self, ChoiceSets choices not None):
        self.choices, self.resources = choices, choices.resources

    cdef int build(self) except -1 nogil:
        cdef Int i, n = self.choices.data.products
        self.release()
        self.measure_products()
        self.low = self.ints((self.depths + 1) * self.resources)
        self.high = self.ints((self.depths + 1) * self.resources)
        cdef double* key = self.floats(n)
        for i in range(n):
            key[i] = self.choices.bound.revenue(i)
        self.reorder(key)
        for i in range(n):
            key[i] = -self.choices.data.rate[i]
        self.reorder(key)
        if not self.set_windows():
            return False
        if self.choices.data.groups > 1:
            self.try_order_by_groups()
        return True

    cdef int measure_products(self) except -1 nogil:
        cdef Int i, option, r, at, n = self.choices.data.products, count = self.resources
        self.product, self.depths = self.ints(n), 0
        self.use = <Int*> self.take(self.choices.options * count * sizeof(Int))
        self.least, self.most = self.ints(n * count), self.ints(n * count)
        for r in range(count):
            self.used[r] = 0
        for i in range(n):
            for r in range(count):
                at = i * count + r
                self.least[at] = INT64_MAX
                for option in range(self.choices.first[i], self.choices.first[i] + self.choices.size[i]):
                    self.use[option * count + r] = <Int> self.choices.use[option * count + r]
                    self.least[at] = min(self.least[at], self.use[option * count + r])
                    self.most[at] = max(self.most[at], self.use[option * count + r])
                if self.choices.size[i] == 1:
                    self.used[r] += self.most[at]
            if self.choices.size[i] > 1:
                self.product[self.depths] = i
                self.depths += 1
        return 0

    cdef int reorder(self, const double* key) except -1 nogil:
        # By each product's key. Those with equal keys keep their order.
        cdef Int depth
        cdef Int* before = self.ints(self.depths)
        cdef Int* order = self.ints(self.depths)
        cdef double* depth_key = self.floats(self.depths)
        for depth in range(self.depths):
            before[depth], order[depth], depth_key[depth] = self.product[depth], depth, key[self.product[depth]]
        sort_by(order, self.depths, depth_key)
        for depth in range(self.depths):
            self.product[depth] = before[order[depth]]
        return 0

    cdef bint set_windows(self) noexcept nogil:
        # A use must be reachable from the start, and leave what the later products need and can take up.
        cdef Int depth, r, at, least_before, most_before, least_after, most_after, count = self.resources
        for r in range(count):
            least_before = most_before = self.used[r]
            least_after = most_after = 0
            for depth in range(self.depths):
                least_after += self.least[self.product[depth] * count + r]
                most_after += self.most[self.product[depth] * count + r]
            for depth in range(self.depths + 1):
                at = depth * count + r
                self.low[at] = max(least_before, self.choices.low[r] - most_after)
                self.high[at] = min(most_before, self.choices.high[r] - least_after)
                if self.low[at] > self.high[at]:
                    return False
                if depth < self.depths:
                    at = self.product[depth] * count + r
                    least_before, least_after = least_before + self.least[at], least_after - self.least[at]
                    most_before, most_after = most_before + self.most[at], most_after - self.most[at]
        return True

    cdef Int window_size(self, Int depth, Int resource) noexcept nogil:
        return self.high[depth * self.resources + resource] - self.low[depth * self.resources + resource] + 1

    cdef double group_states(self) noexcept nogil:
        # The size of a table that counts every group.
        cdef Int depth, g
        cdef double states, total = 0
        for depth in range(self.depths):
            states = 1
            for g in range(self.choices.data.groups):
                states *= self.window_size(depth, g)
            total += states
        return total

    cdef int try_order_by_groups(self) except -1 nogil:
        # A group's window is shut before its first product and after its last. Where most products fit few groups,
        # an order by their first and last group keeps few windows open at a time.
        cdef Int i, g, first, last, groups = self.choices.data.groups
        cdef double states_by_rate = self.group_states()
        cdef double* key = self.floats(self.choices.data.products)
        cdef Int* by_rate = self.ints(self.depths)
        memcpy(by_rate, self.product, self.depths * sizeof(Int))
        for i in range(self.choices.data.products):
            first, last = groups, 0
            for g in range(groups):
                if self.choices.data.capacity[i, g]:
                    first, last = min(first, g), g
            key[i] = first * groups + last
        self.reorder(key)
        self.set_windows()
        if WORTHWHILE * self.group_states() > states_by_rate:
            memcpy(self.product, by_rate, self.depths * sizeof(Int))
            self.set_windows()
        return 0


cdef inline double cell_work(Int options) noexcept nogil:
    # Of filling one relaxation of one state.
    return 2 + 0.2 * options


@cython.final
cdef class Knapsack(Arena):
    def __init__(self, LagrangianDual dual not None):
        self.dual, self.choices, self.budget, self.resources = dual, dual.choices, dual.budget, dual.resources
        self.windows = Windows(self.choices)

    cdef int build(self, double memory, double work) except -1 nogil:
        cdef Int depth
        self.release()
        self.relaxations = self.choices.bound.relaxations
        if not self.windows.build():
            return False
        self.choose_counted(memory, work)
        self.pay()
        self.lay_out()
        cdef Row* taken = <Row*> self.take(self.choices.options * sizeof(Row))
        cdef Row* after = <Row*> self.take(self.choices.options * sizeof(Row))
        for depth in range(self.windows.depths - 1, -1, -1):
            self.fill_depth(depth, taken, after)
        return self.budget.stopped or self.rest(0, self.windows.used) != NULL

    cdef int exact_within(self, double memory, double work) except -1 nogil:
        cdef Int r
        self.relaxations = self.choices.bound.relaxations
        for r in range(self.resources):
            self.counted[r] = r != self.choices.all_columns
        return not self.windows.build() or self.fits(memory, work)

    cdef bint fits(self, double memory, double work) noexcept nogil:
        cdef Int depth, r
        cdef double cells
        for depth in range(self.windows.depths + 1):
            cells = self.relaxations
            for r in range(self.resources):
                if self.counted[r]:
                    cells *= self.windows.window_size(depth, r)
            memory -= cells * sizeof(double)
            if depth < self.windows.depths:
                work -= cells * cell_work(self.choices.size[self.windows.product[depth]])
        return memory > 0 and work > 0

    cdef void count_if_it_fits(self, Int resource, double memory, double work) noexcept nogil:
        self.counted[resource] = True
        if not self.fits(memory, work):
            self.counted[resource] = False

    cdef bint counts_every_group(self) noexcept nogil:
        cdef Int g
        for g in range(self.choices.data.groups):
            if not self.counted[g]:
                return False
        return True

    cdef void choose_counted(self, double memory, double work) noexcept nogil:
        # Count every group if they fit, and else their total. Then count whatever else fits.
        cdef Int r, groups = self.choices.data.groups
        for r in range(self.resources):
            self.counted[r] = r < groups
        cdef bint every_group = self.fits(memory, work)
        for r in range(groups):
            self.counted[r] = every_group
        for r in range(groups, self.resources):
            if r != self.choices.all_columns or not every_group:
                self.count_if_it_fits(r, memory, work)
        if not every_group:
            for r in range(groups):
                self.count_if_it_fits(r, memory, work)

    cdef int pay(self) except -1 nogil:
        cdef Int i, option, r, first, used, relaxations = self.relaxations, count = self.resources
        cdef double* multiplier = self.floats(count * relaxations)
        cdef Int row_size = relaxations * sizeof(double)
        cdef double* paid
        cdef bint dualized[MOST_RESOURCES]
        for r in range(count):
            dualized[r] = not (self.counted[r] or (r == self.choices.all_columns and self.counts_every_group()))
            if dualized[r]:
                memcpy(multiplier + r * relaxations, self.dual.multiplier + r * relaxations, row_size)
            else:
                fill(multiplier + r * relaxations, relaxations, 0)
        self.base, self.value = self.floats(relaxations), <Row*> self.take(self.choices.options * sizeof(Row))
        self.dual.set_constant(multiplier, self.base)
        for i in range(self.choices.data.products):
            first = self.choices.first[i]
            for option in range(first, first + self.choices.size[i]):
                self.value[option], paid = self.choices.value[option], NULL
                for r in range(count):
                    used = self.windows.use[option * count + r]
                    if dualized[r] and used:
                        if paid == NULL:
                            paid = self.floats(relaxations)
                        simd.add(self.value[option], -used, multiplier + r * relaxations, relaxations, paid)
                        self.value[option] = paid
                        self.budget.spend(relaxations)
            if self.choices.size[i] == 1:
                simd.add(self.base, 1, self.value[first], relaxations, self.base)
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
                    states *= self.windows.window_size(depth, r)
            start[depth + 1] = start[depth] + states
        cdef double* cells = self.floats(start[depths + 1] * self.relaxations)
        self.table = <double**> self.take((depths + 1) * sizeof(double*))
        for depth in range(depths + 1):
            self.table[depth] = cells + start[depth] * self.relaxations
        fill(self.table[depths], states * self.relaxations, 0)
        return 0

    cdef int fill_depth(self, Int depth, Row* taken, Row* after) except -1 nogil:
        cdef Int option, r, ways, state, offset, count = self.resources, relaxations = self.relaxations
        cdef Int product = self.windows.product[depth]
        cdef Int first = self.choices.first[product], size = self.choices.size[product]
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
                    rest = self.table[depth + 1] + offset * relaxations
                    if rest[0] != -INFINITY:
                        taken[ways], after[ways] = self.value[option], rest
                        ways += 1
            self.budget.spend(size * (2 + count))
            if ways:
                simd.max_plus(taken, after, ways, relaxations, cell)
                self.budget.work += relaxations * cell_work(ways)
            else:
                cell[0] = -INFINITY
            cell += relaxations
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
        cdef Row row = self.table[depth] + offset * self.relaxations
        return NULL if row[0] == -INFINITY else row
