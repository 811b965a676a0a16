# Integrals over time of survival curves, by Gauss–Legendre panels in √t.
#
# If customers arrive at the total rate Λ, any chance that depends on their choices up to time t is a mixture, with
# weights from 0 to 1, of the Poisson terms e^(−Λt)(Λt)^N/N!. In √(Λt) those all have the same width. So a panel whose
# order suits its width in √(Λt) integrates every such curve, and the error is controlled without being estimated.

from vmcol._core.base.common cimport Int

cdef enum:
    MAX_ORDER = 128
    DEPTH = 29  # chances below e^(−DEPTH), over all products together, are neglected


cdef struct Panel:
    Int order  # nodes in use
    double end
    double time[MAX_ORDER]
    double weight[MAX_ORDER]


# By this time, but for a chance of about e^(−depth), `sellouts` of the `count` products are sold out.
cdef double all_over(const Int* stock, const double* rate, Int count, Int sellouts, double depth) noexcept nogil

# The rule of this order, a multiple of BLOCK, on [start, end].
cdef void set_panel(Panel* panel, double start, double end, Int order) noexcept nogil

# The next panel from `panel.end` toward `end`, fine enough for the total rate. False when `end` has been reached.
cdef bint next_panel(Panel* panel, double end, double total_rate) noexcept nogil
