"""The options and files that a caller gives, checked and read once."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import date
from typing import Any, TypeVar

import numpy as np

from vmcol.demand.estimate import HALF_LIFE
from vmcol.demand.history import machine_name
from vmcol.demand.log import SalesLog
from vmcol.demand.restocks import UNNAMED, Count, Counts, Records
from vmcol.io.formats.sources import Source
from vmcol.io.readers.layout import Layouts
from vmcol.io.readers.products import NO_LIMITS
from vmcol.io.readers.restocks import read_stock
from vmcol.io.readers.setup import read_setup
from vmcol.io.sales.reading import as_log
from vmcol.model import checks
from vmcol.model.errors import InputError, suggestion
from vmcol.model.machine import Machine
from vmcol.model.policy import OnSellout, Periodic
from vmcol.model.problem import ProblemOptions
from vmcol.model.setup import Setup, SetupRows, rows_of
from vmcol.model.setup_rows import CANDIDATES, NO_HALF_LIFE, Candidates, ProductRow, cells_of
from vmcol.setup.margins import Margins

_Record = TypeVar("_Record")


class _Usual(float):
    """A default that can be told from the same number given by a caller, which would override a setup."""


USUAL_HALF_LIFE = _Usual(HALF_LIFE)

_WHOLE_NUMBERS = {"min_products": 0, "max_products": 1, "max_changes": 0, "min_columns": 0, "max_columns": 0}  # least


class FleetDescription(ProblemOptions, total=False):
    """The keywords that describe a fleet. `plan_sales` documents them."""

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
    candidates: Candidates | None
    min_columns: int | None
    max_columns: int | None
    shelf_life: float | None
    current: Source | None


class SetupOptions(FleetDescription, total=False):
    """Those, and the tables about its stock and its demand."""

    stock: Source | None
    fills: Source | None
    rates: Source | None


@dataclass(frozen=True)
class Given:
    """All that does not come from the log's sales. Options come first, and then the setup."""

    overrides: dict[str, Any]  # the cells of every machine's row that options fill
    capacity: int | None
    machine: Machine | None
    costs: list[ProductRow]
    current: Layouts | None
    stock: Counts | None
    counts: dict[str, list[Count]]  # the same by the log's machines, with the latest last
    setup: SetupRows
    notes: tuple[str, ...]  # on how the files were read

    def counted_before(self, moment: np.datetime64, log_end: np.datetime64) -> "Given":
        """Without later counts of stock. One that has no time was made at the log's end."""
        counts = {
            name: [count for count in own if (log_end if count.time is None else count.time) < moment]
            for name, own in self.counts.items()
        }
        return replace(self, counts=counts)

    def without_today(self) -> "Given":
        """For a plan at a past date, when today's products, locks and statuses were not yet so."""
        machines, slots, products = self.setup
        setup = SetupRows(
            machines=[row._replace(as_of=date.max) for row in machines],  # so that no sale adds a slot
            slots=[row._replace(product=None, lock=None) for row in slots],
            products=[row._replace(status=None) for row in products],
        )
        return replace(self, current=None, counts={}, setup=setup)


def read_given(
    source: SalesLog | Source, visit_cost: float | None, options: SetupOptions
) -> tuple[SalesLog, tuple[str, ...], Given]:
    """The log, its spelling of the machines that were asked for, and all else, with every file read."""
    capacity, machine = options.get("capacity"), options.get("machine")
    if capacity is not None and machine is not None:
        raise InputError("give either the units in a column (--capacity) or a machine (--machine, or --columns too)")
    if machine is not None:
        checks.instance("machine", machine, Machine)
    overrides = _overrides(visit_cost, options)
    log, setup = read_log(source, options)
    current = options.get("current")
    names = _chosen(log, options.get("only"))
    cost_file = Margins(None, options.get("costs"), dict.fromkeys(NO_LIMITS, math.inf), log=log)
    stock = None if options.get("stock") is None else read_stock(options["stock"])
    counts = {} if stock is None else by_machine(stock, log, names)
    given = Given(
        overrides=overrides,
        capacity=None if capacity is None else checks.count("capacity", capacity, least=1, most=checks.MAX_STOCK),
        machine=machine,
        costs=[_product_row(fields) for fields in cost_file.rows.values()],
        current=None if current is None else Layouts(current),
        stock=stock,
        counts={name: sorted(own, key=_time_of) for name, own in counts.items()},
        setup=rows_of(setup),
        notes=tuple(cost_file.notes),
    )
    return log, names, given


def read_log(source: SalesLog | Source, options: FleetDescription) -> tuple[SalesLog, Setup]:
    """The log and the setup. A log that has only slots gets its products from `current`, or else from the setup."""
    setup = Setup() if options.get("setup") is None else read_setup(options["setup"])
    current = options.get("current")
    return as_log(source, layout=layout_of(setup) if current is None else current), setup


def layout_of(setup: Setup) -> Source | None:
    """The setup's slots as a layout, which gives the products of a log that has only slots."""
    if not any(setup.slots["product"]):
        return None
    return {header: setup.slots[header] for header in ("machine", "slot", "product")}


def _chosen(log: SalesLog, only: Iterable[str] | None) -> tuple[str, ...]:
    if only is None:
        return log.machines
    names = [only] if isinstance(only, str) else only
    return tuple(dict.fromkeys(machine_name(log, name) for name in names))


def by_machine(records: Records[_Record], log: SalesLog, names: Sequence[str]) -> dict[str, _Record]:
    """A table's records under the log's names. One without machines is about the one that was asked for."""
    return records.of(names if UNNAMED in records.machines else log.machines)


def _time_of(count: Count) -> np.datetime64:
    return np.datetime64(date.max) if count.time is None else count.time


def _overrides(visit_cost: float | None, options: SetupOptions) -> dict[str, Any]:
    given: dict[str, Any] = {name: value for name, value in options.items() if value is not None}
    cells: dict[str, Any] = {}
    if visit_cost is not None:
        cells["visit_cost"] = checks.number("visit_cost", visit_cost)
    if "margin" in given:
        cells["margin"] = checks.number("margin, a share of the price,", given["margin"], most=1)
    if "substitution" in given:
        cells["substitution"] = checks.number("substitution", given["substitution"], most=1)
    for name in ("price", "shelf_life"):
        if name in given:
            cells[name] = checks.number(name, given[name], positive=True)
    for name, least in _WHOLE_NUMBERS.items():
        if name in given:
            cells[name] = checks.count(name, given[name], least=least)
    for least, most in (("min_products", "max_products"), ("min_columns", "max_columns")):
        if cells.get(least, 0) > cells.get(most, math.inf):
            message = f"{least} is {cells[least]}, which is above {most}, {cells[most]}; change one of them"
            raise InputError(message, code="limits_cross", least=least, most=most)
    if "policy" in given:
        checks.instance("policy", given["policy"], OnSellout, Periodic)
        cells |= cells_of(given["policy"])
    if "candidates" in given:
        if given["candidates"] not in CANDIDATES:
            advice = suggestion(given["candidates"], CANDIDATES)
            raise InputError(f"candidates is {checks.shown(given['candidates'])}; {advice}")
        cells["candidates"] = given["candidates"]
    row_width = given["machine"].row_width if "machine" in given else None
    if row_width := given.get("row_width", row_width):
        cells["row_width"] = checks.count("row_width", row_width, least=1, most=checks.MAX_COLUMNS)
    half_life = options.get("half_life", USUAL_HALF_LIFE)
    if half_life is None:
        cells["half_life"] = NO_HALF_LIFE
    elif not isinstance(half_life, _Usual):
        cells["half_life"] = checks.number("half_life", half_life, positive=True)
    return cells


def _product_row(fields: dict[str, Any]) -> ProductRow:
    """A row of a cost file, in which a figure that is not finite was not given."""
    cells: dict[str, Any] = {}
    for name in ProductRow._fields:
        cell = fields.get(name)
        if isinstance(cell, float):
            convert = int if name in _WHOLE_NUMBERS else float
            cell = convert(cell) if math.isfinite(cell) else None
        cells[name] = cell
    return ProductRow(**cells | {"product": fields["name"]})
