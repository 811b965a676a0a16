"""A plan in words and tables, for the terminal and for notebooks. The wording takes the time unit to be a day."""

import math
from collections.abc import Iterable
from html import escape
from typing import TypeVar

from vmcol.model.limits import broken_limits
from vmcol.model.policy import Periodic
from vmcol.model.problem import capacity_of
from vmcol.model.scored import Scored
from vmcol.model.text import aligned, counted, figure, printable

_Plan = TypeVar("_Plan", bound=Scored)
_STOPS = {
    "iterations": "the search made all its iterations",
    "converged": "more search was unlikely to find a better one",
    "budget": "the work budget ran out",
    "time_limit": "the time limit passed",
    "callback": "the callback stopped the search",
}
_WORDS = ("product", "column", "now", "change to")


def product_table(plan: Scored) -> dict[str, list[str]]:
    """The stocked products, widest first. Lost sales and column groups show where there are any."""
    rows = sorted(plan.stock.nonzero()[0], key=lambda i: (-plan.allocation[i].sum(), -plan.demand[i]))
    table = {
        "product": [plan.problem.products.name[i] for i in rows],
        "columns": [str(x) for x in plan.columns[rows]],
    }
    if len(groups := plan.problem.machine.groups) > 1:
        table |= {
            f"in {group.name}": [str(x or "") for x in plan.allocation[rows, g]] for g, group in enumerate(groups)
        }
    table["stock"] = [f"{q:,}" for q in plan.stock[rows]]
    table["days of cover"] = ["no sales" if days == math.inf else figure(days, 3) for days in plan.cover[rows]]
    if plan.lost_sales.any():
        table["sales a day"] = [figure(rate, 3) for rate in plan.sales[rows]]
        table["fill rate"] = [f"{share:.1%}" for share in plan.fill_rate[rows]]
        table["sold out"] = [f"{chance:.0%}" for chance in plan.sellout_chance[rows]]
    return table


def change_table(plan: Scored) -> dict[str, list[str]]:
    """The columns to change."""
    changes = plan.changes
    return {
        "column": [change.column for change in changes],
        "now": [change.before or "(empty)" for change in changes],
        "change to": [change.after or "(empty)" for change in changes],
    }


def ranked(plans: Iterable[_Plan]) -> list[_Plan]:
    """The largest gain first, and then the largest profit."""
    return sorted(plans, key=lambda plan: (-(plan.gain or 0), -plan.profit_rate))


def fleet_table(plans: Iterable[Scored]) -> dict[str, list[str]]:
    """A row for each machine, ranked."""
    rows = ranked(plans)
    return {
        "machine": [plan.problem.name or "" for plan in rows],
        "estimated gain a day": ["" if plan.gain is None else f"{plan.gain:,.2f}" for plan in rows],
        "changes": ["" if plan.gain is None else str(len(plan.changes)) for plan in rows],
        "profit a day": [f"{plan.profit_rate:,.2f}" for plan in rows],
        "days between visits": ["never" if plan.interval == math.inf else f"{plan.interval:,.1f}" for plan in rows],
        "proved": ["yes" if plan.optimal else "no" for plan in rows],
    }


def sentences(plan: Scored) -> list[str]:
    """Profit, interval, the gain over today, and how sure the answer is."""
    lines = _earnings(plan)
    if plan.gain is not None and plan.current_profit_rate is not None:
        lines.append(
            f"Gain over the current layout, by the model's estimate: {figure(plan.gain, 4)} a day, from "
            f"{figure(plan.current_profit_rate)}, by changing {counted(len(plan.changes), 'column')}."
        )
    products = plan.problem.products
    if homeless := [
        name for name, units in zip(products.name, capacity_of(plan.problem), strict=True) if not units.any()
    ]:
        lines.append(f"No column takes the size of {', '.join(homeless[:5])}{', …' * (len(homeless) > 5)}.")
    if plan.optimal:
        lines.append("This plan is proved optimal.")
    elif plan.stop_reason == "evaluated":
        if broken := broken_limits(plan.problem, plan.allocation):
            lines.append(f"Outside the limits: {'; '.join(broken)}.")
    else:
        unbounded = plan.stop_reason in ("budget", "converged") and plan.upper_bound is None
        why = "vmcol has none for this policy or substitution at this size" if unbounded else _STOPS[plan.stop_reason]
        lines.append(f"This is the best plan found, without a proof: {why}.")
        if plan.upper_bound is not None:
            lines.append(f"No plan earns more than {figure(plan.upper_bound)} a day (gap {plan.gap:.2%}).")
    return lines


def _earnings(plan: Scored) -> list[str]:
    problem = plan.problem
    if plan.interval == math.inf:
        if not isinstance(problem.policy, Periodic):
            return ["Nothing in this machine sells, so it earns nothing and is never visited."]
        load = float(problem.products.margin @ (plan.stock * (plan.demand > 0)))
        return [
            f"No visit interval makes money: a full load earns {figure(load)} and a visit costs "
            f"{figure(problem.visit_cost)}. Never visiting earns 0."
        ]
    lost = f" Sell-outs lose {figure(plan.lost_margin_rate, 3)} a day in margin." if plan.lost_sales.any() else ""
    average = "" if isinstance(problem.policy, Periodic) else " on average"
    lines = [
        f"Profit {figure(plan.profit_rate)} a day: {figure(plan.gross_profit_rate)} gross, "
        f"less {figure(plan.visit_cost_rate)} for visits.",
        f"A visit every {figure(plan.interval)} days{average}.{lost}",
    ]
    if plan.profit_rate < 0:
        lines.append("Even the best plan loses money." if plan.optimal else "This plan loses money.")
    return lines


def _tables(plan: Scored) -> list[dict[str, list[str]]]:
    return [product_table(plan), change_table(plan)] if plan.changes else [product_table(plan)]


def as_text(plan: Scored) -> str:
    """The name, the tables and the sentences."""
    title = [printable(plan.problem.name)] if plan.problem.name else []
    tables = [aligned(table, _WORDS) for table in _tables(plan)]
    return "\n\n".join([*title, *tables, "\n".join(map(printable, sentences(plan)))])


def as_html(plan: Scored) -> str:
    """The same for Jupyter. The classes stop MathJax from reading a name such as $x$ as a formula."""
    parts = [f"<p><strong>{escape(plan.problem.name)}</strong></p>"] if plan.problem.name else []
    for table in _tables(plan):
        sides = ["left" if header in _WORDS else "right" for header in table]
        parts.append("<table>")
        for tag, row in [("th", tuple(table)), *(("td", row) for row in zip(*table.values(), strict=True))]:
            cells = zip(sides, map(escape, row), strict=True)
            parts += ["<tr>", *(f'<{tag} style="text-align:{side}">{cell}</{tag}>' for side, cell in cells), "</tr>"]
        parts.append("</table>")
    parts.append(f"<p>{'<br>'.join(map(escape, sentences(plan)))}</p>")
    return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'
