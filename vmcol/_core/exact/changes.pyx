"""The exact profit of an allocation whose columns change hands one at a time."""

cimport cython

from vmcol._core.base.arena cimport Arena
from vmcol._core.base.budget cimport Budget
from vmcol._core.base.common cimport Int
from vmcol._core.base.space cimport Space, stock_of
from vmcol._core.exact.cycle cimport Cycle


@cython.final
cdef class Changes(Arena):
    """In each change a giver hands a taker one column of a group. A negative product stands for an empty column."""

    cdef Space space
    cdef Cycle cycle
    cdef Int* units  # that each product's columns have room for
    cdef Int* stock

    def __init__(self, Space space not None, Budget budget not None, const Int[:, ::1] allocation):
        cdef Int product, group
        self.space = space
        self.cycle = Cycle(space, budget)
        self.units = self.ints(space.products)
        self.stock = self.ints(space.products)
        for product in range(space.products):
            for group in range(space.groups):
                self.add(product, group, allocation[product, group])

    def profit_after(self, Int giver, Int taker, Int group):
        """The profit rate that a change would leave. The change is not made."""
        self.hand_over(giver, taker, group)
        try:
            with nogil:
                self.cycle.evaluate(self.stock, False)
        finally:
            self.hand_over(taker, giver, group)
        return self.cycle.profit

    def make(self, Int giver, Int taker, Int group):
        self.hand_over(giver, taker, group)

    cdef void hand_over(self, Int giver, Int taker, Int group) noexcept nogil:
        if giver >= 0:
            self.add(giver, group, -1)
        if taker >= 0:
            self.add(taker, group, 1)

    cdef void add(self, Int product, Int group, Int columns) noexcept nogil:
        self.units[product] += columns * self.space.capacity[product, group]
        self.stock[product] = stock_of(self.space, product, self.units[product])
