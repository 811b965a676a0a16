"""When products were sold out, from the times of fills and from counts of stock.

A cycle runs from one fill to the next. If a product's sales in a cycle reach its load, it was out from the last of them
until the next fill. Today's loads may be known, but past ones seldom are, so they are also read from the sales: a load
shows as a total that neighbouring cycles reach and never pass, each time followed by a silence.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vmcol.demand.availability import Periods, without
from vmcol.demand.restocks import Restocking
from vmcol.demand.timeline import Timeline, run_ends, run_starts, totals
from vmcol.demand.traffic import Traffic, met, traffic_of
from vmcol.model.checks import Floats, Ints

_ROUNDS = 5  # sell-outs hide demand, so each round that finds some can show more
_MISSING_SALES = 5.0  # in the silences after a total, for it to count as a load: odds of e⁵, or 150, to 1
_HOURS = 24


class _Cycles(NamedTuple):
    """Each item's cycles in which it sold, in order."""

    silence: Periods  # from its last sale to the cycle's end
    at_load: NDArray[np.bool_]  # whether the units equal a known load
    plateau: Ints  # the same for an item's cycles with equal units, and none with more between them


def in_stock(timeline: Timeline, offered: Periods, restocking: Sequence[Restocking]) -> tuple[Periods, Traffic]:
    """The periods on offer less the time sold out, and the traffic that is fitted to them."""
    if timeline.period_end is not None or not any(len(record.fills) or len(record.empty) for record in restocking):
        return offered, traffic_of(timeline, offered)
    sales = timeline.by_item[timeline.quantity[timeline.by_item] > 0]
    offered = without(offered, _counted_out(timeline, sales, restocking))
    cycles = _cycles_of(timeline, sales, restocking)
    out = cycles.at_load
    for _ in range(_ROUNDS):
        available = without(offered, cycles.silence.where(out))
        traffic = traffic_of(timeline, available)
        missing = traffic.appeal[cycles.silence.item] * met(timeline, traffic.daily, cycles.silence)
        found = cycles.at_load | (np.bincount(cycles.plateau, missing) >= _MISSING_SALES)[cycles.plateau]
        if (found == out).all():
            break
        out = found
    return available, traffic


def _counted_out(timeline: Timeline, sales: Ints, restocking: Sequence[Restocking]) -> Periods:
    """A product that was counted at none had been out since its last sale.

    It stays out until the next fill. If it sells before any, it is taken to have been filled just after the count.
    """
    item = np.concatenate([record.empty + timeline.first_item[m] for m, record in enumerate(restocking)])
    counted = timeline.placed([record.counted for record in restocking])
    end = timeline.end[timeline.machine_of_item[item]]
    fills = np.append(timeline.placed([record.fills for record in restocking]), np.inf)
    next_fill = np.minimum(fills[np.searchsorted(fills, counted)], end)

    sale_item, sale_time = np.append(timeline.item[sales], -1), np.append(timeline.time[sales], np.inf)
    span = timeline.days + 1  # items are laid end to end, so that one search serves all
    later = np.searchsorted((sale_item * span + sale_time)[:-1], item * span + counted, side="right")
    next_sale = np.where(sale_item[later] == item, sale_time[later], np.inf)
    refilled = np.where(next_fill <= next_sale, next_fill, counted)
    has_sold = sale_item[later - 1] == item
    return Periods(item, sale_time[later - 1], refilled).where(has_sold)


def _cycles_of(timeline: Timeline, sales: Ints, restocking: Sequence[Restocking]) -> _Cycles:
    starts = timeline.placed([np.append(0.0, record.fills) for record in restocking])
    filled = np.array([len(record.fills) > 0 for record in restocking])
    sales = sales[filled[timeline.machine_of_item[timeline.item[sales]]]]
    cycle = np.searchsorted(starts, timeline.time, side="right")[sales] - 1
    first = run_starts(timeline.item[sales], cycle)
    last, which = run_ends(first), np.cumsum(first, dtype=np.int64) - 1
    item, units = timeline.item[sales[last]], totals(which, timeline.quantity[sales])
    machine = timeline.machine_of_item[item]
    end = np.minimum(np.append(starts[1:], np.inf)[cycle[last]], timeline.end[machine])

    most = np.zeros(timeline.items)
    np.maximum.at(most, item, units)
    surely_in_stock = units < most[item]
    hours = _trading_hours(timeline, sales[surely_in_stock[which]])
    last_sale = timeline.time[sales[last]]
    silence = Periods(item, start=_in_trade(hours, machine, last_sale), end=_in_trade(hours, machine, end))
    loads = np.concatenate([record.loads for record in restocking])
    return _Cycles(silence=silence, at_load=units == loads[item], plateau=_plateaus(item, units))


def _plateaus(item: Ints, units: Floats) -> Ints:
    """Numbers the cycles as `_Cycles.plateau` says."""
    order = np.lexsort((units, item))
    # An item's cycles with equal units are now neighbours, in order of time. This is the most from each to the next.
    most_until_next = np.maximum.reduceat(units, order)
    passed = np.roll(most_until_next > units[order], 1)
    plateau = np.empty(len(item), dtype=np.int64)
    plateau[order] = np.cumsum(run_starts(item[order], units[order]) | passed) - 1
    return plateau


def _trading_hours(timeline: Timeline, sales: Ints) -> Floats:
    """Each machine's share of a day's trade in each hour, going by sales that no sell-out cut short."""
    machine = timeline.machine_of_day[timeline.day[sales]]
    timed = ~np.array([history.dated for history in timeline.histories])[machine]
    hour = (timeline.time[sales] % 1 * _HOURS).astype(np.int64)
    counts = totals(machine * _HOURS + hour, timed, timeline.machines * _HOURS).reshape(-1, _HOURS) + 1
    shares: Floats = counts / counts.sum(axis=1, keepdims=True)
    return shares


def _in_trade(hours: Floats, machine: Ints, time: Floats) -> Floats:
    """Times on a clock that runs with the day's trade, so that a night's silence is no sign of a sell-out."""
    day, part = np.divmod(time, 1)
    hour = (part * _HOURS).astype(np.int64)
    earlier = (np.cumsum(hours, axis=1) - hours)[machine, hour]
    result: Floats = day + earlier + hours[machine, hour] * (part * _HOURS - hour)
    return result
