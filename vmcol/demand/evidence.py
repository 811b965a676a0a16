"""What some machines' own sales show, before the rest of the fleet is heard."""

from collections.abc import Sequence
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from vmcol._core.forecast.timeline import latest_priced
from vmcol.demand.availability import Periods, availability_of
from vmcol.demand.history import History
from vmcol.demand.restocks import Restocking
from vmcol.demand.sellouts import in_stock
from vmcol.demand.timeline import Timeline, order_of, ratio
from vmcol.demand.traffic import day_of, forecast_of, met
from vmcol.demand.variability import Sums, sums_of
from vmcol.model.checks import Floats, Ints

_A_MOMENT = 1e-6  # days, to allow for rounding
_PRICE_DAYS = 14  # before an item's last sale, whose median is its price. A new price takes over in about a week
_PRICE_SALES = 5  # are heard however old they are, so that two odd rows cannot set a price


class Items(NamedTuple):
    """For each product in each machine."""

    product: Ints  # its code in the log
    units: Ints
    exposure: Floats  # days on offer and in stock
    sold_out: Floats  # days on offer and not
    offered: NDArray[np.bool_]  # at the end
    last_sold: NDArray[np.datetime64]
    price: Floats
    recent_units: Floats  # weighted by age, and scaled so that they have a Poisson count's variance
    recent_traffic: Floats  # that those units came from


class Machines(NamedTuple):
    """For each machine."""

    items: Ints  # how many
    level: Floats  # the traffic to come
    level_error: Floats  # its relative variance, beyond that of the items' appeal
    weekdays: Floats


class Evidence(NamedTuple):
    """Machines are in the order given, and each one's items follow those of the machine before."""

    items: Items
    machines: Machines
    sums: Sums


_Table = TypeVar("_Table", Items, Machines, Sums)


def evidence_of(histories: Sequence[History], keep: float, restocking: Sequence[Restocking]) -> Evidence:
    """Each day weighs `keep` times as much as the next. `restocking` has an entry for each history, or is empty."""
    timeline = Timeline(histories)
    offered = availability_of(timeline)
    available, traffic = in_stock(timeline, offered, restocking)
    forecast = forecast_of(timeline, traffic, keep)
    recent_units, recent_traffic = _weighted_by_age(timeline, available, traffic.daily, keep)
    exposure = timeline.per_item(available.item, available.end - available.start)
    at_the_end = offered.end >= timeline.end[timeline.machine_of_item[offered.item]] - _A_MOMENT
    items = Items(
        product=np.concatenate([history.products for history in histories]),
        units=timeline.units.astype(np.int64),
        exposure=exposure,
        sold_out=timeline.per_item(offered.item, offered.end - offered.start) - exposure,
        offered=timeline.per_item(offered.item, at_the_end) > 0,
        last_sold=_last_sold(timeline),
        price=_usual_prices(timeline),
        recent_units=recent_units,
        recent_traffic=recent_traffic,
    )
    last_day = timeline.edges[1:] - 1
    machines = Machines(
        items=np.diff(timeline.first_item),
        level=forecast.level[last_day],
        level_error=forecast.error[last_day],
        weekdays=traffic.weekdays,
    )
    return Evidence(items, machines, sums_of(timeline, available, traffic, forecast.level, keep))


def gathered(tables: Sequence[_Table]) -> _Table:
    """The tables' rows, one table after another."""
    return type(tables[0])(*map(np.concatenate, zip(*tables, strict=True)))


def part_of(table: _Table, rows: slice) -> _Table:
    """Some of a table's rows."""
    columns: list[Any] = [column[rows] for column in table]
    return type(table)(*columns)


def _weighted_by_age(timeline: Timeline, available: Periods, daily: Floats, keep: float) -> tuple[Floats, Floats]:
    """Each item's units and the traffic that it met, with recent days weighing more.

    Age counts back from when the item was last on offer, so a poor seller that was taken out stays known as one.
    """
    last_day = day_of(timeline, available.item, available.end)
    latest = np.zeros(timeline.items, dtype=np.int64)
    np.maximum.at(latest, available.item, last_day)
    age = latest[available.item] - last_day
    once = timeline.per_item(available.item, keep**age * met(timeline, daily, available, keep))
    twice = timeline.per_item(available.item, keep ** (2 * age) * met(timeline, daily, available, keep**2))

    day, units = timeline.day, timeline.quantity
    if timeline.period_end is not None:  # a total's units are spread over its period as the traffic is
        periods = Periods(timeline.item, timeline.time, timeline.period_end)
        day = day_of(timeline, periods.item, periods.end)
        units = units * ratio(met(timeline, daily, periods, keep), met(timeline, daily, periods))
    weights = keep ** np.arange(timeline.day_counts.max())
    units = timeline.per_item(timeline.item, units * weights.take(latest.take(timeline.item) - day, mode="clip"))
    scale = ratio(once, twice, otherwise=1.0)
    a_day = np.minimum(timeline.end - timeline.start, 1.0)[timeline.machine_of_item]
    return units * scale, np.maximum(once * scale, a_day)  # a sale in a product's first minute is no rate


def _last_sold(timeline: Timeline) -> NDArray[np.datetime64]:
    """A total's units count as sold on the last day of its period."""
    times = [own.time if own.covered is None else np.ceil(own.time + own.covered) - 1 for own in timeline.histories]
    latest = np.full(timeline.items, -1.0)
    np.maximum.at(latest, timeline.item, np.where(timeline.quantity > 0, np.concatenate(times), -1.0))
    dates = timeline.first_day[timeline.machine_of_item] + latest.astype(np.int64)
    return np.where(latest < 0, np.datetime64("NaT", "D"), dates)


def _usual_prices(timeline: Timeline) -> Floats:
    """The median price of each item's latest sales, or NaN. Of two middle prices it is the lower, not their mean."""
    least = _PRICE_SALES if timeline.period_end is None else 0  # one total already stands for many sales
    is_latest = latest_priced(timeline.item, timeline.time, timeline.price, timeline.items, _PRICE_DAYS, least)
    rows = np.flatnonzero(is_latest)
    return medians(timeline.item[rows], timeline.price[rows], timeline.items)


def medians(group: Ints, values: Floats, count: int) -> Floats:
    """The lower median of the values in each group below `count`, or NaN where it has none."""
    sizes = np.bincount(group, minlength=count)
    middle = np.cumsum(sizes) - sizes + (sizes - 1) // 2
    result = np.full(count, np.nan)
    by_value = np.argsort(values)
    order = by_value[order_of(group[by_value])]
    result[sizes > 0] = values[order[middle[sizes > 0]]]
    return result
