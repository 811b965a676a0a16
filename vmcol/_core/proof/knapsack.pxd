cimport cython

from vmcol._core.base.arena cimport Arena
from vmcol._core.base.budget cimport Budget
from vmcol._core.base.common cimport Int
from vmcol._core.proof.listing cimport MOST_RESOURCES
from vmcol._core.proof.menu cimport Menu
from vmcol._core.proof.prices cimport Prices
from vmcol._core.proof.windows cimport Windows
from vmcol._core.vector.kernels cimport Row


@cython.final
cdef class Knapsack(Arena):
    # The bound's table, by dynamic programming over a menu of exact options: for each depth and each use of resources
    # so far, the most that the products from that depth on can add in each lane. The resources that fit in the table
    # are counted exactly, and the others are paid for at their prices.
    cdef Menu menu
    cdef Prices prices
    cdef Windows windows
    cdef Budget budget
    cdef Int lanes, resources

    cdef Row* value  # as in the menu, less the payments
    cdef double* base  # the lanes' sums before depth 0: the other products, and the worth of the priced resources

    cdef bint counted[MOST_RESOURCES]
    cdef Int* stride  # (depths + 1) × resources; 0 for a resource that is not counted
    cdef double** table  # by depth. A row that starts with −∞ marks a use from which the limits cannot be met.

    # Builds the table in at most this memory and about this work. Returns whether the limits may still be met.
    # The table is unusable if the budget stops it.
    cdef int build(self, double memory, double work) except -1 nogil
    cdef int exact_within(self, double memory, double work) except -1 nogil  # whether it would count everything
    cdef Row rest(self, Int depth, const Int* used) noexcept nogil  # NULL if the limits cannot be met from there

    cdef bint fits(self, double memory, double work) noexcept nogil
    cdef void count_if_it_fits(self, Int resource, double memory, double work) noexcept nogil
    cdef bint counts_every_group(self) noexcept nogil
    cdef void choose_counted(self, double memory, double work) noexcept nogil
    cdef int pay(self) except -1 nogil
    cdef int lay_out(self) except -1 nogil
    cdef int fill_depth(self, Int depth, Row* taken, Row* after) except -1 nogil
