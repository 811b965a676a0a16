"""Running sums in which each day's weight fades by a constant factor."""

import numpy as np

from vmcol._core.base.common cimport Int


def faded(const double[::1] values, const Int[::1] edges, double keep, bint backward=False):
    """sᵢ = valuesᵢ + keep · sᵢ₋₁, begun anew in each stretch between two edges. `backward` has i + 1 for i − 1."""
    result = np.empty(len(values))
    cdef double[::1] sums = result
    cdef double total
    cdef Int stretch, step, i
    with nogil:
        for stretch in range(edges.shape[0] - 1):
            total = 0
            for step in range(edges[stretch + 1] - edges[stretch]):
                i = edges[stretch + 1] - 1 - step if backward else edges[stretch] + step
                total = values[i] + keep * total
                sums[i] = total
    return result
