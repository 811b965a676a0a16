cimport cython

from vmcol._core.base.arena cimport Arena
from vmcol._core.base.common cimport Int
from vmcol._core.proof.menu cimport Menu
from vmcol._core.proof.prices cimport Prices


@cython.final
cdef class Sieve(Arena):
    # Elimination. With one product held to a lot of its options, the prices still bound every lane. If the bound then
    # rules out the target, no allocation that beats it takes any of that lot.
    cdef Menu menu
    cdef Prices prices
    cdef double target
    cdef double* later  # products × lanes: the worth of the products after each
    cdef double* others  # the worth of the resources, and of all products but the one in hand
    cdef double* row
    cdef Int* passed  # by option

    # Strikes out the options that cannot be part of an allocation that beats the target, and brings the prices' sums
    # up to date. Returns how many remain, or 0 if that leaves some product without any. `favourite` has a stock for
    # each product, which is likely to pass; it affects only the speed.
    cdef Int eliminate(self, double target, const Int* favourite) except -1 nogil

    cdef void sift(self, Int product, Int favourite) noexcept nogil
    cdef bint sift_lot(self, Int first, Int end, double share) noexcept nogil
