"""When machines were filled, and what was counted in them: as tables give it, and in the terms of a history."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import Generic, NamedTuple, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

from vmcol.demand.history import DAY, History
from vmcol.model.checks import Floats, Ints
from vmcol.model.errors import InputError
from vmcol.model.notes import Note, warning
from vmcol.model.text import counted, spelling

_Record = TypeVar("_Record")

UNNAMED = ""  # stands for the machine of a table that has no machine column

_STILL_NEWS = 1  # days after the log's end, within which a count tells how the log ended


class Count(NamedTuple):
    """What was counted in one slot, or of one product where the table has no slots."""

    slot: str | None
    product: str | None
    on_hand: int | None  # None where the cell is blank, which is not the same as 0
    load: int | None  # what a visit fills it to, where the table says
    time: np.datetime64 | None
    mdb_code: str | None = None  # what a Nayax reader calls the slot


@dataclass(frozen=True)
class Records(Generic[_Record]):
    """What a table says of each machine, under the names that the table uses."""

    name: str  # of the table, for messages
    machines: Mapping[str, _Record]
    notes: tuple[str, ...] = ()

    def of(self, machines: Sequence[str]) -> dict[str, _Record]:
        """The records of these machines, under these names. A machine without any is left out."""
        if UNNAMED in self.machines:
            if len(machines) > 1:
                raise InputError(
                    f"{self.name} does not say which of the {len(machines):,} machines it is about; "
                    "add a 'machine' column, or choose one machine",
                    code="no_machine_column",
                    table=self.name,
                )
            return dict.fromkeys(machines, self.machines[UNNAMED])
        records = {spelling(machine): record for machine, record in self.machines.items()}
        return {machine: records[spelling(machine)] for machine in machines if spelling(machine) in records}

    def strangers(self, machines: Sequence[str]) -> list[Note]:
        """A warning, if the table names machines that are not among these."""
        known = {UNNAMED, *map(spelling, machines)}
        others = [machine for machine in self.machines if spelling(machine) not in known]
        if not others:
            return []
        text = f"{self.name} names {counted(len(others), 'machine')} not in the log, such as {others[0]!r}."
        return [warning(text, code="machines_not_in_log", table=self.name, machines=others)]


Fills: TypeAlias = Records[NDArray[np.datetime64]]  # each machine's times of filling, sorted, in microseconds
Counts: TypeAlias = Records[list[Count]]  # in the order of the table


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
    for time, same_day in _rounds(history, counts):
        in_slot = _latest_in_slots(history, time) if any(not count.product for count in same_day) else {}
        stocked, full = defaultdict[int, bool](bool), Counter[int]()
        for count in same_day:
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
        same_day = list(of_day)
        yield time_of(same_day[0]), same_day


def _latest_in_slots(history: History, time: float) -> dict[str, int]:
    """The product that each slot last sold by then, under the spelling of the slot's label."""
    rows = np.searchsorted(history.time, time, side="right")
    latest = np.full(len(history.slot_names), -1)
    np.maximum.at(latest, history.slot[:rows], np.arange(rows))
    slots = np.flatnonzero(latest[1:] >= 0) + 1
    return {spelling(history.slot_names[slot]): int(history.product[latest[slot]]) for slot in slots}
