"""The rows that a machine's labels show, and how wide their slots are."""

import re
from collections import Counter, defaultdict
from enum import Enum
from functools import lru_cache
from typing import NamedTuple

_LABEL = re.compile(r"(?P<prefix>.*?)(?:(?P<number>[0-9]{1,9})|(?<=[0-9])\W?(?P<letter>[A-Z]))")
_LONGEST_ROW = 20  # slots. A prefix with higher numbers after it names no row
_MOST_WIDE = 6  # slots in a row of wide ones
_FEWEST_NARROW = 9  # slots in a row that is narrow in any machine
_NEARLY_ALL = 0.85  # of a machine's labels, or of its longest row's slots
_NEAR = 4  # numbers, within which a slot may be the next of a row whose slots between have never sold
_SHORT_ROW = 8  # slots in ten numbers, up to which the numbers that are skipped show a row


class Width(Enum):
    """Of a slot. The values go into the names of types."""

    WIDE = "wide"
    MEDIUM = "medium"
    NARROW = "narrow"


class Row(NamedTuple):
    name: str  # what its labels share, such as "A" or "11"
    labels: tuple[str, ...]
    places: int  # the slots that it has, with those that have never sold
    width: Width


_Places = dict[str, int]  # each label's place in its row


@lru_cache(maxsize=256)  # a fleet has few models of machine
def rows_in(labels: tuple[str, ...]) -> tuple[Row, ...]:
    """The rows in labels such as A1, 1A, 2-10, 42, 110 or 304. Labels that show none are left out."""
    numbered: dict[str, _Places] = defaultdict(dict)
    for label in labels:
        if match := _LABEL.fullmatch(label.upper()):
            number = int(match["number"]) if match["number"] else ord(match["letter"]) - ord("A") + 1
            numbered[match["prefix"]][label] = number
    rows: dict[str, _Places] = {}
    for prefix, numbers in numbered.items():
        if prefix and len(numbered) > 1 and max(numbers.values()) <= _LONGEST_ROW:
            rows[prefix] = numbers
        else:
            rows |= {f"{prefix}{row}": places for row, places in _rows_in_numbers(numbers).items()}
    lone = sum(len(places) == 1 for places in rows.values())
    if lone >= len(rows) / 2:  # labels such as A1, B1 and C1 only count the slots
        return ()
    first = min(1, *(place for places in rows.values() for place in places.values()))
    counts = {name: _count(list(places.values()), first) for name, places in rows.items()}
    longest = max(counts.values())
    has_halves = longest / 2 in counts.values()
    return tuple(
        Row(name, tuple(places), counts[name], _width(counts[name], longest, has_halves=has_halves))
        for name, places in rows.items()
    )


def _rows_in_numbers(numbers: _Places) -> dict[int, _Places]:
    """By hundreds or by tens. Numbers that simply count the slots from 1 show no rows."""
    values = set(numbers.values())
    hundreds = Counter(value // 100 for value in values)
    low_in_hundred = sum(value % 100 <= _LONGEST_ROW for value in values)
    has_several_hundreds = sum(count > 1 for count in hundreds.values()) > 1
    if has_several_hundreds and low_in_hundred >= _NEARLY_ALL * len(values):
        return _cut(numbers, size=100, first=0)
    first = _first_in_ten(values)
    if first is None:  # a number such as 30, which may end one row or start the next, is left to its products
        first = 0
        doubtful = {ten for ten in values if ten % 10 == 0 and not values.isdisjoint(range(ten - _NEAR, ten))}
        numbers = {label: value for label, value in numbers.items() if value not in doubtful}
    rows = _cut(numbers, size=10, first=first)
    counts_from_one = min(values) % 100 < 10
    before_last = [list(places.values()) for row, places in rows.items() if row < max(rows)]
    skips_numbers = any(len(places) > 2 and _count(places, first) <= _SHORT_ROW for places in before_last)
    if counts_from_one and not skips_numbers:
        return {}
    return rows


def _cut(numbers: _Places, size: int, first: int) -> dict[int, _Places]:
    rows: dict[int, _Places] = defaultdict(dict)
    for label, number in numbers.items():
        row, place = divmod(number - first, size)
        rows[row][label] = place + first
    return rows


def _first_in_ten(values: set[int]) -> int | None:
    """0 where rows run as 20 to 29, 1 where they run as 21 to 30, and None where the numbers leave that in doubt."""
    tens = [value for value in values if value % 10 == 0]
    start_at_zero = sum(values.isdisjoint((ten - 1, ten - 2)) for ten in tens)
    end_at_ten = sum(ten - 1 in values and values.isdisjoint((ten + 1, ten + 2)) for ten in tens)
    start_at_one = sum(value % 10 == 1 and value - 1 not in values for value in values)
    for_one = start_at_one + end_at_ten
    if start_at_zero > for_one:
        return 0
    # A slot that has never sold can fake one such sign, so it takes two.
    return 1 if for_one >= 2 * start_at_zero + 2 else None


def _count(places: list[int], first: int) -> int:
    """The slots up to a row's last. Wide slots often take every other number."""
    every_other = len(places) > 2 and len({place % 2 for place in places}) == 1
    step = 2 if every_other else 1
    return (max(places) - first) // step + 1


def _width(count: int, longest: int, *, has_halves: bool) -> Width:
    """A row of six is wide beside a row of ten, but narrow in a slim machine whose other rows have three."""
    if count <= _MOST_WIDE:
        is_slim = count == longest == _MOST_WIDE and has_halves
        return Width.NARROW if is_slim else Width.WIDE
    if count >= _FEWEST_NARROW or count >= _NEARLY_ALL * longest:
        return Width.NARROW
    return Width.MEDIUM
