"""Illustrative machines and products, and generated sales logs with their fills and sites. None of it is real data."""

import os
from pathlib import Path

import numpy as np

from vmcol.io.paths import expanded
from vmcol.io.readers.products import read_products
from vmcol.io.writers.files import write_whole
from vmcol.model.checks import Ints
from vmcol.model.errors import InputError
from vmcol.model.machine import Machine
from vmcol.model.problem import Problem

FOLDER = Path(__file__).parent


def drinks_machine() -> Problem:
    """A 36-column drinks machine in Japan, with money in yen."""
    return Problem(read_products(FOLDER / "drinks.csv"), Machine(36, 22, row_width=12), visit_cost=4000)


def top_sellers(problem: Problem) -> Ints:
    """The usual rule for a machine with one group: a column for each top seller, going round again if any are left."""
    top = np.argsort(-problem.products.rate, kind="stable")[: problem.machine.columns]
    return np.bincount(np.resize(top, problem.machine.columns), minlength=len(problem.products)).astype(np.int64)


def copy_to(folder: str | os.PathLike[str]) -> list[Path]:
    """Copy the example files, unless that would overwrite something different."""
    files = {
        expanded(folder) / file.name: file.read_bytes()
        for file in sorted(FOLDER.iterdir())
        if file.suffix in (".csv", ".toml")
    }
    try:
        for target, data in files.items():
            if target.exists() and target.read_bytes() != data:
                message = f"{target} already exists and differs from the example; choose another folder"
                raise InputError(message, code="example_exists", path=str(target))
        expanded(folder).mkdir(parents=True, exist_ok=True)
    except OSError as error:
        message = f"cannot write to {folder}: {error.strerror}; choose another folder"
        raise InputError(message, code="cannot_write", path=str(folder)) from None
    for target, data in files.items():
        write_whole(target, data)
    return list(files)
