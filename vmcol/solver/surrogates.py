"""Problems that resemble a policy of sell-outs but can be solved exactly, so that their optima make good starts."""

import math

import numpy as np

from vmcol._core.offers.closing import Closing
from vmcol._core.offers.extras import Extras
from vmcol._core.offers.options import Options
from vmcol._core.offers.relaxation import Relaxation
from vmcol._core.search.policy_gains import gains_for
from vmcol.model.checks import Floats, Ints
from vmcol.model.problem import category_codes_of
from vmcol.solver.arrays import data_of
from vmcol.solver.guesses import first_prices, likely_cover, price_step
from vmcol.solver.task import NODES, Task

_OPTIONS = 25  # for each product, on average
_SPARE_OPTIONS = 2500
_MOST_HEADROOM = 6  # stocks are listed for rates up to this many times the present ones
_GRID_REACH = 0.3  # twice the search's, because loads far from the present ones are valued on the grid
_FIRST_STRIDE = 3e-4  # below the bound, within which the optimum is sought first, relative to the scale
_GROWTH = 2.5  # of the stride
_LONGEST_STRIDE = 0.3
_WORK = 6e6  # for the prices, and as much again for the optimum


class Surrogates:
    """Each values a product by what it would add to one given machine. See extras.pyx."""

    def __init__(self, task: Task) -> None:
        problem, engine = task.problem, task.engine
        self._engine = engine
        # Products that do not affect one another are quickest to solve for as categories of one.
        category = category_codes_of(problem) if problem.substitution else np.arange(len(problem.products))
        data = data_of(problem, task.limits, category=category)
        headroom = 1 / max(1 - problem.substitution, 1 / _MOST_HEADROOM)
        room = _OPTIONS * data.products + _SPARE_OPTIONS
        self._options = Options(data, engine.budget, engine.best(), headroom * likely_cover(problem, engine), room)
        self._options.drop_coarse()
        self.boosts = self._options.boosts()  # the whole range of each category's
        self._gains = gains_for(engine.data, engine.budget, NODES, reach=_GRID_REACH)
        self._prices = first_prices(self._options, engine)

    def optimum(self, stock: Ints, stretch: float, boosts: Floats) -> Ints | None:
        """For a machine with `stretch` times this stock, among the plans with boosts in these ranges.

        Where that takes too long it is only approximate, or None.
        """
        budget, scale = self._engine.budget, self._engine.scale
        stretched = np.ceil(stock * stretch).astype(np.int64)
        pieces = Extras(self._options, boosts, self._gains, stretched)
        if budget.stopped:  # the pieces are incomplete
            return None
        relaxation = Relaxation(pieces, stock)
        relaxation.improve(self._prices, price_step(scale, self._engine), target=-math.inf, end=budget.work + _WORK)
        stride, end = _FIRST_STRIDE, budget.work + _WORK
        while stride < _LONGEST_STRIDE:
            level = relaxation.bound - stride * scale
            if not relaxation.list_offers(level, end):
                break
            closing = Closing(relaxation, relaxation, end)
            closing.ceiling(level)
            if (allocation := closing.allocation()) is not None:
                return allocation
            if not closing.complete:
                break
            stride *= _GROWTH
        return self._engine.allocation_near(relaxation.stock())
