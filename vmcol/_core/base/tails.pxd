# When a product is surely still in stock, and when it is surely gone, by Chernoff's bound: with x = λt, either tail of
# the Poisson distribution from q outward is below e^(−I), where I = x − q − q·log(x/q).

from libc.math cimport sqrt

from vmcol._core.base.common cimport Int


cdef inline double full_until(Int stock, double rate, double depth) noexcept nogil:
    # Up to this time the product is sold out with a chance below e^(−depth), since I ≥ 4.5·q·(1 − ∛(x/q))².
    cdef double root = max(1 - sqrt(depth / (4.5 * stock)), 0.0)
    return stock * root * root * root / rate


cdef inline double empty_from(Int stock, double rate, double depth) noexcept nogil:
    # From this time it is in stock with a chance below e^(−depth), since I ≥ (x − q)²/2x.
    return (stock + depth + sqrt(depth * (depth + 2 * stock))) / rate
