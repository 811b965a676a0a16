"""Where the tabu loop starts, and the moves that drop or add a whole product."""

cimport cython
from libc.math cimport fabs, pow
from libc.string cimport memcpy

from vmcol._core.base.common cimport random_below, random_share
from vmcol._core.search.walk cimport NONE, Move

cdef Int PATIENCE = 6  # about this many moves without progress end a run between two disturbances
cdef double CLIMB = 1e8  # the most work for one climb, which only the largest machines reach
cdef double ALLOWANCE = 0.01  # the share of the best profit by which home may fall short of it, at first


@cython.final
cdef class Search(Arena):
    def __init__(self, Tabu tabu not None, uint64_t seed):
        cdef Int cells = tabu.space.products * tabu.space.groups
        self.space, self.budget, self.tabu, self.walk, self.state = tabu.space, tabu.budget, tabu, tabu.walk, seed
        self.starts, self.home, self.peak = Starts(self.space), self.ints(cells), self.ints(cells)

    cdef int try_start(self, double cover, double safety) except -1 nogil:
        cdef double before = self.tabu.best_profit
        if self.budget.stopped:
            return False
        self.budget.steps += self.tabu.extended
        self.budget.spend(self.starts.build(cover, safety))
        self.walk.place(self.starts.allocation)
        if self.walk.legal():
            self.tabu.arrive()
        return self.tabu.best_profit > before

    cdef int start_from_top_sellers(self, const Int* feasible) except -1 nogil:
        self.try_start(0, 0)
        if self.walk.legal():
            feasible = self.starts.allocation
        return self.tabu.restart(feasible)

    cdef int start_well(self, const Int* feasible) except -1 nogil:
        # Covers around the top sellers' own, and then more finely around the best of those. Shallow columns need more
        # safety stock than deep ones, so two amounts are tried.
        cdef Int i, k
        cdef double units = 0, rate = 0, centre, best
        self.tabu.restart(feasible)
        self.try_start(0, 0)
        for i in range(self.space.products):
            units += self.starts.units[i]
            rate += self.space.rate[i] * (self.starts.units[i] > 0)
        centre = best = units / rate if rate else 0.0
        for k in range(-4, 6):
            if self.try_start(centre * pow(1.45, k), 2.2 if k & 1 else 0.8):
                best = centre * pow(1.45, k)
        for k in range(10):
            self.try_start(best * pow(1.13, k // 2 - 2), 2.2 if k & 1 else 0.8)
        return self.climb(self.tabu.best, 1)

    cdef int climb(self, const Int* allocation, Int patience) except -1 nogil:
        self.tabu.restart(allocation)
        self.tabu.run(4 * self.space.columns + 10 * patience, patience, CLIMB, NULL)
        return 0

    cdef int explore(self, double work, Int iterations) except -1 nogil:
        # Iterated search: disturb the home allocation, let the tabu loop mend it, and move home there if it is
        # nearly as good as the best. The allowance shrinks to nothing as the work runs out.
        cdef Int size = self.space.products * self.space.groups * sizeof(Int), first = self.tabu.iteration
        cdef Int made, patience
        cdef double began = self.budget.work, done = 0, reached, home_profit = self.tabu.best_profit, allowance
        memcpy(self.home, self.tabu.best, size)
        while done < 1 and not self.budget.stopped:
            self.tabu.restart(self.home)
            if not self.disturb():
                self.tabu.restart(self.home)
                self.shuffle()
            made = min(self.tabu.iteration - first, iterations)
            patience = 1 + random_below(&self.state, 2 * PATIENCE)
            reached = self.tabu.run(min(iterations - made, 10 * PATIENCE), patience, (1 - done) * work, self.peak)
            allowance = ALLOWANCE * (1 - done) * fabs(self.tabu.best_profit) * random_share(&self.state)
            if reached > home_profit or reached > self.tabu.best_profit - allowance:
                home_profit = reached
                memcpy(self.home, self.peak, size)
            done = max((self.budget.work - began) / work, (self.tabu.iteration - first + 1e-9) / (iterations + 1e-9))
        return 0

    cdef int disturb(self) except -1 nogil:
        # Drops a product, adds one, or both. A limit on their number may be passed on the way. Returns whether the
        # allocation has changed and is within the limits.
        cdef Int kind = random_below(&self.state, 4), moved = False
        self.walk.leeway = 1
        if self.walk.changes == self.space.max_changes < self.space.columns:
            moved = self.undo()
        if kind == 0 or kind == 2:
            moved |= self.drop()
        if kind == 1 or kind == 2 or self.walk.stocked < self.space.min_products:
            moved |= self.add()
        if self.walk.stocked > self.space.max_products:
            self.drop()
        self.walk.leeway = 0
        return moved and self.walk.counted_right()

    cdef Int any_product(self, bint stocked) noexcept nogil:
        # A random product that is in the machine, or one that is not. NONE if there is no such product.
        cdef Int i, count = self.walk.stocked if stocked else self.space.products - self.walk.stocked
        while count:
            i = random_below(&self.state, self.space.products)
            if (self.walk.columns[i] > 0) == stocked:
                return i
        return NONE

    cdef int undo(self) except -1 nogil:
        # Give a few changed columns back to the products that have them today, to free those changes for other uses.
        cdef Int a, b, g, _attempt, groups = self.space.groups, had = self.walk.changes
        cdef Int goal = random_below(&self.state, had)
        for _attempt in range(8 * self.space.products * groups):
            a, g = self.any_product(True), random_below(&self.state, groups)
            if self.walk.changes > goal and self.walk.allocation[a * groups + g] > self.space.current[a, g]:
                for b in range(self.space.products):
                    if self.walk.allocation[b * groups + g] < self.space.current[b, g] and random_below(&self.state, 2):
                        if self.walk.allows(Move(a, b, g, NONE)):
                            self.walk.make(Move(a, b, g, NONE))
                            self.tabu.barred[a] = self.tabu.iteration + random_below(&self.state, PATIENCE)
                            break
        self.budget.spend(80 * self.space.products * groups)
        self.tabu.arrive()
        return self.walk.changes < had

    cdef int drop(self) except -1 nogil:
        # Hand a product's columns to the best takers, and keep it out for a while. Returns whether anything moved.
        cdef Int a = self.any_product(True), had = self.walk.columns[a]
        while self.walk.columns[a] and self.tabu.step(a):
            pass
        self.tabu.barred[a] = self.tabu.iteration + 2 * PATIENCE
        return self.walk.columns[a] < had

    cdef int add(self) except -1 nogil:
        # Bring a product in with as much cover as a stocked one has, and keep it in for a while.
        cdef Int a = self.any_product(True), b = self.any_product(False), rival, _attempt
        cdef Move move
        if b == NONE or not self.space.rate[a]:
            return False
        rival = self.any_product(False)  # of two, try the one that earns more
        if self.space.rate[rival] * self.space.margin[rival] > self.space.rate[b] * self.space.margin[b]:
            b = rival
        cdef double units = 0.8 * self.space.rate[b] * self.walk.stock[a] / self.space.rate[a]
        for _attempt in range(10 * self.space.columns):
            if self.walk.units[b] > units:
                break
            move = Move(self.any_product(True), b, random_below(&self.state, self.space.groups), NONE)
            if self.walk.allows(move):
                self.walk.make(move)
            self.budget.work += 30
        self.tabu.pinned[b] = self.tabu.iteration + self.walk.columns[b] + 2
        self.tabu.arrive()
        return self.walk.columns[b] > 0

    cdef int shuffle(self) except -1 nogil:
        # A few random moves, which also cross the plateaus where no stock changes.
        cdef Int _attempt, groups = self.space.groups, left = 2 + random_below(&self.state, 3)
        cdef Move move
        for _attempt in range(200):
            move = Move(self.any_product(True), random_below(&self.state, self.space.products), NONE, NONE)
            move.group = random_below(&self.state, groups)
            if random_below(&self.state, 2) and groups > 1:
                move.back = (move.group + 1 + random_below(&self.state, groups - 1)) % groups
            if self.walk.allows(move):
                self.walk.make(move)
                self.tabu.barred[move.giver] = self.tabu.iteration + 2
                left -= 1
                if not left:
                    break
        self.budget.spend(1000)
        return self.tabu.arrive()
