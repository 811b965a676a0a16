cimport cython

from vmcol._core.assortments.earnings cimport Earnings, Line
from vmcol._core.assortments.formulation cimport Formulation, Node
from vmcol._core.assortments.pricing cimport Knapsack
from vmcol._core.assortments.subproblem cimport Piece, Subproblem
from vmcol._core.base.arena cimport Arena
from vmcol._core.base.budget cimport Budget
from vmcol._core.base.common cimport Int

cdef enum:
    MOST_PIECES = 16


@cython.final
cdef class Probing(Arena):
    # Narrows a node by its multipliers, without branching.
    cdef Formulation form
    cdef Earnings earnings
    cdef Budget budget
    cdef Knapsack knapsack
    cdef Subproblem subproblem

    cdef Node* node
    cdef Int* pieces  # for each category
    cdef Piece* piece  # by end of the intervals, category and piece
    cdef double* best  # over the pieces, by end of the intervals and category
    cdef double bound[2]  # for each end of the intervals
    cdef Line* lines  # by piece

    cdef int bound_node(self, Node* node) except -1 nogil  # lowers its bound, unless the budget stops first
    # Narrows that node to what can earn more than `floor`, which must be under the bound that was found for it.
    cdef int narrow_node(self, double floor) except -1 nogil

    cdef void cut(self, Int category, double width) noexcept nogil
    cdef int price(self, Int category) except -1 nogil
    cdef double bound_at(self, Int end) except? -1 nogil
    cdef double best_assortment(self, Piece* piece, Int pieces) noexcept nogil
    cdef Piece* pieces_of(self, Int end, Int category) noexcept nogil
