"""Estimates as a products file, for people to edit and solve."""

import math
from collections.abc import Iterable
from typing import Any

from vmcol.demand.estimate import HALF_LIFE, Demand, without_switchers
from vmcol.demand.log import SalesLog
from vmcol.io.formats.sources import Source
from vmcol.io.readers.products import NO_LIMITS
from vmcol.io.writers.tables import stacked
from vmcol.model.errors import InputError
from vmcol.operations import slots
from vmcol.operations.estimating import Estimator
from vmcol.operations.margins import Margins

_ALWAYS = ("name", "rate", "margin")


def estimate_products(
    log: SalesLog,
    only: Iterable[str] | None,
    *,
    margin: float | None = None,
    costs: Source | None = None,
    until: str | None = None,
    half_life: float | None = HALF_LIFE,
    substitution: float = 0.0,
) -> tuple[dict[str, list[Any]], list[Demand], list[str]]:
    """The table for these machines or all, their estimates, and notes. Columns with nothing in them are left out."""
    margins, names = Margins(margin, costs), list(log.machines if only is None else only)
    tables: list[dict[str, list[Any]]] = []
    demands, notes = [], list(margins.notes)
    estimator = Estimator(log, until=until, half_life=half_life)
    for name in names:
        try:
            history = estimator.history(name)
        except InputError as error:
            if only is not None or (name == names[-1] and not tables):
                raise
            notes.append(f"Left out a machine: {error}.")
            continue
        observed = estimator.demand(name)
        demand = without_switchers(observed, substitution, observed.category)
        found = slots.slots_of(estimator.log, history)
        kinds: list[Any] = slots.infer_sizes(found, len(demand)) if found else [None] * len(demand)
        table: dict[str, list[Any]] = {"machine": [demand.machine if len(names) > 1 else None] * len(demand)}
        table |= {"name": [], "rate": [], "margin": margins.of(demand).tolist(), **demand.table(), "size": kinds}
        for field in ("category", "size", *NO_LIMITS):
            listed = [None if value == NO_LIMITS.get(field) else value for value in margins.field(demand, field)]
            table[field] = [
                other if own is None else own for own, other in zip(listed, table.get(field, listed), strict=True)
            ]
        tables.append(table)
        demands.append(demand)
        notes += margins.unlisted(demand)
        notes += [f"{demand.machine}: {note}" for note in demand.notes]
    whole = {header: list(map(_rounded, cells)) for header, cells in stacked(tables).items()}
    if None in whole["margin"]:
        notes.append("Some margins are empty: fill them in, or give --margin here or to `vmcol solve`.")
    kept = {header: cells for header, cells in whole.items() if header in _ALWAYS or set(cells) != {None}}
    return kept, demands, notes


def _rounded(cell: object) -> object:
    if not isinstance(cell, float):
        return cell
    return None if math.isnan(cell) else int(cell) if cell.is_integer() else float(f"{cell:.6g}")
