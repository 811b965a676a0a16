"""Chooses the vector kernels, once, on import. VMCOL_PORTABLE=1 forces the portable ones."""

from cpython.pycapsule cimport PyCapsule_GetPointer

import importlib
import os


cdef extern from "processor.h":
    bint has_avx2()


NAME = "avx2" if has_avx2() and os.environ.get("VMCOL_PORTABLE", "") in ("", "0") else "portable"
_chosen = importlib.import_module(f"vmcol._core.vector.kernels_{NAME}")
simd = (<Kernels*> PyCapsule_GetPointer(_chosen.KERNELS, NULL))[0]
WIDTH = _chosen.VECTOR_WIDTH
