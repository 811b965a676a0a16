"""What the stages of the whole fleet leave for one machine's work."""

from collections.abc import Sequence
from typing import NamedTuple

from vmcol.demand.rates import MachineRates
from vmcol.model.setup_rows import MachineRow, SlotRow
from vmcol.setup.catalogue import Catalogue
from vmcol.setup.margins import LoggedMoney


class MachineSetup(NamedTuple):
    """One machine's part of the full setup."""

    row: MachineRow  # with None for the options that nobody gave
    min_gain: float | None  # a day
    slots: list[SlotRow]  # with today's products
    start: dict[str, str]  # a layout by label to start the search from, or empty
    logged_money: LoggedMoney
    logged_types: int  # how many types of slot the log shows in it
    notes: tuple[str, ...]  # what was assumed of it and its slots
    layout_notes: tuple[str, ...]  # where today's products come from


class MachineData(NamedTuple):
    """All that one machine's problem is built from. It holds nothing of any other machine, so it can go to a worker."""

    setup: MachineSetup
    rates: MachineRates
    forecast: dict[str, float] | None  # the caller's own rates, if any were given for the fleet
    catalogue: Catalogue
    log_has_slots: bool
    fleet_notes: tuple[str, ...]

    @property
    def name(self) -> str:
        return self.rates.name


def own_labels_in(slots: Sequence[SlotRow]) -> tuple[tuple[str, str], ...]:
    """Each code with its label, for a result to keep."""
    return tuple((row.slot, row.label) for row in slots if row.label and row.label != row.slot)
