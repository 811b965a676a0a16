"""Plans as files: the loading sheet alone, a workbook, or JSON."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from vmcol.io.writers.files import check_output
from vmcol.io.writers.tables import TABLE_SUFFIXES, write_csv, write_json
from vmcol.io.writers.workbook import Worksheet, write_workbook
from vmcol.model.plan import Plan
from vmcol.model.text import DAYS_A_MONTH, DAYS_A_YEAR, EMPTY, forecast_decimals
from vmcol.planning import summary
from vmcol.planning.as_json import lone_machine_as_dict
from vmcol.planning.outcome import (
    Outcome,
    days_to_wait_of,
    expected_interval,
    expected_profit,
    planned,
    ranked,
    repriced_columns,
    stated_gain,
    untried_in,
)
from vmcol.planning.results import FleetPlan, MachinePlan
from vmcol.planning.tables import Table, as_columns
from vmcol.report import changes
from vmcol.report.plans import Plans, as_fleet

_AMOUNT, _PRICE, _SHARE, _CHANCE = "#,##0.0", "#,##0.00", "0.0%", "0%"  # Excel's number formats
_NARROW, _WIDE = 30, 100  # characters in a column: of a sheet that has many, and of one that has sentences


def write_loading_sheet(plans: Plans, path: str | os.PathLike[str]) -> None:
    """Write what goes in each column, as .csv, .xlsx or .json. `read_layout` reads it back.

    A workbook also has a summary, the changes in order of worth, what to buy, the trials and the notes.

    Parameters
    ----------
    plans
        What `plan_sales` returns, or one of its machines; or a plan, or a list of plans.
    path
        The file, whose ending gives the format. It is written whole or not at all.

    Raises
    ------
    InputError
        If there is no plan to write, or the file cannot be written.

    Examples
    --------
    >>> write_loading_sheet(fleet, "fleet.xlsx")  # doctest: +SKIP
    """
    fleet = as_fleet(plans)
    check_output(path, TABLE_SUFFIXES)
    match Path(path).suffix.lower():
        case ".json":
            is_alone = isinstance(plans, Plan | MachinePlan)
            write_json(path, lone_machine_as_dict(fleet[0]) if is_alone else fleet.to_dict())
        case ".xlsx":
            _write_workbook(fleet, path)
        case _:
            write_csv(path, _named_if_known(fleet, _loading_table(fleet)))


def _loading_table(fleet: FleetPlan) -> Table:
    """New columns come after those of earlier releases, and only where they say something."""
    table = fleet.loading_sheet()
    prices, labels = table.pop("price"), table.pop("label", None)
    untried: list[bool] = []
    price_changed: list[bool] = []
    for outcome, plan in planned(fleet):
        names = untried_in(outcome)
        untried += [name in names for name in plan.layout]
        repriced = repriced_columns(outcome)
        price_changed += [label in repriced for label in plan.problem.machine.labels]
    if any(untried):
        table["untried"] = untried
    if labels is not None:
        table["label"] = labels
    if any(price is not None for price in prices):
        table |= {"price": prices, "price_changed": price_changed}
    if changes.prices_in_words(fleet):
        table["reminder"] = ["update the product map" if is_changed else None for is_changed in table["changed"]]
    return table


def _named_if_known(fleet: FleetPlan, table: Table) -> Table:
    """A lone plan without a name has no `machine` column."""
    is_nameless = len(fleet) == 1 and fleet[0].plan is not None and not fleet[0].plan.problem.name
    return {header: cells for header, cells in table.items() if not (is_nameless and header == "machine")}


def _write_workbook(fleet: FleetPlan, path: str | os.PathLike[str]) -> None:
    """The loading sheet is the first, which a program reads by default. Plans from a log open at their summary."""
    sheets = [_loading_sheet(fleet), _summary_sheet(fleet), _steps_sheet(fleet)]
    sheets += [sheet for sheet in (_assortment_sheet(fleet), _trials_sheet(fleet)) if sheet.table["product"]]
    sheets.append(_notes_sheet(fleet))
    from_log = any(outcome.demand is not None for outcome in fleet)
    write_workbook(path, sheets, opens_at=1 if from_log else 0)


def _loading_sheet(fleet: FleetPlan) -> Worksheet:
    table = _named_if_known(fleet, _loading_table(fleet))
    changed = [row for row, is_changed in enumerate(table["changed"]) if is_changed]
    page_for_each = "machine" if "machine" in table else None
    return Worksheet(
        "Loading sheet", table, formats={"price": _PRICE}, marked=changed, page_for_each=page_for_each, widest=_NARROW
    )


def _summary_sheet(fleet: FleetPlan) -> Worksheet:
    rows = [_machine_row(outcome, plan) for outcome, plan in planned(ranked(fleet))]
    table = _named_if_known(fleet, _without_empty_columns(as_columns(list(rows[0]), rows)))
    formats = _money_formats(table, "gain a year", "profit a year", "4 weeks, low", "4 weeks, high")
    formats |= {"days between visits": _AMOUNT, "sales lost": _SHARE}
    heading = [*summary.in_brief(fleet), *changes.stock_in_words(fleet), *changes.prices_in_words(fleet)]
    return Worksheet("Summary", table, formats=formats, heading=heading)


def _machine_row(outcome: Outcome, plan: Plan) -> dict[str, Any]:
    outlook, interval = outcome.outlook, expected_interval(outcome)
    return {
        "machine": outcome.name,
        "changes": None if plan.gain is None else len(plan.steps),
        "gain a year": _times(stated_gain(outcome), DAYS_A_YEAR),
        "profit a year": expected_profit(outcome) * DAYS_A_YEAR,
        "4 weeks, low": None if outlook is None else outlook.low,
        "4 weeks, high": None if outlook is None else outlook.high,
        "days between visits": "never" if interval == float("inf") else interval,
        "sales lost": None if outlook is None else outlook.lost_share,
        "proved": plan.optimal if days_to_wait_of(outcome) is None else None,
        "days to wait": days_to_wait_of(outcome),
    }


def _steps_sheet(fleet: FleetPlan) -> Worksheet:
    steps = changes.shown_steps(fleet)
    from_log: Table = {
        "last sold": [changes.UNTRIED if step.untried else step.last_sold for step in steps],
        "old price": [None if step.new_price is None else step.old_price for step in steps],
        "new price": [step.new_price for step in steps],
        "chance": [step.chance for step in steps],
    }
    table: Table = {
        "machine": [step.machine for step in steps],
        "step": [step.number for step in steps],
        "column": [step.column for step in steps],
        "take out": [step.before or EMPTY for step in steps],
        "old sales a month": [_times(step.before_rate, DAYS_A_MONTH) for step in steps],
        "put in": [step.after or EMPTY for step in steps],
        "new sales a month": [_times(step.after_rate, DAYS_A_MONTH) for step in steps],
        **_without_empty_columns(from_log),
        "gain a year": [step.gain * DAYS_A_YEAR for step in steps],
        "old in other columns": [step.before_stays for step in steps],
        "new in other columns": [step.after_is_there for step in steps],
    }
    formats = {"old sales a month": _AMOUNT, "new sales a month": _AMOUNT, "old price": _PRICE, "new price": _PRICE}
    formats |= {"chance": _CHANCE} | _money_formats(table, "gain a year")
    return Worksheet("Steps", _named_if_known(fleet, table), formats=formats, widest=_NARROW)


def _assortment_sheet(fleet: FleetPlan) -> Worksheet:
    products = fleet.assortment()
    table = {
        "product": products["product"],
        "action": products["action"],
        "units to load": products["units_in"],
        "units out, at most": products["units_out"],
        "machines today": products["machines_before"],
        "machines after": products["machines_after"],
    }
    return Worksheet("Assortment", table)


def _trials_sheet(fleet: FleetPlan) -> Worksheet:
    trials = fleet.trials()
    table = {
        "machine": trials["machine"],
        "product": trials["product"],
        "try in": trials["column"],
        "in place of": [name or EMPTY for name in trials["replaces"]],
        "days": trials["days"],
        "may gain a year": [gain * DAYS_A_YEAR for gain in trials["gain"]],
    }
    heading = ["Untried products that are worth a trial. They are outside the plan and its gain."]
    return Worksheet("Trials", table, formats=_money_formats(table, "may gain a year"), heading=heading)


def _notes_sheet(fleet: FleetPlan) -> Worksheet:
    """A note that holds for the whole fleet has one row, and any other has one for each of its machines."""
    rows = [(outcome.name, f"Not planned: {outcome.error}") for outcome in fleet if outcome.plan is None]
    machines = ranked(fleet)
    for entry in summary.fleet_notes(machines):
        everywhere = len(entry.machines) == len(machines)
        rows += [(name, entry.note) for name in (["(all)"] if everywhere else entry.machines)]
    return Worksheet(
        "Notes", {"applies to": [name for name, _ in rows], "note": [note for _, note in rows]}, widest=_WIDE
    )


def _money_formats(table: Table, *headers: str) -> dict[str, str]:
    return {header: _money_format(table[header]) for header in headers if header in table}


def _money_format(amounts: Sequence[float | None]) -> str:
    decimals = forecast_decimals(amounts)
    return "#,##0." + "0" * decimals if decimals else "#,##0"


def _without_empty_columns(table: Table) -> Table:
    return {header: cells for header, cells in table.items() if any(cell is not None for cell in cells)}


def _times(value: float | None, factor: float) -> float | None:
    return None if value is None else value * factor
