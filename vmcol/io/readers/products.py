"""Products files."""

import difflib
import math
import re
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
from vmcol.model.money import margins_from
from vmcol.model.notes import Note, Severity, as_note, warning
from vmcol.model.option_names import option, worded
from vmcol.model.products import Products
from vmcol.model.text import counted, spelling

NO_LIMITS = {"min_columns": 0.0, "max_columns": math.inf, "shelf_life": math.inf}
NEARLY = 0.8  # the likeness from which an unknown header is a misspelling, and not a column of the user's own
_OPTIONAL_ROLES = ("name", "margin", "cost", "price", "size", "category", *NO_LIMITS)
_OTHER_TIME_UNITS = re.compile("week|month|year|hour|annual|週|周|月|年|주간|월간|недел|месяц")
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
    source
        A path, an open file, a data frame, a dict of columns or a `TableSource`.
    columns
        The header of each field that is not recognised, such as `{"rate": "Units a day"}`.
    sheet
        The title of the workbook's sheet.
    period
        Where the rates are totals, their first and last days, as a pair or as "2024-03-01:2024-03-31".
    encoding, decimal
        The text encoding and the decimal mark, where the file leaves them unclear.

    Returns
    -------
    Products
        One for each row, in the order of the table.

    Raises
    ------
    InputError
        If a column is missing or ambiguous, or a cell is bad. The message names the row and the column.

    Examples
    --------
    >>> read_products({"Item": ["Tea", "007"], "Demand": ["6,1", "3,4"], "Margin": ["0,62 €", "0,55 €"]}).rate.tolist()
    [6.1, 3.4]
    """
    table = products_table(labelled(source, columns=columns, sheet=sheet, encoding=encoding, decimal=decimal))
    products, table = products_in(table, period=period)
    for note in map(as_note, table.notes):
        if note.severity is Severity.WARNING:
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
) -> tuple[Products, Table]:
    """The products, and the table with notes on them. A share of the price, and `limits`, apply where it has none."""
    machines = set(table.texts("machine")) if "machine" in table else set()
    if len(machines) > 1:
        choose = worded(python="", command_line=f", or choose it with {option('only')}")
        message = f"{table.name} lists {len(machines)} machines; keep the rows of one{choose}"
        raise InputError(message, code="several_machines", table=table.name, machines=len(machines))
    checks.count(f"the number of products in {table.name}", len(table.frame), most=checks.MAX_PRODUCTS)
    table = with_checked_headers(table)
    fields = product_fields(table, limits)
    rate = table.numbers("rate")
    table.require("rate", rate >= 0, "is below 0; give the units sold in a day")
    money, money_notes = money_fields(table, logged_price=math.nan)
    margin = margins_from(money, money["price"], share)
    _require_margins(table, margin)
    days, period_notes = _days_covered(table, period)
    return Products(rate / days, margin, **fields), table.with_notes(*money_notes, *period_notes)


def _require_margins(table: Table, margin: Floats) -> None:
    """An unknown margin is blamed on the cell that should have given it."""
    is_known = ~np.isnan(margin)
    if "margin" in table:
        problem = "is a share of no price; add a price, or give a figure and not a percentage"
        table.require("margin", is_known | ~table.percentages("margin"), problem, code="no_margin")
    or_share = worded(python="", command_line=f" or with {option('margin')}")
    fix = f"give the profit on a unit, or a price with a cost{or_share}"
    if role := table.first_of("margin", "margin_share", "cost"):
        table.require(role, is_known, f"leaves the margin unknown; {fix}", code="no_margin")
    if not is_known.all():
        raise InputError(f"{table.name} has no margin column; {fix}", code="no_margin", table=table.name)


def _days_covered(table: Table, period: str | tuple[Day, Day] | None) -> tuple[int, list[Note]]:
    """The days that the rate column is for. One that may be a total is taken for a day's, with a warning."""
    header, covered = table.headers["rate"], as_period(period)
    if covered == "day":
        return 1, []
    if covered is not None and not isinstance(covered, Period):
        message = f"a products file has no dates for period {covered}; give its days, as in {example_period()}"
        raise InputError(message, code="bad_option", option="period")
    is_daily = has_word(header, DAILY)
    if covered is None and not is_daily:
        covered = period_above(table)
    if covered is not None:
        text = f"Took {header!r} as totals for {covered}, which is {counted(covered.days, 'day')}."
        return covered.days, [Note(text, code="rates_are_totals", column=header, days=covered.days)]
    fix = f"it has totals, give their first and last days, as in {example_period()}"
    check_units(table, "rate", remedy=f"; or if {fix}")
    if is_daily:
        return 1, []
    return 1, [warning(f"Took {header!r} as units a day. If {fix}", code="rates_are_daily", column=header)]


def with_checked_headers(table: Table) -> Table:
    """A table of products with warnings about misspelt headers, and without limits that are really levels of stock."""
    check_units(table, "shelf_life")
    return _without_stock_levels(table.with_notes(*_misspelt_headers(table)))


def product_fields(table: Table, limits: Mapping[str, float]) -> dict[str, Any]:
    """Each row's name, size, category and limits."""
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
            problem = f"is also in row {table.frame['row'][seen[name]]}; give each product one row"
            table.refuse("name", place, problem, code="listed_twice")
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
    if _OTHER_TIME_UNITS.search(header.casefold()):
        message = f"{table.name}: column {header!r} is not in days; convert it, and call it {role!r}{remedy}"
        raise InputError(message, code="not_in_days", table=table.name, column=header)


def _without_stock_levels(table: Table) -> Table:
    """A bare "min" or "max" counts units, and not columns, where the least is large or the table is about stock."""
    guessed = [role for role in ("min_columns", "max_columns") if role in table and not table.is_given(role)]
    bare = [role for role in guessed if key(table.headers[role]) in ("min", "max")]
    is_large = "min_columns" in bare and np.median(table.numbers("min_columns", 0)) >= _MANY_COLUMNS
    is_about_stock = any(has_word(header, vocabulary.STOCK) for header in table.unused)
    if not is_large and not is_about_stock:
        return table
    for role in bare:
        header = table.headers[role]
        text = f"Took {header!r} for a level of stock. If it is of columns, give {table.option(role, role)}"
        table = table.without(role).with_notes(Note(text, code="stock_level", column=header))
    return table


def _misspelt_headers(table: Table) -> list[Note]:
    """Warnings about unused headers that are nearly the name of a field."""
    missing = [role for role in _OPTIONAL_ROLES if role not in table]
    return [
        warning(f"Column {header!r} was not used; did you mean {role!r}?", code="misspelt_header", column=header)
        for header in table.unused
        for role in difflib.get_close_matches(key(header), missing, n=1, cutoff=NEARLY)
    ]
