"""Prices before tax: from a column of them, or by taking out a column of tax."""

import math

import numpy as np

from vmcol.io.cells.values import figures
from vmcol.io.roles import vocabulary
from vmcol.io.roles.evidence import equal_sums
from vmcol.io.roles.headers import has_word, without_tax_remark
from vmcol.io.sales.ledger import CLEAR, Ledger
from vmcol.io.tables.table import Table
from vmcol.model.checks import Floats

MOST_TAX = 0.35  # of a price, together with any fee or discount


def before_tax(ledger: Ledger, charged: Floats) -> Floats:
    """What was charged for each unit, less its tax. A price or a total that the user named is taken as it is."""
    table = ledger.table
    is_named = any(role in table and table.is_given(role) for role in ("price", "total"))
    if "net" in table and (table.is_given("net") or not is_named):
        net = _net_prices(ledger, charged)
        if (net > 0).any() or ledger.shared.all():
            return np.where(net > 0, net, charged)
        ledger.used.remove("net")
    if "tax" in table and (table.is_given("tax") or not is_named):
        return _less_the_tax(ledger, charged)
    if "tax_rate" in table and (table.is_given("tax_rate") or (not is_named and _says_with_tax(ledger))):
        ledger.used.add("tax_rate")
        rates = table.shares("tax_rate", blank=0)
        table.require("tax_rate", (rates >= 0) & (rates <= MOST_TAX), "is not a rate of tax; write one such as 7%")
        return charged / (1 + rates)
    return charged


def _says_with_tax(ledger: Ledger) -> bool:
    """Whether the header of what was charged says that it includes tax."""
    header = ledger.table.headers.get("price" if "price" in ledger.used else "total", "")
    return without_tax_remark(header) != header or has_word(header, "brutto")


def _net_prices(ledger: Ledger, charged: Floats) -> Floats:
    """A sum before tax is a unit's or the row's, whichever is nearer to what was charged."""
    net = ledger.read("net")
    several = ledger.of_several_units(net, charged)
    is_total: bool | None
    if several.any():
        units_paid_for = net[several] / charged[several]
        is_total = bool(np.median(units_paid_for / np.sqrt(ledger.quantity[several])) > 1 - MOST_TAX / 2)
    elif (is_total := ledger.grows_with_units(net)) is None:
        is_total = not has_word(ledger.table.headers["net"], vocabulary.PRICE.words)
    return ledger.each(net) if is_total else np.where(ledger.shared, math.nan, net)


def _less_the_tax(ledger: Ledger, charged: Floats) -> Floats:
    table, tax = ledger.table, ledger.peek("tax")
    total = ledger.peek("total") if "total" in table else charged * ledger.quantity
    taxed = (tax > 0) & (total > 0) & (charged > 0)
    if not taxed.any() or np.median(tax[taxed] / total[taxed]) > MOST_TAX:  # in which case the column is a rate
        return charged
    is_said = table.is_given("tax") or _says_with_tax(ledger)
    makes_the_total = (equal_sums(charged * ledger.quantity, total) | ledger.shared)[taxed].mean() >= CLEAR
    if not is_said and not (makes_the_total and _has_the_final_total(table)):
        return charged
    ledger.used.add("tax")
    option = table.option("tax", None)
    table.notes.append(f"Took {table.headers['tax']!r} out of the prices. If it came on top of them, give {option}")
    share = np.divide(tax, total, out=np.zeros(len(tax)), where=taxed)
    return np.array(charged * (1 - share))


def _has_the_final_total(table: Table) -> bool:
    """Whether the total is what the customer paid, and no other column adds the tax to it."""
    if "total" not in table or has_word(table.headers["total"], "subtotal 小計 小计"):
        return False
    matching = table.matching
    total, tax = (figures(matching.columns.samples[matching.places[role][0]]) for role in ("total", "tax"))
    others = (figures(matching.columns.samples[place]) for place in matching.free)
    return not any(equal_sums(total + tax, other)[tax > 0].sum() > CLEAR * (tax > 0).sum() for other in others)
