"""Plans as files."""

import os
from pathlib import Path

from vmcol.io.writers.files import check_output
from vmcol.io.writers.tables import TABLE_SUFFIXES, write_csv, write_json
from vmcol.io.writers.workbook import Worksheet, write_workbook
from vmcol.model.plan import Plan
from vmcol.model.text import money_decimals
from vmcol.planning.as_json import fleet_as_dict
from vmcol.planning.outcome import planned, ranked, untried_in
from vmcol.planning.results import FleetPlan, MachinePlan
from vmcol.planning.summary import fleet_notes, in_brief
from vmcol.report import tables
from vmcol.report.plans import Plans, as_fleet


def write_loading_sheet(plans: Plans, path: str | os.PathLike[str]) -> None:
    """Write what goes in each column, as .csv, .xlsx or .json. `read_layout` reads it back.

    A workbook also has a summary, the changes in order of worth, and the notes.

    Parameters
    ----------
    plans
        What `plan_sales` returns, or one of its machines; or a plan, or a list of plans.
    """
    fleet = as_fleet(plans)
    check_output(path, TABLE_SUFFIXES)
    match Path(path).suffix.lower():
        case ".json":
            write_json(path, fleet_as_dict(fleet, alone=isinstance(plans, Plan | MachinePlan)))
        case ".xlsx":
            _write_workbook(fleet, path)
        case _:
            write_csv(path, _loading_table(fleet))


def _loading_table(fleet: FleetPlan) -> tables.Table:
    table = fleet.loading_sheet()
    untried = []
    for outcome, plan in planned(fleet):
        names = untried_in(outcome)
        untried += [name in names for name in plan.layout]
    if any(untried):
        table["untried"] = untried
    return _named_if_known(fleet, table)


def _named_if_known(fleet: FleetPlan, table: tables.Table) -> tables.Table:
    """A lone plan without a name has no `machine` column."""
    if len(fleet) == 1 and fleet[0].plan and not fleet[0].plan.problem.name:
        del table["machine"]
    return table


def _write_workbook(fleet: FleetPlan, path: str | os.PathLike[str]) -> None:
    """The loading sheet is the first, which is the one that a program reads by default.

    Plans from a log open at their summary.
    """
    loading = _loading_table(fleet)
    changed = [row for row, is_changed in enumerate(loading["changed"]) if is_changed]
    page_for_each = "machine" if "machine" in loading else None
    sheets = [
        Worksheet("Loading sheet", loading, marked=changed, page_for_each=page_for_each),
        _sheet("Summary", _named_if_known(fleet, tables.machines_table(ranked(fleet))), heading=in_brief(fleet)),
        _sheet("Steps", _named_if_known(fleet, tables.steps_table(fleet))),
        Worksheet("Notes", _notes_table(fleet)),
    ]
    from_log = any(outcome.demand is not None for outcome in fleet)
    write_workbook(path, sheets, opens_at=1 if from_log else 0)


def _sheet(name: str, table: tables.Table, heading: list[str] | None = None) -> Worksheet:
    formats = dict.fromkeys(tables.AMOUNTS, "#,##0.0") | dict.fromkeys(tables.SHARES, "0.0%")
    for header in table.keys() & tables.MONEY:
        decimals = money_decimals(table[header])
        formats[header] = "#,##0." + "0" * decimals if decimals else "#,##0"
    return Worksheet(name, table, formats=formats, heading=heading or ())


def _notes_table(fleet: FleetPlan) -> tables.Table:
    """A note that holds for the whole fleet has one row, and any other has one for each of its machines."""
    rows = [(outcome.name, f"Not planned: {outcome.error}") for outcome in fleet if outcome.plan is None]
    machines = ranked(fleet)
    for remark in fleet_notes(machines):
        everywhere = len(remark.machines) == len(machines)
        rows += [(name, remark.note) for name in (["(all)"] if everywhere else remark.machines)]
    return {"applies to": [name for name, _ in rows], "note": [note for _, note in rows]}
