"""The first thing to say of a fleet's plans. One machine is a fleet of one."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from vmcol.model.plan import Plan
from vmcol.model.text import DAYS_A_YEAR, counted, money_column, yearly
from vmcol.planning.fleet import expected_profit, leading_gain, names_in_words, planned
from vmcol.planning.results import MachinePlan


class Headline(NamedTuple):
    text: str
    bad: bool = False


def headlines(fleet: Sequence[MachinePlan]) -> list[Headline]:
    """Any loss comes first, and then what to do and what that gains."""
    losses = [Headline(text, bad=True) for text in (_loss(fleet), _never_visited(fleet)) if text]
    return [*losses, _advice(fleet)]


def _loss(fleet: Sequence[MachinePlan]) -> str | None:
    machines = [outcome for outcome, _ in planned(fleet)]
    losing = sorted((outcome for outcome in machines if expected_profit(outcome) < 0), key=expected_profit)
    if not losing:
        return None
    loss = yearly(-sum(map(expected_profit, losing)))
    if len(fleet) == 1:
        return f"This plan loses money: about {loss} a year, after the cost of visits."
    if len(losing) == 1:
        return (
            f"{names_in_words(losing)} loses money even with its plan: about {loss} a year, after the cost of visits."
        )
    return (
        f"{len(losing):,} of the {len(machines):,} machines lose money even with their plans: "
        f"about {loss} a year together, after the cost of visits ({names_in_words(losing)})."
    )


def _never_visited(fleet: Sequence[MachinePlan]) -> str | None:
    idle = [outcome for outcome, plan in planned(fleet) if plan.interval == math.inf]
    if not idle:
        return None
    where = "this machine" if len(fleet) == 1 else names_in_words(idle)
    return f"No visit interval makes money in {where}: every visit loses money, since it costs more than a load earns."


def _advice(fleet: Sequence[MachinePlan]) -> Headline:
    machines = planned(fleet)
    known = [(outcome, plan) for outcome, plan in machines if plan.gain is not None]
    if not known:
        return _loading([plan for _, plan in machines])
    changes = sum(len(plan.changes) for _, plan in known)
    if not changes:
        return Headline("Change nothing: keep the current layout.")
    columns = f"{changes:,} of {counted(sum(plan.problem.machine.columns for _, plan in known), 'column')}"
    if len(fleet) > 1:
        columns += f" in {counted(sum(bool(plan.changes) for _, plan in known), 'machine')}"
    cautious = sum(leading_gain(outcome) or 0 for outcome, _ in known)
    model = sum(plan.gain or 0 for _, plan in known)
    if sum(expected_profit(outcome) for outcome, _ in machines) < 0:
        return _worth_at_a_loss(columns, cautious)
    return _worth(columns, cautious, model)


def _loading(plans: Sequence[Plan]) -> Headline:
    """The advice where today's layout is not known."""
    counts = [int((plan.stock > 0).sum()) for plan in plans]
    products = counted(max(counts), "product")
    if len(plans) == 1:
        return Headline(f"Load {products} in {counted(plans[0].problem.machine.columns, 'column')}.")
    fewest = f"{min(counts):,} to " if min(counts) < max(counts) else ""
    return Headline(f"Load {fewest}{products} in each of {len(plans):,} machines.")


def _worth_at_a_loss(columns: str, cautious: float) -> Headline:
    """The model's gain is left out: here it is mostly visits saved, which nobody would have made."""
    if cautious < 0:
        return Headline(f"Changing {columns} may add about {yearly(-cautious)} a year to the loss.", bad=True)
    return Headline(f"Changing {columns} only cuts the loss, by about {yearly(cautious)} a year.")


def _worth(columns: str, cautious: float, model: float) -> Headline:
    low, high = money_column([abs(cautious) * DAYS_A_YEAR, abs(model) * DAYS_A_YEAR])
    if cautious < 0 and model <= 0:
        return Headline(f"Changing {columns} costs about {low} a year.", bad=True)
    if cautious < 0:
        return Headline(
            f"Changing {columns} may not pay: the cautious estimate is a loss of {low} a year, "
            f"and the model's a gain of {high}.",
            bad=True,
        )
    advice = f"Change {columns} to gain about {low} a year"
    if math.isclose(cautious, model):  # as where there is no cautious gain
        return Headline(f"{advice}, by the model's estimate.")
    if model > cautious:
        return Headline(f"{advice} (cautious), and up to {high}.")
    return Headline(f"{advice} (cautious), though the model's estimate is {yearly(model)}.")
