"""One plan in words and tables. A fleet's advice is made of the same sentences. The time unit is taken to be a day."""

import math
from collections.abc import Sequence
from itertools import accumulate
from typing import NamedTuple

from vmcol.model.display import Block, Paragraph, TextTable
from vmcol.model.limits import broken_limits
from vmcol.model.policy import Periodic
from vmcol.model.problem import Problem, capacity_of
from vmcol.model.scored import Scored, Step
from vmcol.model.text import (
    DAYS_A_YEAR,
    EMPTY,
    counted,
    figure,
    forecast_decimals,
    listed,
    money,
    money_column,
    yearly,
    yearly_column,
)

STEPS_TITLE = "The changes, best first. You can stop after any of them."

_STOPS = {
    "iterations": "the search made all its iterations",
    "converged": "more search was unlikely to find a better one",
    "budget": "the work budget ran out",
    "time_limit": "the time limit passed",
    "callback": "the callback stopped the search",
}
_MOST_OF_THE_GAIN = 0.8
_MOST_GROUPS = 3  # for which a table of products has room to show each group's columns


class Headline(NamedTuple):
    """A sentence that leads the advice, and whether it is bad news."""

    text: str
    bad: bool = False


def blocks(plan: Scored) -> list[Block]:
    """The name, any loss, the tables and the other sentences."""
    name = [plan.problem.name] if plan.problem.name else []
    return [
        Paragraph([*name, *loss(plan, plan.profit_rate)], strong=True),
        product_table(plan),
        step_table(plan.steps, [step.gain for step in plan.steps]),
        Paragraph(_findings(plan)),
    ]


def sentences(plan: Scored) -> list[str]:
    """Any loss, the profit and the interval, the gain over today, and how sure the answer is."""
    return [*loss(plan, plan.profit_rate), *_findings(plan)]


def _findings(plan: Scored) -> list[str]:
    return [*earnings(plan), *_gain(plan), *_without_a_column(plan), *sureness(plan)]


def product_table(plan: Scored) -> TextTable:
    """The stocked products, widest first. Lost sales and column groups show where there are any."""
    rows = sorted(plan.stock.nonzero()[0], key=lambda i: (-plan.allocation[i].sum(), -plan.demand[i]))
    table = {
        "product": [plan.problem.products.name[i] for i in rows],
        "columns": [str(x) for x in plan.columns[rows]],
    }
    groups = plan.problem.machine.groups
    by_group = {}
    if 1 < len(groups) <= _MOST_GROUPS:
        for g, group in enumerate(groups):
            by_group[f"in {group.name}"] = [str(x) if x else "" for x in plan.allocation[rows, g]]
    table |= by_group
    table["stock"] = [f"{q:,}" for q in plan.stock[rows]]
    table["days of cover"] = ["no sales" if days == math.inf else figure(days, 3) for days in plan.cover[rows]]
    if plan.lost_sales.any():
        table["sales a day"] = [figure(rate, 3) for rate in plan.sales[rows]]
        table["fill rate"] = [f"{share:.1%}" for share in plan.fill_rate[rows]]
        table["sold out"] = [f"{chance:.0%}" for chance in plan.sellout_chance[rows]]
    return TextTable(table, words=["product"], dispensable=["sold out", *by_group])


def step_table(steps: Sequence[Step], gains: Sequence[float], **more: Sequence[str]) -> TextTable:
    """The changes with their gains a day, and any more columns between them."""
    table = {
        "column": [step.column for step in steps],
        "take out": [step.before or EMPTY for step in steps],
        "put in": [step.after or EMPTY for step in steps],
        **more,
        "gain\na year": yearly_column(gains),
    }
    return TextTable(table, words=["column", "take out", "put in"], title=STEPS_TITLE)


def loss(plan: Scored, profit_rate: float) -> list[str]:
    """That the plan makes no money, if so. `profit_rate` is what is expected of it."""
    problem = plan.problem
    if profit_rate < 0:
        is_best = plan.optimal and plan.profit_rate < 0 and not charge_for_a_change(problem)
        which = "Even the best plan" if is_best else "This plan"
        return [f"{which} loses money. The loss is about {yearly(-profit_rate)} a year, after the cost of visits."]
    if plan.interval < math.inf:
        return []
    if not isinstance(problem.policy, Periodic):
        return ["Nothing in this machine sells, so it earns nothing and is never visited."]
    load = float(problem.products.margin @ (plan.stock * (plan.demand > 0)))
    return [
        f"No visit interval makes money: a full load earns {money(load)} and a visit costs "
        f"{money(problem.visit_cost)}. Never visiting earns 0."
    ]


def earnings(plan: Scored) -> list[str]:
    """The model's profit and interval."""
    if plan.interval == math.inf:
        return []
    profit, gross, visits = money_column([plan.profit_rate, plan.gross_profit_rate, plan.visit_cost_rate])
    average = "" if isinstance(plan.problem.policy, Periodic) else " on average"
    lost = f" Sell-outs lose {money(plan.lost_margin_rate)} a day in margin." if plan.lost_sales.any() else ""
    return [
        f"Profit {profit} a day: {gross} gross, less {visits} for visits.",
        f"A visit every {figure(plan.interval, 3)} days{average}.{lost}",
    ]


def _gain(plan: Scored) -> list[str]:
    if plan.gain is None or plan.current_profit_rate is None:
        return []
    changes, columns = len(plan.changes), plan.problem.machine.columns
    headline = advice(changes, columns, plan.gain, cautious=False, at_a_loss=plan.profit_rate <= 0)
    today = [f"The current layout earns {money(plan.current_profit_rate)} a day."] if changes else []
    return [*today, headline.text, *few_bring_most([step.gain for step in plan.steps])]


def advice(
    changes: int, columns: int, gain: float, *, cautious: bool, at_a_loss: bool, machines: int | None = None
) -> Headline:
    """What to change, and the one figure for what that gains a day. In a fleet, `machines` counts those that change."""
    if not changes:
        return Headline("No change is worth making." if at_a_loss else "Change nothing: keep the current layout.")
    what = f"{changes:,} of {counted(columns, 'column')}"
    if machines is not None:
        what += f" in {counted(machines, 'machine')}"
    amount = f"about {yearly(abs(gain))} a year"
    if gain < 0 and cautious:
        return Headline(f"Changing {what} may not pay: the cautious estimate is a loss of {amount}.", bad=True)
    if gain < 0:
        return Headline(f"Changing {what} costs {amount}.", bad=True)
    if at_a_loss:
        return Headline(f"Changing {what} only cuts the loss, by {amount}.")
    measure = " (cautious)" if cautious else ", by the model's estimate"
    return Headline(f"Change {what} to gain {amount}{measure}.")


def few_bring_most(gains: Sequence[float]) -> list[str]:
    """How few of these steps, in order, bring half of their gain and most of it, unless it takes them all."""
    so_far = list(accumulate(gains))
    if not so_far or so_far[-1] <= 0:
        return []
    half, most = (_steps_needed(so_far, share) for share in (0.5, _MOST_OF_THE_GAIN))
    if half == len(gains):
        return []
    first = "The best change brings" if half == 1 else f"The best {half:,} changes bring"
    if half == most:
        return [f"{first} {_MOST_OF_THE_GAIN:.0%} of that, or more."]
    if most == len(gains):
        return [f"{first} half of that."]
    return [f"{first} half of that, and the best {most:,} bring {_MOST_OF_THE_GAIN:.0%}."]


def _steps_needed(so_far: Sequence[float], share: float) -> int:
    return next(count for count, gain in enumerate(so_far, start=1) if gain >= share * so_far[-1])


def _without_a_column(plan: Scored) -> list[str]:
    capacities = zip(plan.problem.products.name, capacity_of(plan.problem).tolist(), strict=True)
    names = [name for name, units in capacities if not any(units)]
    return [f"No column takes the size of {listed(names, most=5)}."] if names else []


def charge_for_a_change(problem: Problem) -> float:
    """The `min_gain` that applies: none where there is no layout to change."""
    return 0.0 if problem.current is None else problem.min_gain or 0.0


def proved(subject: str, charges: set[float]) -> str:
    """That plans are optimal, and in which sense. `charges` has what a change costs a day in each of them."""
    if not any(charges):
        return f"{subject} proved optimal."
    cost = f"{yearly(max(charges))} a year" if len(charges) == 1 else "a cost"
    return f"{subject} proved optimal, counting {cost} for each change."


def sureness(plan: Scored) -> list[str]:
    """Whether the plan is proved, and if not, why not and how far short it can be."""
    charge = charge_for_a_change(plan.problem)
    if plan.optimal:
        return [proved("This plan is", {charge})]
    lines = []
    if plan.stop_reason != "evaluated":
        lines.append(f"This is the best plan found, without a proof: {_why_unproved(plan)}.")
    elif broken := broken_limits(plan.problem, plan.allocation):
        lines.append(f"Outside the limits: {listed(broken)}.")
    if plan.upper_bound is not None:
        rivals = "No plan with as few changes" if charge else "No plan"
        shortfall = _rounded_up(DAYS_A_YEAR * max(plan.upper_bound - plan.profit_rate, 0))
        lines.append(f"{rivals} earns more than {shortfall} a year above this one (gap {plan.gap:.2%}).")
    return lines


def _why_unproved(plan: Scored) -> str:
    if plan.stop_reason in ("budget", "converged") and plan.upper_bound is None:
        return "vmcol has none for this policy or substitution at this size"
    return _STOPS[plan.stop_reason]


def _rounded_up(bound: float) -> str:
    """A bound that was rounded down would not be one."""
    decimals = forecast_decimals([bound])
    return money(math.ceil(bound * 10**decimals) / 10**decimals, decimals)
