"""What Excel can hold. XlsxWriter would cut or drop the rest, and say nothing."""

import math
from datetime import date

MAX_ROWS = 1_048_576
MAX_COLUMNS = 16_384
MAX_PAGE_BREAKS = 1_023
_MAX_TEXT = 32_767  # UTF-16 units, of which an emoji takes two
_MAX_WHOLE = 10**15  # Excel keeps 15 digits
_MAX_NUMBER = 9.99999999999999e307
_FIRST_YEAR = 1900


def size_fault(rows: int, columns: int) -> str | None:
    """Why a sheet of this size does not fit, or None."""
    if rows > MAX_ROWS:
        return f"has {rows:,} rows, and Excel holds {MAX_ROWS:,}"
    if columns > MAX_COLUMNS:
        return f"has {columns:,} columns, and Excel holds {MAX_COLUMNS:,}"
    return None


def cell_fault(cell: object) -> str | None:
    """Why a value does not fit in a cell, or None."""
    if isinstance(cell, str):
        length = len(cell.encode("utf-16-le")) // 2
        if length > _MAX_TEXT:
            return f"has {length:,} characters, and Excel holds {_MAX_TEXT:,}"
    elif isinstance(cell, int):
        if abs(cell) >= _MAX_WHOLE:
            return f"is {cell}, and Excel keeps only 15 digits"
    elif isinstance(cell, float):
        if math.isnan(cell) or abs(cell) > _MAX_NUMBER:
            return f"is {cell}, which Excel has no number for"
    elif isinstance(cell, date) and cell.year < _FIRST_YEAR:
        return f"is {cell}, and Excel's dates start in {_FIRST_YEAR}"
    return None
