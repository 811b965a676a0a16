/* A short vector of doubles, as wide as the compiler's target allows. vector.pxd says what each operation does. */
#ifndef VMCOL_VECTOR_H
#define VMCOL_VECTOR_H

/* 1.5 * 2^52. Adding it rounds to a whole number, which is left in the low bits. */
#define ROUNDER 6755399441055744.0
#define LOG2_E 1.4426950408889634
#define ROOT_2 1.4142135623730951
#define LOG_2 0.6931471805599453
/* log 2 in two parts, of which the first has so few bits that its whole multiples are exact */
#define LOG_2_HIGH 6.93147180369123816490e-01
#define LOG_2_LOW 1.90821492927058770002e-10
#define MANTISSA_BITS 52
#define EXPONENT_BIAS 1023
#define TWO_TO_52 4503599627370496.0

#ifdef VMCOL_INTRINSICS
#include "vector_intrinsics.h"
#else
#include "vector_extensions.h"
#endif

#define VECTORS (16 / WIDTH)

#endif
