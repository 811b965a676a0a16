"""Stretches from rows. A row's slots are alike, unless categories or the rest of the fleet show two sorts in it."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence, Set
from itertools import accumulate, groupby
from operator import or_

from vmcol.setup.slot_types.rows import Width, rows_in
from vmcol.setup.slot_types.stretch import Slot, Stretch

_FEWEST_ON_A_SIDE = 2  # slots on each side of a cut in a row. One odd slot is only a product that fits both sorts
_FEWEST_WITNESSES = 6  # slots of a row whose products sell in other rows, for those rows to cut it


def stretches_in_rows(fleet: Mapping[str, Mapping[str, Slot]]) -> list[Stretch]:
    """The stretches of all the slots whose labels show rows."""
    rows = [
        Stretch(machine, tuple(slots[label] for label in row.labels), row.width, row=row.name, places=row.places)
        for machine, slots in fleet.items()
        for row in rows_in(tuple(slots))
    ]
    rows = _with_unsold_ends(rows)
    rows_of_product: dict[str, int] = defaultdict(int)  # with a bit for each row that has sold it
    for number, row in enumerate(rows):
        for product in row.products:
            rows_of_product[product] |= 1 << number
    kinds_of_rows = {row.kind for row in rows}
    stretches: list[Stretch] = []
    follows_whole_row = False
    for number, row in enumerate(rows):
        parts = _cut_by_kind(row.slots, kinds_of_rows)
        if len(parts) == 1:
            parts = _cut_by_other_rows(row.slots, rows_of_product, own_bit=1 << number)
        is_whole = len(parts) == 1
        if is_whole and follows_whole_row and _is_more_of(rows[number - 1], row):
            stretches[-1] = stretches[-1]._replace(slots=stretches[-1].slots + row.slots)
        else:
            stretches += [row._replace(slots=tuple(part)) for part in parts]
        follows_whole_row = is_whole
    return stretches


def _with_unsold_ends(rows: list[Stretch]) -> list[Stretch]:
    """A narrow row looks wide if its last slots have never sold. The same row in other machines gives it away."""
    narrow_names: set[str] = set()
    narrow_products: set[str] = set()
    for row in rows:
        if row.width is Width.NARROW:
            narrow_names.add(row.row)
            narrow_products |= row.products
    return [
        row._replace(width=Width.NARROW) if row.row in narrow_names and row.products <= narrow_products else row
        for row in rows
    ]


def _is_more_of(above: Stretch, row: Stretch) -> bool:
    """Whether two neighbouring rows have as many slots, and the same kind of product."""
    same_shape = above.places == row.places and above.width is row.width
    return above.machine == row.machine and same_shape and row.kind is not None and above.kind == row.kind


def _cut_by_kind(slots: Sequence[Slot], kinds_of_rows: Set[str | None]) -> list[Sequence[Slot]]:
    """The two sides of a row that has one kind on each, if both kinds have rows of their own in the fleet."""
    kinds = [slot.kind for slot in slots if slot.kind is not None]
    runs = [len(list(run)) for _, run in groupby(kinds)]
    if len(runs) == 2 and min(runs) >= _FEWEST_ON_A_SIDE and set(kinds) <= kinds_of_rows:
        cut = [slot.kind for slot in slots].index(kinds[-1])
        return [slots[:cut], slots[cut:]]
    return [slots]


def _cut_by_other_rows(slots: Sequence[Slot], rows_of_product: Mapping[str, int], own_bit: int) -> list[Sequence[Slot]]:
    """The two sides of a row, if the products of each sell in other rows, but never with those of the other side."""
    if len(slots) < _FEWEST_WITNESSES:
        return [slots]
    elsewhere = list(_other_rows(slots, rows_of_product, own_bit))
    witnesses = list(accumulate(int(rows > 0) for rows in elsewhere))
    if witnesses[-1] < _FEWEST_WITNESSES:
        return [slots]
    on_left = list(accumulate(elsewhere, or_))
    on_right = list(accumulate(reversed(elsewhere), or_))[::-1]
    for cut in range(1, len(slots)):
        enough = _FEWEST_ON_A_SIDE <= witnesses[cut - 1] <= witnesses[-1] - _FEWEST_ON_A_SIDE
        if enough and not on_left[cut - 1] & on_right[cut]:
            return [slots[:cut], slots[cut:]]
    return [slots]


def _other_rows(slots: Sequence[Slot], rows_of_product: Mapping[str, int], own_bit: int) -> Iterator[int]:
    for slot in slots:
        rows = own_bit
        for product in slot.products:
            rows |= rows_of_product[product]
        yield rows ^ own_bit
