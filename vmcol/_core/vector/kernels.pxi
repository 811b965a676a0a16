# The one source of the vector kernels. kernels.pxd says what each does.

from cpython.pycapsule cimport PyCapsule_New

from vmcol._core.base.common cimport BLOCK, Int, fill, square
from vmcol._core.vector.kernels cimport FEW_PRICES, Kernels, Row
from vmcol._core.vector.vector cimport (
    VECTORS, WIDTH, exp, highest, if_above, larger, load, log, smaller, splat, store, total, vec
)

from math import factorial

cdef double NEGLIGIBLE = 1e-180  # a product of chances, which is kept from falling to a denormal number
cdef double FLUSH = 1e-130  # adding and removing this rounds away whatever is far smaller
cdef double LEAST_EXPONENT = -400  # in an envelope; raising a lower one to this only overstates it

cdef enum:
    DOTS = 8  # products that are summed together

include "survival.pxi"
include "choice.pxi"


cdef void log_row(Row a, Int size, double* out) noexcept nogil:
    cdef Int k
    for k from 0 <= k < size by WIDTH:
        store(out + k, log(load(a + k)))


cdef void multiply(Row a, Row b, Int size, double* out) noexcept nogil:
    cdef Int k
    cdef vec product
    for k from 0 <= k < size by WIDTH:
        product = load(a + k) * load(b + k)
        store(out + k, if_above(product, splat(NEGLIGIBLE), product, splat(0)))


cdef void divide(Row a, Row b, Int size, double* out) noexcept nogil:
    cdef Int k
    for k from 0 <= k < size by WIDTH:
        store(out + k, load(a + k) / load(b + k))


cdef void add(Row a, double factor, Row b, Int size, double* out) noexcept nogil:
    cdef Int k
    for k from 0 <= k < size by WIDTH:
        store(out + k, load(a + k) + factor * load(b + k))


cdef inline void some_dots(Row a, const Row* rows, Int count, Int size, double* out) noexcept nogil:
    # Inlined with a constant count, so that the sums stay in registers and share each load of `a`.
    cdef vec sums[DOTS]
    cdef Int k, r
    for r in range(count):
        sums[r] = splat(0)
    for k from 0 <= k < size by WIDTH:
        for r in range(count):
            sums[r] += load(a + k) * load(rows[r] + k)
    for r in range(count):
        out[r] = total(sums[r])


cdef void dots(Row a, const Row* rows, Int count, Int size, double* out) noexcept nogil:
    cdef Int r, first
    if count < DOTS:
        for r in range(count):
            some_dots(a, rows + r, 1, size, out + r)
    else:
        for r from 0 <= r < count by DOTS:
            first = min(r, count - DOTS)  # the last lot may overlap the one before
            some_dots(a, rows + first, DOTS, size, out + first)


cdef void peaks(Row a, Row rows, Int count, Int size, double* out) noexcept nogil:
    cdef vec top
    cdef Int k, r
    for r in range(count):
        top = splat(-math.INFINITY)
        for k from 0 <= k < size by WIDTH:
            top = larger(top, load(a + k) + load(rows + r * size + k))
        out[r] = highest(top)


cdef void max_plus(const Row* left, const Row* right, Int count, Int size, double* out) noexcept nogil:
    cdef vec best[BLOCK]
    cdef Int k, o, v
    for k from 0 <= k < size by BLOCK:
        for v in range(VECTORS):
            best[v] = splat(-math.INFINITY)
        for o in range(count):
            for v in range(VECTORS):
                best[v] = larger(best[v], load(left[o] + k + v * WIDTH) + load(right[o] + k + v * WIDTH))
        for v in range(VECTORS):
            store(out + k + v * WIDTH, best[v])


cdef inline vec flushed(vec x) noexcept nogil:
    # Rounds away whatever is far too small to count, of either sign, before it can become denormal.
    return (x + FLUSH) - FLUSH


cdef void tally(Row before, Row alive, Row selling, double revenue, Int depth, Int size, double* out) noexcept nogil:
    cdef vec stays, earns, chance, earning, fewer, fewer_earning
    cdef Int k, at
    for k from 0 <= k < size by WIDTH:
        stays, earns = load(alive + k), load(selling + k) * revenue
        fewer, fewer_earning = splat(0), splat(0)
        for at from k <= at < 2 * depth * size by 2 * size:
            chance, earning = load(before + at), load(before + at + size)
            store(out + at, flushed(fewer + stays * (chance - fewer)))
            store(out + at + size, flushed(fewer_earning + stays * (earning - fewer_earning) + earns * chance))
            fewer, fewer_earning = chance, earning


cdef void join(Row left, Row right, Int count, Int size, double* out) noexcept nogil:
    cdef vec chance, earning
    cdef Row a, b
    cdef Int k, part, fewer
    for fewer in range(2):
        for k from 0 <= k < size by WIDTH:
            chance, earning = splat(0), splat(0)
            for part in range(count - fewer):
                a, b = left + 2 * part * size + k, right + 2 * (count - fewer - 1 - part) * size + k
                chance += load(a) * load(b)
                earning += load(a) * load(b + size) + load(a + size) * load(b)
            store(out + 2 * fewer * size + k, chance)
            store(out + (2 * fewer + 1) * size + k, earning)


cdef void complete(Row joined, Row product, Row weight, Int size, double* out) noexcept nogil:
    cdef vec w, stays, goes, time = splat(0), earned = splat(0), selling = splat(0)
    cdef Int k
    for k from 0 <= k < size by WIDTH:
        w = load(weight + k)
        stays = w * load(product + k)
        goes = w - stays
        time += stays * load(joined + k) + goes * load(joined + 2 * size + k)
        earned += stays * load(joined + size + k) + goes * load(joined + 3 * size + k)
        selling += w * load(product + size + k) * load(joined + k)
    out[0], out[1], out[2] = total(time), total(earned), total(selling)


cdef void envelope(Row lanes, Row price, Int prices, Row weight, Int size, double revenue, double* out) noexcept nogil:
    cdef vec least, active, line, u, mass = splat(0), first = splat(0), second = splat(0)
    cdef Int k, at
    for k from 0 <= k < size by WIDTH:
        least, active = splat(0), splat(0)
        for at from k <= at < prices * size by size:
            line = load(lanes + at) - load(price + at) * revenue
            active = if_above(least, line, load(price + at), active)
            least = smaller(least, line)
        u = load(weight + k) * exp(larger(least, splat(LEAST_EXPONENT)))
        mass += u
        first += u * active
        second += u * active * active
    out[0], out[1], out[2] = total(mass), total(first), total(second)


cdef Kernels kernels = Kernels(
    survival, joint_survival, log_row, multiply, divide, add, dots, peaks, max_plus, tally, join, complete, choose,
    envelope,
)
KERNELS = PyCapsule_New(&kernels, NULL, NULL)
VECTOR_WIDTH = WIDTH
