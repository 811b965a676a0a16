cimport cython

from vmcol._core.base.arena cimport Arena
from vmcol._core.base.common cimport Int
from vmcol._core.offers.bids cimport Bids
from vmcol._core.offers.contest cimport Contest, Ends
from vmcol._core.offers.options cimport Options


cdef struct Offer:
    Int category, piece
    double boost
    char* offered  # for each of the category's products
    double worth


cdef struct Branch:
    # An offer that is decided in part.
    Ends bound
    double shares  # 1 − δ and the shares of the products that are in
    Int products  # that are in
    Int entered, removed  # products that are in and have no column today, and the columns of those that are out


cdef struct Choice:
    # A product that may be in or out, and what each takes off the bound.
    Int place
    Ends loss_in, loss_out
    double shares_left  # of this product and the later ones


@cython.final
cdef class Offers(Arena):
    # Branch and bound on which of a category's products are in the machine, piece by piece.
    cdef Options options
    cdef Bids bids
    cdef Contest contest

    cdef Offer* best  # by category: the best that `find_best` met
    cdef Offer* listed
    cdef Int count

    # No offer of the category is worth more than what this returns.
    cdef double find_best(self, Int category) except? -1 nogil
    # Adds to `listed` every offer worth more than `floor`. False if memory ran out, or the budget's work passed `end`.
    cdef int list_above(self, Int category, double floor, double end) except -1 nogil
    cdef bint any_above(self, Int category, Int piece, double floor) except -1 nogil  # True also where that is unclear

    # The walk under way.
    cdef Offer trial
    cdef Choice* choice
    cdef Int choices, nodes_left
    cdef double floor
    cdef bint listing

    cdef double worth_of_none(self, Int category) noexcept nogil
    cdef void revalue(self, Offer* offer) noexcept nogil
    cdef int walk(self, Int category, Int piece, Int nodes) except -1 nogil  # returns whether it finished
    cdef bint decide(self, Branch* branch, Int place, bint offered, Ends loss) noexcept nogil
    cdef int descend(self, Int depth, Branch branch) except -1 nogil
    cdef int keep(self) except -1 nogil
