"""Iterated tabu search, and the steps of it that the solver takes. Each step runs without the GIL."""

cimport cython
from libc.math cimport INFINITY, fabs, pow
from libc.string cimport memcmp, memcpy

from vmcol._core.base.common cimport Int, random_below, random_share
from vmcol._core.exact.cycle cimport Cycle
from vmcol._core.search.gains cimport Gains
from vmcol._core.search.tabu cimport NONE, Move

import numpy as np

# The tolerances of every proof, relative to the incumbent's scale.
cdef double TOLERANCE = 1e-9  # a plan that is this near to the bound is optimal
cdef double TIE = TOLERANCE / 2  # a proof may pass over plans that are better by this much
cdef double ROUNDING = 1e-10  # added to every bound; the evaluator is good to about 1e-12


@cython.final
cdef class Incumbent(Arena):
    def __init__(self, Cycle cycle not None):
        self.cycle, self.profit, self.target = cycle, -INFINITY, -INFINITY
        self.allocation = self.ints(cycle.data.products * cycle.data.groups)
        self.stock = self.ints(cycle.data.products)

    cdef int evaluate(self, const Int* allocation) except -1 nogil:
        self.cycle.data.set_stock(allocation, self.stock)
        return self.cycle.evaluate(self.stock, False)

    cdef int submit(self, const Int* allocation) except -1 nogil:
        cdef Int size = self.cycle.data.products * self.cycle.data.groups * sizeof(Int)
        if self.profit > -INFINITY and memcmp(allocation, self.allocation, size) == 0:
            return False
        self.evaluate(allocation)
        cdef double charge = self.cycle.data.min_gain * self.cycle.data.changes_in(allocation)
        if self.cycle.profit - charge <= self.profit:
            return False
        self.profit, self.scale = self.cycle.profit - charge, self.cycle.scale + charge
        self.target = max(self.target, self.profit + TIE * self.scale)
        memcpy(self.allocation, allocation, size)
        self.cycle.budget.record(self.profit, INFINITY)
        return True

    cdef double with_rounding(self, double bound) noexcept nogil:
        return bound + ROUNDING * self.scale

    cdef bint proved_by(self, double upper_bound) noexcept nogil:
        return upper_bound - self.profit <= TOLERANCE * self.scale


cdef double NEW_COVER = 0.8  # a product that is brought in gets this share of the cover of one that is there
cdef Int DRAWS = 3  # of products that are not in the machine, of which the likeliest is brought in
cdef Int TRIES = 10  # random draws for each thing that is sought
cdef Int SHUFFLE_TRIES = 200

cdef enum Alteration:
    DROP
    ADD
    REPLACE
    UNDO_ONLY
    ALTERATIONS


@cython.final
cdef class Perturbation(Arena):
    def __init__(self, Tabu tabu not None, uint64_t seed):
        self.data, self.budget, self.tabu, self.walk, self.state = tabu.data, tabu.budget, tabu, tabu.walk, seed

    cdef inline Int below(self, Int count) noexcept nogil:
        return random_below(&self.state, count)

    cdef int perturb(self) except -1 nogil:
        cdef Int alteration = self.below(ALTERATIONS)
        cdef bint moved = False
        self.walk.leeway = 1  # a limit on the number of products may be passed on the way
        cdef bint none_to_spare = self.walk.changes == self.data.max_changes < self.data.columns
        if none_to_spare or (self.data.min_gain and alteration == UNDO_ONLY):
            moved = self.undo()
        if alteration == DROP or alteration == REPLACE:
            moved |= self.drop()
        if alteration == ADD or alteration == REPLACE or self.walk.stocked < self.data.min_products:
            moved |= self.add()
        if self.walk.stocked > self.data.max_products:
            self.drop()
        self.walk.leeway = 0
        return moved and self.walk.counted_right()

    cdef Int any_product(self, bint stocked) noexcept nogil:
        cdef Int i, count = self.walk.stocked if stocked else self.data.products - self.walk.stocked
        if not count:
            return NONE
        while True:
            i = self.below(self.data.products)
            self.budget.work += 3
            if (self.walk.columns[i] > 0) == stocked:
                return i

    cdef Int any_newcomer(self) noexcept nogil:
        # The first of a few draws that the candidate list has found promising, or else the one that earns most.
        cdef Int i, _draw, best = self.any_product(False)
        for _draw in range(DRAWS - 1):
            if best == NONE or self.tabu.candidates.promising[best]:
                break
            i = self.any_product(False)
            if self.tabu.candidates.promising[i] or revenue(self.data, i) > revenue(self.data, best):
                best = i
        return best

    cdef int undo(self) except -1 nogil:
        # Gives some changed columns back to the products that have them today, to free those changes for other uses.
        cdef Int a, g, _try, had = self.walk.changes, goal = self.below(had)
        for _try in range(TRIES * self.walk.stocked * self.data.groups):
            if self.walk.changes <= goal:
                break
            a, g = self.any_product(True), self.below(self.data.groups)
            if self.walk.allocation[a * self.data.groups + g] > self.data.current[a, g]:
                self.give_back(a, g)
        self.tabu.arrive()
        return self.walk.changes < had

    cdef void give_back(self, Int giver, Int group) noexcept nogil:
        cdef Move move = Move(giver, NONE, group, NONE)
        cdef Int b
        self.budget.work += 2 * self.data.products
        for b in range(self.data.products):
            move.taker = b
            if self.walk.allocation[b * self.data.groups + group] < self.data.current[b, group]:
                if self.below(2) and self.walk.allows(move):
                    self.walk.make(move)
                    self.tabu.barred[giver] = self.tabu.iteration + self.below(PATIENCE)
                    return

    cdef int drop(self) except -1 nogil:
        # Hands a product's columns to the best takers, and keeps it out for a while.
        cdef Int a = self.any_product(True), had = self.walk.columns[a]
        while self.walk.columns[a] and not self.budget.stopped:
            if not self.tabu.step(a):
                break
        self.tabu.barred[a] = self.tabu.iteration + 2 * PATIENCE
        return self.walk.columns[a] < had

    cdef int add(self) except -1 nogil:
        # Brings a product in with about as much cover as a stocked one has, and keeps it in for a while.
        cdef Int _try, model = self.any_product(True), b = self.any_newcomer()
        cdef Move move
        if b == NONE or not self.data.rate[model]:
            return False
        cdef double units = NEW_COVER * self.data.rate[b] * self.walk.stock[model] / self.data.rate[model]
        for _try in range(TRIES * self.data.columns):
            if self.walk.units[b] > units:
                break
            move = Move(self.any_product(True), b, self.below(self.data.groups), NONE)
            if self.walk.allows(move):
                self.walk.make(move)
            self.budget.work += 15
        self.tabu.pinned[b] = self.tabu.iteration + self.walk.columns[b] + 2
        self.tabu.arrive()
        return self.walk.columns[b] > 0

    cdef int shuffle(self) except -1 nogil:
        cdef Int _try, groups = self.data.groups, left = 2 + self.below(3)
        cdef Move move
        for _try in range(SHUFFLE_TRIES):
            move = Move(self.any_product(True), self.below(self.data.products), self.below(groups), NONE)
            if groups > 1 and self.below(2):
                move.back = (move.group + 1 + self.below(groups - 1)) % groups
            if self.walk.allows(move):
                self.walk.make(move)
                self.tabu.barred[move.giver] = self.tabu.iteration + 2
                left -= 1
                if not left:
                    break
        self.budget.spend(1000)
        return self.tabu.arrive()


cdef inline double revenue(ProblemData data, Int product) noexcept nogil:
    return data.rate[product] * data.margin[product]


# Starts are tried for a coarse ladder of covers, and then for a fine one around the best of those.
cdef double COARSE_RUNG = 1.45
cdef double FINE_RUNG = 1.18
cdef Int FEWEST_RUNGS = 2, MOST_RUNGS = 6  # of the coarse ladder, each way from the top sellers' own cover
cdef double SAFETIES[2]  # in standard deviations: shallow columns need more safety stock than deep ones
SAFETIES[:] = [0.8, 2.2]

cdef double CLIMB = 1e8  # the most work for one climb, which only the largest machines reach
cdef Int MOVES_PER_COLUMN = 4  # in one climb, at most
cdef Int LONGEST_RUN = 10 * PATIENCE  # between two perturbations
cdef double ALLOWANCE = 0.01  # the share of the best profit by which home may fall short of it, at first


@cython.final
cdef class Search(Arena):
    def __init__(self, Tabu tabu not None, uint64_t seed):
        cdef Int cells = tabu.data.products * tabu.data.groups
        self.data, self.budget, self.tabu, self.walk, self.state = tabu.data, tabu.budget, tabu, tabu.walk, seed
        self.starts, self.perturbation = Starts(self.data), Perturbation(tabu, ~seed)
        self.home, self.peak = self.ints(cells), self.ints(cells)

    cdef int build_start(self, double cover, double safety) except -1 nogil:
        if self.budget.stopped:
            return False
        self.budget.spend(self.starts.build(cover, safety))
        self.walk.place(self.starts.allocation)
        return self.walk.legal()

    cdef int try_start(self, double cover, double safety) except -1 nogil:
        self.budget.steps += not self.budget.stopped
        if not self.build_start(cover, safety):
            return False
        cdef double profit = self.tabu.gains.estimate(self.walk.stock) - self.data.min_gain * self.walk.changes
        if not profit > self.start_profit:
            return False
        self.start_profit = profit
        memcpy(self.home, self.walk.allocation, self.data.products * self.data.groups * sizeof(Int))
        return True

    cdef int start_from_top_sellers(self, const Int* feasible) except -1 nogil:
        if self.build_start(0, 0):
            feasible = self.starts.allocation
        return self.tabu.restart(feasible)

    cdef int start_well(self, const Int* feasible) except -1 nogil:
        cdef Int i, rung, best_rung = 0
        cdef double units = 0, rate = 0, centre, best, safety
        self.tabu.restart(feasible)
        self.start_profit = self.tabu.best_profit
        memcpy(self.home, self.tabu.best, self.data.products * self.data.groups * sizeof(Int))
        self.try_start(0, 0)
        for i in range(self.data.products):
            if self.starts.units[i]:
                units += self.starts.units[i]
                rate += self.data.rate[i]
        centre = units / rate if rate else 0.0  # the top sellers' own cover
        for rung in range(-FEWEST_RUNGS, MOST_RUNGS):
            if rung > max(FEWEST_RUNGS, best_rung + 1) + 1:  # two more have been no better
                break
            if self.try_start(centre * pow(COARSE_RUNG, rung), SAFETIES[rung & 1]):
                best_rung = rung
        for rung in range(-FEWEST_RUNGS - 1, -MOST_RUNGS, -1):
            if rung < best_rung - 2:
                break
            if self.try_start(centre * pow(COARSE_RUNG, rung), SAFETIES[rung & 1]):
                best_rung = rung
        best = centre * pow(COARSE_RUNG, best_rung)
        for rung in range(-1, 2):
            for safety in SAFETIES[:2]:
                if rung or safety != SAFETIES[best_rung & 1]:  # or else the coarse ladder has tried it
                    self.try_start(best * pow(FINE_RUNG, rung), safety)
        self.climb(self.home, 1)
        if self.data.min_gain and not self.budget.stopped:  # the best plan is then often near today's layout
            self.climb(feasible, 1)
        return 0

    cdef double climb(self, const Int* allocation, Int patience) except? -1 nogil:
        self.tabu.restart(allocation)
        return self.tabu.run(MOVES_PER_COLUMN * self.data.columns + patience, patience, CLIMB, self.peak)

    cdef double explore(self, double work, Int iterations) except? -1 nogil:
        # Iterated search: perturb the home allocation, let the tabu loop mend it, and move home there if it is
        # nearly as good as the best. The allowance shrinks to nothing as the work runs out.
        cdef Int size = self.data.products * self.data.groups * sizeof(Int), first = self.tabu.iteration
        cdef Int made, patience
        cdef double began = self.budget.work, done = 0, reached, allowance, best, home_profit
        memcpy(self.home, self.peak, size)
        self.tabu.restart(self.home)
        best = home_profit = self.tabu.profit
        while done < 1 and iterations and not self.budget.stopped:
            self.tabu.restart(self.home)
            if not self.perturbation.perturb():
                self.tabu.restart(self.home)
                self.perturbation.shuffle()
            made = min(self.tabu.iteration - first, iterations)
            patience = 1 + random_below(&self.state, 2 * PATIENCE)
            reached = self.tabu.run(min(iterations - made, LONGEST_RUN), patience, (1 - done) * work, self.peak)
            best = max(best, reached)
            allowance = ALLOWANCE * (1 - done) * fabs(best) * random_share(&self.state)
            if reached > min(home_profit, best - allowance):
                home_profit = reached
                memcpy(self.home, self.peak, size)
            done = max((self.budget.work - began) / work, (self.tabu.iteration - first) / <double> iterations)
        return best


cdef Int ENDLESS = 1LL << 62
cdef Int CLIMB_PATIENCE = 12  # moves without progress that end a short search


cdef class Engine:
    def __init__(self, Gains gains not None, Int tenure, bint extended, seed):
        self.data, self.budget = gains.data, gains.budget
        self.tabu = Tabu(gains, tenure, extended)
        self.search = Search(self.tabu, seed)
        self.incumbent = Incumbent(Cycle(self.data, self.budget))

    @property
    def profit(self):
        return self.incumbent.profit

    @property
    def scale(self):
        return self.incumbent.scale

    def stock(self):
        """Each product's stock under the best allocation."""
        stock = np.empty(self.data.products, dtype=np.int64)
        cdef Int[::1] cells = stock
        self.data.set_stock(self.incumbent.allocation, &cells[0])
        return stock

    def best(self):
        """The best allocation so far."""
        return array_of(self.data, self.incumbent.allocation)

    def run_tabu(self, const Int[:, ::1] start, bint given, Int iterations):
        """The Life Span Method alone, from a given start or else from the top sellers."""
        with nogil:
            if given:
                self.tabu.restart(&start[0, 0])
                self.incumbent.submit(&start[0, 0])
            else:
                self.search.start_from_top_sellers(&start[0, 0])
            self.budget.report()
            self.tabu.run(iterations, iterations, INFINITY, NULL)
            self.incumbent.submit(self.tabu.best)

    def start(self, const Int[:, ::1] start, bint given):
        """`find_start` by itself, for tests."""
        self.find_start(&start[0, 0], given)

    cdef int find_start(self, const Int* start, bint given) except -1 nogil:
        if given:
            self.incumbent.submit(start)
        self.search.start_well(start)
        return self.incumbent.submit(self.tabu.best)

    def try_from(self, const Int[:, ::1] allocation, double work=0):
        """Climbs from an allocation within the limits, and searches on with this much work. Returns the best profit."""
        cdef double reached
        with nogil:
            reached = self.search.climb(&allocation[0, 0], CLIMB_PATIENCE)
            if work > 0:
                reached = self.search.explore(work, ENDLESS)
            self.incumbent.submit(self.tabu.best)
        return reached

    def explore(self, double work, Int iterations):
        """Searches on from the best allocation."""
        with nogil:
            self.search_on(work, iterations)

    cdef int search_on(self, double work, Int iterations) except -1 nogil:
        memcpy(self.search.peak, self.incumbent.allocation, self.data.products * self.data.groups * sizeof(Int))
        self.search.explore(work, iterations)
        return self.incumbent.submit(self.tabu.best)


cdef array_of(ProblemData data, const Int* allocation):
    array = np.empty((data.products, data.groups), dtype=np.int64)
    cdef Int[:, ::1] cells = array
    memcpy(&cells[0, 0], allocation, data.products * data.groups * sizeof(Int))
    return array
