# The integrand: G = P(Poisson(x) < q), for one block of rising x at a time. Included by kernels.pxi.

from libc cimport math

from vmcol._core.base.tails cimport full_until

cdef enum:
    SHALLOW = 160  # 1/s! is a normal number up to here

cdef double FLOOR = 1e-60
cdef double SURE = 37  # a chance of e^(−SURE) is lost in rounding 1 less it
cdef double GONE = 12  # past x = (√q + GONE)², Chernoff's bound e^(−(√x − √q)²) is below the floor
cdef double LEAST_LOG = -600  # of a Poisson term, far below the floor
cdef double TAIL_DEPTH = 40  # a tail's terms are summed down to e^(−TAIL_DEPTH) of the first
cdef double LARGEST = 690  # x, for e^x and e^(−x) to be normal numbers
cdef double INVERSE_FACTORIAL[SHALLOW]
INVERSE_FACTORIAL[:] = [1 / factorial(s) for s in range(SHALLOW)]


cdef inline void series(Int stock, const vec* x, vec* out) noexcept nogil:
    # Σ x^s / s! over s < stock, by Horner's rule in x² on the even and the odd terms. G is this times e^(−x).
    cdef vec even[BLOCK]
    cdef vec odd[BLOCK]
    cdef vec squared[BLOCK]
    cdef Int s, v
    for v in range(VECTORS):
        squared[v], odd[v] = x[v] * x[v], splat(0)
        even[v] = splat(INVERSE_FACTORIAL[stock - 1] if stock & 1 else 0.0)
    for s in range(stock - 2 - (stock & 1), -1, -2):
        for v in range(VECTORS):
            even[v] = even[v] * squared[v] + INVERSE_FACTORIAL[s]
            odd[v] = odd[v] * squared[v] + INVERSE_FACTORIAL[s + 1]
    for v in range(VECTORS):
        out[v] = even[v] + x[v] * odd[v]


cdef inline void tail(double q, const vec* z, double largest, bint rising, vec* out) noexcept nogil:
    # A Poisson tail over its first term: 1 + z·c₁(1 + z·c₂(1 + …)) with cₖ = 1/(q + k) rising or q − k falling.
    # No ratio passes `largest`, and the k-th term is also below about e^(−k²/2q).
    cdef vec sums[BLOCK]
    cdef double c, terms = math.sqrt(2 * TAIL_DEPTH * q) + TAIL_DEPTH / 3
    cdef Int k, v
    if largest < 1:
        terms = min(terms, 1 - TAIL_DEPTH / math.log(max(largest, FLOOR)))
    for v in range(VECTORS):
        sums[v] = splat(1)
    for k in range(<Int> terms, 0, -1):
        c = 1 / (q + k) if rising else q - k
        for v in range(VECTORS):
            sums[v] = sums[v] * (z[v] * c) + 1.0
    for v in range(VECTORS):
        out[v] = sums[v]


cdef void deep(double q, const vec* x, double first, double last, vec* out) noexcept nogil:
    # e^(−x) would underflow, so scale by the term at s = q, in Stirling's form, and sum the smaller tail from there.
    cdef vec below[BLOCK]
    cdef vec inverse[BLOCK]
    cdef vec sold_out[BLOCK]
    cdef vec in_stock[BLOCK]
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
        term = exp(larger(q * (log(ratio) - (ratio - 1.0)) - stirling, splat(LEAST_LOG))) * peak
        out[v] = if_above(splat(q), x[v], 1.0 - term * sold_out[v], term * q * inverse[v] * in_stock[v])


cdef void survival(Int stock, double rate, Row time, Int size, double* out) noexcept nogil:
    cdef double sure = full_until(stock, 1, SURE) if stock else math.INFINITY
    cdef double gone = square(math.sqrt(stock) + GONE), first, last
    cdef vec x[BLOCK]
    cdef vec chance[BLOCK]
    cdef Int k, v
    for k from 0 <= k < size by BLOCK:
        first, last = rate * time[k], rate * time[k + BLOCK - 1]
        if last <= sure:
            fill(out + k, BLOCK, 1)
            continue
        if first >= gone:
            fill(out + k, BLOCK, FLOOR)
            continue
        for v in range(VECTORS):
            x[v] = load(time + k + v * WIDTH) * rate
        if stock <= SHALLOW:
            for v in range(VECTORS):
                x[v] = smaller(x[v], splat(LARGEST))
            series(stock, x, chance)
            for v in range(VECTORS):
                chance[v] *= exp(-x[v])
        else:
            deep(stock, x, first, last, chance)
        for v in range(VECTORS):
            store(out + k + v * WIDTH, smaller(larger(chance[v], splat(FLOOR)), splat(1)))


cdef void joint_survival(
    const Int* stock, const double* rate, Int count, Row time, Int size, double* out
) noexcept nogil:
    # The series of many products share one exponential, which would otherwise cost as much as a series.
    cdef vec t[BLOCK]
    cdef vec x[BLOCK]
    cdef vec factor[BLOCK]
    cdef vec product[BLOCK]
    cdef double row[BLOCK]
    cdef double latest, owed  # the rate whose exponential has yet to be applied
    cdef Int i, k, v
    for k from 0 <= k < size by BLOCK:
        latest, owed = time[k + BLOCK - 1], 0
        for v in range(VECTORS):
            t[v], product[v] = load(time + k + v * WIDTH), splat(1)
        for i in range(count + 1):
            if i == count or (owed + rate[i]) * latest > LARGEST:
                for v in range(VECTORS):
                    product[v] = larger(product[v] * exp(t[v] * -owed), splat(NEGLIGIBLE))
                owed = 0
            if i == count:
                break
            if stock[i] <= SHALLOW // 2 and rate[i] * latest <= LARGEST:
                for v in range(VECTORS):
                    x[v] = t[v] * rate[i]
                series(stock[i], x, factor)
                owed += rate[i]
            else:
                survival(stock[i], rate[i], time + k, BLOCK, row)
                for v in range(VECTORS):
                    factor[v] = load(row + v * WIDTH)
            for v in range(VECTORS):
                product[v] = larger(product[v] * factor[v], splat(NEGLIGIBLE))
        for v in range(VECTORS):
            store(out + k + v * WIDTH, smaller(product[v], splat(1)))
