# Vector arithmetic. A `vec` holds WIDTH doubles, and C's operators work on it element by element.

cdef extern from "vector.h" nogil:
    ctypedef double vec
    enum: WIDTH
    enum: VECTORS  # in a block of 16; their independent sums keep the multiply-add units busy
    const double ROUNDER, LOG2_E, ROOT_2, LOG_2, LOG_2_HIGH, LOG_2_LOW
    vec load(const double* source)
    void store(double* target, vec v)
    vec splat(double x)  # x in every element
    vec if_above(vec a, vec b, vec yes, vec no)  # a > b ? yes : no
    vec larger(vec a, vec b)
    vec smaller(vec a, vec b)
    double total(vec v)  # of the elements
    double highest(vec v)  # of the elements
    vec times_power(vec x, vec shifted)  # x·2ⁿ, where the low bits of `shifted` hold n, as in n + ROUNDER
    vec exponent(vec x)  # ⌊log₂ x⌋, for a positive normal x


cdef inline vec exp(vec x) noexcept nogil:
    # For |x| ≤ 700: x = n·log 2 + r with |r| ≤ 0.35, and Taylor's series for e^r.
    cdef vec shifted = x * LOG2_E + ROUNDER
    cdef vec n = shifted - ROUNDER
    cdef vec r = x - n * LOG_2_HIGH - n * LOG_2_LOW
    cdef vec r2 = r * r, r4 = r2 * r2
    cdef vec low = (r * (1.0 / 6) + 1.0 / 2) + r2 * (r * (1.0 / 120) + 1.0 / 24)
    cdef vec middle = (r * (1.0 / 5040) + 1.0 / 720) + r2 * (r * (1.0 / 362880) + 1.0 / 40320)
    cdef vec high = (r * (1.0 / 39916800) + 1.0 / 3628800) + r2 * (r * (1.0 / 6227020800.0) + 1.0 / 479001600)
    return times_power(1.0 + (r + r2 * (low + r4 * (middle + r4 * high))), shifted)


cdef inline vec log(vec x) noexcept nogil:
    # For normal x > 0: x = m·2^n with m from √½ to √2, and log m = 2·artanh((m − 1)/(m + 1)) by its series.
    cdef vec n = exponent(x * ROOT_2)
    cdef vec m = times_power(x, ROUNDER - n)
    cdef vec s = (m - 1.0) / (m + 1.0), s2 = s * s, s4 = s2 * s2
    cdef vec even = 2.0 / 3 + s4 * (2.0 / 7 + s4 * (2.0 / 11 + s4 * (2.0 / 15 + s4 * (2.0 / 19))))
    cdef vec odd = 2.0 / 5 + s4 * (2.0 / 9 + s4 * (2.0 / 13 + s4 * (2.0 / 17 + s4 * (2.0 / 21))))
    return n * LOG_2 + s * (2.0 + s2 * (even + s2 * odd))
