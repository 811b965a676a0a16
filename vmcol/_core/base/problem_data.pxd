cimport cython
from libc.math cimport INFINITY

from vmcol._core.base.common cimport Int


@cython.final
cdef class ProblemData:
    # A problem as arrays: what an allocation may be, and what it is scored by. It never changes.
    cdef readonly Int products, groups, columns, categories
    cdef const double[::1] rate, margin
    cdef const Int[:, ::1] capacity  # units of a product in one column of a group; 0 where it does not fit
    cdef const Int[::1] count  # columns in each group
    cdef const Int[::1] fresh  # the most stock that a product's shelf life allows
    cdef const Int[::1] category

    cdef const Int[::1] least, most  # columns of a product
    cdef const Int[:, ::1] current  # zeros where changes are neither limited nor charged
    cdef Int empty  # columns that `current` leaves empty
    cdef Int min_products, max_products, max_changes
    cdef Int max_idle  # columns for products that never sell

    cdef readonly double visit_cost, substitution
    cdef readonly double min_gain  # the objective is the profit rate less this for each change
    cdef readonly object kind  # of policy: a Kind
    cdef bint periodic
    cdef Int sellouts  # j
    cdef double lead_time  # L
    cdef readonly double longest  # T: the interval if periodic, else the most that it may be. Infinite if not given.

    # The stock of each product under an allocation (products × groups).
    cdef void set_stock(self, const Int* allocation, Int* stock) noexcept nogil
    cdef Int changes_in(self, const Int* allocation) noexcept nogil
    # Each category's offered and total rate.
    cdef void set_offered(self, const Int* stock, double* offered, double* total) noexcept nogil


cdef inline double boost(ProblemData data, double offered, double total) noexcept nogil:
    # The factor on a category's rates when products with `offered` of its `total` rate are in the machine.
    if not data.substitution:
        return 1
    return total / ((1 - data.substitution) * total + data.substitution * offered)


cdef inline Int stock_of(ProblemData data, Int product, Int units) noexcept nogil:
    # The stock in columns that have room for `units`. A product that never sells counts as unstocked.
    return min(units, data.fresh[product]) if data.rate[product] > 0 else 0


cdef inline bint never_short(ProblemData data) noexcept nogil:
    # Whether a visit comes no later than the first sell-out.
    return not data.periodic and data.sellouts == 1 and data.lead_time == 0


cdef inline bint best_interval_wanted(ProblemData data) noexcept nogil:
    return data.periodic and data.longest == INFINITY
