cimport cython

from vmcol._core.assortments.earnings cimport Earnings, Line
from vmcol._core.assortments.formulation cimport Formulation, Node
from vmcol._core.assortments.pricing cimport Knapsack
from vmcol._core.assortments.simplex cimport Simplex
from vmcol._core.base.arena cimport Arena
from vmcol._core.base.budget cimport Budget
from vmcol._core.base.common cimport Int


cdef struct Part:
    # An option with a column or more, and its weight in a solution.
    Int product, level
    double weight
    double earned  # by its line, at its end of the boosts


@cython.final
cdef class Solution(Arena):
    # A solution of the relaxation, which may be fractional.
    cdef double value, interval
    cdef double* columns  # for each pair
    cdef Part* part  # by product
    cdef Int parts


@cython.final
cdef class Relaxation(Arena):
    # A node's Lagrangian bound, with the best multipliers that column generation finds.
    cdef Formulation form
    cdef Earnings earnings
    cdef Budget budget
    cdef Knapsack knapsack
    cdef Simplex simplex

    cdef Node* node
    cdef double interval
    cdef Line* table  # the node's lines, for as many products as there is room for
    cdef Int table_room
    cdef Int* first_line  # for each product, or −1 if they are made anew each time
    cdef Int* last_level
    cdef Line* lines  # of such a product
    cdef bint* at_most  # for each row, whether its multiplier must not be negative
    cdef double* radius  # for each row, how far its multiplier may move from the best so far
    cdef double* trial
    cdef Int* columns
    cdef Solution other_solution
    cdef double last_work  # at which the present task ends

    # Returns the node's bound, and leaves the multipliers in the node. At first they may move by `reach` times what a
    # column earns. It sets the solution of the end with the higher bound, unless that is `enough` or the work runs out.
    cdef double solve(self, Node* node, double reach, double enough, Solution solution) except? -1 nogil
    cdef bint out_of_work(self) noexcept nogil

    # The same in two steps.
    cdef int set_node(self, Node* node) except -1 nogil  # makes its lines, which both ends of its intervals share
    cdef double solve_end(self, Int end, double reach, double enough, Solution solution) except? -1 nogil

    # The bound at these multipliers. The best options join the linear program, or if `afresh` they start it.
    cdef double price(self, const double* multipliers, bint afresh) except? -1 nogil

    cdef const Line* lines_of(self, Int product) noexcept nogil
    cdef void price_product(self, Int product, const double* multipliers, bint afresh, double* best) noexcept nogil
    cdef Int add_option(self, Int product, Int end, const Line* lines) noexcept nogil
    cdef bint widen(self, double factor) noexcept nogil
    cdef void read(self, Solution solution) noexcept nogil
    cdef void read_option(self, Int option, double weight, Solution solution) noexcept nogil
