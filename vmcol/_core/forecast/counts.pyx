"""Negative binomial demand against a stock.

With b = φ − 1 + dμ, the variance is (1 + b)μ, and the chances of each demand s follow from

    p₀ = exp(−μ · ln(1 + b) / b),    pₛ₊₁ = pₛ · (μ + sb) / ((1 + b)(s + 1))

which at b = 0 are Poisson's. Their derivatives in μ follow from the same recurrence.
"""

from libc.math cimport exp, log, log1p

cdef double HUGE_MEAN = 1e9  # sells out any stock, and keeps the terms from overflowing between two checks
cdef double LARGE_TERM = 1e100
cdef double NEARLY_POISSON = 1e-6  # a b below which ln(1 + b) / b is taken from its series
cdef double CERTAIN = 1 - 1e-12
cdef enum:
    TERMS_A_CHECK = 16


cdef void set_curves(Curves* curves, Int stock, const double* mean, double bunching, double drift) noexcept nogil:
    # p₀ underflows for a large mean, so the terms are kept as multiples of exp(log_unit).
    cdef double log_unit[BLOCK]
    cdef double term[BLOCK]
    cdef double first[BLOCK]  # pₛ₊₁ / pₛ = (first + s · step) / (s + 1)
    cdef double step[BLOCK]
    cdef double below[BLOCK]  # Σ pₛ
    cdef double left[BLOCK]  # Σ (stock − s) pₛ
    cdef double d_term[BLOCK]  # each d_ is a derivative in μ
    cdef double d_first[BLOCK]
    cdef double d_step[BLOCK]
    cdef double d_left[BLOCK]
    cdef double mu, b, share, g, d_g, growth, unit, inverse, units_left
    cdef Int k, s
    for k in range(BLOCK):
        mu = min(mean[k], HUGE_MEAN)
        b = bunching - 1 + drift * mu
        share = 1 / (1 + b)
        g, d_g = 1 - b / 2, -0.5
        if b > NEARLY_POISSON:
            g = log1p(b) / b
            d_g = (share - g) / b
        log_unit[k], term[k], d_term[k] = -mu * g, 1, -g - mu * drift * d_g
        first[k], d_first[k] = mu * share, bunching * share * share
        step[k], d_step[k] = b * share, drift * share * share
        below[k] = left[k] = d_left[k] = 0
    for s in range(stock):
        inverse, units_left = 1.0 / (s + 1), stock - s
        for k in range(BLOCK):
            below[k] += term[k]
            left[k] += units_left * term[k]
            d_left[k] += units_left * d_term[k]
            growth = (first[k] + s * step[k]) * inverse
            d_term[k] = d_term[k] * growth + term[k] * (d_first[k] + s * d_step[k]) * inverse
            term[k] *= growth
        if s % TERMS_A_CHECK:
            continue
        for k in range(BLOCK):
            if term[k] > LARGE_TERM:
                unit = term[k]
                log_unit[k] += log(unit)
                term[k], d_term[k] = 1, d_term[k] / unit
                below[k], left[k], d_left[k] = below[k] / unit, left[k] / unit, d_left[k] / unit
    for k in range(BLOCK):
        unit = exp(log_unit[k])
        curves.in_stock[k] = min(below[k] * unit, 1.0)
        curves.selling[k] = min(max(-d_left[k] * unit, 0.0), 1.0)
        curves.sold[k] = mean[k] if curves.in_stock[k] > CERTAIN else min(stock - left[k] * unit, mean[k])
