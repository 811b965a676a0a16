"""The move gains of the policies that let products run out."""

cimport cython
from libc.string cimport memcpy

from vmcol._core.base.budget cimport Budget
from vmcol._core.base.common cimport BLOCK, Int, fill
from vmcol._core.base.space cimport Space
from vmcol._core.exact.periodic cimport sold_by
from vmcol._core.exact.quadrature cimport MAX_ORDER
from vmcol._core.search.gains cimport Gains, entering, profit_rate
from vmcol._core.search.walk cimport NONE
from vmcol._core.vector.kernels cimport Row, simd


@cython.final
cdef class LostSales(Gains):
    """A visit a lead time after the j-th sell-out. A row is G(t), G(t + L), and the units sold by L.

    The interval and the margin earned in it are linear in each product's row, with coefficients that come from
    tallies of the sell-outs among the products before it and after it. So a move costs a few dot products.
    """

    cdef Int depth, size  # of a tally
    cdef double* before  # [k]: the changed product and those before place k, as chances of exactly so many sell-outs
    cdef double* after  # [k]: the products from place k on, as chances of at most so many
    cdef bint unchanged_before, unchanged_after  # whether those tallies are of the state itself
    cdef double early  # the margin earned in the first L of a cycle

    def __init__(self, Space space, Budget budget, Int nodes, double reach):
        cdef Int most = min(space.products, space.columns) + 1
        self.allocate(space, budget, nodes, reach, 2 * nodes + BLOCK)
        self.depth, self.size = space.sellouts, 2 * space.sellouts * nodes
        self.before, self.after = self.floats(most * self.size), self.floats(most * self.size)
        self.pair_work, self.held_work = nodes * (0.9 + 0.15 * self.depth), nodes * (0.2 + 0.5 * self.depth)

    cdef void tabulate(self, double rate, Int stock, double* row) noexcept nogil:
        cdef double later[MAX_ORDER]
        cdef double alive, lead = self.space.lead_time
        cdef Int k
        for k in range(self.nodes):
            later[k] = self.grid.time[k] + lead
        simd.survival(stock, rate, self.grid.time, self.nodes, row)
        simd.survival(stock, rate, later, self.nodes, row + self.nodes)
        row[2 * self.nodes] = sold_by(stock, rate, lead, &alive) if lead and stock else 0.0

    cdef inline Row held_row(self, Int k) noexcept nogil:
        return self.held_rows + k * self.tables.width

    cdef inline double early_margin(self, Int i) noexcept nogil:
        return self.space.margin[i] * self.held_row(self.place[i])[2 * self.nodes] if self.stock[i] else 0.0

    cdef inline void add(self, const double* tally, Int i, Int stock, Row row, double* out) noexcept nogil:
        cdef double revenue = self.rate[i] * self.space.margin[i] if stock else 0.0
        simd.tally(tally, row, row + self.nodes, revenue, self.depth, self.nodes, out)

    cdef void tally_after(self, Int changed) noexcept nogil:
        cdef Int k
        cdef double* none_after = self.after + self.held * self.size
        for k in range(self.depth):  # no products: certainly at most k sell-outs, and no earnings
            fill(none_after + 2 * k * self.nodes, self.nodes, 1)
            fill(none_after + (2 * k + 1) * self.nodes, self.nodes, 0)
        for k in range(self.held - 1, -1, -1):
            self.pass_on(self.after + (k + 1) * self.size, k, changed, self.after + k * self.size)
        self.unchanged_after = changed == NONE

    cdef void tally_before(self, Int changed, Int stock, Row row) noexcept nogil:
        cdef Int k
        fill(self.before, self.size, 0)
        fill(self.before, self.nodes, 1)
        if stock:
            self.add(self.before, changed, stock, row, self.before)
        for k in range(self.held):
            self.pass_on(self.before + k * self.size, k, changed, self.before + (k + 1) * self.size)
        self.unchanged_before = changed == NONE

    cdef void tally_state(self) noexcept nogil:
        if not self.unchanged_after:
            self.tally_after(NONE)
        if not self.unchanged_before:
            self.tally_before(NONE, 0, NULL)

    cdef inline void pass_on(self, const double* tally, Int k, Int changed, double* out) noexcept nogil:
        if self.holder[k] == changed:
            memcpy(out, tally, self.size * sizeof(double))
        else:
            self.add(tally, self.holder[k], 1, self.held_row(k), out)

    cdef double load(self) noexcept nogil:
        cdef Int k
        cdef double interval = self.space.lead_time, earned = 0
        self.tally_after(NONE)
        self.unchanged_before = False
        cdef Row whole = self.after + 2 * (min(self.depth, self.held) - 1) * self.nodes
        self.early = 0
        for k in range(self.held):
            self.early += self.early_margin(self.holder[k])
        for k in range(self.nodes):
            self.curve[k] = whole[k]
            interval += self.grid.weight[k] * whole[k]
            earned += self.grid.weight[k] * whole[self.nodes + k]
        return (self.early + earned - self.space.visit_cost) / interval

    cdef void combine(self, Int product, Int stock, Row row, double* profit) noexcept nogil:
        cdef double early = self.early - self.early_margin(product) + self.space.margin[product] * row[2 * self.nodes]
        self.tally_before(product, stock, row)
        self.tally_after(product)
        self.add_candidates(self.held + entering(self, product, stock), early, profit)

    cdef void combine_alone(self, double* profit) noexcept nogil:
        self.tally_state()
        self.add_candidates(self.held, self.early, profit)

    cdef void add_candidates(self, Int held, double early, double* profit) noexcept nogil:
        cdef double others[4 * MAX_ORDER]
        cdef double margin
        cdef Int k, i, sellouts
        cdef Int joined_for = NONE  # the sell-outs for which `others` holds every stocked product
        for k in range(self.candidates):
            i = self.candidate[k]
            sellouts = min(self.depth, held + entering(self, i, self.candidate_stock[k]))
            if self.stock[i]:
                self.join_without(self.place[i], sellouts, others)
                joined_for = NONE
            elif joined_for != sellouts:
                self.join_without(self.held, sellouts, others)
                joined_for = sellouts
            margin = self.space.margin[i] if self.candidate_stock[k] else 0.0
            profit[k] = self.complete(others, early - self.early_margin(i), self.rate[i], margin, self.candidate_row[k])

    cdef double with_extra(self, double rate, double margin, Row row) noexcept nogil:
        cdef double others[4 * MAX_ORDER]
        self.tally_state()
        self.join_without(self.held, min(self.depth, self.held), others)
        return self.complete(others, self.early, rate, margin, row)

    cdef inline void join_without(self, Int place, Int sellouts, double* out) noexcept nogil:
        cdef Row after = self.after + min(place + 1, self.held) * self.size
        simd.join(self.before + place * self.size, after, sellouts, self.nodes, out)

    cdef inline double complete(self, Row others, double early, double rate, double margin, Row row) noexcept nogil:
        # The profit of the others, who earn `early` in the lead time, together with a product that has this row.
        cdef double sums[3]
        simd.complete(others, row, self.grid.weight, self.nodes, sums)
        cdef double earned = early + sums[1] + margin * (row[2 * self.nodes] + rate * sums[2])
        return profit_rate(earned, self.space.visit_cost, self.space.lead_time + sums[0])
