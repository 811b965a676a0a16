# A product's stock when its demand is negative binomial, with mean μ and variance φμ + dμ².

from vmcol._core.base.common cimport BLOCK, Int


cdef struct Curves:
    # At each of a block of means.
    double in_stock[BLOCK]  # the chance G that demand is below the stock
    double sold[BLOCK]  # S = E[min(demand, stock)]
    double selling[BLOCK]  # dS/dμ, which under Poisson demand is G


cdef void set_curves(Curves* curves, Int stock, const double* mean, double bunching, double drift) noexcept nogil
