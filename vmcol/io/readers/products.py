"""Products files and cost files."""

import difflib
import math
import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np

from vmcol.io.formats.sources import Source
from vmcol.io.roles import vocabulary
from vmcol.io.roles.headers import key
from vmcol.io.tables.table import Table, read_table
from vmcol.model import checks
from vmcol.model.checks import Floats
from vmcol.model.errors import InputError
from vmcol.model.products import Products
from vmcol.model.text import spelling

NO_LIMITS = {"min_columns": 0.0, "max_columns": math.inf, "shelf_life": math.inf}
_OTHER_TIME_UNITS = ("week", "month", "year", "hour", "週", "周", "月", "年")


def read_products(
    source: Source,
    *,
    columns: Mapping[str, str | None] | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
) -> Products:
    """Read products from CSV, TSV, Parquet, xlsx or a data frame. Rates are per day, and shelf lives in days.

    The columns are the arguments of `Products`. `price` and `cost` may stand in for `margin`. An empty limit is none.

    Parameters
    ----------
    columns
        The header of each field that is not recognised, such as `{"rate": "Units a day"}`.
    encoding, decimal
        The text encoding and the decimal mark, where the file leaves them unclear.

    Examples
    --------
    >>> read_products({"Item": ["Tea", "007"], "Demand": ["6,1", "3,4"], "Margin": ["0,62 €", "0,55 €"]}).rate.tolist()
    [6.1, 3.4]
    """
    table = read_table(source, vocabulary.PRODUCTS, columns, encoding, decimal)
    products = products_in(table)
    for slip in _slips(table):
        warnings.warn(f"{table.name}: {slip}", stacklevel=2)
    return products


def products_in(table: Table, share: float | None = None, limits: Mapping[str, float] = NO_LIMITS) -> Products:
    """The table's products. A share of the price, and these limits, apply where it gives none."""
    if "machine" in table and len(machines := set(table.texts("machine"))) > 1:
        raise InputError(f"{table.name} lists {len(machines)} machines; keep the rows of one, or choose it with --only")
    fields = product_fields(table, limits)
    rate = table.numbers("rate")
    table.require("rate", rate >= 0, "is below 0; give the units sold in a day")
    fields["margin"] = margins_from(fields["margin"], fields.pop("price"), fields.pop("cost"), share)
    fix = "give the profit on a unit, or a price with a cost or with --margin"
    for role in (role for role in ("margin", "cost") if role in table):
        table.require(role, ~np.isnan(fields["margin"]), f"leaves the margin unknown; {fix}")
    if np.isnan(fields["margin"]).any():
        raise InputError(f"{table.name} has no margin column; {fix}")
    return Products(rate, **fields)


def margins_from(margin: Floats, price: Floats, cost: Floats, share: float | None) -> Floats:
    """The margin as given, or else the price less the cost, or else a share of the price. NaN is unknown."""
    margin = np.where(np.isnan(margin), price - cost, margin)
    return margin if share is None else np.where(np.isnan(margin), price * share, margin)


def product_fields(table: Table, limits: Mapping[str, float]) -> dict[str, Any]:
    """Every field but the rate, for each row. Unknown sums of money are NaN."""
    rows = len(table.frame)
    checks.count(f"the number of products in {table.name}", rows, most=checks.MAX_PRODUCTS)
    _check_units(table)
    table.notes.extend(_slips(table))
    blanks = {"margin": math.nan, "cost": math.nan, "price": math.nan, **limits}
    fields: dict[str, Any] = {
        role: table.numbers(role, blank) if role in table else np.full(rows, blank) for role, blank in blanks.items()
    }
    for role in (role for role in ("min_columns", "max_columns") if role in table):
        whole = (fields[role] >= 0) & (fields[role] == np.floor(fields[role]))
        table.require(role, whole, "is not a number of columns; give a whole number, or leave it empty")
    if "shelf_life" in table:
        table.require("shelf_life", fields["shelf_life"] > 0, "is not a shelf life; give days, or leave it empty")
    fields |= {role: table.texts(role) for role in ("name", "size", "category") if role in table}
    if "category" in fields:
        first: dict[str, str] = {}
        fields["category"] = [label and first.setdefault(spelling(label), label) for label in fields["category"]]
    seen: dict[str, int] = {}
    for place, name in enumerate(fields.get("name", ())):
        if name is None:
            table.refuse("name", place, "is not a name; name the product, or delete the row")
        if seen.setdefault(name, place) != place:
            table.refuse("name", place, f"is also in row {table.frame['row'][seen[name]]}; give each product one row")
    return fields


def default_limits(min_columns: int | None, max_columns: int | None, shelf_life: float | None) -> dict[str, float]:
    """The limits of a product that has none of its own."""
    return {
        "min_columns": checks.count("min_columns", min_columns or 0),
        "max_columns": math.inf if max_columns is None else checks.count("max_columns", max_columns),
        "shelf_life": math.inf if shelf_life is None else checks.number("shelf_life", shelf_life, positive=True),
    }


def _check_units(table: Table) -> None:
    """Refuse a header whose unit would be misread."""
    for role in ("rate", "shelf_life"):
        header = table.headers.get(role, "")
        if any(unit in header.casefold() for unit in _OTHER_TIME_UNITS):
            raise InputError(f"{table.name}: column {header!r} is not in days; convert it, and call it {role!r}")
    if "%" in table.headers.get("margin", ""):
        raise InputError(f"{table.name}: column {table.headers['margin']!r} is a share; give the profit on a unit")


def _slips(table: Table) -> list[str]:
    """Notes on unused headers that are nearly the name of a field."""
    missing = [role for role in vocabulary.PRODUCTS if role not in table and role not in ("machine", "rate")]
    return [
        f"Column {header!r} was not used; did you mean {role!r}?"
        for header in table.unused
        for role in difflib.get_close_matches(key(header), missing, n=1, cutoff=0.8)
    ]
