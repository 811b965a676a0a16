"""The steps of a proof: list options, price them, strike out the hopeless, tabulate the rest, and branch."""

cimport cython
from libc.math cimport INFINITY

from vmcol._core.base.arena cimport Arena
from vmcol._core.base.budget cimport Budget
from vmcol._core.base.common cimport Int
from vmcol._core.bounds.bound cimport Bound
from vmcol._core.proof.knapsack cimport Knapsack
from vmcol._core.proof.menu cimport Menu
from vmcol._core.proof.prices cimport Prices
from vmcol._core.proof.scout cimport Scout
from vmcol._core.proof.sieve cimport Sieve
from vmcol._core.proof.tree cimport Tree
from vmcol._core.search.engine cimport Engine
from vmcol._core.search.incumbent cimport Incumbent

cdef double TOLERANCE = 1e-9  # relative to the scale, within which a plan is optimal
cdef double ROUNDING = 1e-10  # added to every bound, relative to the scale; the evaluator is good to about 1e-12
cdef double MENU_MEMORY = 60e6  # bytes
cdef double TABLE_MEMORY = 120e6

# These only share out the work.
cdef double SLACK = 1.3  # on the stock up to which options are listed exactly,
cdef double SLACK_STEP = 0.5  # and more of it at each level
cdef double LEAST_OPTIONS = 4  # for each product, however little the work
cdef double FEW_OPTIONS = 2.5  # for each product, at which better prices are not worth finding
cdef double MANY_OPTIONS = 4  # for each product, at which a better incumbent is worth looking for
cdef double PROGRESS = 0.9  # a turn of pricing must cut the gap or the options to this share, to earn another
cdef double DIVE_SHARE = 0.3  # of the work on the menu so far
cdef double LARGE_GAIN = 0.3  # of the gap: a better incumbent by this much is worth a new bound
cdef double GLANCE = 1 / 8.0  # of the work that a bound took, for a first look at its tree,
cdef double SECOND_LOOK = 3  # and for the rest of it, unless the attempt is the last
cdef double FIRST_PASSES = 16  # the gap, over the step from one pass of the tree to the next
cdef double CHEAP_PASS = 1e5  # work


@cython.final
cdef class Proof(Arena):
    cdef Budget budget
    cdef Incumbent incumbent
    cdef Bound bound
    cdef Menu menu
    cdef Prices prices
    cdef Sieve sieve
    cdef Knapsack knapsack
    cdef Tree tree
    cdef Scout scout  # None where the search is off
    cdef double ceiling  # nothing earns more
    cdef Int* favourite  # the stocks of the allocation that the bound was fitted to
    cdef double room  # for options, as the work of this attempt allows
    cdef double dived_from  # the target at the last dive

    def __init__(self, Engine engine not None, Bound bound not None, *, bint search=True):
        """Without `search`, only the tree's leaves improve on the engine's incumbent."""
        self.budget, self.incumbent, self.bound = engine.budget, engine.incumbent, bound
        self.ceiling, self.dived_from = INFINITY, -INFINITY
        self.menu = Menu(bound, self.budget)
        self.prices = Prices(self.menu)
        self.sieve = Sieve(self.prices)
        self.knapsack = Knapsack(self.prices)
        self.tree = Tree(self.knapsack, self.incumbent)
        self.scout = Scout(engine) if search else None
        self.favourite = self.ints(bound.space.products)

    @property
    def upper_bound(self):
        return self.ceiling + ROUNDING * self.incumbent.scale

    @property
    def finished(self):
        return self.upper_bound - self.incumbent.profit <= TOLERANCE * self.incumbent.scale

    def attempt(self, Int level, double work, bint last):
        """Tries for a proof with a bound of this level, and lowers the upper bound as far as the work allows.

        Unless this is the last try, the tree gets only a few times the work that its bound took. Returns whether the
        bound, and not a lack of work to make it, held the proof back, so that a higher level may help.
        """
        cdef double end = self.budget.work + work, target, began, cost
        cdef bint planted
        with nogil:
            while True:
                began = self.budget.work
                planted = self.plant(level, end)
                cost = self.budget.work - began
                target = self.incumbent.target
                if not planted or self.search(target, min(GLANCE * cost, end - self.budget.work)):
                    break
                self.lower_ceiling(self.bound.ceiling(self.tree.root(), target, self.incumbent.scale))
                if self.scout is not None:
                    self.scout.follow_lanes(self.tree)
                if not self.outdated(target):
                    self.narrow(end if last else min(end, self.budget.work + SECOND_LOOK * cost))
                    if not (self.bound.anchored and self.outdated(target)):
                        break
                if self.budget.work > end:
                    break
        return planted or self.budget.work < end

    cdef bint outdated(self, double target) noexcept nogil:
        # Whether the bound made for this target should be made again. A much better incumbent makes a much better
        # bound. An anchored bound must be made again after any improvement, which is Dinkelbach's method.
        cdef double gain = self.incumbent.target - target
        return gain > (0.0 if self.bound.anchored else LARGE_GAIN * (self.ceiling - target))

    cdef int lower_ceiling(self, double ceiling) except -1 nogil:
        self.ceiling = min(self.ceiling, ceiling)
        self.budget.steps += 1
        self.budget.record(self.incumbent.profit, self.ceiling + ROUNDING * self.incumbent.scale)
        return self.budget.report()

    cdef bint open(self) noexcept nogil:
        # Whether there is anything left to prove, and the budget to go on.
        return self.ceiling > self.incumbent.target and not self.budget.stopped

    cdef int plant(self, Int level, double end) except -1 nogil:
        # Makes the menu and the table for the incumbent's target. Returns whether there is a tree to search.
        if not self.shrink_menu(level, end):
            return False
        cdef double target = self.incumbent.target
        cdef double work = min((end - self.budget.work) / 2, self.budget.work)  # at most as much again as so far
        if not self.knapsack.build(TABLE_MEMORY, work):
            self.lower_ceiling(target)
        elif not self.budget.stopped:
            self.tree.plant()
        return self.open()

    cdef int shrink_menu(self, Int level, double end) except -1 nogil:
        # Strikes out what it can, and lists exact options in place of the coarse ones that survive. Returns whether
        # that leaves only exact options, and something to prove.
        cdef double began = self.budget.work, fitted_for = self.incumbent.target, dive_work
        cdef bint priced = False
        self.fit(level, end)
        while self.open():
            self.relax(end, priced)
            priced = True
            dive_work = DIVE_SHARE * (self.budget.work - began)
            if self.worth_diving() and not self.table_is_cheaper(dive_work) and self.dive(dive_work):
                if self.outdated(fitted_for):
                    fitted_for, priced = self.incumbent.target, False
                    self.fit(level, end)
            elif not self.menu.any_coarse():
                return self.open()
            elif not self.open() or self.budget.work > end or not self.menu.widen(self.room):
                break
            else:
                self.menu.build()
                if not self.budget.stopped:
                    self.prices.refresh()
        return False

    cdef int dive(self, double work) except -1 nogil:
        # Returns whether it found a better incumbent, for which it then strikes out more.
        cdef double before = self.incumbent.target
        self.scout.dive(self.prices, self.favourite, self.ceiling, work)
        self.dived_from = self.incumbent.target
        if self.incumbent.target == before:
            return False
        if not self.sieve.eliminate(self.incumbent.target, self.favourite):
            self.lower_ceiling(self.incumbent.target)
        return True

    cdef bint worth_diving(self) noexcept nogil:
        if self.scout is None or not self.open() or self.ceiling == INFINITY:
            return False
        if self.incumbent.target == self.dived_from:
            return False
        return self.menu.remaining() > MANY_OPTIONS * self.menu.space.products

    cdef int fit(self, Int level, double end) except -1 nogil:
        # Fits the lanes to the incumbent, and values the menu in them.
        if not self.open():
            return 0
        self.menu.space.set_stock(self.incumbent.allocation, self.favourite)
        self.incumbent.evaluate(self.incumbent.allocation)
        self.bound.fit(self.incumbent.cycle, self.incumbent.target, level)
        cdef double cell_work = 6 + 2 * self.menu.resources  # of pricing one option in one lane
        cdef double cells = min(MENU_MEMORY / sizeof(double), (end - self.budget.work) / cell_work)
        self.room = max(cells / self.bound.lanes, LEAST_OPTIONS * self.menu.space.products)
        self.menu.choose_listed(self.incumbent.allocation, SLACK + SLACK_STEP * level, self.room)
        self.menu.build()
        if not self.budget.stopped:
            self.prices.begin()
        return 0

    cdef int relax(self, double end, bint priced) except -1 nogil:
        # Improves the prices and strikes out options, in turn, while that is the best use of the work. If the prices
        # are good already, and only the menu has changed, the first turn does without improving them.
        cdef Int turn, left = self.menu.remaining(), left_before
        cdef double target = self.incumbent.target, gap_before, began
        cdef double ceiling = self.ceiling if priced else INFINITY
        for turn in range(2 + 2 * self.menu.resources):
            gap_before, left_before, began = ceiling - target, left, self.budget.work
            if turn or not priced:
                self.prices.improve(3 + 2 * self.menu.resources, end)
            ceiling = self.bound.ceiling(self.prices.sums, target, self.incumbent.scale)
            left = self.sieve.eliminate(target, self.favourite) if ceiling > target else 0
            self.lower_ceiling(ceiling if left else target)
            if left < FEW_OPTIONS * self.menu.space.products or self.budget.stopped or self.budget.work > end:
                break
            if left > PROGRESS * left_before and ceiling - target >= PROGRESS * gap_before:
                break
            if self.table_is_cheaper(self.budget.work - began) or self.worth_diving():
                break
        return 0

    cdef int table_is_cheaper(self, double work) except -1 nogil:
        return not self.menu.any_coarse() and self.knapsack.exact_within(TABLE_MEMORY, work)

    cdef int search(self, double level, double work) except -1 nogil:
        cdef bint finished = self.tree.search(level, work)
        if finished:
            self.lower_ceiling(max(level, self.incumbent.target))
        return finished

    cdef int narrow(self, double end) except -1 nogil:
        # Rules out ever lower profits. The tree grows fast as the level falls, so the early passes cost little. They
        # find the best allocations first, and leave a bound behind if the work runs out.
        cdef double step = (self.ceiling - self.incumbent.target) / FIRST_PASSES, level, began, last_cost = 0
        while self.ceiling > self.incumbent.target:
            level, began = self.ceiling - step, self.budget.work
            if self.bound.anchored or not self.incumbent.target < level < self.ceiling:
                level = self.incumbent.target
            if not self.search(level, end - began):
                break
            if self.budget.work - began < 2 * last_cost + CHEAP_PASS:
                step *= 2
            last_cost = self.budget.work - began
        return 0
