"""Reports that name a machine or a date only in the first row of its group, as a pivot table does."""

import polars as pl

from vmcol.io.tables.table import Table

_LEAST_BLANK = 0.4  # of the rows


def with_groups_filled(table: Table) -> Table:
    """The table with each group's machine and date in all of its rows."""
    for role in ("machine", "time"):
        if role in table and "spare_time" not in table and _heads_groups(table, role):
            header = table.headers[role]
            table = table.with_column(role, table.frame[role].forward_fill(), header)
            table.notes.append(f"Took each blank in {header!r} to repeat the cell above it.")
    return table


def _heads_groups(table: Table, role: str) -> bool:
    """Whether the first cell is filled, many are blank, and none is repeated. A sale's own time is no head."""
    column = table.frame[role]
    if column.null_count() < max(_LEAST_BLANK * len(column), 1) or column[0] is None:
        return False
    heads = column.drop_nulls().cast(pl.String)
    if role == "time" and heads.str.contains(r":\d?[1-9]|[1-9]\d?:").any():
        return False
    return len(heads) > 1 and heads.is_unique().all()
