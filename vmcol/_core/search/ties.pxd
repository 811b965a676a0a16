cimport cython

from vmcol._core.base.arena cimport Arena
from vmcol._core.base.budget cimport Budget
from vmcol._core.base.common cimport Int
from vmcol._core.base.problem_data cimport ProblemData
from vmcol._core.search.tabu cimport Walk

cdef enum:
    MOST_GROUPS = 32


@cython.final
cdef class Ties(Arena):
    # Undoes changes that make no difference, as between equal columns or equal products, while there is time.
    cdef ProblemData data
    cdef Budget budget
    cdef Walk walk
    cdef const Int[::1] product_key, group_key  # hashes of the names

    # The cheapest way for a product to give up a column of one group and take as deep a one of another.
    cdef Int cost[MOST_GROUPS][MOST_GROUPS]
    cdef Int mover[MOST_GROUPS][MOST_GROUPS]  # or NONE

    cdef int settle(self, Int* allocation) except -1 nogil  # alters it. It is within the limits, and stays so.

    cdef int out_of_time(self, double work) except -1 nogil
    cdef inline Int extra(self, Int product, Int group) noexcept nogil
    cdef int give_back(self) except -1 nogil
    cdef bint hand_back(self, Int giver, Int loser, Int group) noexcept nogil
    cdef bint twins(self, Int a, Int b) noexcept nogil
    cdef void try_exchange(self, Int a, Int b) noexcept nogil
    cdef void exchange(self, Int a, Int b) noexcept nogil
    cdef int cancel_cycles(self) except -1 nogil
    cdef Int cost_of_new(self, Int product, Int group) noexcept nogil
    cdef void set_arcs(self) noexcept nogil
    cdef bint cancel_one(self) noexcept nogil
