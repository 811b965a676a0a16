"""The distribution of the units that a product sells."""

from vmcol._core.base.tails cimport empty_from

cdef double NEGLIGIBLE = 1e-16  # a term, against the largest


cdef Window sales_chances(Int stock, double mean, double* chance) noexcept nogil:
    # The terms are built outward from the mode and scaled to a sum of 1 at the end. That needs no factorial, so it is
    # as accurate for a mean of 100,000 as for a mean of 1.
    cdef Window window = Window(stock, stock)
    if mean >= empty_from(stock, 1, DEPTH):
        chance[stock] = 1
        return window

    cdef Int mode = <Int> mean, count = mode
    cdef double term = 1, total = 0
    cdef double smallest = NEGLIGIBLE * min(mean, 1.0)  # however rare a sale is, its chance keeps all its digits
    chance[stock] = 0
    while term > smallest:
        put(chance, stock, count, term)
        total += term
        count += 1
        term *= mean / count
    window.last = min(count - 1, stock)

    count, term = mode, 1
    while count > 0 and term > smallest:
        term *= count / mean
        count -= 1
        put(chance, stock, count, term)
        total += term
    window.first = min(count, stock)

    cdef double scale = 1 / total
    for count in range(window.first, window.last + 1):
        chance[count] *= scale
    return window


cdef inline void put(double* chance, Int stock, Int customers, double term) noexcept nogil:
    if customers < stock:
        chance[customers] = term
    else:
        chance[stock] += term
