"""One node as NumPy arrays, so that tests can take each step of the proof alone."""

cimport cython

from vmcol._core.assortments.branching cimport Branch, Branching, Variable
from vmcol._core.assortments.earnings cimport Box, Earnings, Line
from vmcol._core.assortments.formulation cimport Counts, Formulation, Node, Range
from vmcol._core.assortments.nodes cimport Nodes
from vmcol._core.assortments.probing cimport Probing
from vmcol._core.assortments.relaxation cimport Relaxation, Solution
from vmcol._core.base.common cimport Int

import numpy as np


@cython.final
cdef class Inspector:
    """The arrays start as the root's, and may be written to. Each row of `boost`, `level` and `columns` is a range."""

    cdef readonly object boost, level, columns, multipliers
    cdef readonly list pairs, step  # each pair's product and group; each product's units in a level
    cdef readonly Int first_inequality, first_boost_row
    cdef Formulation form
    cdef Earnings earnings
    cdef Relaxation relaxation
    cdef Node node

    def __init__(self, Earnings earnings not None, double shortest, double longest):
        cdef Formulation form = earnings.form
        cdef Nodes nodes = Nodes(form)
        cdef Node* root = nodes.root(Range(shortest, longest), np.inf)
        cdef Int k
        self.form, self.earnings, self.relaxation = form, earnings, Relaxation(earnings)
        self.relaxation.last_work = np.inf
        self.pairs = [(form.pair[k].product, form.pair[k].group) for k in range(form.pairs)]
        self.step = [form.step[k] for k in range(form.data.products)]
        self.first_inequality, self.first_boost_row = form.data.groups, form.limit_rows
        self.boost = np.array([(root.boost[k].low, root.boost[k].high) for k in range(form.data.categories)])
        self.level = np.array([(root.level[k].low, root.level[k].high) for k in range(form.data.products)], np.intc)
        self.columns = np.array([(root.columns[k].low, root.columns[k].high) for k in range(form.pairs)], np.intc)
        self.multipliers = np.zeros((2, form.rows + 1))
        cdef double[:, ::1] boost = self.boost, multipliers = self.multipliers
        cdef int[:, ::1] level = self.level, columns = self.columns
        self.node.interval, self.node.bound = root.interval, root.bound
        self.node.boost, self.node.multipliers = <Range*> &boost[0, 0], &multipliers[0, 0]
        self.node.level, self.node.columns = <Counts*> &level[0, 0], <Counts*> &columns[0, 0]

    @property
    def interval(self):
        return self.node.interval.low, self.node.interval.high

    def lines(self, Int product):
        """The intercept and the slope for each level. The last stands for all higher ones."""
        cdef Int category = self.form.data.category[product], level
        cdef Box box = self.earnings.box(self.node.interval, category, self.node.boost[category])
        cdef Line* lines = self.earnings.lines
        cdef Int last = self.earnings.tabulate_within(&self.node, product, &box, lines)
        return np.array([(lines[level].intercept, lines[level].slope) for level in range(last + 1)])

    def best_option(self, Int product):
        """What the knapsack finds for the shortest interval and the lowest boost."""
        cdef double floor[2]
        floor[0] = floor[1] = -np.inf
        self.relaxation.set_node(&self.node)
        cdef const Line* lines = self.relaxation.lines_of(product)
        cdef Range boost = self.node.boost[self.form.data.category[product]]
        self.relaxation.knapsack.set_costs(&self.node, product, self.node.multipliers)
        self.relaxation.knapsack.solve(lines, self.relaxation.last_level[product], boost, self.node.interval.low, floor)
        return self.relaxation.knapsack.best[0]

    def narrow_boosts(self):
        return self.form.narrow_boosts(&self.node)

    def lagrangian_bound(self, bint improve):
        """At the multipliers as they are, or at the best that column generation finds from there."""
        return self.relaxation.solve(&self.node, 0.1, -1e300 if improve else np.inf, Solution(self.form))

    def probe(self, double floor):
        """Returns the bound, and narrows the node to what earns more than `floor` if the bound is above that."""
        cdef Probing probing = Probing(self.earnings, self.relaxation.knapsack)
        probing.bound_node(&self.node)
        if self.node.bound > floor:
            probing.narrow_node(floor)
        return self.node.bound

    def restrict(self, Int variable, Int index, double at, bint upper):
        Branching(self.earnings).restrict(&self.node, Branch(<Variable> variable, index, at), upper)
