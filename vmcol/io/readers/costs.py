"""Cost files."""

import math
from collections.abc import Collection, Mapping, Sequence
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
from vmcol.io.schema.evidence import NEARLY_ALL, are_fractional
from vmcol.io.schema.roles import has_word
from vmcol.io.schema.vocabulary import GROUPING, IDENTIFIER
from vmcol.io.tables.reading import read_table
from vmcol.io.tables.table import Table
from vmcol.model.notes import Note, warning
from vmcol.model.text import counted, listed, spelling

_ABOUT = "cost margin 原価 粗利 成本 毛利 원가 себестоим custo costo kosten cout"
_CODES = "sku plu upc ean gtin jan barcode item product article артикул 条码"
_NOT_THE_SAME_PRODUCT = f"{GROUPING} supplier vendor substitute replacement replaces similar note comment remark"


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
        What each of the log's products sells for, by the spelling of its name, or NaN. A row is for the products
        that any of its columns of names has, and costs are checked against these prices.
    """
    roles = {**COSTS, "name": replace(COSTS["name"], proof=partial(_names_products, prices.keys()))}
    table = read_table(source, roles, label="costs", about=_ABOUT, keep_unused=True)
    table = table.with_notes(*_unused_figures(table))
    if not table.is_given("name"):
        table = _with_other_names(table, prices.keys())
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


def _with_other_names(table: Table, known: Collection[str]) -> Table:
    """A row for each of the log's products that a row names, where only a second column of names has some of them."""
    names = table.texts("name")
    unmatched = set(known) - {spelling(name) for name in names if name}
    others: list[list[str]] = [[] for _ in names]
    used = []
    for place in table.schema.free:
        cells = [table.text(cell) for cell in table.frame[str(place)]]
        rows = [row for row, cell in enumerate(cells) if cell and spelling(cell) in unmatched]
        if not rows or not _are_other_names(table.sample.headers[place], cells, names):
            continue
        for row in rows:
            others[row].append(cells[row])
        unmatched -= {spelling(cells[row]) for row in rows}
        used.append(table.sample.label(place))
    if not used:
        return table
    for name, own in zip(names, others, strict=True):
        if not own or spelling(name or "") in known:
            own.insert(0, name or "")
    repeated = replace(table, frame=table.frame[[row for row, own in enumerate(others) for _ in own]])
    column = pl.Series([name for own in others for name in own], dtype=pl.String)
    text = (
        f"Products were also matched by {listed(list(map(repr, used)))}. "
        f"To match them by one column alone, give {table.option('name', 'name')}"
    )
    note = Note(text, code="other_names", table=table.name, columns=used)
    return repeated.with_column("name", column, table.headers["name"]).with_notes(note)


def _are_other_names(header: str, cells: Sequence[str], names: Sequence[str | None]) -> bool:
    """Each cell must stand for one product, which a brand does not. Numbers must also be headed as codes are."""
    if has_word(header, _NOT_THE_SAME_PRODUCT):
        return False
    pairs = {(spelling(cell), spelling(name or cell)) for cell, name in zip(cells, names, strict=True) if cell}
    distinct = {cell for cell, _ in pairs}
    if len(distinct) < NEARLY_ALL * len(pairs):
        return False
    are_numbers = not any(character.isalpha() for cell in distinct for character in cell)
    return not are_numbers or has_word(header, f"{IDENTIFIER} {_CODES}")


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
