"""A fleet's plans as dicts of columns. `FleetPlan` documents them. Money and sales are per day."""

from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import accumulate
from typing import Any, TypeAlias

import numpy as np

from vmcol.model.machine import with_labels
from vmcol.model.plan import rows_of
from vmcol.model.planogram import current_layout, fill_levels
from vmcol.planning.outcome import (
    LastSold,
    Outcome,
    Trial,
    days_to_wait_of,
    last_sold_of,
    own_labels_of,
    planned,
    prices_of,
    step_gains_of,
    trials_of,
)

Table: TypeAlias = dict[str, list[Any]]

BUY, DROP, KEEP = "buy", "drop", "keep"  # what a fleet does with a product that a change puts in or takes out

_PLAN_FIGURES = ("gain", "profit_rate", "current_profit_rate", "interval", "optimal", "gap")
_OUTLOOK_FIGURES = {
    "outlook_profit_rate": "profit_rate",
    "outlook_interval": "interval",
    "outlook_lost_share": "lost_share",
    "outlook_low": "low",
    "outlook_high": "high",
}
_MACHINE_HEADERS = (
    *("machine", "columns", "changes", "cautious_gain", *_PLAN_FIGURES, *_OUTLOOK_FIGURES),
    *("error", "days_to_wait"),
)
_STEP_HEADERS = (
    *("machine", "step", "column", "before", "after", "gain"),
    *("before_rate", "after_rate", "before_units", "after_units", "last_sold", "last_sold_anywhere", "untried"),
    *("cautious_gain", "chance"),
)
_SHEET_HEADERS = ("machine", "column", "group", "product", "units", "capacity", "previous", "changed", "price")
_ASSORTMENT_HEADERS = ("product", "action", "units_in", "units_out", "machines_before", "machines_after")


def as_columns(headers: Sequence[str], rows: Iterable[dict[str, Any]]) -> Table:
    """Rows as a dict of columns, with None for each cell that a row lacks."""
    listed = list(rows)
    return {header: [row.get(header) for row in listed] for header in headers}


def machines(fleet: Iterable[Outcome]) -> Table:
    """A row for each machine."""
    return as_columns(_MACHINE_HEADERS, map(_machine_row, fleet))


def _machine_row(outcome: Outcome) -> dict[str, Any]:
    plan = outcome.plan
    if plan is None:
        return {"machine": outcome.name, "error": str(outcome.error)}
    row = {
        "machine": outcome.name,
        "columns": plan.problem.machine.columns,
        "cautious_gain": outcome.cautious_gain,
        "days_to_wait": days_to_wait_of(outcome),
    }
    if plan.problem.current is not None:
        row["changes"] = len(plan.changes)
    row |= {figure: getattr(plan, figure) for figure in _PLAN_FIGURES}
    if outcome.outlook is not None:
        row |= {header: getattr(outcome.outlook, figure) for header, figure in _OUTLOOK_FIGURES.items()}
    return row


def best_first(fleet: Sequence[Outcome]) -> list[int]:
    """The order of all the machines' steps, which are numbered one machine after another.

    Each next step is the best that any machine has next. So a step is ranked by the least gain up to it in its machine.
    """
    ranks: list[float] = []
    for _, plan in planned(fleet):
        ranks += accumulate([step.gain for step in plan.steps], min)
    order: list[int] = np.argsort(np.negative(ranks), kind="stable").tolist()
    return order


def steps(fleet: Sequence[Outcome]) -> Table:
    """A row for each change, the best first."""
    rows = [row for outcome in fleet for row in step_rows(outcome)]
    return as_columns(_STEP_HEADERS, (rows[number] for number in best_first(fleet)))


def step_rows(outcome: Outcome) -> list[dict[str, Any]]:
    """One machine's rows of that table."""
    plan, demand = outcome.plan, outcome.demand
    if plan is None or not plan.steps:
        return []
    names = plan.problem.products.name
    rate = _by_name(names, plan.problem.products.rate.tolist())
    units = _by_name(names, [] if demand is None else demand.units.tolist())
    untried = _by_name(names, [] if demand is None else demand.untried.tolist())
    last_sold = _by_name(names, last_sold_of(outcome))
    step_gains = step_gains_of(outcome) or [(None, None)] * len(plan.steps)
    rows = []
    for number, (step, (cautious_gain, chance)) in enumerate(zip(plan.steps, step_gains, strict=True), start=1):
        last = last_sold.get(step.after, LastSold())
        row = {
            "machine": outcome.name,
            "step": number,
            **step._asdict(),
            "before_rate": rate.get(step.before),
            "after_rate": rate.get(step.after),
            "before_units": units.get(step.before),
            "after_units": units.get(step.after),
            "last_sold": last.here,
            "last_sold_anywhere": last.anywhere,
            "untried": untried.get(step.after, False),
            "cautious_gain": cautious_gain,
            "chance": chance,
        }
        rows.append(row)
    return rows


def _by_name(names: Sequence[str], values: Sequence[Any]) -> dict[str | None, Any]:
    """The values may be missing, as they are for a plan that was not made from a log."""
    return dict(zip(names, values, strict=False))


def loading_sheet(fleet: Iterable[Outcome]) -> Table:
    """A row for each column of each planned machine."""
    table: Table = {header: [] for header in _SHEET_HEADERS}
    labels: list[str | None] = []
    for outcome, plan in planned(fleet):
        table["machine"] += [outcome.name] * plan.problem.machine.columns
        for header, cells in plan.loading_sheet().items():
            table[header] += cells
        table["price"] += map(prices_of(outcome).get, plan.layout)
        labels += map(own_labels_of(outcome).get, plan.problem.machine.labels)
    return with_labels(table, labels)


def best_trials(fleet: Iterable[Outcome]) -> list[tuple[Outcome, Trial]]:
    """Each trial with its machine, the largest gain first."""
    found = [(outcome, trial) for outcome in fleet for trial in trials_of(outcome)]
    return sorted(found, key=lambda pair: -pair[1].gain)


def trials(fleet: Iterable[Outcome]) -> Table:
    """A row for each of them."""
    rows = ({"machine": outcome.name, **trial._asdict()} for outcome, trial in best_trials(fleet))
    return as_columns(("machine", *Trial._fields), rows)


def holders(fleet: Iterable[Outcome]) -> tuple[Counter[str], Counter[str]]:
    """How many machines hold each product today, and how many will. One that has no plan stays as it is."""
    before: list[str] = []
    after: list[str] = []
    for outcome in fleet:
        today = _held_today(outcome)
        before += today
        after += today if outcome.plan is None else _products_in(outcome.plan.layout)
    return Counter(before), Counter(after)


def _held_today(outcome: Outcome) -> list[str]:
    """Where the layout is not known, these are the products that were still selling."""
    layout = None if outcome.plan is None else current_layout(outcome.plan.problem)
    if layout is not None:
        return _products_in(layout)
    if outcome.demand is None:
        return []
    return [name for name, offered in zip(outcome.demand.name, outcome.demand.offered, strict=True) if offered]


def _products_in(layout: Iterable[str | None]) -> list[str]:
    return list(filter(None, dict.fromkeys(layout)))


def assortment(fleet: Sequence[Outcome]) -> Table:
    """A row for each product that goes into a machine or comes out of one."""
    before, after = holders(fleet)
    units_in, units_out = _units_moved(fleet)
    rows: list[dict[str, Any]] = [
        {
            "product": name,
            "action": _action(before[name], after[name]),
            "units_in": units_in[name],
            "units_out": units_out[name],
            "machines_before": before[name],
            "machines_after": after[name],
        }
        for name in sorted({*units_in, *units_out, *(before.keys() - after.keys())})
    ]
    rows.sort(key=lambda row: ((BUY, DROP, KEEP).index(row["action"]), -row["units_in"], -row["units_out"]))
    return as_columns(_ASSORTMENT_HEADERS, rows)


def _action(machines_before: int, machines_after: int) -> str:
    if not machines_before:
        return BUY
    return KEEP if machines_after else DROP


def _units_moved(fleet: Iterable[Outcome]) -> tuple[Counter[str], Counter[str]]:
    """The units that the changed columns are loaded with, and the most that they can hold of their old products."""
    units_in: Counter[str] = Counter()
    units_out: Counter[str] = Counter()
    for _, plan in planned(fleet):
        today = current_layout(plan.problem)
        old_capacity, _ = fill_levels(plan.problem, today or (), plan.stock)
        for place, row in enumerate(rows_of(plan.loading_sheet())):
            is_loaded_anew = today is None or row["changed"]
            if is_loaded_anew and row["product"] is not None:
                units_in[row["product"]] += row["units"]
            if row["changed"] and row["previous"] is not None:
                units_out[row["previous"]] += old_capacity[place]
    return units_in, units_out
