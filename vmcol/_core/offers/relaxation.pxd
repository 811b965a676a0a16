cimport cython

from vmcol._core.base.arena cimport Arena
from vmcol._core.base.common cimport Int
from vmcol._core.offers.bids cimport Bids
from vmcol._core.offers.offers cimport Offers
from vmcol._core.offers.options cimport Options


@cython.final
cdef class Relaxation(Arena):
    # The bound at one interval. Once resources have prices, each category makes its best offer by itself.
    cdef Options options
    cdef Bids bids
    cdef Offers offers
    cdef double* top  # by category: no offer is worth more
    cdef readonly double bound

    cdef int evaluate(self, const double* price, double* slope) except -1 nogil  # the slope is what is left unused
    cdef void take_use(self, Int category, double* slope) noexcept nogil
    cdef double floor(self, Int category, double level) noexcept nogil  # for an offer in an allocation above the level
