"""Products files."""

import difflib
import math
import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np

from vmcol.io.formats.table_source import Source, labelled
from vmcol.io.readers.product_roles import DAILY, PRODUCTS
from vmcol.io.readers.unit_costs import money_fields
from vmcol.io.schema import vocabulary
from vmcol.io.schema.roles import has_word, key
from vmcol.io.tables.periods import Day, Period, as_period, example_period, period_above
from vmcol.io.tables.reading import read_table
from vmcol.io.tables.table import Table
from vmcol.model import checks
from vmcol.model.checks import Floats
from vmcol.model.errors import InputError
from vmcol.model.notes import Level, as_note, warning
from vmcol.model.products import Products
from vmcol.model.text import counted, spelling

NO_LIMITS = {"min_columns": 0.0, "max_columns": math.inf, "shelf_life": math.inf}
_OTHER_TIME_UNITS = (
    "week",
    "month",
    "year",
    "hour",
    "annual",
    "週",
    "周",
    "月",
    "年",
    "주간",
    "월간",
    "недел",
    "месяц",
)
_MANY_COLUMNS = 4  # a usual "min" of this many is a level of stock


def read_products(
    source: Source,
    *,
    columns: Mapping[str, str | None] | None = None,
    sheet: str | None = None,
    period: str | tuple[Day, Day] | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
) -> Products:
    """Read products from CSV, TSV, Parquet, xlsx or a data frame. Rates are per day, and shelf lives in days.

    The columns are the arguments of `Products`. `price` and `cost` may stand in for `margin`. An empty limit is none.

    Parameters
    ----------
    columns
        The header of each field that is not recognised, such as `{"rate": "Units a day"}`.
    sheet
        The title of the workbook's sheet.
    period
        Where the rates are totals, their first and last days, as a pair or as "2024-03-01:2024-03-31".
    encoding, decimal
        The text encoding and the decimal mark, where the file leaves them unclear.

    Examples
    --------
    >>> read_products({"Item": ["Tea", "007"], "Demand": ["6,1", "3,4"], "Margin": ["0,62 €", "0,55 €"]}).rate.tolist()
    [6.1, 3.4]
    """
    table = products_table(labelled(source, columns=columns, sheet=sheet, encoding=encoding, decimal=decimal))
    products = products_in(table, period=period)
    for note in map(as_note, table.notes):
        if note.level is Level.WARNING:
            warnings.warn(f"{table.name}: {note.text}", stacklevel=2)
    return products


def products_table(source: Source) -> Table:
    """The table of a products file."""
    return read_table(source, PRODUCTS, about="product rate demand")


def products_in(
    table: Table,
    share: float | None = None,
    limits: Mapping[str, float] = NO_LIMITS,
    period: str | tuple[Day, Day] | None = None,
) -> Products:
    """The table's products. A share of the price, and these limits, apply where it gives none."""
    if "machine" in table and len(machines := set(table.texts("machine"))) > 1:
        raise InputError(f"{table.name} lists {len(machines)} machines; keep the rows of one, or choose it with --only")
    checks.count(f"the number of products in {table.name}", len(table.frame), most=checks.MAX_PRODUCTS)
    fields = product_fields(table, limits)
    rate = table.numbers("rate")
    table.require("rate", rate >= 0, "is below 0; give the units sold in a day")
    money = money_fields(table, logged_price=math.nan)
    margin = margins_from(money, money["price"], share)
    if "margin" in table:
        is_lost = table.percentages("margin") & np.isnan(margin)
        table.require("margin", ~is_lost, "is a share of no price; add a price, or give a figure and not a percentage")
    fix = "give the profit on a unit, or a price with a cost or with --margin"
    for role in (role for role in ("margin", "margin_share", "cost") if role in table):
        table.require(role, ~np.isnan(margin), f"leaves the margin unknown; {fix}")
    if np.isnan(margin).any():
        raise InputError(f"{table.name} has no margin column; {fix}")
    return Products(rate / _days_covered(table, period), margin, **fields)


def _days_covered(table: Table, period: str | tuple[Day, Day] | None) -> int:
    """The days that the rate column is for. One that may be a total is taken for a day's, with a warning."""
    header, given = table.headers["rate"], as_period(period)
    if given not in (None, "day") and not isinstance(given, Period):
        raise InputError(f"a products file has no dates for period {given}; give its days, as in {example_period()}")
    if given == "day":
        return 1
    is_daily = has_word(header, DAILY)
    if covered := given or (None if is_daily else period_above(table)):
        table.notes.append(f"Took {header!r} as totals for {covered}, which is {counted(covered.days, 'day')}.")
        return covered.days
    fix = f"it has totals, give their first and last days with --period FIRST:LAST, as in {example_period()}"
    check_units(table, "rate", remedy=f"; or if {fix}")
    if not is_daily:
        table.notes.append(warning(f"Took {header!r} as units a day. If {fix}"))
    return 1


def margins_from(money: Mapping[str, Floats], price: Floats, share: float | None) -> Floats:
    """The `margin`, or else the `margin_share` of the price, the price less the `cost`, or `share` of the price."""
    margin = money["margin"]
    for other in (price * money["margin_share"], price - money["cost"], price * (math.nan if share is None else share)):
        margin = np.where(np.isnan(margin), other, margin)
    return margin


def product_fields(table: Table, limits: Mapping[str, float]) -> dict[str, Any]:
    """Each row's name, size, category and limits."""
    check_units(table, "shelf_life")
    table.notes.extend(_slips(table))
    _pass_over_stock_levels(table)
    fields: dict[str, Any] = {role: np.full(len(table.frame), blank) for role, blank in limits.items()}
    for role in (role for role in limits if role in table):
        numbers = table.numbers(role, math.nan)
        blank = np.isnan(numbers)
        if role == "shelf_life":
            table.require(role, blank | (numbers > 0), "is not a shelf life; give days, or leave it empty")
        else:
            whole = (numbers >= 0) & (numbers == np.floor(numbers))
            table.require(role, blank | whole, "is not a number of columns; give a whole number, or leave it empty")
        fields[role] = np.where(blank, fields[role], numbers)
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


def check_units(table: Table, role: str, remedy: str = "") -> None:
    """Refuse a column whose header gives its time in weeks, months or the like."""
    header = table.headers.get(role, "")
    if any(unit in header.casefold() for unit in _OTHER_TIME_UNITS):
        raise InputError(f"{table.name}: column {header!r} is not in days; convert it, and call it {role!r}{remedy}")


def _pass_over_stock_levels(table: Table) -> None:
    """A bare "min" or "max" counts units, and not columns, where the least is large or the table is about stock."""
    bare = [role for role in ("min_columns", "max_columns") if key(table.headers.get(role, "")) in ("min", "max")]
    bare = [role for role in bare if not table.is_given(role)]
    is_large = "min_columns" in bare and np.median(table.numbers("min_columns", 0)) >= _MANY_COLUMNS
    if not is_large and not any(has_word(header, vocabulary.STOCK) for header in table.unused):
        return
    for role in bare:
        option = table.option(role, role)
        table.notes.append(f"Took {table.headers.pop(role)!r} for a level of stock. If it is of columns, give {option}")


def _slips(table: Table) -> list[str]:
    """Warnings about unused headers that are nearly the name of a field."""
    missing = [
        role for role in ("name", "margin", "cost", "price", "size", "category", *NO_LIMITS) if role not in table
    ]
    return [
        warning(f"Column {header!r} was not used; did you mean {role!r}?")
        for header in table.unused
        for role in difflib.get_close_matches(key(header), missing, n=1, cutoff=0.8)
    ]
