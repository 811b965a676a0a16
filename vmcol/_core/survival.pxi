# The integrand: G = P(Poisson(x) < q), for one block of rising x at a time. Included by kernels.pxi.

from libc cimport math

cdef enum:
    SHALLOW = 160  # 1/s! is a normal number up to here

cdef double FLOOR = 1e-60
cdef double INVERSE_FACTORIAL[SHALLOW]
INVERSE_FACTORIAL[:] = [1 / factorial(s) for s in range(SHALLOW)]


cdef inline void shallow(Int stock, const vec* x, vec* out) noexcept nogil:
    # The definition, e^(−x) · Σ x^s / s!, by Horner's rule.
    cdef vec series[16]
    cdef vec capped[16]
    cdef Int s, v
    for v in range(VECTORS):
        capped[v], series[v] = smaller(x[v], splat(690)), splat(0)
    for s in range(stock - 1, -1, -1):
        for v in range(VECTORS):
            series[v] = series[v] * capped[v] + INVERSE_FACTORIAL[s]
    for v in range(VECTORS):
        out[v] = series[v] * exp(-capped[v])


cdef inline void tail(double q, const vec* z, double largest, bint rising, vec* out) noexcept nogil:
    # A Poisson tail over its first term: 1 + z·c₁(1 + z·c₂(1 + …)) with cₖ = 1/(q + k) rising or q − k falling.
    # No ratio passes `largest`, and the k-th term is also below about e^(−k²/2q).
    cdef vec series[16]
    cdef double c, terms = 9 * math.sqrt(q) + 12
    cdef Int k, v
    if largest < 0.9:
        terms = min(terms, 1 - 40 / math.log(max(largest, FLOOR)))
    for v in range(VECTORS):
        series[v] = splat(1)
    for k in range(<Int> terms, 0, -1):
        c = 1 / (q + k) if rising else q - k
        for v in range(VECTORS):
            series[v] = series[v] * (z[v] * c) + 1.0
    for v in range(VECTORS):
        out[v] = series[v]


cdef void deep(double q, const vec* x, double first, double last, vec* out) noexcept nogil:
    # e^(−x) would underflow, so scale by the term at s = q, in Stirling's form, and sum the smaller tail from there.
    cdef vec below[16]
    cdef vec inverse[16]
    cdef vec sold_out[16]
    cdef vec in_stock[16]
    cdef vec ratio, term
    cdef double stirling = (1.0 / 12 - (1.0 / 360 - 1.0 / 1260 / (q * q)) / (q * q)) / q
    cdef double peak = 1 / math.sqrt(2 * math.pi * q)
    cdef Int v
    for v in range(VECTORS):
        below[v], inverse[v] = smaller(x[v], splat(q)), splat(1) / larger(x[v], splat(q))
        sold_out[v], in_stock[v] = splat(0), splat(0)
    if first < q:
        tail(q, below, last / q, True, sold_out)
    if last >= q:
        tail(q, inverse, q / max(first, q), False, in_stock)
    for v in range(VECTORS):
        ratio = larger(x[v] / splat(q), splat(FLOOR))
        term = exp(larger(q * (log(ratio) - (ratio - 1.0)) - stirling, splat(-600))) * peak
        out[v] = if_above(splat(q), x[v], 1.0 - term * sold_out[v], term * q * inverse[v] * in_stock[v])


cdef void survival(Int stock, double rate, Row time, Int size, double* out) noexcept nogil:
    # Chernoff: the lower tail is below e^(−2(√q − √x)²) and the upper one below e^(−(√x − √q)²).
    cdef double root = math.sqrt(stock), sure = square(max(root - 4.5, 0.0)), gone = square(root + 12), first, last
    cdef vec x[16]
    cdef vec chance[16]
    cdef Int k, v
    for k from 0 <= k < size by BLOCK:
        first, last = rate * time[k], rate * time[k + BLOCK - 1]
        if stock == 0 or last <= sure or first >= gone:
            fill(out + k, BLOCK, 1.0 if stock == 0 or last <= sure else FLOOR)
            continue
        for v in range(VECTORS):
            x[v] = load(time + k + v * WIDTH) * rate
        if stock <= SHALLOW:
            shallow(stock, x, chance)
        else:
            deep(stock, x, first, last, chance)
        for v in range(VECTORS):
            store(out + k + v * WIDTH, smaller(larger(chance[v], splat(FLOOR)), splat(1)))
