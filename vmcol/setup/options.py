"""The keywords that describe a fleet, which every workflow takes."""

import math
from collections.abc import Iterable, Mapping
from datetime import date
from typing import Any, TypedDict

import numpy as np

from vmcol.demand.estimate import HALF_LIFE
from vmcol.io.formats.sources import Source
from vmcol.model import checks
from vmcol.model.errors import InputError, suggestion
from vmcol.model.machine import Machine
from vmcol.model.policy import OnSellout, Periodic, Policy
from vmcol.model.setup_rows import CANDIDATES, NO_HALF_LIFE, Candidates, cells_of
from vmcol.model.text import DAYS_A_YEAR


class FleetOptions(TypedDict, total=False):
    """`plan_sales` documents them."""

    setup: Source | None
    margin: float | None
    price: float | None
    costs: Source | None
    capacity: int | None
    row_width: int | None
    machine: Machine | None
    only: Iterable[str] | None
    until: date | np.datetime64 | str | None
    half_life: float | None
    fills: Source | None
    stock: Source | None
    rates: Source | None
    candidates: Candidates | None
    min_columns: int | None
    max_columns: int | None
    shelf_life: float | None
    current: Source | None
    policy: Policy | None
    substitution: float | None
    min_products: int | None
    max_products: int | None
    max_changes: int | None
    min_gain: float | None


DEFAULTS = {"half_life": HALF_LIFE}  # of the keywords for which None means something else than "not given"
_LEAST = {"min_products": 0, "max_products": 1, "max_changes": 0, "min_columns": 0, "max_columns": 0}


def machine_cells(visit_cost: float | None, options: FleetOptions) -> dict[str, Any]:
    """The options, checked, as the cells that they fill in every machine's row of a setup."""
    given: dict[str, Any] = {name: value for name, value in options.items() if value is not None}
    cells = _checked_limits(given)
    if visit_cost is not None:
        cells["visit_cost"] = checks.number("visit_cost", visit_cost)
    if "margin" in given:
        cells["margin"] = checks.number("margin, a share of the price,", given["margin"], most=1)
    if "substitution" in given:
        cells["substitution"] = checks.number("substitution", given["substitution"], most=1)
    if "min_gain" in given:
        cells["yearly_min_gain"] = float(f"{checks.number('min_gain', given['min_gain']) * DAYS_A_YEAR:.12g}")
    for name in ("price", "shelf_life", "half_life"):
        if name in given:
            cells[name] = checks.number(name, given[name], positive=True)
    if "half_life" in options and options["half_life"] is None:
        cells["half_life"] = NO_HALF_LIFE
    if "policy" in given:
        checks.instance("policy", given["policy"], OnSellout, Periodic)
        cells |= cells_of(given["policy"])
    if "candidates" in given:
        cells["candidates"] = _checked_candidates(given["candidates"])
    if "machine" in given:
        checks.instance("machine", given["machine"], Machine)
        given.setdefault("row_width", given["machine"].row_width)
    if given.get("row_width"):
        cells["row_width"] = checks.count("row_width", given["row_width"], least=1, most=checks.MAX_COLUMNS)
    return cells


def _checked_limits(given: Mapping[str, Any]) -> dict[str, Any]:
    cells = {name: checks.count(name, given[name], least=least) for name, least in _LEAST.items() if name in given}
    for least, most in (("min_products", "max_products"), ("min_columns", "max_columns")):
        if cells.get(least, 0) > cells.get(most, math.inf):
            message = f"{least} is {cells[least]}, which is above {most}, {cells[most]}; change one of them"
            raise InputError(message, code="limits_cross", least=least, most=most)
    return cells


def _checked_candidates(candidates: object) -> object:
    if candidates not in CANDIDATES:
        message = f"candidates is {checks.shown(candidates)}; {suggestion(candidates, CANDIDATES)}"
        raise InputError(message, code="unknown_candidates")
    return candidates
