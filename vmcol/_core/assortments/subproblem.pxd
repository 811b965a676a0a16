cimport cython

from vmcol._core.assortments.formulation cimport Formulation, Node, Range
from vmcol._core.base.arena cimport Arena
from vmcol._core.base.budget cimport Budget
from vmcol._core.base.common cimport Int


cdef struct Trial:
    # A bound on a piece's assortments, from one multiplier of the category's row.
    double multiplier
    double at_end[2]
    double worth, slope  # at the better end; the slope is in the multiplier


cdef struct Piece:
    # A category's assortments whose boost is in a range, with the groups and limits priced.
    Int category
    Range boost
    double* stocked  # what each product's best option is worth at the two ends of the range
    Trial trial  # the best
    double worth  # no assortment is worth more


cdef struct Candidate:
    # A product that may be in or out.
    Int product
    double net[2]  # by how much more it is worth in than out, at each end
    double later_rate  # its own and that of all the candidates after it
    bint chosen


@cython.final
cdef class Subproblem(Arena):
    # Branch and bound over one category's assortments.
    cdef Formulation form
    cdef Budget budget
    cdef Node* node

    # What the admitted assortments have: each product in or out, and their boosts.
    cdef char* seen_in
    cdef char* seen_out
    cdef Range seen_boost

    # The state of a search.
    cdef const Piece* piece
    cdef Candidate* candidate
    cdef Int candidates, steps_left
    cdef double least  # an assortment must be worth more than this
    cdef bint admitting, found
    cdef Int* order
    cdef double* key

    # Bounds the piece, by a search along its multiplier.
    cdef void relax(self, Piece* piece, double start, double step, double precision) noexcept nogil
    # Lowers the piece's worth to that of its best assortment, or to `least`. Returns the larger of it and `least`.
    cdef double maximise(self, Piece* piece, double least) noexcept nogil
    cdef void forget(self, Int category) noexcept nogil
    cdef void admit(self, const Piece* piece, double least) noexcept nogil  # the assortments that are worth more
    cdef void restrict(self, Int category) noexcept nogil  # the node to those that were admitted

    cdef Trial attempt(self, const Piece* piece, double multiplier) noexcept nogil
    cdef bint search(self, const Piece* piece, double least, Int steps) noexcept nogil
    cdef double list_candidates(self, double* bound) noexcept nogil
    cdef void branch(self, Int depth, double rate, double at_low, double at_high) noexcept nogil
    cdef void set_nets(self, Int product, double* net) noexcept nogil
