"""The kernels, compiled for AVX2 and FMA. Importing this on a processor without them would crash."""

include "kernels.pxi"
