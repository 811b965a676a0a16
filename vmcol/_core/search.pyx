"""Good starts, and moves that drop or add a whole product."""

cimport cython
from libc.math cimport INFINITY, ceil, fabs, pow, sqrt
from libc.string cimport memcpy

from vmcol._core.common cimport random_below, random_share, sort_by
from vmcol._core.walk cimport EVERY, NONE, Move

cdef Int PATIENCE = 6  # moves without progress that end a run between two disturbances


@cython.final
cdef class Search(Arena):
    def __init__(self, Tabu tabu not None, uint64_t seed):
        cdef Int i, g, fitting, n = tabu.space.products
        self.space, self.budget, self.tabu, self.walk, self.state = tabu.space, tabu.budget, tabu, tabu.walk, seed
        self.home, self.peak = self.ints(n * self.space.groups), self.ints(n * self.space.groups)
        self.wanted, self.order, self.key, self.depth = self.ints(n), self.ints(n), self.floats(n), self.floats(n)
        for i in range(n):
            self.order[i], self.depth[i], fitting = i, 0, 0
            for g in range(self.space.groups):
                self.depth[i] += self.space.count[g] * self.space.capacity[i, g]
                fitting += self.space.count[g] * (self.space.capacity[i, g] > 0)
            self.depth[i] = self.depth[i] / fitting if fitting else 1.0

    cdef int start_from_top_sellers(self, const Int* feasible) except -1 nogil:
        self.tabu.restart(feasible)
        self.want_cover(0, 0)
        return self.steer()

    cdef int start_well(self, const Int* feasible) except -1 nogil:
        cdef Int i, k, low, high, cautious, _sweep
        cdef double units = 0, rate = 0, centre, ratio, cover, best_cover, before
        self.start_from_top_sellers(feasible)
        for i in range(self.space.products):
            units += self.wanted[i] * self.depth[i]
            rate += self.space.rate[i] * (self.wanted[i] > 0)
        # Every other start keeps more safety stock, which shallow columns need. The second sweep is finer.
        centre, ratio, low, high = units / rate if rate else 0.0, 1.45, -4, 6
        for _sweep in range(2):
            best_cover = centre
            for k in range(low, high):
                cover, before = centre * pow(ratio, k), self.tabu.best_profit
                for cautious in range(2):
                    if not self.budget.stopped and (cautious == k & 1 or ratio < 1.2):
                        self.want_cover(cover, 2.2 if cautious else 0.8)
                        self.steer()
                best_cover = cover if self.tabu.best_profit > before else best_cover
            centre, ratio, low, high = best_cover, 1.13, -2, 3
        return self.climb(self.tabu.best)

    cdef int climb(self, const Int* allocation) except -1 nogil:
        self.tabu.restart(allocation)
        self.tabu.run(4 * self.space.columns, 1, NULL)
        return 0

    cdef void want_cover(self, double cover, double safety) noexcept nogil:
        # Give each product the columns that would last this long, taking those that earn most per column first.
        cdef Int i, k, shortest, chosen = 0, left = self.space.columns
        cdef double demand, least_cover
        cdef bint lasts
        for i in range(self.space.products):
            demand = self.space.rate[i] * cover
            demand += safety * (sqrt(demand) + 0.3)
            self.wanted[i] = <Int> min(ceil(demand / self.depth[i]), <double> self.space.most[i])
            self.wanted[i] = max(self.wanted[i], self.space.least[i], 1)
            self.key[i] = -self.space.rate[i] * self.space.margin[i] / self.wanted[i]
            lasts = demand <= min(self.space.most[i] * self.depth[i], <double> self.space.fresh[i])
            if self.space.least[i] or not (lasts and self.space.rate[i] and self.space.most[i]):
                self.key[i] = -INFINITY if self.space.least[i] else INFINITY
        sort_by(self.order, self.space.products, self.key)
        for k in range(self.space.products):
            i = self.order[k]
            if self.wanted[i] > left or chosen == self.space.max_products or (self.key[i] >= 0 and chosen):
                self.wanted[i] = 0
            left, chosen = left - self.wanted[i], chosen + (self.wanted[i] > 0)
        for k in range(left):  # spare columns go to whatever would run out first
            shortest, least_cover = NONE, INFINITY
            for i in range(self.space.products):
                if 0 < self.wanted[i] < self.space.most[i] and self.space.rate[i]:
                    if self.wanted[i] * self.depth[i] < least_cover * self.space.rate[i]:
                        shortest, least_cover = i, self.wanted[i] * self.depth[i] / self.space.rate[i]
            if shortest != NONE:
                self.wanted[shortest] += 1
        self.budget.work += self.space.products * (60 + 2 * left)

    cdef int steer(self) except -1 nogil:
        # Go as far toward the wanted columns as the limits allow, and score the result.
        cdef Int k, a, b, g, _sweep, n = self.space.products
        cdef const Int* columns = self.walk.columns
        for _sweep in range(2):
            for k in range(n):
                b = self.order[k]
                for a in range(n):
                    if columns[b] >= self.wanted[b]:
                        break
                    if columns[a] <= self.wanted[a]:
                        continue
                    for g in range(self.space.groups):
                        while columns[a] > self.wanted[a] and columns[b] < self.wanted[b]:
                            if not self.walk.allows(Move(a, b, g, NONE)):
                                break
                            self.walk.make(Move(a, b, g, NONE))
                    if columns[a] and not (columns[b] or self.wanted[a]) and self.walk.allows(Move(a, b, EVERY, NONE)):
                        self.walk.make(Move(a, b, EVERY, NONE))
                    self.budget.spend(10 * self.space.groups)
        return self.tabu.arrive()

    cdef int explore(self, double work, Int iterations) except -1 nogil:
        # Iterated search: disturb the home allocation, let the tabu loop mend it, and move home there if it is
        # nearly as good as the best. The allowance shrinks to nothing as the work runs out.
        cdef Int size = self.space.products * self.space.groups * sizeof(Int), first = self.tabu.iteration, kind, made
        cdef double began = self.budget.work, done = 0, reached, home_profit = self.tabu.best_profit, allowance
        memcpy(self.home, self.tabu.best, size)
        while done < 1 and not self.budget.stopped:
            self.tabu.restart(self.home)
            kind = random_below(&self.state, 3)
            if not (kind == 0 and self.drop() or kind == 1 and self.add()):
                self.shuffle()
            made = min(self.tabu.iteration - first, iterations)
            reached = self.tabu.run(min(iterations - made, 10 * PATIENCE), PATIENCE, self.peak)
            allowance = 0.002 * (1 - done) * fabs(self.tabu.best_profit) * random_share(&self.state)
            if reached > home_profit or reached > self.tabu.best_profit - allowance:
                home_profit = reached
                memcpy(self.home, self.peak, size)
            done = max((self.budget.work - began) / work, (self.tabu.iteration - first + 1e-9) / (iterations + 1e-9))
        return 0

    cdef Int any_product(self, bint stocked) noexcept nogil:
        # A random product that is in the machine, or one that is not. NONE if there is no such product.
        cdef Int i, count = self.walk.stocked if stocked else self.space.products - self.walk.stocked
        while count:
            i = random_below(&self.state, self.space.products)
            if (self.walk.columns[i] > 0) == stocked:
                return i
        return NONE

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
            if self.walk.stocked == self.space.max_products and not self.walk.columns[b]:
                move.group = EVERY
            if self.walk.allows(move):
                self.walk.make(move)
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
