"""Whatever a writer is given, as a fleet."""

import dataclasses
from collections.abc import Iterable, Mapping, Sequence
from typing import TypeAlias

from vmcol.model import checks
from vmcol.model.errors import InputError
from vmcol.model.plan import Plan
from vmcol.model.text import listed, shortened
from vmcol.planning.results import FleetPlan, MachinePlan

Plans: TypeAlias = Plan | MachinePlan | Iterable[Plan | MachinePlan]
Notes: TypeAlias = Mapping[str, Sequence[str]]

NAME_WIDTH = 40  # of a machine's name in a sentence
_FEW_LOST = 0.0005  # a share of sales that rounds to 0.0%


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
                "give a vmcol.Plan, a list of them, or what plan_sales returns"
            )
        more = (notes or {}).get(item.name, ())
        fleet.append(dataclasses.replace(item, notes=(*item.notes, *([more] if isinstance(more, str) else more))))
    if not planned(fleet):
        why = f" ({fleet[0].name}: {fleet[0].error})" if fleet else ""
        raise InputError(f"there is no plan to write{why}; give at least one")
    return fleet


def machine_names(plans: Sequence[Plan]) -> list[str]:
    """The names by which `as_fleet` looks up the plans' notes."""
    return [_name(plan, number) for number, plan in enumerate(plans, start=1)]


def _name(plan: Plan, number: int) -> str:
    return plan.problem.name or f"machine {number}"


def names_in_words(outcomes: Sequence[MachinePlan]) -> str:
    """The first few machines' names, for a sentence."""
    return listed([shortened(outcome.name, NAME_WIDTH) for outcome in outcomes])


def planned(fleet: Iterable[MachinePlan]) -> list[tuple[MachinePlan, Plan]]:
    """The machines that have a plan, each with it."""
    return [(outcome, outcome.plan) for outcome in fleet if outcome.plan is not None]


def ranked(fleet: Iterable[MachinePlan]) -> FleetPlan:
    """The machines that have a plan: the largest gain first, and then the largest profit."""
    figures = [(outcome, leading_gain(outcome) or 0, expected_profit(outcome)) for outcome, _ in planned(fleet)]
    figures.sort(key=lambda entry: entry[1:], reverse=True)
    return FleetPlan(outcome for outcome, _, _ in figures)


def leading_gain(outcome: MachinePlan) -> float | None:
    """The cautious gain a day, or the model's for a plan that was not made from a log."""
    if outcome.cautious_gain is None and outcome.plan is not None:
        return outcome.plan.gain
    return outcome.cautious_gain


def expected_profit(outcome: MachinePlan) -> float:
    """A planned machine's profit a day: the outlook's, or the model's for a plan that was not made from a log."""
    figures = outcome.outlook or outcome.plan
    assert figures is not None
    return float(figures.profit_rate)


def expected_interval(outcome: MachinePlan) -> float:
    """Likewise its days between visits."""
    figures = outcome.outlook or outcome.plan
    assert figures is not None
    return float(figures.interval)


def lost_share(outcome: MachinePlan) -> float | None:
    """The outlook's share of sales lost to sell-outs, where there are any to speak of."""
    if outcome.outlook is None or outcome.outlook.lost_share < _FEW_LOST:
        return None
    return outcome.outlook.lost_share
