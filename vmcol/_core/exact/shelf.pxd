cimport cython

from vmcol._core.base.arena cimport Arena
from vmcol._core.base.budget cimport Budget
from vmcol._core.base.common cimport Int


@cython.final
cdef class Shelf(Arena):
    # A full machine whose stock is seen every `review`, and which is visited `lead_time` after a call.
    cdef const Int[::1] stock
    cdef const double[::1] rate, margin
    cdef Int products
    cdef double review, lead_time
    cdef Budget budget
    cdef double* chance  # room for any one product's `sales_chances`

    # What product i earns in one more review with s units left is worth[start[i] + s]. It starts at 0, and with a
    # positive margin it never falls as s rises.
    cdef double[::1] worth
    cdef const Int[::1] start

    cdef bint sells(self, Int i) noexcept nogil  # it has stock and customers
    cdef bint earns(self, Int i) noexcept nogil  # it sells at a positive margin
    cdef double lost_by(self, double time) noexcept nogil  # the money that negative margins have cost by then
    cdef int tabulate(self, Int i, double* in_review) except -1 nogil
