"""Builds the Cython core. VMCOL_DEBUG=1 turns on bounds checks and the address and undefined-behaviour sanitizers."""

import os
import sysconfig
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup

CORE = Path("vmcol/_core")
VECTOR = CORE / "vector"
SHARED = "vmcol._core.shared"  # one copy of Cython's memoryview code, in place of one in each module
DEBUG = os.environ.get("VMCOL_DEBUG") == "1"
WINDOWS = sysconfig.get_platform().startswith("win")
X86 = sysconfig.get_platform().endswith("x86_64")
SANITIZE = ["-fsanitize=address,undefined", "-fno-sanitize-recover=all"] if DEBUG else []
OPTIMISE = ["-O1", "-g", "-fno-wrapv"] if DEBUG else ["-O3", "-g0", "-fno-math-errno"]


def extension(source: Path) -> Extension:
    vector = ["-mavx2", "-mfma"] if source.stem == "kernels_avx2" and X86 else []
    return Extension(
        ".".join(source.with_suffix("").parts),
        [source.as_posix()],
        include_dirs=[VECTOR.as_posix()],
        depends=[(VECTOR / "vector.h").as_posix()],
        extra_compile_args=[] if WINDOWS else OPTIMISE + SANITIZE + vector,
        extra_link_args=SANITIZE,
    )


setup(
    ext_modules=cythonize(
        [Extension(SHARED, []), *map(extension, sorted(CORE.glob("*/*.pyx")))],
        shared_utility_qualified_name=SHARED,
        build_dir="build/debug" if DEBUG else "build/release",
        compiler_directives={
            "language_level": 3,
            "boundscheck": DEBUG,
            "initializedcheck": DEBUG,
            "wraparound": False,
            "cdivision": True,
            "auto_pickle": False,
        },
    ),
    options={"build_ext": {"parallel": os.cpu_count()}},
)
