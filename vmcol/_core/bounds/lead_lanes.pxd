cimport cython

from vmcol._core.base.arena cimport Arena
from vmcol._core.base.common cimport Int
from vmcol._core.base.space cimport Space
from vmcol._core.bounds.lattice cimport Guide, Lattice
from vmcol._core.bounds.rows cimport Level
from vmcol._core.exact.cycle cimport Cycle

cdef enum:
    PENALTIES = 3


@cython.final
cdef class LeadLanes(Arena):
    # The times t, penalties ν and prices μ of the lead time's bound, and what a product adds at each time.
    # Any penalties and prices of 0 or more give a true bound. These make it tight near the best allocation.
    cdef Space space
    cdef Lattice rule
    cdef double error  # relative, of the rule
    cdef double* later  # each time plus the lead time
    cdef double* beyond  # the end of the stretch of time that each node stands for
    cdef double* beyond_later

    cdef Int prices  # for each penalty
    cdef double* penalty  # PENALTIES × nodes; the first row is 0
    cdef double* price  # PENALTIES × prices × nodes

    # Lays the rule for allocations that have sold out by `late`. `surplus` is the best one's revenue less its profit.
    cdef int fit(self, Cycle best, Level level, double surplus, double late) except -1 nogil
    # At each time, at least log G and at most the loss, for any stock from `low` to `high`. Losses are 0 or more.
    cdef void set_curves(self, Int product, Int low, Int high, double* log_alive, double* loss) noexcept nogil

    cdef void set_prices(self, Int row, Level level, const double* curve, const double* loss) noexcept nogil
    cdef Guide guide
    cdef double surplus
