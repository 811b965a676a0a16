"""One machine's fills, loads and counts of stock, in the terms of its history."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vmcol.demand.history import DAY, History
from vmcol.demand.restocks import Count
from vmcol.model.checks import Floats, Ints
from vmcol.model.text import spelling

_STILL_NEWS = 1  # days after the log's end, within which a count tells how the log ended


class StockRecords(NamedTuple):
    """What was given of one machine's stock."""

    fills: NDArray[np.datetime64] | None
    counts: Sequence[Count]
    loads: Mapping[str, int]  # the units of each product that a fill leaves today


class Restocking(NamedTuple):
    """What is known of one machine's stock. Times and products are those of its `History`."""

    fills: Floats  # in order
    loads: Ints  # of each product today, or 0 where unknown
    empty: Ints  # products that were counted at none …
    counted: Floats  # … and when


def restocking_of(history: History, records: StockRecords) -> Restocking:
    """A count without a time is of the log's end. The loads in the latest count come before the records' own."""
    fills, counts, loads = records
    times = np.zeros(0) if fills is None else (fills - history.first_day) / DAY
    place: dict[str, int] = {}
    if counts or loads:
        place = {spelling(history.product_names[code]): i for i, code in enumerate(history.products)}
    known = {place[spelling(name)]: units for name, units in loads.items() if spelling(name) in place}

    empty: list[tuple[int, float]] = []
    for time, counted in _rounds(history, counts):
        in_slot = _latest_in_slots(history, time) if any(not count.product for count in counted) else {}
        stocked, full = defaultdict[int, bool](bool), Counter[int]()
        for count in counted:
            product = place.get(spelling(count.product)) if count.product else in_slot.get(spelling(count.slot or ""))
            if product is not None:
                stocked[product] |= count.on_hand != 0  # a blank is not known to be none
                full[product] += count.load or 0
        known |= {product: load for product, load in full.items() if load}
        if 0 <= time <= history.days + _STILL_NEWS:
            empty += [(product, min(time, history.days)) for product, some in stocked.items() if not some]

    by_product = np.zeros(len(history.products), dtype=np.int64)
    by_product[list(known)] = list(known.values())
    return Restocking(
        fills=times[(times >= 0) & (times < history.days)],
        loads=by_product,
        empty=np.array([product for product, _ in empty], dtype=np.int64),
        counted=np.array([time for _, time in empty]),
    )


def _rounds(history: History, counts: Sequence[Count]) -> Iterator[tuple[float, list[Count]]]:
    """Each day's counts together, at the time of the first, since the slots of one product are counted in turn."""

    def time_of(count: Count) -> float:
        return history.days if count.time is None else float((count.time - history.first_day) / DAY)

    for _, of_day in groupby(sorted(counts, key=time_of), key=lambda count: math.floor(time_of(count))):
        counted = list(of_day)
        yield time_of(counted[0]), counted


def _latest_in_slots(history: History, time: float) -> dict[str, int]:
    """The product that each slot last sold by then, under the spelling of the slot's label."""
    rows = np.searchsorted(history.time, time, side="right")
    latest = np.full(len(history.slot_names), -1)
    np.maximum.at(latest, history.slot[:rows], np.arange(rows))
    slots = np.flatnonzero(latest[1:] >= 0) + 1
    return {spelling(history.slot_names[slot]): int(history.product[latest[slot]]) for slot in slots}
