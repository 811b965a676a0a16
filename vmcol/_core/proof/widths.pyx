"""How many columns a product can have."""

from libc.math cimport ceil, sqrt

cdef double SAFETY = 3  # standard deviations of demand that a product's stock seldom covers more than


cdef Int fitting_groups(Space space, Int product) noexcept nogil:
    cdef Int g, fitting = 0
    for g in range(space.groups):
        if space.capacity[product, g]:
            fitting += 1
    return fitting


cdef Int shallowest(Space space, Int product) noexcept nogil:
    cdef Int g, units = deepest(space, product)
    for g in range(space.groups):
        if space.capacity[product, g]:
            units = min(units, space.capacity[product, g])
    return units


cdef Int deepest(Space space, Int product) noexcept nogil:
    cdef Int g, units = 0
    for g in range(space.groups):
        units = max(units, space.capacity[product, g])
    return units


cdef Int widest(Space space, Int product) noexcept nogil:
    cdef Int g, fitting = 0, today = 0
    for g in range(space.groups):
        today += space.current[product, g]
        if space.capacity[product, g]:
            fitting += space.count[g]
    cdef Int columns = min(fitting, space.most[product], today + space.max_changes)
    return columns if space.rate[product] else min(columns, space.max_idle)


cdef double count_options(Space space, Int product, Int columns) noexcept nogil:
    # The counts in the groups lie in a simplex, by their sum, and in a box, by the groups' sizes.
    cdef double simplex = 1, box = 1
    cdef Int g, fitting = 0
    for g in range(space.groups):
        if space.capacity[product, g]:
            fitting += 1
            simplex *= (columns + fitting) / <double> fitting
            box *= min(space.count[g], columns) + 1
    return ceil(min(simplex, box))


cdef Int likely_width(Space space, Int product, double horizon, double slack) noexcept nogil:
    cdef Int most = widest(space, product)
    if not most or not space.rate[product]:
        return most
    cdef double demand = space.rate[product] * horizon
    cdef double stock = slack * (demand + SAFETY * sqrt(demand))
    return <Int> min(stock / deepest(space, product) + 1, <double> most)
