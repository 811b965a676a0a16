cimport cython

from vmcol._core.base.arena cimport Arena
from vmcol._core.base.common cimport Int
from vmcol._core.offers.options cimport Options
from vmcol._core.offers.pieces cimport Pieces
from vmcol._core.proof.choice_sets cimport MOST_RESOURCES


@cython.final
cdef class Bids(Arena):
    # What each product is worth after paying for its resources, in the offer and out of it. Where it has no option
    # of that kind, it is worth −∞.
    cdef Options options
    cdef Pieces pieces
    cdef double price[MOST_RESOURCES]
    cdef double constant  # what the resources are worth, less the fixed cost

    cdef double* cost  # by option
    cdef double* load_cost  # by load: that of its cheapest option,
    cdef Int* load_option  # and which that is

    cdef double* inside  # places × LANES
    cdef double* inside_load  # places × LANES: the load that gave it, counted from the product's first
    cdef double* outside  # by place
    cdef Int* outside_option

    cdef int set_prices(self, const double* price) except -1 nogil
    cdef void charge(self, Int place) noexcept nogil
    cdef Int limit(self, Int resource) noexcept nogil  # the end of its range at which a resource is worth most
    cdef Int best_load(self, Int place, Int lane) noexcept nogil  # OUT if the product cannot be offered
    cdef const double* use(self, Int place, bint offered, Int lane) noexcept nogil  # by the best option; NULL if none
