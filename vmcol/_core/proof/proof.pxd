cimport cython

from vmcol._core.base.arena cimport Arena
from vmcol._core.base.common cimport Int
from vmcol._core.proof.branch_and_bound cimport Tree
from vmcol._core.proof.choice_sets cimport ChoiceSets
from vmcol._core.proof.lagrangian cimport LagrangianDual, ReducedCostFixing
from vmcol._core.search.engine cimport Engine


@cython.final
cdef class DivingHeuristic(Arena):
    # Looks for a better incumbent where the bound points. It proves nothing, and changes none of the proof's state.
    cdef Engine engine

    # A small copy of the proof's choice sets, and the steps that work on it. They are made when first needed.
    cdef ChoiceSets choices
    cdef LagrangianDual dual
    cdef ReducedCostFixing fixing
    cdef Tree tree

    cdef int follow_relaxations(self, Tree tree) except -1 nogil
    # Solves what is left of the choice sets for a target near its `upper_bound`, in about this work.
    cdef int dive(self, LagrangianDual dual, const Int* likely_stock, double upper_bound, double work) except -1 nogil
    cdef int equip(self, ChoiceSets choices) except -1
