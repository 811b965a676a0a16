cimport cython

from vmcol._core.base.budget cimport Budget
from vmcol._core.base.common cimport Int
from vmcol._core.proof.branch_and_bound cimport Tree
from vmcol._core.proof.choice_sets cimport ChoiceSets
from vmcol._core.proof.lagrangian cimport LagrangianDual, ReducedCostFixing
from vmcol._core.search.engine cimport Incumbent


@cython.final
cdef class StockNode:
    # A copy of some exact options, with the steps of a proof that work on it.
    #
    # With many groups, the knapsack's table cannot count them all, and the tree then tries every way of placing the
    # same stocks. So `search` first branches on stocks alone, and solves the Lagrangian dual again at each node. A
    # tree takes over where a table can count everything, or where only the placing is left.
    cdef Budget budget
    cdef Incumbent incumbent
    cdef ChoiceSets choices
    cdef LagrangianDual dual
    cdef ReducedCostFixing fixing
    cdef Tree tree
    cdef Int depth
    cdef double table_share  # an exact table may take this many times the work of its node's dual
    cdef StockNode child  # made when first needed

    cdef int copy(self, LagrangianDual parent) except -1 nogil  # its exact options and its multipliers
    # As Tree.search, until the work passes `end`. `likely_stock` is as for ReducedCostFixing.
    cdef int search(self, double cutoff, const Int* likely_stock, double end) except -1 nogil

    cdef int reduce(self, double cutoff, const Int* likely_stock, double end) except -1 nogil
    cdef Int branching_product(self) noexcept nogil
    cdef int branch(self, Int product, double cutoff, const Int* likely_stock, double end) except -1 nogil
