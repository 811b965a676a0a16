"""Shor's r-algorithm."""

from libc.math cimport sqrt

from vmcol._core.base.common cimport fill

cdef double DILATION = 2.5  # by which space shrinks across a ridge
cdef double BOLD_GROWTH = 1.8  # of the step while the way is downhill, until the first turn,
cdef double GROWTH = 1.25  # and after it
cdef double FLAT = 1e-60  # a squared slope that counts as none


cdef void begin_run(double* run, Int count, double step) noexcept nogil:
    cdef double* shape = point_of(run) + 3 * count
    cdef Int r
    fill(run, run_size(count), 0)
    run[0] = step
    for r in range(count):
        shape[r * count + r] = 1


cdef void descend(double* run, const double* slope, Int count) noexcept nogil:
    cdef double* point = point_of(run)
    cdef double* direction = point + count
    cdef double* before = direction + count
    cdef double* shape = before + count
    cdef double across[MOST_VARIABLES]
    cdef double downhill = 0
    cdef bint moving = False, turned = shape[0] != 1
    cdef Int r
    for r in range(count):
        downhill += direction[r] * slope[r]
        moving |= direction[r] != 0
    if downhill > 0:
        run[0] *= GROWTH if turned else BOLD_GROWTH
    else:
        if moving:
            for r in range(count):
                before[r] -= slope[r]
            dilate(shape, before, count)
        through(shape, slope, count, across, direction)
        for r in range(count):
            before[r] = slope[r]
    for r in range(count):
        point[r] -= run[0] * direction[r]


cdef inline void dilate(double* shape, const double* ridge, Int count) noexcept nogil:
    # Shrinks space in the direction in which the slope changed.
    cdef double across[MOST_VARIABLES]
    cdef double image[MOST_VARIABLES]
    cdef double shrinking
    cdef Int r, s
    through(shape, ridge, count, across, image)
    for r in range(count):
        shrinking = (1 / DILATION - 1) * image[r]
        for s in range(count):
            shape[r * count + s] += shrinking * across[s]


cdef inline void through(
    const double* shape, const double* vector, Int count, double* unit, double* image
) noexcept nogil:
    # unit = Bᵀv / |Bᵀv| and image = B·unit, or zeros.
    cdef Int r, s
    cdef double total, squared = 0
    for s in range(count):
        total = 0
        for r in range(count):
            total += shape[r * count + s] * vector[r]
        unit[s] = total
        squared += total * total
    cdef double factor = 1 / sqrt(squared) if squared > FLAT else 0.0
    for s in range(count):
        unit[s] *= factor
    for r in range(count):
        total = 0
        for s in range(count):
            total += shape[r * count + s] * unit[s]
        image[r] = total
