"""A list of visits as CSV, xlsx or JSON."""

import os
from pathlib import Path

from vmcol.io.writers.tables import write_csv, write_json
from vmcol.io.writers.workbook import Worksheet, write_workbook
from vmcol.visits import words
from vmcol.visits.results import Visits, list_in


def write_visit_tables(visits: Visits, path: str | os.PathLike[str]) -> None:
    """CSV holds the pick list. A workbook and JSON hold everything."""
    match Path(path).suffix.lower():
        case ".xlsx":
            write_workbook(path, _sheets(visits))
        case ".json":
            write_json(path, visits.to_dict())
        case _:
            write_csv(path, visits.pick_list())


def _sheets(visits: Visits) -> list[Worksheet]:
    picks = visits.pick_list()
    changed = [row for row, is_changed in enumerate(picks["changed"]) if is_changed]
    return [
        Worksheet(
            "machines",
            visits.table(),
            formats={"cost_of_waiting": "#,##0.00"},
            heading=[words.headline(list_in(visits))],
            marked=range(len(list_in(visits).stops)),
        ),
        Worksheet("pick list", picks, formats={"column": "@"}, marked=changed, page_for_each="machine"),
        Worksheet("van", visits.van()),
        Worksheet("notes", {"note": visits.notes}),
    ]
