"""The products that sell, and the chances of their sales, term by term."""

import math
from typing import TypeAlias

import numpy as np

from vmcol.model.allocation import AllocationLike
from vmcol.model.checks import Floats
from vmcol.model.problem import Problem, allocation_for, stock_of

Held: TypeAlias = tuple[int, float, float]  # a product's stock, rate and margin


def held_in(problem: Problem, allocation: AllocationLike) -> list[Held]:
    """The products that are stocked and sell, with the customers who switch to them."""
    stock = stock_of(problem, allocation_for(problem, "allocation", allocation)[0])
    products, held = problem.products, []
    for i in np.flatnonzero((stock > 0) & (products.rate > 0)).tolist():
        alike = np.array([category == products.category[i] for category in products.category])
        missing = products.rate[alike & (stock == 0)].sum() / products.rate[alike].sum()
        held.append((int(stock[i]), products.rate[i] / (1 - problem.substitution * missing), products.margin[i]))
    return held


def gone_by(stock: int, rate: float) -> float:
    """A time by which the stock has surely sold."""
    return _far_above(stock) / rate


def _far_above(count: int) -> int:
    """Ten standard deviations and more above a Poisson count: the tail beyond is lost in rounding."""
    return count + 60 + 10 * math.isqrt(count)


def poisson(count: int, mean: float) -> float:
    """P(Poisson(mean) = count)."""
    return math.exp(count * math.log(mean) - mean - math.lgamma(count + 1))


def survival(stock: int, mean: Floats) -> Floats:
    """G = P(Poisson(mean) < stock)."""
    log_mean = np.log(np.maximum(mean, 1e-300))
    return sum((np.exp(s * log_mean - mean - math.lgamma(s + 1)) for s in range(stock)), np.zeros_like(mean))


def sold(stock: int, mean: float) -> float:
    """E[min(Poisson(mean), stock)]."""
    if not mean:
        return 0.0
    demands = range(_far_above(stock)) if mean < stock else range(stock)
    chances = [poisson(s, mean) for s in demands]
    if mean < stock:
        return sum(min(s, stock) * chance for s, chance in enumerate(chances))
    return stock - sum((stock - s) * chance for s, chance in enumerate(chances))
