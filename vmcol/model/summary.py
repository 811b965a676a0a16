"""A plan in words and tables, for the terminal and for notebooks. The wording takes the time unit to be a day."""

import math
from collections.abc import Sequence
from html import escape
from itertools import accumulate

from vmcol.model.limits import broken_limits
from vmcol.model.policy import Periodic
from vmcol.model.problem import capacity_of
from vmcol.model.scored import Scored
from vmcol.model.text import (
    DAYS_A_YEAR,
    EMPTY,
    aligned,
    counted,
    figure,
    listed,
    money,
    money_column,
    money_decimals,
    printable,
)

_STOPS = {
    "iterations": "the search made all its iterations",
    "converged": "more search was unlikely to find a better one",
    "budget": "the work budget ran out",
    "time_limit": "the time limit passed",
    "callback": "the callback stopped the search",
}
_WORDS = ("product", "column", "now", "change to")
_MOST = 0.8  # of the gain


def product_table(plan: Scored) -> dict[str, list[str]]:
    """The stocked products, widest first. Lost sales and column groups show where there are any."""
    rows = sorted(plan.stock.nonzero()[0], key=lambda i: (-plan.allocation[i].sum(), -plan.demand[i]))
    table = {
        "product": [plan.problem.products.name[i] for i in rows],
        "columns": [str(x) for x in plan.columns[rows]],
    }
    groups = plan.problem.machine.groups
    if len(groups) > 1:
        for g, group in enumerate(groups):
            table[f"in {group.name}"] = [str(x) if x else "" for x in plan.allocation[rows, g]]
    table["stock"] = [f"{q:,}" for q in plan.stock[rows]]
    table["days of cover"] = ["no sales" if days == math.inf else figure(days, 3) for days in plan.cover[rows]]
    if plan.lost_sales.any():
        table["sales a day"] = [figure(rate, 3) for rate in plan.sales[rows]]
        table["fill rate"] = [f"{share:.1%}" for share in plan.fill_rate[rows]]
        table["sold out"] = [f"{chance:.0%}" for chance in plan.sellout_chance[rows]]
    return table


def change_table(plan: Scored) -> dict[str, list[str]]:
    """The columns to change, best first."""
    return {
        "column": [step.column for step in plan.steps],
        "now": [step.before or EMPTY for step in plan.steps],
        "change to": [step.after or EMPTY for step in plan.steps],
        "gain a year": money_column([step.gain * DAYS_A_YEAR for step in plan.steps]),
    }


def few_bring_most(gains: Sequence[float]) -> str | None:
    """How few of these steps, in order, bring half of their gain and most of it. None where it takes them all."""
    so_far = list(accumulate(gains))
    if not so_far or so_far[-1] <= 0:
        return None
    half, most = (_needed(so_far, share) for share in (0.5, _MOST))
    if half == len(gains):
        return None
    first = "The best change brings" if half == 1 else f"The best {half:,} changes bring"
    if half == most:
        return f"{first} {_MOST:.0%} of the model's gain, or more."
    if most == len(gains):
        return f"{first} half of the model's gain."
    return f"{first} half of the model's gain, and the best {most:,} bring {_MOST:.0%}."


def _needed(so_far: Sequence[float], share: float) -> int:
    return next(count for count, gain in enumerate(so_far, start=1) if gain >= share * so_far[-1])


def sentences(plan: Scored) -> list[str]:
    """Any loss, the profit and the interval, the gain over today, and how sure the answer is."""
    return [*_loss(plan), *_findings(plan)]


def _loss(plan: Scored) -> list[str]:
    problem = plan.problem
    if plan.profit_rate < 0:
        return ["Even the best plan loses money." if plan.optimal else "This plan loses money."]
    if plan.interval < math.inf:
        return []
    if not isinstance(problem.policy, Periodic):
        return ["Nothing in this machine sells, so it earns nothing and is never visited."]
    load = float(problem.products.margin @ (plan.stock * (plan.demand > 0)))
    return [
        f"No visit interval makes money: a full load earns {money(load)} and a visit costs "
        f"{money(problem.visit_cost)}. Never visiting earns 0."
    ]


def _findings(plan: Scored) -> list[str]:
    return [*_earnings(plan), *_gain(plan), *_homeless(plan), *_sureness(plan)]


def _earnings(plan: Scored) -> list[str]:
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
    gain, today = money_column([plan.gain, plan.current_profit_rate])
    lines = [
        f"Gain over the current layout, by the model's estimate: {gain} a day, from {today}, "
        f"by changing {counted(len(plan.changes), 'column')}."
    ]
    few = few_bring_most([step.gain for step in plan.steps])
    return [*lines, few] if few else lines


def _homeless(plan: Scored) -> list[str]:
    capacities = zip(plan.problem.products.name, capacity_of(plan.problem).tolist(), strict=True)
    names = [name for name, units in capacities if not any(units)]
    return [f"No column takes the size of {listed(names, most=5)}."] if names else []


def _sureness(plan: Scored) -> list[str]:
    charged = plan.problem.min_gain and plan.problem.current is not None
    counting = f", counting {money(plan.problem.min_gain)} a day for each change" if charged else ""
    if plan.optimal:
        return [f"This plan is proved optimal{counting}."]
    lines = []
    if plan.stop_reason == "evaluated":
        broken = broken_limits(plan.problem, plan.allocation)
        if broken:
            lines.append(f"Outside the limits: {'; '.join(broken)}.")
    else:
        unbounded = plan.stop_reason in ("budget", "converged") and plan.upper_bound is None
        why = "vmcol has none for this policy or substitution at this size" if unbounded else _STOPS[plan.stop_reason]
        lines.append(f"This is the best plan found, without a proof: {why}.")
    if plan.upper_bound is not None:
        rivals = "No plan with as few changes" if charged else "No plan"
        lines.append(f"{rivals} earns more than {_rounded_up(plan.upper_bound)} a day (gap {plan.gap:.2%}).")
    return lines


def _rounded_up(bound: float) -> str:
    """A bound that was rounded down would not be one."""
    decimals = money_decimals([bound])
    return money(math.ceil(bound * 10**decimals) / 10**decimals, decimals)


def _tables(plan: Scored) -> list[dict[str, list[str]]]:
    return [product_table(plan), change_table(plan)] if plan.changes else [product_table(plan)]


def as_text(plan: Scored) -> str:
    """The name, any loss, the tables and the other sentences."""
    title = [plan.problem.name] if plan.problem.name else []
    lead = [printable(line) for line in (*title, *_loss(plan))]
    tables = [aligned(table, _WORDS) for table in _tables(plan)]
    return "\n\n".join([*lead, *tables, "\n".join(map(printable, _findings(plan)))])


def as_html(plan: Scored) -> str:
    """The same for Jupyter. The classes stop MathJax from reading a name such as $x$ as a formula."""
    title = [plan.problem.name] if plan.problem.name else []
    parts = [f"<p><strong>{escape(line)}</strong></p>" for line in (*title, *_loss(plan))]
    parts += map(_html_table, _tables(plan))
    parts.append(f"<p>{'<br>'.join(map(escape, _findings(plan)))}</p>")
    return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'


def _html_table(table: dict[str, list[str]]) -> str:
    sides = ["left" if header in _WORDS else "right" for header in table]

    def row(tag: str, cells: Sequence[str]) -> str:
        tagged = (
            f'<{tag} style="text-align:{side}">{escape(cell)}</{tag}>' for side, cell in zip(sides, cells, strict=True)
        )
        return f"<tr>{''.join(tagged)}</tr>"

    body = [row("td", cells) for cells in zip(*table.values(), strict=True)]
    return f"<table>{row('th', list(table))}{''.join(body)}</table>"
