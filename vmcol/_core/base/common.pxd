# Numeric types and small inline helpers.

from libc.float cimport DBL_EPSILON
from libc.stdint cimport int64_t, uint64_t

ctypedef int64_t Int  # every count and index

cdef enum:
    BLOCK = 16  # the kernels work on rows whose length is a multiple of this


cdef inline Int padded(Int length) noexcept nogil:
    return (length + BLOCK - 1) // BLOCK * BLOCK


cdef inline double square(double x) noexcept nogil:
    return x * x


cdef inline void fill(double* row, Int length, double value) noexcept nogil:
    cdef Int k
    for k in range(length):
        row[k] = value


cdef inline uint64_t random_bits(uint64_t* state) noexcept nogil:
    # SplitMix64, with its published constants. Whoever needs random numbers owns a state.
    state[0] += 0x9E3779B97F4A7C15ULL
    cdef uint64_t z = state[0]
    z = (z ^ (z >> 30)) * 0xBF58476D1CE4E5B9ULL
    z = (z ^ (z >> 27)) * 0x94D049BB133111EBULL
    return z ^ (z >> 31)


cdef inline Int random_below(uint64_t* state, Int count) noexcept nogil:
    # The upper 32 bits, as a fraction, times the count.
    cdef uint64_t fraction = random_bits(state) >> 32
    return <Int> ((fraction * <uint64_t> count) >> 32)


cdef inline double random_share(uint64_t* state) noexcept nogil:
    # Uniform on (0, 1], from the upper 53 bits: as many as a double holds.
    cdef Int steps = (random_bits(state) >> 11) + 1
    return steps * (DBL_EPSILON / 2)


cdef inline bint sorts_after(Int a, Int b, const double* key) noexcept nogil:
    return key[a] > key[b] or (key[a] == key[b] and a > b)


cdef inline void sort_by(Int* index, Int count, const double* key) noexcept nogil:
    # Order `index` by rising key[index], and equal keys by rising index. Shell's method needs no memory.
    cdef Int gap = 1, k, place, moved
    while gap < count // 3:
        gap = 3 * gap + 1
    while gap:
        for k in range(gap, count):
            moved, place = index[k], k
            while place >= gap and sorts_after(index[place - gap], moved, key):
                index[place] = index[place - gap]
                place -= gap
            index[place] = moved
        gap //= 3
