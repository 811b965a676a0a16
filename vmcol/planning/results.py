"""What `plan_sales` returns: each machine's outcome, and tidy tables for the fleet."""

import heapq
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from vmcol.planning.outcome import LastSold, Outcome, last_sold_of

_PLAN_FIGURES = ("gain", "profit_rate", "current_profit_rate", "interval", "optimal", "gap")
_OUTLOOK_FIGURES = {
    "outlook_profit_rate": "profit_rate",
    "outlook_interval": "interval",
    "outlook_lost_share": "lost_share",
    "outlook_low": "low",
    "outlook_high": "high",
}
_MACHINE_HEADERS = ("machine", "columns", "changes", "cautious_gain", *_PLAN_FIGURES, *_OUTLOOK_FIGURES, "error")
_STEP_HEADERS = (
    *("machine", "step", "column", "before", "after", "gain"),
    *("before_rate", "after_rate", "before_units", "after_units", "last_sold", "last_sold_anywhere", "untried"),
)
_SHEET_HEADERS = ("machine", "column", "group", "product", "units", "capacity", "previous", "changed")


@dataclass(frozen=True)
class MachinePlan(Outcome):
    """One machine's outcome in `plan_sales`.

    Attributes
    ----------
    plan, demand
        None where the machine failed before they were made. `demand` follows the order of `plan.problem.products`.
    notes
        What was assumed, and warnings.
    error
        Why the machine has no plan, or None.
    cautious_gain
        Money a day gained over today's layout, when each is visited at its own best fixed interval and 70% of the
        customers of a missing product pick another. A policy or a substitution that was given is used instead.
        None where today's layout is unknown.
    outlook
        What to expect of the plan, with the variability that the log shows.
    """


class FleetPlan(list[MachinePlan]):
    """What `plan_sales` returns: a list with a `MachinePlan` for each machine.

    Its tables are dicts of columns that pandas and Polars accept. Money and sales in them are per day.
    """

    def table(self) -> dict[str, list[Any]]:
        """A row for each machine. One that failed has only its name and its `error`."""
        return _as_columns(_MACHINE_HEADERS, map(_machine_row, self))

    def steps(self) -> dict[str, list[Any]]:
        """A row for each change, the best first. Each machine's stay in the order of its `Plan.steps`.

        `before_rate` and `after_rate` are the two products' estimated sales a day in that machine, and the units are
        what the log shows them to have sold there. `last_sold`, `last_sold_anywhere` and `untried` are of the new one.
        """
        best_first = heapq.merge(*map(_step_rows, self), key=lambda row: -row["gain"])
        return _as_columns(_STEP_HEADERS, best_first)

    def loading_sheet(self) -> dict[str, list[Any]]:
        """A row for each column of each planned machine, as in `Plan.loading_sheet`."""
        table: dict[str, list[Any]] = {header: [] for header in _SHEET_HEADERS}
        for outcome in self:
            if outcome.plan is not None:
                table["machine"] += [outcome.name] * outcome.plan.problem.machine.columns
                for header, cells in outcome.plan.loading_sheet().items():
                    table[header] += cells
        return table


def _as_columns(headers: Sequence[str], rows: Iterable[dict[str, Any]]) -> dict[str, list[Any]]:
    listed = list(rows)
    return {header: [row.get(header) for row in listed] for header in headers}


def _machine_row(outcome: MachinePlan) -> dict[str, Any]:
    plan = outcome.plan
    if plan is None:
        return {"machine": outcome.name, "error": str(outcome.error)}
    row = {"machine": outcome.name, "columns": plan.problem.machine.columns, "cautious_gain": outcome.cautious_gain}
    if plan.problem.current is not None:
        row["changes"] = len(plan.changes)
    row |= {figure: getattr(plan, figure) for figure in _PLAN_FIGURES}
    if outcome.outlook is not None:
        row |= {header: getattr(outcome.outlook, figure) for header, figure in _OUTLOOK_FIGURES.items()}
    return row


def _step_rows(outcome: MachinePlan) -> Iterator[dict[str, Any]]:
    if outcome.plan is None:
        return
    names = outcome.plan.problem.products.name
    rate = _by_name(names, outcome.plan.problem.products.rate.tolist())
    units = _by_name(names, [] if outcome.demand is None else outcome.demand.units.tolist())
    untried = _by_name(names, [] if outcome.demand is None else outcome.demand.untried.tolist())
    last_sold = _by_name(names, last_sold_of(outcome))
    for number, step in enumerate(outcome.plan.steps, start=1):
        last = last_sold.get(step.after, LastSold())
        yield {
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
        }


def _by_name(names: Sequence[str], values: Sequence[Any]) -> dict[str | None, Any]:
    """The values may be missing, as they are for a plan that was not made from a log."""
    return dict(zip(names, values, strict=False))
