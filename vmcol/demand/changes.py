"""Changes of product that someone recorded, and what they say of each product's time in its machine."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from vmcol.model.checks import Floats


class SlotChange(NamedTuple):
    """A slot got another product. None is no product, or one that was not known."""

    slot: str
    before: str | None
    after: str | None
    time: np.datetime64
    # The end of its day, or of the sales that were known when it was recorded. Until then a sale of the old product is
    # taken to have come before the change.
    settled: np.datetime64


class Move(NamedTuple):
    """A product's first slot in a machine was loaded, or its last one was given to another."""

    time: np.datetime64
    settled: np.datetime64
    arrives: bool


class Moves(NamedTuple):
    """One product's arrivals in a machine and departures from it."""

    in_order: list[Move]
    is_there: bool  # today


class Stretch(NamedTuple):
    """A time for which the records settle whether a product was on offer. It is in days, as a `History` has them."""

    product: int
    start: float
    end: float
    on_offer: bool


def moves_of(changes: Sequence[SlotChange], layout: Mapping[str, str | None]) -> dict[str, Moves]:
    """By product. The changes, which are in order of time, are undone one visit at a time from today's layout."""
    visits = defaultdict(list)
    for change in changes:
        visits[change.time].append(change)
    held = dict(layout)
    latest_first = defaultdict(list)
    for time, made in reversed(visits.items()):
        held |= {change.slot: change.after for change in made}
        after = set(held.values())
        held |= {change.slot: change.before for change in reversed(made)}
        settled = max(change.settled for change in made)
        for product in filter(None, after.symmetric_difference(held.values())):
            latest_first[product].append(Move(time, settled, arrives=product in after))
    today = set(layout.values())
    return {product: Moves(latest_first[product][::-1], product in today) for product in sorted(latest_first)}


def stretches_of(product: int, moves: Moves, sales: Floats, first_day: np.datetime64, days: float) -> list[Stretch]:
    """What a product's moves settle within the `days` that are watched. `sales` has the times of its sales, in order.

    A product is there from an arrival, and from its last sale up to a departure. It is away between a departure and
    whatever next shows it, and likewise before an arrival. A move after the log's end says nothing of the log.
    """

    def in_days(moment: np.datetime64) -> float:
        return max(float((moment - first_day) / np.timedelta64(1, "D")), 0.0)

    def time_of(move: Move) -> float:
        if move.arrives:
            return in_days(move.time)
        return float(sales[sales < in_days(move.settled)].max(initial=in_days(move.time)))

    known = [move for move in moves.in_order if in_days(move.time) < days]
    times = np.maximum.accumulate([0.0, *map(time_of, known), days]).tolist()
    later = moves.in_order[len(known) :]
    is_there_at_end = not later[0].arrives if later else moves.is_there
    stretches = []
    for (start, end), (last, following) in zip(pairwise(times), pairwise([None, *known, None]), strict=True):
        between = sales[(sales > start) & (sales < end)]
        first_sale, last_sale = float(between.min(initial=end)), float(between.max(initial=start))
        stays = is_there_at_end if following is None else not following.arrives
        if last is not None and last.arrives and stays:
            stretches.append(Stretch(product, start, end, on_offer=True))
            continue
        if last is not None and not last.arrives:
            stretches.append(Stretch(product, start, first_sale, on_offer=False))
        if following is not None and (following.arrives or len(between)):
            stretches.append(Stretch(product, last_sale, end, on_offer=not following.arrives))
    return [stretch for stretch in stretches if stretch.end > stretch.start]
