"""How much more real sales vary than Poisson's.

Sales that are expected to number μ have a variance of about φμ + μ²/k. The bunching φ comes from purchases that arrive
together, and the drift 1/k from a product's share of its machine's sales wandering off its forecast. Beside those, the
whole machine's traffic wanders off its own. Each machine gives sums, and the figures come from the fleet's totals.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vmcol._core.forecast.timeline import coverage, daily_squares
from vmcol.demand.availability import Periods
from vmcol.demand.timeline import Timeline, ratio, totals
from vmcol.demand.traffic import Traffic
from vmcol.demand.weekdays import WEEK
from vmcol.model.checks import Floats, Ints

HORIZON = 28  # days that a forecast must serve
MOST_DRIFT = 0.5  # with more, the mean time that a stock lasts would hang on the far tail of the rate's distribution
_HALF_A_SALE = 0.5  # so that a month without sales has a logarithm
_YEAR = 364  # days in which forecasts of traffic are scored
_RUN_IN = 14  # days of sales before the first of those forecasts
_TYPICAL_DRIFT, _TYPICAL_TRAFFIC_DRIFT = 0.05, 0.04  # assumed as far as the log is too short to tell
_ENOUGH_WEEKS = 15  # of items, to measure drift with no assumption
_ENOUGH_HORIZONS = 2  # likewise for traffic
_FLEETS_SAY = 6  # horizons' worth of weight for the fleet's errors of traffic, beside a machine's own

_WEEKS = 26  # the latest, over which bunching and drift are pooled for the whole fleet
_AHEAD = 3  # weeks from a forecast's last week to the week that it is scored on, about the middle of the horizon
_ENOUGH_UNITS = 10  # in those weeks, for an item to be measured
_EQUAL_SAY = 10  # units a week, above which items count about alike in the drift
_WHOLE = 0.99  # of a week, for an item to count as on offer throughout
_LEAST_PAST = 2  # weeks on offer, behind a forecast
_LEAST_EXPECTED = 0.5  # units in a week, for it to count in Pearson's statistic
_LEAST_FREEDOM = 4  # degrees of it, for that statistic to be heeded
_TERM_VARIANCE = 2.5  # of one of its terms: 2 for large counts, and more for small ones
_CLEARLY = 4  # standard errors


class Sums(NamedTuple):
    """For each machine."""

    daily_excess: Floats  # φ is this …
    daily_poisson: Floats  # … over this
    weekly_error: Floats  # of forecasts: this is φ times the next, plus 1/k times the one after
    weekly_poisson: Floats
    weekly_square: Floats
    weeks: Floats  # of items, behind those three
    traffic_error: Floats  # absolute errors in the logarithm, of forecasts for the horizon
    traffic_poisson: Floats  # their variances under Poisson demand
    horizons: Floats  # that the forecasts amount to, since they overlap
    dispersion: Floats  # the variance of weekly sales about constant rates, as a multiple of Poisson's


class Variability(NamedTuple):
    """The fleet's figures."""

    bunching: float
    drift: float
    traffic_drift: Floats  # for each machine
    measured: bool  # whether nothing had to be assumed


def sums_of(timeline: Timeline, available: Periods, traffic: Traffic, level: Floats, keep: float) -> Sums:
    """What each machine shows. `level` is the traffic as forecast on each day, and `keep` a day's weight."""
    if timeline.period_end is not None:  # totals hide how sales fell within their periods
        nothing = Sums._make(np.zeros((len(Sums._fields), timeline.machines)))
        return nothing._replace(dispersion=np.ones(timeline.machines))
    weeks = _weeks_of(timeline, available, traffic)
    return Sums(
        *_within_weeks(timeline, weeks),
        *_between_weeks(timeline, weeks, keep**WEEK),
        *_traffic_errors(timeline, traffic, level),
        dispersion=_dispersion_of(timeline, weeks),
    )


def variability_of(sums: Sums, *, has_shares: bool) -> Variability:
    """Pool the machines. Unless one of them `has_shares`, each sells one product, and only its traffic can drift."""
    total = Sums(*(part.sum(keepdims=True) for part in sums))
    bunching = max(ratio(total.daily_excess, total.daily_poisson).item(), 1.0)

    drift = ratio(total.weekly_error - bunching * total.weekly_poisson, total.weekly_square).item()
    known = min(total.weeks.item() / _ENOUGH_WEEKS, 1.0) if has_shares else 1.0
    drift = known * max(drift, 0.0) + (1 - known) * _TYPICAL_DRIFT

    # The mean absolute error heeds a freak month less than the mean square does, which suits an 80% range.
    horizons = sums.horizons + _FLEETS_SAY
    error = (sums.traffic_error + _FLEETS_SAY * ratio(total.traffic_error, total.horizons)) / horizons
    poisson = (sums.traffic_poisson + _FLEETS_SAY * ratio(total.traffic_poisson, total.horizons)) / horizons
    traffic_drift = np.maximum(np.pi / 2 * error**2 - bunching * poisson, 0.0)
    traffic_known = min(total.horizons.item() / _ENOUGH_HORIZONS, 1.0)
    traffic_drift = traffic_known * traffic_drift + (1 - traffic_known) * _TYPICAL_TRAFFIC_DRIFT
    return Variability(bunching, min(drift, MOST_DRIFT), traffic_drift, measured=min(known, traffic_known) == 1)


def _traffic_errors(timeline: Timeline, traffic: Traffic, level: Floats) -> tuple[Floats, Floats, Floats]:
    """How each day's forecast of the traffic fared over the horizon that followed."""
    day, machine = np.arange(timeline.days), timeline.machine_of_day
    left = timeline.edges[machine + 1] - 1 - day
    day = day[(day - timeline.edges[machine] >= _RUN_IN - 1) & (left >= HORIZON) & (left < HORIZON + _YEAR)]
    sold, usual = np.cumsum(traffic.sold), np.cumsum(traffic.usual)
    came = sold[day + HORIZON] - sold[day] + _HALF_A_SALE
    forecast = level[day] * (usual[day + HORIZON] - usual[day]) + _HALF_A_SALE
    parts = (np.abs(np.log(came / forecast)), 1 / forecast, np.ones(len(day)))
    error, poisson, count = (totals(machine[day], part, timeline.machines) / HORIZON for part in parts)
    return error, poisson, count


class Weeks(NamedTuple):
    """The latest weeks, oldest first. The tables have a row for each item that sold enough in them."""

    machine: Ints
    sold: Floats
    present: Floats  # the share of the week for which the item was on offer
    traffic: Floats  # that the item met
    whole: NDArray[np.bool_]  # whether it was on offer throughout
    in_whole: NDArray[np.bool_]  # for each row of the timeline, whether it is in such a week of the tables


def _weeks_of(timeline: Timeline, available: Periods, traffic: Traffic) -> Weeks:
    """Weeks are counted back from each machine's last day."""
    cell = timeline.item * (1 + _WEEKS) + _column_of_day(timeline).take(timeline.day)
    sold = totals(cell, timeline.quantity, timeline.items * (1 + _WEEKS)).reshape(-1, 1 + _WEEKS)[:, 1:]
    measured = sold.sum(axis=1) >= _ENOUGH_UNITS
    machine = timeline.machine_of_item[measured]

    item, start, end = available.where(measured[available.item])
    origin = timeline.edges[timeline.machine_of_item[item] + 1] - WEEK * _WEEKS
    first_cell = _WEEKS * (np.cumsum(measured, dtype=np.int64) - 1)[item]
    start, end = (first_cell + np.maximum(time - origin, 0) / WEEK for time in (start, end))
    present = coverage(start, end, np.ones(len(item)), _WEEKS * len(machine)).reshape(-1, _WEEKS)

    whole = present > _WHOLE
    is_whole_cell = np.zeros((timeline.items, 1 + _WEEKS), dtype=bool)
    is_whole_cell[measured, 1:] = whole
    met = present * _weekly(timeline, traffic.daily)[machine]
    return Weeks(machine, sold[measured], present, met, whole, in_whole=is_whole_cell.take(cell))


def _column_of_day(timeline: Timeline) -> Ints:
    """Each day's week, from 1 to `_WEEKS`, or 0 if it is earlier."""
    days_left: Ints = timeline.edges[1:].repeat(timeline.day_counts) - 1 - np.arange(timeline.days)
    return np.maximum(_WEEKS - days_left // WEEK, 0)


def _weekly(timeline: Timeline, daily: Floats) -> Floats:
    """A row for each machine, of the sums over each of its weeks."""
    day = timeline.edges[1:, None] + np.arange(-WEEK * _WEEKS, 0)
    own = np.where(day >= timeline.edges[:-1, None], daily.take(day, mode="clip"), 0.0)
    sums: Floats = own.reshape(-1, _WEEKS, WEEK).sum(axis=2)
    return sums


def _within_weeks(timeline: Timeline, weeks: Weeks) -> tuple[Floats, Floats]:
    """How unevenly an item's n units of a week fall on its days, given the shares p of the machine's sales on them.

    Over D days, Σ y²/p − n² has the mean φ·n·(D − 1), less the item's own part in the shares. This gives each
    machine's totals of the first and of the second without its φ.
    """
    units = timeline.quantity * weeks.in_whole
    day_total = totals(timeline.day, units, timeline.days)
    squares = daily_squares(timeline.day, timeline.item, units, timeline.days, timeline.items)
    week_total, selling_days = _weekly(timeline, day_total), _weekly(timeline, np.sign(day_total))
    over_shares = (week_total * _weekly(timeline, ratio(squares, day_total))).sum(axis=1)

    machine, sold = weeks.machine, weeks.sold * weeks.whole
    excess = over_shares - totals(machine, (sold**2).sum(axis=1), timeline.machines)
    poisson = sold * (week_total[machine] - sold) * ratio(selling_days - 1, week_total - 1)[machine]
    return excess, totals(machine, poisson.sum(axis=1), timeline.machines)


def _between_weeks(timeline: Timeline, weeks: Weeks, keep: float) -> tuple[Floats, Floats, Floats, Floats]:
    """The errors in each item's weekly sales, forecast from earlier weeks and the traffic that then came.

    The forecasts are scaled to the machine's total in the week, so that only the errors in the shares are left. This
    gives each machine's weighted totals of the squared errors, of their Poisson variances and of the squared means;
    and the number of weeks behind them.
    """
    age = np.arange(_WEEKS) - np.arange(_WEEKS)[:, None] - _AHEAD  # of each row's week, in the forecast for a column's
    weight = np.where(age >= 0, keep ** age.clip(0), 0.0)
    exposure = weeks.traffic @ weight
    scored = weeks.whole & (weeks.present @ (age >= 0) > _LEAST_PAST * _WHOLE) & (exposure > 0)
    reach = ratio(weeks.traffic, exposure)[scored]
    forecast = reach * (weeks.sold @ weight)[scored]
    mean = (weeks.traffic * ratio(weeks.sold.sum(axis=1), weeks.traffic.sum(axis=1))[:, None])[scored]
    forecast_noise = reach * ratio(weeks.traffic @ weight**2, exposure)[scored]

    item, week = np.nonzero(scored)
    machine, sold = weeks.machine[item], weeks.sold[scored]
    group = machine * _WEEKS + week
    forecast *= ratio(totals(group, sold), totals(group, forecast))[group]
    free = 1 - ratio(mean, totals(group, mean)[group], otherwise=1.0)  # what matching the total leaves of an error
    say = 1 / (1 + mean / _EQUAL_SAY) ** 2  # so that the best seller does not settle it alone
    parts = (say * (sold - forecast) ** 2, say * free * mean * (1 + forecast_noise), say * free * mean**2, free)
    error, poisson, square, count = (totals(machine, part, timeline.machines) for part in parts)
    return error, poisson, square, count


def _dispersion_of(timeline: Timeline, weeks: Weeks) -> Floats:
    """Pearson's statistic over the weeks with constant rates, for the items or their total, whichever is more."""
    expected = weeks.present * ratio(weeks.sold.sum(axis=1), weeks.present.sum(axis=1))[:, None]
    cell = (weeks.machine[:, None] * _WEEKS + np.arange(_WEEKS)).ravel()
    all_sold, all_expected = (
        totals(cell, table.ravel(), timeline.machines * _WEEKS).reshape(-1, _WEEKS) for table in (weeks.sold, expected)
    )
    of_items = _pearson(weeks.sold, expected, weeks.machine, timeline.machines)
    return np.maximum(of_items, _pearson(all_sold, all_expected, np.arange(timeline.machines), timeline.machines))


def _pearson(sold: Floats, expected: Floats, machine: Ints, machines: int) -> Floats:
    """For each machine, from its rows of the tables. It is 1 unless it is clearly more."""
    usable = expected >= _LEAST_EXPECTED
    squares = ratio((sold - expected) ** 2, expected * usable).sum(axis=1)
    freedom = totals(machine, np.maximum(usable.sum(axis=1) - 1, 0), machines)
    statistic = ratio(totals(machine, squares, machines), freedom)
    standard_error = np.sqrt(_TERM_VARIANCE / np.maximum(freedom, 1))
    return np.where((freedom >= _LEAST_FREEDOM) & (statistic > 1 + _CLEARLY * standard_error), statistic, 1.0)
