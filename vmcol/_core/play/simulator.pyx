"""A sale-by-sale simulation. It shares no formula with the evaluator: it only draws customers and counts."""

cimport cython
from libc.math cimport INFINITY, ceil
from libc.stdint cimport uint64_t

from vmcol._core.base.arena cimport Arena
from vmcol._core.base.budget cimport Budget
from vmcol._core.base.common cimport Int, random_below, random_bits, random_share
from vmcol._core.vector.kernels cimport simd
from vmcol._core.base.problem_data cimport ProblemData

cdef enum:
    BATCH = 512  # customers drawn at a time, so that the logarithms are vectorised
    NOBODY = -1  # in place of a product: a customer who leaves, or in a trace a visit
    REPICKS = 4096  # by switching customers between looks for Ctrl-C, on average
    DRAW_WORK = 5


cdef struct Chooser:
    # Walker's alias method: a uniform slot gives its first product up to a threshold, and else its second.
    Int slots
    double rate  # of all its products
    Int* product  # two for each slot
    uint64_t* threshold  # out of 2³²


cdef inline Int pick(const Chooser* chooser, uint64_t* state) noexcept nogil:
    # The high half of a 64-bit draw picks the slot, and the low half the product.
    cdef uint64_t bits = random_bits(state)
    cdef uint64_t slot = ((bits >> 32) * <uint64_t> chooser.slots) >> 32
    cdef bint second = (bits & 0xFFFFFFFFULL) >= chooser.threshold[slot]
    return chooser.product[2 * slot + second]


@cython.final
cdef class Simulator(Arena):
    cdef ProblemData data
    cdef Budget budget
    cdef const Int[::1] stock
    cdef uint64_t state
    cdef Chooser everyone
    cdef Chooser* within  # each category
    cdef Int* served  # whether a category has anything in the machine
    cdef Int* left  # units, which go below zero to count the customers who are lost
    cdef Int drawn
    cdef double wait[BATCH]
    cdef Int wish[BATCH]

    cdef double now  # when the current cycle began
    cdef double[::1] trace_time
    cdef Int[::1] trace_product
    cdef Int traced, trace_room

    # A rule that calls the visits in place of the policy, as `vmcol.model.visit_rule.Trigger` describes it.
    cdef bint ruled
    cdef const double[::1] worth
    cdef const Int[::1] start
    cdef double threshold, review, lead_time

    def __init__(self, ProblemData data not None, const Int[::1] stock, uint64_t seed, Budget budget not None):
        cdef Int i, c
        self.data, self.stock, self.budget, self.drawn = data, stock, budget, BATCH
        self.state = random_bits(&seed)
        self.left, self.served = self.ints(data.products), self.ints(data.categories)
        self.within = <Chooser*> self.take(data.categories * sizeof(Chooser))
        members = [[] for _ in range(data.categories)]
        for i in range(data.products):
            if data.rate[i] > 0:
                members[data.category[i]].append(i)
                if stock[i] > 0:
                    self.served[data.category[i]] = True
        for c in range(data.categories):
            self.make_chooser(members[c], &self.within[c])
        # Customers who can neither buy nor switch change nothing, so they are not drawn.
        arriving = [i for c in range(data.categories) if self.served[c] for i in members[c]]
        self.make_chooser([i for i in arriving if stock[i] or data.substitution], &self.everyone)

    cdef int make_chooser(self, list products, Chooser* chooser) except -1:
        cdef Int i, slot, donor
        chooser.slots, chooser.rate = len(products), sum([self.data.rate[i] for i in products])
        chooser.product, chooser.threshold = self.ints(2 * chooser.slots), <uint64_t*> self.ints(chooser.slots)
        share = [self.data.rate[i] * chooser.slots / chooser.rate for i in products]
        small, large = [], []
        for slot, i in enumerate(products):
            chooser.product[2 * slot] = chooser.product[2 * slot + 1] = i
            if share[slot] < 1:
                small.append(slot)
            else:
                large.append(slot)
        while small and large:
            slot, donor = small.pop(), large.pop()
            chooser.threshold[slot] = round(share[slot] * 2 ** 32)
            chooser.product[2 * slot + 1] = products[donor]
            share[donor] -= 1 - share[slot]
            if share[donor] < 1:
                small.append(donor)
            else:
                large.append(donor)
        return 0

    cdef int draw(self) except -1 nogil:
        # The next customers: the wait before each, and the stocked product that they end up asking for, if any.
        cdef uint64_t state = self.state
        cdef Int k
        for k in range(BATCH):
            self.wait[k] = random_share(&state)
            self.wish[k] = pick(&self.everyone, &state)
        simd.log(self.wait, BATCH, self.wait)
        for k in range(BATCH):
            self.wait[k] *= -1 / self.everyone.rate
        if self.data.substitution:
            for k in range(BATCH):
                self.switch(&self.wish[k], &state)
        self.state, self.drawn = state, 0
        return self.budget.spend(BATCH * DRAW_WORK)

    cdef int switch(self, Int* wish, uint64_t* state) except -1 nogil:
        # A customer whose product is not offered picks again or leaves, until they find one that is.
        while wish[0] != NOBODY and not self.stock[wish[0]]:
            if random_share(state) <= self.data.substitution:
                wish[0] = pick(&self.within[self.data.category[wish[0]]], state)
            else:
                wish[0] = NOBODY
            if random_below(state, REPICKS) == 0:  # with δ = 1 and little on offer this can go on for long
                self.budget.spend(REPICKS * DRAW_WORK)
        return 0

    def follow(self, const double[::1] worth, const Int[::1] start, double threshold, double review, double lead_time):
        """From now on a visit is called at the first review at which the stock's worth is at most the threshold."""
        self.ruled = True
        self.worth, self.start, self.threshold = worth, start, threshold
        self.review, self.lead_time = review, lead_time

    def run(
        self, double horizon, double interval, Int[::1] sold, Int[::1] asked, Int[::1] sold_out,
        double[::1] trace_time, Int[::1] trace_product,
    ):
        """Runs whole cycles until `horizon` has passed. `interval` is the longest between visits.

        Adds to each product's counts. Traces the first sales and visits that fit, a visit as product −1. Returns the
        cycles, the events traced, a cycle's mean profit and length, and their summed squared and crossed deviations.
        """
        cdef ProblemData data = self.data
        cdef Int i, units, cycles = 0, selling = 0
        cdef double visit, earned
        cdef double profit = 0, length = 0, profits = 0, crossed = 0, lengths = 0, extra_profit, extra_length
        self.trace_time, self.trace_product = trace_time, trace_product
        self.now, self.traced, self.trace_room = 0, 0, trace_time.shape[0]
        with nogil:
            for i in range(data.products):
                if self.stock[i] > 0:
                    selling += 1
            while self.now < horizon:
                for i in range(data.products):
                    self.left[i] = self.stock[i]
                visit = self.sell(interval, selling) if selling else interval
                earned = -data.visit_cost
                for i in range(data.products):
                    units = self.stock[i] - max(self.left[i], 0)
                    asked[i] += self.stock[i] - self.left[i]
                    sold[i] += units
                    if self.stock[i] > 0 and self.left[i] <= 0:
                        sold_out[i] += 1
                    earned += data.margin[i] * units
                self.trace(visit, NOBODY)
                self.now += visit
                cycles += 1
                extra_profit, extra_length = earned - profit, visit - length  # Welford's running moments
                profit += extra_profit / cycles
                length += extra_length / cycles
                profits += extra_profit * (earned - profit)
                crossed += extra_profit * (visit - length)
                lengths += extra_length * (visit - length)
                self.budget.spend(2 * data.products)
        return cycles, self.traced, profit, length, profits, crossed, lengths

    cdef double sell(self, double visit, Int selling) except -1 nogil:
        # Serves the customers of one cycle, and returns the time of the visit that ends it: `visit`, or sooner.
        cdef Int* left = self.left
        cdef Int i, k = self.drawn
        cdef Int missing = min(self.data.sellouts, selling)  # sell-outs until a visit is called
        cdef bint on_sellout = not self.ruled and not self.data.periodic
        cdef double clock = 0, next_review = INFINITY
        if self.ruled:
            next_review = 0 if self.lead_time else self.review  # a cycle cannot take no time
        while True:
            if k == BATCH:
                self.draw()
                k = 0
            clock += self.wait[k]
            i = self.wish[k]
            k += 1
            if clock > next_review:  # every review up to this customer sees the same stock
                if self.is_due():
                    visit = min(visit, next_review + self.lead_time)
                    next_review = INFINITY
                else:
                    next_review = ceil(clock / self.review) * self.review
            if clock > visit:  # waits have no memory, so this customer can be forgotten
                break
            if i == NOBODY:
                continue
            left[i] -= 1
            if left[i] >= 0:
                self.trace(clock, i)
            if left[i] == 0 and on_sellout:
                missing -= 1
                if missing == 0:
                    visit = min(visit, clock + self.data.lead_time)
        self.drawn = k
        return visit

    cdef bint is_due(self) noexcept nogil:
        cdef double worth = 0
        cdef Int i
        for i in range(self.data.products):
            worth += self.worth[self.start[i] + max(self.left[i], 0)]
        return worth <= self.threshold

    cdef inline void trace(self, double clock, Int product) noexcept nogil:
        if self.traced < self.trace_room:
            self.trace_time[self.traced] = self.now + clock
            self.trace_product[self.traced] = product
            self.traced += 1
