/* `vec` by the vector extensions of GCC and Clang, on any processor. With another compiler it is one double. */
#include <stdint.h>
#include <string.h>

#if defined(__AVX2__)
#define WIDTH 4
#elif defined(__GNUC__)
#define WIDTH 2
#else
#define WIDTH 1
#endif

#if WIDTH > 1
typedef double vec __attribute__((vector_size(8 * WIDTH)));
typedef uint64_t vec_bits __attribute__((vector_size(8 * WIDTH)));
#define ABOVE(a, b) ((vec_bits)((a) > (b)))
#else
typedef double vec;
typedef uint64_t vec_bits;
#define ABOVE(a, b) ((vec_bits)0 - ((a) > (b)))
#endif

static inline vec load(const double *from) { vec v; memcpy(&v, from, sizeof v); return v; }
static inline void store(double *to, vec v) { memcpy(to, &v, sizeof v); }
static inline vec splat(double x) { vec zero = {0}; return x - zero; }
static inline vec_bits to_bits(vec v) { vec_bits b; memcpy(&b, &v, sizeof b); return b; }
static inline vec from_bits(vec_bits b) { vec v; memcpy(&v, &b, sizeof v); return v; }

static inline vec if_above(vec a, vec b, vec yes, vec no) {
    return from_bits((ABOVE(a, b) & to_bits(yes)) | (~ABOVE(a, b) & to_bits(no)));
}

#if WIDTH == 4
#include <immintrin.h>
static inline vec larger(vec a, vec b) { return _mm256_max_pd(a, b); }
static inline vec smaller(vec a, vec b) { return _mm256_min_pd(a, b); }
#elif WIDTH == 2 && defined(__SSE2__)
#include <emmintrin.h>
static inline vec larger(vec a, vec b) { return _mm_max_pd(a, b); }
static inline vec smaller(vec a, vec b) { return _mm_min_pd(a, b); }
#else
static inline vec larger(vec a, vec b) { return if_above(a, b, a, b); }
static inline vec smaller(vec a, vec b) { return if_above(a, b, b, a); }
#endif

#if WIDTH == 4
static inline double total(vec v) { return (v[0] + v[2]) + (v[1] + v[3]); }
static inline double highest(vec v) { v = larger(v, (vec){v[2], v[3], 0, 0}); return v[0] > v[1] ? v[0] : v[1]; }
#elif WIDTH == 2
static inline double total(vec v) { return v[0] + v[1]; }
static inline double highest(vec v) { return v[0] > v[1] ? v[0] : v[1]; }
#else
static inline double total(vec v) { return v; }
static inline double highest(vec v) { return v; }
#endif

static inline vec times_power(vec x, vec shifted) {
    return from_bits(to_bits(x) + (to_bits(shifted) << MANTISSA_BITS));
}

static inline vec exponent(vec x) {
    vec biased = from_bits((to_bits(x) >> MANTISSA_BITS) | to_bits(splat(TWO_TO_52)));
    return biased - (TWO_TO_52 + EXPONENT_BIAS);
}
