"""Each product's options, by category and by the stock that they give."""

cimport cython
from libc.float cimport DBL_EPSILON
from libc.string cimport memcpy

from vmcol._core.base.common cimport fill, sort_by
from vmcol._core.base.problem_data cimport stock_of
from vmcol._core.bounds.bound cimport Bound
from vmcol._core.proof.choice_sets cimport COARSE, UNUSED, count_options, widest

import numpy as np

cdef double SLACK = 1.0  # options are listed up to this many times the stock that a product is likely to need
cdef double MOST_OF_ONE = 4000  # options of one product, that are listed in order to take in a given allocation


cdef void list_past(ChoiceSets choices, const Int* allocation) noexcept nogil:
    # The menu's room is shared out evenly, which can leave a wide product without the columns that it has now.
    cdef Int i, g, columns, groups = choices.data.groups
    for i in range(choices.data.products):
        columns = 1
        for g in range(groups):
            columns += allocation[i * groups + g]
        columns = min(columns, widest(choices.data, i))
        if columns > max(choices.listed[i], 1) and count_options(choices.data, i, columns) <= MOST_OF_ONE:
            choices.listed[i] = columns


@cython.final
cdef class Options(Arena):
    def __init__(
        self, ProblemData data not None, Budget budget not None, const Int[:, ::1] best, double cover, double room
    ):
        """Lists about `room` options at most: those of `best`, and those with stock for a time of `cover`."""
        cdef Bound valueless = Bound(data)
        valueless.horizon = cover
        self.data, self.budget, self.choices, self.memory = data, budget, ChoiceSets(valueless, budget), Arena()
        self.sort_members()
        with nogil:
            self.choices.choose_listed(&best[0, 0], SLACK, room)
            list_past(self.choices, &best[0, 0])
            self.choices.build()
            self.gather_loads()

    def boosts(self):
        """For each category, the least and the most by which an offer can raise its rates."""
        cdef Int c, place
        cdef double least, staying = 1 - self.data.substitution
        ranges = np.ones((self.data.categories, 2))
        for c in range(self.data.categories):
            least = 0
            for place in range(self.first_member[c], self.first_member[c + 1]):
                least = self.share[place] or least
            if least:
                ranges[c, 1] = max(1 / (staying + least), 1.0)
        return ranges

    def widen(self, double room):
        """Lists more options of the products whose coarse ones were in the way. False if there is no room."""
        cdef Int place, i
        cdef Int* wider = self.memory.ints(self.data.products)
        for place in range(self.data.products):
            i = self.member[place]
            wider[i] = self.choices.listed[i]
            if self.too_coarse[place]:
                wider[i] = min(wider[i] + 1 + wider[i] // 2, widest(self.data, i))
            self.too_coarse[place] = False
            room -= count_options(self.data, i, wider[i])
        if room < 0:
            return False
        memcpy(self.choices.listed, wider, self.data.products * sizeof(Int))
        with nogil:
            self.choices.build()
            self.gather_loads()
        return True

    def drop_coarse(self):
        """Leaves only the listed options, for a problem whose answer need not be proved."""
        cdef Int i
        cdef Int* size = self.choices.size
        if self.budget.stopped:  # the menu may be incomplete
            return
        for i in range(self.data.products):
            while self.choices.has_coarse(i):
                size[i] -= 1
        self.gather_loads()

    def first_prices(self, double column):
        """Prices for the resources that charge this much for any column."""
        prices = np.zeros(self.choices.resources)
        prices[:self.data.groups] = column
        if self.choices.all_columns != UNUSED:
            prices[:self.data.groups] = prices[self.choices.all_columns] = column / 2
        return prices

    cdef int sort_members(self) except -1:
        cdef ProblemData data = self.data
        cdef Int i, g, c, place, n = data.products
        cdef double* key = self.floats(n)
        cdef double* total = self.floats(data.categories)
        cdef Int* filled = self.ints(data.categories)
        cdef Int* by_rate = self.ints(n)
        self.member, self.first_member = self.ints(n), self.ints(data.categories + 1)
        self.share, self.held = self.floats(n), self.ints(n)
        fill(total, data.categories, 0)
        for i in range(n):
            by_rate[i], key[i] = i, -data.rate[i]
            total[data.category[i]] += data.rate[i]
            self.first_member[data.category[i] + 1] += 1
        for c in range(data.categories):
            self.first_member[c + 1] += self.first_member[c]
        sort_by(by_rate, n, key)
        for i in by_rate[:n]:
            c = data.category[i]
            place = self.first_member[c] + filled[c]
            filled[c] += 1
            self.member[place] = i
            self.share[place] = data.substitution * (data.rate[i] / total[c]) if data.rate[i] else 0.0
            for g in range(data.groups):
                self.held[place] += data.current[i, g]
        return 0

    cdef int gather_loads(self) except -1 nogil:
        cdef Int place, i, option, key, deepest = 0, n = self.data.products
        cdef Load load
        if self.budget.stopped:  # the menu may be incomplete
            return 0
        for i in range(n):
            for option in range(self.choices.first[i], self.choices.first[i] + self.choices.size[i]):
                deepest = max(deepest, stock_of(self.data, i, self.choices.span[option].high))
        self.memory.release()
        cdef Int* latest = self.memory.ints(2 * deepest + 2)  # by stock and coarseness: the last such load, plus 1
        self.load = <Load*> self.memory.take(self.choices.options * sizeof(Load))
        self.load_of = self.memory.ints(self.choices.options)
        self.first_load, self.too_coarse = self.memory.ints(n + 1), self.memory.ints(n)
        self.loads = 0
        for place in range(n):
            i = self.member[place]
            for option in range(self.choices.first[i], self.choices.first[i] + self.choices.size[i]):
                load.low = stock_of(self.data, i, self.choices.span[option].low)
                load.high = stock_of(self.data, i, self.choices.span[option].high)
                load.coarse = self.choices.stock[option] == COARSE
                if not load.high:
                    self.load_of[option] = OUT
                    continue
                key = 2 * load.high + load.coarse
                if latest[key] <= self.first_load[place]:
                    self.load[self.loads] = load
                    self.loads += 1
                    latest[key] = self.loads
                self.load_of[option] = latest[key] - 1
                self.load[latest[key] - 1].low = min(self.load[latest[key] - 1].low, load.low)
            self.first_load[place + 1] = self.loads
        return self.budget.spend(10 * self.choices.options)

    cdef double rounding(self) noexcept nogil:
        return DBL_EPSILON * (self.data.products + self.choices.resources + 8)
