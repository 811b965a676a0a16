"""A list of visits as users get it: it prints, and goes to JSON."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from typing import Any

from vmcol.model import fleet_notes
from vmcol.model.display import Block, Displayed
from vmcol.model.errors import InputError, suggestion
from vmcol.model.machine import with_labels
from vmcol.model.notes import Note
from vmcol.model.option_names import option
from vmcol.model.plan import FORMAT_VERSION, rows_of
from vmcol.model.text import counted, spelling
from vmcol.visits import words
from vmcol.visits.values import MachineVisit, Pick, Status, VisitList

_STOP_COLUMNS = ("route", "stop", "machine", "site", "arrival", "km", "bring", "cost")


@dataclass(frozen=True, repr=False)
class Visits(Displayed):
    """What `plan_visits` returns. Printing it gives the short answer, and its tables are dicts of columns.

    Attributes
    ----------
    today
        The day at whose start the stock was judged.
    notes
        Every warning and assumption, after the names of the machines that it is about.
    """

    _list: VisitList

    @property
    def today(self) -> date:
        return self._list.today

    @property
    def notes(self) -> tuple[str, ...]:
        fleet_size = len(self._list.machines)
        return (*self._list.fleet_notes, *(_with_every_name(entry, fleet_size) for entry in self._list.machine_notes))

    def table(self) -> dict[str, list[Any]]:
        """A row for each machine: those that are due by their cost of waiting, and then the others by `due_date`.

        `due` is None where the stock is unknown. `visit` is whether the machine is on the list, and `reason` why.
        `cost_of_waiting` is the profit that putting the visit off would lose, and for machines that are judged together
        that of their whole `site`. With a territory, `visit_cost` is the machine's mean share of a route's cost.
        """
        machines, stops = self._list.machines, {stop.name for stop in self._list.stops}
        return {
            "machine": [machine.name for machine in machines],
            "due": [machine.due for machine in machines],
            "due_date": [machine.due_date for machine in machines],
            "cost_of_waiting": [machine.cost_of_waiting for machine in machines],
            "visit": [machine.name in stops for machine in machines],
            "status": [machine.status.value for machine in machines],
            "last_fill": [machine.last_fill for machine in machines],
            "sold_out": ["; ".join(machine.sold_out) or None for machine in machines],
            "error": [None if machine.error is None else str(machine.error) for machine in machines],
            "reason": [None if machine.reason is None else machine.reason.value for machine in machines],
            "site": [machine.site for machine in machines],
            "visit_cost": [machine.visit_cost for machine in machines],
        }

    def pick_list(self, machines: Iterable[str] | None = None) -> dict[str, list[Any]]:
        """A row for each column of the machines to visit, or of the `machines` that are named.

        `on_hand` is the product's stock now, and `bring` allows for the sales until the driver comes, who fills the
        column to `fill_to`. A column that is `changed` loses the product `take_out`, about `take_out_units` of it.
        Its new product sells at `price`, and `price_changed` is whether the old one did not.

        Parameters
        ----------
        machines
            The names of the machines, by default those that are to be visited.

        Returns
        -------
        dict of columns
            What to bring for each column.

        Raises
        ------
        InputError
            If a machine is unknown, has failed, or has no known stock.
        """
        chosen = _chosen(self._list, machines)
        rows = [(machine.name, *pick) for machine in chosen for pick in machine.picks]
        table = {header: [row[k] for row in rows] for k, header in enumerate(("machine", *Pick._fields))}
        labels = [label for machine in chosen for label in machine.labels_of(machine.picks)]
        return with_labels(table, labels)

    def van(self, machines: Iterable[str] | None = None) -> dict[str, list[Any]]:
        """The pick list by product: its `units`, and the whole `cases` that cover them, where their size is known.

        Parameters
        ----------
        machines
            The names of the machines, by default those that are to be visited.

        Returns
        -------
        dict of columns
            A row for each `product`.

        Raises
        ------
        InputError
            If a machine is unknown, has failed, or has no known stock.
        """
        return self._list.van_for(_chosen(self._list, machines))

    def routes(self) -> dict[str, list[Any]]:
        """A row for each stop of each route, in order. There are none without a territory.

        `route` and `stop` count from 1. `arrival` is when the work starts, `km` the drive from the stop before, `bring`
        the units, and `cost` the stop's share of the route's.
        """
        visits, rows = self._list, []
        for route, itinerary in enumerate(visits.itineraries or (), start=1):
            for number, (stop, machine) in enumerate(
                zip(itinerary.stops, visits.machines_on(itinerary), strict=True), 1
            ):
                arrival = _moment(visits, stop.arrival)
                rows.append((route, number, machine.name, machine.site, arrival, stop.km, machine.units, stop.cost))
        return {header: [row[k] for row in rows] for k, header in enumerate(_STOP_COLUMNS)}

    def to_dict(self) -> dict[str, Any]:
        """Everything, ready for JSON."""
        machines = fleet_notes.for_json(rows_of(self.table()))
        for row, machine in zip(machines, self._list.machines, strict=True):
            row |= {"sold_out": list(machine.sold_out), "notes": list(machine.notes)}
            row["note_details"] = fleet_notes.note_details(machine.notes)
            row["error_details"] = None if machine.error is None else fleet_notes.error_details(machine.error)
        return {
            "format_version": FORMAT_VERSION,
            "today": self.today.isoformat(),
            "arrival": self._list.arrival.isoformat(),
            "machines": machines,
            "pick_list": rows_of(self.pick_list()),
            "van": rows_of(self.van()),
            "routes": fleet_notes.for_json(rows_of(self.routes())),
            "route_totals": fleet_notes.for_json(rows_of(route_totals(self._list))),
            "notes": list(self._list.fleet_notes),
            "note_details": fleet_notes.note_details(self._list.fleet_notes),
        }

    def __repr__(self) -> str:
        due = len(self._list.having(Status.DUE))
        return f"<Visits on {self.today}: {due:,} due of {counted(len(self._list.machines), 'machine')}>"

    def _blocks(self) -> list[Block]:
        return words.blocks(self._list)


def list_in(visits: Visits) -> VisitList:
    """The package's own view. It is a function so that it stays out of the interface."""
    return visits._list


def _chosen(visits: VisitList, names: Iterable[str] | None) -> list[MachineVisit]:
    if names is None:
        return visits.stops
    by_spelling = {spelling(machine.name): machine for machine in visits.machines}
    chosen = {}
    for name in names if isinstance(names, Iterable) and not isinstance(names, str) else [names]:
        machine = by_spelling.get(spelling(str(name)))
        if machine is None:
            text = f"there is no machine {name!r}; {suggestion(name, [other.name for other in visits.machines])}"
            raise InputError(text, code="unknown_machine", machine=name)
        if machine.error is not None:
            raise InputError(f"{machine.name!r} has no pick list: {machine.error}", code="machine_failed", machine=name)
        if not machine.picks:
            text = f"the stock of {machine.name!r} is unknown; give a fill or a count for it, or {option('include')}"
            raise InputError(text, code="stock_unknown", machine=name)
        chosen[machine.name] = machine
    return list(chosen.values())


def route_totals(visits: VisitList) -> dict[str, list[Any]]:
    """A row for each route."""
    routes = visits.itineraries or ()
    return {
        "route": list(range(1, len(routes) + 1)),
        "start": [_moment(visits, route.start) for route in routes],
        "end": [_moment(visits, route.end) for route in routes],
        "hours": [(route.end - route.start) / 60 for route in routes],
        "km": [route.km for route in routes],
        "cost": [route.cost for route in routes],
    }


def visit_costs(visits: VisitList) -> dict[str, float]:
    """Of the machines that have one."""
    return {machine.name: machine.visit_cost for machine in visits.machines if machine.visit_cost is not None}


def failures(visits: VisitList) -> list[str]:
    """Each different error, after the names of the machines that it stopped."""
    return fleet_notes.failures((machine.name, machine.error) for machine in visits.machines)


def _moment(visits: VisitList, minutes: float) -> datetime:
    return datetime.combine(visits.arrival, time()) + timedelta(minutes=round(minutes))


def _with_every_name(entry: fleet_notes.FleetNote, fleet_size: int) -> str:
    note = entry.note
    if len(entry.machines) == fleet_size:
        return note
    text = f"{', '.join(entry.machines)}: {note.text}"
    return Note(text, note.severity, code=note.code, **{**note.fields, "machines": entry.machines})
