"""The steps of a proof: list options, price them, strike out the hopeless, tabulate the rest, and branch."""

cimport cython
from libc.math cimport INFINITY

from vmcol._core.bounds.bound cimport Bound
from vmcol._core.base.budget cimport Budget
from vmcol._core.base.common cimport Int
from vmcol._core.search.engine cimport Engine
from vmcol._core.search.incumbent cimport Incumbent
from vmcol._core.proof.knapsack cimport Knapsack
from vmcol._core.proof.menu cimport Menu
from vmcol._core.proof.prices cimport Prices
from vmcol._core.proof.tree cimport Tree

cdef double MEMORY = 60e6  # bytes for the menu's values, and twice as many for the table
cdef double ROUNDING = 1e-10  # added to every bound, relative to the scale; the evaluator is good to about 1e-12
cdef Int SAMPLES = 40  # lanes whose best allocations are tried as starts


@cython.final
cdef class Proof:
    cdef Engine engine
    cdef Budget budget
    cdef Incumbent incumbent
    cdef Bound bound
    cdef Menu menu
    cdef Prices prices
    cdef Knapsack knapsack
    cdef Tree tree
    cdef double ceiling  # nothing earns more
    cdef bint searching

    def __init__(self, Engine engine not None, Bound bound not None, *, bint search=True):
        """Without `search`, only the tree's leaves improve on the engine's incumbent."""
        self.searching = search
        self.engine, self.budget, self.incumbent = engine, engine.budget, engine.incumbent
        self.bound, self.ceiling = bound, INFINITY
        self.menu = Menu(bound, self.budget)
        self.prices = Prices(self.menu)
        self.knapsack = Knapsack(self.prices)
        self.tree = Tree(self.knapsack, self.incumbent)

    @property
    def upper_bound(self):
        return self.ceiling + ROUNDING * self.incumbent.scale

    @property
    def finished(self):
        return self.upper_bound - self.incumbent.profit <= 1e-9 * self.incumbent.scale

    def attempt(self, Int level, double work, bint last):
        """Tries for a proof with a bound of this level, and lowers the upper bound as far as the work allows.

        Unless this is the last try, the tree gets only a few times the work that its bound took. Returns whether the
        bound, and not a lack of work to make it, held the proof back, so that a higher level may help.
        """
        cdef double end = self.budget.work + work, target, began, cost, gained
        cdef bint planted
        with nogil:
            while True:
                began, target = self.budget.work, self.incumbent.target
                planted = self.plant(level, end)
                cost = self.budget.work - began
                if not planted or self.search(target, min(cost / 8, end - self.budget.work)):
                    break
                if self.searching:
                    self.follow_lanes()
                # A much better incumbent makes a much better bound. An anchored bound must be made again after any
                # improvement, which is Dinkelbach's method.
                gained = self.incumbent.target - target
                if gained <= (0.0 if self.bound.anchored else 0.3 * (self.ceiling - target)):
                    self.narrow(end if last else min(end, self.budget.work + 3 * cost))
                    if not self.bound.anchored or self.incumbent.target == target:
                        break
                if self.budget.work > end:
                    break
        return planted or self.budget.work < end

    def planted_tree(self, Int level):
        """The tree before any branching, or None if there is none. For tests of the bound."""
        return self.tree if self.plant(level, 1e12) else None

    cdef int lower_ceiling(self, double ceiling) except -1 nogil:
        self.ceiling = min(self.ceiling, ceiling)
        self.budget.steps += 1
        self.budget.record(self.incumbent.profit, self.ceiling + ROUNDING * self.incumbent.scale)
        return self.budget.report()

    cdef int plant(self, Int level, double end) except -1 nogil:
        # Makes the menu and the table for the incumbent's target. Returns whether there is a tree to search.
        cdef double target = self.incumbent.target, room
        cdef bint fresh = True
        if self.budget.stopped:
            return False
        self.incumbent.evaluate(self.incumbent.allocation)
        self.bound.fit(self.incumbent.cycle, target, level)
        room = min(MEMORY / sizeof(double), (end - self.budget.work) / (6 + 2 * self.menu.resources))
        room = max(room / self.bound.lanes, 4.0 * self.menu.space.products)
        self.menu.choose_listed(self.incumbent.allocation, 1.3 + 0.5 * level, room)
        while fresh or self.menu.any_coarse():
            if not fresh and (self.budget.work > end or not self.menu.widen(room)):
                return False
            self.menu.build()
            if self.budget.stopped:
                return False
            if fresh:
                self.prices.begin()
            else:
                self.prices.refresh()
            if not self.relax(target, end):
                return False
            fresh = False
        if not self.knapsack.build(2 * MEMORY, (end - self.budget.work) / 2):
            self.lower_ceiling(target)
        elif not self.budget.stopped:
            self.tree.plant()
            self.lower_ceiling(self.bound.ceiling(self.tree.root(), target, self.incumbent.scale))
        return self.ceiling > target and not self.budget.stopped

    cdef int relax(self, double target, double end) except -1 nogil:
        # Improves the prices and strikes out options, in turn, until few are left or neither step gains much.
        # Returns whether anything may still beat the target.
        cdef Int turn, left = 0, before
        cdef double gap = INFINITY, gap_before
        for turn in range(2 + 2 * self.menu.resources):
            self.prices.improve(3 + 2 * self.menu.resources)
            gap_before, before = gap, left
            gap = self.bound.ceiling(self.prices.sums, target, self.incumbent.scale) - target
            left = self.prices.eliminate(target) if gap > 0 else 0
            self.lower_ceiling(target + gap if left else target)
            if left < 2.5 * self.menu.space.products or self.budget.stopped or self.budget.work > end:
                break
            if left > 0.9 * before and gap >= 0.9 * gap_before and turn:
                break
        return left and not self.budget.stopped

    cdef int search(self, double level, double work) except -1 nogil:
        cdef bint finished = self.tree.search(level, work)
        if finished:
            self.lower_ceiling(max(level, self.incumbent.target))
        return finished

    cdef int narrow(self, double end) except -1 nogil:
        # Rules out ever lower profits. The tree grows fast as the level falls, so the early passes cost little. They
        # find the best allocations first, and leave a bound behind if the work runs out.
        cdef double step = (self.ceiling - self.incumbent.target) / 16, level, began, last = 0
        while self.ceiling > self.incumbent.target:
            level, began = self.ceiling - step, self.budget.work
            if self.bound.anchored or not self.incumbent.target < level < self.ceiling:
                level = self.incumbent.target
            if not self.search(level, end - began):
                break
            step *= 2 if self.budget.work - began < 2 * last + 1e5 else 1
            last = self.budget.work - began
        return 0

    cdef int follow_lanes(self) except -1 nogil:
        # The allocations that are best in single lanes are often near the optimum, wherever the incumbent is.
        cdef Int k
        for k in range(min(SAMPLES, self.bound.lanes)):
            if not self.budget.stopped and self.tree.follow(k * 7919 % self.bound.lanes):  # a prime spreads them
                self.engine.tabu.restart(self.tree.allocation)
        self.engine.tabu.restart(self.incumbent.allocation)
        self.engine.search.climb(self.engine.tabu.best, 1)
        return self.incumbent.offer(self.engine.tabu.best)
