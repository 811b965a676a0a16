"""Slow and plain: the model written straight from its formulas, to check the core against. It never calls the core."""

import math
from collections.abc import Callable, Iterator
from fractions import Fraction
from itertools import combinations_with_replacement, product
from numbers import Rational
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from vmcol.model import checks
from vmcol.model.allocation import AllocationLike
from vmcol.model.checks import Floats, Ints
from vmcol.model.errors import InfeasibleError, InputError
from vmcol.model.limits import broken_limits
from vmcol.model.policy import OnSellout
from vmcol.model.problem import Problem, capacity_of, charge_for
from vmcol.reference.rules import rule_profit_rate
from vmcol.reference.sales import gone_by, held_in, sold, survival

__all__ = ["allocations", "best_allocation", "exact_interval", "profit_rate", "rule_profit_rate", "simpson_interval"]


_MOST_ALLOCATIONS = 2_000_000
_EARLIEST = 1e-7  # where grids of time begin, as a share of the time to sell out
_GRID = 120  # the points in them
_ZOOMS, _ZOOM_POINTS = 14, 7  # each shrinks the range threefold


def exact_interval(stock: ArrayLike, rate: Any) -> Fraction:
    """The mean time to the first sell-out by the paper's equation 4, in exact arithmetic. Rates may be fractions.

    Its terms are grouped by the number of sales N: E = Σ N!·a_N / Λ^(N+1), where a_N is the coefficient of z^N in
    Πᵢ Σ_{s<qᵢ} (λᵢz)^s / s!.

    Parameters
    ----------
    stock, rate
        The units and the rate of each product, as for `expected_interval`.

    Returns
    -------
    Fraction
        The mean time, exactly.

    Raises
    ------
    InputError
        If the lengths differ, or a value is out of range.

    References
    ----------
    竹内俊子, 伊藤一 and 福地純一郎 (Takeuchi, Ito and Fukuchi).
    自動販売機コラム割当最適化問題：需要がポアソン過程に従う場合
    (Vending machine column allocation optimisation: the case of Poisson demand).

    Examples
    --------
    >>> exact_interval([4, 4], [0.5, 0.5])
    Fraction(93, 16)
    """
    pairs = _selling(stock, rate)
    # In this unit of rate, and with each factor times (q − 1)!, all the coefficients are whole numbers.
    unit = Fraction(math.gcd(*(r.numerator for _, r in pairs)), math.lcm(*(r.denominator for _, r in pairs)))
    coefficients, divisor, total = [1], 1, 0
    for q, r in pairs:
        whole = int(r / unit)
        longer = [0] * (len(coefficients) + q - 1)
        for s in range(q):
            term = whole**s * math.perm(q - 1, q - 1 - s)
            for n, a in enumerate(coefficients):
                longer[n + s] += a * term
        coefficients, divisor, total = longer, divisor * math.factorial(q - 1), total + whole
    numerator, factorial = 0, 1
    for n, a in enumerate(coefficients):
        numerator, factorial = numerator * total + factorial * a, factorial * (n + 1)
    return Fraction(numerator, divisor * total ** len(coefficients)) / unit


def simpson_interval(stock: ArrayLike, rate: ArrayLike, *, panels: int = 2000) -> float:
    """The mean time to the first sell-out by the paper's rule: y = e^(−t), and Simpson's rule on (0, 1] with g(0) = 0.

    That rule depends on the time unit, so time is first rescaled to put the earliest mean sell-out at 1/4. The total
    rate is then at least 4, which also makes g(0) = 0 true.

    Parameters
    ----------
    stock, rate
        The units and the rate of each product, as for `expected_interval`.
    panels
        The number of Simpson's panels.

    Returns
    -------
    float
        The mean time, to the accuracy of the rule.

    Raises
    ------
    InputError
        If the lengths differ, or a value is out of range.

    References
    ----------
    竹内俊子, 伊藤一 and 福地純一郎 (Takeuchi, Ito and Fukuchi).
    自動販売機コラム割当最適化問題：需要がポアソン過程に従う場合
    (Vending machine column allocation optimisation: the case of Poisson demand).

    Examples
    --------
    >>> round(simpson_interval([4, 4], [0.5, 0.5]), 9)
    5.8125
    """
    pairs = _selling(stock, rate)
    unit = 4 * min(q / float(r) for q, r in pairs)
    steps = 2 * checks.count("panels", panels, least=1, most=10**6)
    y = np.arange(1, steps + 1) / steps
    g = math.prod(survival(q, -float(r) * unit * np.log(y)) for q, r in pairs) / y
    return float(unit * (4 * g[0::2].sum() + 2 * g[1:-1:2].sum() + g[-1]) / (3 * steps))


def profit_rate(problem: Problem, allocation: AllocationLike) -> float:
    """The long-run profit rate under the problem's policy, with substitution and before any charge for changes.

    Parameters
    ----------
    problem, allocation
        As for `evaluate`.

    Returns
    -------
    float
        The profit per unit time.

    Raises
    ------
    InputError
        If the allocation does not fit the problem.
    """
    held, policy, cost = held_in(problem, allocation), problem.policy, problem.visit_cost
    ends = sorted(gone_by(q, rate) for q, rate, _ in held)

    def earned_by(time: float) -> float:
        return float(sum(margin * sold(q, rate * time) for q, rate, margin in held))

    if not isinstance(policy, OnSellout):
        if policy.interval is not None:
            return (earned_by(policy.interval) - cost) / policy.interval
        if not held:
            return 0.0
        return max(_peak(lambda time: (earned_by(time) - cost) / time, _EARLIEST * ends[0], ends[-1]), 0.0)
    lead = policy.lead_time
    longest = policy.max_interval or math.inf
    sellouts = min(policy.sellouts, len(held))
    if not held:
        return -cost / longest
    time, weight = _rule(min(longest - lead, ends[sellouts - 1]))
    alive = [survival(q, rate * time) for q, rate, _ in held]
    earned = earned_by(lead)
    for i, (q, rate, margin) in enumerate(held):
        others = _fewer_than(sellouts, alive[:i] + alive[i + 1 :])
        earned += margin * rate * (weight * survival(q, rate * (time + lead)) * others).sum()
    return float((earned - cost) / (lead + (weight * _fewer_than(sellouts, alive)).sum()))


def allocations(problem: Problem) -> Iterator[Ints]:
    """Every allocation (n, groups) within the limits that gives products that never sell as few columns as any.

    Parameters
    ----------
    problem
        A small one, since every way of filling its columns is tried.

    Returns
    -------
    iterator of arrays
        Each has the columns by product and group.

    Raises
    ------
    InputError
        If there are too many allocations to try.
    """
    n, counts = len(problem.products), [group.count for group in problem.machine.groups]
    fitting = [np.flatnonzero(column).tolist() for column in capacity_of(problem).T]
    ways = math.prod(math.comb(len(fit) + count - 1, count) for fit, count in zip(fitting, counts, strict=True))
    if ways > _MOST_ALLOCATIONS:
        raise InputError(
            f"there are over {_MOST_ALLOCATIONS:,} allocations to try; use vmcol.solve",
            code="too_many_allocations",
            allocations=ways,
        )
    fillings = product(*map(combinations_with_replacement, fitting, counts))
    every = (np.array([np.bincount(group, minlength=n) for group in filling]).T for filling in fillings)
    allowed = [allocation for allocation in every if not broken_limits(problem, allocation)]
    idle = [allocation[problem.products.rate == 0].sum() for allocation in allowed]
    fewest = min(idle, default=0)
    return (allocation for allocation, columns in zip(allowed, idle, strict=True) if columns == fewest)


def best_allocation(problem: Problem) -> Ints:
    """The best allocation, by trying them all: (n,) for a machine with one group, and else (n, groups).

    The best has the highest profit rate less the problem's `min_gain` for each change.

    Parameters
    ----------
    problem
        A small one, since every way of filling its columns is tried.

    Returns
    -------
    array
        The columns of each product.

    Raises
    ------
    InfeasibleError
        If no allocation meets the limits.
    InputError
        If there are too many allocations to try.
    """
    checks.instance("problem", problem, Problem)

    def objective(allocation: Ints) -> float:
        return profit_rate(problem, allocation) - charge_for(problem, allocation)

    best = max(allocations(problem), key=objective, default=None)
    if best is None:
        raise InfeasibleError("no allocation meets the limits; vmcol.solve names the conflict", code="infeasible")
    return best[:, 0] if len(problem.machine.groups) == 1 else best


def _selling(stock: ArrayLike, rate: Any) -> list[tuple[int, Fraction]]:
    given = checks.same_length(stock=stock, rate=rate)
    checks.stocks_and_rates(given)
    pairs = zip(given["stock"].tolist(), given["rate"].tolist(), strict=True)
    return [(int(q), Fraction(r if isinstance(r, Rational) else float(r))) for q, r in pairs if q and r]


def _fewer_than(count: int, alive: list[Floats]) -> Any:
    """The chance that fewer than `count` of these products are sold out."""
    chances: list[Any] = [1.0] + [0.0] * (count - 1)
    for g in alive:
        chances = [same * g + fewer * (1 - g) for same, fewer in zip(chances, [0.0, *chances], strict=False)]
    return sum(chances)


_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(16)


def _rule(end: float) -> tuple[Floats, Floats]:
    """Gauss–Legendre on [0, end], in panels that shrink toward 0."""
    edges = end * np.append(0, np.geomspace(_EARLIEST, 1, _GRID))
    half = np.diff(edges)[:, None] / 2
    return (edges[:-1, None] + half * (_NODES + 1)).ravel(), (half * _WEIGHTS).ravel()


def _peak(function: Callable[[float], float], low: float, high: float) -> float:
    """The largest value on a grid that closes in on its best point."""
    for points in [_GRID] + [_ZOOM_POINTS] * _ZOOMS:
        grid = np.geomspace(low, high, points)
        values = [function(float(time)) for time in grid]
        best = int(np.argmax(values))
        low, high = grid[max(best - 1, 0)], grid[min(best + 1, points - 1)]
    return max(values)
