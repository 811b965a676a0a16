# Visits on a schedule: sales in a given time, and the best time.

from vmcol._core.base.budget cimport Budget
from vmcol._core.base.common cimport Int
from vmcol._core.vector.kernels cimport Row

cdef enum:
    EMPTY_DEPTH = 40  # once a product is in stock with a chance below e^(−EMPTY_DEPTH), it has nothing more to sell

# sold = E[min(Poisson(rate·t), stock)] = rate·∫₀ᵗG and alive = G(t), at `size` rising times.
cdef void units_sold(Int stock, double rate, Row time, Int size, double* sold, double* alive) noexcept nogil

# The same at one time. Returns the units sold.
cdef double sold_by(Int stock, double rate, double time, double* alive) noexcept nogil

# The interval T that maximises (Σ margin·sold(T) − cost) / T, or infinity if none makes it positive.
# Stocks, rates and the cost are positive.
cdef double best_interval(
    const Int* stock, const double* rate, const double* margin, Int count, double cost, Budget budget
) except -1 nogil
