"""The order of a tree's products, and what they may have used at each depth."""

cimport cython
from libc.stdint cimport INT64_MAX
from libc.string cimport memcpy

from vmcol._core.base.common cimport sort_by

cdef double WORTHWHILE = 4  # the factor by which an order by groups must shrink the table, to replace that by rate


@cython.final
cdef class Windows(Arena):
    def __init__(self, Menu menu not None):
        self.menu, self.resources = menu, menu.resources

    cdef int build(self) except -1 nogil:
        cdef Int i, n = self.menu.space.products
        self.release()
        self.measure_products()
        self.low = self.ints((self.depths + 1) * self.resources)
        self.high = self.ints((self.depths + 1) * self.resources)
        cdef double* key = self.floats(n)
        for i in range(n):
            key[i] = self.menu.bound.revenue(i)
        self.reorder(key)
        for i in range(n):
            key[i] = -self.menu.space.rate[i]
        self.reorder(key)
        if not self.set_windows():
            return False
        if self.menu.space.groups > 1:
            self.try_order_by_groups()
        return True

    cdef int measure_products(self) except -1 nogil:
        cdef Int i, option, r, at, n = self.menu.space.products, count = self.resources
        self.product, self.depths = self.ints(n), 0
        self.use = <Int*> self.take(self.menu.options * count * sizeof(Int))
        self.least, self.most = self.ints(n * count), self.ints(n * count)
        for r in range(count):
            self.used[r] = 0
        for i in range(n):
            for r in range(count):
                at = i * count + r
                self.least[at] = INT64_MAX
                for option in range(self.menu.first[i], self.menu.first[i] + self.menu.size[i]):
                    self.use[option * count + r] = <Int> self.menu.use[option * count + r]
                    self.least[at] = min(self.least[at], self.use[option * count + r])
                    self.most[at] = max(self.most[at], self.use[option * count + r])
                if self.menu.size[i] == 1:
                    self.used[r] += self.most[at]
            if self.menu.size[i] > 1:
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
                self.low[at] = max(least_before, self.menu.low[r] - most_after)
                self.high[at] = min(most_before, self.menu.high[r] - least_after)
                if self.low[at] > self.high[at]:
                    return False
                if depth < self.depths:
                    at = self.product[depth] * count + r
                    least_before, least_after = least_before + self.least[at], least_after - self.least[at]
                    most_before, most_after = most_before + self.most[at], most_after - self.most[at]
        return True

    cdef Int span(self, Int depth, Int resource) noexcept nogil:
        return self.high[depth * self.resources + resource] - self.low[depth * self.resources + resource] + 1

    cdef double group_states(self) noexcept nogil:
        # The size of a table that counts every group.
        cdef Int depth, g
        cdef double states, total = 0
        for depth in range(self.depths):
            states = 1
            for g in range(self.menu.space.groups):
                states *= self.span(depth, g)
            total += states
        return total

    cdef int try_order_by_groups(self) except -1 nogil:
        # A group's window is shut before its first product and after its last. Where most products fit few groups,
        # an order by their first and last group keeps few windows open at a time.
        cdef Int i, g, first, last, groups = self.menu.space.groups
        cdef double states_by_rate = self.group_states()
        cdef double* key = self.floats(self.menu.space.products)
        cdef Int* by_rate = self.ints(self.depths)
        memcpy(by_rate, self.product, self.depths * sizeof(Int))
        for i in range(self.menu.space.products):
            first, last = groups, 0
            for g in range(groups):
                if self.menu.space.capacity[i, g]:
                    first, last = min(first, g), g
            key[i] = first * groups + last
        self.reorder(key)
        self.set_windows()
        if WORTHWHILE * self.group_states() > states_by_rate:
            memcpy(self.product, by_rate, self.depths * sizeof(Int))
            self.set_windows()
        return 0
