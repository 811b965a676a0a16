"""What a plan will really do, with the variability that was measured in the log."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from vmcol._core.forecast.varied_cycle import VariedCycle
from vmcol.demand.appeal import Z_95, gamma_quantile
from vmcol.demand.estimate import Demand
from vmcol.demand.timeline import ratio
from vmcol.demand.variability import HORIZON, MOST_DRIFT
from vmcol.demand.weekdays import window_variance
from vmcol.model import checks
from vmcol.model.checks import Floats, Ints
from vmcol.model.display import Block, Displayed, Paragraph, TextTable
from vmcol.model.errors import InputError, suggestion
from vmcol.model.plan import Plan
from vmcol.model.policy import OnSellout, Periodic
from vmcol.model.text import figure, forecast_column, money, profit_in_words, rounded, spelling

FEW_LOST = 0.0005  # a share of sales that rounds to 0.0%, and so is not spoken of

_Z_80 = 1.281552
_LEAST_VARIANCE, _MOST_VARIANCE = 1e-9, 1.0  # relative, of four weeks' customers; between them 1 is inside its range


@dataclass(frozen=True, kw_only=True)
class Outlook(Displayed):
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

    def _blocks(self) -> list[Block]:
        low, high = forecast_column([self.low, self.high])
        table = {
            "profit\na day": [money(self.profit_rate)],
            "profit, next\n4 weeks": [f"{low} to {high}"],
            "days between\nvisits": ["never" if self.interval == math.inf else rounded(self.interval)],
            "sales\nlost": [f"{self.lost_share:.1%}"],
        }
        return [Paragraph(outlook_in_words(self)), TextTable(table)]


def outlook_in_words(outlook: Outlook) -> list[str]:
    """What to expect, and the range of the next four weeks."""
    if outlook.interval == math.inf:
        return ["The machine is never visited, so in the long run it earns nothing."]
    expected = f"{profit_in_words(outlook.profit_rate)}, with a visit about every {figure(outlook.interval, 2)} days"
    low, high = forecast_column([outlook.low, outlook.high])
    chance = f"The next four weeks' profit has an 80% chance of being from {low} to {high}."
    lost = (
        [f"Sell-outs between visits lose {outlook.lost_share:.1%} of sales."] if outlook.lost_share >= FEW_LOST else []
    )
    return [f"Expect {expected}.", chance, *lost]


class _LongRun(NamedTuple):
    """The long run at one rate of traffic."""

    visits: float  # a day
    sales: Floats  # a day, of each product
    profit_rate: float
    lost: float  # customers a day
    unevenness: float  # the relative variance of a cycle's length

    def faster(self, factor: float) -> "_LongRun":
        """The same cycles on a faster clock."""
        return _LongRun(
            visits=factor * self.visits,
            sales=factor * self.sales,
            profit_rate=factor * self.profit_rate,
            lost=factor * self.lost,
            unevenness=self.unevenness,
        )


def outlook(plan: Plan, demand: Demand) -> Outlook:
    """The interval, profit and lost sales to expect from a plan, with the variability measured in the log.

    A plan's own figures assume Poisson demand at known rates. Real purchases come in bunches, and rates drift and are
    only estimated, so sell-outs come sooner. The rates are the plan's, and `demand` says how far to trust them.

    Parameters
    ----------
    plan
        Under any policy. Its rates must be per day.
    demand
        The machine's estimate, which must have every product that the plan stocks. They are matched by name.

    Returns
    -------
    Outlook
        The mean interval, profit and lost share, and a range for the next four weeks' profit.

    Raises
    ------
    InputError
        If the plan stocks a product that `demand` does not have.

    Examples
    --------
    >>> from vmcol import Machine, Problem, Products, estimate_demand, solve
    >>> days = [f"2024-03-{day:02}" for day in range(1, 31)]
    >>> demand = estimate_demand({"date": days * 2, "item": ["Tea"] * 30 + ["Cola"] * 30, "qty": [2] * 30 + [3] * 30})
    >>> plan = solve(Problem(Products(demand.rate, margin=1, name=demand.name), Machine(5, 10), visit_cost=15))
    >>> round(plan.interval, 1), round(outlook(plan, demand).interval, 1)
    (8.8, 8.4)
    """
    checks.instance("plan", plan, Plan)
    checks.instance("demand", demand, Demand)
    [selling] = plan.demand.nonzero()
    names = plan.problem.products.name
    drift = _drift_of(demand, [names[i] for i in selling.tolist()])
    if not len(selling) or plan.interval in (0, math.inf):  # nothing sells, or no visit is planned
        return _as_planned(plan)
    machine = _Machine(plan, selling, demand, drift)

    variance = demand.traffic_drift + machine.relative_variance(HORIZON)
    variance = min(max(variance, _LEAST_VARIANCE), _MOST_VARIANCE)
    slow, busy = gamma_quantile(1 / variance, np.array([-_Z_80, _Z_80])).tolist()
    runs = machine.at([slow, 1.0, busy])
    weights = _weights(slow, busy, min(demand.traffic_drift, variance))
    visits, profit_rate, lost = (weights @ [(run.visits, run.profit_rate, run.lost) for run in runs]).tolist()

    # The number of customers sets the range, and the luck of what they choose widens it.
    profits = [HORIZON * run.profit_rate for run in runs]
    mean, luck = HORIZON * profit_rate, _Z_80 * math.sqrt(machine.variance_of_mix(runs[1]))
    return Outlook(
        interval=1 / visits,
        profit_rate=profit_rate,
        lost_share=lost / machine.total_rate,
        low=mean - math.hypot(mean - min(profits), luck),
        high=mean + math.hypot(max(profits) - mean, luck),
    )


class _Machine:
    """The products that a plan sells, under its policy."""

    def __init__(self, plan: Plan, selling: Ints, demand: Demand, drift: Floats) -> None:
        self.rate, self.margin = plan.demand[selling], plan.problem.products.margin[selling]
        self.total_rate = float(self.rate.sum())
        self.bunching, self.drift = demand.bunching, drift
        self.visit_cost = plan.problem.visit_cost
        policy = plan.problem.policy
        if isinstance(policy, Periodic):
            policy = OnSellout(lead_time=plan.interval, max_interval=plan.interval)
        self.longest = policy.max_interval or math.inf
        self.only_sales_count = not policy.lead_time and self.longest == math.inf
        # Weekdays matter only to the part of a cycle that the calendar sets.
        by_calendar = policy.lead_time if self.longest == math.inf else plan.interval
        weekdays = window_variance(demand.weekdays, by_calendar) / plan.interval**2
        self.cycle = VariedCycle(
            plan.stock[selling],
            drift=np.minimum(drift + weekdays, MOST_DRIFT),
            bunching=demand.bunching,
            sellouts=min(policy.sellouts, len(selling)),
            lead_time=policy.lead_time,
        )

    def at(self, traffics: list[float]) -> list[_LongRun]:
        """The long run with all the rates multiplied by each of these."""
        if not self.only_sales_count:
            return [self._long_run(traffic) for traffic in traffics]
        usual = self._long_run(1.0)  # more traffic only speeds up the clock
        return [usual.faster(traffic) for traffic in traffics]

    def relative_variance(self, days: float) -> float:
        """Of the number of customers in this time."""
        shares = self.rate / self.total_rate
        return self.bunching / (days * self.total_rate) + float(self.drift @ shares**2)

    def variance_of_mix(self, usual: _LongRun) -> float:
        """Of the horizon's profit, given the number of customers: from the margins they bring and the visits."""
        earned = self.margin * usual.sales / self.rate
        customers = HORIZON * self.rate
        variances = self.bunching * customers + self.drift * customers**2
        of_margins = variances @ (earned - variances @ earned / variances.sum()) ** 2
        in_cycle = self.relative_variance(1 / usual.visits)
        of_visits = max(usual.unevenness / in_cycle - 1, 0) * self.relative_variance(HORIZON)
        return float(of_margins + of_visits * (HORIZON * usual.visits * self.visit_cost) ** 2)

    def _long_run(self, traffic: float) -> _LongRun:
        rate = traffic * self.rate
        sold, wanted, difference = self.cycle.measure(rate, self.longest)
        visits = traffic * self.total_rate / float(wanted.sum())
        sales = rate * np.minimum(ratio(sold, wanted, otherwise=1.0), 1.0)
        return _LongRun(
            visits=visits,
            sales=sales,
            profit_rate=float(self.margin @ sales) - self.visit_cost * visits,
            lost=float((rate - sales).sum()),
            unevenness=math.pi / 4 * (difference * visits) ** 2,  # as for a normal variable
        )


def _drift_of(demand: Demand, names: list[str]) -> Floats:
    """The relative variance of each product's rate to come: the fleet's drift, and the error of its own estimate."""
    place = {name: i for i, name in enumerate(demand.name)}
    if not place.keys() >= set(names):
        spelt = {spelling(name): i for name, i in place.items()}
        place |= {name: spelt[spelling(name)] for name in names if name not in place and spelling(name) in spelt}
    if missing := [name for name in names if name not in place]:
        raise InputError(
            f"the plan stocks {missing[0]!r}, which the demand of {demand.machine!r} does not have; "
            f"name the products as the log does: {suggestion(missing[0], demand.name)}",
            code="unknown_product",
            product=missing[0],
        )
    error = ratio(demand.high - demand.low, 2 * Z_95 * demand.rate)[[place[name] for name in names]]
    return np.minimum(demand.drift + error**2, MOST_DRIFT)


def _weights(slow: float, busy: float, variance: float) -> Floats:
    """Chances for the traffics `slow`, 1 and `busy` that give it a mean of 1 and this variance."""
    below = variance / (busy - slow) / (1 - slow)
    above = variance / (busy - slow) / (busy - 1)
    return np.array([below, 1 - below - above, above])


def _as_planned(plan: Plan) -> Outlook:
    lost_share = float(plan.lost_sales.sum() / plan.demand.sum()) if plan.demand.any() else 0.0
    profit = HORIZON * plan.profit_rate
    return Outlook(interval=plan.interval, profit_rate=plan.profit_rate, lost_share=lost_share, low=profit, high=profit)
