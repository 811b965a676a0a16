cimport cython

from vmcol._core.base.arena cimport Arena
from vmcol._core.base.budget cimport Budget
from vmcol._core.base.common cimport Int
from vmcol._core.vector.kernels cimport Row
from vmcol._core.proof.menu cimport MOST_RESOURCES, Menu
from vmcol._core.proof.prices cimport Prices


@cython.final
cdef class Knapsack(Arena):
    # The bound's table, by dynamic programming over a menu of exact options: for each depth and each use of resources
    # so far, the most that the products from that depth on can add in each lane. The resources that fit in the table
    # are counted exactly, and the others are paid for at their prices.
    cdef Menu menu
    cdef Prices prices
    cdef Budget budget
    cdef Int lanes, resources

    cdef Int depths
    cdef Int* product  # at each depth: those with a choice left, by falling rate and then rising revenue
    cdef Int* use  # as in the menu, in whole numbers
    cdef Row* value  # as in the menu, less the payments
    cdef double* base  # the lanes' sums before depth 0: the other products, and the worth of the priced resources
    cdef Int used[MOST_RESOURCES]  # by the other products

    # (depths + 1) × resources: the uses from which the limits can still be met, and the table's strides, 0 if priced.
    cdef Int* low
    cdef Int* high
    cdef Int* stride
    cdef bint counted[MOST_RESOURCES]
    cdef double** table

    # Builds the table in at most this memory and about this work. Returns whether the limits may still be met.
    cdef int build(self, double memory, double work) except -1 nogil
    cdef Row rest(self, Int depth, const Int* used) noexcept nogil  # NULL if the limits cannot be met from there

    cdef int order_products(self) except -1 nogil
    cdef int set_windows(self) except -1 nogil
    cdef bint fits(self, double memory, double work) noexcept nogil
    cdef void choose_counted(self, double memory, double work) noexcept nogil
    cdef int pay(self) except -1 nogil
    cdef int fill_depth(self, Int depth, Row* left, Row* right) except -1 nogil
