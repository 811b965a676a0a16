"""One cycle from visit to visit, when each product's demand is negative binomial and independent of the others'.

A visit is called at the j-th sell-out or at T − L, and comes L later. With Sᵢ(t) the units of product i sold by t, and
Fᵢⱼ(u) the chance that fewer than j of the other products are sold out at u:

    soldᵢ   = Sᵢ(L) + ∫₀^(T−L) Sᵢ'(u + L) Fᵢⱼ(u) du
    wantedᵢ = λᵢL   + ∫₀^(T−L) Sᵢ'(u) Fᵢⱼ(u) + (λᵢ − Sᵢ'(u)) Fᵢ,ⱼ₋₁(u) du

The second counts the customers who come before the call, first those who find i in stock and then those who do not.
"""

cimport cython
from libc.math cimport INFINITY, fabs, sqrt

import numpy as np

from vmcol._core.base.common cimport BLOCK, Int, fill
from vmcol._core.exact.quadrature cimport Panel, set_panel
from vmcol._core.forecast.counts cimport Curves, set_curves

cdef double OVER = 1e-10  # a chance of still waiting that is neglected
cdef double STEEPEST = 1e-12  # the most that this chance may fall by in one panel, as a factor …
cdef double SLIGHT = 1e-4  # … unless it starts below this
cdef double WIDEST = 4  # standard deviations of a product's demand that one panel may span, near its sell-out


@cython.final
cdef class VariedCycle:
    """Every product must have stock and a rate above 0, and there must be at least `sellouts` of them."""

    cdef const Int[::1] stock
    cdef const double[::1] rate, drift
    cdef double bunching, lead_time
    cdef Int count, sellouts
    cdef double[:, ::1] in_stock, selling, selling_later  # by product, at a panel's times
    cdef double[:, :, ::1] fewer  # [i, s]: the chance that fewer than s of the products from i on are sold out
    cdef double[:, ::1] exactly  # [s]: the chance that s of the products so far are
    cdef double[::1] sold, wanted
    cdef double wait, shorter_wait

    def __init__(self, stock, drift, double bunching, Int sellouts, double lead_time):
        self.stock, self.drift, self.bunching = stock, drift, bunching
        self.count, self.sellouts, self.lead_time = len(stock), sellouts, lead_time
        self.in_stock, self.selling, self.selling_later = np.empty((3, self.count, BLOCK))
        self.fewer = np.zeros((self.count + 1, sellouts + 1, BLOCK))
        self.fewer[self.count, 1:, :] = 1
        self.exactly = np.empty((sellouts, BLOCK))

    def measure(self, const double[::1] rate, double longest):
        """Each product's units sold and wanted, and the mean absolute difference between two cycles' lengths."""
        sold, wanted = np.empty((2, self.count))
        self.rate, self.sold, self.wanted = rate, sold, wanted
        self.wait = self.shorter_wait = 0
        with nogil:
            self.set_lead_time()
            self.add_wait(longest - self.lead_time)
        return sold, wanted, 2 * (self.wait - self.shorter_wait)

    cdef void set_lead_time(self) noexcept nogil:
        cdef double mean[BLOCK]
        cdef Curves curves
        cdef Int i
        for i in range(self.count):
            self.sold[i] = self.wanted[i] = self.rate[i] * self.lead_time
            if self.lead_time:
                fill(mean, BLOCK, self.wanted[i])
                set_curves(&curves, self.stock[i], mean, self.bunching, self.drift[i])
                self.sold[i] = curves.sold[0]

    cdef void add_wait(self, double end) noexcept nogil:
        cdef double start = 0, waiting = 1, width = self.width_from(0)
        cdef Panel panel
        while start < end and waiting > OVER:
            set_panel(&panel, start, min(start + width, end), BLOCK)
            self.set_chances(&panel)
            if waiting > SLIGHT and self.still_waiting(BLOCK - 1) < STEEPEST * waiting:
                width /= 2
                continue
            self.add_panel(&panel)
            start, waiting = min(start + width, end), self.still_waiting(BLOCK - 1)
            width = self.width_from(start)

    cdef double width_from(self, double time) noexcept nogil:
        # A curve bends where its product's demand nears its stock, and is smooth for half the way to there.
        cdef double width = INFINITY, mean, spread
        cdef Int i, late
        for i in range(self.count):
            for late in range(2):
                mean = self.rate[i] * (time + late * self.lead_time)
                spread = sqrt(1 + self.bunching * mean + self.drift[i] * mean * mean)
                width = min(width, max(WIDEST * spread, fabs(self.stock[i] - mean) / 2) / self.rate[i])
        return width

    cdef inline double still_waiting(self, Int node) noexcept nogil:
        return self.fewer[0, self.sellouts, node]

    cdef void set_chances(self, const Panel* panel) noexcept nogil:
        cdef Curves curves
        cdef double there
        cdef Int i, s, k
        for i in range(self.count - 1, -1, -1):
            self.set_product(&curves, i, panel, 0)
            for k in range(BLOCK):
                self.in_stock[i, k], self.selling[i, k] = curves.in_stock[k], curves.selling[k]
            for s in range(1, self.sellouts + 1):
                for k in range(BLOCK):
                    there = curves.in_stock[k]
                    self.fewer[i, s, k] = there * self.fewer[i + 1, s, k] + (1 - there) * self.fewer[i + 1, s - 1, k]
            if self.lead_time:
                self.set_product(&curves, i, panel, self.lead_time)
            for k in range(BLOCK):
                self.selling_later[i, k] = curves.selling[k]

    cdef void set_product(self, Curves* curves, Int i, const Panel* panel, double delay) noexcept nogil:
        cdef double mean[BLOCK]
        cdef Int k
        for k in range(BLOCK):
            mean[k] = self.rate[i] * (panel.time[k] + delay)
        set_curves(curves, self.stock[i], mean, self.bunching, self.drift[i])

    cdef void add_panel(self, const Panel* panel) noexcept nogil:
        # The others' sell-outs are those before i and those after it, so nothing is divided by a chance near 0.
        cdef double quiet, spare, customers, there
        cdef Int i, s, k
        for k in range(BLOCK):
            self.wait += panel.weight[k] * self.still_waiting(k)
            self.shorter_wait += panel.weight[k] * self.still_waiting(k) * self.still_waiting(k)
        fill(&self.exactly[0, 0], self.sellouts * BLOCK, 0)
        fill(&self.exactly[0, 0], BLOCK, 1)
        for i in range(self.count):
            for k in range(BLOCK):
                quiet = spare = 0  # the chances that the others have not called a visit, and would not with i out too
                for s in range(self.sellouts):
                    quiet += self.exactly[s, k] * self.fewer[i + 1, self.sellouts - s, k]
                    spare += self.exactly[s, k] * self.fewer[i + 1, self.sellouts - s - 1, k]
                customers = self.rate[i] * panel.weight[k]
                self.sold[i] += customers * self.selling_later[i, k] * quiet
                self.wanted[i] += customers * (self.selling[i, k] * quiet + (1 - self.selling[i, k]) * spare)
                there = self.in_stock[i, k]
                for s in range(self.sellouts - 1, 0, -1):
                    self.exactly[s, k] = there * self.exactly[s, k] + (1 - there) * self.exactly[s - 1, k]
                self.exactly[0, k] *= there
