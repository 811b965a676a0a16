from vmcol._core.assortments.formulation cimport Formulation, Node, Range
from vmcol._core.base.arena cimport Arena
from vmcol._core.base.budget cimport Budget
from vmcol._core.base.common cimport Int


cdef struct Line:
    # With the boost b and the interval T, a stock earns at most intercept / T + slope · b per unit time.
    double intercept, slope


cdef struct Box:
    # Where lines must hold, and where they should be exact.
    Range boost, interval
    double touch_boost, touch_interval


cdef class Earnings(Arena):
    # The objective as the tree sees it: straight lines above what each product earns, and the best allocation so far.
    cdef Formulation form
    cdef Budget budget
    cdef Range* allowed_boost  # for each category

    # Of the best allocation so far.
    cdef double target  # a node whose bound is no higher is discarded
    cdef double scale  # the size of profits, which is positive
    cdef readonly double interval
    cdef double* boost

    # Scratch.
    cdef Int* stock
    cdef double* offered
    cdef double* total
    cdef Line* lines

    # A level whose line also holds for every higher one, unless it is above the product's `full`.
    cdef Int enough(self, Int product, const Box* box) noexcept nogil
    cdef void tabulate(self, Int product, const Box* box, Int last, Line* lines) noexcept nogil  # levels 0 to `last`
    cdef int submit(self, const Int* allocation) except -1 nogil  # keeps it if it is better, and returns whether
    cdef int note_bound(self, double bound) except -1 nogil  # of the open nodes

    cdef Box box(self, Range interval, Int category, Range boost) noexcept nogil
    # Tabulates the levels that the node allows. Returns the last, which stands for any higher ones that it allows too.
    cdef Int tabulate_within(self, const Node* node, Int product, const Box* box, Line* lines) noexcept nogil
    cdef Line line(self, Int product, const Box* box, Int level) noexcept nogil
    # The most that the allocation earns in this range of intervals, by lines that are exact at its own boosts.
    # It is −∞ if the budget stops first.
    cdef double estimate(self, const Int* allocation, Range interval) except? -1 nogil
    cdef void set_boosts(self, const Int* allocation) noexcept nogil


cdef inline double value_of(Line line, double boost, double interval) noexcept nogil:
    return line.intercept / interval + line.slope * boost
