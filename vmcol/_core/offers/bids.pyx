"""The products' worth at given prices."""

cimport cython
from libc.math cimport INFINITY, fabs

from vmcol._core.base.common cimport fill
from vmcol._core.offers.options cimport OUT
from vmcol._core.offers.pieces cimport LANES
from vmcol._core.vector.kernels cimport simd


@cython.final
cdef class Bids(Arena):
    def __init__(self, Pieces pieces not None):
        cdef Options options = pieces.options
        cdef Int n = options.data.products
        self.options, self.pieces = options, pieces
        self.cost = self.floats(options.choices.options)
        self.load_cost, self.load_option = self.floats(options.loads), self.ints(options.loads)
        self.inside, self.inside_load = self.floats(n * LANES), self.floats(n * LANES)
        self.outside, self.outside_option = self.floats(n), self.ints(n)

    cdef Int limit(self, Int resource) noexcept nogil:
        return self.options.choices.high[resource] if self.price[resource] >= 0 else self.options.choices.low[resource]

    cdef int set_prices(self, const double* price) except -1 nogil:
        cdef Int r, c, place, first, count, resources = self.options.choices.resources
        cdef double ones[LANES]
        cdef double* inside
        fill(ones, LANES, 1)
        self.constant = -self.pieces.fixed_cost
        for r in range(resources):
            self.price[r] = price[r]
            self.constant += price[r] * self.limit(r)
            self.constant += self.options.rounding() * fabs(price[r]) * self.options.choices.high[r]
        for c in range(self.options.data.categories):
            for place in range(self.options.first_member[c], self.options.first_member[c + 1]):
                self.charge(place)
                first = self.options.first_load[place]
                count = self.options.first_load[place + 1] - first if self.pieces.count[c] else 0
                inside = self.inside + place * LANES
                fill(inside, LANES, 0)
                simd.choose(
                    self.pieces.value + first, self.load_cost + first, count, ones, 1, LANES, inside,
                    self.inside_load + place * LANES,
                )
        return self.options.budget.spend(
            40 * self.options.data.products + 10 * self.options.loads + (2 + resources) * self.options.choices.options
        )

    cdef void charge(self, Int place) noexcept nogil:
        cdef Int r, option, load, i = self.options.member[place], resources = self.options.choices.resources
        cdef Int first = self.options.choices.first[i]
        cdef const double* use = self.options.choices.use
        cdef double cost
        self.outside[place] = -INFINITY
        for load in range(self.options.first_load[place], self.options.first_load[place + 1]):
            self.load_cost[load] = INFINITY
        for option in range(first, first + self.options.choices.size[i]):
            cost = 0
            for r in range(resources):
                cost += self.price[r] * use[option * resources + r]
            self.cost[option] = cost
            load = self.options.load_of[option]
            if load == OUT:
                if -cost > self.outside[place]:
                    self.outside[place], self.outside_option[place] = -cost, option
            elif cost < self.load_cost[load]:
                self.load_cost[load], self.load_option[load] = cost, option

    cdef Int best_load(self, Int place, Int lane) noexcept nogil:
        if self.inside[place * LANES + lane] == -INFINITY:
            return OUT
        return self.options.first_load[place] + <Int> self.inside_load[place * LANES + lane]

    cdef const double* use(self, Int place, bint offered, Int lane) noexcept nogil:
        cdef Int option, load = self.best_load(place, lane) if offered else OUT
        if load != OUT:
            option = self.load_option[load]
        elif self.outside[place] > -INFINITY:
            option = self.outside_option[place]
        else:
            return NULL
        return self.options.choices.use + option * self.options.choices.resources
