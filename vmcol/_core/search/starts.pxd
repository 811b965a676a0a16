cimport cython

from vmcol._core.base.arena cimport Arena
from vmcol._core.base.common cimport Int
from vmcol._core.base.problem_data cimport ProblemData


@cython.final
cdef class Starts(Arena):
    # Allocations built by a rule of thumb, for the search to start from. One may break a limit, so check it.
    cdef ProblemData data
    cdef Int* allocation  # products × groups
    cdef Int* columns
    cdef Int* units
    cdef Int* left  # columns in each group
    cdef Int* served  # whether a chosen product fits each group
    cdef Int* group_order  # the groups that take fewest products come first
    cdef Int* order
    cdef double* key
    cdef double* need  # units
    cdef double* depth  # a product's mean capacity
    cdef Int chosen, spare

    # Gives products enough stock to last for `cover`, with `safety` standard deviations to spare, taking first those
    # that earn most per column. With no cover, that is one column for each top earner. Returns the work done.
    cdef double build(self, double cover, double safety) noexcept nogil

    cdef void clear(self) noexcept nogil
    cdef bint called_for(self, Int product) noexcept nogil
    cdef void rank(self, double cover, double safety) noexcept nogil
    cdef bint welcome(self, Int product) noexcept nogil
    cdef void admit(self, Int product, bint in_part) noexcept nogil  # unless `in_part`, only if its need is met
    cdef void share_out(self) noexcept nogil
    cdef void give(self, Int product, Int group, Int columns) noexcept nogil
