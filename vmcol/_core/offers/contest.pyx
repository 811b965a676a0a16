"""The bound on a category's offers in one piece."""

cimport cython
from libc.math cimport INFINITY, fabs

from vmcol._core.base.common cimport fill
from vmcol._core.offers.pieces cimport LANES, PIECES

cdef double OVERLAP = 2e-12  # of pieces, relatively, so that rounding cannot lose an offer between two
cdef double FIRST_STRIDE = 0.1  # of the toll, as a share of the sums in play
cdef double STRIDE_GROWTH = 4
cdef double SETTLED = 1e-5  # the toll is good enough where the bound could fall by only this share
cdef Int TRIALS = 12  # of the toll, at most


cdef struct Trial:
    double toll, bound, slope


@cython.final
cdef class Contest(Arena):
    def __init__(self, Bids bids not None):
        cdef Int pieces = bids.options.data.categories * PIECES
        self.options, self.bids = bids.options, bids
        self.entrant = <Entrant*> self.take(self.options.data.products * sizeof(Entrant))
        self.tolls = self.floats(pieces)
        fill(self.tolls, pieces, 0)

    cdef double open(self, Int category, Int piece, double floor) noexcept nogil:
        cdef double* tolls = self.tolls + category * PIECES
        if not self.admit(category, piece):
            return -INFINITY
        self.toll = tolls[piece] or self.toll * (piece > 0)  # at first, the piece before is the best guide
        self.lower(floor)
        tolls[piece] = self.toll
        return larger_end(self.bound)

    cdef bint admit(self, Int category, Int piece) noexcept nogil:
        cdef const double* edge = self.bids.pieces.edge + category * (PIECES + 1)
        cdef Int k, place, first = self.options.first_member[category]
        cdef double staying = 1 - self.options.data.substitution, forced = staying, possible = staying
        cdef Entrant* entrant
        self.size = self.options.first_member[category + 1] - first
        self.boost = Ends(edge[piece], edge[piece + 1])
        self.fewest, self.most = (1 - OVERLAP) / self.boost.high, (1 + OVERLAP) / self.boost.low
        self.options.budget.work += 20 + 3 * self.size
        for k in range(self.size):
            entrant, place = self.entrant + k, first + k
            entrant.place, entrant.share, entrant.outside = place, self.options.share[place], self.bids.outside[place]
            entrant.inside.low = self.bids.inside[place * LANES + piece]
            entrant.inside.high = self.bids.inside[place * LANES + PIECES + piece]
            if staying + entrant.share > self.most:
                entrant.inside = Ends(-INFINITY, -INFINITY)
            if entrant.inside.low > -INFINITY:
                possible += entrant.share
            elif entrant.outside == -INFINITY:
                return False
            if entrant.outside == -INFINITY:
                forced += entrant.share
        return forced <= self.most and possible >= self.fewest

    cdef double charge(self, double toll) noexcept nogil:
        cdef double staying = 1 - self.options.data.substitution
        cdef double size = fabs(toll) * (1 + self.boost.high * self.most)  # of the terms, for rounding
        cdef Ends inside, best, offered = Ends(staying, staying)
        cdef Ends bound = Ends(toll * (1 - staying * self.boost.low), toll * (1 - staying * self.boost.high))
        cdef const Entrant* entrant
        cdef Int k
        self.toll = toll
        for k in range(self.size):
            entrant = self.entrant + k
            inside = after_toll(self, entrant)
            best = Ends(max(inside.low, entrant.outside), max(inside.high, entrant.outside))
            bound.low += best.low
            bound.high += best.high
            offered.low += entrant.share * (inside.low > entrant.outside)
            offered.high += entrant.share * (inside.high > entrant.outside)
            size += fabs(best.low) + fabs(best.high)
        size *= self.options.rounding()
        self.bound = Ends(bound.low + size, bound.high + size)
        self.options.budget.work += 20 + 3 * self.size
        return 1 - self.boost.low * offered.low if bound.low > bound.high else 1 - self.boost.high * offered.high

    cdef void lower(self, double floor) noexcept nogil:
        # The bound is convex in the toll. Stride downhill until the slope turns, and from then on try the point where
        # the tangents from both sides cross.
        cdef Trial trial, best, falling = Trial(0, 0, 0), rising = Trial(0, 0, 0)
        cdef double toll = self.toll, stride = 0
        cdef Int attempt
        for attempt in range(TRIALS):
            trial.toll, trial.slope = toll, self.charge(toll)
            trial.bound = larger_end(self.bound)
            if not attempt or trial.bound < best.bound:
                best = trial
            if trial.bound <= floor or not trial.slope:
                return
            if trial.slope < 0:
                falling = trial
            else:
                rising = trial
            if falling.slope and rising.slope:
                toll = falling.bound - rising.bound + rising.slope * rising.toll - falling.slope * falling.toll
                toll /= rising.slope - falling.slope
                if best.bound - (falling.bound + falling.slope * (toll - falling.toll)) <= SETTLED * fabs(best.bound):
                    break
            else:
                stride = STRIDE_GROWTH * stride or FIRST_STRIDE * (fabs(toll) + fabs(trial.bound))
                toll += stride if trial.slope < 0 else -stride
        if self.toll != best.toll:
            self.charge(best.toll)
