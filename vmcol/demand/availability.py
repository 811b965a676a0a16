"""When each product was in its machine."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vmcol._core.base.grouping import factorized
from vmcol.demand.history import UNLIKELY
from vmcol.demand.timeline import Timeline, order_of, run_ends, run_starts
from vmcol.model.checks import Floats, Ints

_SHORTEST_ABSENCE = 14  # days for which a product can be silent and still be there
_MOSTLY = 0.8  # the share of a product's rows that must name a slot, for its slots to tell when it was there
_MANY_RETURNS = 10  # times that a slot goes back to an earlier product, for it to count as shared …
_RETURNS_A_ROW = 0.1  # … if that is also this share of its rows


class Periods(NamedTuple):
    """Stretches of a timeline, each for one item."""

    item: Ints
    start: Floats
    end: Floats

    def where(self, chosen: NDArray[np.bool_]) -> "Periods":
        """Some of them."""
        return Periods(self.item[chosen], self.start[chosen], self.end[chosen])


def availability_of(timeline: Timeline) -> Periods:
    """Each item's periods in the machine, in order and apart. What is on record comes before what sales show."""
    periods = _from_sales(timeline)
    if not any(history.stretches for history in timeline.histories):
        return periods
    away = _on_record(timeline, on_offer=False)
    return without(union(periods, _on_record(timeline, on_offer=True)), away)


def _on_record(timeline: Timeline, *, on_offer: bool) -> Periods:
    by_machine = [[one for one in history.stretches if one.on_offer == on_offer] for history in timeline.histories]
    items = [timeline.first_item[m] + one.product for m, own in enumerate(by_machine) for one in own]
    return Periods(
        item=np.array(items, dtype=np.int64),
        start=timeline.placed([np.array([one.start for one in own]) for own in by_machine]),
        end=timeline.placed([np.array([one.end for one in own]) for own in by_machine]),
    )


def _from_sales(timeline: Timeline) -> Periods:
    """The periods come from slots, or else from silences."""
    if timeline.period_end is not None:
        periods = union(Periods(timeline.item, timeline.time, timeline.period_end))
        return _across_silences(timeline, periods, timeline.units, shortest=0)
    rows = np.bincount(timeline.item)
    in_slots, slotted = _in_slots(timeline)
    by_slot = slotted >= _MOSTLY * rows
    if by_slot.all():
        return union(in_slots)
    others = timeline.by_item[np.repeat(~by_slot, rows)]
    sales = Periods(timeline.item[others], timeline.time[others], timeline.time[others])
    return union(in_slots, _across_silences(timeline, sales, rows, shortest=_SHORTEST_ABSENCE))


def _in_slots(timeline: Timeline) -> tuple[Periods, Floats]:
    """The periods that slots show, and the number of each item's rows that they rest on.

    A slot holds its first product from the start and its last to the end, and changes midway between their sales. A
    slot whose products keep taking turns holds them all at once, as a cooler's shelf does, and so shows nothing.
    """
    rows = order_of(timeline.slot)[np.count_nonzero(timeline.slot == 0) :]
    slot, item = timeline.slot[rows], timeline.item[rows]
    first = np.flatnonzero(run_starts(slot, item))  # of each run of one product in one slot
    length = np.diff(first, append=len(rows))
    item, machine = item[first], timeline.machine_of_item[item[first]]
    new_slot = run_starts(slot[first], machine)
    change = (timeline.time[rows[first - 1]] + timeline.time[rows[first]]) / 2
    start = np.where(new_slot, timeline.start[machine], change)
    end = np.where(run_ends(new_slot), timeline.end[machine], np.roll(change, -1))

    place = np.cumsum(new_slot, dtype=np.int64) - 1
    _, arrivals = factorized(place.astype(np.uint32), item.astype(np.uint32))  # each product's first run in a slot
    products = np.bincount(place[arrivals])
    returns = np.bincount(place) - products
    shared = returns >= np.maximum(_MANY_RETURNS, _RETURNS_A_ROW * np.bincount(place, length))
    kept = ~shared[place]
    return Periods(item, start, end).where(kept), timeline.per_item(item[kept], length[kept])


def _across_silences(timeline: Timeline, seen: Periods, sales: Floats | Ints, shortest: float) -> Periods:
    """A product is there all the time, except in a long silence, of which only a usual gap at each end counts.

    `seen` is when the items are known to have been there, in order. `sales` counts each item's sales.
    """
    item, machine = seen.item, timeline.machine_of_item[seen.item]
    first = run_starts(item)
    last = run_ends(first)
    before = seen.start - np.where(first, timeline.start[machine], np.roll(seen.end, 1))
    after = np.where(last, timeline.end[machine], np.roll(seen.start, -1)) - seen.end
    longest = np.full(len(item), np.inf)
    for _ in range(2):  # the second pass leaves the absences that the first found out of the usual gap
        between = np.where(first | (before > longest), 0, before)
        present = timeline.per_item(item, between + seen.end - seen.start) + shortest
        usual = (present / np.maximum(sales, 1))[item]
        longest = np.maximum(UNLIKELY * usual, shortest)
    margin = usual if timeline.period_end is None else 0  # a total's period already has the gaps at its ends
    arrives, leaves = before > longest, after > longest
    start = seen.start - np.where(arrives, margin, before)
    end = seen.end + np.where(leaves, margin, after)
    return Periods(item[first | arrives], start[first | arrives], end[last | leaves])


def union(*parts: Periods) -> Periods:
    """The time in any of the periods. A product in two slots at once is there once."""
    periods = _together(*parts)
    return _where_positive(periods, np.ones(len(periods.item), dtype=np.int64))


def without(periods: Periods, gaps: Periods) -> Periods:
    """The time in `periods`, which must be apart, that is in none of the gaps."""
    left = _where_positive(_together(periods, gaps), np.repeat([1, -1], [len(periods.item), len(gaps.item)]))
    return left.where(left.end > left.start)


def _together(*parts: Periods) -> Periods:
    return Periods(*map(np.concatenate, zip(*parts, strict=True)))


def _where_positive(periods: Periods, vote: Ints) -> Periods:
    """Where the votes of an item's periods add up to more than 0. At one moment, starts are counted before ends."""
    item, time = np.tile(periods.item, 2), np.concatenate([periods.start, periods.end])
    by_time = np.argsort(time, kind="stable")
    order = by_time[order_of(item[by_time])]
    positive = np.cumsum(np.concatenate([vote, -vote])[order]) > 0
    turns = order[np.diff(positive, prepend=False)]
    return Periods(item[turns[::2]], time[turns[::2]], time[turns[1::2]])
