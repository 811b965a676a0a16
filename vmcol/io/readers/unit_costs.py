"""The price, cost and margin of a unit, in a products file or a cost file. A supplier's may be those of a case."""

import math

import numpy as np

from vmcol.io.cells.values import complaint
from vmcol.io.readers.product_roles import units_in
from vmcol.io.schema.roles import has_word
from vmcol.io.tables.table import Table, check_margins
from vmcol.model.checks import Floats
from vmcol.model.money import or_else
from vmcol.model.notes import Note, warning

_PER_UNIT = "unit each piece ea 単価 单价 단가 unitario stuck unitaire шт"
_FAR_BELOW = 0.75  # times the price, at which a sum may be a cost
_FAR_ABOVE = 2  # times the price, at which a sum is a case's


def money_fields(table: Table, logged_price: Floats | float) -> tuple[dict[str, Floats], list[Note]]:
    """Each row's `price`, `cost`, `margin`, `margin_share` and `units_in_case`, with NaN for unknown; and notes.

    `logged_price` is what each product sells for in the log, against which the columns are checked.
    """
    logged = np.broadcast_to(logged_price, len(table.frame))
    units = _units_in_case(table)
    units_bought = np.nan_to_num(units, nan=1)  # a row that names no case is bought singly
    price, cost = _numbers(table, "price"), _numbers(table, "cost")
    if not table.is_given("price"):
        price = or_else(_numbers(table, "net"), price)
    notes = []
    if _has_only_prices(table):
        notes += _low_prices_note(table, price, logged)
        if _prices_are_case_costs(table, price, units, logged):
            cost, price = price / units_bought, np.full(len(price), math.nan)
            notes.append(_by_case_note(table, "price"))
    selling = or_else(price, logged)
    if "cost" in table and not table.is_given("cost") and _costs_are_by_case(table, cost, units, selling):
        cost = cost / units_bought
        notes.append(_by_case_note(table, "cost"))
    if "case_cost" in table:
        cost = or_else(cost, _from_case_costs(table, units, needed=np.isnan(cost)))
    margin, share = _margins(table)
    if "margin" in table:
        check_margins(table, margin, selling)
    return {"price": price, "cost": cost, "margin": margin, "margin_share": share, "units_in_case": units}, notes


def _numbers(table: Table, role: str) -> Floats:
    return table.numbers(role, math.nan) if role in table else np.full(len(table.frame), math.nan)


def _units_in_case(table: Table) -> Floats:
    units = np.full(len(table.frame), math.nan)
    for place, cell in enumerate(table.texts("units_in_case") if "units_in_case" in table else ()):
        if cell not in (None, "-", "0"):
            units[place] = units_in(cell or "")
            if not units[place]:
                table.refuse("units_in_case", place, complaint(cell or ""))
    return units


def _mostly(test: np.ndarray, *known: Floats) -> bool | None:
    """Whether a test holds in most of the rows where all these are known. None if there are no such rows."""
    rows = ~np.isnan(known).any(axis=0)
    return bool(2 * test[rows].sum() > rows.sum()) if rows.any() else None


def _has_only_prices(table: Table) -> bool:
    """Whether a guessed "price" is the only money in a cost file, so that it may be the supplier's."""
    if "price" not in table or table.is_given("price"):
        return False
    return table.first_of("cost", "case_cost", "margin", "margin_share", "rate") is None


def _low_prices_note(table: Table, price: Floats, logged: Floats) -> list[Note]:
    if not _mostly(price < _FAR_BELOW * logged, price, logged):
        return []
    header = table.headers["price"]
    text = (
        f"{header!r} was taken for the selling price, but is far below the log's. "
        f"If it is a unit's cost, give {table.option('cost', 'price')}"
    )
    return [warning(text, code="price_may_be_cost", column=header)]


def _prices_are_case_costs(table: Table, price: Floats, units: Floats, logged: Floats) -> bool:
    """Prices far above those in the log are what a case costs."""
    far_above = _mostly(price > _FAR_ABOVE * logged, price, logged)
    has_cases = (units > 1).any()
    if far_above and not has_cases:
        table.refuse_without("units_in_case", "its prices are far above the log's, so they may be a case's; ")
    if far_above is None and has_cases:
        problem = "could be what a case costs, what a unit costs, or what a unit sells for"
        table.ask("price", problem, "case_cost", "cost", "price")
    return bool(far_above)


def _costs_are_by_case(table: Table, cost: Floats, units: Floats, selling: Floats) -> bool:
    """A cost above the price is a case's, where the table says what a case holds."""
    if not (units > 1).any() or "case_cost" in table:
        comparable = ~np.isnan(cost) & (selling > 0)
        if comparable.sum() > 1 and _mostly(cost > _FAR_ABOVE * selling, cost, selling):
            table.ask(
                "cost", "is far above the price, so it could be what a case costs, or a unit", "case_cost", "cost"
            )
        return False
    above = _mostly(cost > selling, cost, selling, np.where(units > 1, units, math.nan))
    if above is None and not has_word(table.headers["cost"], _PER_UNIT):
        table.ask("cost", "could be what a case costs, or a unit", "case_cost", "cost")
    return bool(above)


def _by_case_note(table: Table, role: str) -> Note:
    text = (
        f"Took {table.headers[role]!r} as what a case of {table.headers['units_in_case']!r} costs. "
        f"If it is a unit's {role}, give {table.option(role, role)}"
    )
    return Note(text, code="cost_by_case", column=table.headers[role])


def _from_case_costs(table: Table, units: Floats, needed: np.ndarray) -> Floats:
    by_case = table.numbers("case_cost", math.nan)
    needed = needed & ~np.isnan(by_case) & ("margin" not in table)
    if needed.any() and "units_in_case" not in table:
        table.refuse_without("units_in_case", f"{table.headers['case_cost']!r} is what a case costs; ")
    if needed.any():
        table.require("units_in_case", ~(needed & np.isnan(units)), "leaves a unit's cost unknown; fill it in")
    return by_case / units


def _margins(table: Table) -> tuple[Floats, Floats]:
    """The margins in money, and those that are shares of the price. One column may have both."""
    margin, share = (np.full(len(table.frame), math.nan) for _ in range(2))
    if "margin_share" in table:
        share = table.shares("margin_share")
        table.require("margin_share", ~(share > 1), "is above 100%; give the share of the price that is profit")
    if "margin" in table:
        signed = table.percentages("margin") | ("%" in table.headers["margin"])
        figures = table.shares("margin")
        table.require("margin", ~(signed & (figures > 1)), "is above 100%; give the share of the price that is profit")
        margin, share = np.where(signed, math.nan, figures), np.where(signed, figures, share)
    return margin, share
