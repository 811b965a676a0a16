"""The layouts that a new loading sheet asks for."""

from collections.abc import Sequence

import numpy as np

from vmcol.io.formats.sources import Source
from vmcol.io.readers.layout import Layouts
from vmcol.model.checks import MAX_STOCK
from vmcol.model.errors import InputError
from vmcol.model.machine import Machine, places_of
from vmcol.model.text import listed, spelling
from vmcol.setup.catalogue import Catalogue, room_for
from vmcol.setup.problems import MachineProblem
from vmcol.visits.columns import Columns


class Changeover:
    """A loading sheet for some of these machines. The others keep their layouts."""

    def __init__(self, source: Source, machines: Sequence[str], catalogue: Catalogue) -> None:
        self.layouts, self.catalogue = Layouts(source, "changeover"), catalogue
        self.table = self.layouts.table
        listed_here = set(map(spelling, self.table.machines))
        if not listed_here and len(machines) > 1:
            raise InputError(
                f"{self.table.name} does not say which of the {len(machines):,} machines it is for; "
                "add a 'machine' column, or choose one with --only"
            )
        self.machines = {name for name in machines if not listed_here or spelling(name) in listed_here}
        if not self.machines:
            raise InputError(f"{self.table.name} is for {listed(self.table.machines)}; give a sheet for these machines")

    def columns_for(self, built: MachineProblem, today: Columns) -> Columns:
        """The machine's columns after its next visit. One that the sheet leaves out stays as it is."""
        machine = built.problem.machine
        products = self.layouts.of(machine, built.name)
        capacities = {slot.slot: slot.capacity for slot in built.slots}
        layout, sizes = list(today.layout), today.capacity.copy()
        for place, units in self._units(machine, built.name).items():
            product = products[place]
            name = layout[place] = None if product is None else self.catalogue.name_of(product)
            if units:
                sizes[place] = units
            elif name is not None and name != today.layout[place]:
                sizes[place] = room_for(capacities[machine.labels[place]], self.catalogue.row(name))
        return Columns(built.problem, tuple(layout), sizes)

    def _units(self, machine: Machine, name: str) -> dict[int, int]:
        """What the sheet loads in each column that it lists, or 0 where it does not say."""
        table = self.table.of_machine(name) if self.table.machines else self.table
        places: Sequence[int | None] = range(machine.columns)
        if "column" in table:
            places = places_of(machine, [label or "" for label in table.texts("column")])
        units = table.numbers("units", blank=0) if "units" in table else np.zeros(len(places))
        whole = (units >= 0) & (units <= MAX_STOCK) & (units == np.floor(units))
        table.require("units", whole, f"is not a load; give a whole number from 0 to {MAX_STOCK:,}")
        return {place: int(load) for place, load in zip(places, units, strict=True) if place is not None}
