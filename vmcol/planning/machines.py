"""The work for each machine of a plan. A worker imports no more than this needs."""

import math
from collections.abc import Sequence
from functools import partial

import numpy as np

from vmcol.demand.outlook import Outlook, outlook
from vmcol.model.errors import InputError
from vmcol.model.notes import Note, warning
from vmcol.model.option_names import option
from vmcol.model.plan import Plan
from vmcol.model.text import counted
from vmcol.planning.advice import Advice, advise, problem_to_advise_on
from vmcol.planning.gains import step_gains, terms_of
from vmcol.planning.outcome import StepGain, Trial
from vmcol.planning.results import MachinePlan
from vmcol.planning.trials import trials_for
from vmcol.setup.machine_data import MachineData, own_labels_in
from vmcol.setup.margins import prices_in
from vmcol.setup.problems import MachineProblem
from vmcol.solver.options import SearchOptions
from vmcol.solver.workers import each

_MONTHS = 90  # days of cover from which stock is said to sit for months
_SEVERAL_A_DAY = 2 / 3  # days between visits, below which they round to two or more a day


def plan_machines(batch: Sequence[MachineData], search: SearchOptions) -> list[MachinePlan | Exception]:
    """Build each machine's problem, solve it, and assess the plan.

    The whole batch goes through one stage before the next, which keeps that stage's code in the processor's cache.
    """
    built = each(problem_to_advise_on, batch)
    advice = each(partial(advise, search=search), batch, built)
    gains = each(_gains, batch, built, advice)
    trials = each(_trials, batch, built, advice)
    return each(_outcome, batch, built, advice, gains, trials)


def _gains(data: MachineData, built: MachineProblem, advice: Advice) -> tuple[StepGain, ...]:
    if isinstance(advice.plan, InputError):
        return ()
    return step_gains(advice.plan, built.observed, terms_of(data))


def _trials(data: MachineData, built: MachineProblem, advice: Advice) -> tuple[tuple[Trial, ...], list[Note]]:
    if isinstance(advice.plan, InputError):
        return (), []
    return trials_for(data, built, advice.plan, terms_of(data), is_waiting=advice.days_to_wait is not None)


def _outcome(
    data: MachineData,
    built: MachineProblem,
    advice: Advice,
    gains: tuple[StepGain, ...],
    trials: tuple[tuple[Trial, ...], list[Note]],
) -> MachinePlan:
    plan, notes = advice.plan, (*built.notes, *advice.notes)
    if isinstance(plan, InputError):
        return MachinePlan(built.name, demand=built.demand, notes=notes, error=plan)
    chosen, about_trials = trials
    expected = outlook(plan, built.demand)
    prices = prices_in(built.demand, built.machine, data.catalogue).tolist()
    return MachinePlan(
        built.name,
        plan,
        built.demand,
        notes=(*notes, *about_trials, *_slow_stock(plan), *_frequent_visits(expected)),
        cautious_gain=None if plan.gain is None else math.fsum(step.cautious_gain for step in gains),
        outlook=expected,
        _own_labels=own_labels_in(built.slots),
        _last_sold_anywhere=tuple(map(data.rates.pooled.last_sold.get, built.demand.name)),
        _step_gains=gains,
        _trials=chosen,
        _prices=tuple([None if math.isnan(price) else price for price in prices]),
        _days_to_wait=advice.days_to_wait,
    )


def _frequent_visits(expected: Outlook) -> list[Note]:
    if not 0 < expected.interval < _SEVERAL_A_DAY:
        return []
    text = (
        f"The plan needs about {1 / expected.interval:,.0f} visits a day. Check the capacity, the cost of a visit, and "
        "that the log does not take several machines for one."
    )
    return [warning(text, code="several_visits_a_day", interval=expected.interval)]


def _slow_stock(plan: Plan) -> list[Note]:
    products = plan.problem.products
    cover = np.where(products.shelf_life == math.inf, plan.cover, 0)
    slow = int((cover > _MONTHS).sum())
    if not slow:
        return []
    longest = products.name[cover.argmax()]
    text = (
        f"The stock of {counted(slow, 'product')} would sit for over {_MONTHS} days, the longest being {longest} at "
        f"{cover.max():.0f}. No shelf life was given; {option('shelf_life')} sets one."
    )
    return [warning(text, code="slow_stock", products=slow, longest=longest, days=float(cover.max()))]
