"""Builds the Cython core.

VMCOL_DEBUG=1 turns on bounds checks and the address and undefined-behaviour sanitizers.
VMCOL_INTRINSICS=1 has GCC or Clang compile the kernels from the code that is meant for MSVC.
"""

import os
import sysconfig
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

CORE = Path("vmcol/_core")
VECTOR = CORE / "vector"
SHARED = "vmcol._core.shared"  # one copy of Cython's memoryview code, in place of one in each module
DEBUG = os.environ.get("VMCOL_DEBUG") == "1"
INTRINSICS = os.environ.get("VMCOL_INTRINSICS") == "1"
X86_64 = sysconfig.get_platform().endswith(("x86_64", "amd64"))
JOBS = os.cpu_count() or 1

# The limited API lets one wheel serve this Python and every later one. 3.11 is the first with buffers in it.
LIMITED_API = "0x030B0000"
WHEEL_TAG = "cp311"

KERNELS = {"kernels_avx2", "kernels_portable"}
# Most of Cython's C is glue, which -O3 takes twice as long as -O1 to compile and makes no faster. These modules gain.
FULLY_OPTIMISED = {
    *KERNELS,
    "branch_and_bound",
    "counts",
    "choice_sets",
    "cycle",
    "gains",
    "interval_bound",
    "lagrangian",
    "periodic",
    "policy_gains",
    "pricing",
    "scenarios",
    "relaxation",
    "simplex",
    "simulator",
    "starts",
    "subproblem",
    "tabu",
    "tangents",
    "trace_simulation",
    "varied_cycle",
    "worth_grid",
}
SANITIZE = ["-fsanitize=address,undefined", "-fno-sanitize-recover=all"]

DIRECTIVES = {
    "language_level": 3,
    "boundscheck": DEBUG,
    "initializedcheck": DEBUG,
    "wraparound": False,
    "cdivision": True,
    "auto_pickle": False,
}


def wants_avx2(module: str) -> bool:
    """Only one module may use AVX2, and it is imported only on a processor that has it."""
    return module == "kernels_avx2" and X86_64


def msvc_flags(module: str) -> list[str]:
    return ["/arch:AVX2", "/fp:contract"] if wants_avx2(module) else []


def gcc_flags(module: str) -> list[str]:
    """For GCC and Clang."""
    flags = ["-pipe", "-Wno-unused-const-variable"]  # under the limited API, Cython leaves some docstrings unused
    if DEBUG:
        flags += ["-O1", "-g", "-fno-wrapv", *SANITIZE]
    else:
        flags += ["-O3" if module in FULLY_OPTIMISED else "-O1", "-g0", "-fno-math-errno"]
    if wants_avx2(module):
        flags += ["-mavx2", "-mfma"]
    return flags


class BuildCore(build_ext):
    """Runs Cython only when there is something to compile, so that metadata and an sdist take no time."""

    def build_extensions(self) -> None:
        for extension in self.extensions:
            self.configure(extension)
        translated = cythonize(
            self.extensions,
            nthreads=JOBS,
            shared_utility_qualified_name=SHARED,
            build_dir="build/debug" if DEBUG else "build/release",
            compiler_directives=DIRECTIVES,
        )
        by_name = {extension.name: extension for extension in translated}
        for extension in self.extensions:
            extension.sources = by_name[extension.name].sources
            extension.depends = [*by_name[extension.name].depends, "setup.py"]
        super().build_extensions()

    def configure(self, extension: Extension) -> None:
        module = extension.name.rpartition(".")[2]
        msvc = self.compiler.compiler_type == "msvc"
        if module in KERNELS and X86_64 and (msvc or INTRINSICS):
            extension.language = "c++"
            extension.define_macros.append(("VMCOL_INTRINSICS", "1"))
        if msvc:
            extension.extra_compile_args = msvc_flags(module)
        else:
            extension.extra_compile_args = gcc_flags(module)
            extension.extra_link_args = SANITIZE if DEBUG else []


def core_module(name: str, sources: list[str]) -> Extension:
    return Extension(
        name,
        sources,
        include_dirs=[VECTOR.as_posix()],
        define_macros=[("Py_LIMITED_API", LIMITED_API)],
        depends=[header.as_posix() for header in VECTOR.glob("*.h")],
        py_limited_api=True,
    )


def core_modules() -> list[Extension]:
    modules = [core_module(SHARED, [])]
    for source in sorted(CORE.rglob("*.pyx")):
        modules.append(core_module(".".join(source.with_suffix("").parts), [source.as_posix()]))
    return modules


if __name__ == "__main__":  # on Windows and macOS, each of Cython's processes imports this file
    setup(
        ext_modules=core_modules(),
        cmdclass={"build_ext": BuildCore},
        options={"build_ext": {"parallel": JOBS}, "bdist_wheel": {"py_limited_api": WHEEL_TAG}},
    )
