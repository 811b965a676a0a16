"""What follows the headlines: what to expect of a fleet's plans, and how far to trust them."""

import math
from collections.abc import Sequence

from vmcol.model.limits import broken_limits
from vmcol.model.policy import Periodic, Policy
from vmcol.model.problem import Problem
from vmcol.model.summary import few_bring_most
from vmcol.model.text import DAYS_A_YEAR, counted, figure, listed, money, money_column, yearly
from vmcol.planning.fleet import expected_interval, expected_profit, leading_gain, lost_share, names_in_words, planned
from vmcol.planning.headlines import headlines
from vmcol.planning.results import FleetPlan, MachinePlan, cautious_terms_of


def in_brief(fleet: Sequence[MachinePlan], *, explain: bool = True) -> list[str]:
    """The headlines and the particulars, and unless it has been said already, what the two gains mean."""
    sentences = [*(headline.text for headline in headlines(fleet)), *particulars(fleet)]
    return sentences + two_gains(fleet) if explain else sentences


def particulars(fleet: Sequence[MachinePlan]) -> list[str]:
    """How few changes bring most of the gain, what to expect, and how sure the plans are."""
    sentences = [
        _doubtful(fleet),
        _remedy(fleet),
        few_bring_most(FleetPlan(fleet).steps()["gain"]),
        _expectation(fleet[0]) if len(fleet) == 1 else _fleet_expectation(fleet),
        _without_layout(fleet),
        _sureness(fleet),
    ]
    return [sentence for sentence in sentences if sentence]


def two_gains(fleet: Sequence[MachinePlan]) -> list[str]:
    """What the cautious gain assumes, where it differs from the model's."""
    terms = {
        own
        for outcome, plan in planned(fleet)
        if (own := cautious_terms_of(outcome)) and plan.changes and own != _terms_of(plan.problem)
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


def _doubtful(fleet: Sequence[MachinePlan]) -> str | None:
    doubtful = [outcome for outcome in fleet if (leading_gain(outcome) or 0) < 0]
    if len(doubtful) in (0, len(fleet)):  # of all, the headline has said it
        return None
    return f"The changes may not pay in {names_in_words(doubtful)}."


def _remedy(fleet: Sequence[MachinePlan]) -> str | None:
    for outcome, plan in planned(fleet):
        if expected_profit(outcome) < 0 and not isinstance(plan.problem.policy, Periodic):
            return "A visit at each sell-out can cost more than it brings in; --interval best plans for a schedule."
    return None


def _profit(per_day: float) -> str:
    kind = "loss" if per_day < 0 else "profit"
    return f"a {kind} of {money(abs(per_day))} a day, or {yearly(abs(per_day))} a year"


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
    whose = "" if len(unknown) == len(fleet) else f" for {names_in_words(unknown)}"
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
        shortfall = yearly(max(plan.upper_bound - plan.profit_rate, 0))
        return f"Under the assumptions, no other layout earns more than {shortfall} a year above this one."
    return None if plan.stop_reason == "evaluated" else "This is the best plan found; a better one may exist."
