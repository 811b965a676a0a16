cimport cython

from vmcol._core.base.arena cimport Arena
from vmcol._core.base.common cimport Int
from vmcol._core.exact.cycle cimport Cycle


@cython.final
cdef class Incumbent(Arena):
    # The best allocation so far, by exact evaluation. Its profit is net of the charge for changes.
    cdef Cycle cycle
    cdef Int* allocation
    cdef Int* stock  # scratch
    cdef readonly double profit, scale
    cdef readonly double target  # just above the profit: a proof shows that nothing earns more

    cdef int offer(self, const Int* allocation) except -1 nogil  # keeps it if it is better, and returns whether
    cdef int evaluate(self, const Int* allocation) except -1 nogil  # leaves the result in `cycle`
