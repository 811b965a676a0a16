"""What a product earns on each unit: by its own row, or else by the log's costs, or else as a share of its price."""

import math
from collections.abc import Sequence
from itertools import compress
from typing import NamedTuple

import numpy as np

from vmcol.demand.estimate import Demand
from vmcol.demand.log import SalesLog, costs_of, margins_of
from vmcol.demand.rates import Untried
from vmcol.model.checks import Floats
from vmcol.model.errors import InputError
from vmcol.model.money import margins_from, or_else
from vmcol.model.notes import Note, warning
from vmcol.model.option_names import option
from vmcol.model.setup_rows import DISCONTINUED, MUST_STOCK, MachineRow, ProductRow
from vmcol.model.text import counted, listed
from vmcol.setup.candidates import Assortment
from vmcol.setup.catalogue import Catalogue

_MOST_NAMED = 5


class Usual(NamedTuple):
    """Each product's usual figure in one of a log's columns, such as its cost."""

    here: dict[str, float]
    in_fleet: dict[str, float]

    def of(self, products: Sequence[str]) -> Floats:
        """In this machine, or else in the fleet, or else NaN."""
        return np.array([self.here.get(name, self.in_fleet.get(name, math.nan)) for name in products])


class LoggedMoney(NamedTuple):
    """What a log's own columns say that a machine's products cost and earn. None where it has no such column."""

    cost: Usual | None
    margin: Usual | None


def has_costs(log: SalesLog) -> bool:
    """Whether the log has its own costs or margins."""
    return costs_of(log) is not None or margins_of(log) is not None


def has_profit(row: ProductRow) -> bool:
    """Whether a product's own row speaks of its profit."""
    return (row.margin, row.cost, row.margin_share) != (None, None, None)


def prices_in(products: Demand | Untried, machine: MachineRow, catalogue: Catalogue) -> Floats:
    """Each product's stated price, or else the log's, or else the machine's. NaN is unknown."""
    prices = or_else(products.price, machine.price) if machine.price else products.price
    if catalogue.with_money.isdisjoint(products.name):
        return prices
    return or_else(_stated(products.name, "price", catalogue), prices)


def margins_in(products: Demand | Untried, machine: MachineRow, logged: LoggedMoney, catalogue: Catalogue) -> Floats:
    """Each product's margin. NaN is unknown. Each source overrides those before it."""
    prices = prices_in(products, machine, catalogue)
    margins = prices * (math.nan if machine.margin is None else machine.margin)
    if logged.cost is not None:
        margins = or_else(prices - logged.cost.of(products.name), margins)
    if logged.margin is not None:
        margins = or_else(logged.margin.of(products.name), margins)
    if catalogue.with_money.isdisjoint(products.name):
        return margins
    stated = {column: _stated(products.name, column, catalogue) for column in ("margin", "margin_share", "cost")}
    return or_else(margins_from(stated, prices, None), margins)


def known_margins(
    demand: Demand, machine: MachineRow, logged: LoggedMoney, catalogue: Catalogue
) -> tuple[Floats, list[Note]]:
    """Every product's margin, and notes. Where none is known, a product that has sold here is taken to earn nothing."""
    margins = margins_in(demand, machine, logged, catalogue)
    unknown = np.isnan(margins)
    if np.count_nonzero(unknown) == len(demand):
        name = demand.name[0]
        raise InputError(f"{name!r} has no margin; {_fix()}", code="no_margin", product=name)
    notes = [sources_note(demand.name, machine, logged, catalogue), *margin_doubts(demand.name, margins, catalogue)]
    if not np.count_nonzero(unknown):
        return margins, notes
    for name in compress(demand.name, unknown & demand.untried):
        text = f"Nothing gives {name!r} a margin, so it has the machine's middle one."
        notes.append(warning(text + catalogue.hint_for(name), code="margin_assumed", product=name))
    margins[unknown] = np.where(demand.untried[unknown], np.median(margins[~unknown]), 0.0)
    return margins, notes


def left_as_they_are(
    assortment: Assortment, demand: Demand, machine: MachineRow, logged: LoggedMoney, catalogue: Catalogue
) -> Assortment:
    """A product that has sold here and has no margin cannot be judged, so it keeps its slots and gets no others."""
    margins = margins_in(demand, machine, logged, catalogue)
    lacking = set(compress(demand.name, (np.isnan(margins) & ~demand.untried).tolist()))
    names = [row.product for row in assortment.products if row.product in lacking and row.status != DISCONTINUED]
    if not names or len(names) == len(assortment.products):
        return assortment
    slots = [slot._replace(lock=True) if slot.product in names else slot for slot in assortment.slots]
    products = [
        row._replace(min_columns=0, max_columns=0) if row.product in names and row.status != MUST_STOCK else row
        for row in assortment.products
    ]
    text = (
        f"Nothing gives a margin to {listed(names, most=_MOST_NAMED)}. The plan leaves such a product in any slot that "
        f"is known to hold it, gives it no others, and counts no profit from it. To plan it, {_fix()}."
    )
    return Assortment(products, slots, [*assortment.notes, warning(text, code="no_margin", products=names)])


def _fix() -> str:
    return f"list it in the cost file or the setup, or give its price and {option('margin')}"


def sources_note(products: Sequence[str], machine: MachineRow, logged: LoggedMoney, catalogue: Catalogue) -> Note:
    """Where these products' margins come from."""
    sources = []
    if any(has_profit(catalogue.row(name)) for name in catalogue.with_money.intersection(products)):
        sources.append("from the cost file" if catalogue.in_costs else "from the setup's products")
    if logged.margin is not None:
        sources.append("from the log's own margins")
    elif logged.cost is not None:
        sources.append("from the log's own costs")
    if machine.margin is not None:
        sources.append(f"{machine.margin * 100:g}% of the usual price")
    return Note(f"Margin is {', or else '.join(sources)}.", code="margin_sources", share=machine.margin)


def margin_doubts(products: Sequence[str], margins: Floats, catalogue: Catalogue) -> list[Note]:
    """On the products that a cost file leaves out, since a misspelt name would go unseen, and those that lose money."""
    notes = []
    if catalogue.in_costs and (unlisted := [name for name in products if name not in catalogue.in_costs]):
        text = f"The cost file does not list {counted(len(unlisted), 'product')}: {listed(unlisted, most=_MOST_NAMED)}."
        notes.append(Note(text, code="not_in_cost_file", products=unlisted))
    if losing := list(compress(products, (margins < 0).tolist())):
        named = listed(losing, most=_MOST_NAMED)
        text = f"The cost is more than the price for {counted(len(losing), 'product')}: {named}."
        notes.append(warning(text, code="negative_margin", products=losing))
    return notes


def _stated(products: Sequence[str], column: str, catalogue: Catalogue) -> Floats:
    return np.array([getattr(catalogue.row(name), column) for name in products], dtype=np.float64)  # None becomes NaN
