"""The first stage, `load`: check the options, and read every input once."""

import difflib
import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from typing import Any, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

from vmcol._progress import begin_stage
from vmcol.demand.changes import SlotChange
from vmcol.demand.log import SalesLog, before, coded, machine_names, span_of
from vmcol.demand.restocks import UNNAMED, Count, Records
from vmcol.io.formats.sources import Source
from vmcol.io.readers.costs import read_costs
from vmcol.io.readers.layout import Layouts
from vmcol.io.readers.products import NO_LIMITS
from vmcol.io.readers.rates import read_rates
from vmcol.io.readers.restocks import read_fills, read_stock
from vmcol.io.readers.setup import read_setup
from vmcol.io.sales.reading import as_log
from vmcol.model import checks
from vmcol.model.errors import InputError
from vmcol.model.machine import Machine
from vmcol.model.notes import as_note, warning
from vmcol.model.option_names import option
from vmcol.model.setup import OwnColumns, Setup, SetupRows, own_columns_of, rows_of
from vmcol.model.setup_rows import FORMAT_VERSION, ProductRow, version_of
from vmcol.model.text import counted, listed, spelling
from vmcol.setup.aliases import Aliases
from vmcol.setup.journal import JournaledLog, PendingChange, overridden_cells, with_visits
from vmcol.setup.logged_money import usual_prices
from vmcol.setup.options import FleetOptions, machine_cells
from vmcol.setup.slot_labels import Contents, OwnLabels, counts_by_code, layouts_by_code, logged_labels, with_cabinets

LogSource: TypeAlias = SalesLog | Source | Sequence[Source]
_Record = TypeVar("_Record")

_MOST_NAMED = 5  # rows of a cost file that match no product
_MOST_COMPARED = 200  # such rows, for which the nearest name is sought


@dataclass(frozen=True, kw_only=True)
class Inputs:
    """All that a caller gave. The tables go by the log's names for its machines, and are None if not given."""

    log: SalesLog  # with no sales from `until` on
    until: np.datetime64 | None
    machines: tuple[str, ...]  # that were asked for, whether or not they have sold before `until`
    overrides: dict[str, Any]  # the cells of every machine's row that options fill
    min_gain: float | None  # a day, as it was given
    capacity: int | None
    machine: Machine | None
    setup: SetupRows
    own_columns: OwnColumns  # of the setup's file
    costs: list[ProductRow]
    current: Layouts | None
    start: Layouts | None
    fills: dict[str, NDArray[np.datetime64]] | None
    counts: dict[str, list[Count]] | None  # of stock, with the latest last
    rates: dict[str, dict[str, float]] | None
    own_labels: OwnLabels  # from a product map, for the machines whose slots go by codes
    notes: tuple[str, ...]  # on how the files were read
    has_journal: bool = False  # as a fleet's folder does. Its visits are among the fills
    changes: Mapping[str, Sequence[SlotChange]] = field(default_factory=dict)  # that were made, in order
    pending: Mapping[str, Sequence[PendingChange]] = field(default_factory=dict)


def load(source: LogSource, visit_cost: float | None, options: FleetOptions, *, start: Source | None = None) -> Inputs:
    """Whatever is wrong with an option or a file raises here, once."""
    begin_stage("Reading")
    overrides = machine_cells(visit_cost, options)
    capacity = _checked_capacity(options)
    until = None if options.get("until") is None else checks.moment("until", options["until"])
    setup = Setup() if options.get("setup") is None else read_setup(options["setup"])
    current = options.get("current")
    sales = source.log if isinstance(source, JournaledLog) else source
    log = as_log(sales, layout=layout_of(setup) if current is None else current)
    only = options.get("only")
    names = log.machines if only is None else machine_names(log, [only] if isinstance(only, str) else only)

    aliases = Aliases(log)
    costs, notes = _read_costs(options.get("costs"), log, aliases)
    rows = aliases.setup(rows_of(setup))
    version = FORMAT_VERSION if options.get("setup") is None else version_of(rows.machines)
    notes += _machines_not_in_log(rows, log)

    def by_machine(records: Records[_Record]) -> dict[str, _Record]:
        """A table that names no machine is about the one that was asked for."""
        records = aliases.records(records)
        notes.extend([*records.notes, *records.strangers(log.machines)])
        return records.of(names if UNNAMED in records.machines else log.machines)

    fills = None if options.get("fills") is None else by_machine(read_fills(options["fills"]))
    counts = None if options.get("stock") is None else by_machine(read_stock(options["stock"]))
    rates = None if options.get("rates") is None else by_machine(read_rates(options["rates"]))
    layouts = _read_layouts(current, "current", aliases)
    notes += [note for note in (layouts.table.notes if layouts else ()) if as_note(note).code == "retired_rows"]
    inputs = Inputs(
        log=log,
        until=None,
        machines=names,
        overrides=overrides | {"format_version": version},
        min_gain=None if options.get("min_gain") is None else checks.as_float(options["min_gain"]),
        capacity=capacity,
        machine=options.get("machine"),
        setup=rows,
        own_columns=aliases.own_columns(own_columns_of(setup)),
        costs=costs,
        current=layouts,
        start=_read_layouts(start, "start", aliases),
        fills=fills,
        counts=counts and {name: sorted(aliases.counts(own), key=_time_of) for name, own in counts.items()},
        rates=rates and {name: aliases.by_product(own) for name, own in rates.items()},
        own_labels={},
        notes=tuple(notes),
    )
    inputs = _with_cabinets(_by_codes(inputs))
    if isinstance(source, JournaledLog):
        inputs = _with_journal(inputs, source)
    return known_before(inputs, until)


def _with_journal(inputs: Inputs, journal: JournaledLog) -> Inputs:
    return replace(
        inputs,
        has_journal=True,
        fills=with_visits(inputs.fills, journal.visits),
        changes=journal.changes,
        pending=journal.pending,
        notes=(*inputs.notes, *journal.notes, *overridden_cells(inputs.setup, inputs.costs, inputs.counts or {})),
    )


def _by_codes(inputs: Inputs) -> Inputs:
    """Where a Nayax log has MDB codes, a product map's rows go by those."""
    layouts = {"current": inputs.current, "start": inputs.start}
    maps = {name: own for name, own in layouts.items() if own is not None and "mdb_code" in own.table}
    counts = inputs.counts
    if not maps and not any(count.mdb_code for own in (counts or {}).values() for count in own):
        return inputs
    logged, own_labels = logged_labels(inputs.log), OwnLabels()
    if counts:
        counts, own_labels = counts_by_code(counts, logged)
    for name, product_map in maps.items():
        layouts[name], more = layouts_by_code(product_map, logged)
        own_labels |= more
    return replace(inputs, current=layouts["current"], start=layouts["start"], counts=counts, own_labels=own_labels)


def _with_cabinets(inputs: Inputs) -> Inputs:
    """A layout, or else a count or the setup, may tell a machine's cabinets apart where the log does not."""
    in_setup = defaultdict(list)
    for row in inputs.setup.slots:
        if "-" in row.slot:
            in_setup[spelling(row.machine)].append((row.slot, row.product))
    table = None if inputs.current is None else inputs.current.table
    has_dashes = table is not None and "column" in table and "-" in "".join(filter(None, table.texts("column")))
    contents: dict[str, Contents] = {}
    for name in inputs.log.machines:
        in_layout = inputs.current.labelled_products(name) if inputs.current and has_dashes else []
        in_counts = [
            (count.slot, count.product) for count in counts_of(inputs, name) if count.slot and "-" in count.slot
        ]
        if own := in_layout or in_counts or in_setup.get(spelling(name)):
            contents[name] = own
    log, notes = with_cabinets(inputs.log, contents)
    return replace(inputs, log=log, notes=(*inputs.notes, *notes))


def known_before(inputs: Inputs, moment: np.datetime64 | None) -> Inputs:
    """Without the sales, counts and changes of later. A count that has no time was made at the log's end."""
    if moment is None:
        return inputs
    log_end = span_of(inputs.log)[1]

    def is_known(count: Count) -> bool:
        return bool((log_end if count.time is None else count.time) < moment)

    counts = inputs.counts and {name: list(filter(is_known, own)) for name, own in inputs.counts.items()}
    changes = {name: [change for change in own if change.time <= moment] for name, own in inputs.changes.items()}
    return replace(inputs, log=before(inputs.log, moment), until=moment, counts=counts, changes=changes)


def counts_of(inputs: Inputs, machine: str) -> list[Count]:
    """A machine's counts of stock, if it has any."""
    return (inputs.counts or {}).get(machine, [])


def layout_of(setup: Setup) -> Source | None:
    """The setup's slots as a layout, which gives the products of a log that has only slots."""
    if not any(setup.slots["product"]):
        return None
    return {header: setup.slots[header] for header in ("machine", "slot", "product")}


def _checked_capacity(options: FleetOptions) -> int | None:
    if options.get("capacity") is None:
        return None
    if options.get("machine") is not None:
        message = f"give either the units in a column ({option('capacity')}) or a machine ({option('machine')})"
        raise InputError(message, code="capacity_and_machine")
    return checks.count("capacity", options["capacity"], least=1, most=checks.MAX_STOCK)


def _read_layouts(source: Source | None, keyword: str, aliases: Aliases) -> Layouts | None:
    """It is read now, so that a fault in the file is not taken for a machine's."""
    return None if source is None else aliases.layouts(Layouts(source, keyword))


def _time_of(count: Count) -> np.datetime64:
    return np.datetime64(date.max) if count.time is None else count.time


def _machines_not_in_log(setup: SetupRows, log: SalesLog) -> list[str]:
    names = dict.fromkeys([*(row.machine for row in setup.machines), *(row.machine for row in setup.slots)])
    known = set(map(spelling, log.machines)) if names else set()
    others = [name for name in names if spelling(name) not in known]
    if not others:
        return []
    text = f"The setup has machines that are not in the log: {listed(others)}."
    return [warning(text, code="setup_machines_not_in_log", machines=others)]


def _read_costs(source: Source | None, log: SalesLog, aliases: Aliases) -> tuple[list[ProductRow], list[str]]:
    if source is None:
        return [], []
    prices = usual_prices(log)
    prices |= {alias: prices[spelling(name)] for alias, name in aliases.products.items() if spelling(name) in prices}
    rows, notes = read_costs(source, dict.fromkeys(NO_LIMITS, math.inf), prices=prices)
    products = aliases.product_rows(map(_product_row, rows.values()))
    return products, [*notes, *_costs_not_in_log(products, log)]


def _product_row(fields: Mapping[str, Any]) -> ProductRow:
    """A row of a cost file, in which a figure that is not finite was not given."""
    cells: dict[str, Any] = {}
    for name in ProductRow._fields:
        cell = fields.get(name)
        if isinstance(cell, float):
            convert = int if name in ("min_columns", "max_columns") else float
            cell = convert(cell) if math.isfinite(cell) else None
        cells[name] = cell
    return ProductRow(**cells | {"product": fields["name"]})


def _costs_not_in_log(costs: Sequence[ProductRow], log: SalesLog) -> list[str]:
    """A warning about the rows that match no product. Those most like a product without a row come first."""
    listed_as = {spelling(row.product): row.product for row in costs}
    sold_as = {spelling(name): name for name in coded(log).product.names[1:]}
    strays = [key for key in listed_as if key not in sold_as]
    if not strays:
        return []
    wanting = [key for key in sold_as if key not in listed_as] or list(sold_as)
    nearest = {key: difflib.get_close_matches(key, wanting, n=1, cutoff=0)[0] for key in strays[:_MOST_COMPARED]}
    order = sorted(nearest, key=lambda key: -difflib.SequenceMatcher(None, key, nearest[key]).ratio())
    named = [
        f"{checks.shown(listed_as[key])} (nearest: {checks.shown(sold_as[nearest[key]])})"
        for key in order[:_MOST_NAMED]
    ]
    if len(strays) > len(named):
        named.append(f"and {len(strays) - len(named):,} more")
    text = f"No product in the log matches {counted(len(strays), 'row')} of the cost file: {', '.join(named)}."
    return [warning(text, code="costs_not_in_log", products=[listed_as[key] for key in strays])]
