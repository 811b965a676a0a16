cimport cython
from libc.stdint cimport int32_t, uint64_t

from vmcol._core.base.arena cimport Arena
from vmcol._core.base.budget cimport Budget
from vmcol._core.base.common cimport Int
from vmcol._core.proof.choice_sets cimport MOST_RESOURCES, ChoiceSets


cdef enum:
    NO_TRAIL = 0  # a trail below this is the option ~trail, and one above it is a fork


cdef struct Part:
    # Options for some of the products.
    uint64_t use  # of every resource, each in a field of its own
    double loss  # how much less they are worth than the best for these products
    int32_t trail  # leads to the options


cdef struct Front:
    # Parts for the same products. Of those with the same use, only the one with the least loss is needed.
    Part* part
    Int size


cdef struct Window:
    # The parts worth keeping: use from low to high in every field, and a loss below `slack`.
    uint64_t low, high
    double slack


@cython.final
cdef class Fronts(Arena):
    # Dynamic programming over only those uses of resources that can be had at a small loss.
    cdef ChoiceSets choices
    cdef Budget budget
    cdef double end  # of the work
    cdef bint failed  # for lack of work, of memory, or of bits for the fields. No front is complete from then on.

    cdef Int shift[MOST_RESOURCES + 1]  # where each field starts
    cdef uint64_t guards  # a spare bit on top of each field, with which all the fields are compared at once
    cdef int32_t* places  # by a hash of the use: where a part with that use was last put
    cdef int32_t* forks  # pairs of trails
    cdef Int fork_count

    cdef Front new_front(self) except * nogil  # empty, and with room for the most parts
    cdef uint64_t pack(self, const Int* amount) noexcept nogil
    cdef Int amount(self, uint64_t use, Int resource) noexcept nogil
    cdef Part part_for(self, Int option, double loss) noexcept nogil
    # Adds to `out` each sum of a left and a right part that lies in the window. The right ones are by rising loss.
    cdef int join(self, Front left, Front right, Window window, Front* out) except -1 nogil
    cdef void put(self, Front* front, uint64_t use, double loss, int32_t left, int32_t right) noexcept nogil
    cdef void follow(self, int32_t trail, Int* taken) noexcept nogil  # sets taken[option] for each option on the trail


cdef void sort_by_loss(Front front) noexcept nogil
