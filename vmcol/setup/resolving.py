"""A fleet's setup with every gap filled. Options, a setup and the log all reach a problem by this one path."""

from collections.abc import Iterable
from datetime import date
from functools import cached_property
from typing import Unpack

import numpy as np

from vmcol.demand.log import SalesLog, before, coded, span_of
from vmcol.io.formats.sources import Source
from vmcol.model import checks
from vmcol.model.notes import warning
from vmcol.model.options import refuse_unknown
from vmcol.model.setup import Setup, SetupRows, tables_of
from vmcol.model.setup_rows import ANY_TYPE, MachineRow, ProductRow, SlotRow
from vmcol.model.text import listed, spelling
from vmcol.setup.inputs import Given, SetupOptions, read_given
from vmcol.setup.layouts import with_todays_products
from vmcol.setup.machines import Machines
from vmcol.setup.products import Catalogue
from vmcol.setup.slots import Slots


class FullSetup:
    """What was given, completed from the sales before `until`. No later sale has any part in it."""

    def __init__(self, log: SalesLog, given: Given, until: date | np.datetime64 | str | None) -> None:
        self.whole_log = self.log = log
        self.given = given
        if until is not None:
            moment = checks.moment("until", until)
            self.log = before(log, moment)
            self.given = given.counted_before(moment, log_end=span_of(log)[1])
        self.is_cut = until is not None
        self.last_day: date = span_of(self.log)[1].astype("datetime64[D]").item()
        self.has_slots = len(coded(self.log).slot.names) > 1
        self.machines = Machines(self.given)

    @cached_property
    def slots(self) -> Slots:
        return Slots(self.log, self.given)

    @cached_property
    def catalogue(self) -> Catalogue:
        return Catalogue(self.log, self.given, self.slots)

    @cached_property
    def notes(self) -> list[str]:
        """On the files, and on the fleet as a whole."""
        return [*self.given.notes, *_strangers(self.whole_log, self.given), *self.catalogue.notes()]

    def assumed(self, name: str) -> list[str]:
        """What was assumed about a machine and its slots."""
        return [*self.machines.notes(name), *self.slots.notes[name]]

    def of(self, name: str) -> tuple[MachineRow, list[SlotRow], list[str]]:
        """One machine's row, its slots with today's products, and what was assumed about it."""
        row = self.machines.row(name)
        is_from_later = self.is_cut and row.as_of is not None and row.as_of > self.last_day
        slots, sources = with_todays_products(name, self.catalogue, row.as_of, trust_setup=not is_from_later)
        return row, slots, [*self.assumed(name), *sources]

    def as_setup(self, names: Iterable[str]) -> Setup:
        """The tables for these machines. Rows of the given setup about any others are kept as they are."""
        machines: list[MachineRow] = []
        slots: list[SlotRow] = []
        for name in names:
            if name in self.slots.rows:
                row, own, _ = self.of(name)
                machines.append(row._replace(as_of=self.last_day))
                slots += [slot._replace(lock=bool(slot.lock)) for slot in own]
        done = {spelling(row.machine) for row in machines}
        machines += [row for row in self.given.setup.machines if spelling(row.machine) not in done]
        slots += [row for row in self.given.setup.slots if spelling(row.machine) not in done]
        types = {ANY_TYPE, *(row.type for row in slots)}
        products = [_fitting_only(self.catalogue.rows[name], types) for name in sorted(self.catalogue.rows)]
        return Setup(**tables_of(SetupRows(machines, slots, products)))


def _fitting_only(row: ProductRow, types: set[str | None]) -> ProductRow:
    return row._replace(fits=tuple(known for known in row.fits or () if known in types))


def _strangers(log: SalesLog, given: Given) -> list[str]:
    known = set(map(spelling, log.machines))
    names = dict.fromkeys(row[0] for row in (*given.setup.machines, *given.setup.slots))
    others = [str(name) for name in names if spelling(str(name)) not in known]
    return [warning(f"The setup has machines that are not in the log: {listed(others)}.")] if others else []


def infer_setup(log: SalesLog | Source, *, visit_cost: float | None = None, **options: Unpack[SetupOptions]) -> Setup:
    """All that `plan_sales` would infer about a fleet, as tables to correct and to give back as its `setup`.

    Parameters
    ----------
    log
        A `SalesLog`, or anything that `read_sales` takes.
    visit_cost, options
        As for `plan_sales`. What they and the log leave open stays empty. With `setup`, the result is that setup,
        brought up to date.

    Examples
    --------
    >>> from vmcol.examples import FOLDER
    >>> setup = infer_setup(FOLDER / "sales.csv", visit_cost=15, margin=0.55, capacity=10)
    >>> setup.machines["machine"], setup.machines["visit_cost"]
    (['Library', 'Station'], [15.0, 15.0])
    """
    refuse_unknown("infer_setup", SetupOptions, options)
    sales, names, given = read_given(log, visit_cost, options)
    return FullSetup(sales, given, options.get("until")).as_setup(names)
