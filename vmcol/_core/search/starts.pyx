"""Good starts."""

cimport cython
from libc.math cimport INFINITY, ceil, sqrt
from libc.string cimport memset

from vmcol._core.base.common cimport fill, sort_by


@cython.final
cdef class Starts(Arena):
    def __init__(self, Space space not None):
        cdef Int i, g, fitting, n = space.products, groups = space.groups
        cdef double* takes = self.floats(groups)
        self.space, self.allocation = space, self.ints(n * groups)
        self.columns, self.units, self.order = self.ints(n), self.ints(n), self.ints(n)
        self.left, self.served, self.group_order = self.ints(groups), self.ints(groups), self.ints(groups)
        self.key, self.need, self.depth = self.floats(n), self.floats(n), self.floats(n)
        fill(takes, groups, 0)
        for i in range(n):
            self.order[i], self.depth[i], fitting = i, 0, 0
            for g in range(groups):
                self.depth[i] += space.count[g] * space.capacity[i, g]
                fitting += space.count[g] * (space.capacity[i, g] > 0)
                self.group_order[g], takes[g] = g, takes[g] + (space.capacity[i, g] > 0)
            self.depth[i] = self.depth[i] / fitting if fitting else 1.0
        sort_by(self.group_order, groups, takes)

    cdef double build(self, double cover, double safety) noexcept nogil:
        cdef Int i, g, k, n = self.space.products
        memset(self.allocation, 0, n * self.space.groups * sizeof(Int))
        memset(self.columns, 0, n * sizeof(Int))
        memset(self.units, 0, n * sizeof(Int))
        for g in range(self.space.groups):
            self.left[g], self.served[g] = self.space.count[g], False
        self.chosen, self.spare = 0, self.space.columns
        self.rank(cover, safety)
        for k in range(n):
            i = self.order[k]
            if self.space.least[i] or (self.key[i] < 0 and self.welcome(i)):
                self.admit(i, self.space.least[i] > 0)
        for k in range(n):  # then whatever the limits call for, with as much stock as can be had
            i = self.order[k]
            if not self.columns[i] and self.space.rate[i] and self.chosen < self.space.max_products:
                for g in range(self.space.groups):
                    if self.space.capacity[i, g] and not self.columns[i] and (
                        self.chosen < self.space.min_products or (self.left[g] and not self.served[g])
                    ):
                        self.admit(i, True)
        k = self.spare
        self.share_out()
        return n * (50 + 10 * self.space.groups + 2 * k)

    cdef void rank(self, double cover, double safety) noexcept nogil:
        cdef Int i
        cdef double demand, width
        # Where products are scarcer than columns, a place in the assortment has a price too.
        cdef double overhead = safety if self.space.max_products < min(self.space.products, self.space.columns) else 0.0
        for i in range(self.space.products):
            demand = self.space.rate[i] * cover
            self.need[i] = demand + safety * (sqrt(demand) + 0.3)
            width = max(ceil(self.need[i] / self.depth[i]), 1.0)
            self.key[i] = -self.space.rate[i] * self.space.margin[i] / (width + overhead * overhead)
            if self.space.least[i]:
                self.key[i] = -INFINITY
            elif width > self.space.most[i] or self.need[i] > self.space.fresh[i]:
                self.key[i] = self.space.rate[i] / self.depth[i]  # it cannot last; if needed, the slowest come first
        sort_by(self.order, self.space.products, self.key)

    cdef bint welcome(self, Int product) noexcept nogil:
        # The last places in the assortment are kept for products that fit the groups that have none yet.
        cdef Int g, unserved = 0
        for g in range(self.space.groups):
            if not self.served[g] and self.space.capacity[product, g]:
                return self.chosen < self.space.max_products
            unserved += not self.served[g]
        return self.chosen + unserved < self.space.max_products

    cdef void admit(self, Int product, bint in_part) noexcept nogil:
        cdef Int k, g, kept = max(self.space.min_products - self.chosen - 1, 0)  # a column for each product to come
        for k in range(self.space.groups):
            g = self.group_order[k]
            while self.space.capacity[product, g] and self.left[g] and self.columns[product] < self.space.most[product]:
                if self.columns[product] >= max(self.space.least[product], 1) and (
                    self.units[product] >= self.need[product] or self.spare <= kept
                ):
                    break
                self.give(product, g, 1)
        cdef bint stays = self.columns[product] and (in_part or self.units[product] >= self.need[product])
        self.chosen += stays
        for g in range(self.space.groups):
            if not stays:
                self.give(product, g, -self.allocation[product * self.space.groups + g])
            elif self.space.capacity[product, g]:
                self.served[g] = True

    cdef void share_out(self) noexcept nogil:
        # Each spare column goes to whatever would run out first.
        cdef Int i, k, g, shortest
        cdef double cover
        for k in range(self.space.groups):
            g, shortest = self.group_order[k], 0
            while self.left[g] and shortest >= 0:
                shortest, cover = -1, INFINITY
                for i in range(self.space.products):
                    if 0 < self.columns[i] < self.space.most[i] and self.units[i] < cover * self.space.rate[i]:
                        if self.space.capacity[i, g]:
                            shortest, cover = i, self.units[i] / self.space.rate[i]
                if shortest >= 0:
                    self.give(shortest, g, 1)

    cdef void give(self, Int product, Int group, Int columns) noexcept nogil:
        self.allocation[product * self.space.groups + group] += columns
        self.columns[product] += columns
        self.units[product] += columns * self.space.capacity[product, group]
        self.left[group] -= columns
        self.spare -= columns
