"""Products that can exchange their columns, and which of the exchanges a tree can do without."""

cimport cython
from libc.math cimport INFINITY


@cython.final
cdef class Likeness(Arena):
    def __init__(self, Windows windows not None):
        self.windows, self.bound, self.space = windows, windows.menu.bound, windows.menu.space

    cdef int plant(self) except -1 nogil:
        cdef Int depth, elder
        self.release()
        self.family = <Family*> self.take(self.windows.depths * sizeof(Family))
        for depth in range(self.windows.depths):
            elder = depth - 1
            while elder != NOBODY and not self.alike(self.windows.product[elder], self.windows.product[depth]):
                elder -= 1
            self.family[depth].elder = elder
            self.windows.menu.budget.spend(3 * (depth - elder))
        return 0

    cdef bint alike(self, Int a, Int b) noexcept nogil:
        cdef Int g
        for g in range(self.space.groups):
            if self.space.capacity[a, g] != self.space.capacity[b, g]:
                return False
            if self.space.current[a, g] != self.space.current[b, g]:
                return False
        if self.space.least[a] != self.space.least[b] or self.space.most[a] != self.space.most[b]:
            return False
        if self.space.fresh[a] != self.space.fresh[b] or self.space.category[a] != self.space.category[b]:
            return False
        if self.bound.exchanges and self.space.rate[a] and self.space.rate[b]:
            return True
        return self.space.rate[a] == self.space.rate[b] and self.space.margin[a] == self.space.margin[b]

    cdef bint dominated(self, Int depth, Int stock) noexcept nogil:
        cdef Int elder = self.family[depth].elder
        if elder == NOBODY or self.family[elder].stock == UNSTOCKED:
            return False
        if stock == UNSTOCKED:
            return self.bound.revenue(self.windows.product[depth]) >= self.family[elder].poorest
        return stock > self.family[elder].stock

    cdef void note(self, Int depth, Int stock) noexcept nogil:
        cdef Family* family = self.family + depth
        if family.elder == NOBODY:
            family.stock, family.poorest = UNSTOCKED, INFINITY
        else:
            family.stock, family.poorest = self.family[family.elder].stock, self.family[family.elder].poorest
        if stock != UNSTOCKED:
            family.stock = stock
            family.poorest = min(family.poorest, self.bound.revenue(self.windows.product[depth]))
