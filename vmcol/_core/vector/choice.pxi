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


cdef inline void choose_paying(const Choice* choice, Int paid, double* best, double* left) noexcept nogil:
    # Inlined with a constant number of resources to pay for, and with or without `left`, so that the loops unroll.
    cdef vec top[BLOCK]
    cdef vec net[BLOCK]
    cdef vec taken[FEW_PRICES][BLOCK]  # by the option that leads
    cdef const double* use
    cdef double* row
    cdef Int k, option, r, u, v, followed = 0 if left == NULL else paid
    for k from 0 <= k < choice.size by BLOCK:
        for v in range(VECTORS):
            top[v] = splat(-math.INFINITY)
            for u in range(followed):
                taken[u][v] = splat(0)
        for option in range(choice.count):
            use = choice.use + option * choice.resources
            for v in range(VECTORS):
                net[v] = load(choice.value[option] + k + v * WIDTH)
            for u in range(paid):
                r = choice.used[u]
                for v in range(VECTORS):
                    net[v] -= use[r] * load(choice.price + r * choice.size + k + v * WIDTH)
            for v in range(VECTORS):
                for u in range(followed):
                    taken[u][v] = if_above(net[v], top[v], splat(use[choice.used[u]]), taken[u][v])
                top[v] = larger(net[v], top[v])
        for v in range(VECTORS):
            store(best + k + v * WIDTH, load(best + k + v * WIDTH) + top[v])
        for u in range(followed):
            row = left + choice.used[u] * choice.size + k
            for v in range(VECTORS):
                store(row + v * WIDTH, load(row + v * WIDTH) - taken[u][v])


cdef inline void choose_unrolled(const Choice* choice, Int paid, double* best, double* left) noexcept nogil:
    if paid == 1:
        choose_paying(choice, 1, best, left)
    elif paid == 2:
        choose_paying(choice, 2, best, left)
    elif paid == 3:
        choose_paying(choice, 3, best, left)
    elif paid == 4:
        choose_paying(choice, 4, best, left)
    else:
        choose_paying(choice, paid, best, NULL)


cdef void choose(
    const Row* value, const double* use, Int count, Row price, Int resources, Int size, double* best, double* left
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
    if left == NULL:
        choose_unrolled(&choice, paid, best, NULL)
    else:
        choose_unrolled(&choice, paid, best, left)
