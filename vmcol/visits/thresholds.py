"""Finding the best threshold on the worth of waiting, between bounds that are proved."""

import math
from typing import NamedTuple

import numpy as np

from vmcol._core.exact.worth_grid import WorthGrid
from vmcol.model.checks import Floats
from vmcol.visits.watch import COARSE_POINTS, Rule, Watch, step_for


class Effort(NamedTuple):
    """When to stop refining."""

    tolerance: float  # between the bounds, as a share of the profit rate
    work: float  # for one grid, in the core's units of about a nanosecond


EXACT = Effort(tolerance=1e-6, work=2e9)

_BLOCK = 16  # the core's grids have a multiple of this many points
_MOST_POINTS = 2**20
_LEAST_GROWTH, _MOST_GROWTH = 1.5, 64  # in points, from one grid to the next
_MUCH_NARROWER = 0.25  # than the last grid, so that the next is fine enough without more points
_SPARE = 1.2  # on the points that should just do, so that one more grid is rarely needed
_POINTS_WITH_LOSERS = 1024
_ROUNDING = 1e-12  # relative, in a sum of money or of chances


class _Cycles(NamedTuple):
    """The means of a cycle, for a threshold after each point of a grid."""

    length: Floats
    profit: Floats
    rounded_profit: Floats  # as if the rounded worth were the true one
    slack: float  # the most that interpolation and rounding have changed the profits


def best_rule(watch: Watch, effort: Effort = EXACT) -> Rule:
    """The best rule, or where a product sells at a loss the best that is found."""
    fixed, timing = watch.fixed, watch.timing
    lowest = max(fixed.profit_rate, 0) * timing.review  # the best rule earns at least what a fixed interval does
    calls_at_once = lowest >= watch.full_worth * (1 - _ROUNDING)
    has_no_choice = timing.most_reviews == timing.fewest_reviews
    if watch.has_losers:
        return fixed if calls_at_once or has_no_choice else _best_with_losers(watch, lowest, effort)
    if fixed.profit_rate <= 0:  # no cycle earns its visit, so the longest loses least
        return fixed
    if calls_at_once:
        threshold = max(lowest, watch.full_worth * (1 + _ROUNDING))
        return _rule(watch, fixed.profit_rate, timing.interval(timing.fewest_reviews), threshold)
    if has_no_choice:
        return _rule(watch, fixed.profit_rate, fixed.interval, lowest)
    return _best_by_refining(watch, effort)


def _rule(watch: Watch, profit_rate: float, interval: float, threshold: float, error: float = 0.0) -> Rule:
    longest = watch.timing.interval(watch.timing.most_reviews)
    return Rule(profit_rate=profit_rate, interval=interval, threshold=threshold, longest=longest, error=error)


def _best_by_refining(watch: Watch, effort: Effort) -> Rule:
    """Closes in on the best threshold from both sides, with ever finer grids."""
    review, full = watch.timing.review, watch.full_worth
    low, high = watch.fixed.profit_rate * review, full
    likely, points = low, COARSE_POINTS
    while True:
        from_empty = high < full - low
        extent = min(high, full - low)
        step = step_for(likely if from_empty else full - likely, points)
        work_before = watch.budget.work
        cycles = _cycles(watch, low, step, _BLOCK * math.ceil(extent / step / _BLOCK), from_empty=from_empty)
        at_least = review * (cycles.profit - cycles.slack) / cycles.length
        at_most = review * (cycles.rounded_profit + cycles.slack) / cycles.length
        low = max(low, float(at_least.max()))
        high = max(low, min(high, float(at_most.max())))
        likely = (low + high) / 2
        if high - low <= effort.tolerance * low:
            break
        narrowing = min(high, full - low) / extent
        if narrowing < _MUCH_NARROWER:
            continue
        # The gap falls with the square of the step, and the work grows at most with the square of the points.
        wanted = max(_SPARE * narrowing * math.sqrt((high - low) / (effort.tolerance * low)), _LEAST_GROWTH)
        affordable = min(math.sqrt(effort.work / (watch.budget.work - work_before)), _MOST_POINTS / points)
        if affordable < _LEAST_GROWTH:
            break
        points = _BLOCK * math.ceil(points * min(wanted, affordable, _MOST_GROWTH) / _BLOCK)
    profit_rate = max(low / review, watch.fixed.profit_rate)  # the same, but for rounding
    return _rule(watch, profit_rate, float(cycles.length[at_least.argmax()]), low, (high - low) / review)


def _best_with_losers(watch: Watch, lowest: float, effort: Effort) -> Rule:
    """The best threshold on the worth of the products that gain, if it beats every fixed interval."""
    step = (watch.full_worth - lowest) / _POINTS_WITH_LOSERS
    cycles = _cycles(watch, lowest, step, _POINTS_WITH_LOSERS, from_empty=False)
    profit_rates = cycles.profit / cycles.length
    last = int(profit_rates.argmax())
    if profit_rates[last] <= max(watch.fixed.profit_rate, 0) * (1 + effort.tolerance):
        return watch.fixed
    threshold = watch.full_worth - (last + 0.5) * step
    return _rule(watch, float(profit_rates[last]), float(cycles.length[last]), threshold)


def _cycles(watch: Watch, lowest: float, step: float, points: int, *, from_empty: bool) -> _Cycles:
    timing = watch.timing
    chance, moment, drain = np.zeros((3, points))
    grid = WorthGrid(watch.shelf, watch.stock, step, points, from_empty)
    most_reviews = min(timing.most_reviews, watch.selling_reviews)
    reviews, worth, slack = grid.add_up(most_reviews, lowest, chance, moment, drain)
    rounded_moment = step * np.arange(points) * chance
    if from_empty:  # the grid holds the reviews that call
        # These differences cancel where cycles are far shorter than the sum. A full machine always waits once.
        waited = np.maximum(reviews - chance.cumsum(), 1)
        slack += _ROUNDING * reviews * step * points
        earned = worth - moment.cumsum()
        rounded = worth - rounded_moment.cumsum()
    else:  # it holds those that wait
        waited = chance.cumsum()
        earned = (watch.full_worth * chance - moment - drain).cumsum()
        rounded = (watch.full_worth * chance - rounded_moment).cumsum()
    at_once = watch.shelf.earned_by(0) - watch.visit_cost
    return _Cycles(
        length=timing.lead_time + timing.review * waited,
        profit=at_once + earned,
        rounded_profit=at_once + rounded,
        slack=slack,
    )
