"""The machines to visit and what to bring them."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from enum import StrEnum
from typing import Any, NamedTuple


class Status(StrEnum):
    """Where a machine stands, in the order in which machines are listed."""

    DUE = "due"
    NOT_DUE = "not due"
    UNKNOWN = "unknown"
    FAILED = "failed"


class Pick(NamedTuple):
    """What to do at one column. `Visits.pick_list` documents the fields."""

    column: str
    product: str | None
    on_hand: int | None
    bring: int
    fill_to: int
    changed: bool = False
    take_out: str | None = None
    take_out_units: int | None = None


@dataclass(frozen=True, kw_only=True)
class MachineVisit:
    """One machine's part in `Visits`."""

    name: str
    status: Status
    due_date: date | None = None
    cost_of_waiting: float | None = None
    last_fill: datetime | None = None
    sold_out: tuple[str, ...] = ()
    layout_known: bool = True
    picks: tuple[Pick, ...] = ()
    notes: tuple[str, ...] = ()
    error: Exception | None = None

    @property
    def due(self) -> bool | None:
        """None where it is not known."""
        return {Status.DUE: True, Status.NOT_DUE: False}.get(self.status)

    @property
    def units(self) -> int:
        """To bring, in all."""
        return sum(pick.bring for pick in self.picks)


def ranked(machines: Iterable[MachineVisit]) -> tuple[MachineVisit, ...]:
    """Those that are due by their cost of waiting, then the others by their due dates, and then the unknown."""

    def rank(machine: MachineVisit) -> tuple[int, date, float]:
        return list(Status).index(machine.status), machine.due_date or date.max, -(machine.cost_of_waiting or 0)

    return tuple(sorted(machines, key=rank))


@dataclass(frozen=True, kw_only=True)
class VisitList:
    """The package's own view of `Visits`."""

    today: date
    lead_time: float
    review: float
    limit: int | None
    machines: tuple[MachineVisit, ...]  # ranked
    case_sizes: Mapping[str, int]  # by product, where known
    fleet_notes: tuple[str, ...]

    @property
    def arrival(self) -> date:
        """The day on which a visit that is called now comes."""
        return self.today + timedelta(days=math.floor(self.lead_time))

    def having(self, status: Status) -> list[MachineVisit]:
        """The machines that stand so, in order."""
        return [machine for machine in self.machines if machine.status is status]

    @property
    def stops(self) -> list[MachineVisit]:
        """The machines to visit: those that are due, up to the limit."""
        return self.having(Status.DUE)[: self.limit]

    def van_for(self, machines: Iterable[MachineVisit]) -> dict[str, list[Any]]:
        """What these machines need, as `Visits.van` gives it."""
        units = Counter[str]()
        for machine in machines:
            for pick in machine.picks:
                if pick.product is not None and pick.bring:
                    units[pick.product] += pick.bring
        products = sorted(units, key=lambda product: (-units[product], product))
        cases = {name: math.ceil(units[name] / size) for name, size in self.case_sizes.items()}
        return {
            "product": products,
            "units": [units[product] for product in products],
            "cases": [cases.get(product) for product in products],
            "units_in_case": [self.case_sizes.get(product) for product in products],
        }
