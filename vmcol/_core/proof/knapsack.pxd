cimport cython

from vmcol._core.base.arena cimport Arena
from vmcol._core.base.budget cimport Budget
from vmcol._core.base.common cimport Int
from vmcol._core.proof.choice_sets cimport MOST_RESOURCES, ChoiceSets
from vmcol._core.proof.lagrangian cimport LagrangianDual
from vmcol._core.vector.kernels cimport Row


@cython.final
cdef class Windows(Arena):
    # The order in which a tree fixes the products of choice sets of exact options, and at each depth the uses of
    # resources from which the limits can still be met.
    #
    # Among products that fit the same groups, the order is by falling rate and then by rising revenue. Dominance
    # depends on that.
    cdef ChoiceSets choices
    cdef Int resources
    cdef Int depths
    cdef Int* product  # at each depth: those with a choice left
    cdef Int* use  # as in the choice sets, in whole numbers
    cdef Int used[MOST_RESOURCES]  # by the other products
    cdef Int* low  # (depths + 1) × resources
    cdef Int* high

    cdef Int* least  # products × resources: the range of each product's use
    cdef Int* most

    cdef int build(self) except -1 nogil  # returns whether the limits may still be met
    cdef Int window_size(self, Int depth, Int resource) noexcept nogil  # the number of uses in a window

    cdef int measure_products(self) except -1 nogil
    cdef int reorder(self, const double* key) except -1 nogil
    cdef bint set_windows(self) noexcept nogil
    cdef double group_states(self) noexcept nogil
    cdef int try_order_by_groups(self) except -1 nogil


@cython.final
cdef class Knapsack(Arena):
    # The bound's table, by dynamic programming over choice sets of exact options: for each depth and each use of
    # resources so far, the most that the products from that depth on can add in each relaxation. The resources that fit
    # in the table are counted exactly, and the others are paid for at their multipliers.
    cdef ChoiceSets choices
    cdef LagrangianDual dual
    cdef Windows windows
    cdef Budget budget
    cdef Int relaxations, resources

    cdef Row* value  # as in the choice sets, less the payments
    # The relaxations' sums before depth 0: the other products, and the worth of the dualized resources.
    cdef double* base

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
