"""The kernels are chosen by what the processor can run."""

import os
import platform
import subprocess
import sys
from pathlib import Path

import pytest

PROCESSOR = Path("/proc/cpuinfo")


def chosen(portable):
    script = "from vmcol._core.vector import kernels; print(kernels.NAME)"
    environment = os.environ | {"VMCOL_PORTABLE": portable}
    return subprocess.check_output([sys.executable, "-c", script], env=environment, text=True).strip()


@pytest.mark.skipif(sys.platform != "linux" or platform.machine() != "x86_64", reason="Linux on x86-64 lists features")
def test_the_choice_agrees_with_the_operating_system():
    has_avx2 = {"avx2", "fma", "bmi1", "bmi2"} <= set(PROCESSOR.read_text().split())
    assert chosen(portable="0") == ("avx2" if has_avx2 else "portable")


def test_the_portable_kernels_can_be_forced():
    assert chosen(portable="1") == "portable"
