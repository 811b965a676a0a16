# The integrand: G = P(Poisson(x) < q), for one block of rising x at a time. Included by kernels.pxi.

from libc cimport math

from vmcol._core.base.tails cimport full_until

cdef enum:
    SHALLOW = 160  # 1/s! is a normal number up to here

cdef double FLOOR = 1e-60
cdef double LARGEST = 690  # x, for e^x and e^(−x) to be normal numbers
cdef double INVERSE_FACTORIAL[SHALLOW]
INVERSE_FACTORIAL[:] = [1 / factorial(s) for s in range(SHALLOW)]


cdef inline void series(Int stock, const vec* x, vec* out) noexcept nogil:
    # Σ x^s / s! over s < stock, by Horner's rule in x² on the even and the odd terms. G is this times e^(−x).
    cdef vec even[16]
    cdef vec odd[16]
    cdef vec squared[16]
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
    cdef vec sums[16]
    cdef double c, terms = 9 * math.sqrt(q) + 12
    cdef Int k, v
    if largest < 0.9:
        terms = min(terms, 1 - 40 / math.log(max(largest, FLOOR)))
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
    # Past `gone`, Chernoff's bound e^(−(√x − √q)²) is below the floor.
    cdef double sure = full_until(stock, 1, 37) if stock else 0.0, gone = square(math.sqrt(stock) + 12), first, last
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
    cdef vec t[16]
    cdef vec x[16]
    cdef vec factor[16]
    cdef vec product[16]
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
                    product[v] = larger(product[v] * exp(t[v] * -owed), splat(1e-180))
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
                product[v] = larger(product[v] * factor[v], splat(1e-180))
        for v in range(VECTORS):
            store(out + k + v * WIDTH, smaller(product[v], splat(1)))
