from vmcol._core.base.arena cimport Arena
from vmcol._core.base.common cimport Int
from vmcol._core.offers.options cimport Options
from vmcol._core.vector.kernels cimport Row

cdef enum:
    PIECES = 16  # of a category's range of boosts: one block of the kernels
    LANES = 32  # lane p is the low end of piece p, and lane PIECES + p its high end


cdef class Pieces(Arena):
    # What each load earns per unit time, as a straight line in the boost over each piece of its category's range.
    cdef Options options
    cdef double fixed_cost  # per unit time
    cdef Int* count  # by category: the pieces in use. An empty range has none, and a single boost has one.
    cdef double* edge  # categories × (PIECES + 1)
    cdef Row* value  # by load: a row of LANES

    cdef void cut(self, Int category, double low, double high) noexcept nogil
    cdef void tabulate(self, Int category, Int place, Int load, double* out) noexcept nogil
    cdef double value_at(self, Int place, Int load, double boost) noexcept nogil  # as for a piece of this boost alone
    cdef double most_at(self, Int place, double boost) noexcept nogil  # no load's `value_at` is higher
