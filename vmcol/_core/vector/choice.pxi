# The best of a product's options at given prices, in each lane. Included by kernels.pxi.

cdef enum:
    MOST_PRICES = 64


cdef struct Choice:
    # The arguments of `choose`, and the resources that any of the options uses.
    const Row* value
    const double* use
    Row price
    Int count, resources, size
    Int used[MOST_PRICES]


cdef inline void choose_paying(const Choice* choice, Int paid, double* best, double* which) noexcept nogil:
    # Inlined with a constant number of resources to pay for, and with or without `which`, so that the loops unroll.
    cdef vec top[BLOCK]
    cdef vec chosen[BLOCK]
    cdef vec net[BLOCK]
    cdef vec number
    cdef const double* use
    cdef Int k, option, r, u, v
    for k from 0 <= k < choice.size by BLOCK:
        number = splat(0)
        for v in range(VECTORS):
            top[v], chosen[v] = splat(-math.INFINITY), number
        for option in range(choice.count):
            use = choice.use + option * choice.resources
            for v in range(VECTORS):
                net[v] = load(choice.value[option] + k + v * WIDTH)
            for u in range(paid):
                r = choice.used[u]
                for v in range(VECTORS):
                    net[v] -= use[r] * load(choice.price + r * choice.size + k + v * WIDTH)
            for v in range(VECTORS):
                if which != NULL:  # numbers rise, so the largest that ever led is the one that leads
                    chosen[v] = larger(chosen[v], if_above(net[v], top[v], number, splat(0)))
                top[v] = larger(net[v], top[v])
            number += 1.0
        for v in range(VECTORS):
            store(best + k + v * WIDTH, load(best + k + v * WIDTH) + top[v])
            if which != NULL:
                store(which + k + v * WIDTH, chosen[v])


cdef inline void choose_unrolled(const Choice* choice, Int paid, double* best, double* which) noexcept nogil:
    if paid == 1:
        choose_paying(choice, 1, best, which)
    elif paid == 2:
        choose_paying(choice, 2, best, which)
    elif paid == 3:
        choose_paying(choice, 3, best, which)
    elif paid == 4:
        choose_paying(choice, 4, best, which)
    else:
        choose_paying(choice, paid, best, which)


cdef void choose(
    const Row* value, const double* use, Int count, Row price, Int resources, Int size, double* best, double* which
) noexcept nogil:
    cdef Choice choice
    cdef Int option, r, paid = 0
    choice.value, choice.use, choice.price = value, use, price
    choice.count, choice.resources, choice.size = count, resources, size
    for r in range(resources):
        for option in range(count):
            if use[option * resources + r]:
                choice.used[paid] = r
                paid += 1
                break
    if which == NULL:
        choose_unrolled(&choice, paid, best, NULL)
    else:
        choose_unrolled(&choice, paid, best, which)


cdef void take_chosen(const double* use, Int resources, Row which, Int size, Int width, double* left) noexcept nogil:
    cdef Int k, r
    for r from 0 <= r < resources by WIDTH:
        for k in range(size):
            store(left + k * width + r, load(left + k * width + r) - load(use + <Int> which[k] * resources + r))
