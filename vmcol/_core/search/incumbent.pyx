"""The best allocation so far."""

cimport cython
from libc.math cimport INFINITY
from libc.string cimport memcpy

# A plan is optimal within 1e-9 of its scale. Half of that lets a proof pass over ties; the rest covers rounding.
cdef double TIE = 0.5e-9


@cython.final
cdef class Incumbent(Arena):
    def __init__(self, Cycle cycle not None):
        self.cycle, self.profit, self.target = cycle, -INFINITY, -INFINITY
        self.allocation = self.ints(cycle.space.products * cycle.space.groups)
        self.stock = self.ints(cycle.space.products)

    cdef int evaluate(self, const Int* allocation) except -1 nogil:
        self.cycle.space.set_stock(allocation, self.stock)
        return self.cycle.evaluate(self.stock, False)

    cdef int offer(self, const Int* allocation) except -1 nogil:
        self.evaluate(allocation)
        cdef double charge = self.cycle.space.min_gain * self.cycle.space.changes_in(allocation)
        if self.cycle.profit - charge <= self.profit:
            return False
        self.profit, self.scale = self.cycle.profit - charge, self.cycle.scale + charge
        self.target = max(self.target, self.profit + TIE * self.scale)
        memcpy(self.allocation, allocation, self.cycle.space.products * self.cycle.space.groups * sizeof(Int))
        self.cycle.budget.record(self.profit, INFINITY)
        return True
