"""A stand-in for any policy of sell-outs, in which products affect one another only through substitution.

A load is taken to earn what it would add to a full machine as one more product: its margin, less the harm of the visits
that it calls. That bounds nothing. But the best allocation under it is found exactly, and is a good start for a search.
"""

cimport cython

from vmcol._core.base.common cimport Int, fill
from vmcol._core.offers.options cimport Options
from vmcol._core.offers.pieces cimport LANES, PIECES, Pieces
from vmcol._core.search.gains cimport Gains


@cython.final
cdef class Extras(Pieces):
    cdef Gains gains

    def __init__(self, Options options not None, boosts, Gains gains not None, const Int[::1] stock):
        """The full machine has this stock. The gains must be left alone while these pieces are in use."""
        self.gains = gains
        with nogil:
            gains.reset(&stock[0])
        super().__init__(options, boosts, 0)

    cdef void tabulate(self, Int category, Int place, Int load, double* out) noexcept nogil:
        cdef const double* edge = self.edge + category * (PIECES + 1)
        cdef double value = self.value_at(place, load, edge[0])
        cdef Int p
        fill(out, LANES, value)
        for p in range(PIECES if self.count[category] == PIECES else 0):
            out[p] = value
            if value > -self.most_at(place, edge[p]):  # past that the load is hopeless, and faster sales are worse
                value = self.value_at(place, load, edge[p + 1])
            out[PIECES + p] = value

    cdef double value_at(self, Int place, Int load, double boost) noexcept nogil:
        cdef Int i = self.options.member[place]
        cdef double rate = self.options.data.rate[i] * boost
        return self.gains.gain_of_extra(rate, self.options.data.margin[i], self.options.load[load].high)

    cdef double most_at(self, Int place, double boost) noexcept nogil:
        cdef Int i = self.options.member[place]
        return max(self.options.data.margin[i], 0.0) * self.options.data.rate[i] * boost
