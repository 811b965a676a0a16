/* What the processor can run. */
#ifndef VMCOL_PROCESSOR_H
#define VMCOL_PROCESSOR_H

#if defined(__x86_64__) || defined(_M_X64)
enum { CPUID_EAX, CPUID_EBX, CPUID_ECX, CPUID_EDX };

#ifdef _WIN32
#include <immintrin.h>
#include <intrin.h>
static void ask_cpuid(int leaf, int answer[4]) { __cpuidex(answer, leaf, 0); }
#ifdef __GNUC__
__attribute__((target("xsave")))
#endif
static unsigned saved_registers(void) { return (unsigned)_xgetbv(0); }
#else
#include <cpuid.h>
static void ask_cpuid(int leaf, int answer[4]) { __cpuid_count(leaf, 0, answer[0], answer[1], answer[2], answer[3]); }
static unsigned saved_registers(void) {
    unsigned low, high;
    __asm__ volatile("xgetbv" : "=a"(low), "=d"(high) : "c"(0));
    return low;
}
#endif

/* Whether the processor has AVX2 and FMA, and the operating system keeps their registers when it changes thread */
static int has_avx2(void) {
    const int fma = 1 << 12, osxsave = 1 << 27, avx = 1 << 28; /* in ECX of leaf 1 */
    const int bmi1 = 1 << 3, avx2 = 1 << 5, bmi2 = 1 << 8;     /* in EBX of leaf 7; MSVC's /arch:AVX2 uses all three */
    const int features = fma | osxsave | avx, extended_features = bmi1 | avx2 | bmi2;
    const unsigned xmm_and_ymm = 6;
    int answer[4];

    ask_cpuid(0, answer);
    if (answer[CPUID_EAX] < 7) return 0; /* the last leaf that there is */
    ask_cpuid(1, answer);
    if ((answer[CPUID_ECX] & features) != features) return 0;
    if ((saved_registers() & xmm_and_ymm) != xmm_and_ymm) return 0; /* without OSXSAVE, asking would crash */
    ask_cpuid(7, answer);
    return (answer[CPUID_EBX] & extended_features) == extended_features;
}
#else
static int has_avx2(void) { return 0; }
#endif

#endif
