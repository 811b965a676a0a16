"""The cautious gain: what a plan's changes are worth, with doubt about the rates and about substitution.

An optimiser picks whatever was most overestimated, and the model's substitution is only a guess. So every layout on the
way from today's to the plan's is scored in many scenarios, each with its own draw of the rates and of the substitution.

The cautious gain is the mean less a multiple of the standard deviation. For one machine that is the lower quartile of a
normal variable. The errors of different machines mostly cancel, so in a fleet of n the multiple is divided by √n, which
makes the fleet's total about its own lower quartile. Each step bears the part of the deduction that it causes: its
covariance with the whole gain, over the standard deviation (the Euler allocation). So the steps' gains add up.
"""

import math
from functools import cache
from statistics import NormalDist
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vmcol.demand.estimate import Demand, drawn_rates, offer_of
from vmcol.demand.history import DAY
from vmcol.model.checks import MAX_PRODUCTS, Floats, Ints
from vmcol.model.plan import Plan
from vmcol.model.policy import OnSellout, Periodic, Policy
from vmcol.model.problem import Problem, capacity_of, fresh_limit_of
from vmcol.model.setup_rows import policy_in
from vmcol.planning.outcome import StepGain
from vmcol.setup.machine_data import MachineData
from vmcol.solver.scenarios import Market

_SCENARIOS = 32
_SUBSTITUTION = (0.1, 0.9)  # is drawn evenly from this range. Published estimates run from 3% to 75%
_NORMAL = NormalDist()
_QUARTILE = _NORMAL.inv_cdf(0.75)  # in standard deviations
_MOST_CANCELLING = 20  # machines. Some errors are shared by a whole fleet, and no number of machines cancels those
# A product that comes back sells less than it did. In the public New Jersey log, it sold 77% to 88% of its forecast.
_LOSS_ON_RETURN = 0.2  # of its rate, after a long absence
_ABSENCE = 60 * DAY  # after which half of that is lost
_STRATA = (np.arange(_SCENARIOS) + 0.5) / _SCENARIOS
_CHANCES = np.full(_SCENARIOS, 1 / _SCENARIOS)


class Terms(NamedTuple):
    """On which a gain is stated."""

    policy: Policy
    substitution: tuple[float, float]  # the least and the most
    caution: float  # standard deviations below the mean


def terms_of(data: MachineData) -> Terms:
    """The policy and the substitution that were given, or else the best fixed interval and a wide range.

    Visits at each sell-out would make today's layout look worse than it is, since nobody makes them.
    """
    machine = data.setup.row
    usual = Periodic() if machine.visit_cost else OnSellout()  # free visits have no best interval
    given = machine.substitution
    return Terms(
        policy=policy_in(machine) or usual,
        substitution=_SUBSTITUTION if given is None else (given, given),
        caution=_QUARTILE / math.sqrt(min(data.rates.pooled.machines, _MOST_CANCELLING)),
    )


def step_gains(plan: Plan, observed: Demand, terms: Terms) -> tuple[StepGain, ...]:
    """Each step's part of the cautious gain, and its chance of gaining. `observed` follows the plan's products."""
    if not plan.steps:
        return ()
    stocks = _stocks_on_the_way(plan)
    profits = _market(plan.problem, observed, terms, is_stocked=stocks[0] > 0).profit_rates(stocks)
    gains = profits[:, 1:] - profits[:, :-1]
    means = _CHANCES @ gains
    deviations = gains - means
    spreads = np.sqrt(_CHANCES @ deviations**2)
    covariances = (_CHANCES * deviations.sum(axis=1)) @ deviations  # with the whole gain, so they sum to its variance
    variance = covariances.sum()
    cautious = means - terms.caution * covariances / math.sqrt(variance) if variance > 0 else means
    return tuple(map(StepGain, cautious.tolist(), map(_chance, means.tolist(), spreads.tolist())))


def _market(problem: Problem, observed: Demand, terms: Terms, is_stocked: NDArray[np.bool_]) -> Market:
    """The scenarios, each with its own substitution and its own draw of the rates."""
    least, most = terms.substitution
    substitution = least + (most - least) * _STRATA
    rates = drawn_rates(observed, _latin_hypercube()[: len(observed)].T)
    rates *= np.where(is_stocked, 1.0, _share_kept_on_return(observed))
    offer = offer_of(observed)
    return Market(
        rates * offer.first_choice_shares(rates, substitution),
        substitution,
        margin=problem.products.margin,
        category=offer.category,
        visit_cost=problem.visit_cost,
        policy=terms.policy,
    )


def _share_kept_on_return(observed: Demand) -> Floats:
    """Of each product's rate. One that the machine never sold has been absent for ever."""
    latest = np.fmax.reduce(observed.last_sold)
    remembered = np.fmax(np.exp2((observed.last_sold - latest) / _ABSENCE), 0.0)
    kept: Floats = 1 - _LOSS_ON_RETURN * (1 - remembered)
    return kept


@cache
def _latin_hypercube() -> Floats:
    """Normal deviates, in a row for each product. They are the same at every call, so that results repeat."""
    deviates = np.tile([_NORMAL.inv_cdf(chance) for chance in _STRATA], (MAX_PRODUCTS, 1))
    return np.random.default_rng(0).permuted(deviates, axis=1)


def _stocks_on_the_way(plan: Plan) -> Ints:
    """A row for today's layout, and one for the layout after each step."""
    problem = plan.problem
    assert problem.current is not None
    product = {name: i for i, name in enumerate(problem.products.name)}
    group = dict(zip(problem.machine.labels, problem.machine.column_group, strict=True))
    capacity = capacity_of(problem)
    added = np.zeros((1 + len(plan.steps), len(product)), dtype=np.int64)
    added[0] = (problem.current * capacity).sum(axis=1)
    for row, step in enumerate(plan.steps, start=1):
        g = group[step.column]
        if step.before is not None:
            added[row, product[step.before]] = -capacity[product[step.before], g]
        if step.after is not None:
            added[row, product[step.after]] = capacity[product[step.after], g]
    return np.asarray(np.minimum(added.cumsum(axis=0), fresh_limit_of(problem)))


def _chance(mean: float, spread: float) -> float:
    return _NORMAL.cdf(mean / spread) if spread > 0 else float(mean > 0)
