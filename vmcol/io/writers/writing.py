"""Tables out, as CSV, xlsx or JSON. A file is replaced whole or not at all, and text stays text."""

import csv
import io
import json
import os
import secrets
import shutil
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, TypeAlias

from vmcol._extras import require
from vmcol.io.cells.values import FORMULA
from vmcol.model.errors import InputError
from vmcol.model.plan import FORMAT_VERSION, Plan
from vmcol.model.text import printable

Columns: TypeAlias = Mapping[str, Sequence[Any]]
TABLE_SUFFIXES = (".csv", ".xlsx", ".json")


def check_output(path: str | os.PathLike[str], suffixes: Sequence[str], others: Iterable[object] = ()) -> None:
    """Refuse, before any work, a path that cannot be written or that is one of the other files in use."""
    target = Path(path)
    if target.suffix.lower() not in suffixes:
        raise InputError(f"cannot tell what to write to {path}; end its name with {' or '.join(suffixes)}")
    if target.suffix.lower() == ".xlsx":
        require("excel", "xlsxwriter", purpose=f"writing {path}")
    try:
        if target.is_dir() or not target.resolve().parent.is_dir():
            raise InputError(f"cannot write {path}; give a file in a folder that exists")
        for other in (Path(other).expanduser() for other in others if isinstance(other, str | os.PathLike)):
            if target.resolve() == other.resolve() or (target.exists() and other.exists() and target.samefile(other)):
                raise InputError(f"writing {path} would overwrite an input; choose another name")
    except (OSError, RuntimeError) as error:
        raise InputError(f"cannot write {path}: {error}; choose another name") from None


def write_whole(path: str | os.PathLike[str], data: bytes) -> None:
    """Write beside the file, then swap it in."""
    target = Path(path).resolve()
    draft = target.with_name(f".vmcol-{secrets.token_hex(6)}.tmp")
    try:
        if target.exists() and not (target.is_file() and os.access(target, os.W_OK)):
            raise PermissionError("it is read-only, or not a plain file")
        try:
            with draft.open("xb") as file:
                file.write(data)
                file.flush()
                os.fsync(file.fileno())
            if target.exists():
                shutil.copymode(target, draft)
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror or error}; any old file is untouched") from None


def write_table(path: str | os.PathLike[str], table: Columns, as_json: Mapping[str, Any]) -> None:
    """Write in the format that the name ends with. The byte-order mark tells Excel that the CSV is UTF-8."""
    check_output(path, TABLE_SUFFIXES)
    suffix = Path(path).suffix.lower()
    if suffix == ".xlsx":
        write_whole(path, _workbook(table))
    else:
        write_whole(path, json_text(as_json).encode() if suffix == ".json" else csv_text(table).encode("utf-8-sig"))


def write_loading_sheet(plans: Plan | Sequence[Plan], path: str | os.PathLike[str]) -> None:
    """Write one plan or several, column by column, as .csv, .xlsx or .json. `read_layout` reads it back."""
    fleet = as_fleet(plans)
    sheets = [plan.loading_sheet() for plan in fleet]
    if len(fleet) > 1 or fleet[0].problem.name:
        names = machine_names(fleet)
        sheets = [{"machine": [name] * len(sheet["column"])} | sheet for name, sheet in zip(names, sheets, strict=True)]
    write_table(path, stacked(sheets), plans_as_dict(plans))


def as_fleet(plans: Plan | Sequence[Plan]) -> list[Plan]:
    """One plan or several, as a list."""
    fleet = list(plans) if isinstance(plans, Iterable) else [plans]
    if not fleet or not all(isinstance(plan, Plan) for plan in fleet):
        raise InputError("there is no plan to write; give a vmcol.Plan, or a list of them")
    return fleet


def machine_names(plans: Sequence[Plan]) -> list[str]:
    """Each plan's name, or its number if it has none."""
    return [plan.problem.name or f"machine {k + 1}" for k, plan in enumerate(plans)]


def plans_as_dict(plans: Plan | Sequence[Plan]) -> dict[str, Any]:
    """One plan's `to_dict()`, or a fleet's totals with each machine's under `machines`."""
    if isinstance(plans, Plan):
        return plans.to_dict()
    return {
        "format_version": FORMAT_VERSION,
        "profit_rate": sum(plan.profit_rate for plan in plans),
        "optimal": all(plan.optimal for plan in plans),
        "machines": [plan.to_dict() | {"name": name} for plan, name in zip(plans, machine_names(plans), strict=True)],
    }


def stacked(tables: Sequence[Columns]) -> dict[str, list[Any]]:
    """Tables with the same columns, one below another."""
    return {header: [cell for table in tables for cell in table[header]] for header in tables[0]}


def json_text(value: object) -> str:
    """Indented JSON in ASCII, which is safe on any terminal."""
    return json.dumps(value, indent=2, allow_nan=False) + "\n"


def csv_text(table: Columns) -> str:
    """CSV in which a quote mark stands before text that a spreadsheet would run. The table reader takes it off."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(table)
    for row in _rows(table):
        writer.writerow("'" + cell if isinstance(cell, str) and FORMULA.match(cell) else cell for cell in row)
    return text.getvalue()


def _rows(table: Columns) -> Iterable[list[Any]]:
    for row in zip(*table.values(), strict=True):
        words = (("yes" if cell else "no") if isinstance(cell, bool) else cell for cell in row)
        yield [printable(cell) if isinstance(cell, str) else cell for cell in words]


def _workbook(table: Columns) -> bytes:
    import xlsxwriter  # type: ignore[import-untyped]

    data = io.BytesIO()
    with xlsxwriter.Workbook(data, {"in_memory": True}) as book:
        sheet, as_text = book.add_worksheet("vmcol"), book.add_format({"num_format": "@"})
        sheet.write_row(0, 0, list(table), book.add_format({"bold": True}))
        for r, row in enumerate(_rows(table), 1):
            for c, cell in enumerate(row):
                if isinstance(cell, str) and cell.startswith("<r>"):  # which XlsxWriter would take for its own markup
                    sheet.write_rich_string(r, c, cell[0], cell[1], cell[2:], as_text)
                elif isinstance(cell, str):
                    sheet.write_string(r, c, cell, as_text)
                elif cell is not None:
                    sheet.write_number(r, c, cell)
        sheet.freeze_panes(1, 0)
        sheet.autofit()
    return data.getvalue()
