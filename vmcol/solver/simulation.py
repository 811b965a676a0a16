"""A check on the formulas: customers drawn one by one."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from vmcol._core.base.budget import Budget
from vmcol._core.play.simulator import Simulator
from vmcol.model import checks
from vmcol.model.allocation import AllocationLike
from vmcol.model.checks import Floats, Ints
from vmcol.model.display import Block, Displayed, Paragraph, TextTable
from vmcol.model.errors import InputError
from vmcol.model.plan import Plan
from vmcol.model.policy import OnSellout
from vmcol.model.problem import Problem
from vmcol.model.text import counted, figure, money
from vmcol.model.value import Value
from vmcol.model.visit_rule import Trigger, VisitRule, trigger_of
from vmcol.solver.arrays import data_of
from vmcol.solver.evaluation import evaluate

_MOST_EVENTS = 1e11
_TRACED_EVENTS = 20_000
_VISIT = -1  # in the core's trace, in place of the product sold


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Simulation(Value, Displayed):
    """What `simulate` returns. Arrays follow the order of the products, and rates are per unit time.

    Attributes
    ----------
    profit_rate
        Profit over time, in all the cycles between visits.
    standard_error
        Of the profit rate, from the spread of the cycles, which are independent. It is infinite after one cycle.
    interval
        The mean time between visits.
    cycles
        The number of visits.
    sales, fill_rate, sellout_chance
        As in `Plan`.
    trace
        With `trace=True`, a dict of the columns `time`, `product` and `stock`: a row whenever a stock changes,
        for the first 20,000 sales and visits.
    """

    profit_rate: float
    standard_error: float
    interval: float
    cycles: int
    sales: Floats
    fill_rate: Floats
    sellout_chance: Floats
    trace: dict[str, list[Any]] | None
    _names: tuple[str, ...] = ()  # of the products. A result from before 0.3.0 has none.

    def _blocks(self) -> list[Block]:
        error = f", with a standard error of {figure(self.standard_error, 2)}" if self.cycles > 1 else ""
        sentences = [
            f"Simulated profit {money(self.profit_rate)} a day{error}.",
            f"{counted(self.cycles, 'visit')}, one every {figure(self.interval, 3)} days on average.",
        ]
        stocked = np.flatnonzero(self.fill_rate)
        table = {
            "product": [self._names[i] if self._names else f"number {i + 1}" for i in stocked],
            "sales a day": [figure(rate, 3) for rate in self.sales[stocked]],
            "fill rate": [f"{share:.1%}" for share in self.fill_rate[stocked]],
            "sold out": [f"{chance:.0%}" for chance in self.sellout_chance[stocked]],
        }
        return [Paragraph(sentences), TextTable(table, words=["product"])]

    def __repr__(self) -> str:
        profit = f"{figure(self.profit_rate)} ± {figure(self.standard_error, 2)}"
        return f"<Simulation: profit rate {profit}, interval {figure(self.interval, 4)}, {self.cycles:,} cycles>"


def simulate(
    problem: Problem,
    allocation: AllocationLike,
    *,
    horizon: float,
    seed: int = 0,
    trace: bool = False,
    rule: VisitRule | None = None,
) -> Simulation:
    """Run the machine sale by sale, from full, until the first visit at or after `horizon`.

    Parameters
    ----------
    problem
        The products, the machine, the cost of a visit and the limits.
    allocation
        In any form that `evaluate` takes.
    horizon
        The time to simulate. The standard error can be trusted once it covers a few dozen visits.
    seed
        The same seed gives the same result.
    trace
        Whether to keep the stock levels, for plotting.
    rule
        What `visit_rule` returned for this allocation. It then calls the visits, in place of the problem's policy.

    Returns
    -------
    Simulation
        What the run earned, with its standard error.

    Raises
    ------
    InputError
        If the allocation is wrong, the machine would never be visited, the run would take too many events, or
        the rule was made for another stock.

    Examples
    --------
    >>> from vmcol import Machine, Products
    >>> problem = Problem(Products(rate=[0.5, 0.5], margin=10), Machine(columns=2, capacity=4), visit_cost=9.3)
    >>> run = simulate(problem, [1, 1], horizon=100_000)
    >>> abs(run.profit_rate - 8.4) < 3 * run.standard_error
    True
    """
    horizon = checks.number("horizon", horizon, positive=True)
    seed = checks.count("seed", seed, most=2**64 - 1)
    # The exact plan gives the stock, a best periodic interval, and the size of the job. No result is taken from it.
    plan = evaluate(problem, allocation)
    stock = np.where(problem.products.rate > 0, plan.stock, 0)
    simulator = Simulator(data_of(problem), stock, seed, Budget())
    if rule is None:
        interval, longest = plan.interval, _longest_interval(plan)
    else:
        trigger = _trigger_for(plan, rule)
        interval, longest = rule.interval, trigger.longest_interval
        simulator.follow(trigger.worth, trigger.start, trigger.threshold, rule.review, rule.lead_time)
    _check_size(plan, interval, horizon)
    sold, asked, sold_out = np.zeros((3, len(stock)), dtype=np.int64)
    room = _TRACED_EVENTS if trace else 0
    times, items = np.empty(room), np.empty(room, dtype=np.int64)
    cycles, traced, profit, length, profits, crossed, lengths = simulator.run(
        horizon, longest, sold, asked, sold_out, times, items
    )
    # The ratio estimator's error comes from the variance of a cycle's profit less the rate times its length.
    rate = profit / length
    spread = max(profits - 2 * rate * crossed + rate**2 * lengths, 0)
    return Simulation(
        profit_rate=rate,
        standard_error=math.sqrt(spread / (cycles - 1) / cycles) / length if cycles > 1 else math.inf,
        interval=length,
        cycles=cycles,
        sales=sold / (cycles * length),
        fill_rate=np.divide(sold, asked, out=(plan.stock > 0).astype(np.float64), where=asked > 0),
        sellout_chance=sold_out / cycles,
        trace=_trace(problem, plan.stock, times[:traced], items[:traced]) if trace else None,
        _names=problem.products.name,
    )


def _longest_interval(plan: Plan) -> float:
    policy = plan.problem.policy
    if isinstance(policy, OnSellout):
        return policy.max_interval or math.inf
    return plan.interval


def _trigger_for(plan: Plan, rule: VisitRule) -> Trigger:
    checks.instance("rule", rule, VisitRule)
    if not np.array_equal(rule.plan.stock, plan.stock):
        raise InputError(
            "the rule was made for another stock than this allocation loads; give the rule's own plan",
            code="wrong_rule",
        )
    return trigger_of(rule)


def _check_size(plan: Plan, interval: float, horizon: float) -> None:
    """Refuse a run that would not end, or not within hours."""
    if interval == math.inf:
        raise InputError(
            "this machine is never visited, since nothing sells or no interval pays; give an interval",
            code="never_visited",
        )
    products = plan.problem.products
    customers = products.rate.sum() if plan.problem.substitution else plan.demand.sum()
    events = max(horizon, interval) * (customers + len(products) / interval)
    if events > _MOST_EVENTS:
        raise InputError(
            f"horizon {horizon:g} takes about {events:.0e} events, past {_MOST_EVENTS:.0e}; shorten it",
            code="too_many_events",
            horizon=horizon,
            events=float(events),
        )


def _trace(problem: Problem, full: Ints, times: Floats, items: Ints) -> dict[str, list[Any]]:
    """Stock levels from the core's sales and visits."""
    names, left = problem.products.name, full.copy()
    rows = [(0.0, names[i], int(full[i])) for i in np.flatnonzero(full)]
    for time, item in zip(times.tolist(), items.tolist(), strict=True):
        if item == _VISIT:
            rows += [(time, names[i], int(full[i])) for i in np.flatnonzero(left < full)]
            left = full.copy()
        else:
            left[item] -= 1
            rows.append((time, names[item], int(left[item])))
    return {header: [row[k] for row in rows] for k, header in enumerate(("time", "product", "stock"))}
