cimport cython

from vmcol._core.base.arena cimport Arena
from vmcol._core.base.budget cimport Budget
from vmcol._core.base.common cimport Int
from vmcol._core.base.problem_data cimport ProblemData
from vmcol._core.vector.kernels cimport Row


@cython.final
cdef class Cycle(Arena):
    # The exact expectations over one cycle between visits, under any policy.
    cdef ProblemData data
    cdef Budget budget

    cdef double interval, profit
    cdef double scale  # gross profit plus visit cost per unit time, which tolerances are relative to

    # One entry for each stocked product that sells.
    cdef Int count
    cdef Int* product
    cdef Int* stock
    cdef double* rate  # with substitution
    cdef double* margin
    cdef double* sold  # units in a cycle
    cdef double* sold_out  # the chance at a visit

    cdef double* offered  # by category
    cdef double* total
    cdef double* alive  # scratch for `add_block`
    cdef double* after

    cdef void gather(self, const Int* stock) noexcept nogil  # sets the entries' product, stock, rate and margin
    cdef int evaluate(self, const Int* stock, bint in_detail) except -1 nogil  # `sold_out` is set only in detail
    cdef int wait_for_sellouts(self, bint in_detail) except -1 nogil
    cdef void sell_until_interval(self) noexcept nogil
    # Adds a block of nodes to the integrals. Returns the chance, at its last node, that no visit has been called.
    cdef double add_block(self, Row time, Row weight, Int sellouts, bint in_detail) noexcept nogil
    cdef bint surely_waiting(self, Int sellouts) noexcept nogil
    cdef void add_sales(self, Int entry, Row time, Row weight, bint in_detail) noexcept nogil


@cython.final
cdef class Evaluation(Arena):
    # An allocation and its figures, in NumPy arrays that are made beforehand, so that `run` needs no GIL.
    cdef readonly object allocation, stock, demand, sales, sellout_chance
    cdef readonly double interval

    cdef Cycle cycle
    cdef Int[:, ::1] cells  # the memory of `allocation`,
    cdef Int[::1] loaded  # of `stock`,
    cdef double[:, ::1] figure  # and of the other three
    cdef Int* selling

    cdef int run(self) except -1 nogil  # sets the figures of what is in `cells`
