"""What an allocation earns, exactly."""

import math
from typing import NamedTuple, TypedDict, Unpack

from numpy.typing import ArrayLike

from vmcol._core.base.budget import Budget
from vmcol._core.base.problem_data import ProblemData
from vmcol._core.exact.cycle import Cycle, Evaluation
from vmcol._core.exact.quadrature import first_sellout
from vmcol.model import checks
from vmcol.model.allocation import AllocationLike, Layout
from vmcol.model.checks import MAX_PRODUCTS, MAX_STOCK, Ints
from vmcol.model.plan import Plan
from vmcol.model.problem import Problem, allocation_for
from vmcol.model.scored import StopReason
from vmcol.solver.arrays import data_of
from vmcol.solver.interrupt import INTERRUPT


def expected_interval(stock: ArrayLike, rate: ArrayLike) -> float:
    """The mean time until the first product sells out, to 1e-10 relative.

        E = ∫₀^∞ Π Gᵢ(t) dt,    Gᵢ(t) = P(Poisson(λᵢt) < qᵢ)

    Parameters
    ----------
    stock
        Units q of each product. A product with none is not in the machine.
    rate
        Demand λ, in units per unit time. Either argument may be a scalar that applies to all.

    Returns
    -------
    float
        The mean time, in the unit of the rates.

    Raises
    ------
    InputError
        If a value is out of range, or no product has both stock and demand.

    References
    ----------
    竹内俊子, 伊藤一 and 福地純一郎 (Takeuchi, Ito and Fukuchi).
    自動販売機コラム割当最適化問題：需要がポアソン過程に従う場合
    (Vending machine column allocation optimisation: the case of Poisson demand).

    Examples
    --------
    The mean number of games in a best-of-seven series is 93/16:

    >>> round(expected_interval([4, 4], [0.5, 0.5]), 10)
    5.8125
    """
    interval = first_sellout(stock, rate, MAX_STOCK, MAX_PRODUCTS)
    if math.isnan(interval):  # the core takes only plain arrays, and has no words for what is wrong with them
        given = checks.same_length(stock=stock, rate=rate)
        interval = first_sellout(checks.floats(given["stock"]), checks.floats(given["rate"]), MAX_STOCK, MAX_PRODUCTS)
        if math.isnan(interval):
            checks.stocks_and_rates(given)
    return interval


def evaluate(problem: Problem, allocation: AllocationLike) -> Plan:
    """Score an allocation under the problem's policy. It may leave columns empty or break limits; the plan says so.

    Parameters
    ----------
    problem
        The products, the machine, the cost of a visit and the limits.
    allocation
        Columns for each product: an array (n,), an array (n, groups), or a mapping from names to a count, to counts
        by group or to `{group: count}`. A list with a product's name or None for each column works too.

    Returns
    -------
    Plan
        The allocation with its exact figures. It has no bound, since nothing was searched.

    Raises
    ------
    InputError
        If the allocation names an unknown product, uses more columns than there are, or puts a product where it
        does not fit.

    Examples
    --------
    >>> from vmcol import Machine, Products
    >>> problem = Problem(Products(rate=[0.5, 0.5], margin=10), Machine(columns=2, capacity=4), visit_cost=9.3)
    >>> round(evaluate(problem, [1, 1]).profit_rate, 10)
    8.4
    """
    checks.instance("problem", problem, Problem)
    return evaluate_as("allocation", problem, allocation)


def evaluate_as(what: str, problem: Problem, allocation: AllocationLike) -> Plan:
    """`evaluate`, whose errors call the allocation `what`."""
    counts, layout = allocation_for(problem, what, allocation)
    return plan_for(problem, measured(problem, data_of(problem), counts), _layout=layout)


class PlanOrigin(TypedDict, total=False):
    """The fields of a `Plan` that tell where its allocation came from."""

    upper_bound: float | None
    optimal: bool
    stop_reason: StopReason
    _moments: tuple[tuple[int, float, float], ...]
    _layout: Layout | None


class Evaluations(NamedTuple):
    """Of a plan's allocation, and of the current layout if there is one."""

    planned: Evaluation
    today: Evaluation | None


def evaluations_for(problem: Problem, data: ProblemData, allocation: Ints) -> Evaluations:
    """For a checked allocation. They have yet to be measured."""
    cycle = Cycle(data, Budget(math.inf, None, INTERRUPT.get()))
    today = None if problem.current is None else Evaluation(cycle, problem.current)
    return Evaluations(Evaluation(cycle, allocation), today)


def measured(problem: Problem, data: ProblemData, allocation: Ints) -> Evaluations:
    """The evaluations of a checked allocation, with their figures."""
    evaluations = evaluations_for(problem, data, allocation)
    for evaluation in filter(None, evaluations):
        evaluation.measure()
    return evaluations


def profit_rate_of(problem: Problem, evaluation: Evaluation) -> float:
    """To the last digit what a plan with these figures would say."""
    return float(problem.products.margin @ evaluation.sales) - problem.visit_cost / evaluation.interval


def plan_for(problem: Problem, evaluations: Evaluations, **origin: Unpack[PlanOrigin]) -> Plan:
    """The plan of a measured allocation, with the profit of the current layout beside it."""
    planned, today = evaluations
    return Plan(
        problem=problem,
        allocation=planned.allocation,
        stock=planned.stock,
        demand=planned.demand,
        sales=planned.sales,
        sellout_chance=planned.sellout_chance,
        interval=planned.interval,
        current_profit_rate=None if today is None else profit_rate_of(problem, today),
        **origin,
    )
