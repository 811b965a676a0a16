"""How large a table may be. Polars and fastexcel abort the process when memory runs out, so sizes are checked first."""

import ctypes
import os
import sys
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import polars as pl

from vmcol.io.formats.sheet import letter_of
from vmcol.model.errors import InputError

_GB = 10**9
# Bytes of memory that reading takes at its peak, measured on generated logs and rounded up.
_BYTES_A_ROW = 250
_BYTES_A_CELL = 150  # of a workbook, with a short text
_BYTES_A_TEXT_BYTE = 4
_USUAL_TEXT = 100  # bytes of a row's text, which the cost of a row includes
# Libraries and threads reserve address space that they never use, so only this share of a limit on it can hold data.
_USABLE_ADDRESS_SPACE = 0.6
_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")
# A sheet is held as the whole rectangle around its filled cells. One larger than this, and emptier, has a stray cell.
_LARGEST_SPARSE_AREA = 10_000_000
_LEAST_FILLED = 0.2


def usable_memory() -> int:
    """The bytes that a table may take: the computer's memory, or less where the process is held to less."""
    if sys.platform == "win32":
        status = (ctypes.c_uint64 * 8)(64)  # a MEMORYSTATUSEX, which starts with its own length and then has the total
        ctypes.windll.kernel32.GlobalMemoryStatusEx(status)
        return int(status[1])
    import resource

    limits = [os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")]
    for kind in (resource.RLIMIT_AS, resource.RLIMIT_DATA):
        limit, _ = resource.getrlimit(kind)
        if limit != resource.RLIM_INFINITY:
            limits.append(int(_USABLE_ADDRESS_SPACE * limit))
    for path in _CONTAINER_LIMITS:
        with suppress(OSError, ValueError):  # there is no container, or it has no limit
            limits.append(int(Path(path).read_text(encoding="ascii")))
    return min(limits)


def check_size(name: str, *, rows: int = 0, cells: int = 0, text: int = 0) -> None:
    """Refuse a table of so many rows, cells of a workbook, and bytes of text, if it would not fit in memory."""
    for_rows, for_cells = rows * _BYTES_A_ROW, cells * _BYTES_A_CELL
    for_text = max(text - rows * _USUAL_TEXT, 0) * _BYTES_A_TEXT_BYTE
    needed, memory = for_rows + for_cells + for_text, usable_memory()
    if needed <= memory:
        return
    if for_text > for_rows + for_cells:
        size, unit, fix = text, "bytes of text", "shorten or delete its long texts"
    elif cells:
        size, unit, fix = cells, "cells", "save it as CSV, which takes far less"
    else:
        size, unit, fix = rows, "rows", "export fewer days or machines at a time"
    limit = int(float(f"{size * memory / needed:.3g}"))
    raise too_large(name, limit, f"{unit} for the {memory / _GB:.1f} GB of memory that can be used here", fix)


def too_large(name: str, limit: int, unit: str, fix: str) -> InputError:
    """The error for a table that is past a limit."""
    message = f"{name} is too large: it is past the limit of {limit:,} {unit}; {fix}"
    return InputError(message, code="too_large", file=name, limit=limit)


def text_in(frame: pl.DataFrame) -> int:
    """The bytes of text in a frame. Rows may share one long text, which most operations would copy for each."""
    texts = (column for column in frame if column.dtype == pl.String)
    return sum(int(column.str.len_bytes().cast(pl.Int64).sum()) for column in texts)


class Extent(NamedTuple):
    """How much a workbook's sheet holds. A cell's position is its row and its column, counted from 0."""

    filled: int = 0  # cells
    text: int = 0  # bytes, in the cells that have long texts
    lowest: tuple[int, int] = (0, 0)
    rightmost: tuple[int, int] = (0, 0)

    @property
    def area(self) -> int:
        """The cells that are held in memory, whether filled or not."""
        return max(self.filled, (self.lowest[0] + 1) * (self.rightmost[1] + 1))

    def joined(self, other: "Extent") -> "Extent":
        """The extent of both parts of a sheet."""
        return Extent(
            filled=self.filled + other.filled,
            text=self.text + other.text,
            lowest=max(self.lowest, other.lowest),
            rightmost=max(self.rightmost, other.rightmost, key=lambda position: position[1]),
        )


def check_for_strays(name: str, extent: Extent) -> None:
    """Refuse a sheet that is large only because of a cell far from the rest."""
    if extent.area <= _LARGEST_SPARSE_AREA or extent.filled >= _LEAST_FILLED * extent.area:
        return
    far = list(dict.fromkeys(f"{letter_of(column)}{row + 1}" for row, column in (extent.rightmost, extent.lowest)))
    raise InputError(
        f"{name} has a stray cell far from its table, past the limit of {_LARGEST_SPARSE_AREA:,} cells "
        f"for a sheet that is mostly empty; delete {' or '.join(far)}",
        code="stray_cell",
        file=name,
        cells=far,
    )
