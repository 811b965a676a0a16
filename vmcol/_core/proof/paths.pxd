cimport cython

from vmcol._core.base.arena cimport Arena
from vmcol._core.base.common cimport Int
from vmcol._core.proof.menu cimport Menu


cdef struct Memory:
    Int label, key, found
    Int changes  # the fewest with which the pair was met


@cython.final
cdef class Paths(Arena):
    # Merged paths. Equal columns in different groups, or a shelf life, let several paths give the same stocks and
    # leave the same resources. Their completions are the same and earn the same, so only the first needs exploring.
    #
    # A label names the stocks along a path. A hash table maps a label and the next stock to the next label, and also
    # holds the pairs of a label and a use of resources that were seen. Keys are compared in full, so a collision
    # only forgets, which costs time.
    cdef Menu menu
    cdef bint can_meet
    cdef Int* label  # before each depth
    cdef Int labels  # given out so far
    cdef Memory* memories
    cdef Int slots  # a power of 2

    cdef int plant(self, Int depths) except -1 nogil  # after the menu changes
    cdef int begin(self, double work) except -1 nogil  # forgets all paths, and makes room for a search of this work
    # Notes the stock taken at this depth and the resources used after it. Returns whether an earlier path had both,
    # and was charged for no more changes.
    cdef bint repeated(self, Int depth, Int stock, const Int* used, Int changes) noexcept nogil

    cdef bint any_stock_shared(self) noexcept nogil
    cdef bint recall(self, Int label, Int key, Int changes, Int* found) noexcept nogil
