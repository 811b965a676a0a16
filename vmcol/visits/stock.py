"""The stock in each column: its latest fill or count, less the sales since."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vmcol.demand.changes import SlotChange
from vmcol.demand.history import DAY
from vmcol.demand.log import Labels, MachineLog
from vmcol.demand.restocks import Count
from vmcol.model.checks import Ints
from vmcol.model.machine import Machine, label_key, places_of
from vmcol.model.notes import Note, warning
from vmcol.model.text import counted, listed, spelling
from vmcol.setup.inputs import Inputs, counts_of
from vmcol.visits.clock import Clock
from vmcol.visits.loading import Loading, share_out

_NO_FILLS = np.array([], dtype="datetime64[us]")

_NO_COLUMN = -1

_CYCLES_CHECKED = 6  # before the present one, for whether selling more than fits is usual
_USUAL = 1 / 3  # of them

_SPLIT_TOTAL = Note(
    "The log has totals, not times, so a total that spans a fill or a count was split in proportion to time.",
    code="total_split",
)


class Restockings:
    """Each machine's fills and counts up to today, the oldest first, and `notes` on the rest."""

    def __init__(self, inputs: Inputs, clock: Clock) -> None:
        self.notes = list(inputs.notes)
        self.fills: dict[str, NDArray[np.datetime64]] = {}
        self.counts: dict[str, list[Count]] = {}
        fills = inputs.fills or {}

        def is_known(count: Count) -> bool:
            return not clock.looks_back if count.time is None else bool(count.time <= clock.last_news)

        # A journal has only visits that were made, even where the exports have not yet caught up with them.
        takes_every_fill = inputs.has_journal and not clock.looks_back
        later_fills = later_counts = 0
        for name in inputs.machines:
            times, counts = fills.get(name, _NO_FILLS), counts_of(inputs, name)
            self.fills[name] = times if takes_every_fill else times[times <= clock.last_news]
            self.counts[name] = list(filter(is_known, counts))
            later_fills += len(times) - len(self.fills[name])
            later_counts += len(counts) - len(self.counts[name])
        for number, noun in ((later_fills, "fill"), (later_counts, "count")):
            if number:
                text = f"Left out {counted(number, noun)} from after {clock.today}."
                self.notes.append(warning(text, code="later_records", record=noun, count=number))
        if any(count.time is None for counts in self.counts.values() for count in counts):
            text = "The counts of stock have no time, so they were taken as the stock now."
            self.notes.append(Note(text, code="counts_without_time"))

    def knows(self, name: str) -> bool:
        """Whether a machine has a fill or a count."""
        return len(self.fills[name]) > 0 or len(self.counts[name]) > 0


class Seen(NamedTuple):
    """The units that a column held at a time."""

    units: int
    time: np.datetime64


class Counts:
    """One machine's counts, the oldest first. One without a time is of `now`."""

    def __init__(self, counts: Sequence[Count], machine: Machine, now: np.datetime64, *, by_slot: bool) -> None:
        self.machine = machine
        places: list[int | None] = [None] * len(counts)
        if by_slot and counts:
            places = places_of(machine, [count.slot or "" for count in counts])
        times = [now if count.time is None else count.time for count in counts]
        self.rows = list(zip(places, times, counts, strict=True))

    def loads(self) -> list[int | None]:
        """What the latest counts say that each column is filled to."""
        loads: list[int | None] = [None] * self.machine.columns
        for place, _, count in self.rows:
            if place is not None and count.load:
                loads[place] = count.load
        return loads

    def latest(self, loading: Loading) -> tuple[dict[int, Seen], list[str]]:
        """Each column's latest count, and warnings about the counts that do not fit the layout."""
        seen: dict[int, Seen] = {}
        by_product: dict[tuple[np.datetime64, str], int] = defaultdict(int)
        others: dict[int, str | None] = {}  # where a column was counted with another product than the layout's
        for place, time, count in self.rows:
            if count.on_hand is None:
                continue
            if place is None:
                by_product[time, count.product or f"slot {count.slot}"] += count.on_hand
            else:
                seen[place] = Seen(count.on_hand, time)
                others[place] = None if _is_same(count.product, loading.layout[place]) else count.product

        homeless = [f"{name} in {self.machine.labels[place]}" for place, name in others.items() if name]
        strays = []
        for (time, name), units in by_product.items():
            places = [place for place in loading.holding(name) if place not in others or seen[place].time < time]
            if not places:
                strays.append(name)
                continue
            shares = share_out(units, [loading.capacity[place] for place in places])
            shares[0] += units - sum(shares)  # more than fits is kept, and warned of
            seen |= {place: Seen(share, time) for place, share in zip(places, shares, strict=True)}

        notes: list[str] = []
        if homeless:
            text = f"The counts have {listed(homeless)}, unlike the layout. Check today's layout."
            notes.append(warning(text, code="counts_unlike_layout", counts=homeless))
        if strays:
            strays = list(dict.fromkeys(strays))
            text = f"The counts of {listed(strays)} fit no column, so were not used."
            notes.append(warning(text, code="counts_without_column", products=strays))
        return seen, notes


def _is_same(counted: str | None, held: str | None) -> bool:
    return counted is None or counted == held or spelling(counted) == spelling(held or "")


class Sold(NamedTuple):
    """Units sold."""

    in_column: list[int]
    of_product: dict[str, int]  # where the sale names no column of the machine that holds anything


class MachineSales:
    """The sales of the machine that `loading` describes. Their slots are passed over unless `by_slot`."""

    def __init__(self, log: MachineLog, loading: Loading, *, by_slot: bool) -> None:
        self.by_slot = by_slot
        self.time, self._quantity = log.time, log.quantity
        self.covered = log.covered_days  # the days that each row covers
        if self.covered is None and _is_midnight(self.time[:1]) and _is_midnight(self.time):
            self.covered = np.ones(len(log.time))

        # Each row is counted in one bin: its column's, or else its product's, which follow those of the columns.
        self._columns, self._names = len(loading.layout), log.product.names
        self._bin = self._columns + log.product.codes.astype(np.int64)
        if by_slot:
            column = _columns_of(log.slot, loading)
            self._bin = np.where(column == _NO_COLUMN, self._bin, column)

    def since(self, moment: np.datetime64) -> Sold:
        """Where a row is a day's total or a period's, the part of it after the moment counts."""
        if self.covered is None:
            share = self.time >= moment
        else:
            share = (1 - (moment - self.time) / DAY / self.covered).clip(0, 1)
        units = np.bincount(self._bin, self._quantity * share, self._columns).round().astype(np.int64)
        in_column, of_product = units[: self._columns], units[self._columns :]
        by_name = {self._names[code]: int(of_product[code]) for code in of_product.nonzero()[0].tolist()}
        return Sold(in_column.tolist(), by_name)

    def splits_a_total(self, moment: np.datetime64) -> bool:
        """Whether some row covers time on both sides of the moment."""
        if self.covered is None:
            return False
        elapsed = (moment - self.time) / DAY
        return bool(((elapsed > 0) & (elapsed < self.covered)).any())


def without_sales_taken_out(log: MachineLog, changes: Sequence[SlotChange], loading: Loading) -> MachineLog:
    """Gives no units to the sales of products that a change then took out, which are not from today's stock."""
    if not changes:
        return log
    quantity = log.quantity.copy()
    for change in changes:
        if change.before not in log.product.names:
            continue
        rows = (log.product.codes == log.product.names.index(change.before)) & (log.time < change.settled)
        if loading.holding(change.before):
            codes = [code for code, slot in enumerate(log.slot.names) if label_key(slot) == label_key(change.slot)]
            [place] = places_of(loading.problem.machine, [change.slot])
            rows &= np.isin(log.slot.codes, codes) & (place not in loading.holding(change.before))
        quantity[rows] = 0
    return log._replace(quantity=quantity)


def _columns_of(slots: Labels, loading: Loading) -> Ints:
    """The column of each row's slot, if the machine has it and it holds anything."""
    codes = slots.codes
    used = np.flatnonzero(np.bincount(codes)).tolist()
    places = places_of(loading.problem.machine, [slots.names[code] for code in used])
    by_code = np.full(used[-1] + 1, _NO_COLUMN)
    for code, place in zip(used, places, strict=True):
        if place is not None and loading.layout[place] is not None:
            by_code[code] = place
    return by_code[codes]


def _is_midnight(times: NDArray[np.datetime64]) -> bool:
    return bool((times == times.astype("datetime64[D]")).all())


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


def stock_in(loading: Loading, sales: MachineSales, fills: NDArray[np.datetime64], seen: dict[int, Seen]) -> Stock:
    """The stock that the logged sales leave. `seen` has the columns' latest counts."""
    on_hand: list[int | None] = [0 if name is None else None for name in loading.layout]
    most = loading.capacity.copy()  # that each column can have held
    by_time: dict[np.datetime64, list[int]] = defaultdict(list)
    last_fill = fills[-1] if len(fills) else None
    filled = []
    for places in loading.places.values():
        for place in places:
            if place in seen and (last_fill is None or seen[place].time >= last_fill):
                on_hand[place] = most[place] = seen[place].units
                by_time[seen[place].time].append(place)
            elif last_fill is not None:
                on_hand[place] = loading.load[place]
                filled.append(place)
    if last_fill is not None and filled:
        by_time[last_fill] += filled

    notes = _overfull(loading, most)
    excesses: list[_Excess] = []
    strays: set[str] = set()
    for time, places in by_time.items():
        sold, unplaced = _sold_since(loading, sales, time, most)
        strays |= unplaced
        for place in places:
            on_hand[place] = max((on_hand[place] or 0) - sold[place], 0)
            if sold[place] > most[place]:
                excesses.append(_excess(loading, place, sold, most, time))
    if any(map(sales.splits_a_total, by_time)):
        notes.append(_SPLIT_TOTAL)
    if excesses:
        notes.append(_oversold(loading, sales, fills, excesses))
    if strays:
        text = f"No column holds {listed(sorted(strays))}, which sold lately. Check today's layout."
        notes.append(warning(text, code="sales_without_column", products=sorted(strays)))
    return Stock(on_hand=on_hand, known_from=dict(by_time), notes=notes)


def _sold_since(
    loading: Loading, sales: MachineSales, time: np.datetime64, most: Sequence[int]
) -> tuple[list[int], set[str]]:
    """Units by column, and the products that have none. Sales that name no column are spread over their product's."""
    units, of_product = sales.since(time)
    unplaced = set()
    for name, total in of_product.items():
        places = loading.holding(name)
        if not places:
            unplaced.add(name)
            continue
        shares = share_out(total, [max(most[place] - units[place], 0) for place in places])
        shares[0] += total - sum(shares)
        for place, share in zip(places, shares, strict=True):
            units[place] += share
    return units, unplaced


def _excess(loading: Loading, place: int, sold: Sequence[int], most: Sequence[int], since: np.datetime64) -> _Excess:
    """Of the whole product, if it passes all of its columns together, and else of the one column."""
    places = loading.holding(loading.layout[place] or "")
    if any(sold[other] < most[other] for other in places):
        places = [place]
    return _Excess(places, sum(sold[k] for k in places), sum(most[k] for k in places), since)


def _oversold(loading: Loading, sales: MachineSales, fills: NDArray[np.datetime64], excesses: list[_Excess]) -> str:
    worst = max(excesses, key=lambda excess: excess.sold - excess.held)
    labels = [loading.problem.machine.labels[place] for place in worst.places]
    name = loading.layout[worst.places[0]]
    where = f" in {listed(labels)}" if sales.by_slot else ""
    others = len({loading.layout[excess.places[0]] for excess in excesses}) - 1
    more = f", and {others} more sold past their stock too" if others else ""
    if worst.since not in fills:
        cause = "Likely it was filled after that count, and the fill is missing; or the count was wrong."
    elif not _passes_capacity_often(loading, sales, fills, worst):
        cause = "Likely a later fill is missing from the fills; or else the capacity is larger."
    elif sales.by_slot:
        cause = "That happened between earlier fills too, so likely the capacity is larger; or fills are missing."
    else:
        cause = "That happened between earlier fills too, so likely it has more columns or capacity than was assumed."
    day = worst.since.astype("datetime64[D]")
    text = f"{name}{where} sold {worst.sold:,} since {day}, more than the {worst.held:,} it held{more}. {cause}"
    return warning(
        text, code="oversold", product=name, columns=labels, sold=worst.sold, held=worst.held, since=str(day)
    )


def _passes_capacity_often(
    loading: Loading, sales: MachineSales, fills: NDArray[np.datetime64], excess: _Excess
) -> bool:
    recent = fills[-_CYCLES_CHECKED - 1 :]
    by_column = (_sold_since(loading, sales, fill, loading.capacity)[0] for fill in recent)
    totals = [sum(units[place] for place in excess.places) for units in by_column]
    passed = [earlier - later > excess.held for earlier, later in pairwise(totals)]
    return any(passed) and sum(passed) >= _USUAL * len(passed)


def _overfull(loading: Loading, most: Sequence[int]) -> list[str]:
    labels = loading.problem.machine.labels
    over = [label for label, units, room in zip(labels, most, loading.capacity, strict=True) if units > room]
    if not over:
        return []
    text = f"More was counted in {listed(over)} than fits. Likely the capacity is larger than was given."
    return [warning(text, code="overfull", columns=over)]
