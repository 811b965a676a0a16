import os
from pathlib import Path

import pytest
from hypothesis import settings

os.environ["MPLBACKEND"] = "Agg"
settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("seeded")


@pytest.fixture
def real_data():
    """The folder of public sales logs, which are not part of the project."""
    folder = Path(os.environ.get("VMCOL_TEST_DATA", ""))
    if not (folder / "nj_2022_sales.csv").is_file():
        pytest.skip("VMCOL_TEST_DATA does not name a folder with the public sales logs")
    return folder


@pytest.fixture
def file(tmp_path):
    """Writes text or bytes to a new file, and returns its path."""

    def write(content, name="table.csv", encoding="utf-8"):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode(encoding))
        return tmp_path / name

    return write


@pytest.fixture
def run(capsys):
    """Runs the command line, and returns its status, output and messages."""
    from vmcol.cli import main

    return lambda *arguments: (main(list(map(str, arguments))), *capsys.readouterr())
