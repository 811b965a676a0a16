"""The move gains of a schedule."""

cimport cython
from libc.math cimport INFINITY, pow

from vmcol._core.base.budget cimport Budget
from vmcol._core.base.common cimport BLOCK, Int, fill
from vmcol._core.base.space cimport Space
from vmcol._core.base.tails cimport empty_from
from vmcol._core.exact.periodic cimport best_interval, units_sold
from vmcol._core.exact.quadrature cimport MAX_ORDER
from vmcol._core.search.gains cimport Gains
from vmcol._core.vector.kernels cimport Row, simd

cdef double SOLD_OUT_DEPTH = 40  # a stock counts as sold when any is left with a chance below e^(−this)


@cython.final
cdef class Scheduled(Gains):
    """A visit every T. Profit is a sum over products. A row is the sales rate at each T that is considered.

    Where T is free, the nodes are intervals around the state's best, and a move is scored at the best of them.
    """

    cdef double* profits  # at each node
    cdef double* changes  # that each candidate makes to them
    cdef double* held_margin
    cdef double endless  # an interval in which anything sells out

    def __init__(self, Space space, Budget budget, Int nodes, double reach):
        cdef Int i
        nodes = nodes if space.longest == INFINITY else BLOCK
        self.allocate(space, budget, nodes, reach, nodes)
        self.profits, self.changes = self.floats(nodes), self.floats(space.products * nodes)
        self.held_margin = self.floats(space.products)
        self.pair_work = 3 + nodes / 8.0
        for i in range(space.products):
            if space.rate[i]:
                self.endless = max(self.endless, empty_from(space.fresh[i], space.rate[i], SOLD_OUT_DEPTH))

    cdef int follow_state(self) except -1 nogil:
        cdef Int k
        cdef double centre = self.space.longest, spread = 1
        if self.grid.order:
            self.fetch()
            if centre < INFINITY or self.well_centred():
                return 0
        if centre == INFINITY:
            for k in range(self.held):
                self.held_margin[k] = self.space.margin[self.holder[k]]
            centre = best_interval(
                self.held_stock, self.held_rate, self.held_margin, self.held, self.space.visit_cost, self.budget
            )
            if centre < INFINITY:
                spread = 1 + 4 * self.reach
            else:  # no interval pays, so one very long one steers the search toward the most valuable load
                centre = self.endless
        self.grid.order = self.nodes
        for k in range(self.nodes):
            self.grid.time[k] = centre * pow(spread, <double> k / self.nodes - 0.5)
        self.tables.clear()
        return self.fetch()

    cdef bint well_centred(self) noexcept nogil:
        # Whether the state makes a profit, and does best in the middle half of the grid.
        cdef Int k, best = 0
        for k in range(self.nodes):
            if self.profits[k] > self.profits[best]:
                best = k
        return self.profit > 0 and self.nodes // 4 <= best < 3 * self.nodes // 4

    cdef void tabulate(self, double rate, Int stock, double* row) noexcept nogil:
        cdef double alive[MAX_ORDER]
        units_sold(stock, rate, self.grid.time, self.nodes, row, alive)
        simd.divide(row, self.grid.time, self.nodes, row)

    cdef double load(self) noexcept nogil:
        cdef Int k, nodes = self.nodes
        cdef double best = -INFINITY
        for k in range(nodes):
            self.profits[k] = -self.space.visit_cost / self.grid.time[k]
        for k in range(self.held):
            simd.add(self.profits, self.space.margin[self.holder[k]], self.held_rows + k * nodes, nodes, self.profits)
        for k in range(nodes):
            best = max(best, self.profits[k])
        return best

    cdef inline void change(self, Row base, Int i, Row row, double* out) noexcept nogil:
        simd.add(base, self.space.margin[i], row, self.nodes, out)
        if self.stock[i]:
            simd.add(out, -self.space.margin[i], self.held_rows + self.place[i] * self.nodes, self.nodes, out)

    cdef void prepare(self) noexcept nogil:
        cdef Int k
        cdef double* change
        for k in range(self.candidates):
            change = self.changes + k * self.nodes
            fill(change, self.nodes, 0)
            self.change(change, self.candidate[k], self.candidate_row[k], change)

    cdef void combine(self, Int product, Int stock, Row row, double* profit) noexcept nogil:
        cdef double changed[MAX_ORDER]
        self.change(self.profits, product, row, changed)
        simd.peaks(changed, self.changes, self.candidates, self.nodes, profit)

    cdef void combine_alone(self, double* profit) noexcept nogil:
        simd.peaks(self.profits, self.changes, self.candidates, self.nodes, profit)
