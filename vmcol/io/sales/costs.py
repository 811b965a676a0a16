"""A log's own costs and margins, for one unit."""

import math

import numpy as np

from vmcol.io.roles import vocabulary
from vmcol.io.roles.headers import has_word
from vmcol.io.sales.ledger import Ledger
from vmcol.io.tables.margins import check_margins
from vmcol.model.checks import Floats


def costs_in(ledger: Ledger, price: Floats) -> Floats | None:
    """The cost of a unit in each row, or None if no row has one. A cost of 0 means that none was entered."""
    if "cost" not in ledger.table:
        return _from_cases(ledger)
    cost = _for_one_unit(ledger, "cost", price)
    if not (cost > 0).any():
        ledger.used.remove("cost")
        return None
    return np.where(cost > 0, cost, math.nan)


def _from_cases(ledger: Ledger) -> Floats | None:
    if "case_cost" not in ledger.table or "units_in_case" not in ledger.table:
        return None
    by_case, units = ledger.read("case_cost"), ledger.read("units_in_case")
    is_known = (by_case > 0) & (units > 0)
    return np.divide(by_case, units, out=np.full(len(units), math.nan), where=is_known) if is_known.any() else None


def margins_in(ledger: Ledger, price: Floats) -> Floats | None:
    """The profit on a unit in each row, or None if no row has one."""
    table = ledger.table
    if "margin" in table and not table.percentages("margin").any():
        margin = _for_one_unit(ledger, "margin", price)
        check_margins(table, margin, price)
    elif role := next((role for role in ("margin", "margin_share") if role in table), None):
        ledger.used.add(role)
        margin = price * table.shares(role)
    else:
        return None
    return margin if np.nan_to_num(margin).any() else None


def _for_one_unit(ledger: Ledger, role: str, price: Floats) -> Floats:
    sums = ledger.read(role)
    is_total = ledger.grows_with_units(sums)
    if is_total is None:
        several = ledger.of_several_units(price, sums)
        mostly_above_the_price = 2 * (sums[several] > price[several]).sum() > several.sum()
        is_total = bool(mostly_above_the_price) or has_word(ledger.table.headers[role], vocabulary.TOTAL)
    return ledger.each(sums) if is_total else sums
