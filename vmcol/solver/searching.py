"""The search for a plan that no proof has settled."""

import math

from vmcol._core.bounds.interval_bound import IntervalBound
from vmcol._core.bounds.schedule_bound import ScheduleBound
from vmcol._core.search.engine import Engine
from vmcol._core.search.policies import gains_for
from vmcol.evaluation import plan_for
from vmcol.solver.proving import ENDLESS, prove
from vmcol.solver.stand_ins import stand_ins
from vmcol.solver.task import Task

NODES = 32  # of the grid on which moves are scored

_WORK_PER_CELL = 8e-5  # the share of the budget for each product and column
_FEWEST_CELLS = 1000
_LARGEST_SHARE = 0.5
_STAND_IN_TENURE = 7


def search(task: Task) -> bool:
    """Improves the engine's best allocation. Returns whether it stopped because more was unlikely to pay."""
    engine = task.engine
    cells = max(engine.space.products * engine.space.columns, _FEWEST_CELLS)
    work = task.work * min(_WORK_PER_CELL * cells, _LARGEST_SHARE)
    for space in stand_ins(plan_for(task.problem, engine.space, engine.best()), task.limits):
        if engine.budget.stopped:
            break
        bound = ScheduleBound(space) if space.longest < math.inf else IntervalBound(space)
        gains = gains_for(space, engine.budget.aside(), NODES)
        helper = Engine(gains, tenure=_STAND_IN_TENURE, extended=True, seed=0)
        helper.start(engine.best(), given=True)
        prove(helper, bound, work / 2, None)
        engine.try_from(helper.best())
    if task.moves is None:
        engine.explore(work, ENDLESS)
    else:
        engine.explore(math.inf, task.moves)
    return False
