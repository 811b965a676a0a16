"""Stretches of the slots whose labels show no rows, such as 1 to 40."""

from collections import Counter
from collections.abc import Hashable, Iterator, Mapping, Sequence
from itertools import groupby, pairwise
from typing import TypeVar

from vmcol.setup.kinds import linked
from vmcol.setup.slot_types.stretch import Slot, Stretch

_Mark = TypeVar("_Mark", bound=Hashable)

_SHORT_RUN = 2  # slots, which are too few to be a row of their own
# A short run of one kind amid five or more of another may be misfiled, if each slot has sold few products.
_FEWEST_AROUND, _FEW_PRODUCTS = 5, 3


def homes_in(slots: Sequence[Slot], known: Sequence[int | None], homes: Mapping[str, list[int]]) -> list[int | None]:
    """Each slot's type where it is `known`, or else the first that all those of its products with any sell from."""
    marks = list(known)
    for k, slot in enumerate(slots):
        each = [homes[product] for product in sorted(slot.products) if product in homes]
        if marks[k] is None and each:
            common = (number for number in each[0] if all(number in others for others in each))
            marks[k] = next(common, None)
    return _with_gaps_filled(slots, marks)


def stretches_without_rows(machine: str, slots: Sequence[Slot], homes: Sequence[int | None]) -> Iterator[Stretch]:
    """Of the slots without a home. Those of one kind are alike, and without kinds, those that share products.

    Neighbours of which nothing is known are assumed to be alike, unless they are so few that little is lost without.
    """
    slots = with_odd_ones_apart(slots)
    shared = _sharing([slot for slot, home in zip(slots, homes, strict=True) if slot.kind is None and home is None])
    marks: list[Hashable] = [
        (slot.kind or shared.get(slot.label)) if home is None else home for slot, home in zip(slots, homes, strict=True)
    ]
    marks = _with_gaps_filled(slots, marks)
    alike: dict[Hashable, list[Slot]] = {}
    for slot, mark, home in zip(slots, marks, homes, strict=True):
        if mark is not None and home is None:
            alike.setdefault(mark, []).append(slot)
    for some in alike.values():
        yield Stretch(machine, tuple(some))
    for mark, pairs in groupby(zip(slots, marks, strict=True), key=lambda pair: pair[1]):
        run = tuple(slot for slot, _ in pairs)
        if mark is not None:
            continue
        if len(run) > _SHORT_RUN or len(run) == len(slots) > 1:
            yield Stretch(machine, run, assumed=True)
        else:
            yield from (Stretch(machine, (slot,)) for slot in run)


def with_odd_ones_apart(slots: Sequence[Slot]) -> list[Slot]:
    """Gives a kind of their own to slots that only a doubtful category speaks for. Apart, nothing can be misplaced."""
    runs = [list(run) for _, run in groupby(slots, key=lambda slot: slot.kind)]
    sizes = Counter(slot.kind for slot in slots)
    renamed: dict[str, str] = {}
    for before, run, after in zip(runs, runs[1:], runs[2:], strict=False):
        around, kind = before[0].kind, run[0].kind
        enclosed = around is not None and around == after[0].kind and len(before) + len(after) >= _FEWEST_AROUND
        few = len(run) <= min(_SHORT_RUN, sizes[kind] / 2)
        if kind is not None and enclosed and few and all(len(slot.products) <= _FEW_PRODUCTS for slot in run):
            renamed |= {slot.label: f"{kind} amid {around}" for slot in run}
    return [slot._replace(kind=renamed.get(slot.label, slot.kind)) for slot in slots]


def _sharing(slots: Sequence[Slot]) -> dict[str, frozenset[str]]:
    """For each slot, those that shared products link it to. One product in several slots says nothing of others."""
    products = {slot.label: slot.products for slot in slots}
    first_slot: dict[str, str] = {}
    links = [(first_slot.setdefault(product, slot.label), slot.label) for slot in slots for product in slot.products]
    return {
        label: frozenset(labels)
        for label, labels in linked(products, links).items()
        if len(labels) > 1 and len(frozenset().union(*map(products.__getitem__, labels))) > 1
    }


def _with_gaps_filled(slots: Sequence[Slot], marks: Sequence[_Mark | None]) -> list[_Mark | None]:
    """A short run of unmarked slots between two of the same mark takes it too, unless it is of another kind."""
    filled = list(marks)
    for left, right in pairwise(k for k, mark in enumerate(marks) if mark is not None):
        gap = range(left + 1, right)
        if marks[left] == marks[right] and len(gap) <= _SHORT_RUN:
            for k in gap:
                if slots[k].kind in (None, slots[left].kind):
                    filled[k] = marks[left]
    return filled
