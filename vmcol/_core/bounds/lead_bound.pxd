cimport cython

from vmcol._core.base.arena cimport Arena
from vmcol._core.base.common cimport Int
from vmcol._core.base.problem_data cimport ProblemData
from vmcol._core.bounds.lattice cimport Guide, Lattice, Refinement
from vmcol._core.exact.cycle cimport Cycle


cdef enum:
    NUS = 3


@cython.final
cdef class LeadGrid(Arena):
    # The times t, multipliers ν ν and multipliers μ of the lead time's bound, and what a product adds at each time.
    # Any multipliers ν and multipliers of 0 or more give a true bound. These make it tight near the best allocation.
    cdef ProblemData data
    cdef Lattice rule
    cdef double error  # relative, of the rule
    cdef double* later  # each time plus the lead time
    cdef double* beyond  # the end of the stretch of time that each node stands for
    cdef double* beyond_later

    cdef Int multipliers  # for each multiplier
    cdef double* nu  # PENALTIES × nodes; the first row is 0
    cdef double* multiplier  # PENALTIES × multipliers × nodes

    # Lays the rule for allocations that have sold out by `late`. `surplus` is the best one's revenue less its profit.
    cdef int fit(self, Cycle best, Refinement refinement, double surplus, double late) except -1 nogil
    # At each time, at least log G and at most the loss, for any stock from `low` to `high`. Losses are 0 or more.
    cdef void set_curves(self, Int product, Int low, Int high, double* log_alive, double* loss) noexcept nogil

    cdef void set_multipliers(
        self, Int row, Refinement refinement, const double* curve, const double* loss
    ) noexcept nogil
    cdef Guide guide
    cdef double surplus
