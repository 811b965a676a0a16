"""Slots of one machine that are taken to be alike."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from vmcol.setup.placements import commonest
from vmcol.setup.slot_types.rows import Width


class Slot(NamedTuple):
    label: str
    products: frozenset[str]  # that it has sold, without strays
    kind: str | None  # as `kinds_of` tells it from categories


class Stretch(NamedTuple):
    machine: str
    slots: tuple[Slot, ...]
    width: Width | None = None  # None where the labels show no rows
    row: str = ""  # the name of its first row
    places: int = 0  # in that row
    assumed: bool = False  # nothing shows that its slots are alike

    @property
    def products(self) -> set[str]:
        return products_in(self.slots)

    @property
    def kind(self) -> str | None:
        return kind_in(self.slots)


def products_in(slots: Sequence[Slot]) -> set[str]:
    """All that these slots have sold."""
    return set().union(*(slot.products for slot in slots))


def kind_in(slots: Sequence[Slot]) -> str | None:
    """The kind of most of these slots."""
    kinds = Counter(slot.kind for slot in slots if slot.kind is not None)
    return commonest(kinds) if kinds else None
