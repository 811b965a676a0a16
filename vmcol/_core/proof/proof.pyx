"""The steps of a proof: list options, solve the Lagrangian dual, fix by reduced costs, tabulate, and branch."""

cimport cython
from libc.math cimport INFINITY, fabs

from vmcol._core.base.common cimport Int
from vmcol._core.bounds.bound cimport Bound
from vmcol._core.bounds.lattice cimport refinement_at
from vmcol._core.proof.branch_and_bound cimport Tree
from vmcol._core.proof.choice_sets cimport ChoiceSets
from vmcol._core.proof.driver cimport Prover
from vmcol._core.proof.knapsack cimport Knapsack
from vmcol._core.proof.lagrangian cimport LagrangianDual, ReducedCostFixing
from vmcol._core.proof.stock_branching cimport StockNode
from vmcol._core.search.engine cimport Engine

cdef Int SAMPLES = 40  # relaxations whose best allocations are tried as starts
cdef Int SPREAD = 7919  # a prime, which spreads the samples over the relaxations
cdef Int HALVINGS = 6  # of the distance from a dive's target to the upper bound, at most
cdef double DIVE_OPTIONS = 3  # for each product, at which a dive's target is high enough
cdef double DIVE_MEMORY = 20e6  # bytes for a dive's table
cdef double TREE_SHARE = 0.25  # of a dive's work


@cython.final
cdef class DivingHeuristic:
    # Looks for a better incumbent where the bound points. It proves nothing, and changes none of the proof's state.
    cdef Engine engine

    def __init__(self, Engine engine not None):
        self.engine = engine

    cdef int follow_relaxations(self, Tree tree) except -1 nogil:
        # The allocations that are best in single relaxations are often near the optimum, wherever the incumbent is.
        cdef Int k, relaxations = tree.bound.relaxations
        for k in range(min(SAMPLES, relaxations)):
            if not self.engine.budget.stopped and tree.follow(k * SPREAD % relaxations):
                self.engine.tabu.restart(tree.allocation)
        self.engine.tabu.restart(self.engine.incumbent.allocation)
        self.engine.search.climb(self.engine.tabu.best, 1)
        return self.engine.incumbent.submit(self.engine.tabu.best)

    cdef int dive(self, StockNode copy, const Int* likely_stock, double upper_bound, double work) except -1 nogil:
        # Solves a copy of the choice sets for a target near their upper bound, in about this work.
        cdef double aim = self.engine.incumbent.target
        cdef Int left = 0, _halving
        for _halving in range(HALVINGS):
            aim = (aim + upper_bound) / 2
            left = copy.fixing.eliminate(aim, likely_stock)
            if left <= DIVE_OPTIONS * copy.choices.data.products:
                break
        if left and copy.tree.knapsack.build(DIVE_MEMORY, work) and not self.engine.budget.stopped:
            copy.tree.prepare()
            self.follow_relaxations(copy.tree)
            copy.tree.search(self.engine.incumbent.target, TREE_SHARE * work)
        return 0


cdef Int FINEST = 2  # refinement
cdef double CHOICES_MEMORY = 60e6  # bytes
cdef double TABLE_MEMORY = 120e6

# These only share out the work.
cdef double SLACK = 1.3  # on the stock up to which options are listed exactly,
cdef double SLACK_STEP = 0.5  # and more of it at each refinement
cdef double LEAST_OPTIONS = 4  # for each product, however little the work
cdef double MOST_OVERRUN = 6  # by which coarse options, which cannot be left out, may pass what an attempt can afford
cdef double ALWAYS_AFFORDABLE = 2000  # options
cdef Int FIRST_STEPS = 3, STEPS_EACH = 2  # in a turn of the subgradient method, and more for each variable of a run
cdef double FEW_OPTIONS = 2.5  # for each product, at which better multipliers are not worth finding
cdef double MANY_OPTIONS = 4  # for each product, at which a better incumbent is worth looking for
cdef double PROGRESS = 0.9  # a turn of dualizing must cut the gap or the options to this share, to earn another
cdef double DIVE_SHARE = 0.3  # of the work on the choice sets so far
cdef double LARGE_GAIN = 0.3  # of the gap: a better incumbent by this much is worth a new bound
cdef double EXACT_TABLE = 2.5  # times all the work so far, at most, for a table that counts every resource
cdef double PARTIAL_TABLE = 0.2  # of the work that a bound took, for a table that cannot count every resource
cdef double GLANCE = 0.4  # of the work that a bound took, for a first look at its tree,
cdef double SECOND_LOOK = 3  # and for the rest of it, unless the attempt is the last
cdef double FIRST_PASSES = 16  # the gap, over the step from one pass of the tree to the next
cdef double CHEAP_PASS = 1e5  # work
cdef double ERROR_SHARE = 0.5  # the error bears on the cost of visits, which is seldom more of the scale than this
cdef Int HOPELESS_DEPTH = 500  # products with a choice left
cdef double GOOD_GAP = 0.01  # as a share of the profit


@cython.final
cdef class Proof(Prover):
    cdef Bound bound
    cdef ChoiceSets choices
    cdef LagrangianDual dual
    cdef ReducedCostFixing fixing
    cdef Knapsack knapsack
    cdef Tree tree
    cdef DivingHeuristic diving  # None where the search is off
    cdef StockNode root  # made when first needed
    cdef Int refinement  # of the next advance
    cdef double dual_bound  # nothing earns more
    cdef Int* likely_stock  # the stocks of the allocation that the bound was fitted to
    cdef double room  # for options, as the work of this attempt allows
    cdef bint affordable  # whether the last attempt could build its choice sets
    cdef bint given_up
    cdef double dived_from  # the target at the last dive

    def __init__(self, Engine engine not None, Bound bound not None, *, bint search=True):
        """Without `search`, only the tree's leaves improve on the engine's incumbent."""
        super().__init__(engine)
        self.bound, self.dual_bound, self.dived_from = bound, INFINITY, -INFINITY
        self.choices = ChoiceSets(bound, self.budget)
        self.dual = LagrangianDual(self.choices)
        self.fixing = ReducedCostFixing(self.dual)
        self.knapsack = Knapsack(self.dual)
        self.tree = Tree(self.knapsack, self.incumbent)
        self.diving = DivingHeuristic(engine) if search else None
        self.likely_stock = self.ints(bound.data.products)

    cdef double proved_bound(self) noexcept nogil:
        return self.dual_bound

    cdef int run(self, double work) except -1 nogil:
        # Makes an attempt, with a finer bound than the last where that may help, and more while that surely does.
        cdef double end = self.budget.work + work
        cdef bint last, held_back_by_bound
        while not self.given_up:
            last = self.refinement == FINEST
            held_back_by_bound = self.try_to_prove(self.refinement, end - self.budget.work, last)
            if last or not held_back_by_bound:
                break
            self.refinement += 1
            if not (self.open() and self.within_error(self.refinement - 1) and self.budget.work < end):
                break
        return 0

    def attempt(self, Int refinement, double work, bint last):
        """Tries for a proof with a bound of this refinement, and lowers the upper bound as far as the work allows.

        Unless this is the last try, the tree gets only a few times the work that its bound took.
        """
        with nogil:
            self.try_to_prove(refinement, work, last)

    cdef int try_to_prove(self, Int refinement, double work, bint last) except -1 nogil:
        # Returns whether the bound, and not a lack of work to make it, held the proof back, so that a higher refinement
        # may help.
        cdef double end = self.budget.work + work, target, began, cost
        cdef bint prepared
        while True:
            began = self.budget.work
            prepared = self.prepare(refinement, end)
            cost = self.budget.work - began
            target = self.incumbent.target
            if not prepared or self.search(target, min(GLANCE * cost, end - self.budget.work)):
                break
            self.tighten(self.bound.upper_bound(self.tree.root(), target, self.incumbent.scale))
            if self.diving is not None:
                self.diving.follow_relaxations(self.tree)
            if not self.outdated(target):
                if not last and self.within_error(refinement):
                    break
                if self.is_hopeless(refinement):
                    self.given_up = True
                    break
                if last or self.placing_is_costly():
                    self.narrow(end)
                else:
                    self.narrow(min(end, self.budget.work + SECOND_LOOK * cost))
                if not (self.bound.anchored and self.outdated(target)):
                    break
            if self.budget.work > end:
                break
        return prepared or (self.affordable and self.budget.work < end)

    cdef bint within_error(self, Int refinement) noexcept nogil:
        # Whether the gap is so narrow that the quadrature's error may be all of it. Branching then prunes little.
        cdef double error = refinement_at(refinement).spacing.error
        return self.dual_bound - self.incumbent.target < ERROR_SHARE * error * self.incumbent.scale

    cdef bint is_hopeless(self, Int refinement) noexcept nogil:
        # Whether the tree is far too deep to finish even with a fine bound, which is already near the incumbent.
        cdef double gap = self.dual_bound - self.incumbent.profit
        cdef bint narrow_enough = gap < GOOD_GAP * fabs(self.incumbent.profit)
        return refinement > 0 and narrow_enough and self.knapsack.windows.depths > HOPELESS_DEPTH

    cdef bint outdated(self, double target) noexcept nogil:
        # Whether the bound made for this target should be made again. A much better incumbent makes a much better
        # bound. An anchored bound must be made again after any improvement, which is Dinkelbach's method.
        cdef double gain = self.incumbent.target - target
        return gain > (0.0 if self.bound.anchored else LARGE_GAIN * (self.dual_bound - target))

    cdef int tighten(self, double dual_bound) except -1 nogil:
        self.dual_bound = min(self.dual_bound, dual_bound)
        self.budget.steps += 1
        self.budget.record(self.incumbent.profit, self.incumbent.with_rounding(self.dual_bound))
        return self.budget.report()

    cdef bint open(self) noexcept nogil:
        # Whether there is anything left to prove, and the budget to go on.
        return self.dual_bound > self.incumbent.target and not self.budget.stopped

    cdef int prepare(self, Int refinement, double end) except -1 nogil:
        # Makes the choice sets and the table for the incumbent's target. Returns whether there is a tree to search.
        cdef double began = self.budget.work
        if not self.reduce_choices(refinement, end):
            return False
        cdef double target = self.incumbent.target, cost = self.budget.work - began
        cdef double work = min((end - self.budget.work) / 2, EXACT_TABLE * self.budget.work)
        if not self.knapsack.exact_within(TABLE_MEMORY, work):
            work = PARTIAL_TABLE * cost
        if not self.knapsack.build(TABLE_MEMORY, work):
            self.tighten(target)
        elif not self.budget.stopped:
            self.tree.prepare()
        return self.open()

    cdef int reduce_choices(self, Int refinement, double end) except -1 nogil:
        # Discards what it can, and lists exact options in place of the coarse ones that survive. Returns whether
        # that leaves only exact options, and something to prove.
        cdef double began = self.budget.work, fitted_for = self.incumbent.target, dive_work
        cdef bint dualized = False
        if not self.fit(refinement, end):
            return False
        while self.open():
            self.relax(end, dualized)
            dualized = True
            dive_work = DIVE_SHARE * (self.budget.work - began)
            if self.worth_diving() and not self.table_is_cheaper(dive_work) and self.dive(dive_work):
                if self.outdated(fitted_for):
                    fitted_for, dualized = self.incumbent.target, False
                    if not self.fit(refinement, end):
                        break
            elif not self.choices.any_coarse():
                return self.open()
            elif not self.open() or self.budget.work > end or not self.choices.widen(self.room):
                break
            else:
                self.choices.build()
                if not self.budget.stopped:
                    self.dual.refresh()
        return False

    cdef int dive(self, double work) except -1 nogil:
        # Returns whether it found a better incumbent, for which it then discards more.
        cdef double before = self.incumbent.target
        self.copy_to_root()
        self.diving.dive(self.root, self.likely_stock, self.dual_bound, work)
        self.dived_from = self.incumbent.target
        if self.incumbent.target == before:
            return False
        if not self.fixing.eliminate(self.incumbent.target, self.likely_stock):
            self.tighten(self.incumbent.target)
        return True

    cdef int copy_to_root(self) except -1 nogil:
        if self.root is None:
            with gil:
                self.root = StockNode(self.bound, self.incumbent)
        return self.root.copy(self.dual)

    cdef bint worth_diving(self) noexcept nogil:
        if self.diving is None or not self.open() or self.dual_bound == INFINITY:
            return False
        if self.incumbent.target == self.dived_from:
            return False
        return self.choices.remaining() > MANY_OPTIONS * self.choices.data.products

    cdef int fit(self, Int refinement, double end) except -1 nogil:
        # Fits the relaxations to the incumbent, and values the choice sets in them. Returns whether it could.
        if not self.open():
            return False
        self.choices.data.set_stock(self.incumbent.allocation, self.likely_stock)
        self.incumbent.evaluate(self.incumbent.allocation)
        self.bound.fit(self.incumbent.cycle, self.incumbent.target, refinement)
        cdef Int resources = self.choices.resources
        cdef double option_work = self.bound.relaxations * (6 + 2 * min(resources, 8))  # in the Lagrangian dual
        cdef double option_memory = (self.bound.relaxations + resources) * sizeof(double)
        cdef double options = min(CHOICES_MEMORY / option_memory, (end - self.budget.work) / option_work)
        self.room = max(options, LEAST_OPTIONS * self.choices.data.products)
        self.choices.choose_listed(self.incumbent.allocation, SLACK + SLACK_STEP * refinement, self.room)
        self.affordable = self.choices.size_after_build() <= MOST_OVERRUN * options + ALWAYS_AFFORDABLE
        if not self.affordable:
            return False
        self.choices.build()
        if not self.budget.stopped:
            self.dual.begin()
        return self.open()

    cdef int relax(self, double end, bint dualized) except -1 nogil:
        # Improves the multipliers and discards options, in turn, while that is the best use of the work. If the
        # multipliers are good already, and only the choice sets have changed, the first turn does without improving
        # them.
        cdef Int turn, left = self.choices.remaining(), left_before
        cdef double target = self.incumbent.target, gap_before, began
        cdef double dual_bound = self.dual_bound if dualized else INFINITY
        cdef bint few
        for turn in range(2 + 2 * self.choices.resources):
            gap_before, left_before, began = dual_bound - target, left, self.budget.work
            if turn or not dualized:
                self.dual.improve(FIRST_STEPS + STEPS_EACH * self.dual.dimension, end)
                self.bound.confine(self.dual.sums, target)
            left = self.fixing.eliminate(target, self.likely_stock)
            if not left:
                return self.tighten(target)
            few = left < FEW_OPTIONS * self.choices.data.products
            if few and not self.choices.any_coarse():  # a tree comes next, and will give a better bound
                break
            dual_bound = self.bound.upper_bound(self.dual.sums, target, self.incumbent.scale)
            if self.tighten(dual_bound) or few or not self.open() or self.budget.work > end:
                break
            if left > PROGRESS * left_before and dual_bound - target >= PROGRESS * gap_before:
                break
            if self.table_is_cheaper(self.budget.work - began) or self.worth_diving():
                break
        return 0

    cdef int table_is_cheaper(self, double work) except -1 nogil:
        return not self.choices.any_coarse() and self.knapsack.exact_within(TABLE_MEMORY, work)

    cdef int search(self, double cutoff, double work) except -1 nogil:
        cdef bint finished = self.tree.search(cutoff, work)
        if finished:
            self.tighten(max(cutoff, self.incumbent.target))
        return finished

    cdef bint placing_is_costly(self) noexcept nogil:
        # Whether the tree would try many ways of placing the same stocks, which its table cannot tell apart.
        return self.choices.data.groups > 1 and not self.knapsack.counts_every_group()

    cdef int branch_on_stocks(self, double cutoff, double end) except -1 nogil:
        self.copy_to_root()
        cdef bint finished = self.root.search(cutoff, self.likely_stock, end)
        if finished:
            self.tighten(max(cutoff, self.incumbent.target))
        return finished

    cdef int narrow(self, double end) except -1 nogil:
        # Rules out ever lower profits. The tree grows fast as the cutoff falls, so the early passes cost little. They
        # find the best allocations first, and leave a bound behind if the work runs out.
        cdef double passes = FIRST_PASSES / 4 if self.placing_is_costly() else FIRST_PASSES
        cdef double step = (self.dual_bound - self.incumbent.target) / passes, cutoff, began, last_cost = 0
        cdef bint finished
        while self.dual_bound > self.incumbent.target:
            cutoff, began = self.dual_bound - step, self.budget.work
            if self.bound.anchored or not self.incumbent.target < cutoff < self.dual_bound:
                cutoff = self.incumbent.target
            if self.placing_is_costly():
                finished = self.branch_on_stocks(cutoff, end)
            else:
                finished = self.search(cutoff, end - began)
            if not finished:
                break
            if self.budget.work - began < 2 * last_cost + CHEAP_PASS:
                step *= 2
            last_cost = self.budget.work - began
        return 0
