cimport cython

from vmcol._core.base.arena cimport Arena
from vmcol._core.base.common cimport Int
from vmcol._core.base.space cimport Space
from vmcol._core.search.gains cimport Gains
from vmcol._core.search.walk cimport Move, Walk

cdef enum:
    FINALISTS = 6  # moves that are scored in full
    KINDS = 8  # of taker, as the limits see them
    OF_A_KIND = 2


cdef struct Changes:
    # Products, each with the stock that a move would leave it, and the profit if nothing else changed.
    Int count
    Int* product
    Int* stock
    double* profit


cdef struct Finalist:
    Move move
    Int giver_stock, taker_stock
    double gain  # the sum of what the two changes would gain alone, less the charge after the move


@cython.final
cdef class Screen(Arena):
    # Finds a good move without scoring every pair of products. Each change of stock is scored alone, pairs are ranked
    # by the sum of their gains, and only the best few are scored in full, with the rates that substitution gives them.
    cdef Space space
    cdef Gains gains
    cdef Walk walk
    cdef Int* promising  # by product: whether it has been among the best takers
    cdef Int* trial_stock
    cdef Finalist finalist[FINALISTS]  # best first
    cdef Int finalists

    # Ranks the moves like `move`, from each of the givers to each of the takers.
    cdef int rank(self, Move move, Changes givers, Changes takers) except -1 nogil
    cdef int choose(self, Move* move) except -1 nogil  # sets the best of the finalists, if any, and forgets them
    cdef Int best_takers(self, Move move, Changes takers, Int* best) noexcept nogil
    cdef Int kind_of(self, Move move) noexcept nogil
    cdef inline bint has_room_for(self, double gain) noexcept nogil
    cdef void admit(self, Finalist entry) noexcept nogil
