cimport cython

from vmcol._core.base.arena cimport Arena
from vmcol._core.base.common cimport Int
from vmcol._core.bounds.bound cimport Bound
from vmcol._core.base.space cimport Space
from vmcol._core.proof.windows cimport Windows

cdef enum:
    NOBODY = -1  # in place of a depth
    UNSTOCKED = -1  # in place of a stock, for a product without columns. One that never sells has a stock of 0.


cdef struct Family:
    # A depth's product and the like ones before it.
    Int elder  # the last earlier depth with a like product, or NOBODY
    Int stock  # of the last of them that is stocked, or UNSTOCKED
    double poorest  # the least revenue of those that are stocked


@cython.final
cdef class Likeness(Arena):
    # Dominance. Like products can exchange their columns within the limits, and come in the tree by falling rate.
    # If any allocation beats a target, then one does in which, among like products,
    #   - a later one has no more stock than an earlier one that is stocked, and
    #   - a later one that earns no less than an earlier one that is stocked is stocked too.
    cdef Space space
    cdef Bound bound
    cdef Windows windows
    cdef Family* family  # by depth

    cdef int plant(self) except -1 nogil  # after the windows are built
    cdef bint dominated(self, Int depth, Int stock) noexcept nogil  # given what was taken before this depth
    cdef void note(self, Int depth, Int stock) noexcept nogil  # what was taken at this depth

    cdef bint alike(self, Int a, Int b) noexcept nogil
