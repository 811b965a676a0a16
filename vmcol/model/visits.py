"""The machines to visit and what to bring them, as values and tables."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from enum import StrEnum
from typing import Any, NamedTuple

from vmcol.model.errors import InputError, suggestion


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


@dataclass(frozen=True, kw_only=True, repr=False)
class VisitTables:
    """The figures of `Visits`, which documents them. They stand apart so that they can be put in words."""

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

    def table(self) -> dict[str, list[Any]]:
        """A row for each machine: those that are due by their cost of waiting, and then the others by `due_date`.

        `due` is None where the stock is unknown. `visit` is whether the machine is due and within the limit.
        `cost_of_waiting` is the money that putting the call off by one review would lose.
        """
        machines, stops = self.machines, len(self.stops)
        return {
            "machine": [machine.name for machine in machines],
            "due": [machine.due for machine in machines],
            "due_date": [machine.due_date for machine in machines],
            "cost_of_waiting": [machine.cost_of_waiting for machine in machines],
            "visit": [place < stops for place in range(len(machines))],
            "status": [machine.status.value for machine in machines],
            "last_fill": [machine.last_fill for machine in machines],
            "sold_out": ["; ".join(machine.sold_out) or None for machine in machines],
            "error": [machine.error and str(machine.error) for machine in machines],
        }

    def pick_list(self, machines: Iterable[str] | None = None) -> dict[str, list[Any]]:
        """A row for each column of the machines to visit, or of the `machines` that are named.

        `on_hand` is the product's stock now, and `bring` allows for the sales until the driver comes, who fills the
        column to `fill_to`. A column that is `changed` loses the product `take_out`, about `take_out_units` of it.
        """
        rows = [(machine.name, *pick) for machine in self._chosen(machines) for pick in machine.picks]
        return {header: [row[k] for row in rows] for k, header in enumerate(("machine", *Pick._fields))}

    def van(self, machines: Iterable[str] | None = None) -> dict[str, list[Any]]:
        """The pick list by product: its `units`, and the whole `cases` that cover them, where their size is known."""
        units = Counter[str]()
        for machine in self._chosen(machines):
            for pick in machine.picks:
                if pick.product is not None and pick.bring:
                    units[pick.product] += pick.bring
        products = sorted(units, key=lambda product: (-units[product], product))
        sizes = [self.case_sizes.get(product) for product in products]
        return {
            "product": products,
            "units": [units[product] for product in products],
            "cases": [size and math.ceil(units[product] / size) for product, size in zip(products, sizes, strict=True)],
            "units_in_case": sizes,
        }

    def _chosen(self, names: Iterable[str] | None) -> Sequence[MachineVisit]:
        if names is None:
            return self.stops
        by_name = {machine.name: machine for machine in self.machines}
        chosen = []
        for name in dict.fromkeys([names] if isinstance(names, str) else names):
            if name not in by_name:
                raise InputError(f"there is no machine {name!r}; {suggestion(name, by_name)}")
            if not by_name[name].picks:
                raise InputError(f"the stock of {name!r} is unknown; give a fill or a count for it")
            chosen.append(by_name[name])
        return chosen
