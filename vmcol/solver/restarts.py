"""Where the search starts again: at the optima of stand-ins that are less and less like the best plan so far."""

import math
import random

import numpy as np

from vmcol.model.checks import Floats, Ints
from vmcol.model.policy import OnSellout
from vmcol.model.problem import Problem, category_codes_of
from vmcol.solver.stand_ins import StandIns
from vmcol.solver.task import Task

# Factors on the best plan's time between visits: the first few in turn, and then drawn from a range.
LADDER = (1, 0.9, 1.08, 0.82, 1.25)
_LEAST_STRETCH, _MOST_STRETCH = 0.7, 1.8

_BOOST_CHANGE = 1.02  # at least, where a start must change what a category offers


class Restarts:
    """A schedule has no stand-in, since its proof is as quick. Its search starts again from the best plan."""

    def __init__(self, task: Task) -> None:
        self._problem, self._engine = task.problem, task.engine
        self._random = random.Random(task.seed)
        self._stand_ins = StandIns(task) if isinstance(task.problem.policy, OnSellout) else None

    def start(self, failures: int) -> Ints:
        """An allocation within the limits, after so many starts in a row have led to nothing better."""
        if self._stand_ins is None:
            return self._engine.best()
        stock, boosts = self._engine.stock(), self._stand_ins.boosts.copy()
        if failures < len(LADDER):
            stretch = LADDER[failures]
        else:
            stretch = _LEAST_STRETCH * math.pow(_MOST_STRETCH / _LEAST_STRETCH, self._random.random())
            if self._problem.substitution:
                self._rule_out_one_offer(stock, boosts)
        start = self._stand_ins.optimum(stock, stretch, boosts)
        return self._engine.best() if start is None else start

    def _rule_out_one_offer(self, stock: Ints, boosts: Floats) -> None:
        """Cuts the range of one category's boost to what lies above its present value, or below."""
        category = self._random.choice(category_codes_of(self._problem)[stock > 0].tolist())
        present = _boosts(self._problem, stock)[category]
        if self._random.choice((True, False)):
            boosts[category, 0] = present * _BOOST_CHANGE
        else:
            boosts[category, 1] = present / _BOOST_CHANGE


def ruggedness(problem: Problem, stock: Ints) -> float:
    """From 0 to 1. If one product leaves, the rates of others rise by a factor of up to 1 / (1 − this)."""
    if not problem.substitution:
        return 0
    rate, category, stocked = problem.products.rate, category_codes_of(problem), stock > 0
    share = rate[stocked] / np.bincount(category, rate)[category[stocked]]
    return float(np.max(problem.substitution * share * _boosts(problem, stock)[category[stocked]]))


def _boosts(problem: Problem, stock: Ints) -> Floats:
    """The factor on each category's rates, and 1 where it offers nothing."""
    rate, category = problem.products.rate, category_codes_of(problem)
    total, offered = np.bincount(category, rate), np.bincount(category, rate * (stock > 0))
    staying = (1 - problem.substitution) * total + problem.substitution * offered
    return np.divide(total, staying, out=np.ones(len(total)), where=offered > 0)
