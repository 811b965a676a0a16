cimport cython
from libc.math cimport floor

from vmcol._core.assortments.earnings cimport Earnings
from vmcol._core.assortments.formulation cimport Counts, Formulation, Node
from vmcol._core.assortments.relaxation cimport Solution
from vmcol._core.base.arena cimport Arena
from vmcol._core.base.common cimport Int


cdef enum Variable:
    NOTHING
    INTERVAL
    BOOST
    LEVEL
    COLUMNS


cdef struct Branch:
    # One child has the variable up to `at`. The other has it from `at` on, or above `at` if it is a whole number.
    Variable variable
    Int index
    double at


@cython.final
cdef class Branching(Arena):
    # Finds out why the relaxation's solution is worth more than any allocation, and branches on the largest cause.
    cdef Formulation form
    cdef Earnings earnings

    # By how much the lines overstate the solution, because of the width of the intervals and of the boosts.
    cdef double interval_error, boost_error
    cdef double* category_error
    cdef double* boost  # of the solution
    cdef double* earned  # by each of its parts, at that boost

    cdef void restrict(self, Node* node, Branch branch, bint upper) noexcept nogil  # makes it one of the children
    cdef int measure(self, const Node* node, Solution solution) except -1 nogil
    # After `measure`.
    cdef bint intervals_dominate(self, Solution solution) noexcept nogil  # they cause most of the gap
    cdef bint intervals_matter(self, Solution solution) noexcept nogil  # they are what to branch on
    cdef Branch choose(self, const Node* node, Solution solution) noexcept nogil

    cdef Branch on_interval(self, const Node* node) noexcept nogil
    cdef Branch on_boost(self, const Node* node) noexcept nogil
    cdef Branch on_level(self, const Node* node, Solution solution) noexcept nogil
    cdef Branch on_columns(self, const Node* node, Solution solution) noexcept nogil
    cdef Branch on_anything(self, const Node* node, Solution solution) noexcept nogil


cdef inline bint is_fractional(double columns, Counts allowed) noexcept nogil:
    # By more than the simplex method's rounding.
    return allowed.low < columns < allowed.high and 1e-6 < columns - floor(columns) < 1 - 1e-6
