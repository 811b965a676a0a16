"""Recorded sales, played unit by unit against a machine that starts full.

Sales end before the last cycle does. That cycle is charged the share of a visit that it has used up, or else a machine
that is nearly empty at the end would look better than one that was just filled. That share is the cycle's age over the
length that it is heading for, so that on steady sales a short trace has about the visits a day of a long one.
"""

cimport cython
from libc.math cimport INFINITY, floor

from vmcol._core.base.arena cimport Arena
from vmcol._core.base.common cimport Int, sort_by


cdef double time_for_all(double time, double share_done) noexcept nogil:
    return time / share_done if share_done > 0 else INFINITY


@cython.final
cdef class TraceSimulation(Arena):
    # The sales. Times rise from 0 and stay below `end`.
    cdef const double[::1] time
    cdef const Int[::1] product
    cdef const double[::1] margin
    cdef double end

    # What calls a visit. It comes `lead_time` after the call, and at the latest `longest` after the last one.
    cdef Int sellouts  # this many sold-out products call it, unless that is 0
    cdef double review  # at each, the worth of waiting calls it if that is no more than `threshold`
    cdef const double[::1] worth  # by product and units left
    cdef const Int[::1] first  # where each product's part of `worth` begins
    cdef double threshold, lead_time, longest
    cdef double usual_gross  # of a whole cycle under the reviews

    # The machine.
    cdef const Int[::1] stock
    cdef Int* left
    cdef Int sold_out, sold
    cdef double filled, next_review, next_visit
    cdef bint called
    cdef double visits, gross, gross_at_fill
    cdef Int lost

    cdef Int* order  # scratch
    cdef double* share_left

    def __init__(self, const double[::1] time, const Int[::1] product, const double[::1] margin, double end):
        self.time, self.product, self.margin, self.end = time, product, margin, end
        self.left = self.ints(margin.shape[0])
        self.order = self.ints(margin.shape[0])
        self.share_left = self.floats(margin.shape[0])

    def play(self, const Int[::1] stock, *, Int sellouts, double lead_time, double longest):
        """The gross profit, the visits and the lost sales, with visits on sell-outs or on a schedule."""
        self.sellouts, self.review = sellouts, INFINITY
        self.stock, self.lead_time, self.longest = stock, lead_time, longest
        with nogil:
            self.run()
        return self.gross, self.visits, self.lost

    def play_rule(
        self, const Int[::1] stock, *, const double[::1] worth, const Int[::1] first, double threshold, double review,
        double lead_time, double longest, double usual_gross,
    ):
        """The same, with visits called at reviews of the stock. A cycle earns `usual_gross` on average."""
        self.sellouts, self.review = 0, review
        self.worth, self.first, self.threshold = worth, first, threshold
        self.usual_gross = usual_gross
        self.stock, self.lead_time, self.longest = stock, lead_time, longest
        with nogil:
            self.run()
        return self.gross, self.visits, self.lost

    cdef void run(self) noexcept nogil:
        cdef Int k
        self.visits = self.gross = 0
        self.lost = 0
        self.fill(0)
        for k in range(self.time.shape[0]):
            self.advance(self.time[k])
            self.sell(self.product[k], self.time[k])
        self.advance(self.end)
        self.visits += self.share_used()

    cdef void fill(self, double now) noexcept nogil:
        cdef Int i
        for i in range(self.stock.shape[0]):
            self.left[i] = self.stock[i]
        self.sold_out = self.sold = 0
        self.called = False
        self.filled, self.gross_at_fill = now, self.gross
        self.next_visit = now + self.longest
        # With a lead time, a full machine can be due at once.
        self.next_review = now if self.review < INFINITY and self.lead_time else now + self.review

    cdef void advance(self, double now) noexcept nogil:
        # Makes the reviews and the visits up to now.
        cdef double idle_cycles
        while min(self.next_review, self.next_visit) <= now:
            if self.next_review < self.next_visit:
                if self.worth_of(self.left) <= self.threshold:
                    self.call(self.next_review)
                else:
                    self.next_review += self.review
                continue
            self.visits += 1
            self.fill(self.next_visit)
            if self.review == INFINITY and self.next_visit <= now:  # counted at once, however short the interval
                idle_cycles = max(floor((now - self.filled) / self.longest), 1.0)
                self.visits += idle_cycles
                self.fill(min(self.filled + idle_cycles * self.longest, now))
                break

    cdef void sell(self, Int i, double now) noexcept nogil:
        if not self.left[i]:
            self.lost += self.stock[i] > 0
            return
        self.left[i] -= 1
        self.sold += 1
        self.gross += self.margin[i]
        if not self.left[i]:
            self.sold_out += 1
            if self.sold_out == self.sellouts:
                self.call(now)

    cdef void call(self, double now) noexcept nogil:
        self.next_visit = min(self.next_visit, now + self.lead_time)
        self.next_review = INFINITY
        self.called = True

    cdef double worth_of(self, const Int* units) noexcept nogil:
        cdef double total = 0
        cdef Int i
        for i in range(self.stock.shape[0]):
            total += self.worth[self.first[i] + units[i]]
        return total

    cdef double share_used(self) noexcept nogil:
        cdef double age = self.end - self.filled, length = self.next_visit - self.filled
        if not age:
            return 0
        if not self.called:
            length = min(length, self.length_by_sales(age))
        return age / length

    cdef double length_by_sales(self, double age) noexcept nogil:
        # Of a cycle whose visit has not been called, if its sales keep the pace that they have had.
        cdef double soonest
        cdef Int i, units = 0
        if self.sellouts:
            return time_for_all(age, self.share_toward_sellouts()) + self.lead_time
        if self.review < INFINITY:
            # The worth of waiting hardly falls until a cycle is nearly over, so the margin earned measures the pace.
            soonest = self.next_review - self.filled + self.lead_time
            if self.worth_of(self.left) <= self.threshold:
                return soonest
            return max(time_for_all(age, (self.gross - self.gross_at_fill) / self.usual_gross), soonest)
        if self.longest < INFINITY:
            return self.longest
        for i in range(self.stock.shape[0]):  # no visit is ever due, but the load that was sold took one to bring
            units += self.stock[i]
        return time_for_all(age, self.sold / <double> max(units, 1))

    cdef double share_toward_sellouts(self) noexcept nogil:
        # The share sold of the product that would be the last of the sell-outs that call a visit.
        cdef Int i, count = self.stock.shape[0]
        for i in range(count):
            self.order[i] = i
            self.share_left[i] = self.left[i] / <double> self.stock[i] if self.stock[i] else 1.0
        sort_by(self.order, count, self.share_left)
        return 1 - self.share_left[self.order[min(self.sellouts, count) - 1]]
