"""The stock in each column: its latest fill or count, less the sales since."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vmcol.model.notes import warning
from vmcol.model.text import listed
from vmcol.visits.columns import Columns, share_out
from vmcol.visits.counts import Seen
from vmcol.visits.sales import MachineSales

_CYCLES_CHECKED = 6  # before the present one, for whether selling more than fits is usual
_USUAL = 1 / 3  # of them

_SPLIT_TOTAL = "The log has totals, not times, so a total that spans a fill or a count was split in proportion to time."


class Stock(NamedTuple):
    """Lists follow the machine's labels. A column with a product but with neither a fill nor a count has None."""

    on_hand: list[int | None]
    known_from: dict[np.datetime64, list[int]]  # the columns, by the time of the fill or count that was used
    notes: list[str]


class _Excess(NamedTuple):
    """More sales than there was stock."""

    places: list[int]
    sold: int
    held: int
    since: np.datetime64


def stock_in(columns: Columns, sales: MachineSales, fills: NDArray[np.datetime64], seen: dict[int, Seen]) -> Stock:
    """The stock that the logged sales leave. `seen` has the columns' latest counts."""
    on_hand: list[int | None] = [0 if name is None else None for name in columns.layout]
    most = columns.capacity.copy()  # that each column can have held
    by_time: dict[np.datetime64, list[int]] = defaultdict(list)
    last_fill = fills[-1] if len(fills) else None
    filled = []
    for places in columns.places.values():
        for place in places:
            if place in seen and (last_fill is None or seen[place].time >= last_fill):
                on_hand[place] = most[place] = seen[place].units
                by_time[seen[place].time].append(place)
            elif last_fill is not None:
                on_hand[place] = columns.load[place]
                filled.append(place)
    if last_fill is not None and filled:
        by_time[last_fill] += filled

    notes = _overfull(columns, most)
    excesses: list[_Excess] = []
    strays: set[str] = set()
    for time, places in by_time.items():
        sold, unplaced = _sold_since(columns, sales, time, most)
        strays |= unplaced
        for place in places:
            on_hand[place] = max((on_hand[place] or 0) - sold[place], 0)
            if sold[place] > most[place]:
                excesses.append(_excess(columns, place, sold, most, time))
    if any(map(sales.splits_a_total, by_time)):
        notes.append(_SPLIT_TOTAL)
    if excesses:
        notes.append(_oversold(columns, sales, fills, excesses))
    if strays:
        notes.append(warning(f"No column holds {listed(sorted(strays))}, which sold lately. Check today's layout."))
    return Stock(on_hand=on_hand, known_from=dict(by_time), notes=notes)


def _sold_since(
    columns: Columns, sales: MachineSales, time: np.datetime64, most: Sequence[int]
) -> tuple[list[int], set[str]]:
    """Units by column, and the products that have none. Sales that name no column are spread over their product's."""
    units, of_product = sales.since(time)
    unplaced = set()
    for name, total in of_product.items():
        places = columns.holding(name)
        if not places:
            unplaced.add(name)
            continue
        shares = share_out(total, [max(most[place] - units[place], 0) for place in places])
        shares[0] += total - sum(shares)
        for place, share in zip(places, shares, strict=True):
            units[place] += share
    return units, unplaced


def _excess(columns: Columns, place: int, sold: Sequence[int], most: Sequence[int], since: np.datetime64) -> _Excess:
    """Of the whole product, if it passes all of its columns together, and else of the one column."""
    places = columns.holding(columns.layout[place] or "")
    if any(sold[other] < most[other] for other in places):
        places = [place]
    return _Excess(places, sum(sold[k] for k in places), sum(most[k] for k in places), since)


def _oversold(columns: Columns, sales: MachineSales, fills: NDArray[np.datetime64], excesses: list[_Excess]) -> str:
    worst = max(excesses, key=lambda excess: excess.sold - excess.held)
    labels = [columns.problem.machine.labels[place] for place in worst.places]
    name = columns.layout[worst.places[0]]
    where = f" in {listed(labels)}" if sales.by_slot else ""
    others = len({columns.layout[excess.places[0]] for excess in excesses}) - 1
    more = f", and {others} more sold past their stock too" if others else ""
    if worst.since not in fills:
        cause = "Likely it was filled after that count, and the fill is missing; or the count was wrong."
    elif not _passes_capacity_often(columns, sales, fills, worst):
        cause = "Likely a later fill is missing from the fills; or else the capacity is larger."
    elif sales.by_slot:
        cause = "That happened between earlier fills too, so likely the capacity is larger; or fills are missing."
    else:
        cause = "That happened between earlier fills too, so likely it has more columns or capacity than was assumed."
    day = worst.since.astype("datetime64[D]")
    return warning(
        f"{name}{where} sold {worst.sold:,} since {day}, more than the {worst.held:,} it held{more}. {cause}"
    )


def _passes_capacity_often(
    columns: Columns, sales: MachineSales, fills: NDArray[np.datetime64], excess: _Excess
) -> bool:
    recent = fills[-_CYCLES_CHECKED - 1 :]
    by_column = (_sold_since(columns, sales, fill, columns.capacity)[0] for fill in recent)
    totals = [sum(units[place] for place in excess.places) for units in by_column]
    passed = [earlier - later > excess.held for earlier, later in pairwise(totals)]
    return any(passed) and sum(passed) >= _USUAL * len(passed)


def _overfull(columns: Columns, most: Sequence[int]) -> list[str]:
    labels = columns.problem.machine.labels
    over = [label for label, units, room in zip(labels, most, columns.capacity, strict=True) if units > room]
    if not over:
        return []
    return [warning(f"More was counted in {listed(over)} than fits. Likely the capacity is larger than was given.")]
