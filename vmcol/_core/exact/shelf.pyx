"""What a full machine earns: in one more review from any stock, and at the best fixed number of reviews."""

cimport cython
from libc.math cimport INFINITY, floor

from vmcol._core.base.common cimport BLOCK, fill
from vmcol._core.base.tails cimport empty_from
from vmcol._core.exact.periodic cimport sold_by, units_sold
from vmcol._core.exact.poisson cimport DEPTH, Window, sales_chances

cdef double TIE = 1e-13  # profits that differ by less than this share of the margin earned count as equal
cdef double SOLD_BY_WORK = 200


@cython.final
cdef class Shelf(Arena):
    def __init__(
        self, const Int[::1] stock, const double[::1] rate, const double[::1] margin, double review, double lead_time,
        const Int[::1] start, double[::1] worth, Budget budget not None,
    ):
        """Fills `worth`, which comes as zeros."""
        cdef Int i, most = 0
        self.stock, self.rate, self.margin, self.products = stock, rate, margin, stock.shape[0]
        self.review, self.lead_time, self.budget = review, lead_time, budget
        self.start, self.worth = start, worth
        for i in range(self.products):
            most = max(most, stock[i])
        self.chance = self.floats(most + 1)
        cdef double* in_review = self.floats(most + 1)
        with nogil:
            for i in range(self.products):
                if self.sells(i):
                    self.tabulate(i, in_review)

    cdef bint sells(self, Int i) noexcept nogil:
        return self.stock[i] > 0 and self.rate[i] > 0

    cdef bint earns(self, Int i) noexcept nogil:
        return self.sells(i) and self.margin[i] > 0

    cdef int tabulate(self, Int i, double* in_review) except -1 nogil:
        # The s-th unit sells in the extra review if j < s customers come in the lead time, and s − j or more in the
        # review. Summing those chances avoids sold(s, L + Δ) − sold(s, L), which cancels when Δ is short.
        cdef Int stock = self.stock[i], j, n, s
        cdef double* worth = &self.worth[self.start[i]]
        cdef Window lead = sales_chances(stock, self.rate[i] * self.lead_time, self.chance)
        cdef Window extra = sales_chances(stock, self.rate[i] * self.review, in_review)
        fill(in_review, extra.first, 0)
        for n in range(extra.last, 0, -1):  # from the chance of n to the chance of n or more
            in_review[n - 1] += in_review[n]
        for j in range(lead.first, lead.last + 1):
            for n in range(1, min(extra.last, stock - j) + 1):
                worth[j + n] += self.chance[j] * in_review[n]
            self.budget.spend(extra.last)
        for s in range(1, stock + 1):
            worth[s] = worth[s - 1] + self.margin[i] * worth[s]
        return 0

    cdef double lost_by(self, double time) noexcept nogil:
        cdef double lost = 0, alive
        cdef Int i
        for i in range(self.products):
            if self.sells(i) and self.margin[i] < 0:
                lost -= self.margin[i] * sold_by(self.stock[i], self.rate[i], time, &alive)
        return lost

    def spent_by(self):
        """A time after which every product that earns is surely sold out."""
        times = [empty_from(self.stock[i], self.rate[i], DEPTH) for i in range(self.products) if self.earns(i)]
        return max(times, default=0)

    def earned_by(self, double reviews):
        """The mean margin of a cycle that lasts the lead time and this many reviews."""
        cdef Cycle cycle = cycle_of(self, reviews)
        return cycle.gained - cycle.lost

    def best_fixed(self, double visit_cost, double fewest, double most):
        """The number of reviews, from `fewest` to `most`, with the best profit rate, and that rate.

        Counts of reviews are doubles, since slow sales and short reviews can take them past any integer.
        """
        cdef Cycle shortest = cycle_of(self, fewest), longest = cycle_of(self, most)
        cdef Best best = Best(visit_cost, fewest, -INFINITY)
        consider(&best, &shortest)
        consider(&best, &longest)
        search_between(self, &shortest, &longest, &best)
        return best.reviews, best.profit


def margin_curve(
    const Int[::1] stock, const double[::1] rate, const double[::1] margin, const double[::1] time, double[::1] earned,
):
    """Sets `earned` to the mean margin that a stock earns without a visit, by each of some rising times."""
    cdef double times[BLOCK]
    cdef double sold[BLOCK]
    cdef double in_stock[BLOCK]
    cdef Int first, i, k, count, size = time.shape[0]
    earned[:] = 0
    with nogil:
        for first from 0 <= first < size by BLOCK:
            count = min(<Int> BLOCK, size - first)
            for k in range(BLOCK):
                times[k] = time[first + min(k, count - 1)]
            for i in range(stock.shape[0]):
                if stock[i] > 0 and rate[i] > 0:
                    units_sold(stock[i], rate[i], times, BLOCK, sold, in_stock)
                    for k in range(count):
                        earned[first + k] += margin[i] * sold[k]


cdef struct Cycle:
    # The margin earned in a cycle of fixed length on the products that gain, H⁺, and lost on the others, H⁻; and H⁺'.
    double reviews, length, gained, lost, gaining


cdef struct Best:
    double visit_cost, reviews, profit


cdef Cycle cycle_of(Shelf shelf, double reviews) noexcept:
    cdef double length = shelf.lead_time + reviews * shelf.review, alive
    cdef Cycle cycle = Cycle(reviews, length, 0, shelf.lost_by(length), 0)
    cdef Int i
    for i in range(shelf.products):
        if shelf.earns(i):
            cycle.gained += shelf.margin[i] * sold_by(shelf.stock[i], shelf.rate[i], length, &alive)
            cycle.gaining += shelf.margin[i] * shelf.rate[i] * alive
    return cycle


cdef void consider(Best* best, const Cycle* cycle) noexcept:
    cdef double profit = (cycle.gained - cycle.lost - best.visit_cost) / cycle.length
    if profit > best.profit:
        best.reviews, best.profit = cycle.reviews, profit


cdef int search_between(Shelf shelf, const Cycle* left, const Cycle* right, Best* best) except -1:
    # Branch and bound, because losing products can give the profit several peaks. H⁺ and H⁻ are concave, so between
    # the ends H⁺ − H⁻ lies under a tangent of the one less the chord of the other. That is a straight line, and a line
    # less the cost, over the length, is largest at an end.
    cdef double reviews = floor((left.reviews + right.reviews) / 2)
    if reviews <= left.reviews or reviews >= right.reviews:
        return 0
    cdef double reached = left.gained + left.gaining * (right.length - left.length)
    cdef double ceiling = (reached - right.lost - best.visit_cost) / right.length
    if ceiling <= best.profit + TIE * reached / right.length:
        return 0
    cdef Cycle middle = cycle_of(shelf, reviews)
    shelf.budget.spend(SOLD_BY_WORK * shelf.products)
    consider(best, &middle)
    search_between(shelf, left, &middle, best)
    search_between(shelf, &middle, right, best)
    return 0
