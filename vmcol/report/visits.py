"""Writing a list of visits: the driver's page, or tables."""

import os
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from vmcol._extras import require
from vmcol.io.writers.files import check_output, write_whole
from vmcol.io.writers.tables import TABLE_SUFFIXES, write_csv, write_json
from vmcol.io.writers.workbook import Worksheet, write_workbook
from vmcol.model import checks
from vmcol.model.plan import rows_of
from vmcol.model.text import price_text
from vmcol.report.changes import PRODUCT_MAP
from vmcol.report.route_map import route_map
from vmcol.visits import words
from vmcol.visits.results import Visits, list_in
from vmcol.visits.values import Itinerary, MachineVisit, Pick, VisitList

PAGE_SUFFIXES = (".html", ".htm")

_MONEY = "#,##0.00"
_TOO_WIDE = ("last fill", "sold out", "site")  # columns that a phone has no room for


def check_page(path: str | os.PathLike[str], inputs: Iterable[object] = ()) -> None:
    """Refuse, before any work, a page that could not be written."""
    require("plot", "jinja2", purpose="the driver's page")
    check_output(path, PAGE_SUFFIXES, inputs)


def write_visits(visits: Visits, path: str | os.PathLike[str]) -> None:
    """Write what `plan_visits` returned, in the format that the name ends with.

    Parameters
    ----------
    visits
        The list.
    path
        .html is a page for the driver, to print or to tick off on a phone. .csv is the pick list. .xlsx and .json also
        have the machines, any routes, the van's load and the notes.

    Raises
    ------
    InputError
        If the file cannot be written, or its format needs an extra that is not installed.
    """
    checks.instance("visits", visits, Visits)
    check_output(path, TABLE_SUFFIXES + PAGE_SUFFIXES)
    suffix = Path(path).suffix.lower()
    if suffix in PAGE_SUFFIXES:
        check_page(path)
        write_whole(path, _page(list_in(visits), visits.notes).encode())
    elif suffix == ".xlsx":
        write_workbook(path, _sheets(visits))
    elif suffix == ".json":
        write_json(path, visits.to_dict())
    else:
        write_csv(path, visits.pick_list())


def _sheets(visits: Visits) -> list[Worksheet]:
    machines, picks, routes = visits.table(), visits.pick_list(), visits.routes()
    visited = [row for row, is_visited in enumerate(machines["visit"]) if is_visited]
    changed = [row for row, is_changed in enumerate(picks["changed"]) if is_changed]
    heading = [words.headline(list_in(visits))]
    money = dict.fromkeys(("cost_of_waiting", "visit_cost"), _MONEY)
    sheets = [
        Worksheet("machines", machines, formats=money, heading=heading, marked=visited),
        Worksheet(
            "pick list", picks, formats={"column": "@", "price": _MONEY}, marked=changed, page_for_each="machine"
        ),
        Worksheet("van", visits.van()),
    ]
    if routes["machine"]:
        routes["arrival"] = [f"{arrival:%H:%M}" for arrival in routes["arrival"]]
        sheets.append(Worksheet("routes", routes, formats={"km": "0.0", "cost": _MONEY}))
    return [*sheets, Worksheet("notes", {"note": visits.notes})]


def _page(visits: VisitList, notes: Sequence[str]) -> str:
    from vmcol.report.templates import fill

    if visits.itineraries:
        rounds = [_round(visits, visits.machines_on(route), route, k) for k, route in enumerate(visits.itineraries, 1)]
    else:
        rounds = [_round(visits, visits.stops, None, 1)] if visits.stops else []
    values = {
        "day": words.day(visits.arrival),
        "headline": words.headline(visits),
        "warnings": words.warnings_among(visits.fleet_notes),
        "assumptions": words.assumptions(visits, ["distances_estimated"]),
        "rounds": rounds,
        "waiting": _narrow(words.waiting(visits)),
        "others": words.others(visits, with_advice=False),
        "notes": notes,
        "words": words.WORDS,
        "product_map": PRODUCT_MAP,
    }
    return fill("visits.html", values)


def _narrow(table: words.Texts) -> words.Texts:
    return {header: cells for header, cells in table.items() if header not in _TOO_WIDE}


def _round(visits: VisitList, machines: Sequence[MachineVisit], route: Itinerary | None, number: int) -> dict[str, Any]:
    """One van's part of the page. Without a territory it has no route."""
    times = [None] * len(machines) if route is None else [words.time_of_day(stop.arrival) for stop in route.stops]
    return {
        "number": number,
        "summary": None if route is None else words.route_summary(route, with_cost=False),
        "map": None if route is None else route_map(visits.depot, [machine.coordinates for machine in machines]),
        "van": words.van(visits, machines),
        "stops": [
            _stop(visits, machine) | {"id": f"stop-{number}-{place}", "number": place, "time": time}
            for place, (machine, time) in enumerate(zip(machines, times, strict=True), start=1)
        ],
    }


def _stop(visits: VisitList, machine: MachineVisit) -> dict[str, object]:
    picks, jobs = words.picks(machine), words.jobs(machine)
    rows = zip(rows_of(picks), jobs, strict=True)
    return {
        "machine": machine,
        "has_columns": "column" in picks,
        "changes": sum(job.changed for job in jobs),
        "rows": [row | {"changed": job.changed, "price": _price(job)} for row, job in rows],
        "warnings": [note for note in words.warnings_among(machine.notes) if note not in visits.fleet_notes],
    }


def _price(pick: Pick) -> str:
    """What to do about a changed column's price."""
    if not pick.changed or pick.product is None:
        return ""
    if pick.price is None:
        return "Check the price"
    return f"{'Set the price to' if pick.price_changed else 'The price stays'} {price_text(pick.price)}"
