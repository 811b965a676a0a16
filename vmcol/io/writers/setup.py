"""A setup as a workbook, or as a folder of CSV files."""

import os
from collections.abc import Iterable
from pathlib import Path

from vmcol.io.writers.files import cannot_write, check_output
from vmcol.io.writers.tables import write_csv
from vmcol.io.writers.workbook import Worksheet, write_workbook
from vmcol.model import checks, setup_cells
from vmcol.model.errors import InputError
from vmcol.model.setup import Setup, SetupTable
from vmcol.model.setup_rows import COLUMNS

# Names are text, so that a label typed as 010 keeps its zero.
_FORMATS = {setup_cells.text: "@", setup_cells.names: "@", setup_cells.share: "0.0%"}


def write_setup(setup: Setup, path: str | os.PathLike[str]) -> None:
    """Write a setup as an .xlsx workbook, or, where the name has no ending, as a folder of three CSV files."""
    checks.instance("setup", setup, Setup)
    setup = Setup(setup.machines, setup.slots, setup.products)  # its lists may have been edited in place
    check_setup_output(path)
    if _is_workbook(path):
        write_workbook(path, [_sheet(sheet, getattr(setup, sheet)) for sheet in COLUMNS])
        return
    try:
        Path(path).mkdir(exist_ok=True)
    except OSError as error:
        raise cannot_write(path, f": {error.strerror or error}; choose another name") from None
    for sheet in COLUMNS:
        write_csv(Path(path, f"{sheet}.csv"), getattr(setup, sheet))


def check_setup_output(path: str | os.PathLike[str], inputs: Iterable[object] = ()) -> None:
    """Refuse, before any work, a place where a setup cannot be written, or where it would overwrite an input."""
    folder, inputs = Path(path), list(inputs)
    if _is_workbook(path):
        check_output(path, (".xlsx",), inputs)
    elif os.path.isdir(folder):
        for file in (folder / f"{sheet}.csv" for sheet in COLUMNS):
            check_output(file, (".csv",), inputs)
            if file.exists() and not os.access(file, os.W_OK):
                raise cannot_write(file, ": it is read-only; the folder is untouched")
    elif folder.suffix or os.path.exists(folder):
        raise InputError(
            f"a setup has three tables, which {path} cannot hold; end its name with .xlsx, or give a folder",
            code="unknown_format",
            file=str(path),
            suffixes=[".xlsx"],
        )
    elif not os.path.isdir(folder.absolute().parent):
        raise cannot_write(path, "; give a new folder in one that exists")


def _is_workbook(path: str | os.PathLike[str]) -> bool:
    return Path(path).suffix.lower() == ".xlsx"


def _sheet(name: str, table: SetupTable) -> Worksheet:
    columns = COLUMNS[name]
    return Worksheet(
        name,
        table,
        formats={header: _FORMATS[column.parse] for header, column in columns.items() if column.parse in _FORMATS},
        hints={header: column.hint for header, column in columns.items()},
        choices={header: column.choices for header, column in columns.items() if column.choices},
    )
