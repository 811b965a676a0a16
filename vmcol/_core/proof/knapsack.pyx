"""The bound's table."""

cimport cython
from libc.math cimport INFINITY
from libc.string cimport memcpy

from vmcol._core.base.common cimport fill, sort_by
from vmcol._core.vector.kernels cimport simd
from vmcol._core.proof.menu cimport UNUSED


@cython.final
cdef class Knapsack(Arena):
    def __init__(self, Prices prices not None):
        self.prices, self.menu, self.budget, self.resources = prices, prices.menu, prices.budget, prices.resources

    cdef int build(self, double memory, double work) except -1 nogil:
        cdef Int depth, r, states = 1, total = 0, count = self.resources
        self.release()
        self.lanes = self.menu.bound.lanes
        self.order_products()
        if not self.set_windows():
            return False
        self.choose_counted(memory, work)
        self.pay()
        cdef Int* start = self.ints(self.depths + 2)
        for depth in range(self.depths + 1):
            states = 1
            for r in range(count):
                if self.counted[r]:
                    self.stride[depth * count + r] = states
                    states *= self.high[depth * count + r] - self.low[depth * count + r] + 1
            total = start[depth + 1] = total + states
        cdef double* cells = self.floats(total * self.lanes)
        cdef Row* rows = <Row*> self.take(2 * self.menu.options * sizeof(Row))
        self.table = <double**> self.take((self.depths + 1) * sizeof(double*))
        for depth in range(self.depths + 1):
            self.table[depth] = cells + start[depth] * self.lanes
        fill(self.table[self.depths], states * self.lanes, 0)
        for depth in range(self.depths - 1, -1, -1):
            self.fill_depth(depth, rows, rows + self.menu.options)
        return self.budget.stopped or self.rest(0, self.used) != NULL

    cdef int order_products(self) except -1 nogil:
        cdef Int i, o, r, k, n = self.menu.space.products, count = self.resources
        cdef double* key = self.floats(n)
        cdef Int* by_revenue = self.ints(n)
        self.product, self.depths = self.ints(n), 0
        self.use = <Int*> self.take(self.menu.options * count * sizeof(Int))
        for r in range(count):
            self.used[r] = 0
        for i in range(n):
            for o in range(self.menu.first[i] * count, (self.menu.first[i] + self.menu.size[i]) * count):
                self.use[o] = <Int> self.menu.use[o]
            if self.menu.size[i] > 1:
                by_revenue[self.depths], key[i] = i, self.menu.bound.revenue(i)
                self.depths += 1
            else:
                for r in range(count):
                    self.used[r] += self.use[self.menu.first[i] * count + r]
        sort_by(by_revenue, self.depths, key)
        for k in range(self.depths):
            self.product[k], key[k] = k, -self.menu.space.rate[by_revenue[k]]
        sort_by(self.product, self.depths, key)
        for k in range(self.depths):
            self.product[k] = by_revenue[self.product[k]]
        return 0

    cdef int set_windows(self) except -1 nogil:
        # A use must be reachable from the start, and leave what the later products need and can take up.
        cdef Int depth, r, o, i, low, high, at, count = self.resources, size = (self.depths + 1) * self.resources
        cdef Int* least = self.ints(self.depths + 1)
        cdef Int* most = self.ints(self.depths + 1)
        self.low, self.high, self.stride = self.ints(size), self.ints(size), self.ints(size)
        for r in range(count):
            least[0] = most[0] = self.used[r]
            for depth in range(self.depths):
                i, low, high = self.product[depth], 1 << 30, 0
                for o in range(self.menu.first[i], self.menu.first[i] + self.menu.size[i]):
                    low, high = min(low, self.use[o * count + r]), max(high, self.use[o * count + r])
                least[depth + 1], most[depth + 1] = least[depth] + low, most[depth] + high
            for depth in range(self.depths + 1):
                at = depth * count + r
                self.low[at] = max(least[depth], self.menu.low[r] - (most[self.depths] - most[depth]))
                self.high[at] = min(most[depth], self.menu.high[r] - (least[self.depths] - least[depth]))
                if self.low[at] > self.high[at]:
                    return False
        return True

    cdef bint fits(self, double memory, double work) noexcept nogil:
        cdef Int depth, r
        cdef double states
        for depth in range(self.depths + 1):
            states = self.lanes
            for r in range(self.resources):
                if self.counted[r]:
                    states *= self.high[depth * self.resources + r] - self.low[depth * self.resources + r] + 1
            memory -= states * sizeof(double)
            work -= states * (2 + 0.2 * self.menu.size[self.product[depth]]) if depth < self.depths else 0.0
        return memory > 0 and work > 0

    cdef void choose_counted(self, double memory, double work) noexcept nogil:
        # Count every group if they fit, and else their total. Then count whatever else fits.
        cdef Int r, groups = self.menu.space.groups
        for r in range(self.resources):
            self.counted[r] = r < groups
        cdef bint every_group = self.fits(memory, work)
        for r in range(groups):
            self.counted[r] = every_group
        for r in range(groups + (every_group and self.menu.all_columns != UNUSED), self.resources):
            self.counted[r] = True
            self.counted[r] = self.fits(memory, work)
        for r in range(0 if every_group else groups):
            self.counted[r] = True
            self.counted[r] = self.fits(memory, work)

    cdef int pay(self) except -1 nogil:
        cdef Int i, o, r, lanes = self.lanes, count = self.resources
        cdef double* price = self.floats(count * lanes)
        cdef double* paid
        cdef bint any_priced = False, every_group = True
        for r in range(count):
            every_group &= self.counted[r] or r >= self.menu.space.groups
            if self.counted[r] or (r == self.menu.all_columns and every_group):
                fill(price + r * lanes, lanes, 0)
            else:
                memcpy(price + r * lanes, self.prices.price + r * lanes, lanes * sizeof(double))
                any_priced = True
        self.base, self.value = self.floats(lanes), <Row*> self.take(self.menu.options * sizeof(Row))
        self.prices.set_constant(price, self.base)
        for i in range(self.menu.space.products):
            paid = self.floats(self.menu.size[i] * lanes) if any_priced else NULL
            for o in range(self.menu.first[i], self.menu.first[i] + self.menu.size[i]):
                self.value[o] = self.menu.value[o]
                if any_priced:
                    for r in range(count):
                        simd.add(self.value[o], -self.use[o * count + r], price + r * lanes, lanes, paid)
                        self.value[o] = paid
                    paid += lanes
                    self.budget.spend(lanes * (2 + 0.2 * count))
            if self.menu.size[i] == 1:
                simd.add(self.base, 1, self.value[self.menu.first[i]], lanes, self.base)
        return 0

    cdef int fill_depth(self, Int depth, Row* left, Row* right) except -1 nogil:
        cdef Int o, r, state, offset, ways, count = self.resources, i = self.product[depth], lanes = self.lanes
        cdef const Int* low = self.low + depth * count
        cdef const Int* high = self.high + depth * count
        cdef const Int* stride = self.stride + (depth + 1) * count
        cdef double* cell = self.table[depth]
        cdef Int used[MOST_RESOURCES]
        memcpy(used, low, count * sizeof(Int))
        while cell < self.table[depth + 1] and not self.budget.stopped:
            ways = 0
            for o in range(self.menu.first[i], self.menu.first[i] + self.menu.size[i]):
                offset = 0
                for r in range(count):
                    state = used[r] + self.use[o * count + r]
                    if self.counted[r] and not low[count + r] <= state <= high[count + r]:
                        break
                    offset += (state - low[count + r]) * stride[r]
                else:
                    left[ways], right[ways] = self.value[o], self.table[depth + 1] + offset * lanes
                    ways += right[ways][0] > -INFINITY
            if ways:
                simd.max_plus(left, right, ways, lanes, cell)
            else:
                cell[0] = -INFINITY
            self.budget.spend(self.menu.size[i] * (2 + count) + (lanes * (2 + 0.2 * ways) if ways else 0.0))
            cell += lanes
            for r in range(count):  # the next state, like an odometer
                if self.counted[r]:
                    used[r] = used[r] + 1 if used[r] < high[r] else low[r]
                    if used[r] > low[r]:
                        break
        return 0

    cdef Row rest(self, Int depth, const Int* used) noexcept nogil:
        cdef Int r, offset = 0, at = depth * self.resources
        for r in range(self.resources):
            if not self.low[at + r] <= used[r] <= self.high[at + r]:
                return NULL
            offset += (used[r] - self.low[at + r]) * self.stride[at + r]
        cdef Row row = self.table[depth] + offset * self.lanes
        return row if row[0] > -INFINITY else NULL
