cimport cython

from vmcol._core.base.arena cimport Arena
from vmcol._core.base.common cimport Int
from vmcol._core.offers.bids cimport Bids
from vmcol._core.offers.options cimport Options


cdef struct Ends:
    # A figure at each end of a piece.
    double low, high


cdef struct Entrant:
    Int place
    double share, outside
    Ends inside  # −∞ if the product is too large for the piece


@cython.final
cdef class Contest(Arena):
    # A bound on all the offers of one category whose boost lies in one piece.
    #
    # An offer with the boost b has b·(1 − δ + its shares) = 1. So for any toll μ, it costs nothing to charge each
    # product μ·b·share and hand back μ·(1 − (1 − δ)·b). With that, b may be taken as free. The offer's worth is then a
    # straight line in b, largest at an end of the piece, and there each product chooses for itself to be in or out.
    cdef Options options
    cdef Bids bids
    cdef double* tolls  # categories × PIECES: the best found for each piece

    cdef Int size
    cdef Entrant* entrant  # by falling rate
    cdef Ends boost
    cdef double fewest, most  # the limits on 1 − δ + an offer's shares
    cdef double toll
    cdef Ends bound

    # Turns to a piece, and returns a bound on the worth of its offers. It seeks none lower than `floor`.
    cdef double open(self, Int category, Int piece, double floor) noexcept nogil
    cdef bint admit(self, Int category, Int piece) noexcept nogil  # returns whether an offer may lie in the piece
    cdef double charge(self, double toll) noexcept nogil  # sets `toll` and `bound`, and returns the larger end's slope
    cdef void lower(self, double floor) noexcept nogil


cdef inline double larger_end(Ends ends) noexcept nogil:
    return max(ends.low, ends.high)


cdef inline Ends after_toll(Contest contest, const Entrant* entrant) noexcept nogil:
    cdef double toll = contest.toll * entrant.share
    return Ends(entrant.inside.low - toll * contest.boost.low, entrant.inside.high - toll * contest.boost.high)


cdef inline double weight_of_high(Ends boost, double at) noexcept nogil:
    # How far along the piece a boost lies, from 0 to 1.
    return min(max((at - boost.low) / (boost.high - boost.low), 0.0), 1.0) if boost.high > boost.low else 0.0
