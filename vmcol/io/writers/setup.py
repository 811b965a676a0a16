"""A setup as a workbook, or as a folder of CSV files. What it replaces is kept as a backup."""

import io
import os
import zipfile
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path

from vmcol.io.paths import FilePath, expanded
from vmcol.io.writers.files import as_write_error, cannot_write, check_output, write_together
from vmcol.io.writers.tables import csv_bytes
from vmcol.io.writers.workbook import Worksheet, workbook_bytes
from vmcol.model import checks, setup_cells
from vmcol.model.errors import InputError
from vmcol.model.setup import Setup, SetupTable, whole_tables
from vmcol.model.setup_rows import COLUMNS

# Names are text, so that a label typed as 010 keeps its zero.
_FORMATS = {setup_cells.text: "@", setup_cells.names: "@", setup_cells.share: "0.0%"}
_DATE_STAMP = "docProps/core.xml"  # the one part in which two workbooks of the same tables differ


def write_setup(setup: Setup, path: FilePath) -> Path | None:
    """Write a setup as an .xlsx workbook, or, where the name has no ending, as a folder of three CSV files.

    Either all of it is written or none. A file that is there already, and differs, is first copied to a backup such as
    `fleet.backup-1.xlsx`, or into a folder such as `fleet/backup-1`. Columns of your own, in the file that the setup
    came from, are written too.

    Parameters
    ----------
    setup
        What `infer_setup` or `read_setup` returns.
    path
        The workbook or the folder.

    Returns
    -------
    Path or None
        The backup, if one was made.

    Raises
    ------
    InputError
        If a cell is bad, or a file cannot be written.

    Examples
    --------
    >>> import tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     write_setup(Setup(products={"product": ["Tea"]}), folder)
    ...     write_setup(Setup(products={"product": ["Mints"]}), folder).name
    'backup-1'
    """
    checks.instance("setup", setup, Setup)
    tables = whole_tables(setup)
    check_setup_output(path)
    if _is_workbook(path):
        return _write_workbook(expanded(path), tables)
    return _write_folder(expanded(path), tables)


def check_setup_output(path: FilePath, inputs: Iterable[object] = ()) -> None:
    """Refuse, before any work, a place where a setup cannot be written, or where it would overwrite an input."""
    folder, inputs = expanded(path), list(inputs)
    if _is_workbook(path):
        check_output(path, (".xlsx",), inputs)
    elif os.path.isdir(folder):
        for sheet in COLUMNS:
            check_output(folder / f"{sheet}.csv", (".csv",), inputs)
    elif folder.suffix or os.path.exists(folder):
        message = f"a setup has three tables, which {path} cannot hold; end its name with .xlsx, or give a folder"
        raise InputError(message, code="unknown_format", file=str(path), suffixes=[".xlsx"])
    elif not os.path.isdir(folder.absolute().parent):
        raise cannot_write(path, "; give a new folder in one that exists")


def _is_workbook(path: FilePath) -> bool:
    return Path(path).suffix.lower() == ".xlsx"


def _write_workbook(file: Path, tables: Mapping[str, SetupTable]) -> Path | None:
    new = workbook_bytes(file, [_worksheet(sheet, table) for sheet, table in tables.items()])
    old = _contents(file)
    if old is None or _parts_of(old) == _parts_of(new):
        write_together({file: new})
        return None
    backup = _first_unused(file.with_name(f"{file.stem}.backup-{number}{file.suffix}") for number in count(1))
    write_together({backup: old, file: new})
    return backup


def _write_folder(folder: Path, tables: Mapping[str, SetupTable]) -> Path | None:
    files = {folder / f"{sheet}.csv": csv_bytes(table) for sheet, table in tables.items()}
    backup = _first_unused(folder / f"backup-{number}" for number in count(1))
    copies = {}
    for file, new in files.items():
        old = _contents(file)
        if old is not None and old != new:
            copies[backup / file.name] = old
    with _made(backup if copies else folder):
        write_together(dict([*copies.items(), *files.items()]))
    return backup if copies else None


@contextmanager
def _made(folder: Path) -> Iterator[None]:
    """Make a folder if it is missing, and take it away again if nothing comes to be written in it."""
    if folder.exists():
        yield
        return
    with as_write_error(folder):
        folder.mkdir()
    try:
        yield
    finally:
        with suppress(OSError):  # which a folder with files in it raises
            folder.rmdir()


def _contents(file: Path) -> bytes | None:
    with as_write_error(file):
        return file.read_bytes() if file.exists() else None


def _parts_of(workbook: bytes) -> dict[str, int] | None:
    """The checksum of each part of an xlsx file, or None if it is something else."""
    try:
        parts = zipfile.ZipFile(io.BytesIO(workbook)).infolist()
    except (zipfile.BadZipFile, NotImplementedError, ValueError):
        return None
    return {part.filename: part.CRC for part in parts if part.filename != _DATE_STAMP}


def _first_unused(paths: Iterable[Path]) -> Path:
    return next(path for path in paths if not os.path.lexists(path))


def _worksheet(name: str, table: SetupTable) -> Worksheet:
    fields = {header: field for header, field in COLUMNS[name].items() if header in table}
    return Worksheet(
        name,
        table,
        formats={header: _FORMATS[field.parse] for header, field in fields.items() if field.parse in _FORMATS},
        hints={header: field.hint for header, field in fields.items()},
        choices={header: field.choices for header, field in fields.items() if field.choices},
    )
