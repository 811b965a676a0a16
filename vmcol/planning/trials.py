"""Untried products that are worth a trial in a machine.

They stay outside the plan and its gain. That a product is absent may be the operator's knowledge, which no log shows.
"""

import math
from collections.abc import Sequence
from itertools import islice
from typing import NamedTuple

import numpy as np

from vmcol.demand.estimate import offer_of
from vmcol.demand.rates import untried_rates
from vmcol.demand.weekdays import WEEK
from vmcol.model.checks import Floats, Ints
from vmcol.model.money import or_else
from vmcol.model.notes import Note
from vmcol.model.plan import Plan
from vmcol.model.problem import capacity_of, fresh_limit_of
from vmcol.model.setup_rows import SlotRow
from vmcol.model.text import listed
from vmcol.planning.gains import Terms
from vmcol.planning.outcome import Trial
from vmcol.setup.catalogue import fits, room_for
from vmcol.setup.machine_data import MachineData
from vmcol.setup.margins import margins_in
from vmcol.setup.problems import MachineProblem, other_machines_products
from vmcol.solver.scenarios import Market

_MOST_TRIALS = 2  # in a machine. More at once would take each other's customers
_CONSIDERED = 8  # of the other machines' products, which are those that would earn most
_TELLING_SALES = 16  # give a rate to within a quarter
_FEWEST_WEEKS, _MOST_WEEKS = 2, 12  # of a trial

_REASONS = {  # for which a product that the user added to the setup is no trial
    "waiting": "the machine has too few sales to judge by",
    "no_layout": "today's layout is unknown",
    "no_margin": "it has no margin; give its price or its cost in the setup",
    "no_slot": "it fits no slot that is free to change; say what it fits in the setup",
    "no_gain": "it is not expected to earn enough more than what it would replace",
    "outranked": f"a machine has at most {_MOST_TRIALS} trials at once",
}


class _Opening(NamedTuple):
    """A column that the plan leaves as it is, and that a trial may take."""

    slot: SlotRow
    product: int  # its place among the plan's products
    stock_left: int  # of that product, without this column


def trials_for(
    data: MachineData, built: MachineProblem, plan: Plan, terms: Terms, days_to_wait: int | None
) -> tuple[tuple[Trial, ...], list[Note]]:
    """The best trials, and why any product that only the setup lists is not among them. Such a product comes first."""
    catalogue, in_plan = data.catalogue, set(plan.problem.products.name)
    added = sorted(catalogue.in_setup - catalogue.logged - catalogue.discontinued - in_plan)
    is_waiting = days_to_wait is not None
    if is_waiting or plan.problem.current is None:
        return (), _about_added(dict.fromkeys(added, "waiting" if is_waiting else "no_layout"))
    others = [name for name in other_machines_products(data) if name not in in_plan][:_CONSIDERED]
    if not added and not others:
        return (), []
    untried = [*added, *others]
    outcomes = dict(zip(untried, _options(data, built, plan, terms, untried), strict=True))
    reasons = {name: outcome for name, outcome in outcomes.items() if isinstance(outcome, str)}
    options = [trial for outcome in outcomes.values() if not isinstance(outcome, str) for trial in outcome]
    trials: list[Trial] = []
    for trial in sorted(options, key=lambda trial: (trial.product not in added, -trial.gain)):
        is_apart = all(trial.product != other.product and trial.replaces != other.replaces for other in trials)
        if is_apart and len(trials) < _MOST_TRIALS:
            trials.append(trial)
    chosen = {trial.product for trial in trials}
    return tuple(trials), _about_added({name: reasons.get(name, "outranked") for name in added if name not in chosen})


def _options(
    data: MachineData, built: MachineProblem, plan: Plan, terms: Terms, untried: Sequence[str]
) -> list[list[Trial] | str]:
    """For each product, its trials in the columns that are missed least, or else why it has none."""
    names, catalogue = plan.problem.products.name, data.catalogue
    new = untried_rates(data.rates, untried)
    margins = margins_in(new, data.setup.row, data.setup.logged_money, catalogue)
    categories = tuple(map(data.rates.pooled.categories.get, untried))
    market = _market(built, terms, new.rate, or_else(margins, 0.0), categories)
    stock = np.concatenate([plan.stock, np.zeros(len(untried), dtype=np.int64)])
    openings = _openings(built, plan)
    gains = _gains(market, _stocks_without(openings, stock))
    openings = [openings[k] for k in np.argsort(-gains, kind="stable").tolist()]  # the least missed first
    places = []
    for k, name in enumerate(untried):
        row = catalogue.row(name)
        fitting = (opening for opening in openings if fits(row, opening.slot))
        places += [(k, opening, room_for(opening.slot.capacity, row)) for opening in islice(fitting, _MOST_TRIALS)]
    stocks = _stocks_without([opening for _, opening, _ in places], stock)
    for number, (k, _, units) in enumerate(places, start=1):
        stocks[number, len(names) + k] = units
    days = list(map(_days_to_try, new.rate.tolist()))
    trials: list[list[Trial]] = [[] for _ in untried]
    for (k, opening, _), gain in zip(places, _gains(market, stocks).tolist(), strict=True):
        trials[k].append(Trial(untried[k], opening.slot.slot, names[opening.product], gain, days[k]))
    min_gain = plan.problem.min_gain
    return [_worth_trying(own, margin, min_gain) for own, margin in zip(trials, margins.tolist(), strict=True)]


def _worth_trying(trials: list[Trial], margin: float, min_gain: float) -> list[Trial] | str:
    if math.isnan(margin):
        return "no_margin"
    if not trials:
        return "no_slot"
    return [trial for trial in trials if trial.gain > min_gain] or "no_gain"


def _openings(built: MachineProblem, plan: Plan) -> list[_Opening]:
    """One for each product and column group, where the limits let the product give up a column."""
    problem = plan.problem
    product = {name: i for i, name in enumerate(problem.products.name)}
    group = dict(zip(problem.machine.labels, problem.machine.column_group, strict=True))
    changed = {step.column for step in plan.steps}
    columns, least = plan.columns.tolist(), problem.products.min_columns.tolist()
    capacity = capacity_of(problem)
    room, fresh = (plan.allocation * capacity).sum(axis=1).tolist(), fresh_limit_of(problem).tolist()
    may_add_product = problem.max_products is None or np.count_nonzero(columns) < problem.max_products
    openings = {}
    for slot in built.slots:
        if slot.lock or slot.slot in changed or slot.product not in product:
            continue
        i, g = product[slot.product], group[slot.slot]
        if columns[i] > least[i] and (may_add_product or columns[i] == 1):
            openings[i, g] = _Opening(slot, i, min(room[i] - capacity.item(i, g), fresh[i]))
    return list(openings.values())


def _market(
    built: MachineProblem, terms: Terms, rates: Floats, margins: Floats, categories: tuple[str | None, ...]
) -> Market:
    """One scenario, at the expected rates, of the plan's products and then these untried ones."""
    offer = offer_of(built.observed, untried=categories)
    substitution = np.array([sum(terms.substitution) / 2])
    all_rates = np.concatenate([built.observed.rate, rates])[None]
    return Market(
        all_rates * offer.first_choice_shares(all_rates, substitution),
        substitution,
        margin=np.concatenate([built.problem.products.margin, margins]),
        category=offer.category,
        visit_cost=built.problem.visit_cost,
        policy=terms.policy,
    )


def _stocks_without(openings: Sequence[_Opening], stock: Ints) -> Ints:
    """A row with the plan's stock, and then one without each of these columns."""
    stocks = stock[None].repeat(1 + len(openings), axis=0)
    for number, opening in enumerate(openings, start=1):
        stocks[number, opening.product] = opening.stock_left
    return stocks


def _gains(market: Market, stocks: Ints) -> Floats:
    """Of each later row over the first, whose schedule a trial does not change."""
    profits = market.profit_rates(stocks, one_interval=True)
    return np.asarray(profits[0, 1:] - profits[0, 0])


def _days_to_try(rate: float) -> int:
    weeks = _TELLING_SALES / max(rate * WEEK, _TELLING_SALES / _MOST_WEEKS)
    return WEEK * max(math.ceil(weeks), _FEWEST_WEEKS)


def _about_added(reasons: dict[str, str]) -> list[Note]:
    notes = []
    for reason in dict.fromkeys(reasons.values()):
        products = [name for name in reasons if reasons[name] == reason]
        text = f"No trial is advised of {listed(products)}, from the setup: {_REASONS[reason]}."
        notes.append(Note(text, code="not_a_trial", products=products, reason=reason))
    return notes
