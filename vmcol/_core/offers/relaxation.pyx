"""Prices on the resources, and the offers that they rule out."""

cimport cython
from libc.math cimport INFINITY, fabs

from vmcol._core.offers.contest cimport Ends, weight_of_high
from vmcol._core.offers.offers cimport Offer
from vmcol._core.offers.options cimport OUT
from vmcol._core.offers.pieces cimport PIECES, Pieces
from vmcol._core.proof.choice_sets cimport MOST_RESOURCES
from vmcol._core.proof.lagrangian cimport begin_run, point_of, run_size, subgradient_step

import numpy as np

cdef double PROGRESS = 0.02  # prices are good enough when a round of steps closes less than this share of the gap
cdef Int MOST_ROUNDS = 12


@cython.final
cdef class Relaxation(Arena):
    def __init__(self, Pieces pieces not None, const Int[::1] stock):
        """`stock` is that of a good allocation."""
        self.options, self.bids = pieces.options, Bids(pieces)
        self.offers = Offers(self.bids, stock)
        self.top, self.bound = self.floats(self.options.data.categories), INFINITY

    def improve(self, double[::1] price, double step, double target, double end):
        """Moves the prices to lower the bound, until it reaches the target or the budget's work reaches `end`."""
        cdef Int r, _round, _step, count = self.options.choices.resources
        cdef Int signed_price = self.options.choices.stocked  # that resource has two limits; no other price is below 0
        cdef double* run = self.floats(run_size(count))
        cdef double* point = point_of(run)
        cdef double trial[MOST_RESOURCES]
        cdef double slope[MOST_RESOURCES]
        cdef double lowest = INFINITY, before
        cdef bint at_lowest = False, done = False
        with nogil:
            begin_run(run, count, step)
            for r in range(count):
                point[r] = price[r]
            for _round in range(MOST_ROUNDS):
                before = lowest
                for _step in range(4 + 3 * count):
                    for r in range(count):
                        trial[r] = point[r] if r == signed_price else fabs(point[r])
                    self.evaluate(trial, slope)
                    at_lowest = self.bound < lowest
                    if at_lowest:
                        lowest = self.bound
                        for r in range(count):
                            price[r] = trial[r]
                    done = lowest <= target or self.options.budget.stopped or self.options.budget.work > end
                    if done:
                        break
                    for r in range(count):
                        if trial[r] != point[r]:
                            slope[r] = -slope[r]
                    subgradient_step(run, slope, count)
                if done or before - lowest < PROGRESS * (lowest - target):
                    break
            if not at_lowest:
                self.evaluate(&price[0], slope)

    def stock(self):
        """What each product would take at the present prices. Together they may need more columns than there are."""
        cdef Int c, place, first, load
        cdef Offer offer
        stock = np.zeros(self.options.data.products, dtype=np.int64)
        for c in range(self.options.data.categories):
            offer, first = self.offers.best[c], self.options.first_member[c]
            for place in range(first, self.options.first_member[c + 1]):
                load = self.bids.best_load(place, offer.piece)
                if offer.offered[place - first] and load != OUT:
                    stock[self.options.member[place]] = self.options.load[load].high
        return stock

    def take_in(self, double[:, ::1] boosts, double level):
        """Widens each category's range to take in the boost of every allocation that may pass the level."""
        cdef Int c, low, high
        cdef const double* edge
        with nogil:
            for c in range(self.options.data.categories if self.bound > level else 0):
                edge = self.bids.pieces.edge + c * (PIECES + 1)
                low, high = 0, self.bids.pieces.count[c]
                while low < high and not self.offers.any_above(c, low, self.floor(c, level)):
                    low += 1
                while low + 1 < high and not self.offers.any_above(c, high - 1, self.floor(c, level)):
                    high -= 1
                if low < high:
                    boosts[c, 0], boosts[c, 1] = min(boosts[c, 0], edge[low]), max(boosts[c, 1], edge[high])

    def list_offers(self, double level, double end):
        """Lists the offers of every allocation that may pass the level. False if the work or the memory ran out."""
        cdef Int c
        cdef bint complete = True
        self.offers.count = 0
        with nogil:
            for c in range(self.options.data.categories if self.bound > level else 0):
                complete = complete and self.offers.list_above(c, self.floor(c, level), end)
        return complete

    def listed(self):
        """Each listed offer, as its category and the set of its products. For tests of the listing."""
        cdef Offer offer
        cdef Int k, first, size
        offers = []
        for offer in self.offers.listed[:self.offers.count]:
            first = self.options.first_member[offer.category]
            size = self.options.first_member[offer.category + 1] - first
            products = [self.options.member[first + k] for k in range(size) if offer.offered[k]]
            offers.append((offer.category, frozenset(products)))
        return offers

    cdef double floor(self, Int category, double level) noexcept nogil:
        return self.top[category] - (self.bound - level)

    cdef int evaluate(self, const double* price, double* slope) except -1 nogil:
        cdef Int r, c
        self.bids.set_prices(price)
        self.bound = self.bids.constant
        for r in range(self.options.choices.resources):
            slope[r] = self.bids.limit(r)
        for c in range(self.options.data.categories):
            self.top[c] = self.offers.find_best(c)
            if self.top[c] == -INFINITY:
                self.bound = -INFINITY
                break
            self.bound += self.top[c] + self.options.rounding() * fabs(self.top[c])
            self.take_use(c, slope)
        return 0

    cdef void take_use(self, Int category, double* slope) noexcept nogil:
        # The best offer's worth is a mixture of the two ends of its piece, and so is its use of resources.
        cdef const Offer* offer = self.offers.best + category
        cdef const double* edge = self.bids.pieces.edge + category * (PIECES + 1) + offer.piece
        cdef double high = weight_of_high(Ends(edge[0], edge[1]), offer.boost)
        cdef Int place, end, r, first = self.options.first_member[category]
        cdef const double* use
        for place in range(first, self.options.first_member[category + 1]):
            for end in range(2):
                use = self.bids.use(place, offer.offered[place - first], end * PIECES + offer.piece)
                for r in range(self.options.choices.resources if use != NULL else 0):
                    slope[r] -= use[r] * (high if end else 1 - high)
            self.options.budget.work += 20
