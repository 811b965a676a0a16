"""The second stage, `resolve`: fill every gap in a fleet's setup from the options and the log."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any, Unpack

from vmcol._progress import begin_stage
from vmcol.demand.log import coded
from vmcol.model.errors import InputError
from vmcol.model.notes import Note
from vmcol.model.option_names import option
from vmcol.model.options import listing_keywords
from vmcol.model.setup import Setup, SetupRows, setup_of
from vmcol.model.setup_rows import ANY_TYPE, POLICY_COLUMNS, MachineRow, ProductRow, SlotRow
from vmcol.model.text import DAYS_A_YEAR, spelling
from vmcol.setup.catalogue import Catalogue
from vmcol.setup.inputs import Inputs, LogSource, load
from vmcol.setup.layouts import latest_placements, layout_in, with_todays_products
from vmcol.setup.logged_money import logged_money
from vmcol.setup.machine_data import MachineSetup
from vmcol.setup.options import DEFAULTS, FleetOptions
from vmcol.setup.products import ProductEvidence
from vmcol.setup.slot_labels import with_own_labels
from vmcol.setup.slots import SlotEvidence, resolve_slots, slot_evidence
from vmcol.setup.tallies import commonest

_NEEDED = ("visit_cost", "margin", "price")  # an empty cell in any other column means no limit, or the default
_NOT_SHARED = ("machine", "site", "row_width", "open_shelves", "as_of", "format_version", *POLICY_COLUMNS)


@dataclass(frozen=True, kw_only=True)
class FullSetup:
    """A setup with nothing left to infer."""

    machines: dict[str, MachineSetup]  # that have sold
    failures: dict[str, InputError]  # for the others, and for those whose layout cannot be used
    catalogue: Catalogue
    evidence: SlotEvidence
    has_slots: bool  # whether the log names any
    last_day: date  # of the log
    notes: tuple[str, ...]  # on the products


def resolve(inputs: Inputs) -> FullSetup:
    """An option comes first, then the setup's cell, and then what the log shows."""
    begin_stage("Inferring slots")
    log = inputs.log
    evidence = slot_evidence(inputs)
    slots = resolve_slots(inputs, evidence)
    products = ProductEvidence(inputs, evidence, slots)
    catalogue = products.catalogue()
    money = logged_money(log)
    sources = _MachineRows(inputs)
    rows = {name: sources.row(name) for name in slots}
    latest = latest_placements(products, catalogue, {name: row.as_of for name, row in rows.items()})
    last_day: date = evidence.placements.last_day.max().item()

    def resolve_machine(name: str) -> MachineSetup:
        row = rows[name]
        if slots[name].is_open:
            row = row._replace(open_shelves=True)
        is_from_later = inputs.until is not None and row.as_of is not None and row.as_of > last_day
        own, on_layout = with_todays_products(
            name, products, catalogue, latest[name], row.as_of, trust_setup=not is_from_later
        )
        own, on_labels = with_own_labels(own, inputs.own_labels.get(name, {}))
        return MachineSetup(
            row=row,
            min_gain=_min_gain(inputs, row),
            slots=own,
            start={} if inputs.start is None or not own else layout_in(inputs.start, name, own, catalogue),
            logged_money=money[name],
            logged_types=len(set(evidence.types.types[name].values())),
            notes=(*sources.notes(name), *slots[name].notes, *on_labels),
            layout_notes=tuple(on_layout),
        )

    machines, failures = {}, {name: _no_sales(name, inputs) for name in inputs.machines if name not in slots}
    for name in slots:
        try:
            machines[name] = resolve_machine(name)
        except InputError as error:
            failures[name] = error
    return FullSetup(
        machines=machines,
        failures=failures,
        catalogue=catalogue,
        evidence=evidence,
        has_slots=len(coded(log).slot.names) > 1,
        last_day=last_day,
        notes=tuple(products.notes()),
    )


def _min_gain(inputs: Inputs, row: MachineRow) -> float | None:
    if inputs.min_gain is not None or row.yearly_min_gain is None:
        return inputs.min_gain
    return row.yearly_min_gain / DAYS_A_YEAR


def _no_sales(name: str, inputs: Inputs) -> InputError:
    message = f"{name!r} has no sales before {inputs.until}; give a later {option('until')}"
    return InputError(message, code="no_sales_before", machine=name, until=str(inputs.until))


class _MachineRows:
    """What the options and a machine's own cells leave open is as in most of the setup's other machines."""

    def __init__(self, inputs: Inputs) -> None:
        self.overrides = inputs.overrides
        self.listed = {spelling(row.machine): row for row in inputs.setup.machines}
        self.usual = _usual_cells(inputs.setup.machines)

    def row(self, name: str) -> MachineRow:
        """A machine's row, under the log's spelling of its name."""
        row = self.listed.get(spelling(name))
        if row is None:
            row = MachineRow(name, **self.usual)
        borrowed = {header: self.usual.get(header) for header in _NEEDED if getattr(row, header) is None}
        return row._replace(machine=name, **borrowed | self.overrides)

    def notes(self, name: str) -> list[Note]:
        """What a machine has taken from the others."""
        if not self.listed:
            return []
        row = self.listed.get(spelling(name))
        if row is None:
            text = f"The setup does not list {name}, which takes the options of most others."
            return [Note(text, code="machine_not_in_setup", machine=name)]
        notes = []
        for header in _NEEDED:
            is_open = getattr(row, header) is None and header not in self.overrides
            if is_open and self.usual[header] is not None:
                text = f"The setup gives it no {header}, so it takes the {self.usual[header]:g} of most other machines."
                notes.append(Note(text, code="cell_borrowed", column=header, value=self.usual[header]))
        return notes


def _usual_cells(rows: Sequence[MachineRow]) -> dict[str, Any]:
    if not rows:
        return {}
    usual: dict[str, Any] = {}
    for header in MachineRow._fields:
        cells = [getattr(row, header) for row in rows]
        if header in _NEEDED:
            cells = [cell for cell in cells if cell is not None] or [None]
        if header not in _NOT_SHARED:
            usual[header] = commonest(Counter(cells))
    policy = commonest(Counter(tuple(getattr(row, header) for header in POLICY_COLUMNS) for row in rows))
    return usual | dict(zip(POLICY_COLUMNS, policy, strict=True))


def as_setup(inputs: Inputs, full: FullSetup) -> Setup:
    """The tables for the machines that were asked for. Rows of the given setup about any others stay as they are."""
    machines: list[MachineRow] = []
    slots: list[SlotRow] = []
    for name in inputs.machines:
        if name in full.machines:
            machines.append(full.machines[name].row._replace(as_of=full.last_day))
            slots += [slot._replace(lock=bool(slot.lock)) for slot in full.machines[name].slots]
        elif name in full.evidence.slots:
            raise full.failures[name]
    done = {spelling(row.machine) for row in machines}
    machines += [row for row in inputs.setup.machines if spelling(row.machine) not in done]
    slots += [row for row in inputs.setup.slots if spelling(row.machine) not in done]
    types = {ANY_TYPE, *(row.type for row in slots)}
    products = [_fitting_only(full.catalogue.row(name), types) for name in sorted(full.catalogue.known)]
    return setup_of(SetupRows(machines, slots, products), inputs.own_columns)


def _fitting_only(row: ProductRow, types: set[str | None]) -> ProductRow:
    return row._replace(fits=tuple(known for known in row.fits or () if known in types))


@listing_keywords(DEFAULTS)
def infer_setup(log: LogSource, *, visit_cost: float | None = None, **options: Unpack[FleetOptions]) -> Setup:
    """All that `plan_sales` would infer about a fleet, as tables to correct and to give back as its `setup`.

    Parameters
    ----------
    log
        A `SalesLog`, or anything that `read_sales` takes.
    visit_cost, options
        As for `plan_sales`. With `setup`, the result is that setup, brought up to date.

    Returns
    -------
    Setup
        What the options and the log leave open is an empty cell.

    Raises
    ------
    InputError
        If an option is wrong, or a file cannot be read.

    Examples
    --------
    >>> from vmcol.examples import FOLDER
    >>> setup = infer_setup(FOLDER / "sales.csv", visit_cost=15, margin=0.55, capacity=10)
    >>> setup.machines["machine"], setup.machines["visit_cost"]
    (['Library', 'Station'], [15.0, 15.0])
    """
    inputs = load(log, visit_cost, options)
    return as_setup(inputs, resolve(inputs))
