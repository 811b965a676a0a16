cimport cython

from vmcol._core.assortments.branching cimport Branching
from vmcol._core.assortments.earnings cimport Earnings
from vmcol._core.assortments.formulation cimport Formulation, Node, Range
from vmcol._core.assortments.nodes cimport Nodes
from vmcol._core.assortments.probing cimport Probing
from vmcol._core.assortments.relaxation cimport Relaxation, Solution
from vmcol._core.base.arena cimport Arena
from vmcol._core.base.common cimport Int


@cython.final
cdef class Heuristics(Arena):
    # Ways to find good allocations and good multipliers. They work on copies of nodes, and discard nothing.
    cdef Formulation form
    cdef Earnings earnings
    cdef Nodes nodes
    cdef Relaxation relaxation
    cdef Probing probing
    cdef Branching branching
    cdef Solution solution

    cdef Int* allocation  # products × groups
    cdef Int* unfilled  # for each group
    cdef Int* fractional  # pairs
    cdef double* shortfall  # for each pair

    # Rounds each group's largest fractions up, and the rest down. Submits the result if it is within the limits, and
    # may beat the target at some interval in the range.
    cdef int round(self, const double* columns, Range interval) except -1 nogil
    # Follows one path down from the node, to an allocation or a dead end.
    cdef int dive(self, const Node* start) except -1 nogil
    # Gives one end of the node's intervals the multipliers of the part of the node near the best allocation's boosts.
    cdef int borrow_multipliers(self, Node* node, Int end, double reach) except -1 nogil

    cdef bint within_limits(self) noexcept nogil
    cdef bint fix_assortments(self, Node* node) noexcept nogil
    cdef bint round_one_up(self, Node* node) noexcept nogil
