"""The disturbances that drop or add a whole product."""

cimport cython

from vmcol._core.base.common cimport random_below
from vmcol._core.search.walk cimport NONE, Move

cdef double NEW_COVER = 0.8  # a product that is brought in gets this share of the cover of one that is there
cdef Int DRAWS = 3  # of products that are not in the machine, of which the likeliest is brought in
cdef Int TRIES = 10  # random draws for each thing that is sought
cdef Int SHUFFLE_TRIES = 200

cdef enum Kick:
    DROP
    ADD
    REPLACE
    UNDO_ONLY
    KICKS


@cython.final
cdef class Kicks(Arena):
    def __init__(self, Tabu tabu not None, uint64_t seed):
        self.space, self.budget, self.tabu, self.walk, self.state = tabu.space, tabu.budget, tabu, tabu.walk, seed

    cdef inline Int below(self, Int count) noexcept nogil:
        return random_below(&self.state, count)

    cdef int disturb(self) except -1 nogil:
        cdef Int kick = self.below(KICKS)
        cdef bint moved = False
        self.walk.leeway = 1  # a limit on the number of products may be passed on the way
        cdef bint none_to_spare = self.walk.changes == self.space.max_changes < self.space.columns
        if none_to_spare or (self.space.min_gain and kick == UNDO_ONLY):
            moved = self.undo()
        if kick == DROP or kick == REPLACE:
            moved |= self.drop()
        if kick == ADD or kick == REPLACE or self.walk.stocked < self.space.min_products:
            moved |= self.add()
        if self.walk.stocked > self.space.max_products:
            self.drop()
        self.walk.leeway = 0
        return moved and self.walk.counted_right()

    cdef Int any_product(self, bint stocked) noexcept nogil:
        cdef Int i, count = self.walk.stocked if stocked else self.space.products - self.walk.stocked
        if not count:
            return NONE
        while True:
            i = self.below(self.space.products)
            self.budget.work += 3
            if (self.walk.columns[i] > 0) == stocked:
                return i

    cdef Int any_newcomer(self) noexcept nogil:
        # The first of a few draws that the screen has found promising, or else the one that earns most.
        cdef Int i, _draw, best = self.any_product(False)
        for _draw in range(DRAWS - 1):
            if best == NONE or self.tabu.screen.promising[best]:
                break
            i = self.any_product(False)
            if self.tabu.screen.promising[i] or revenue(self.space, i) > revenue(self.space, best):
                best = i
        return best

    cdef int undo(self) except -1 nogil:
        # Gives some changed columns back to the products that have them today, to free those changes for other uses.
        cdef Int a, g, _try, had = self.walk.changes, goal = self.below(had)
        for _try in range(TRIES * self.walk.stocked * self.space.groups):
            if self.walk.changes <= goal:
                break
            a, g = self.any_product(True), self.below(self.space.groups)
            if self.walk.allocation[a * self.space.groups + g] > self.space.current[a, g]:
                self.give_back(a, g)
        self.tabu.arrive()
        return self.walk.changes < had

    cdef void give_back(self, Int giver, Int group) noexcept nogil:
        cdef Move move = Move(giver, NONE, group, NONE)
        cdef Int b
        self.budget.work += 2 * self.space.products
        for b in range(self.space.products):
            move.taker = b
            if self.walk.allocation[b * self.space.groups + group] < self.space.current[b, group]:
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
        if b == NONE or not self.space.rate[model]:
            return False
        cdef double units = NEW_COVER * self.space.rate[b] * self.walk.stock[model] / self.space.rate[model]
        for _try in range(TRIES * self.space.columns):
            if self.walk.units[b] > units:
                break
            move = Move(self.any_product(True), b, self.below(self.space.groups), NONE)
            if self.walk.allows(move):
                self.walk.make(move)
            self.budget.work += 15
        self.tabu.pinned[b] = self.tabu.iteration + self.walk.columns[b] + 2
        self.tabu.arrive()
        return self.walk.columns[b] > 0

    cdef int shuffle(self) except -1 nogil:
        cdef Int _try, groups = self.space.groups, left = 2 + self.below(3)
        cdef Move move
        for _try in range(SHUFFLE_TRIES):
            move = Move(self.any_product(True), self.below(self.space.products), self.below(groups), NONE)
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


cdef inline double revenue(Space space, Int product) noexcept nogil:
    return space.rate[product] * space.margin[product]
