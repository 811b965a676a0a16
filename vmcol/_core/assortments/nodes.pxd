cimport cython

from vmcol._core.assortments.formulation cimport Formulation, Node, Range
from vmcol._core.base.arena cimport Arena
from vmcol._core.base.common cimport Int


@cython.final
cdef class Nodes(Arena):
    # The memory of all nodes, and a queue of the open ones with the highest bound first.
    cdef Formulation form
    cdef Int size  # of a node, in bytes
    cdef Int room  # the most that may be open
    cdef Node* spare
    cdef Node** heap
    cdef Int open

    cdef Node* blank(self) except NULL nogil
    cdef Node* root(self, Range interval, double bound) except NULL nogil  # every allocation, with multipliers of 0
    cdef Node* duplicate(self, const Node* node) except NULL nogil
    cdef void discard(self, Node* node) noexcept nogil
    cdef void push(self, Node* node) noexcept nogil
    cdef Node* pop(self) noexcept nogil
    cdef double highest_bound(self) noexcept nogil
