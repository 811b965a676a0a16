"""The machines to visit and what to bring them."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from enum import StrEnum
from typing import Any, NamedTuple

from vmcol.model.fleet_notes import FleetNote, gathered
from vmcol.visits.workdays import EVERY_DAY, Calendar, Workdays


class Status(StrEnum):
    """Where a machine stands, in the order in which machines are listed."""

    DUE = "due"
    NOT_DUE = "not due"
    UNKNOWN = "unknown"
    FAILED = "failed"


class Reason(StrEnum):
    """Why a machine is due, or is visited though it is not."""

    STOCK = "low stock"
    INTERVAL = "longest interval"
    ON_THE_WAY = "on the way"
    SITE = "same site"
    INCLUDED = "asked for"
    NO_FILL = "no fill yet"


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
    price: float | None = None
    price_changed: bool = False


class Stop(NamedTuple):
    """A machine's place on a route."""

    machine: str
    arrival: float  # when the work starts, in minutes from midnight
    km: float  # from the stop before
    cost: float  # its share of the route's


class Itinerary(NamedTuple):
    """One van's day. Times are in minutes from midnight."""

    stops: tuple[Stop, ...]
    start: float
    end: float
    km: float
    cost: float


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
    reason: Reason | None = None
    own_labels: tuple[tuple[str, str], ...] = ()  # what the machine shows, for each column that has a code
    site: str | None = None
    visit_cost: float | None = None
    coordinates: tuple[float, float] | None = None

    @property
    def due(self) -> bool | None:
        """None where it is not known."""
        return {Status.DUE: True, Status.NOT_DUE: False}.get(self.status)

    @property
    def units(self) -> int:
        """To bring, in all."""
        return sum(pick.bring for pick in self.picks)

    def labels_of(self, picks: Iterable[Pick]) -> list[str | None]:
        """What the machine itself shows at each of these columns, where that is not the column's name."""
        labels = dict(self.own_labels)
        return [labels.get(pick.column) for pick in picks]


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
    workdays: Workdays = EVERY_DAY
    stop_names: tuple[str, ...] | None = None  # in order. A list from 0.2.0 has None.
    itineraries: tuple[Itinerary, ...] | None = None  # None without a territory
    depot: tuple[float, float] | None = None

    @property
    def calendar(self) -> Calendar:
        return Calendar(today=self.today, lead_time=self.lead_time, review=self.review, workdays=self.workdays)

    @property
    def arrival(self) -> date:
        """The day on which a visit that is called now comes."""
        return self.calendar.arrival

    @property
    def next_arrival(self) -> date:
        """The day on which it comes if it waits for the next list."""
        delay = self.calendar.delay_after(self.calendar.delay(0))
        return self.today + timedelta(days=math.floor(self.lead_time + delay))

    @property
    def machine_notes(self) -> list[FleetNote]:
        """Each different note of the machines, but for the fleet's own."""
        found = gathered((machine.name, machine.notes) for machine in self.machines)
        return [entry for entry in found if entry.note not in self.fleet_notes]

    def having(self, status: Status) -> list[MachineVisit]:
        """The machines that stand so, in order."""
        return [machine for machine in self.machines if machine.status is status]

    @property
    def stops(self) -> list[MachineVisit]:
        """The machines to visit, in order."""
        if self.stop_names is None:
            return self.having(Status.DUE)[: self.limit]
        return self._named(self.stop_names)

    def machines_on(self, itinerary: Itinerary) -> list[MachineVisit]:
        """A route's machines, in order."""
        return self._named(stop.machine for stop in itinerary.stops)

    def _named(self, names: Iterable[str]) -> list[MachineVisit]:
        by_name = {machine.name: machine for machine in self.machines}
        return [by_name[name] for name in names]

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
