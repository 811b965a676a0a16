"""Whatever a writer is given, as a fleet."""

import dataclasses
from collections.abc import Iterable, Mapping, Sequence
from typing import TypeAlias

from vmcol.model import checks
from vmcol.model.errors import InputError
from vmcol.model.notes import Note
from vmcol.model.plan import Plan
from vmcol.planning.outcome import Outcome, planned
from vmcol.planning.results import FleetPlan, MachinePlan
from vmcol.planning.summary import fleet_notes

Plans: TypeAlias = Plan | MachinePlan | Iterable[Plan | MachinePlan]
Notes: TypeAlias = Mapping[str, Sequence[str]]


def as_fleet(plans: Plans, notes: Notes | None = None) -> FleetPlan:
    """An outcome for each machine, with any further notes. A plan without a name gets its number."""
    given = list(plans) if isinstance(plans, Iterable) else [plans]
    fleet = FleetPlan()
    for number, item in enumerate(given, start=1):
        if isinstance(item, Plan):
            item = MachinePlan(_name(item, number), item)
        if not isinstance(item, MachinePlan):
            raise InputError(
                f"there is no plan to write in {checks.shown(item)}; "
                "give a vmcol.Plan, a list of them, or what plan_sales returns",
                code="not_a_plan",
                given=checks.shown(item),
            )
        more = (notes or {}).get(item.name, ())
        fleet.append(dataclasses.replace(item, notes=(*item.notes, *([more] if isinstance(more, str) else more))))
    if not planned(fleet):
        why = f" ({fleet[0].name}: {fleet[0].error})" if fleet else ""
        raise InputError(f"there is no plan to write{why}; give at least one", code="no_plan")
    return fleet


def machine_names(plans: Sequence[Plan]) -> list[str]:
    """The names by which `as_fleet` looks up the plans' notes."""
    return [_name(plan, number) for number, plan in enumerate(plans, start=1)]


def _name(plan: Plan, number: int) -> str:
    return plan.problem.name or f"machine {number}"


def shared_and_own_notes(fleet: Sequence[Outcome]) -> tuple[list[Note], list[list[Note]]]:
    """The notes that hold for every machine, and each machine's others. Warnings come first."""
    by_machine = [[entry.note for entry in fleet_notes([outcome])] for outcome in fleet]
    shared = set(by_machine[0]).intersection(*by_machine)
    own = [[note for note in notes if note not in shared] for notes in by_machine]
    return [note for note in by_machine[0] if note in shared], own
