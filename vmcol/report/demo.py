"""The demonstration: the best plan for an illustrative machine, beside the usual one."""

from vmcol.model import summary
from vmcol.model.display import Paragraph, TextTable, as_lines
from vmcol.model.plan import Plan
from vmcol.model.text import figure, money_column

_PRODUCTS = 12  # that it shows


def comparison(usual: Plan, best: Plan) -> list[str]:
    """What each plan earns, and the best one's widest products. The usual one has a column for each top seller."""
    problem, plans = best.problem, (usual, best)
    setting = f"{problem.machine.columns} columns, {len(problem.products)} drinks to choose from"
    earnings = {
        "plan": ["one column for each top seller", "the best plan"],
        "products": [str((plan.stock > 0).sum()) for plan in plans],
        "days between\nvisits": [figure(plan.interval, 2) for plan in plans],
        "margin\na day": money_column([plan.gross_profit_rate for plan in plans]),
        "visits' cost\na day": money_column([plan.visit_cost_rate for plan in plans]),
        "profit\na day": money_column([plan.profit_rate for plan in plans]),
    }
    gain = best.profit_rate / usual.profit_rate - 1
    verdict = f"The best plan earns {gain:.0%} more. Its top sellers get several columns, so visits are fewer."
    return as_lines(
        [
            Paragraph([f"An illustrative machine: {setting}, and ¥{problem.visit_cost:,.0f} a visit."]),
            TextTable(earnings, words=["plan"]),
            Paragraph([verdict, *summary.sureness(best)]),
            summary.product_table(best).first_rows(_PRODUCTS, "product"),
            Paragraph(["`vmcol demo --copy FOLDER` gives a sales log to try `vmcol plan` on."]),
        ]
    )
