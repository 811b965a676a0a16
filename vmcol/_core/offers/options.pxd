cimport cython

from vmcol._core.base.arena cimport Arena
from vmcol._core.base.budget cimport Budget
from vmcol._core.base.common cimport Int
from vmcol._core.base.problem_data cimport ProblemData
from vmcol._core.proof.choice_sets cimport ChoiceSets


cdef enum:
    OUT = -1  # in place of a load, for an option that leaves its product out of the offer


cdef struct Load:
    # The stock that some of a product's options give. Coarse options stand for any from low to high.
    Int low, high
    bint coarse


@cython.final
cdef class Options(Arena):
    # The menu, arranged for a problem in which a product's sales depend on what else its category offers.
    # Many options give the same load, so sales are worked out by load, and only costs by option.
    cdef ProblemData data
    cdef Budget budget
    cdef ChoiceSets choices

    cdef Int* member  # the products, by category and then by falling rate
    cdef Int* first_member  # category c has the places from first_member[c] up to first_member[c + 1]
    cdef double* share  # by place: δλ/Λ. A category's rates rise by the boost 1/(1 − δ + the shares on offer).
    cdef Int* held  # by place: the product's columns today, where changes are limited

    cdef Int loads
    cdef Load* load
    cdef Int* first_load  # by place, and one more
    cdef Int* load_of  # by option
    cdef Int* too_coarse  # by place: whether a coarse option of the product stood in the way of a proof
    cdef Arena memory

    cdef int sort_members(self) except -1
    cdef int gather_loads(self) except -1 nogil
    cdef double rounding(self) noexcept nogil  # the most that a sum over the products errs, relative to its terms' size
