"""Paths as users type them, and why the system may refuse one."""

import glob
import os
from pathlib import Path
from typing import TypeAlias

FilePath: TypeAlias = str | os.PathLike[str]

EXCEL_LOCK = "~$"  # starts the name of the file that Excel keeps beside a workbook while it is open
_SPREADSHEETS = (".xlsx", ".xlsm", ".xlsb", ".xls", ".ods", ".csv", ".tsv")


def expanded(path: FilePath) -> Path:
    """The path with the home folder in place of a leading ~."""
    if os.fspath(path).startswith(EXCEL_LOCK):
        return Path(path)
    return Path(os.path.expanduser(path))  # which, unlike Path's, leaves a name such as ~draft.csv as it is


def matching_files(name: str) -> list[str]:
    """The files that a name with * or ? stands for, in order. Any other name stands for itself.

    Windows shells leave wildcards to the program.
    """
    if not {"*", "?"} & set(name) or os.path.exists(expanded(name)):
        return [name]
    pattern = str(expanded(name)).replace("[", "[[]")  # a bracket is part of a name, as in sales[1].csv
    matches = [match for match in glob.glob(pattern) if not Path(match).name.startswith(EXCEL_LOCK)]
    return sorted(matches) or [name]


def in_use_advice(path: FilePath, error: OSError) -> str | None:
    """The reason and the fix, where the system may have refused a file because a spreadsheet has it open."""
    file = expanded(path)
    if not isinstance(error, PermissionError) or file.suffix.lower() not in _SPREADSHEETS or not os.path.isfile(file):
        return None
    locks = {"Excel": f"{EXCEL_LOCK}{file.name}", "LibreOffice": f".~lock.{file.name}#"}
    for program, lock in locks.items():
        if os.path.exists(file.with_name(lock)):
            return f"it is open in {program}; close it there, and try again"
    return f"{error.strerror or error}; if it is open in Excel or another program, close it there, and try again"
