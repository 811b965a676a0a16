"""Counts of stock, matched to a machine's columns."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from vmcol.demand.restocks import Count
from vmcol.model.machine import Machine, places_of
from vmcol.model.notes import warning
from vmcol.model.text import listed, spelling
from vmcol.visits.columns import Columns, share_out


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

    def latest(self, columns: Columns) -> tuple[dict[int, Seen], list[str]]:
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
                others[place] = None if _is_same(count.product, columns.layout[place]) else count.product

        homeless = [f"{name} in {self.machine.labels[place]}" for place, name in others.items() if name]
        strays = []
        for (time, name), units in by_product.items():
            places = [place for place in columns.holding(name) if place not in others or seen[place].time < time]
            if not places:
                strays.append(name)
                continue
            shares = share_out(units, [columns.capacity[place] for place in places])
            shares[0] += units - sum(shares)  # more than fits is kept, and warned of
            seen |= {place: Seen(share, time) for place, share in zip(places, shares, strict=True)}

        notes: list[str] = []
        if homeless:
            notes.append(warning(f"The counts have {listed(homeless)}, unlike the layout. Check today's layout."))
        if strays:
            notes.append(
                warning(f"The counts of {listed(list(dict.fromkeys(strays)))} fit no column, so were not used.")
            )
        return seen, notes


def _is_same(counted: str | None, held: str | None) -> bool:
    return counted is None or counted == held or spelling(counted) == spelling(held or "")
