"""What the bounds that integrate ΠG share."""

from libc.math cimport sqrt

from vmcol._core.base.common cimport square
from vmcol._core.base.space cimport stock_of
from vmcol._core.vector.kernels cimport simd

cdef double NEAR_FLOOR = -130  # a logarithm just above that of the kernel's floor

cdef Level LEVELS[3]
LEVELS[:] = [
    Level(Spacing(error=1e-4, reach=1.0, growth=1.5, widest=0.5), near=2, far=2, near_ratio=2, far_ratio=3.5),
    Level(Spacing(error=1e-6, reach=1.1, growth=1.2, widest=0.15), near=2, far=4, near_ratio=2, far_ratio=2.2),
    Level(Spacing(error=1e-11, reach=1.2, growth=1.05, widest=0.05), near=3, far=6, near_ratio=1.7, far_ratio=2),
]


cdef Level level_at(Int level) noexcept nogil:
    return LEVELS[level]


cdef double most_units(Space space) noexcept nogil:
    cdef Int i, g, deepest, units = 0, fresh = 0
    for g in range(space.groups):
        deepest = 0
        for i in range(space.products):
            deepest = max(deepest, stock_of(space, i, space.capacity[i, g]))
        units += deepest * space.count[g]
    for i in range(space.products):
        fresh += space.fresh[i]
    return min(units, fresh)


cdef void log_survival(Int stock, double rate, Row time, Int size, double* out) noexcept nogil:
    # Past the kernel's floor, Chernoff's bound G ≤ e^(−(√x − √q)²) takes over.
    cdef Int k = size - 1
    simd.survival(stock, rate, time, size, out)
    simd.log(out, size, out)
    while k >= 0 and out[k] < NEAR_FLOOR:
        out[k] = min(out[k], -square(sqrt(rate * time[k]) - sqrt(stock)))
        k -= 1
