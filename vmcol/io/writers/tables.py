"""Tables as CSV, xlsx or JSON."""

import csv
import io
import json
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from vmcol.io.cells.values import FORMULA
from vmcol.io.paths import FilePath
from vmcol.io.writers.files import check_output, write_whole
from vmcol.io.writers.workbook import ColumnTable, Worksheet, plain_rows, write_workbook

TABLE_SUFFIXES = (".csv", ".xlsx", ".json")


def write_table(path: FilePath, table: ColumnTable, as_json: Mapping[str, Any]) -> None:
    """Write in the format that the name ends with."""
    check_output(path, TABLE_SUFFIXES)
    match Path(path).suffix.lower():
        case ".xlsx":
            write_workbook(path, [Worksheet("vmcol", table)])
        case ".json":
            write_json(path, as_json)
        case _:
            write_csv(path, table)


def write_csv(path: FilePath, table: ColumnTable) -> None:
    write_whole(path, csv_bytes(table))


def csv_bytes(table: ColumnTable) -> bytes:
    """The byte-order mark tells Excel that the file is UTF-8."""
    return csv_text(table).encode("utf-8-sig")


def write_json(path: FilePath, value: object) -> None:
    write_whole(path, json_text(value).encode())


def stacked(tables: Sequence[ColumnTable]) -> dict[str, list[Any]]:
    """Tables with the same columns, one below another."""
    return {header: [cell for table in tables for cell in table[header]] for header in tables[0]}


def json_text(value: object) -> str:
    """Indented JSON in ASCII, which is safe on any terminal."""
    return json.dumps(value, indent=2, allow_nan=False) + "\n"


def csv_text(table: ColumnTable) -> str:
    """CSV in which a quote mark stands before text that a spreadsheet would run. The table reader takes it off."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(map(_inert, table))
    for row in plain_rows(table):
        writer.writerow(map(_inert, row))
    return text.getvalue()


def _inert(cell: object) -> object:
    if isinstance(cell, str) and FORMULA.match(cell):
        return "'" + cell
    return cell
