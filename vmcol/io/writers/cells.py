"""A table's cells as a spreadsheet shows them."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np

from vmcol.model.text import printable

Columns: TypeAlias = Mapping[str, Sequence[Any]]


def plain_rows(table: Columns) -> Iterator[list[Any]]:
    """The rows below the header, with text on one line, and "yes" and "no" for truth values."""
    for row in zip(*table.values(), strict=True):
        yield [_plain(cell) for cell in row]


def _plain(cell: object) -> object:
    if isinstance(cell, np.generic):
        cell = cell.item()
    if isinstance(cell, bool):
        return "yes" if cell else "no"
    if isinstance(cell, str):
        return printable(cell)
    return cell
