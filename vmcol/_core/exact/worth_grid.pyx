"""The distribution of the worth of waiting R, as a machine's stock runs down.

The grid holds X, the distance of R from one of its ends: R(full) − R, or R itself. Only the side of the threshold
that is nearer to that end needs a grid. X is a sum of one independent term for each product, so its distribution is a
convolution. Each term is rounded at random to one of the two nearest points, in such a way that its mean is kept. For
each point we carry the chance that the rounded sum lands there, and the mean of the true X jointly with that event.
The first gives an upper bound on the best profit and the second a lower bound, as docs/theory/visit-rule.md shows.
"""

cimport cython
from libc.math cimport INFINITY, floor, sqrt

from vmcol._core.base.arena cimport Arena
from vmcol._core.base.common cimport BLOCK, Int, fill, square
from vmcol._core.base.tails cimport empty_from, full_until
from vmcol._core.exact.poisson cimport DEPTH, Window, sales_chances
from vmcol._core.exact.shelf cimport Shelf
from vmcol._core.vector.kernels cimport simd

cdef double RARE = 1e-15  # a product's chance of landing on a point, below which the point is passed over
cdef double ENDED = 1e-11  # the chance of still waiting at which a cycle counts as over
cdef double STRIDE = 2  # in standard deviations of the time of a sale, for each point of the grid
cdef double TERM_WORK = 5  # for each term of a Poisson distribution


cdef struct Spread:
    # For each point of the grid, P(rounded X = point) and E[X; rounded X = point]. BLOCK zeros come before each row.
    double* chance
    double* moment


cdef struct Share:
    # The same for one product at one point.
    Int point
    double chance, moment


cdef struct Pace:
    # From some time on: Λ/√max(1, Λt) for the rate Λ of the products that may still be in stock, and their full worth.
    double frequency, worth


@cython.final
cdef class WorthGrid(Arena):
    cdef Shelf shelf
    cdef const Int[::1] stock
    cdef double step
    cdef Int points
    cdef bint from_empty
    cdef Spread spread, scratch
    cdef double mean_worth  # E[R] at the time of `spread`

    def __init__(self, Shelf shelf not None, const Int[::1] stock, double step, Int points, bint from_empty):
        """From `stock`, at most the shelf's, on the grid 0, step, … The number of points is a multiple of BLOCK."""
        self.shelf, self.stock = shelf, stock
        self.step, self.points, self.from_empty = step, points, from_empty
        self.spread = Spread(self.row(), self.row())
        self.scratch = Spread(self.row(), self.row())

    cdef double* row(self) except NULL:
        cdef double* row = self.floats(BLOCK + self.points)
        fill(row, BLOCK, 0)
        return row + BLOCK

    def chance_below(self, double time, double limit):
        """About P(X < limit) at this time: each point counts as the mean of what was rounded to it."""
        cdef double chance = 0
        cdef Int k
        self.convolve(time)
        for k in range(self.points):
            if self.spread.moment[k] < limit * self.spread.chance[k]:
                chance += self.spread.chance[k]
        return chance

    def add_up(self, double reviews, double lowest, double[::1] chance, double[::1] moment, double[::1] drain):
        """Adds to `chance` and `moment` the distributions at a cycle's reviews, for thresholds θ of `lowest` or more.

        It ends before review number `reviews`, or once no such threshold would still wait. `drain` gets each chance
        times the money that negative margins cost in that review. Where reviews are far closer together than sales,
        only some are computed, and those between are interpolated.

        Returns the reviews added, the sum of their E[R], and the most that interpolation changes in Σ E[(R − θ)⁺].
        """
        cdef Shelf shelf = self.shelf
        cdef double now = 0, span, ahead, cost, worth = 0, error = 0
        cdef double weight = 0, drained = 0  # what the span that has just ended leaves to the review at its end
        cdef double quiet = floor(self.quiet_until() / shelf.review)
        cdef Pace pace
        with nogil:
            while True:
                self.convolve(now * shelf.review)
                if now >= reviews or self.still_waiting(lowest) < ENDED:
                    break
                if now < quiet:
                    span = min(quiet, reviews) - now
                else:
                    pace = self.pace(now * shelf.review)
                    span = floor(STRIDE / (pace.frequency * self.points * shelf.review))
                    span = min(max(span, 1.0), reviews - now)
                    # A chord of length τ is within τ²/8 times the largest second derivative of its curve.
                    error += (span - 1) * square(span * shelf.review) / 8 * self.curvature(pace, lowest)
                cost = shelf.lost_by(shelf.lead_time + (now + span) * shelf.review)
                cost -= shelf.lost_by(shelf.lead_time + now * shelf.review)
                ahead = (span + 1) / 2  # the weight of this end in the chord through the span's reviews
                self.add_to(weight + ahead, drained + cost * ahead / span, chance, moment, drain)
                worth += (weight + ahead) * self.mean_worth
                weight = span - ahead
                drained = cost * weight / span
                now += span
            self.add_to(weight, drained, chance, moment, drain)
        return now, worth + weight * self.mean_worth, error

    cdef void add_to(
        self, double weight, double drained, double[::1] chance, double[::1] moment, double[::1] drain
    ) noexcept nogil:
        simd.add(&chance[0], weight, self.spread.chance, self.points, &chance[0])
        simd.add(&moment[0], weight, self.spread.moment, self.points, &moment[0])
        simd.add(&drain[0], drained, self.spread.chance, self.points, &drain[0])

    cdef double still_waiting(self, double lowest) noexcept nogil:
        # At least the chance that the rounded R is above `lowest`.
        cdef double chance = 0
        cdef Int k
        for k in range(self.points):
            if self.from_empty and k * self.step > lowest:
                break
            chance += self.spread.chance[k]
        return 1 - chance if self.from_empty else chance

    cdef double quiet_until(self) noexcept nogil:
        # Up to this time every product surely has so much left that nothing would be missed.
        cdef double until = INFINITY
        cdef const double* worth
        cdef Int i, ample
        for i in range(self.shelf.products):
            if self.shelf.earns(i):
                worth = &self.shelf.worth[self.shelf.start[i]]
                ample = self.stock[i]
                while ample > 0 and worth[ample - 1] == worth[self.stock[i]]:
                    ample -= 1
                until = min(until, full_until(self.stock[i] - ample + 1, self.shelf.rate[i], DEPTH))
        return until

    cdef Pace pace(self, double time) noexcept nogil:
        cdef double rate = 0, worth = 0
        cdef Int i
        for i in range(self.shelf.products):
            if self.shelf.earns(i) and time < empty_from(self.stock[i], self.shelf.rate[i], DEPTH):
                rate += self.shelf.rate[i]
                worth += self.shelf.worth[self.shelf.start[i] + self.stock[i]]
        return Pace(rate / sqrt(max(rate * time, 1.0)), worth)

    cdef double curvature(self, Pace pace, double lowest) noexcept nogil:
        # A bound from now on for the second derivative in time of E[(R − θ)⁺]. The docs derive it from the largest
        # value of (R − θ)⁺ and its mean.
        cdef double largest = max(pace.worth - lowest, 0.0), mean = self.mean_worth
        if not self.from_empty:
            mean = min(mean, self.points * self.step * self.still_waiting(lowest))
        return square(pace.frequency) * min(largest, sqrt(2 * largest * mean))

    cdef int convolve(self, double time) except -1 nogil:
        # Leaves the distribution at this time in `spread`.
        cdef Int i
        fill(self.spread.chance, self.points, 0)
        fill(self.spread.moment, self.points, 0)
        self.spread.chance[0] = 1
        self.mean_worth = 0
        for i in range(self.shelf.products):
            if self.shelf.earns(i):
                fill(self.scratch.chance, self.points, 0)
                fill(self.scratch.moment, self.points, 0)
                self.add_product(i, time)
                self.spread, self.scratch = self.scratch, self.spread
        return 0

    cdef int add_product(self, Int i, double time) except -1 nogil:
        # The product's terms are taken in rising order, so only the two points around the latest one are still open.
        cdef Int stock = self.stock[i], k, sold, point
        cdef const double* worth = &self.shelf.worth[self.shelf.start[i]]
        cdef double* chance = self.shelf.chance
        cdef Window window = sales_chances(stock, self.shelf.rate[i] * time, chance)
        cdef Share below = Share(0, 0, 0), above = Share(1, 0, 0)
        cdef double term, place, rounded_up
        for sold in range(window.first, window.last + 1):
            self.mean_worth += chance[sold] * worth[stock - sold]
        for k in range(window.last - window.first + 1):
            if self.from_empty:
                sold = window.last - k
                term = worth[stock - sold]
            else:
                sold = window.first + k
                term = worth[stock] - worth[stock - sold]
            place = term / self.step
            if place >= self.points:
                break
            point = <Int> place
            if point > below.point:
                self.shift(below)
                below, above = above, Share(point + 1, 0, 0)
            if point > below.point:  # it has moved on by more than one
                self.shift(below)
                below = Share(point, 0, 0)
            rounded_up = chance[sold] * (place - point)
            above.chance += rounded_up
            above.moment += rounded_up * term
            below.chance += chance[sold] - rounded_up
            below.moment += (chance[sold] - rounded_up) * term
        self.shift(below)
        self.shift(above)
        return self.shelf.budget.spend(TERM_WORK * (window.last - window.first + 1))

    cdef int shift(self, Share share) except -1 nogil:
        # Adds to `scratch` the distribution so far, moved up by one product's share. The rows are written in whole
        # blocks, and so are read from up to a block before their start.
        if share.chance < RARE or share.point >= self.points:
            return 0
        cdef Int first = share.point // BLOCK * BLOCK, size = self.points - first
        cdef const double* chance = self.spread.chance + first - share.point
        cdef const double* moment = self.spread.moment + first - share.point
        cdef double* new_chance = self.scratch.chance + first
        cdef double* new_moment = self.scratch.moment + first
        simd.add(new_chance, share.chance, chance, size, new_chance)
        simd.add(new_moment, share.chance, moment, size, new_moment)
        simd.add(new_moment, share.moment, chance, size, new_moment)
        return self.shelf.budget.spend(size)
