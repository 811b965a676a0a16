"""A problem as arrays."""

cimport cython

from vmcol._core.base.common cimport fill

from vmcol._core.base.policy_kind import PolicyKind


@cython.final
cdef class ProblemData:
    def __init__(
        self, capacity, count, least, most, current, min_products, max_products, max_changes, max_idle, *,
        rate, margin, fresh, category, visit_cost, substitution, min_gain, kind, sellouts, lead_time, longest,
    ):
        self.rate, self.margin, self.capacity, self.count = rate, margin, capacity, count
        self.fresh, self.category, self.least, self.most, self.current = fresh, category, least, most, current
        self.min_products, self.max_products = min_products, max_products
        self.max_changes, self.max_idle = max_changes, max_idle
        self.visit_cost, self.substitution, self.min_gain = visit_cost, substitution, min_gain
        self.kind, self.sellouts, self.lead_time, self.longest = kind, sellouts, lead_time, longest
        self.periodic = kind in (PolicyKind.FIXED_INTERVAL, PolicyKind.BEST_INTERVAL)
        self.products, self.groups = self.capacity.shape[0], self.capacity.shape[1]
        cdef Int k, g
        for k in range(self.groups):
            self.columns += self.count[k]
        self.empty = self.columns
        for k in range(self.products):
            self.categories = max(self.categories, self.category[k] + 1)
            for g in range(self.groups):
                self.empty -= self.current[k, g]

    cdef Int changes_in(self, const Int* allocation) noexcept nogil:
        cdef Int i, g, changes = 0
        for i in range(self.products):
            for g in range(self.groups):
                changes += max(allocation[i * self.groups + g] - self.current[i, g], 0)
        return changes

    cdef void set_stock(self, const Int* allocation, Int* stock) noexcept nogil:
        cdef Int i, g, units
        for i in range(self.products):
            units = 0
            for g in range(self.groups):
                units += allocation[i * self.groups + g] * self.capacity[i, g]
            stock[i] = stock_of(self, i, units)

    cdef void set_offered(self, const Int* stock, double* offered, double* total) noexcept nogil:
        cdef Int i
        fill(offered, self.categories, 0)
        fill(total, self.categories, 0)
        for i in range(self.products):
            total[self.category[i]] += self.rate[i]
            if stock[i]:
                offered[self.category[i]] += self.rate[i]
