"""Writing a list of visits: the driver's page, or tables."""

import os
from collections.abc import Iterable, Sequence
from pathlib import Path

from vmcol._extras import require
from vmcol.io.writers.files import check_output, write_whole
from vmcol.io.writers.tables import TABLE_SUFFIXES
from vmcol.model import checks
from vmcol.model.plan import rows_of
from vmcol.model.visits import MachineVisit, VisitList
from vmcol.report.pick_list import write_visit_tables
from vmcol.visits import words
from vmcol.visits.results import Visits, list_in, warnings_among

PAGE_SUFFIXES = (".html", ".htm")


def check_page(path: str | os.PathLike[str], inputs: Iterable[object] = ()) -> None:
    """Refuse, before any work, a page that could not be written."""
    require("plot", "jinja2", purpose="the driver's page")
    check_output(path, PAGE_SUFFIXES, inputs)


def write_visits(visits: Visits, path: str | os.PathLike[str]) -> None:
    """Write what `plan_visits` returned, in the format that the name ends with.

    .html is a page for the driver, to print or to read on a phone. .csv is the pick list. .xlsx and .json also have the
    machines, the van's load and the notes.
    """
    checks.instance("visits", visits, Visits)
    check_output(path, TABLE_SUFFIXES + PAGE_SUFFIXES)
    if Path(path).suffix.lower() in PAGE_SUFFIXES:
        check_page(path)
        write_whole(path, _page(list_in(visits), visits.notes).encode())
    else:
        write_visit_tables(visits, path)


def _page(visits: VisitList, notes: Sequence[str]) -> str:
    from vmcol.report.templates import fill

    values = {
        "day": words.day(visits.arrival),
        "headline": words.headline(visits),
        "warnings": warnings_among(visits.fleet_notes),
        "overview": _narrow(words.stops(visits)),
        "van": words.van(visits),
        "waiting": _narrow(words.waiting(visits)),
        "others": words.others(visits),
        "stops": [_stop(visits, machine, number) for number, machine in enumerate(visits.stops, start=1)],
        "notes": notes,
        "words": words.WORDS,
    }
    return fill("visits.html", values)


def _narrow(table: words.Texts) -> words.Texts:
    """Without the columns that a phone has no room for."""
    return {header: cells for header, cells in table.items() if header not in ("last fill", "sold out")}


def _stop(visits: VisitList, machine: MachineVisit, number: int) -> dict[str, object]:
    picks, jobs = words.picks(machine), words.jobs(machine)
    return {
        "id": f"stop-{number}",
        "machine": machine,
        "has_columns": "column" in picks,
        "rows": [row | {"changed": job.changed} for row, job in zip(rows_of(picks), jobs, strict=True)],
        "warnings": [note for note in warnings_among(machine.notes) if note not in visits.fleet_notes],
    }
