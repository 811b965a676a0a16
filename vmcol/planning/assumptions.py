"""What a problem takes for granted."""

import math

from vmcol.model.problem import Problem
from vmcol.model.text import counted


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
