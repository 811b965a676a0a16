"""The search for a plan that no proof has settled: restarts, until they keep finding nothing better."""

import math

from vmcol.solver.proving import ENDLESS
from vmcol.solver.restarts import LADDER, Restarts, ruggedness
from vmcol.solver.task import Task

# Shares of the work budget.
_SEARCH = 0.5  # the most for the whole search
_WALK = 0.0015  # the least for searching on from a start
_PATIENCE = 0.015  # the least since the last gain
_RUGGED_PATIENCE = 0.15  # more, times the cube of the ruggedness

_WALK_PER_START = 1 / 3  # of the work that it took to make the start
_GAIN = 5e-4  # a plan that is better by less than this share of the profit counts as the same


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
