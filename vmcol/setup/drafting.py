"""From a sales log to a problem for each machine. Every workflow builds its problems here."""

import copy
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import date
from typing import Unpack

import numpy as np

from vmcol.demand.estimate import Demand, joined, selected, with_rates
from vmcol.demand.history import refuse_too_many_products
from vmcol.demand.log import SalesLog, rows_by_machine
from vmcol.io.formats.sources import Source
from vmcol.io.readers.layout import Layouts
from vmcol.io.readers.rates import read_rates
from vmcol.io.readers.restocks import read_fills
from vmcol.model.checks import MAX_PRODUCTS
from vmcol.model.errors import InputError
from vmcol.model.notes import warning
from vmcol.model.setup_rows import DISCONTINUED, EMPTY, Candidates, MachineRow, SlotRow
from vmcol.model.text import counted, listed
from vmcol.setup.candidates import choose, products_in
from vmcol.setup.catalogue import room_for
from vmcol.setup.estimators import Estimators
from vmcol.setup.inputs import SetupOptions, by_machine, read_given
from vmcol.setup.layouts import layout_in
from vmcol.setup.missing import refuse_missing, refuse_unknown_slots
from vmcol.setup.pricing import margins_in
from vmcol.setup.problems import Draft, lacks_variety, problem_for
from vmcol.setup.resolving import FullSetup

__all__ = ["Draft", "DraftOptions", "Drafter"]

_FEW = 3  # untried products that a note names
_MORE_CANDIDATES: dict[Candidates, str] = {
    "all": "those that have not sold lately",
    "fleet": "other machines' products",
}


DraftOptions = SetupOptions


class Drafter:
    """What all the machines' problems are made from. Every file is read once, here.

    Attributes
    ----------
    log
        The whole log, whatever `until` is.
    machines
        The names of those that were asked for.
    """

    def __init__(self, log: SalesLog | Source, visit_cost: float | None, **options: Unpack[DraftOptions]) -> None:
        self.log, self.machines, self.given = read_given(log, visit_cost, options)
        until, fills, rates = options.get("until"), options.get("fills"), options.get("rates")
        self.full = FullSetup(self.log, self.given, until)
        refuse_missing(self.full, self.machines)
        self.fills = None if fills is None else read_fills(fills)
        self.estimators = Estimators(
            self.log, until=until, fills=self.fills, stock=self.given.stock, only=self.machines
        )
        self.forecasts: dict[str, dict[str, float]] | None = None
        self.notes: list[str] = []
        if rates is not None:
            records = read_rates(rates)
            self.forecasts = by_machine(records, self.log, self.machines)
            self.notes = [*records.notes, *records.strangers(self.log.machines)]
        self.is_past = False

    def at(self, moment: date | np.datetime64 | str) -> "Drafter":
        """A drafter for a past moment, which knows no later sale, and nothing of today's layout, locks or statuses."""
        past = copy.copy(self)
        past.full = FullSetup(self.log, self.given.without_today(), moment)
        past.estimators = replace(self.estimators, until=moment)
        past.is_past = True
        return past

    def draft(self, name: str, start: Layouts | None = None) -> Draft:
        """One machine's problem, in which `start` fits too. An InputError here concerns that machine alone.

        Where nobody chose the candidates, and the limits cannot hold with the usual ones, it has more.
        """
        if name not in rows_by_machine(self.full.log):
            raise InputError(f"{name!r} has no sales before {self.estimators.until}; give a later until")
        refuse_too_many_products(self.full.log, name)
        chosen = self.full.machines.row(name).candidates
        draft = self._draft(name, start, chosen or "recent")
        if chosen is None and lacks_variety(draft.problem):
            for candidates, words in _MORE_CANDIDATES.items():
                wider = self._draft(name, start, candidates)
                if not lacks_variety(wider.problem):
                    note = f"The limits cannot hold with recent products alone, so {words} are candidates too."
                    return wider._replace(notes=(*wider.notes, warning(note)))
        return draft

    def _draft(self, name: str, start: Layouts | None, candidates: Candidates) -> Draft:
        catalogue = self.full.catalogue
        machine, slots, assumed = self.full.of(name)
        machine = machine._replace(candidates=candidates)
        refuse_unknown_slots(slots)
        begun = {} if start is None else layout_in(start, name, slots, catalogue)
        placed = dict.fromkeys([*products_in(slots), *(product for product in begun.values() if product != EMPTY)])
        estimator = self.estimators.of(machine)
        must_stock = [row.product for row in catalogue.must_stock]
        forecast = self._forecast(name)
        hoped = [] if candidates == "offered" else [product for product, rate in forecast.items() if rate]
        untried = [*placed, *must_stock, *hoped]
        demand = estimator.demand(name, untried=untried, loads=self._loads(slots))
        if candidates == "fleet":
            others, best = self._others(machine, slots, demand)
            demand = joined(demand, selected(others, best[: MAX_PRODUCTS - len(demand)]))
        demand, forecast_notes = self._with_forecast(demand, forecast)
        required = set(must_stock)
        if not self.is_past:
            required.update(row.product for row in catalogue.with_least_columns)
        choice = choose(
            demand,
            slots,
            catalogue,
            candidates=candidates,
            recent=self.estimators.recent,
            placed=placed,
            required=required,
        )
        draft = problem_for(machine, choice, demand, begun, catalogue)
        notes = (
            *self.full.notes,
            *estimator.notes,
            *self.notes,
            _rates_note(estimator.half_life, has_slots=self.full.has_slots),
            *forecast_notes,
            *assumed,
            *draft.notes,
            *demand.notes,
        )
        return draft._replace(notes=notes)

    def untried_note(self, draft: Draft) -> list[str]:
        """Names the products of other machines that would fit, and would earn most."""
        if draft.machine.candidates == "fleet" or len(self.full.log.machines) == 1:
            return []
        _, names = self._others(draft.machine, draft.slots, draft.demand)
        if not names:
            return []
        best = listed(names[:_FEW])
        return [f"Products of other machines that fit, and might earn most here: {best}; see --candidates fleet."]

    def _loads(self, slots: Sequence[SlotRow]) -> dict[str, int]:
        """The units of each product that a fill leaves."""
        loads = Counter[str]()
        if self.fills is not None or self.given.stock is not None:
            for slot in slots:
                if slot.product and slot.product != EMPTY:
                    loads[slot.product] += room_for(slot.capacity, self.full.catalogue.row(slot.product))
        return loads

    def _others(self, machine: MachineRow, slots: Sequence[SlotRow], own: Demand) -> tuple[Demand, list[str]]:
        """The other machines' products, and the recent ones that fit, with those that would earn most first."""
        catalogue = self.full.catalogue
        others = self.estimators.of(machine).others(machine.machine)
        earnings = others.rate * margins_in(others, machine, catalogue)
        wanted = (catalogue.fitting(slot for slot in slots if not slot.lock) & self.estimators.recent) - set(own.name)
        ranked = [others.name[i] for i in np.argsort(-earnings, kind="stable")[: np.count_nonzero(earnings > 0)]]
        return others, [name for name in ranked if name in wanted and catalogue.row(name).status != DISCONTINUED]

    def _forecast(self, name: str) -> dict[str, float]:
        own = (self.forecasts or {}).get(name, {})
        return {self.full.catalogue.name_of(product): rate for product, rate in own.items()}

    def _with_forecast(self, demand: Demand, forecast: Mapping[str, float]) -> tuple[Demand, list[str]]:
        if self.forecasts is None:
            return demand, []
        known = {name: forecast[name] for name in demand.name if name in forecast}
        catalogue = self.full.catalogue
        strangers = [name for name in forecast if not catalogue.knows(name)]
        used = len(known.keys() - strangers)
        note = f"The given rates are used for {counted(used, 'product')}, and the log's for any others."
        notes = [note if used else warning(note)]
        if strangers:
            text = f"The given rates name products that are in neither the log nor the setup: {listed(strangers)}."
            notes.append(warning(text + catalogue.hint_for(strangers[0])))
        return with_rates(demand, known), notes


def _rates_note(half_life: float | None, *, has_slots: bool) -> str:
    weighting = "" if half_life is None else f", with a {half_life:g}-day half-life"
    exposure = "its slots' histories" if has_slots else "its sales, less long silences"
    return f"Rates come from the log's sales{weighting}. A product's time in the machine comes from {exposure}."
