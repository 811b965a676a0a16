/* `vec` by x86-64 intrinsics, for MSVC, which has no vector extensions. It is C++, so that `vec` can have operators. */
#include <immintrin.h>

#if defined(__AVX2__)
#define WIDTH 4
#define PACKED(operation) _mm256_##operation##_pd
struct vec { __m256d packed; };
static inline vec above(vec a, vec b) { return {_mm256_cmp_pd(a.packed, b.packed, _CMP_GT_OQ)}; }
static inline vec both(vec a, vec b) { return {_mm256_and_pd(a.packed, b.packed)}; }
static inline vec either(vec a, vec b) { return {_mm256_or_pd(a.packed, b.packed)}; }
static inline __m128d folded_sum(vec v) {
    return _mm_add_pd(_mm256_castpd256_pd128(v.packed), _mm256_extractf128_pd(v.packed, 1));
}
static inline __m128d folded_max(vec v) {
    return _mm_max_pd(_mm256_castpd256_pd128(v.packed), _mm256_extractf128_pd(v.packed, 1));
}
static inline vec times_power(vec x, vec shifted) {
    __m256i power = _mm256_slli_epi64(_mm256_castpd_si256(shifted.packed), MANTISSA_BITS);
    return {_mm256_castsi256_pd(_mm256_add_epi64(_mm256_castpd_si256(x.packed), power))};
}
static inline vec exponent_bits(vec x) {
    return {_mm256_castsi256_pd(_mm256_srli_epi64(_mm256_castpd_si256(x.packed), MANTISSA_BITS))};
}
#else
#define WIDTH 2
#define PACKED(operation) _mm_##operation##_pd
struct vec { __m128d packed; };
static inline vec above(vec a, vec b) { return {_mm_cmpgt_pd(a.packed, b.packed)}; }
static inline vec both(vec a, vec b) { return {_mm_and_pd(a.packed, b.packed)}; }
static inline vec either(vec a, vec b) { return {_mm_or_pd(a.packed, b.packed)}; }
static inline __m128d folded_sum(vec v) { return v.packed; }
static inline __m128d folded_max(vec v) { return v.packed; }
static inline vec times_power(vec x, vec shifted) {
    __m128i power = _mm_slli_epi64(_mm_castpd_si128(shifted.packed), MANTISSA_BITS);
    return {_mm_castsi128_pd(_mm_add_epi64(_mm_castpd_si128(x.packed), power))};
}
static inline vec exponent_bits(vec x) {
    return {_mm_castsi128_pd(_mm_srli_epi64(_mm_castpd_si128(x.packed), MANTISSA_BITS))};
}
#endif

static inline vec load(const double *from) { return {PACKED(loadu)(from)}; }
static inline void store(double *to, vec v) { PACKED(storeu)(to, v.packed); }
static inline vec splat(double x) { return {PACKED(set1)(x)}; }

#define ARITHMETIC(sign, intrinsic) \
    static inline vec operator sign(vec a, vec b) { return {intrinsic(a.packed, b.packed)}; } \
    static inline vec operator sign(vec a, double b) { return a sign splat(b); } \
    static inline vec operator sign(double a, vec b) { return splat(a) sign b; }
ARITHMETIC(+, PACKED(add))
ARITHMETIC(-, PACKED(sub))
ARITHMETIC(*, PACKED(mul))
ARITHMETIC(/, PACKED(div))
static inline vec operator-(vec v) { return -0.0 - v; }

static inline vec larger(vec a, vec b) { return {PACKED(max)(a.packed, b.packed)}; }
static inline vec smaller(vec a, vec b) { return {PACKED(min)(a.packed, b.packed)}; }

static inline vec if_above(vec a, vec b, vec yes, vec no) {
    vec mask = above(a, b);
    vec otherwise = {PACKED(andnot)(mask.packed, no.packed)};
    return either(both(mask, yes), otherwise);
}

static inline double total(vec v) {
    __m128d pair = folded_sum(v);
    return _mm_cvtsd_f64(_mm_add_sd(pair, _mm_unpackhi_pd(pair, pair)));
}

static inline double highest(vec v) {
    __m128d pair = folded_max(v);
    return _mm_cvtsd_f64(_mm_max_sd(pair, _mm_unpackhi_pd(pair, pair)));
}

static inline vec exponent(vec x) {
    return either(exponent_bits(x), splat(TWO_TO_52)) - (TWO_TO_52 + EXPONENT_BIAS);
}
