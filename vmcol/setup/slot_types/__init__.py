"""Which slots of a fleet are alike. A type has one name, and means the same, in every machine.

1. Labels give rows, and the number of slots in a row gives their width (`rows`).
2. Each machine is cut into stretches of slots that are alike (`in_rows`, `without_rows`).
3. Stretches of one width that sell the same products are one type (`clusters`).
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple, TypeAlias

from vmcol.model.notes import warning
from vmcol.setup.kinds import Kinds
from vmcol.setup.placements import Placements, slotted
from vmcol.setup.slot_types.clusters import clusters_of
from vmcol.setup.slot_types.in_rows import stretches_in_rows
from vmcol.setup.slot_types.rows import Width
from vmcol.setup.slot_types.stretch import Slot, Stretch, kind_in
from vmcol.setup.slot_types.without_rows import homes_in, stretches_without_rows

_Type: TypeAlias = list[Stretch]

_NARROWEST_FIRST = (Width.NARROW, Width.MEDIUM, Width.WIDE, None)


class SlotTypes(NamedTuple):
    """Each machine's types by label, and what was assumed about it."""

    types: dict[str, dict[str, str]]
    notes: dict[str, list[str]]


def slot_types_of(placements: Mapping[str, Placements], kinds: Kinds) -> SlotTypes:
    """The type of every slot that has sold."""
    fleet = _slots_in(placements, kinds.slot)
    types = _clustered(stretches_in_rows(fleet))
    rest = _without_rows(fleet, types)
    notes = _notes_on_signs(rest)
    # What one machine's shared products show is evidence about the slots of others, so the rest are looked at again.
    types += _clustered(stretch for stretch in rest if not stretch.assumed and len(stretch.slots) > 1)
    rest = _without_rows(fleet, types)
    types += _clustered(rest)
    named: dict[str, dict[str, str]] = {machine: dict.fromkeys(slots, "") for machine, slots in fleet.items()}
    for name, alike in zip(_names(types), types, strict=True):
        for stretch in alike:
            named[stretch.machine].update(dict.fromkeys((slot.label for slot in stretch.slots), name))
    for stretch in rest:
        if stretch.assumed:
            notes[stretch.machine].append(_assumed(stretch))
    return SlotTypes(named, notes)


def _slots_in(by_machine: Mapping[str, Placements], kinds: Mapping[tuple[str, str], str]) -> dict[str, dict[str, Slot]]:
    fleet: dict[str, dict[str, Slot]] = {}
    for machine, placements in by_machine.items():
        fleet[machine] = {
            label: Slot(label, frozenset(one.product for one in sold if not one.stray), kinds.get((machine, label)))
            for label, sold in slotted(placements).items()
        }
    return fleet


def _without_rows(fleet: Mapping[str, Mapping[str, Slot]], types: list[_Type]) -> list[Stretch]:
    """Adds each slot without a type to the one that its products sell from. Returns the stretches that are left."""
    known = {
        (stretch.machine, slot.label): number
        for number, alike in enumerate(types)
        for stretch in alike
        for slot in stretch.slots
    }
    if len(known) == sum(map(len, fleet.values())):
        return []
    homes = _homes(types)
    rest: list[Stretch] = []
    for machine, by_label in fleet.items():
        slots = list(by_label.values())
        before = [known.get((machine, label)) for label in by_label]
        if None in before:
            after = homes_in(slots, before, homes)
            for slot, old, new in zip(slots, before, after, strict=True):
                if old is None and new is not None:
                    types[new].append(Stretch(machine, (slot,)))
            rest += stretches_without_rows(machine, slots, after)
    return rest


def _clustered(stretches: Iterable[Stretch]) -> list[_Type]:
    """Only stretches of one width can be of one type. What is only assumed stands apart."""
    comparable: dict[object, list[Stretch]] = defaultdict(list)
    for stretch in stretches:
        comparable[stretch.width, stretch.kind is None, stretch.assumed].append(stretch)
    return [[some[k] for k in numbers] for some in comparable.values() for numbers in clusters_of(some)]


def _homes(types: Sequence[_Type]) -> dict[str, list[int]]:
    """The types that each product has sold from. The narrowest is first, since what fits it fits the others too."""
    homes: dict[str, list[int]] = defaultdict(list)
    for width in _NARROWEST_FIRST:
        for number, alike in enumerate(types):
            if alike[0].width is width:
                for product in set().union(*(stretch.products for stretch in alike)):
                    homes[product].append(number)
    return homes


def _names(types: Sequence[_Type]) -> list[str]:
    """Such as "wide snack", "narrow soda" or "narrow 2"."""
    seen = Counter[str]()
    names: list[str] = []
    for alike in types:
        stem = name = _stem(alike)
        while name in seen:
            seen[stem] += 1
            name = f"{stem} {seen[stem]}"
        seen[name] = 1
        names.append(name)
    return names


def _stem(alike: _Type) -> str:
    kind = kind_in([slot for stretch in alike for slot in stretch.slots])
    width = alike[0].width
    if kind is None:
        return "slot" if width is None else width.value
    kind = kind.lower().replace(";", ",")  # semicolons part the types that a product fits
    return kind if width is None else f"{width.value} {kind}"


def _notes_on_signs(stretches: Iterable[Stretch]) -> dict[str, list[str]]:
    """What stood in for rows."""
    notes: dict[str, list[str]] = defaultdict(list)
    for stretch in stretches:
        sign = "products" if stretch.kind is None else "category"
        note = f"The labels show no rows, so slots are assumed to be alike if they have sold the same {sign}."
        if not stretch.assumed and note not in notes[stretch.machine]:
            notes[stretch.machine].append(note)
    return notes


def _assumed(stretch: Stretch) -> str:
    return warning(
        f"Slots {stretch.slots[0].label} to {stretch.slots[-1].label} are assumed to be alike, since their labels "
        "show no rows and nothing else tells them apart. If they differ, give their types in a setup."
    )
