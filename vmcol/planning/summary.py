"""A fleet's plans in words. One machine is a fleet of one."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from vmcol.model.fleet_notes import FleetNote, gathered
from vmcol.model.limits import broken_limits
from vmcol.model.plan import Plan
from vmcol.model.policy import Periodic, Policy
from vmcol.model.problem import Problem
from vmcol.model.summary import few_bring_most
from vmcol.model.text import DAYS_A_YEAR, NAME_WIDTH, counted, figure, listed, money, money_column, shortened, yearly
from vmcol.planning.outcome import cautious_terms_of, expected_interval, expected_profit, planned, stated_gain
from vmcol.planning.results import FleetPlan, MachinePlan

_FEW_LOST = 0.0005  # a share of sales that rounds to 0.0%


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
    cautious = sum(stated_gain(outcome) or 0 for outcome, _ in known)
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
    doubtful = [outcome for outcome in fleet if (stated_gain(outcome) or 0) < 0]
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


def names_in_words(outcomes: Sequence[MachinePlan]) -> str:
    """The first few machines' names, for a sentence."""
    return listed([shortened(outcome.name, NAME_WIDTH) for outcome in outcomes])


def lost_share(outcome: MachinePlan) -> float | None:
    """The outlook's share of sales lost to sell-outs, where there are any to speak of."""
    if outcome.outlook is None or outcome.outlook.lost_share < _FEW_LOST:
        return None
    return outcome.outlook.lost_share


def fleet_notes(fleet: Sequence[MachinePlan]) -> list[FleetNote]:
    """The machines' notes and what their problems assume, each once."""
    return gathered((outcome.name, notes_of(outcome)) for outcome in fleet)


def notes_of(outcome: MachinePlan) -> list[str]:
    """A machine's notes, and what its problem assumes."""
    return [*outcome.notes, *(assumptions(outcome.plan.problem) if outcome.plan else [])]


def assumptions(problem: Problem) -> list[str]:
    """The visits, the customers and the limits, as the model has them."""
    if problem.substitution:
        missing = f"{problem.substitution:.0%} of those whose product is not offered pick another in its category"
    else:
        missing = "so is one whose product is not offered"
    return [
        f"A visit costs {problem.visit_cost:,.12g}, comes {problem.policy}, and refills every column.",
        f"In the model, a customer who meets a sell-out is lost, and {missing}.",
        *_limits(problem),
    ]


def _limits(problem: Problem) -> list[str]:
    products, limits = problem.products, []
    if problem.min_products is not None:
        limits.append(f"at least {counted(problem.min_products, 'product')}")
    if problem.max_products is not None:
        limits.append(f"at most {counted(problem.max_products, 'product')}")
    if problem.max_changes is not None:
        limits.append(f"at most {counted(problem.max_changes, 'change')}")
    by_product = {
        "that must be stocked": products.min_columns > 0,
        "with a limit on columns": products.max_columns < math.inf,
        "with a shelf life, which caps the load": products.shelf_life < math.inf,
    }
    limits += [f"{counted(int(has.sum()), 'product')} {what}" for what, has in by_product.items() if has.any()]
    return [f"Limits: {'; '.join(limits)}."] if limits else []
