"""Slow and plain: the model written straight from its formulas, to check the core against. It never calls the core."""

import math
from collections.abc import Callable, Iterator
from fractions import Fraction
from itertools import combinations_with_replacement, product
from numbers import Rational
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from vmcol.model import checks
from vmcol.model.allocation import AllocationLike
from vmcol.model.checks import Floats, Ints
from vmcol.model.errors import InfeasibleError, InputError
from vmcol.model.limits import broken_limits
from vmcol.model.plan import Plan
from vmcol.model.policy import OnSellout
from vmcol.model.problem import Problem, allocation_for, capacity_of, stock_of
from vmcol.model.timing import Timing

__all__ = ["allocations", "best_allocation", "exact_interval", "profit_rate", "rule_profit_rate", "simpson_interval"]

_Held: TypeAlias = tuple[int, float, float]  # a product's stock, rate and margin

_MOST_ALLOCATIONS = 2_000_000
_MOST_STEPS = 2e9  # multiplications in one pass of the dynamic program
_EARLIEST = 1e-7  # where grids of time begin, as a share of the time to sell out
_GRID = 120  # the points in them
_ZOOMS, _ZOOM_POINTS = 14, 7  # each shrinks the range threefold


def exact_interval(stock: ArrayLike, rate: Any) -> Fraction:
    """The mean time to the first sell-out by the paper's equation 4, in exact arithmetic. Rates may be fractions.

    Its terms are grouped by the number of sales N: E = Σ N!·a_N / Λ^(N+1), where a_N is the coefficient of z^N in
    Πᵢ Σ_{s<qᵢ} (λᵢz)^s / s!.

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
    """The same by the paper's rule: y = e^(−t), and Simpson's rule on (0, 1] with g(0) = 0.

    That rule depends on the time unit, so time is first rescaled to put the earliest mean sell-out at 1/4. The total
    rate is then at least 4, which also makes g(0) = 0 true.

    >>> round(simpson_interval([4, 4], [0.5, 0.5]), 9)
    5.8125
    """
    pairs = _selling(stock, rate)
    unit = 4 * min(q / float(r) for q, r in pairs)
    steps = 2 * checks.count("panels", panels, least=1, most=10**6)
    y = np.arange(1, steps + 1) / steps
    g = math.prod(_survival(q, -float(r) * unit * np.log(y)) for q, r in pairs) / y
    return float(unit * (4 * g[0::2].sum() + 2 * g[1:-1:2].sum() + g[-1]) / (3 * steps))


def profit_rate(problem: Problem, allocation: AllocationLike) -> float:
    """The long-run profit rate under the problem's policy, with substitution."""
    held, policy, cost = _held(problem, allocation), problem.policy, problem.visit_cost
    ends = sorted(_gone_by(q, rate) for q, rate, _ in held)

    def earned_by(time: float) -> float:
        return float(sum(margin * _sold(q, rate * time) for q, rate, margin in held))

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
    alive = [_survival(q, rate * time) for q, rate, _ in held]
    earned = earned_by(lead)
    for i, (q, rate, margin) in enumerate(held):
        others = _fewer_than(sellouts, alive[:i] + alive[i + 1 :])
        earned += margin * rate * (weight * _survival(q, rate * (time + lead)) * others).sum()
    return float((earned - cost) / (lead + (weight * _fewer_than(sellouts, alive)).sum()))


def rule_profit_rate(
    plan: Plan, *, review: float = 1, lead_time: float = 0, max_interval: float | None = None
) -> float:
    """The best long-run profit rate of all rules for calling a visit, with the arguments of `visit_rule`.

    It is a dynamic program over every stock vector at every review. It assumes nothing about the shape of the best
    rule, and so holds with negative margins too.
    """
    checks.instance("plan", plan, Plan)
    timing = Timing.checked(review=review, lead_time=lead_time, max_interval=max_interval)
    held = _held(plan.problem, plan.allocation)
    reviews = timing.most_reviews
    if timing.max_interval is None:
        reviews = max((math.ceil(_gone_by(q, rate) / timing.review) for q, rate, _ in held), default=1)
    if max(reviews, 1) * math.prod(q + 1 for q, _, _ in held) * sum(q + 1 for q, _, _ in held) > _MOST_STEPS:
        raise InputError("there are too many stock vectors and reviews to go through; use vmcol.visit_rule")
    # Dinkelbach's iteration: charge time at the best rate so far, until no cycle is left that beats it.
    best = _best_cycle(held, plan.problem.visit_cost, timing, int(reviews), charge=0.0)
    while (better := _best_cycle(held, plan.problem.visit_cost, timing, int(reviews), charge=best)) > best:
        best = better
    return max(best, 0.0) if timing.max_interval is None else best


def _best_cycle(held: list[_Held], cost: float, timing: Timing, reviews: int, charge: float) -> float:
    """The profit rate of the rule that maximises a cycle's profit less `charge` times its length."""

    def earned_in(time: float) -> Floats:
        by_product = [[margin * _sold(s, rate * time) for s in range(q + 1)] for q, rate, margin in held]
        return sum(np.ix_(*by_product), np.zeros(()))

    def after_review(values: Floats) -> Floats:
        for move in moves:  # each takes the first axis, and puts it back last
            values = np.tensordot(values, move, axes=(0, 1))
        return values

    moves = [_moves(q, rate * timing.review) for q, rate, _ in held]
    calling, waiting = earned_in(timing.lead_time) - cost, earned_in(timing.review)
    profit, length = calling, np.full(calling.shape, timing.lead_time)
    for review in reversed(range(reviews)):
        profit, length = waiting + after_review(profit), timing.review + after_review(length)
        if review >= timing.fewest_reviews:
            calls = calling - charge * timing.lead_time >= profit - charge * length
            profit, length = np.where(calls, calling, profit), np.where(calls, timing.lead_time, length)
    return float(profit.flat[-1] / length.flat[-1])


def _moves(stock: int, mean: float) -> Floats:
    """The chance of going from each row's stock to each column's, when customers are Poisson with this mean."""
    moves = np.zeros((stock + 1, stock + 1))
    for before in range(stock + 1):
        moves[before, 1 : before + 1] = [_poisson(before - after, mean) for after in range(1, before + 1)]
        moves[before, 0] = 1 - moves[before].sum()
    return moves


def allocations(problem: Problem) -> Iterator[Ints]:
    """Every allocation (n, groups) within the limits that gives products that never sell as few columns as any."""
    n, counts = len(problem.products), [group.count for group in problem.machine.groups]
    fitting = [np.flatnonzero(column).tolist() for column in capacity_of(problem).T]
    ways = math.prod(math.comb(len(fit) + count - 1, count) for fit, count in zip(fitting, counts, strict=True))
    if ways > _MOST_ALLOCATIONS:
        raise InputError(f"there are over {_MOST_ALLOCATIONS:,} allocations to try; use vmcol.solve")
    fillings = product(*map(combinations_with_replacement, fitting, counts))
    every = (np.array([np.bincount(group, minlength=n) for group in filling]).T for filling in fillings)
    allowed = [allocation for allocation in every if not broken_limits(problem, allocation)]
    idle = [allocation[problem.products.rate == 0].sum() for allocation in allowed]
    fewest = min(idle, default=0)
    return (allocation for allocation, columns in zip(allowed, idle, strict=True) if columns == fewest)


def best_allocation(problem: Problem) -> Ints:
    """The best allocation, by trying them all: (n,) for a machine with one group, and else (n, groups)."""
    checks.instance("problem", problem, Problem)
    best = max(allocations(problem), key=lambda allocation: profit_rate(problem, allocation), default=None)
    if best is None:
        raise InfeasibleError("no allocation meets the limits; vmcol.solve names the conflict")
    return best[:, 0] if len(problem.machine.groups) == 1 else best


def _held(problem: Problem, allocation: AllocationLike) -> list[_Held]:
    """The products that are stocked and sell, with the customers who switch to them."""
    stock = stock_of(problem, allocation_for(problem, "allocation", allocation)[0])
    products, held = problem.products, []
    for i in np.flatnonzero((stock > 0) & (products.rate > 0)).tolist():
        alike = np.array([category == products.category[i] for category in products.category])
        missing = products.rate[alike & (stock == 0)].sum() / products.rate[alike].sum()
        held.append((int(stock[i]), products.rate[i] / (1 - problem.substitution * missing), products.margin[i]))
    return held


def _gone_by(stock: int, rate: float) -> float:
    """A time by which the stock has surely sold."""
    return _far_above(stock) / rate


def _far_above(count: int) -> int:
    """Ten standard deviations and more above a Poisson count: the tail beyond is lost in rounding."""
    return count + 60 + 10 * math.isqrt(count)


def _poisson(count: int, mean: float) -> float:
    return math.exp(count * math.log(mean) - mean - math.lgamma(count + 1))


def _selling(stock: ArrayLike, rate: Any) -> list[tuple[int, Fraction]]:
    given = checks.same_length(stock=stock, rate=rate)
    checks.stocks_and_rates(given)
    pairs = zip(given["stock"].tolist(), given["rate"].tolist(), strict=True)
    return [(int(q), Fraction(r if isinstance(r, Rational) else float(r))) for q, r in pairs if q and r]


def _survival(stock: int, mean: Floats) -> Floats:
    """G = P(Poisson(mean) < stock)."""
    log_mean = np.log(np.maximum(mean, 1e-300))
    return sum((np.exp(s * log_mean - mean - math.lgamma(s + 1)) for s in range(stock)), np.zeros_like(mean))


def _sold(stock: int, mean: float) -> float:
    """E[min(Poisson(mean), stock)]."""
    if not mean:
        return 0.0
    demands = range(_far_above(stock)) if mean < stock else range(stock)
    chances = [_poisson(s, mean) for s in demands]
    if mean < stock:
        return sum(min(s, stock) * chance for s, chance in enumerate(chances))
    return stock - sum((stock - s) * chance for s, chance in enumerate(chances))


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
