"""Problems that resemble a policy of sell-outs but can be solved exactly, so that their optima make good starts."""

import math

import numpy as np

from vmcol._core.assortments.formulation import Formulation
from vmcol._core.assortments.surrogate import Surrogate
from vmcol._core.assortments.tree import Tree
from vmcol._core.search.policy_gains import gains_for
from vmcol.model.checks import Floats, Ints
from vmcol.solver.arrays import data_of
from vmcol.solver.task import NODES, Task

_GRID_REACH = 0.3  # twice the search's, because stocks far from the present ones are valued on the grid
_WORK = 1.6e7  # for a first allocation, and as much again for the optimum. With less, a rugged search can stall


class Surrogates:
    """Each values a product by what it would add to one given machine. See surrogate.pyx."""

    def __init__(self, task: Task) -> None:
        self._engine = engine = task.engine
        self._formulation = Formulation(data_of(task.problem, task.limits, visit_cost=0))
        self.boosts = np.tile([1, math.inf], (engine.data.categories, 1))  # the whole range of each category's
        self._gains = gains_for(engine.data, engine.budget, NODES, reach=_GRID_REACH)

    def optimum(self, stock: Ints, stretch: float, boosts: Floats) -> Ints | None:
        """For a machine with `stretch` times this stock, among the plans with boosts in these ranges.

        Where that takes too long it is only approximate, or None.
        """
        stretched = np.ceil(stock * stretch).astype(np.int64)
        surrogate = Surrogate(
            self._formulation, self._gains, stretched, boosts, self._engine.best(), self._engine.scale
        )
        Tree(surrogate).solve(1, _WORK)
        return surrogate.best()
