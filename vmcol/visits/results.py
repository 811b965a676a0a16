"""A list of visits as users get it: it prints, and goes to JSON."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any

from vmcol.model import fleet_notes
from vmcol.model.errors import InputError, suggestion
from vmcol.model.notes import Level, as_note
from vmcol.model.plan import FORMAT_VERSION, rows_of
from vmcol.model.text import LINE_WIDTH, aligned, counted, spelling, wrap
from vmcol.model.visits import MachineVisit, Pick, Status, VisitList
from vmcol.visits import words

_STOPS, _WAITING, _PRODUCTS, _WARNINGS = 25, 8, 20, 5  # the most of each that printing shows
_COLUMNS = 60


@dataclass(frozen=True, repr=False)
class Visits:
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
        return (*self._list.fleet_notes, *(_with_every_name(remark, fleet_size) for remark in _remarks(self._list)))

    def table(self) -> dict[str, list[Any]]:
        """A row for each machine: those that are due by their cost of waiting, and then the others by `due_date`.

        `due` is None where the stock is unknown. `visit` is whether the machine is due and within the limit.
        `cost_of_waiting` is the money that putting the call off by one review would lose.
        """
        machines, stops = self._list.machines, len(self._list.stops)
        return {
            "machine": [machine.name for machine in machines],
            "due": [machine.due for machine in machines],
            "due_date": [machine.due_date for machine in machines],
            "cost_of_waiting": [machine.cost_of_waiting for machine in machines],
            "visit": [place < stops for place in range(len(machines))],
            "status": [machine.status.value for machine in machines],
            "last_fill": [machine.last_fill for machine in machines],
            "sold_out": ["; ".join(machine.sold_out) or None for machine in machines],
            "error": [None if machine.error is None else str(machine.error) for machine in machines],
        }

    def pick_list(self, machines: Iterable[str] | None = None) -> dict[str, list[Any]]:
        """A row for each column of the machines to visit, or of the `machines` that are named.

        `on_hand` is the product's stock now, and `bring` allows for the sales until the driver comes, who fills the
        column to `fill_to`. A column that is `changed` loses the product `take_out`, about `take_out_units` of it.
        """
        rows = [(machine.name, *pick) for machine in _chosen(self._list, machines) for pick in machine.picks]
        return {header: [row[k] for row in rows] for k, header in enumerate(("machine", *Pick._fields))}

    def van(self, machines: Iterable[str] | None = None) -> dict[str, list[Any]]:
        """The pick list by product: its `units`, and the whole `cases` that cover them, where their size is known."""
        return self._list.van_for(_chosen(self._list, machines))

    def to_dict(self) -> dict[str, Any]:
        """Everything, ready for JSON."""
        machines = rows_of(self.table())
        for row, machine in zip(machines, self._list.machines, strict=True):
            row |= {name: cell.isoformat() for name, cell in row.items() if isinstance(cell, date)}
            row |= {"sold_out": list(machine.sold_out), "notes": list(machine.notes)}
        return {
            "format_version": FORMAT_VERSION,
            "today": self.today.isoformat(),
            "arrival": self._list.arrival.isoformat(),
            "machines": machines,
            "pick_list": rows_of(self.pick_list()),
            "van": rows_of(self.van()),
            "notes": list(self._list.fleet_notes),
        }

    def __repr__(self) -> str:
        due = len(self._list.having(Status.DUE))
        return f"<Visits on {self.today}: {due:,} due of {counted(len(self._list.machines), 'machine')}>"

    def __str__(self) -> str:
        visits = self._list
        parts = [wrap(words.headline(visits))]
        if visits.stops:
            parts.append(_table(words.stops(visits), _STOPS))
            parts += _loading(visits)
        if visits.having(Status.NOT_DUE):
            parts.append(["Not due yet:", *_table(words.waiting(visits), _WAITING)])
        sentences = [*words.others(visits), *_chief_warnings(visits, _WARNINGS)]
        parts.append([line for sentence in sentences for line in wrap(sentence, indent="  ")])
        return "\n\n".join("\n".join(lines) for lines in parts if lines)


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
            raise InputError(f"there is no machine {name!r}; {suggestion(name, [m.name for m in visits.machines])}")
        if machine.error is not None:
            raise InputError(f"{machine.name!r} has no pick list: {machine.error}")
        if not machine.picks:
            raise InputError(f"the stock of {machine.name!r} is unknown; give a fill or a count for it")
        chosen[machine.name] = machine
    return list(chosen.values())


def _loading(visits: VisitList) -> list[list[str]]:
    """One machine's columns are short enough to print. For several, the van's load stands for them."""
    van = words.van(visits)
    parts = []
    if len(visits.stops) == 1:
        parts.append(["Bring:", *_table(words.picks(visits.stops[0]), _COLUMNS)])
    if len(visits.stops) > 1 or "cases" in van:
        parts.append(["Load the van with:", *_table(van, _PRODUCTS)])
    return parts


def warnings_among(found: Sequence[str]) -> list[str]:
    """The notes that call for care."""
    return [note for note in found if as_note(note).level is Level.WARNING]


def _chief_warnings(visits: VisitList, most: int) -> list[str]:
    """The fleet's warnings, and one of each kind of the machines'. The last line counts what is left out."""
    found = fleet_notes.one_of_each_code(_remarks(visits))
    warnings = warnings_among(visits.fleet_notes)
    of_machines = [remark for remark in found if remark.note.level is Level.WARNING]
    warnings += [fleet_notes.in_words(remark, len(visits.machines)) for remark in of_machines[:most]]
    if len(of_machines) > most:
        warnings.append(f"There are {len(of_machines) - most:,} more warnings, which the workbook and the JSON list.")
    return warnings


def failures(visits: VisitList) -> list[str]:
    """Each different error, after the names of the machines that it stopped."""
    return fleet_notes.failures((machine.name, machine.error) for machine in visits.machines)


def _remarks(visits: VisitList) -> list[fleet_notes.FleetNote]:
    """Each different note of the machines, but for the fleet's own."""
    found = fleet_notes.gathered((machine.name, machine.notes) for machine in visits.machines)
    return [remark for remark in found if remark.note not in visits.fleet_notes]


def _with_every_name(remark: fleet_notes.FleetNote, fleet_size: int) -> str:
    if len(remark.machines) == fleet_size:
        return remark.note
    return f"{remark.note.level.value}{', '.join(remark.machines)}: {remark.note.text}"


def _table(table: words.Texts, most: int) -> list[str]:
    rows = max(map(len, table.values()))
    shown = {header: cells[:most] for header, cells in table.items()}
    lines = aligned(shown, words.WORDS, width=LINE_WIDTH).splitlines()
    if rows > most:
        lines.append(f"and {rows - most:,} more, which --output and --report list")
    return lines
