"""Branching on stocks, with the Lagrangian dual solved again at each node."""

cimport cython

from vmcol._core.bounds.bound cimport Bound
from vmcol._core.proof.knapsack cimport Knapsack

cdef Int NOBODY = -1
cdef Int MOST_DEPTH = 200  # of branches, which bounds the memory. Below it, trees do the rest.
cdef double TABLE_MEMORY = 20e6  # bytes
cdef double PROGRESS = 0.8  # the dual is solved again while fixing cuts the open options to this share


@cython.final
cdef class StockNode:
    def __init__(self, Bound bound not None, Incumbent incumbent not None, Int depth=0, double table_share=3):
        self.budget, self.incumbent, self.depth = incumbent.cycle.budget, incumbent, depth
        self.table_share = table_share
        self.choices = ChoiceSets(bound, self.budget)
        self.dual = LagrangianDual(self.choices)
        self.fixing = ReducedCostFixing(self.dual)
        self.tree = Tree(Knapsack(self.dual), incumbent)

    cdef int copy(self, LagrangianDual parent) except -1 nogil:
        self.choices.copy_exact(parent.choices)
        return self.dual.borrow(parent)

    cdef int search(self, double cutoff, const Int* likely_stock, double end) except -1 nogil:
        cdef double began = self.budget.work, table_work
        if not self.reduce(cutoff, likely_stock, end):
            return True
        if self.budget.stopped or self.budget.work > end:
            return False
        table_work = self.table_share * (self.budget.work - began)
        cdef Int product = self.branching_product()
        if product != NOBODY and not self.tree.knapsack.exact_within(TABLE_MEMORY, table_work):
            return self.branch(product, cutoff, likely_stock, end)
        if not self.tree.knapsack.build(TABLE_MEMORY, table_work):
            return True
        if self.budget.stopped:
            return False
        self.tree.prepare()
        cdef bint finished = self.tree.search(cutoff, end - self.budget.work)
        self.tree.knapsack.release()
        return finished

    cdef int reduce(self, double cutoff, const Int* likely_stock, double end) except -1 nogil:
        # Returns whether any allocation is left. The parent's multipliers go first, since they cost nothing.
        cdef Int products = self.choices.data.products, before
        cdef double target = max(cutoff, self.incumbent.target)
        cdef Int left = self.fixing.eliminate(target, likely_stock)
        while left and not self.budget.stopped and self.budget.work < end:
            before = left
            self.dual.solve_exactly()
            left = self.fixing.eliminate(target, likely_stock)
            if left - products >= PROGRESS * (before - products):
                break
        return left > 0

    cdef Int branching_product(self) noexcept nogil:
        # The fastest of those whose stock is open, since it bears most on the interval.
        cdef Int i, fastest = NOBODY
        if self.depth < MOST_DEPTH:
            for i in range(self.choices.data.products):
                if self.choices.least_stock(i) < self.choices.most_stock(i):
                    if fastest == NOBODY or self.choices.data.rate[i] > self.choices.data.rate[fastest]:
                        fastest = i
        return fastest

    cdef int branch(self, Int product, double cutoff, const Int* likely_stock, double end) except -1 nogil:
        # Whether the product is in the machine matters most. After that, the range of its stocks is halved.
        cdef Int least = self.choices.least_stock(product), most = self.choices.most_stock(product)
        cdef Int middle = (least + most) // 2 if least else 0
        cdef bint upper = likely_stock[product] > middle
        cdef Int _side
        if self.child is None:
            with gil:
                self.child = StockNode(self.choices.bound, self.incumbent, self.depth + 1, self.table_share)
        for _side in range(2):
            self.budget.steps += 1
            self.budget.report()
            self.child.copy(self.dual)
            if upper:
                self.child.choices.keep_stocks(product, middle + 1, most)
            else:
                self.child.choices.keep_stocks(product, least, middle)
            if not self.child.search(cutoff, likely_stock, end):
                return False
            upper = not upper
        return True
