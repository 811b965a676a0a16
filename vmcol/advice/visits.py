"""A list of visits as users get it: it prints, and goes to JSON."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any

from vmcol.advice import notes, visit_words
from vmcol.model.notes import Level, as_note
from vmcol.model.plan import FORMAT_VERSION, rows_of
from vmcol.model.text import LINE_WIDTH, aligned, counted, wrap
from vmcol.model.visits import MachineVisit, Status, VisitTables
from vmcol.outcomes import MachinePlan

_STOPS, _WAITING, _PRODUCTS, _WARNINGS = 25, 8, 20, 5  # the most of each that printing shows
_COLUMNS = 60


@dataclass(frozen=True, kw_only=True, repr=False)
class Visits(VisitTables):
    """What `plan_visits` returns. Printing it gives the short answer, and its tables are dicts of columns.

    Attributes
    ----------
    today, arrival
        The day at whose start the stock was judged, and the day on which a visit that is called then comes.
    notes
        Every warning and assumption, after the names of the machines that it is about.
    """

    @property
    def notes(self) -> tuple[str, ...]:
        found = _remarks(self)
        return (*self.fleet_notes, *(_with_every_name(remark, len(self.machines)) for remark in found))

    def to_dict(self) -> dict[str, Any]:
        """Everything, ready for JSON."""
        machines = rows_of(self.table())
        for row, machine in zip(machines, self.machines, strict=True):
            row |= {name: cell.isoformat() for name, cell in row.items() if isinstance(cell, date)}
            row |= {"sold_out": list(machine.sold_out), "notes": list(machine.notes)}
        return {
            "format_version": FORMAT_VERSION,
            "today": self.today.isoformat(),
            "arrival": self.arrival.isoformat(),
            "machines": machines,
            "pick_list": rows_of(self.pick_list()),
            "van": rows_of(self.van()),
            "notes": list(self.fleet_notes),
        }

    def __repr__(self) -> str:
        due = len(self.having(Status.DUE))
        return f"<Visits on {self.today}: {due:,} due of {counted(len(self.machines), 'machine')}>"

    def __str__(self) -> str:
        parts = [wrap(visit_words.headline(self))]
        if self.stops:
            parts.append(_table(visit_words.stops(self), _STOPS))
            parts += self._loading()
        if self.having(Status.NOT_DUE):
            parts.append(["Not due yet:", *_table(visit_words.waiting(self), _WAITING)])
        sentences = [*visit_words.others(self), *_chief_warnings(self, _WARNINGS)]
        parts.append([line for sentence in sentences for line in wrap(sentence, indent="  ")])
        return "\n\n".join("\n".join(lines) for lines in parts if lines)

    def _loading(self) -> list[list[str]]:
        """One machine's columns are short enough to print. For several, the van's load stands for them."""
        van = visit_words.van(self)
        parts = []
        if len(self.stops) == 1:
            parts.append(["Bring:", *_table(visit_words.picks(self.stops[0]), _COLUMNS)])
        if len(self.stops) > 1 or "cases" in van:
            parts.append(["Load the van with:", *_table(van, _PRODUCTS)])
        return parts


def warnings_among(found: Sequence[str]) -> list[str]:
    """The notes that call for care."""
    return [note for note in found if as_note(note).level is Level.WARNING]


def _chief_warnings(visits: VisitTables, most: int) -> list[str]:
    """The fleet's warnings, and one of each kind of the machines'. The last line counts what is left out."""
    found = notes.one_of_each_kind(_remarks(visits))
    warnings = warnings_among(visits.fleet_notes)
    of_machines = [remark for remark in found if remark.note.level is Level.WARNING]
    warnings += [notes.in_words(remark, len(visits.machines)) for remark in of_machines[:most]]
    if len(of_machines) > most:
        warnings.append(f"There are {len(of_machines) - most:,} more warnings, which the workbook and the JSON list.")
    return warnings


def failures(visits: VisitTables) -> list[str]:
    """Each different error, after the names of the machines that it stopped."""
    return notes.failures(_outcomes(visits.having(Status.FAILED)))


def _remarks(visits: VisitTables) -> list[notes.Remark]:
    """Each different note of the machines, but for the fleet's own."""
    return [remark for remark in notes.remarks(_outcomes(visits.machines)) if remark.note not in visits.fleet_notes]


def _outcomes(machines: Sequence[MachineVisit]) -> list[MachinePlan]:
    """So that notes are gathered as they are for a fleet's plans."""
    return [MachinePlan(machine.name, notes=machine.notes, error=machine.error) for machine in machines]


def _with_every_name(remark: notes.Remark, fleet_size: int) -> str:
    if len(remark.machines) == fleet_size:
        return remark.note
    return f"{remark.note.level.value}{', '.join(remark.machines)}: {remark.note.text}"


def _table(table: visit_words.Texts, most: int) -> list[str]:
    rows = max(map(len, table.values()))
    shown = {header: cells[:most] for header, cells in table.items()}
    lines = aligned(shown, visit_words.WORDS, width=LINE_WIDTH).splitlines()
    if rows > most:
        lines.append(f"and {rows - most:,} more, which --output and --report list")
    return lines
