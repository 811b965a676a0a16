"""The planogram, as rows of cells for the page to draw."""

import math
from itertools import groupby
from typing import NamedTuple

import numpy as np

from vmcol.model.plan import Plan
from vmcol.model.planogram import picture_rows
from vmcol.model.text import DAYS_A_MONTH, price_text, rounded, shortened, span
from vmcol.planning.outcome import Outcome, column_name, prices_of, repriced_columns, untried_in

_WIDEST = 12  # cells across a page, at which a name can still be read. A wider row folds.
_LABEL_WIDTH = 12
_GROUP_WIDTH = 60


class Cell(NamedTuple):
    label: str
    product: str | None
    units: int
    capacity: int
    sales: str  # a month, from this column
    new_price: str  # empty where the slot keeps its price
    changed: bool
    untried: bool


class Tray(NamedTuple):
    cells: list[Cell]
    across: int
    caption: str  # its types of column, where the machine has several


def trays_of(outcome: Outcome, plan: Plan, *, name_width: int) -> list[Tray]:
    """The machine's rows, from the first label to the last."""
    sheet = plan.loading_sheet()
    untried, prices, repriced = untried_in(outcome), prices_of(outcome), repriced_columns(outcome)
    sales_a_unit: dict[str | None, float] = dict(
        zip(plan.problem.products.name, plan.sales / np.maximum(plan.stock, 1), strict=True)
    )
    cells = [
        Cell(
            label=shortened(column_name(outcome, sheet["column"][c]), _LABEL_WIDTH),
            product=None if name is None else shortened(name, name_width),
            units=sheet["units"][c],
            capacity=sheet["capacity"][c],
            sales=rounded(sales_a_unit.get(name, 0) * sheet["units"][c] * DAYS_A_MONTH),
            new_price=price_text(prices.get(name)) if sheet["column"][c] in repriced else "",
            changed=sheet["changed"][c],
            untried=name in untried,
        )
        for c, name in enumerate(sheet["product"])
    ]
    trays = []
    for columns, places in picture_rows(plan.problem.machine):
        folds = math.ceil(places / _WIDEST)
        own = [cells[c] for c in columns]
        caption = _caption(own, [sheet["group"][c] for c in columns]) if len(plan.problem.machine.groups) > 1 else ""
        trays.append(Tray(own, across=math.ceil(places / folds), caption=caption))
    return trays


def _caption(cells: list[Cell], groups: list[str]) -> str:
    """Such as "cold", or "1 to 4: hot; 5 to 10: cold"."""
    if len(set(groups)) == 1:
        return shortened(groups[0], _GROUP_WIDTH)
    parts = []
    for group, run in groupby(range(len(cells)), key=groups.__getitem__):
        parts.append(f"{span([cells[c].label for c in run])}: {shortened(group, _GROUP_WIDTH)}")
    return "; ".join(parts)
