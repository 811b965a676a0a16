"""Every strategy in one machine, over the days from one date."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from functools import partial
from typing import NamedTuple

import numpy as np

from vmcol._core.base.policy_kind import PolicyKind
from vmcol._core.play.trace_simulation import TraceSimulation
from vmcol.demand.estimate import Demand
from vmcol.demand.outlook import outlook
from vmcol.demand.variability import HORIZON
from vmcol.model.checks import Floats
from vmcol.model.plan import Plan
from vmcol.model.policy import OnSellout, Periodic
from vmcol.model.timing import Timing
from vmcol.planning.advice import advise, problems_to_advise_on
from vmcol.replaying import rules_of_thumb, table
from vmcol.replaying.sales import RealSales
from vmcol.replaying.table import Row
from vmcol.setup.machine_data import MachineData
from vmcol.setup.problems import MachineProblem, build_problems
from vmcol.solver.arrays import visits_of
from vmcol.solver.evaluation import evaluate
from vmcol.solver.options import SearchOptions
from vmcol.solver.solving import solve
from vmcol.solver.workers import each
from vmcol.visits.stopping import Effort, StoppingProblem, best_rule

_RECENT = 28  # days of earnings that the rules of thumb go by
_SCHEDULE_EFFORT = 0.003  # the columns on which two ways of visiting are compared must be good, but need no proof
_REVIEW = 1.0  # days between looks at the stock
_RULE_EFFORT = Effort(tolerance=1e-3, work=1e7)  # far finer than real sales can tell


class MachineAtDate(NamedTuple):
    """What was known of a machine at a date, and all its real sales."""

    data: MachineData
    sales: RealSales


def play(
    batch: Sequence[MachineAtDate], cut: np.datetime64, days: int, search: SearchOptions
) -> list[list[Row] | Exception]:
    """Plan for each machine at a date, and play the sales that followed against every strategy."""
    data = [one.data for one in batch]
    built = build_problems(data)
    players = each(partial(_player, cut=cut, days=days, seed=int(search.get("seed", 0))), batch, built)
    plans = each(lambda one: solve(one.problem, **search), built)
    layouts = each(_Player.layouts, players, plans)
    schedules = each(partial(_best_schedule, search=search), plans)
    visits = each(_Player.visits, players, plans, schedules)
    advised = each(partial(_advised, search=search), data, problems_to_advise_on(data))
    advice = each(_Player.advice, players, advised)
    return each(lambda *parts: [row for rows in parts for row in rows], layouts, visits, advice)


def _player(one: MachineAtDate, built: MachineProblem, *, cut: np.datetime64, days: int, seed: int) -> "_Player":
    products = built.problem.products
    return _Player(
        machine=built.name,
        date=date.fromisoformat(str(cut)),
        days=one.sales.open_days(cut, days),
        tape=one.sales.tape(cut, days, products, seed),
        demand=built.demand,
        recent_units=one.sales.units_before(cut, _RECENT, products.name),
    )


def _best_schedule(plan: Plan, search: SearchOptions) -> Plan | None:
    if not plan.problem.visit_cost:  # free visits have no best interval
        return None
    if plan.problem.policy == Periodic():
        return plan
    quickly: SearchOptions = {**search, "effort": _SCHEDULE_EFFORT * search.get("effort", 1)}
    return solve(plan.problem.replace(policy=Periodic()), **quickly)


def _advised(data: MachineData, built: MachineProblem, search: SearchOptions) -> Plan | None:
    if built.problem.current is None:
        return None
    plan = advise(data, built, search).plan
    return plan if isinstance(plan, Plan) else None


@dataclass(frozen=True, kw_only=True)
class _Player:
    """The sales that followed a date, and what was known before it."""

    machine: str
    date: date
    days: int
    tape: TraceSimulation
    demand: Demand
    recent_units: Floats

    def layouts(self, plan: Plan) -> list[Row]:
        """The plan and the other layouts, all under the plan's visit policy."""
        problem = plan.problem
        earned = np.maximum(self.recent_units * problem.products.margin, 0)
        allocations = {
            table.TOP_EARNERS: rules_of_thumb.top_earners(problem, earned),
            table.IN_PROPORTION: rules_of_thumb.in_proportion(problem, earned),
        }
        if problem.current is not None:
            allocations[table.REAL_LAYOUT] = problem.current
        others = [self._played(name, evaluate(problem, allocation)) for name, allocation in allocations.items()]
        return [self._with_outlook(self._played(table.PLAN, plan), plan), *others]

    def advice(self, plan: Plan | None) -> list[Row]:
        """What `plan_sales` would have advised, beside the real layout under the same policy."""
        if plan is None or plan.problem.current is None:
            return []
        unchanged = self._played(table.REAL_LAYOUT, evaluate(plan.problem, plan.problem.current))
        row = self._played(table.ADVICE, plan)
        return [row._replace(changes=len(plan.changes), unchanged_profit=unchanged.real_profit)]

    def visits(self, plan: Plan, scheduled: Plan | None) -> list[Row]:
        """The best schedule in whole days, and the visit rule with a review each night, on the schedule's columns."""
        if scheduled is None:
            return []
        policy = plan.problem.policy
        waits = policy if isinstance(policy, OnSellout) else OnSellout()
        longest = waits.max_interval or math.inf
        interval = min(scheduled.interval, longest)
        if not _REVIEW <= interval < math.inf:  # no schedule pays, or a night is too long to wait
            return []
        nearest = {math.floor(interval), math.ceil(interval)}
        schedules = [
            evaluate(scheduled.problem.replace(policy=Periodic(days)), scheduled.allocation)
            for days in sorted(nearest)
            if days <= longest
        ]
        best = max(schedules, key=lambda schedule: schedule.profit_rate)
        timing = Timing.checked(review=_REVIEW, lead_time=waits.lead_time, max_interval=waits.max_interval)
        return [self._played(table.FIXED_INTERVAL, best), self._ruled(scheduled, timing)]

    def _ruled(self, plan: Plan, timing: Timing) -> Row:
        stopping = StoppingProblem(
            plan.stock, plan.demand, plan.problem.products.margin, plan.problem.visit_cost, timing
        )
        rule = best_rule(stopping, _RULE_EFFORT)
        trigger = stopping.trigger(rule)
        if trigger.threshold == -math.inf:  # the stock never calls a visit
            played = self.tape.play(plan.stock, sellouts=0, lead_time=0, longest=trigger.longest_interval)
        else:
            played = self.tape.play_rule(
                plan.stock,
                worth=trigger.worth,
                first=trigger.start,
                threshold=trigger.threshold,
                review=timing.review,
                lead_time=timing.lead_time,
                longest=trigger.longest_interval,
                usual_gross=rule.profit_rate * rule.interval + plan.problem.visit_cost,
            )
        return self._row(table.VISIT_RULE, played, profit_rate=rule.profit_rate, interval=rule.interval, plan=plan)

    def _played(self, strategy: str, plan: Plan) -> Row:
        visits = visits_of(plan.problem.policy, most_stocked=max(int(np.count_nonzero(plan.demand)), 1))
        if visits.kind in (PolicyKind.FIXED_INTERVAL, PolicyKind.BEST_INTERVAL):
            played = self.tape.play(plan.stock, sellouts=0, lead_time=0, longest=plan.interval)
        else:
            played = self.tape.play(
                plan.stock, sellouts=visits.sellouts, lead_time=visits.lead_time, longest=visits.longest
            )
        row = self._row(strategy, played, profit_rate=plan.profit_rate, interval=plan.interval, plan=plan)
        return row._replace(stated_lost_sales=self.days * float(plan.lost_sales.sum()))

    def _row(
        self, strategy: str, played: tuple[float, float, int], *, profit_rate: float, interval: float, plan: Plan
    ) -> Row:
        gross, visits, lost = played
        return Row(
            machine=self.machine,
            date=self.date,
            strategy=strategy,
            days=self.days,
            stated_profit=self.days * profit_rate,
            real_profit=gross - plan.problem.visit_cost * visits,
            stated_visits=self.days / interval,
            real_visits=visits,
            stated_lost_sales=None,
            real_lost_sales=lost,
        )

    def _with_outlook(self, row: Row, plan: Plan) -> Row:
        expected = outlook(plan, self.demand)
        row = row._replace(outlook_visits=self.days / expected.interval)
        if self.days != HORIZON:  # the range is for that many days, and for no other number
            return row
        return row._replace(outlook_low=expected.low, outlook_high=expected.high)
