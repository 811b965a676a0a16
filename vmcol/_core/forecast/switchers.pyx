"""The customers in a product's sales who came for it, and did not switch to it."""

import numpy as np

from vmcol._core.base.common cimport Int


def first_choices(
    const double[:, :] rates,
    const double[:] substitution,
    const Int[::1] category,
    const double[::1] now,
    const double[::1] usually,
):
    """Their share of each rate, for each row of rates and its δ. It is 1 − δ · (the category's share not offered).

    `now` and `usually` say how far each product is offered, from 0 to 1. A category that is gone goes by its past.
    """
    cdef Int row, i, c, categories = 0
    for i in range(len(category)):
        categories = max(categories, category[i] + 1)
    result = np.ones((rates.shape[0], rates.shape[1]))
    cdef double[:, ::1] shares = result
    cdef double[:, ::1] sums = np.empty((3, categories))
    cdef double[::1] total = sums[0], offered_now = sums[1], offered_usually = sums[2]
    cdef double offered
    for row in range(rates.shape[0]):
        for c in range(categories):
            total[c] = offered_now[c] = offered_usually[c] = 0
        for i in range(rates.shape[1]):
            c = category[i]
            total[c] += rates[row, i]
            offered_now[c] += rates[row, i] * now[i]
            offered_usually[c] += rates[row, i] * usually[i]
        for i in range(rates.shape[1]):
            c = category[i]
            offered = offered_now[c] or offered_usually[c]
            if offered:
                shares[row, i] = (1 - substitution[row]) + substitution[row] * (offered / total[c])
    return result
