"""The tables of advice. Each has figures, for a workbook, and `as_text` words them for a page or a terminal."""

import math
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from itertools import groupby
from typing import Any, TypeAlias

from vmcol.model.plan import Plan
from vmcol.model.planogram import current_layout
from vmcol.model.text import DAYS_A_YEAR, EMPTY, money_column
from vmcol.planning.outcome import expected_interval, expected_profit, planned, untried_in
from vmcol.planning.results import FleetPlan, MachinePlan
from vmcol.planning.summary import lost_share

Table: TypeAlias = dict[str, list[Any]]

DAYS_A_MONTH = DAYS_A_YEAR / 12
WORDS = ("machine", "column", "product", "take out", "put in", "last sold", "proved", "changed")  # which align left
MONEY = ("cautious gain a year", "model's gain a year", "gain a year", "profit a year", "4 weeks, low", "4 weeks, high")
AMOUNTS = ("days between visits", "days of stock", "sales a month", "old sales a month", "new sales a month")
SHARES = ("sales lost",)
UNTRIED = "untried"
_STAR = "* also in another column. Its sales are those of all its columns."
_STARRED = {"take out": "old in other columns", "put in": "new in other columns"}  # the names, and which get a star


def machines_table(fleet: Sequence[MachinePlan]) -> Table:
    """A row for each planned machine. Figures that no machine has are left out."""
    return _table([_machine_row(outcome, plan) for outcome, plan in planned(fleet)])


def _machine_row(outcome: MachinePlan, plan: Plan) -> dict[str, Any]:
    outlook = outcome.outlook
    return {
        "machine": outcome.name,
        "changes": None if plan.gain is None else len(plan.changes),
        "cautious gain a year": _times(outcome.cautious_gain, DAYS_A_YEAR),
        "model's gain a year": _times(plan.gain, DAYS_A_YEAR),
        "profit a year": expected_profit(outcome) * DAYS_A_YEAR,
        "4 weeks, low": outlook and outlook.low,
        "4 weeks, high": outlook and outlook.high,
        "days between visits": _finite_or("never", expected_interval(outcome)),
        "sales lost": lost_share(outcome),
        "proved": "yes" if plan.optimal else "no",
    }


def steps_table(fleet: Sequence[MachinePlan]) -> Table:
    """A row for each change, the best first."""
    steps = FleetPlan(fleet).steps()
    table = {
        "machine": steps["machine"],
        "step": steps["step"],
        "column": steps["column"],
        "take out": [name or EMPTY for name in steps["before"]],
        "old sales a month": [_times(rate, DAYS_A_MONTH) for rate in steps["before_rate"]],
        "put in": [name or EMPTY for name in steps["after"]],
        "new sales a month": [_times(rate, DAYS_A_MONTH) for rate in steps["after_rate"]],
        "last sold": [UNTRIED if new else day for new, day in zip(steps["untried"], steps["last_sold"], strict=True)],
        "gain a year": [gain * DAYS_A_YEAR for gain in steps["gain"]],
        **_in_other_columns(fleet, steps),
    }
    if not any(table["last sold"]):  # as for plans that were not made from a log
        del table["last sold"]
    return table


def _in_other_columns(fleet: Sequence[MachinePlan], steps: Table) -> Table:
    """Whether each step's two products have other columns at that point. Their sales are those of all their columns."""
    columns: Counter[tuple[str, str | None]] = Counter()
    for outcome, plan in planned(fleet):
        columns.update((outcome.name, name) for name in current_layout(plan.problem) or ())
    stays, is_there = [], []
    for machine, before, after in zip(steps["machine"], steps["before"], steps["after"], strict=True):
        columns[machine, before] -= 1
        stays.append(before is not None and columns[machine, before] > 0)
        is_there.append(after is not None and columns[machine, after] > 0)
        columns[machine, after] += 1
    return {_STARRED["take out"]: stays, _STARRED["put in"]: is_there}


def layout_table(outcome: MachinePlan, plan: Plan) -> Table:
    """What to load. Neighbouring columns with the same product share a row."""
    sheet = plan.loading_sheet()
    place = {name: i for i, name in enumerate(plan.problem.products.name)}
    untried, cover = untried_in(outcome), plan.cover
    rows = []
    for name, run in groupby(range(len(plan.layout)), key=plan.layout.__getitem__):
        columns = list(run)
        row: dict[str, Any] = {"column": span([sheet["column"][c] for c in columns]), "product": name or EMPTY}
        if name is not None:
            row["load"] = sum(sheet["units"][c] for c in columns)
            row["sales a month"] = float(plan.sales[place[name]]) * DAYS_A_MONTH
            row["days of stock"] = _finite_or("no sales", float(cover[place[name]]))
        if any(sheet["changed"][c] for c in columns):
            row["changed"] = "yes"
        if name in untried:
            row["product"] = f"{name} ({UNTRIED})"
        rows.append(row)
    return _table(rows, ("column", "product", "load", "sales a month", "days of stock", "changed"))


def span(labels: Sequence[str]) -> str:
    """Neighbouring columns, as "A1" or "A1 to A3"."""
    return labels[0] if len(labels) == 1 else f"{labels[0]} to {labels[-1]}"


def as_text(table: Mapping[str, Sequence[Any]]) -> dict[str, list[str]]:
    """The cells in words. The two ends of the four weeks' range become one column, and some names get a star."""
    text = {}
    for header, cells in table.items():
        if header in ("4 weeks, high", *_STARRED.values()):
            continue
        if header == "4 weeks, low":
            ends = money_column([*cells, *table["4 weeks, high"]])
            ranges = zip(ends[: len(cells)], ends[len(cells) :], strict=True)
            text["next 4 weeks"] = [f"{low} to {high}" if low else "" for low, high in ranges]
        elif header in _STARRED:
            stars = table[_STARRED[header]]
            text[header] = [f"{name} *" if star else name for name, star in zip(cells, stars, strict=True)]
        elif header in MONEY:
            text[header] = money_column(cells)
        else:
            text[header] = [_worded(cell, _format_of(header)) for cell in cells]
    return text


def first_rows(table: Table, count: int) -> Table:
    return {header: cells[:count] for header, cells in table.items()}


def footnotes(table: Table) -> list[str]:
    """What the star in a table of steps means, if it has one."""
    return [_STAR] if any(any(table[header]) for header in _STARRED.values()) else []


def _format_of(header: str) -> Callable[[float], str]:
    if header in AMOUNTS:
        return rounded
    return "{:.1%}".format if header in SHARES else "{:,}".format


def _worded(cell: object, number: Callable[[float], str]) -> str:
    if cell is None:
        return ""
    return number(cell) if isinstance(cell, int | float) else str(cell)


def rounded(value: float) -> str:
    """Such as 0.4, 7.5 or 26."""
    return f"{value:,.0f}" if round(value, 1) >= 10 else f"{value:.1f}"


def _times(value: float | None, factor: float) -> float | None:
    return None if value is None else value * factor


def _finite_or(word: str, value: float) -> float | str:
    return word if value == math.inf else value


def _table(rows: Sequence[Mapping[str, Any]], headers: Sequence[str] | None = None) -> Table:
    """Rows as columns, without those that are empty."""
    columns = {header: [row.get(header) for row in rows] for header in headers or rows[0]}
    return {header: cells for header, cells in columns.items() if any(cell is not None for cell in cells)}
