import shutil

import pytest

import vmcol
from vmcol.examples import FOLDER


@pytest.fixture(scope="session")
def new_folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("fleet") / "ours"
    vmcol.Fleet.create(folder, FOLDER / "sales.csv", capacity=10, margin=0.55, visit_cost=15).plan()
    return folder


@pytest.fixture
def fleet(new_folder, tmp_path):
    """The example log, which ends on 2025-06-28, in a folder that has a plan and an empty journal."""
    return vmcol.Fleet(shutil.copytree(new_folder, tmp_path / "ours"))
