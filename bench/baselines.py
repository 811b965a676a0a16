"""What a capable analyst would write with SciPy, NumPy and plain Python. Speeds are ratios to these."""

import random
from bisect import bisect
from itertools import accumulate

import numpy as np
from scipy.integrate import quad
from scipy.special import gammaincc


def quad_interval(stock, rate):
    """The mean time to the first sell-out, by adaptive quadrature in units of the shortest cover."""
    stock, rate = np.asarray(stock, dtype=float), np.asarray(rate, dtype=float)
    unit = np.min(stock / rate)
    return unit * quad(lambda u: gammaincc(stock, rate * unit * u).prod(), 0, np.inf, epsabs=0, epsrel=1e-12)[0]


def numpy_tabu(problem, iterations=1000, tenure=7, nodes=64):
    """The Life Span Method for a plain problem, on Gauss–Legendre tables, with one matrix product an iteration."""
    rate, cost = problem.products.rate, problem.visit_cost
    columns, capacity = problem.machine.columns, problem.machine.groups[0].capacity
    revenue, products = rate * problem.products.margin, np.arange(len(rate))
    leaders = np.argsort(-revenue)[:columns]
    x = np.bincount(np.resize(leaders, columns), minlength=len(rate))

    half = 1.25 * capacity * columns / rate[leaders].sum()
    node, weight = np.polynomial.legendre.leggauss(nodes)
    time, weight = half * (node + 1), half * weight
    survival = np.ones((len(rate), columns + 2, nodes))
    stocks = capacity * np.arange(1, columns + 2)[:, None]
    survival[:, 1:] = gammaincc(stocks, np.multiply.outer(rate, time)[:, None]).clip(min=1e-30)

    best, record = x.copy(), revenue[x > 0].sum() - cost / (survival[products, x].prod(axis=0) @ weight)
    life_span = np.full(len(rate), -1)
    for iteration in range(iterations):
        givers, rows = np.flatnonzero(x), survival[products, x]
        after_giving = survival[givers, x[givers] - 1] / rows[givers] * (weight * rows[givers].prod(axis=0))
        intervals = after_giving @ (survival[products, x + 1] / rows).T
        score = revenue * (x == 0) - (revenue[givers] * (x[givers] == 1))[:, None] - cost / intervals
        score[:, life_span >= iteration] = -np.inf
        score[np.arange(len(givers)), givers] = -np.inf
        row, taker = divmod(score.argmax(), len(rate))
        profit = revenue[givers].sum() + score[row, taker]
        if profit > -np.inf:
            x[givers[row]] -= 1
            x[taker] += 1
            life_span[givers[row]] = iteration + tenure
            if profit > record:
                best, record = x.copy(), profit
    return best


def python_simulation(plan, horizon):
    """The profit rate under the paper's policy, by an event loop."""
    draws, held = random.Random(0), plan.stock > 0
    full, margins = plan.stock[held].tolist(), plan.problem.products.margin[held].tolist()
    edges = list(accumulate(plan.problem.products.rate[held].tolist()))
    left, total, now, profit = full.copy(), edges[-1], 0.0, 0.0
    while now < horizon:
        now += draws.expovariate(total)
        i = bisect(edges, draws.random() * total)
        profit += margins[i]
        left[i] -= 1
        if not left[i]:
            left, profit = full.copy(), profit - plan.problem.visit_cost
    return profit / now
