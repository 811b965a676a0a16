"""Good starts."""

cimport cython
from libc.math cimport INFINITY, ceil, sqrt
from libc.string cimport memset

from vmcol._core.base.common cimport fill, sort_by

cdef double SLOW_SAFETY = 0.3  # units added to a standard deviation, so that slow products get safety stock too


@cython.final
cdef class Starts(Arena):
    def __init__(self, ProblemData data not None):
        cdef Int i, g, fitting, n = data.products, groups = data.groups
        cdef double* takes = self.floats(groups)
        self.data, self.allocation = data, self.ints(n * groups)
        self.columns, self.units, self.order = self.ints(n), self.ints(n), self.ints(n)
        self.left, self.served, self.group_order = self.ints(groups), self.ints(groups), self.ints(groups)
        self.key, self.need, self.depth = self.floats(n), self.floats(n), self.floats(n)
        fill(takes, groups, 0)
        for i in range(n):
            self.order[i], self.depth[i], fitting = i, 0, 0
            for g in range(groups):
                self.depth[i] += data.count[g] * data.capacity[i, g]
                fitting += data.count[g] * (data.capacity[i, g] > 0)
                self.group_order[g], takes[g] = g, takes[g] + (data.capacity[i, g] > 0)
            self.depth[i] = self.depth[i] / fitting if fitting else 1.0
        sort_by(self.group_order, groups, takes)

    cdef double build(self, double cover, double safety) noexcept nogil:
        cdef Int i, spare, n = self.data.products
        self.clear()
        self.rank(cover, safety)
        for i in self.order[:n]:
            if self.data.least[i]:
                self.admit(i, True)
            elif self.spare and self.key[i] < 0 and self.welcome(i):
                self.admit(i, False)
        for i in self.order[:n]:
            if self.spare and self.called_for(i):
                self.admit(i, True)
        spare = self.spare
        self.share_out()
        return n * (50 + 10 * self.data.groups + 2 * spare)

    cdef void clear(self) noexcept nogil:
        cdef Int g, n = self.data.products
        memset(self.allocation, 0, n * self.data.groups * sizeof(Int))
        memset(self.columns, 0, n * sizeof(Int))
        memset(self.units, 0, n * sizeof(Int))
        for g in range(self.data.groups):
            self.left[g], self.served[g] = self.data.count[g], False
        self.chosen, self.spare = 0, self.data.columns

    cdef bint called_for(self, Int product) noexcept nogil:
        # Whether a product that was left out is needed to make up the number of products, or to fill a group.
        cdef bint too_few = self.chosen < self.data.min_products
        cdef Int g
        if self.columns[product] or not self.data.rate[product] or self.chosen >= self.data.max_products:
            return False
        for g in range(self.data.groups):
            if self.data.capacity[product, g] and (too_few or (self.left[g] and not self.served[g])):
                return True
        return False

    cdef void rank(self, double cover, double safety) noexcept nogil:
        cdef Int i
        cdef double demand, width
        # Where products are scarcer than columns, a place in the assortment has a multiplier too.
        cdef bint scarce = self.data.max_products < min(self.data.products, self.data.columns)
        cdef double overhead = safety * safety if scarce else 0.0  # in columns
        for i in range(self.data.products):
            demand = self.data.rate[i] * cover
            self.need[i] = demand + safety * (sqrt(demand) + SLOW_SAFETY)
            width = max(ceil(self.need[i] / self.depth[i]), 1.0)
            self.key[i] = -self.data.rate[i] * self.data.margin[i] / (width + overhead)
            if self.data.least[i]:
                self.key[i] = -INFINITY
            elif width > self.data.most[i] or self.need[i] > self.data.fresh[i]:
                self.key[i] = self.data.rate[i] / self.depth[i]  # it cannot last; if needed, the slowest come first
        sort_by(self.order, self.data.products, self.key)

    cdef bint welcome(self, Int product) noexcept nogil:
        # The last places in the assortment are kept for products that fit the groups that have none yet.
        cdef Int g, unserved = 0
        for g in range(self.data.groups):
            if not self.served[g] and self.data.capacity[product, g]:
                return self.chosen < self.data.max_products
            unserved += not self.served[g]
        return self.chosen + unserved < self.data.max_products

    cdef void admit(self, Int product, bint in_part) noexcept nogil:
        cdef Int k, g, kept = max(self.data.min_products - self.chosen - 1, 0)  # a column for each product to come
        for k in range(self.data.groups):
            g = self.group_order[k]
            while self.data.capacity[product, g] and self.left[g] and self.columns[product] < self.data.most[product]:
                if self.columns[product] >= max(self.data.least[product], 1) and (
                    self.units[product] >= self.need[product] or self.spare <= kept
                ):
                    break
                self.give(product, g, 1)
        cdef bint stays = self.columns[product] and (in_part or self.units[product] >= self.need[product])
        self.chosen += stays
        for g in range(self.data.groups):
            if stays and self.data.capacity[product, g]:
                self.served[g] = True
            elif not stays and self.columns[product]:
                self.give(product, g, -self.allocation[product * self.data.groups + g])

    cdef void share_out(self) noexcept nogil:
        # Each spare column goes to whatever would run out first.
        cdef Int i, k, g, shortest
        cdef double cover
        for k in range(self.data.groups):
            g, shortest = self.group_order[k], 0
            while self.left[g] and shortest >= 0:
                shortest, cover = -1, INFINITY
                for i in range(self.data.products):
                    if 0 < self.columns[i] < self.data.most[i] and self.units[i] < cover * self.data.rate[i]:
                        if self.data.capacity[i, g]:
                            shortest, cover = i, self.units[i] / self.data.rate[i]
                if shortest >= 0:
                    self.give(shortest, g, 1)

    cdef void give(self, Int product, Int group, Int columns) noexcept nogil:
        self.allocation[product * self.data.groups + group] += columns
        self.columns[product] += columns
        self.units[product] += columns * self.data.capacity[product, group]
        self.left[group] -= columns
        self.spare -= columns
