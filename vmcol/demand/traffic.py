"""A machine's traffic, told apart from its products' appeal.

An item's sales on day d have the mean τ_d · θ while it is on offer, where τ is the machine's traffic and θ the item's
appeal. Given θ, the traffic is the machine's smoothed sales over the appeal on offer. Given τ, the appeal is the item's
sales over the traffic that it met. A few rounds of the two settle both.
"""

from typing import NamedTuple

import numpy as np

from vmcol._core.forecast.timeline import coverage, faded_within
from vmcol.demand.availability import Periods
from vmcol.demand.timeline import Timeline, ratio, totals
from vmcol.demand.weekdays import WEEK
from vmcol.model.checks import Floats, Ints

_ROUNDS = 4
_SMOOTHING = 0.5 ** (1 / 5)  # a day's weight in the traffic of the next: it halves in 5 days
_STEADY = 5.0  # sales' worth of belief that a day's traffic is the machine's usual
_TYPICAL = 1.0  # sales' worth of belief that an item is typical of its machine, while traffic is fitted
_CLEAR_PATTERN = 16.8  # chance takes χ² with 6 degrees of freedom past this once in 100 times
_TRACE = 1e-12  # added to sums that can fade to nothing
# Traffic changes sooner than taste, so its half-life is this share of the appeal's, as chosen on the same public logs.
# Following it closely pays where a change lasts, and costs a little where a busy spell soon passes.
_SHORTER = 12 / 45


class Traffic(NamedTuple):
    """The fit for a timeline. Traffic has a mean of about 1 in each machine."""

    daily: Floats  # τ for each day, with its weekday's factor
    appeal: Floats  # θ for each item, from all its sales alike
    sold: Floats  # units on each day
    usual: Floats  # the units expected of each day at the machine's mean traffic, given the offer and the weekday
    weekdays: Floats  # a row of seven factors for each machine
    noise: Floats  # for each machine, the variance of a day's sales as a multiple of Poisson's


class Forecast(NamedTuple):
    """The traffic to come, as it would have been forecast at the end of each day."""

    level: Floats
    error: Floats  # the relative variance that comes of heeding the latest days more than the appeal does


def traffic_of(timeline: Timeline, available: Periods) -> Traffic:
    """Fit traffic and appeal to the sales, given when each item was on offer."""
    sold = _sold_by_day(timeline)
    smooth_sold = timeline.around(sold, _SMOOTHING)
    level = daily = np.ones(timeline.days)
    appeal = _appeal(timeline, available, daily)
    for _ in range(_ROUNDS):
        on_offer = coverage(available.start, available.end, appeal[available.item], timeline.days)
        weekdays, noise = _weekdays(timeline, sold, level * on_offer)
        factor = weekdays.take(timeline.machine_weekday)
        level = (smooth_sold + _STEADY) / (timeline.around(on_offer * factor, _SMOOTHING) + _STEADY)
        level /= np.repeat(timeline.per_machine(level) / timeline.day_counts, timeline.day_counts)
        daily = level * factor
        appeal = _appeal(timeline, available, daily)
    usual = factor * coverage(available.start, available.end, appeal[available.item], timeline.days)
    return Traffic(daily=daily, appeal=appeal, sold=sold, usual=usual, weekdays=weekdays, noise=noise)


def met(timeline: Timeline, daily: Floats, available: Periods, keep: float = 1.0) -> Floats:
    """The traffic in each period. Its last day counts in full, and each earlier day `keep` times the next."""
    machine = timeline.machine_of_item[available.item]
    return faded_within(daily, timeline.edges, keep, machine, available.start, available.end)


def day_of(timeline: Timeline, item: Ints, time: Floats) -> Ints:
    """The day of a moment in each item's machine. The machine's very end belongs to its last day."""
    return np.minimum(time.astype(np.int64), timeline.edges[timeline.machine_of_item[item] + 1] - 1)


def forecast_of(timeline: Timeline, traffic: Traffic, keep: float) -> Forecast:
    """The recent traffic, as far as it differs from that of longer ago by more than chance, or has a habit of it.

    So a changeable machine is followed closely, and a steady one keeps the precision of a long memory.
    `keep` is the weight of a day against the next, in the appeal.
    """
    long, long_variance = _recent_level(timeline, traffic, keep)
    short, short_variance = _recent_level(timeline, traffic, keep ** (1 / _SHORTER))
    # The two share their days, so this is the variance of their difference where traffic is steady.
    chance = long * ratio((short_variance - long_variance) ** 2, short_variance + long_variance)
    chance *= traffic.noise[timeline.machine_of_day]
    surprise = (short - long) ** 2 / (chance + _TRACE)  # 1 on average, if it is steady
    habit = timeline.so_far(surprise, 1.0) / timeline.so_far(np.ones(timeline.days), 1.0)
    belief = 1 - 1 / np.maximum(np.maximum(surprise, habit), 1)
    level = long + belief * (short - long)
    error = ratio(belief * (short_variance - long_variance), level)
    return Forecast(level=level, error=error.clip(0, 1))


def _recent_level(timeline: Timeline, traffic: Traffic, keep: float) -> tuple[Floats, Floats]:
    """The weighted mean of the traffic up to each day, and its variance under Poisson demand at a traffic of 1."""
    sold, usual = timeline.so_far(traffic.sold, keep) + _TRACE, timeline.so_far(traffic.usual, keep) + _TRACE
    return sold / usual, timeline.so_far(traffic.usual, keep**2) / usual**2


def _sold_by_day(timeline: Timeline) -> Floats:
    if timeline.period_end is None:
        return totals(timeline.day, timeline.quantity, timeline.days)
    pace = timeline.quantity / (timeline.period_end - timeline.time)
    return coverage(timeline.time, timeline.period_end, pace, timeline.days)


def _appeal(timeline: Timeline, available: Periods, daily: Floats) -> Floats:
    exposure = timeline.per_item(available.item, met(timeline, daily, available))
    machine, units = timeline.machine_of_item, timeline.units
    typical = ratio(totals(machine, units), totals(machine, exposure), otherwise=1.0)[machine]
    return (units + _TYPICAL) / (exposure + _TYPICAL / typical)


def _weekdays(timeline: Timeline, sold: Floats, expected: Floats) -> tuple[Floats, Floats]:
    """Each machine's weekday factors, which are all 1 unless the pattern is clear, and the noise that they leave."""
    seen, due = timeline.per_weekday(sold), timeline.per_weekday(expected)
    due *= ratio(seen.sum(axis=1), due.sum(axis=1))[:, None]
    raw = ratio(seen, due, otherwise=1.0)

    fitted = expected * raw.take(timeline.machine_weekday)
    days = timeline.day_counts
    noise = ratio(timeline.per_machine((sold - fitted) ** 2), timeline.per_machine(fitted), otherwise=1.0)
    noise = np.maximum(noise * days / np.maximum(days - WEEK, 1), 1.0)

    chi_square = (due * (raw - 1) ** 2).sum(axis=1) / noise
    clear = (chi_square > _CLEAR_PATTERN) & (days >= 2 * WEEK) & (timeline.period_end is None)
    belief = np.where(clear, 1 - (WEEK - 1) / np.maximum(chi_square, _CLEAR_PATTERN), 0.0)
    factors = 1 + belief[:, None] * (raw - 1)
    return factors / factors.mean(axis=1, keepdims=True), noise
