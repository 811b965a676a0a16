"""The profit of an allocation whose columns change hands one at a time: estimated for many changes, exact for one."""

cimport cython

from vmcol._core.base.arena cimport Arena
from vmcol._core.base.common cimport Int
from vmcol._core.base.space cimport Space, stock_of
from vmcol._core.exact.cycle cimport Cycle
from vmcol._core.search.gains cimport Gains


@cython.final
cdef class Changes(Arena):
    """In each change a giver hands a taker one column of a group. A negative product stands for an empty column."""

    cdef Space space
    cdef Gains gains
    cdef Cycle cycle
    cdef Int* units  # that each product's columns have room for
    cdef Int* stock

    def __init__(self, Gains gains not None, const Int[:, ::1] allocation):
        cdef Int product, group
        cdef Space space = gains.space
        self.space = space
        self.gains = gains
        self.cycle = Cycle(space, gains.budget)
        self.units = self.ints(space.products)
        self.stock = self.ints(space.products)
        for product in range(space.products):
            for group in range(space.groups):
                self.add(product, group, allocation[product, group])

    def estimate(self, const Int[:, ::1] changes, double[::1] profit):
        """Sets the profit rate after each row of giver, taker and group, by the search's quick move gains.

        They need two products in stock. With fewer, the profits are exact.
        """
        cdef Int k, giver, taker, group, giver_stock, taker_stock, stocked = 0
        for k in range(self.space.products):
            stocked += self.stock[k] > 0
        if stocked < 2:
            for k in range(changes.shape[0]):
                profit[k] = self.profit_after(changes[k, 0], changes[k, 1], changes[k, 2])
            return
        with nogil:
            self.gains.reset(self.stock)
            for k in range(changes.shape[0]):
                giver, taker, group = changes[k, 0], changes[k, 1], changes[k, 2]
                self.hand_over(giver, taker, group)
                if giver < 0:
                    giver = self.bystander(taker)
                if taker < 0:
                    taker = self.bystander(giver)
                giver_stock, taker_stock = self.stock[giver], self.stock[taker]
                self.hand_over(changes[k, 1], changes[k, 0], group)
                self.gains.offer(1, &taker, &taker_stock)
                self.gains.score(giver, giver_stock, &profit[k])

    def profit_after(self, Int giver, Int taker, Int group):
        """The exact profit rate that a change would leave. The change is not made."""
        self.hand_over(giver, taker, group)
        try:
            with nogil:
                self.cycle.evaluate(self.stock, False)
        finally:
            self.hand_over(taker, giver, group)
        return self.cycle.profit

    def make(self, Int giver, Int taker, Int group):
        self.hand_over(giver, taker, group)

    cdef Int bystander(self, Int product) noexcept nogil:
        # A move of the gains has two products. Another one in stock, which keeps its stock, stands for an empty column.
        return self.gains.holder[1] if self.gains.holder[0] == product else self.gains.holder[0]

    cdef void hand_over(self, Int giver, Int taker, Int group) noexcept nogil:
        if giver >= 0:
            self.add(giver, group, -1)
        if taker >= 0:
            self.add(taker, group, 1)

    cdef void add(self, Int product, Int group, Int columns) noexcept nogil:
        self.units[product] += columns * self.space.capacity[product, group]
        self.stock[product] = stock_of(self.space, product, self.units[product])
