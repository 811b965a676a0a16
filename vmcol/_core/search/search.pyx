"""Where the tabu loop starts, and starts again."""

cimport cython
from libc.math cimport fabs, pow
from libc.string cimport memcpy

from vmcol._core.base.common cimport random_below, random_share
from vmcol._core.search.kicks cimport PATIENCE

# Starts are tried for a coarse ladder of covers, and then for a fine one around the best of those.
cdef double COARSE_RUNG = 1.45
cdef double FINE_RUNG = 1.13
cdef double SAFETIES[2]  # in standard deviations: shallow columns need more safety stock than deep ones
SAFETIES[:] = [0.8, 2.2]

cdef double CLIMB = 1e8  # the most work for one climb, which only the largest machines reach
cdef Int MOVES_PER_COLUMN = 4  # in one climb, at most
cdef Int LONGEST_RUN = 10 * PATIENCE  # between two disturbances
cdef double ALLOWANCE = 0.01  # the share of the best profit by which home may fall short of it, at first


@cython.final
cdef class Search(Arena):
    def __init__(self, Tabu tabu not None, uint64_t seed):
        cdef Int cells = tabu.space.products * tabu.space.groups
        self.space, self.budget, self.tabu, self.walk, self.state = tabu.space, tabu.budget, tabu, tabu.walk, seed
        self.starts, self.kicks = Starts(self.space), Kicks(tabu, ~seed)
        self.home, self.peak = self.ints(cells), self.ints(cells)

    cdef int try_start(self, double cover, double safety) except -1 nogil:
        cdef double before = self.tabu.best_profit
        if self.budget.stopped:
            return False
        if self.tabu.extended:  # the plain loop's steps are its iterations alone
            self.budget.steps += 1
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
        cdef Int i, rung
        cdef double units = 0, rate = 0, centre, best, cover, safety
        self.tabu.restart(feasible)
        self.try_start(0, 0)
        for i in range(self.space.products):
            if self.starts.units[i]:
                units += self.starts.units[i]
                rate += self.space.rate[i]
        centre = best = units / rate if rate else 0.0  # the top sellers' own cover
        for rung in range(-4, 6):
            cover = centre * pow(COARSE_RUNG, rung)
            if self.try_start(cover, SAFETIES[rung & 1]):
                best = cover
        for rung in range(-2, 3):
            for safety in SAFETIES[:2]:
                self.try_start(best * pow(FINE_RUNG, rung), safety)
        if not self.budget.stopped:
            self.climb(self.tabu.best, 1)
        if self.space.min_gain and not self.budget.stopped:  # the best plan is then often near today's layout
            self.climb(feasible, 1)
        return 0

    cdef double climb(self, const Int* allocation, Int patience) except? -1 nogil:
        self.tabu.restart(allocation)
        return self.tabu.run(MOVES_PER_COLUMN * self.space.columns + patience, patience, CLIMB, self.peak)

    cdef double explore(self, double work, Int iterations) except? -1 nogil:
        # Iterated search: disturb the home allocation, let the tabu loop mend it, and move home there if it is
        # nearly as good as the best. The allowance shrinks to nothing as the work runs out.
        cdef Int size = self.space.products * self.space.groups * sizeof(Int), first = self.tabu.iteration
        cdef Int made, patience
        cdef double began = self.budget.work, done = 0, reached, allowance, best, home_profit
        memcpy(self.home, self.peak, size)
        self.tabu.restart(self.home)
        best = home_profit = self.tabu.profit
        while done < 1 and iterations and not self.budget.stopped:
            self.tabu.restart(self.home)
            if not self.kicks.disturb():
                self.tabu.restart(self.home)
                self.kicks.shuffle()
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
