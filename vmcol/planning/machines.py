"""The work for each machine of a plan. A worker imports no more than this needs."""

import math
from collections.abc import Sequence
from functools import partial
from operator import attrgetter

import numpy as np

from vmcol.demand.outlook import Outlook, outlook
from vmcol.model.errors import InputError
from vmcol.model.notes import Note, warning
from vmcol.model.option_names import option
from vmcol.model.plan import Plan
from vmcol.model.text import counted
from vmcol.planning.advice import Advice, advise, problems_to_advise_on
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
    built = problems_to_advise_on(batch)
    advice = each(partial(advise, search=search), batch, built)
    plans = each(attrgetter("plan"), advice)  # or the errors in their places
    for kept in ("layout", "steps"):  # which a plan works out once
        each(attrgetter(kept), plans)
    terms = each(terms_of, batch)
    gains = each(step_gains, plans, each(attrgetter("observed"), built), terms)
    trials = each(trials_for, batch, built, plans, terms, each(attrgetter("days_to_wait"), advice))
    outlooks = each(outlook, plans, each(attrgetter("demand"), built))
    outcomes = each(_outcome, batch, built, advice, plans, gains, trials, outlooks)
    return [failure or outcome for failure, outcome in zip(each(_unsolved, built, advice), outcomes, strict=True)]


def _unsolved(built: MachineProblem, advice: Advice) -> MachinePlan | None:
    """A machine whose problem has no plan still has its estimate and its notes."""
    if not isinstance(advice.plan, InputError):
        return None
    return MachinePlan(built.name, demand=built.demand, notes=(*built.notes, *advice.notes), error=advice.plan)


def _outcome(
    data: MachineData,
    built: MachineProblem,
    advice: Advice,
    plan: Plan,
    gains: tuple[StepGain, ...],
    trials: tuple[tuple[Trial, ...], list[Note]],
    expected: Outlook,
) -> MachinePlan:
    chosen, about_trials = trials
    prices = prices_in(built.demand, built.machine, data.catalogue).tolist()
    return MachinePlan(
        built.name,
        plan,
        built.demand,
        notes=(*built.notes, *advice.notes, *about_trials, *_slow_stock(plan), *_frequent_visits(expected)),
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
