"""Striking out the options that the prices rule out."""

cimport cython
from libc.string cimport memcpy

from vmcol._core.base.common cimport fill
from vmcol._core.bounds.bound cimport ruled_out
from vmcol._core.proof.listing cimport COARSE
from vmcol._core.vector.kernels cimport simd

cdef double NEAR_SHARE = 0.25  # a lot that passes is split unevenly, since those near the favourite are the likeliest


@cython.final
cdef class Sieve(Arena):
    def __init__(self, Prices prices not None):
        self.prices, self.menu = prices, prices.menu

    cdef Int eliminate(self, double target, const Int* favourite) except -1 nogil:
        # The other products' worth is added up from both sides. Taking one product's off the total would be cheaper,
        # but its rounding could swamp an allocation that is far smaller than that product.
        cdef Int i, lanes = self.prices.lanes, n = self.menu.space.products
        cdef double* earlier = self.prices.sums
        self.release()
        self.target, self.passed = target, self.ints(self.menu.options)
        self.later, self.others, self.row = self.floats(n * lanes), self.floats(lanes), self.floats(lanes)
        fill(self.later + (n - 1) * lanes, lanes, 0)
        for i in range(n - 1, 0, -1):
            memcpy(self.later + (i - 1) * lanes, self.later + i * lanes, lanes * sizeof(double))
            self.prices.add_best(self.menu.first[i], self.menu.size[i], self.later + (i - 1) * lanes)
        self.prices.set_constant(self.prices.price, earlier)
        for i in range(n):
            if self.menu.size[i] > 1 and not self.menu.budget.spend(self.menu.bound.take_work() + lanes):
                simd.add(earlier, 1, self.later + i * lanes, lanes, self.others)
                self.sift(i, favourite[i])
            if not self.menu.size[i]:
                return 0
            self.prices.add_best(self.menu.first[i], self.menu.size[i], earlier)
        return self.menu.remaining()

    cdef void sift(self, Int product, Int favourite) noexcept nogil:
        # Three lots: the options with less stock than the favourite, with just that, and with more. Most often the
        # first and the last go at a stroke, and then a single favourite stays without a test.
        cdef Int option, first = self.menu.first[product], end = first + self.menu.size[product]
        cdef Int kept = first, same = first
        while same < end and COARSE != self.menu.stock[same] < favourite:
            same += 1
        cdef Int more = same
        while more < end and self.menu.stock[more] == favourite:
            more += 1
        cdef bint any_less = self.sift_lot(first, same, 1 - NEAR_SHARE)
        cdef bint any_more = self.sift_lot(more, end, NEAR_SHARE)
        if more == same + 1 and not (any_less or any_more):
            self.passed[same] = True
        else:
            self.sift_lot(same, more, NEAR_SHARE)
        for option in range(first, end):
            if self.passed[option]:
                self.menu.keep(option, kept)
                kept += 1
        self.menu.size[product] = kept - first

    cdef bint sift_lot(self, Int first, Int end, double share) noexcept nogil:
        # Marks the options that pass, and returns whether any do. A lot that passes is split, with about `share` of it
        # in the first part. It is always whole bundles: a coarse option bounds nothing without the others of its own.
        cdef Int option
        if first == end:
            return False
        memcpy(self.row, self.others, self.prices.lanes * sizeof(double))
        self.prices.add_best(first, end - first, self.row)
        if ruled_out(self.menu.bound.promise(self.row, self.target)):
            return False
        cdef Int middle = self.menu.bundle_end(first + <Int> (share * (end - first - 1)), end)
        if middle == end:
            middle = self.menu.bundle_start(end - 1, first)
        if middle == first:
            for option in range(first, end):
                self.passed[option] = True
            return True
        cdef bint any_passed = self.sift_lot(first, middle, share)
        any_passed |= self.sift_lot(middle, end, share)
        return any_passed
