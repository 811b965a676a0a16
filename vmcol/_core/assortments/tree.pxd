cimport cython

from vmcol._core.assortments.branching cimport Branch, Branching
from vmcol._core.assortments.earnings cimport Earnings
from vmcol._core.assortments.formulation cimport Formulation, Node, Range
from vmcol._core.assortments.heuristics cimport Heuristics
from vmcol._core.assortments.nodes cimport Nodes
from vmcol._core.assortments.probing cimport Probing
from vmcol._core.assortments.relaxation cimport Relaxation, Solution
from vmcol._core.base.arena cimport Arena
from vmcol._core.base.budget cimport Budget


@cython.final
cdef class Tree(Arena):
    cdef Formulation form
    cdef Earnings earnings
    cdef Budget budget
    cdef Nodes nodes
    cdef Relaxation relaxation
    cdef Probing probing
    cdef Branching branching
    cdef Heuristics heuristics
    cdef Solution solution
    cdef double* multipliers  # that suit the best allocation
    cdef double diving_credit  # the work that dives may still take
    cdef bint diving

    # Finds multipliers and a good allocation, for visits at about this interval.
    cdef int prepare(self, double interval, double work) except -1 nogil
    # Adds every allocation, with an interval in this range. It is known that none earns more than `bound`.
    cdef int add_root(self, Range interval, double bound) except -1 nogil
    # Lowers the highest bound of the nodes as far as this much work allows. No allocation under the roots earns more
    # than that or the target, whichever is higher.
    cdef int advance(self, double work) except -1 nogil

    cdef void guess_multipliers(self) noexcept nogil
    cdef Node* root(self, Range interval, double bound) except NULL nogil
    cdef int explore(self, Node* node) except -1 nogil
    cdef bint reaches_far(self, const Node* node) noexcept nogil
    cdef bint has_wide_boosts(self, const Node* node) noexcept nogil
    cdef bint has_wide_intervals(self, const Node* node) noexcept nogil
    cdef int tighten(self, Node* node) except -1 nogil
    cdef int submit_leaf(self, const Node* node) except -1 nogil
    cdef int probe(self, Node* node) except -1 nogil
    cdef int divide(self, Node* node, Branch branch) except -1 nogil
