cimport cython

from vmcol._core.base.arena cimport Arena
from vmcol._core.base.common cimport Int
from vmcol._core.proof.listing cimport MOST_RESOURCES
from vmcol._core.proof.menu cimport Menu


@cython.final
cdef class Windows(Arena):
    # The order in which a tree fixes the products of a menu of exact options, and at each depth the uses of resources
    # from which the limits can still be met.
    #
    # Among products that fit the same groups, the order is by falling rate and then by rising revenue. Likeness
    # depends on that.
    cdef Menu menu
    cdef Int resources
    cdef Int depths
    cdef Int* product  # at each depth: those with a choice left
    cdef Int* use  # as in the menu, in whole numbers
    cdef Int used[MOST_RESOURCES]  # by the other products
    cdef Int* low  # (depths + 1) × resources
    cdef Int* high

    cdef Int* least  # products × resources: the range of each product's use
    cdef Int* most

    cdef int build(self) except -1 nogil  # returns whether the limits may still be met
    cdef Int span(self, Int depth, Int resource) noexcept nogil  # the number of uses in a window

    cdef int measure_products(self) except -1 nogil
    cdef int reorder(self, const double* key) except -1 nogil
    cdef bint set_windows(self) noexcept nogil
    cdef double group_states(self) noexcept nogil
    cdef int try_order_by_groups(self) except -1 nogil
