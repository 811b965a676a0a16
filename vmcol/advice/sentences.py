"""What a fleet's plans come to. One machine is a fleet of one."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from vmcol.advice.fleet import expected_interval, expected_profit, leading_gain, lost_share, planned
from vmcol.model.limits import broken_limits
from vmcol.model.policy import Periodic, Policy
from vmcol.model.problem import Problem
from vmcol.model.summary import few_bring_most
from vmcol.model.text import DAYS_A_YEAR, counted, figure, listed, money, money_column, shortened
from vmcol.outcomes import FleetPlan, MachinePlan

_NAME_WIDTH = 30  # of a machine's name in a sentence about several


class Headline(NamedTuple):
    text: str
    bad: bool = False


def headlines(fleet: Sequence[MachinePlan]) -> list[Headline]:
    """Any loss comes first, and then what to do and what that gains."""
    losses = [Headline(text, bad=True) for text in (_loss(fleet), _never_visited(fleet)) if text]
    return [*losses, _advice(fleet)]


def particulars(fleet: Sequence[MachinePlan]) -> list[str]:
    """How few changes bring most of the gain, what to expect, and how sure the plans are."""
    sentences = [
        _doubtful(fleet),
        few_bring_most(FleetPlan(fleet).steps()["gain"]),
        _expectation(fleet[0]) if len(fleet) == 1 else _fleet_expectation(fleet),
        _without_layout(fleet),
        _sureness(fleet),
    ]
    return [sentence for sentence in sentences if sentence]


def two_gains(fleet: Sequence[MachinePlan]) -> list[str]:
    """What the cautious gain assumes, where it differs from the model's."""
    terms = {
        outcome.cautious_terms
        for outcome, plan in planned(fleet)
        if outcome.cautious_terms and plan.changes and outcome.cautious_terms != _terms_of(plan.problem)
    }
    if not terms:
        return []
    policies, shares = {policy for policy, _ in terms}, {share for _, share in terms}
    visits = str(policies.pop()) if len(policies) == 1 else "at the best fixed interval, or as the setup says"
    share = f"{shares.pop():.0%}" if len(shares) == 1 else "some"
    return [
        f"The cautious gain assumes visits {visits}, and that {share} of a missing product's customers pick another. "
        "Each change's gain is the model's estimate."
    ]


def _terms_of(problem: Problem) -> tuple[Policy, float]:
    return problem.policy, problem.substitution


def _yearly(per_day: float) -> str:
    return money(per_day * DAYS_A_YEAR)


def _names(outcomes: Sequence[MachinePlan]) -> str:
    return listed([shortened(outcome.name, _NAME_WIDTH) for outcome in outcomes])


def _loss(fleet: Sequence[MachinePlan]) -> str | None:
    machines = [outcome for outcome, _ in planned(fleet)]
    losing = sorted((outcome for outcome in machines if expected_profit(outcome) < 0), key=expected_profit)
    if not losing:
        return None
    loss = _yearly(-sum(map(expected_profit, losing)))
    if len(fleet) == 1:
        return f"This plan loses money: about {loss} a year, after the cost of visits."
    if len(losing) == 1:
        return f"{_names(losing)} loses money even with its plan: about {loss} a year, after the cost of visits."
    return (
        f"{len(losing):,} of the {len(machines):,} machines lose money even with their plans: "
        f"about {loss} a year together, after the cost of visits ({_names(losing)})."
    )


def _never_visited(fleet: Sequence[MachinePlan]) -> str | None:
    idle = [outcome for outcome, plan in planned(fleet) if plan.interval == math.inf]
    if not idle:
        return None
    where = "this machine" if len(fleet) == 1 else _names(idle)
    return f"No visit interval makes money in {where}: every visit loses money, since it costs more than a load earns."


def _advice(fleet: Sequence[MachinePlan]) -> Headline:
    machines = planned(fleet)
    known = [(outcome, plan) for outcome, plan in machines if plan.gain is not None]
    if not known:
        if len(machines) > 1:
            return Headline(f"Load {counted(len(machines), 'machine')} as planned.")
        plan = machines[0][1]
        products = counted(int((plan.stock > 0).sum()), "product")
        return Headline(f"Load {products} in {counted(plan.problem.machine.columns, 'column')}.")
    changes = sum(len(plan.changes) for _, plan in known)
    if not changes:
        return Headline("Change nothing: keep the current layout.")
    columns = f"{changes:,} of {counted(sum(plan.problem.machine.columns for _, plan in known), 'column')}"
    if len(fleet) > 1:
        columns += f" in {counted(sum(bool(plan.changes) for _, plan in known), 'machine')}"
    cautious = sum(leading_gain(outcome) or 0 for outcome, _ in known)
    model = sum(plan.gain or 0 for _, plan in known)
    losing = sum(expected_profit(outcome) for outcome, _ in machines) < 0
    return _worth(columns, cautious, model, losing=losing)


def _worth(columns: str, cautious: float, model: float, *, losing: bool) -> Headline:
    low, high = money_column([abs(cautious) * DAYS_A_YEAR, abs(model) * DAYS_A_YEAR])
    if cautious < 0 and model <= 0:
        return Headline(f"Changing {columns} costs about {low} a year.", bad=True)
    if cautious < 0:
        return Headline(
            f"Changing {columns} may not pay: the cautious estimate is a loss of {low} a year, "
            f"and the model's a gain of {high}.",
            bad=True,
        )
    if losing:  # where the model's figure is mostly visits saved, which nobody would have made
        return Headline(f"Changing {columns} only cuts the loss, by about {low} a year.")
    advice = f"Change {columns} to gain about {low} a year"
    if math.isclose(cautious, model):  # as where there is no cautious gain
        return Headline(f"{advice}, by the model's estimate.")
    if model > cautious:
        return Headline(f"{advice} (cautious), and at most {high}.")
    return Headline(f"{advice} (cautious), though the model's estimate is {_yearly(model)}.")


def _doubtful(fleet: Sequence[MachinePlan]) -> str | None:
    doubtful = [outcome for outcome in fleet if (leading_gain(outcome) or 0) < 0]
    if not doubtful or len(fleet) == 1:
        return None
    return f"The changes may not pay in {_names(doubtful)}."


def _profit(per_day: float) -> str:
    kind = "loss" if per_day < 0 else "profit"
    return f"a {kind} of {money(abs(per_day))} a day, or {_yearly(abs(per_day))} a year"


def _expectation(outcome: MachinePlan) -> str | None:
    plan, outlook = outcome.plan, outcome.outlook
    interval = expected_interval(outcome)
    if plan is None or interval == math.inf:
        return None
    average = "" if isinstance(plan.problem.policy, Periodic) else " on average"
    figures = f"{_profit(expected_profit(outcome))}, with a visit every {figure(interval, 2)} days{average}"
    if outlook is None:
        return f"The model expects {figures}."
    low, high = money_column([outlook.low, outlook.high])
    if lost_share(outcome):
        figures += f", and {outlook.lost_share:.1%} of sales lost to sell-outs"
    return f"Expect {figures}. There is an 80% chance that the next four weeks' profit is from {low} to {high}."


def _fleet_expectation(fleet: Sequence[MachinePlan]) -> str:
    machines = [outcome for outcome, _ in planned(fleet)]
    visits = sum(DAYS_A_YEAR / expected_interval(outcome) for outcome in machines)
    lead = "Expect" if all(outcome.outlook for outcome in machines) else "The model expects"
    return f"{lead} {_profit(sum(map(expected_profit, machines)))}, with {counted(round(visits), 'visit')} a year."


def _without_layout(fleet: Sequence[MachinePlan]) -> str | None:
    unknown = [outcome for outcome, plan in planned(fleet) if plan.gain is None]
    if not unknown:
        return None
    whose = "" if len(unknown) == len(fleet) else f" for {_names(unknown)}"
    return f"Today's layout is not known{whose}, so there is no gain to show; --current gives one."


def _sureness(fleet: Sequence[MachinePlan]) -> str | None:
    plans = [plan for _, plan in planned(fleet)]
    proved = sum(plan.optimal for plan in plans)
    if proved == len(plans):
        which = "This plan is" if len(plans) == 1 else "Every plan is"
        return f"{which} proved optimal: under the assumptions, no other layout earns more."
    if len(plans) > 1:
        return f"{proved:,} of the {len(plans):,} plans are proved optimal." if proved else None
    plan = plans[0]
    if plan.stop_reason == "evaluated":
        broken = broken_limits(plan.problem, plan.allocation)
        if broken:
            return f"Outside the limits: {listed(broken)}."
    if plan.upper_bound is not None:
        shortfall = _yearly(max(plan.upper_bound - plan.profit_rate, 0))
        return f"Under the assumptions, no other layout earns more than {shortfall} a year above this one."
    return None if plan.stop_reason == "evaluated" else "This is the best plan found; a better one may exist."
