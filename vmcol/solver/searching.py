"""The search for a plan that no proof has settled: restarts, until they keep finding nothing better."""

import math
import random

import numpy as np

from vmcol.model.checks import Floats, Ints
from vmcol.model.policy import OnSellout
from vmcol.model.problem import Problem, category_codes_of, demand_of
from vmcol.solver.surrogates import Surrogates
from vmcol.solver.task import ENDLESS, Task

# Factors on the best plan's time between visits: the first few in turn, and then drawn from a range.
LADDER = (1, 0.9, 1.08, 0.82, 1.25)
_LEAST_STRETCH, _MOST_STRETCH = 0.7, 1.8

_BOOST_CHANGE = 1.02  # at least, where a start must change what a category offers

# Shares of the work budget.
_SEARCH = 0.5  # the most for the whole search
_WALK = 0.0015  # the least for searching on from a start
_PATIENCE = 0.015  # the least since the last gain
_RUGGED_PATIENCE = 0.15  # more, times the cube of the ruggedness

_WALK_PER_START = 1 / 3  # of the work that it took to make the start
_GAIN = 5e-4  # a plan that is better by less than this share of the profit counts as the same


class Restarts:
    """A schedule has no surrogate, since its proof is as quick. Its search starts again from the best plan."""

    def __init__(self, task: Task) -> None:
        self._problem, self._engine = task.problem, task.engine
        self._random = random.Random(task.seed)
        self._surrogates = Surrogates(task) if isinstance(task.problem.policy, OnSellout) else None

    def start(self, failures: int) -> Ints:
        """An allocation within the limits, after so many starts in a row have led to nothing better."""
        if self._surrogates is None:
            return self._engine.best()
        stock, boosts = self._engine.stock(), self._surrogates.boosts.copy()
        if failures < len(LADDER):
            stretch = LADDER[failures]
        else:
            stretch = _LEAST_STRETCH * math.pow(_MOST_STRETCH / _LEAST_STRETCH, self._random.random())
            if self._problem.substitution:
                self._rule_out_one_assortment(stock, boosts)
        start = self._surrogates.optimum(stock, stretch, boosts)
        return self._engine.best() if start is None else start

    def _rule_out_one_assortment(self, stock: Ints, boosts: Floats) -> None:
        """Cuts the range of one category's boost to what lies above its present value, or below."""
        product = self._random.choice(np.flatnonzero(stock).tolist())
        category = category_codes_of(self._problem)[product]
        present = demand_of(self._problem, stock)[product] / self._problem.products.rate[product]
        if self._random.choice((True, False)):
            boosts[category, 0] = present * _BOOST_CHANGE
        else:
            boosts[category, 1] = present / _BOOST_CHANGE


def ruggedness(problem: Problem, stock: Ints) -> float:
    """From 0 to 1. If one product leaves, the rates of others rise by a factor of up to 1 / (1 − this)."""
    if not problem.substitution:
        return 0
    rate, category, stocked = problem.products.rate, category_codes_of(problem), stock > 0
    share = demand_of(problem, stock)[stocked] / np.bincount(category, rate)[category[stocked]]
    return problem.substitution * float(share.max())


def search(task: Task) -> bool:
    """Improves the engine's best allocation. Returns whether it stopped because more was unlikely to pay."""
    engine, budget = task.engine, task.engine.budget
    if budget.stopped:
        return False
    end = budget.work + _SEARCH * task.work
    restarts = Restarts(task)
    if task.moves is not None:
        engine.try_from(restarts.start(failures=0))
        engine.explore(math.inf, task.moves)
        return False
    record, last_gain, failures = engine.profit, budget.work, 0
    while budget.work < end and not budget.stopped:
        began = budget.work
        start = restarts.start(failures)
        walk = max(_WALK_PER_START * (budget.work - began), _WALK * task.work)
        engine.try_from(start, walk)
        failures += 1
        if failures % len(LADDER) == 0:
            engine.explore(walk, ENDLESS)
        if engine.profit > record + _GAIN * abs(record):
            record, last_gain, failures = engine.profit, budget.work, 0
        patience = _PATIENCE + _RUGGED_PATIENCE * ruggedness(task.problem, engine.stock()) ** 3
        if failures >= len(LADDER) and budget.work - last_gain > patience * task.work:
            return not budget.stopped
    return False
