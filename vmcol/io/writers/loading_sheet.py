"""Plans as files."""

import os
from collections.abc import Iterable, Sequence
from typing import Any

from vmcol.io.writers.tables import stacked, write_table
from vmcol.model.errors import InputError
from vmcol.model.plan import FORMAT_VERSION, Plan


def write_loading_sheet(plans: Plan | Sequence[Plan], path: str | os.PathLike[str]) -> None:
    """Write one plan or several, column by column, as .csv, .xlsx or .json. `read_layout` reads it back."""
    fleet = as_fleet(plans)
    sheets = [plan.loading_sheet() for plan in fleet]
    if len(fleet) > 1 or fleet[0].problem.name:
        names = machine_names(fleet)
        sheets = [{"machine": [name] * len(sheet["column"])} | sheet for name, sheet in zip(names, sheets, strict=True)]
    write_table(path, stacked(sheets), plans_as_dict(plans))


def as_fleet(plans: Plan | Sequence[Plan]) -> list[Plan]:
    """One plan or several, as a list."""
    fleet = list(plans) if isinstance(plans, Iterable) else [plans]
    if not fleet or not all(isinstance(plan, Plan) for plan in fleet):
        raise InputError("there is no plan to write; give a vmcol.Plan, or a list of them")
    return fleet


def machine_names(plans: Sequence[Plan]) -> list[str]:
    """Each plan's name, or its number if it has none."""
    return [plan.problem.name or f"machine {k + 1}" for k, plan in enumerate(plans)]


def plans_as_dict(plans: Plan | Sequence[Plan]) -> dict[str, Any]:
    """One plan's `to_dict()`, or a fleet's totals with each machine's under `machines`."""
    if isinstance(plans, Plan):
        return plans.to_dict()
    return {
        "format_version": FORMAT_VERSION,
        "profit_rate": sum(plan.profit_rate for plan in plans),
        "optimal": all(plan.optimal for plan in plans),
        "machines": [plan.to_dict() | {"name": name} for plan, name in zip(plans, machine_names(plans), strict=True)],
    }
