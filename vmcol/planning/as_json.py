"""Plans for programs. Every figure is per day."""

import dataclasses
from datetime import date
from typing import Any

from vmcol.model.plan import FORMAT_VERSION, Plan, finite_or_none, rows_of
from vmcol.planning.outcome import expected_profit, planned, untried_in
from vmcol.planning.results import FleetPlan, MachinePlan
from vmcol.planning.summary import in_brief


def fleet_as_dict(fleet: FleetPlan, *, alone: bool) -> dict[str, Any]:
    """The totals, with each plan under `machines`; or if the only machine is `alone`, just its plan."""
    machines = planned(fleet)
    if alone:
        return _machine_as_dict(*machines[0])
    return {
        "format_version": FORMAT_VERSION,
        "profit_rate": sum(plan.profit_rate for _, plan in machines),
        "outlook_profit_rate": sum(expected_profit(outcome) for outcome, _ in machines),
        "optimal": all(plan.optimal for _, plan in machines),
        "cautious_gain": _total([outcome.cautious_gain for outcome, _ in machines]),
        "gain": _total([plan.gain for _, plan in machines]),
        "advice": in_brief(fleet),
        "machines": [_machine_as_dict(outcome, plan) | {"name": outcome.name} for outcome, plan in machines],
        "errors": [{"name": outcome.name, "error": str(outcome.error)} for outcome in fleet if outcome.plan is None],
    }


def _machine_as_dict(outcome: MachinePlan, plan: Plan) -> dict[str, Any]:
    """`Plan.to_dict`, with what a log adds."""
    result = plan.to_dict()
    if outcome.demand is None:
        return result
    steps = FleetPlan([outcome]).steps()
    del steps["machine"], steps["step"]
    untried = untried_in(outcome)
    outlook = outcome.outlook and dataclasses.asdict(outcome.outlook)
    return result | {
        "products": [row | {"untried": row["product"] in untried} for row in result["products"]],
        "steps": [{key: _plain(cell) for key, cell in row.items()} for row in rows_of(steps)],
        "cautious_gain": outcome.cautious_gain,
        "outlook_profit_rate": expected_profit(outcome),
        "outlook": outlook and {name: finite_or_none(value) for name, value in outlook.items()},
        "advice": in_brief([outcome]),
        "notes": list(outcome.notes),
    }


def _total(amounts: list[float | None]) -> float | None:
    known = [amount for amount in amounts if amount is not None]
    return sum(known) if known else None


def _plain(cell: object) -> object:
    return cell.isoformat() if isinstance(cell, date) else cell
