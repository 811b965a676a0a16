"""Cost files."""

import math
from collections.abc import Collection, Mapping
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from vmcol.io.cells.values import text as tidy_text
from vmcol.io.formats.table_source import Source
from vmcol.io.readers.product_roles import COSTS
from vmcol.io.readers.products import product_fields, with_checked_headers
from vmcol.io.readers.unit_costs import money_fields
from vmcol.io.schema.evidence import are_fractional
from vmcol.io.tables.reading import read_table
from vmcol.io.tables.table import Table
from vmcol.model.notes import Note, warning
from vmcol.model.text import counted, spelling

_ABOUT = "cost margin 原価 粗利 成本 毛利 원가 себестоим custo costo kosten cout"


class Costs(NamedTuple):
    """A cost file. Sums of money are for one unit, and NaN where they are not given."""

    rows: dict[str, dict[str, Any]]  # each product's fields, by the spelling of its name
    notes: list[Note]


def read_costs(source: Source, limits: Mapping[str, float], prices: Mapping[str, float]) -> Costs:
    """Read a cost file.

    Parameters
    ----------
    limits
        For the products that have none of their own.
    prices
        What each of the log's products sells for, by the spelling of its name, or NaN. The column that names the
        products is the one that has most of these names, and costs are checked against these prices.
    """
    roles = {**COSTS, "name": replace(COSTS["name"], proof=partial(_names_products, prices.keys()))}
    table = read_table(source, roles, label="costs", about=_ABOUT)
    table = table.with_notes(*_unused_figures(table))
    named = np.array([name is not None for name in table.texts("name")])
    if not named.any():
        table.refuse("name", 0, "is not a name; name the products")
    if unnamed := int((~named).sum()):
        text = f"Left out {counted(unnamed, 'row')} with no name."
        table = table.with_notes(Note(text, code="unnamed_rows", rows=unnamed))
    # A product may be listed for each machine or supplier, so long as the rows agree.
    is_new = table.frame.select(pl.struct(*table.headers).is_first_distinct()).to_series().to_numpy()
    table = with_checked_headers(table.where(named & is_new))
    fields = product_fields(table, limits)
    keys = list(map(spelling, fields["name"]))
    money, notes = money_fields(table, logged_price=np.array([prices.get(key, math.nan) for key in keys]))
    fields |= {field: sums.tolist() for field, sums in money.items()}
    fields["units_in_case"] = [None if math.isnan(units) else int(units) for units in fields["units_in_case"]]
    rows = {key: {field: values[k] for field, values in fields.items()} for k, key in enumerate(keys)}
    return Costs(rows, table.with_notes(*notes).account())


def _unused_figures(table: Table) -> list[Note]:
    """A cost file may give only prices or limits. But a column of figures that goes unused is then likely the cost."""
    if table.is_given("cost") or table.first_of("cost", "case_cost", "margin", "margin_share"):
        return []
    if list(table.headers) == ["name"]:
        table.refuse_without("cost")
    sample = table.sample
    return [
        warning(
            f"{sample.described(place)} was not used. If it is a unit's cost, give {sample.option('cost', place)}",
            code="unused_figures",
            column=sample.label(place),
        )
        for place in table.schema.free
        if are_fractional(sample.cells[place])
    ]


def _names_products(known: Collection[str], column: pl.Series, others: Mapping[str, pl.Series]) -> float:
    """A half for naming any of the known products, and up to 1 for naming all."""
    found = {name for cell in column.unique() if (name := spelling(tidy_text(cell))) in known}
    is_a_coincidence = all(map(str.isdigit, found)) and column.n_unique() < len(column)  # as a column of counts may be
    return 0 if not found or is_a_coincidence else (1 + len(found) / len(known)) / 2
