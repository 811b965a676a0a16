"""A reader may stop before the output ends, as `head` does."""

import os
import subprocess
import sys


def test_a_closed_pipe_prints_no_error():
    reader, writer = os.pipe()
    os.close(reader)
    with open(writer, "wb") as pipe:
        result = subprocess.run([sys.executable, "-m", "vmcol", "demo"], stdout=pipe, stderr=subprocess.PIPE, text=True)
    assert (result.returncode, result.stderr) == (141, "")
