cimport cython
from libc.stdint cimport uint64_t

from vmcol._core.base.arena cimport Arena
from vmcol._core.base.budget cimport Budget
from vmcol._core.base.common cimport Int
from vmcol._core.base.space cimport Space
from vmcol._core.search.tabu cimport Tabu
from vmcol._core.search.walk cimport Walk

cdef enum:
    PATIENCE = 6  # about this many moves without progress end a run between two disturbances


@cython.final
cdef class Kicks(Arena):
    # Random disturbances of the tabu loop's allocation, which take it out of a valley.
    cdef Space space
    cdef Budget budget
    cdef Tabu tabu
    cdef Walk walk
    cdef uint64_t state

    # Drops a product, adds one, or both. Returns whether the allocation has changed and is within the limits.
    cdef int disturb(self) except -1 nogil
    cdef int shuffle(self) except -1 nogil  # a few random moves, which also cross the plateaus where no stock changes

    # Each of these returns whether anything moved.
    cdef int undo(self) except -1 nogil
    cdef int drop(self) except -1 nogil
    cdef int add(self) except -1 nogil
    cdef void give_back(self, Int giver, Int group) noexcept nogil
    cdef Int any_product(self, bint stocked) noexcept nogil  # at random; NONE if there is none
    cdef Int any_newcomer(self) noexcept nogil
    cdef inline Int below(self, Int count) noexcept nogil
