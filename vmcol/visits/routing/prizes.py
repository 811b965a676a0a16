"""What a visit to each machine is worth today, beyond the best later one. docs/guides/routes.md has the method.

Each machine is a semi-Markov decision process whose state is the weekday of its last fill, and whose action is the
wait until the next. Policy iteration gives the value V(w) of a machine that is full on weekday w. With M(s, t) the
margin that the stock s earns in t days, and c the visit's cost, the prize of a visit today is

    V(w) − max over t ≥ 1 of [M(s, t) + V(w + t) − c]
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vmcol.demand.weekdays import WEEK
from vmcol.model.checks import Floats, Ints
from vmcol.visits.due import EVEN_WEEK, SAME_TIME, StockModel
from vmcol.visits.workdays import Workdays, days_to_next

# The waits that are compared: every day of these weeks. Profit is flat near the best wait, so later weeks are sparse.
_WEEKS = (*range(9), 10, 12, 15, 18, 22, 27, 34, 43, 52, 78, 130, 260)
WAITS: Ints = (WEEK * np.array(_WEEKS, dtype=np.int64)[:, None] + np.arange(1, WEEK + 1)).ravel()
NEVER = len(WAITS) - 1  # the last wait, of five years, stands for no more visits

# A discount this slight (0.4% a year) gives the policy with the best long-run profit, and keeps its equations regular.
_DISCOUNTS: Floats = np.append(np.exp(-1e-5 * WAITS[:NEVER]), 0.0)
_MOST_ITERATIONS = 30  # of policy iteration, which takes about five
_TIE = 1e-11  # of a value, within which a policy keeps its action


class Prizes(NamedTuple):
    """An entry for each machine."""

    prize: Floats
    is_overdue: NDArray[np.bool_]  # the longest interval allows no wait, and the prize is as if it allowed the least
    best_wait: Floats  # the days to the best later visit, which are infinite if none pays


def full_margins(models: Sequence[StockModel], workdays: Workdays) -> Floats:
    """M(q, t) by machine, by the working day of the fill, and by wait."""
    margins = np.empty((len(models), len(workdays), len(WAITS)))
    for model, rows in zip(models, margins, strict=True):
        if model.weekdays == EVEN_WEEK:
            rows[:] = model.earned(model.full, _traffic(model, 0))
        else:
            rows[:] = [model.earned(model.full, _traffic(model, weekday)) for weekday in workdays]
    return margins


def full_values(models: Sequence[StockModel], margins: Floats, visit_cost: Floats, workdays: Workdays) -> Floats:
    """V(w) by machine and working day, given the `full_margins`."""
    longest = np.array([model.max_interval for model in models])
    # A limit that days off make impossible is kept as nearly as it can be.
    limits = {weekday: np.maximum(longest, days_to_next(workdays, weekday)) for weekday in workdays}
    allowed = np.stack([_allowed(workdays, weekday, limit) for weekday, limit in limits.items()], axis=1)
    reward = np.where(allowed, margins - _DISCOUNTS * visit_cost[:, None, None], -math.inf)
    following = np.array([_state_after(workdays, weekday) for weekday in workdays])

    machines, states = np.indices(reward.shape[:2])
    action = (reward / WAITS).argmax(axis=2)
    for _ in range(_MOST_ITERATIONS):
        equations = np.tile(np.eye(len(workdays)), (len(models), 1, 1))
        equations[machines, states, following[states, action]] -= _DISCOUNTS[action]
        values: Floats = np.linalg.solve(equations, reward[machines, states, action][..., None])[..., 0]
        worth = reward + _DISCOUNTS * values[:, following]
        improves = worth.max(axis=2) > values + _TIE * abs(values)
        if not improves.any():
            break
        action = np.where(improves, worth.argmax(axis=2), action)
    return values


def prizes(
    models: Sequence[StockModel],
    values: Floats,
    visit_cost: Floats,
    workdays: Workdays,
    *,
    weekday: int,
    stock: Sequence[Ints],
    age: Floats,
    traffic_before: Floats,
    least_wait: int = 1,
) -> Prizes:
    """The prizes on a working day, given the `full_values`.

    The stock is that of some time before, since when each machine has met `traffic_before`. `age` is the days from
    its last fill to that working day, or −∞ if it is not known. No later visit comes before `least_wait` days.
    """
    earned = np.empty((len(models), len(WAITS)))
    for row, model, units, before in zip(earned, models, stock, traffic_before.tolist(), strict=True):
        row[:] = model.earned(units, before + _traffic(model, weekday))
        if before:
            row -= model.earned(units, np.array([before]))
    later = earned + _DISCOUNTS * (values[:, _state_after(workdays, weekday)] - visit_cost[:, None])
    days_left = np.array([model.max_interval for model in models]) - age
    shortest = days_to_next(workdays, weekday)
    later[~_allowed(workdays, weekday, np.maximum(days_left, shortest))] = -math.inf
    later[:, least_wait > WAITS] = -math.inf
    best = later.argmax(axis=1)
    return Prizes(
        prize=values[:, workdays.index(weekday)] - later.max(axis=1),
        is_overdue=days_left + SAME_TIME < shortest,
        best_wait=np.where(best == NEVER, math.inf, WAITS[best]),
    )


def _traffic(model: StockModel, weekday: int) -> Floats:
    """From the start of a weekday to the end of each wait."""
    in_week = np.cumsum(model.weekdays[weekday:] + model.weekdays[:weekday])
    traffic: Floats = (in_week[-1] * np.array(_WEEKS)[:, None] + in_week).ravel()
    return traffic


def _allowed(workdays: Workdays, weekday: int, longest: Floats) -> NDArray[np.bool_]:
    """By machine and wait, whether the wait ends on a working day and is short enough."""
    allowed = np.isin((weekday + WAITS) % WEEK, workdays) & (longest[:, None] + SAME_TIME >= WAITS)
    allowed[:, NEVER] = longest == math.inf
    return allowed


def _state_after(workdays: Workdays, weekday: int) -> Ints:
    """The working day on which each wait ends, as its place among them. It is 0 for a wait that is not allowed."""
    place = np.zeros(WEEK, dtype=np.int64)
    place[list(workdays)] = range(len(workdays))
    return place[(weekday + WAITS) % WEEK]
