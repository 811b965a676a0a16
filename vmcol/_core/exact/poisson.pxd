# The distribution of the units that a product sells.

from vmcol._core.base.common cimport Int

cdef enum:
    DEPTH = 37  # an event whose chance is below e^(−DEPTH), about 1e-16, counts as impossible


cdef struct Window:
    # The counts from `first` to `last`, both included. Any other count has a negligible chance.
    Int first, last


# chance[n] = P(min(Poisson(mean), stock) = n), for the n in the window that it returns. `chance` has stock + 1 places.
cdef Window sales_chances(Int stock, double mean, double* chance) noexcept nogil
