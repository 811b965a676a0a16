# Integrals over time of survival curves, by Gauss–Legendre panels in √t.
#
# If customers arrive at the total rate Λ, any chance that depends on their choices up to time t is a mixture, with
# weights from 0 to 1, of the Poisson terms e^(−Λt)(Λt)^N/N!. In √(Λt) those all have the same width. So a panel whose
# order suits its width in √(Λt) integrates every such curve, and the error is controlled without being estimated.

from libc.math cimport sqrt

from vmcol._core.common cimport Int, square

cdef enum:
    MAX_ORDER = 128


cdef struct Panel:
    Int order  # nodes in use
    double end
    double time[MAX_ORDER]
    double weight[MAX_ORDER]


cdef inline double full_until(Int stock, double rate, double depth) noexcept nogil:
    # Up to this time the product is sold out with a chance below e^(−depth), by Chernoff's bound.
    return square(max(sqrt(stock) - sqrt(depth / 2), 0.0)) / rate


cdef inline double empty_from(Int stock, double rate, double depth) noexcept nogil:
    # From this time it is in stock with a chance below e^(−depth).
    return (stock + depth + sqrt(depth * (depth + 2 * stock))) / rate


# By this time, but for a chance of about e^(−depth), `sellouts` of the `count` products are sold out.
cdef double all_over(const Int* stock, const double* rate, Int count, Int sellouts, double depth) noexcept nogil

# The rule of this order, a multiple of BLOCK, on [start, end].
cdef void set_panel(Panel* panel, double start, double end, Int order) noexcept nogil

# The next panel from `panel.end` toward `end`, fine enough for the total rate. False when `end` has been reached.
cdef bint next_panel(Panel* panel, double end, double total_rate) noexcept nogil
