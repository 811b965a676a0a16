"""What a plan will really do, with the variability that was measured in the log."""

import math
from dataclasses import dataclass

from vmcol.demand.estimate import Demand
from vmcol.model import checks
from vmcol.model.plan import Plan

HORIZON = 28  # days
_Z = 1.281552  # of an 80% range


@dataclass(frozen=True, kw_only=True)
class Outlook:
    """What `outlook` returns.

    Attributes
    ----------
    interval
        The mean days between visits.
    profit_rate
        The mean profit a day.
    lost_share
        The share of the stocked products' customers who meet a sell-out.
    low, high
        An 80% range for the next four weeks' profit in all.
    """

    interval: float
    profit_rate: float
    lost_share: float
    low: float
    high: float


def outlook(plan: Plan, demand: Demand) -> Outlook:
    """The interval, profit and lost sales to expect from a plan, with the variability measured in the log."""
    checks.instance("plan", plan, Plan)
    checks.instance("demand", demand, Demand)
    spread = _Z * math.sqrt(HORIZON * demand.bunching * (plan.problem.products.margin**2 @ plan.sales))
    return Outlook(
        interval=plan.interval,
        profit_rate=plan.profit_rate,
        lost_share=float(plan.lost_sales.sum() / (plan.demand.sum() or 1)),
        low=HORIZON * plan.profit_rate - spread,
        high=HORIZON * plan.profit_rate + spread,
    )
