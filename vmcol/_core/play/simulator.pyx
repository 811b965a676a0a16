"""A sale-by-sale simulation. It shares no formula with the evaluator: it only draws customers and counts."""

cimport cython
from libc.stdint cimport uint64_t

from vmcol._core.base.arena cimport Arena
from vmcol._core.base.budget cimport Budget
from vmcol._core.base.common cimport Int, random_below, random_bits, random_share
from vmcol._core.vector.kernels cimport simd
from vmcol._core.base.space cimport Space

cdef enum:
    BATCH = 512  # customers drawn at a time, so that the logarithms are vectorised
    NOBODY = -1


cdef struct Chooser:
    # Walker's alias method: a uniform slot gives its first product up to a threshold, and else its second.
    Int slots
    double rate  # of all its products
    Int* product  # two for each slot
    uint64_t* threshold  # out of 2³²


cdef inline Int pick(const Chooser* chooser, uint64_t* state) noexcept nogil:
    # The high half of a 64-bit draw picks the slot, and the low half the product.
    cdef uint64_t bits = random_bits(state), slot = ((bits >> 32) * <uint64_t> chooser.slots) >> 32
    return chooser.product[2 * slot + ((bits & 0xFFFFFFFFULL) >= chooser.threshold[slot])]


@cython.final
cdef class Simulator(Arena):
    cdef Space space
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

    def __init__(self, Space space not None, const Int[::1] stock, uint64_t seed, Budget budget not None):
        cdef Int i, c
        self.space, self.stock, self.budget, self.drawn = space, stock, budget, BATCH
        self.state = random_bits(&seed)
        self.left, self.served = self.ints(space.products), self.ints(space.categories)
        self.within = <Chooser*> self.take(space.categories * sizeof(Chooser))
        members = [[] for _ in range(space.categories)]
        for i in range(space.products):
            if space.rate[i] > 0:
                members[space.category[i]].append(i)
                self.served[space.category[i]] |= stock[i] > 0
        for c in range(space.categories):
            self.make_chooser(members[c], &self.within[c])
        # Customers who can neither buy nor switch change nothing, so they are not drawn.
        arriving = [i for c in range(space.categories) if self.served[c] for i in members[c]]
        self.make_chooser([i for i in arriving if stock[i] or space.substitution], &self.everyone)

    cdef int make_chooser(self, list products, Chooser* chooser) except -1:
        cdef Int i, slot, donor
        chooser.slots, chooser.rate = len(products), sum([self.space.rate[i] for i in products])
        chooser.product, chooser.threshold = self.ints(2 * chooser.slots), <uint64_t*> self.ints(chooser.slots)
        share = [self.space.rate[i] * chooser.slots / chooser.rate for i in products]
        small, large = [], []
        for slot, i in enumerate(products):
            chooser.product[2 * slot] = chooser.product[2 * slot + 1] = i
            (small if share[slot] < 1 else large).append(slot)
        while small and large:
            slot, donor = small.pop(), large.pop()
            chooser.threshold[slot], chooser.product[2 * slot + 1] = round(share[slot] * 2 ** 32), products[donor]
            share[donor] -= 1 - share[slot]
            (small if share[donor] < 1 else large).append(donor)
        return 0

    cdef int draw(self) except -1 nogil:
        # The next customers: the wait before each, and the stocked product that they end up asking for, if any.
        cdef uint64_t state = self.state
        cdef Int k, i
        for k in range(BATCH):
            self.wait[k] = random_share(&state)
            self.wish[k] = pick(&self.everyone, &state)
        simd.log(self.wait, BATCH, self.wait)
        for k in range(BATCH):
            self.wait[k] *= -1 / self.everyone.rate
        for k in range(BATCH if self.space.substitution else 0):
            i = self.wish[k]
            while i != NOBODY and not self.stock[i]:
                if random_share(&state) <= self.space.substitution:
                    i = pick(&self.within[self.space.category[i]], &state)
                else:
                    i = NOBODY
                if random_below(&state, 4096) == 0:  # with δ = 1 and little on offer this can go on for long
                    self.budget.spend(4096 * 5)
            self.wish[k] = i
        self.state, self.drawn = state, 0
        return self.budget.spend(BATCH * 5)

    def run(
        self, double horizon, double interval, Int[::1] sold, Int[::1] asked, Int[::1] sold_out,
        double[::1] trace_time, Int[::1] trace_product,
    ):
        """Runs whole cycles until `horizon` has passed. `interval` is the longest between visits.

        Adds to each product's counts. Traces the first sales and visits that fit, a visit as product −1. Returns the
        cycles, the events traced, a cycle's mean profit and length, and their summed squared and crossed deviations.
        """
        cdef Space space = self.space
        cdef Int i, k, missing, cycles = 0, traced = 0, room = trace_time.shape[0], selling = 0
        cdef Int* left = self.left
        cdef double now = 0, clock, visit, earned
        cdef double profit = 0, length = 0, profits = 0, crossed = 0, lengths = 0, extra_profit, extra_length
        with nogil:
            for i in range(space.products):
                selling += self.stock[i] > 0
            while now < horizon:
                for i in range(space.products):
                    left[i] = self.stock[i]
                clock, visit, k = 0.0, interval, self.drawn
                missing = -1 if space.periodic else min(space.sellouts, selling)  # sell-outs until a visit is called
                while selling:
                    if k == BATCH:
                        self.draw()
                        k = 0
                    clock, i = clock + self.wait[k], self.wish[k]
                    k += 1
                    if clock > visit:  # waits have no memory, so this customer can be forgotten
                        break
                    if i == NOBODY:
                        continue
                    left[i] -= 1
                    if traced < room and left[i] >= 0:
                        trace_time[traced], trace_product[traced] = now + clock, i
                        traced += 1
                    if left[i] == 0:
                        missing -= 1
                        if missing == 0:
                            visit = min(visit, clock + space.lead_time)
                self.drawn, earned = k, -space.visit_cost
                for i in range(space.products):
                    asked[i] += self.stock[i] - left[i]
                    sold[i] += self.stock[i] - max(left[i], 0)
                    sold_out[i] += left[i] <= 0 < self.stock[i]
                    earned += space.margin[i] * (self.stock[i] - max(left[i], 0))
                now, cycles = now + visit, cycles + 1
                if traced < room:
                    trace_time[traced], trace_product[traced] = now, NOBODY
                    traced += 1
                extra_profit, extra_length = earned - profit, visit - length  # Welford's running moments
                profit, length = profit + extra_profit / cycles, length + extra_length / cycles
                profits += extra_profit * (earned - profit)
                crossed += extra_profit * (visit - length)
                lengths += extra_length * (visit - length)
                self.budget.spend(2 * space.products)
        return cycles, traced, profit, length, profits, crossed, lengths
