"""The planogram, as rows of cells for the page to draw."""

import math
from collections.abc import Collection
from typing import NamedTuple

from vmcol.model.plan import Plan
from vmcol.model.planogram import picture_rows
from vmcol.model.text import shortened

_WIDEST = 12  # cells across a page, at which a name can still be read. A wider row folds.
_LABEL_WIDTH = 12


class Cell(NamedTuple):
    label: str
    product: str | None
    units: int
    capacity: int
    changed: bool
    untried: bool


class Tray(NamedTuple):
    cells: list[Cell]
    across: int


def trays_of(plan: Plan, untried: Collection[str], *, name_width: int) -> list[Tray]:
    """The machine's rows, from the first label to the last."""
    sheet = plan.loading_sheet()
    cells = [
        Cell(
            label=shortened(sheet["column"][c], _LABEL_WIDTH),
            product=None if name is None else shortened(name, name_width),
            units=sheet["units"][c],
            capacity=sheet["capacity"][c],
            changed=sheet["changed"][c],
            untried=name in untried,
        )
        for c, name in enumerate(sheet["product"])
    ]
    trays = []
    for columns, places in picture_rows(plan.problem.machine):
        folds = math.ceil(places / _WIDEST)
        trays.append(Tray([cells[c] for c in columns], across=math.ceil(places / folds)))
    return trays
