"""Plans for programs. Every figure is per day."""

import dataclasses
from collections.abc import Sequence
from typing import Any

from vmcol.model.fleet_notes import error_details, for_json, note_details
from vmcol.model.plan import FORMAT_VERSION, Plan, rows_of
from vmcol.planning import tables
from vmcol.planning.outcome import (
    Outcome,
    days_to_wait_of,
    expected_profit,
    own_labels_of,
    planned,
    prices_of,
    total,
    trials_of,
    untried_in,
)
from vmcol.planning.summary import in_brief


def fleet_as_dict(fleet: Sequence[Outcome]) -> dict[str, Any]:
    """The totals, with each plan under `machines`."""
    machines = planned(fleet)
    failed = [outcome for outcome in fleet if outcome.plan is None]
    return {
        "format_version": FORMAT_VERSION,
        "profit_rate": sum(plan.profit_rate for _, plan in machines),
        "outlook_profit_rate": sum(expected_profit(outcome) for outcome, _ in machines),
        "optimal": all(plan.optimal for _, plan in machines),
        "cautious_gain": total([outcome.cautious_gain for outcome, _ in machines]),
        "gain": total([plan.gain for _, plan in machines]),
        "advice": in_brief(fleet),
        "assortment": rows_of(tables.assortment(fleet)),
        "trials": for_json(rows_of(tables.trials(fleet))),
        "machines": [_machine_as_dict(outcome, plan) | {"name": outcome.name} for outcome, plan in machines],
        "errors": [{"name": each.name, "error": str(each.error), **error_details(each.error)} for each in failed],
    }


def lone_machine_as_dict(outcome: Outcome) -> dict[str, Any]:
    """A planned machine that stands for its whole fleet."""
    [(_, plan)] = planned([outcome])
    result = _machine_as_dict(outcome, plan)
    if outcome.demand is not None:
        result["assortment"] = rows_of(tables.assortment([outcome]))
    return result


def _machine_as_dict(outcome: Outcome, plan: Plan) -> dict[str, Any]:
    """`Plan.to_dict`, with what a log adds."""
    result = plan.to_dict()
    if outcome.demand is None:
        return result
    steps = tables.step_rows(outcome)
    for row in steps:
        del row["machine"], row["step"]
    untried, prices = untried_in(outcome), prices_of(outcome)
    if labels := own_labels_of(outcome):
        result["loading_sheet"] = [row | {"label": labels.get(row["column"])} for row in result["loading_sheet"]]
    return result | {
        "products": [row | {"untried": row["product"] in untried} for row in result["products"]],
        "loading_sheet": [row | {"price": prices.get(row["product"])} for row in result["loading_sheet"]],
        "steps": for_json(steps),
        "trials": for_json([trial._asdict() for trial in trials_of(outcome)]),
        "cautious_gain": outcome.cautious_gain,
        "days_to_wait": days_to_wait_of(outcome),
        "outlook_profit_rate": expected_profit(outcome),
        "outlook": None if outcome.outlook is None else for_json(dataclasses.asdict(outcome.outlook)),
        "advice": in_brief([outcome]),
        "notes": list(outcome.notes),
        "note_details": note_details(outcome.notes),
    }
