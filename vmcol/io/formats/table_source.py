"""A table together with how to read it."""

from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass
from typing import Any


@dataclass(frozen=True)
class TableSource:
    """A file or a frame, with what vmcol should not guess about it. It is taken wherever a table is.

    Parameters
    ----------
    columns
        Maps a role, such as `cost`, to its header or its column's letter, or to None if the table has none.
    sheet
        The workbook's sheet.
    encoding, decimal, dayfirst
        As for `read_sales`.
    """

    source: Any
    _: KW_ONLY
    columns: Mapping[str, str | None] | None = None
    sheet: str | None = None
    encoding: str | None = None
    decimal: str | None = None
    dayfirst: bool | None = None
