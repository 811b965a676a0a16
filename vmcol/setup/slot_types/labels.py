"""What a machine's labels say about its slots: the rows that they form, and how wide the slots of each row are."""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Collection, Sequence
from enum import IntEnum
from functools import lru_cache
from typing import NamedTuple

_LABEL = re.compile(r"(?P<prefix>.*?)(?:(?P<number>[0-9]{1,18})|(?<=[0-9])\W?(?P<letter>[A-Z]))")
_LONGEST_ROW = 20  # slots. A prefix with higher numbers after it names no row
_MOST_WIDE = 6  # slots in a row of wide ones. The usual tray takes five wide coils, or ten narrow ones
_FEWEST_NARROW = 9  # slots in a row that is narrow in any machine
_NEARLY_ALL = 0.85  # of a machine's labels, or of its longest row's slots
_NEAR = 4  # numbers, within which a slot may be the next of a row whose slots between have never sold
_WELL_FILLED = 0.7  # of the places in rows of ten. Item numbers leave more of them out
_BY_CHANCE = 0.002  # below this chance, the numbers missing at the ends of rows are not just slots that never sold
_SCATTERED = 0.45  # of the numbers in their range. Labels that fill fewer do not count slots


class Width(IntEnum):
    """Of a slot. Its name goes into the names of types."""

    UNKNOWN = 0
    NARROW = 1
    MEDIUM = 2
    WIDE = 3


class Tray(NamedTuple):
    name: str  # what its labels share, such as "A" or "11"
    labels: tuple[str, ...]
    places: int  # the slots that it has, with those that have never sold
    width: Width


_Places = dict[str, int]  # each label's place in its row


@lru_cache(maxsize=1024)  # a fleet has few models of machine
def rows_in(labels: tuple[str, ...], unsold: int = 0) -> tuple[Tray, ...]:
    """The rows in labels such as A1, 1A, 2-10, 42, 110 or 304. Labels that show none are left out.

    `unsold` is about how many more slots the machine may have, which have never sold.
    """
    numbered = _by_prefix(labels)
    rows: dict[str, _Places] = {}
    for prefix, numbers in numbered.items():
        if prefix and len(numbered) > 1 and max(numbers.values()) <= _LONGEST_ROW:
            rows[prefix] = numbers
        else:
            rows |= {f"{prefix}{row}": places for row, places in _rows_in_numbers(numbers, unsold).items()}
    lone = sum(len(places) == 1 for places in rows.values())
    if lone >= len(rows) / 2:  # labels such as A1, B1 and C1 only count the slots
        return ()
    first = min(1, *(place for places in rows.values() for place in places.values()))
    counts = {name: _count(places.values(), first) for name, places in rows.items()}
    longest = max(counts.values())
    has_halves = longest / 2 in counts.values()
    return tuple(
        Tray(name, tuple(places), counts[name], _width(counts[name], longest, has_halves=has_halves))
        for name, places in rows.items()
    )


def are_item_numbers(labels: Sequence[str], unsold: int) -> bool:
    """Whether labels without rows are too scattered to count slots, even with some `unsold` ones among them."""
    numbered = _by_prefix(labels)
    span = sum(max(numbers.values()) - min(numbers.values()) + 1 for numbers in numbered.values())
    return len(labels) + unsold < _SCATTERED * span


def _by_prefix(labels: Sequence[str]) -> dict[str, _Places]:
    numbered: dict[str, _Places] = defaultdict(dict)
    for label in labels:
        if parts := _split(label):
            prefix, number = parts
            numbered[prefix][label] = number
    return numbered


@lru_cache(maxsize=4096)
def _split(label: str) -> tuple[str, int] | None:
    """A label's prefix and the number at its end, for which a letter may stand."""
    match = _LABEL.fullmatch(label.upper())
    if match is None:
        return None
    number = int(match["number"]) if match["number"] else ord(match["letter"]) - ord("A") + 1
    return match["prefix"], number


def _rows_in_numbers(numbers: _Places, unsold: int) -> dict[int, _Places]:
    """By hundreds or by tens. Numbers that simply count the slots from 1, or that are scattered, show no rows."""
    values = set(numbers.values())
    hundreds = Counter(value // 100 for value in values)
    low_in_hundred = sum(value % 100 <= _LONGEST_ROW for value in values)
    has_several_hundreds = sum(count > 1 for count in hundreds.values()) > 1
    if has_several_hundreds and low_in_hundred >= _NEARLY_ALL * len(values):
        return _cut(numbers, size=100, first=0)
    first = _first_in_ten(values, unsold)
    if first is None:  # a number such as 30, which may end one row or start the next, is left to its products
        doubtful = {ten for ten in values if ten % 10 == 0 and not values.isdisjoint(range(ten - _NEAR, ten))}
        numbers = {label: value for label, value in numbers.items() if value not in doubtful}
        first = min([1, *(value % 10 for value in numbers.values())])
    rows = _cut(numbers, size=10, first=first)
    counts = [_count(rows[row].values(), first) for row in sorted(rows)]
    if len(values) + unsold < _WELL_FILLED * sum(counts):
        return {}
    counts_from_one = min(values) % 100 < 10
    return {} if counts_from_one and not _skips_numbers(counts, filled=len(numbers)) else rows


def _skips_numbers(counts: Sequence[int], filled: int) -> bool:
    """Whether more numbers are missing at the ends of rows of ten than slots that never sold would explain."""
    ends = len(counts) - 1  # the last row may simply stop
    skipped = sum(max(_FEWEST_NARROW - count, 0) for count in counts[:-1])
    unsold_share = (max(sum(counts) - filled, 0) + 1) / (sum(counts) + 2)
    if skipped <= ends * unsold_share / (1 - unsold_share):
        return False
    # The negative binomial chance of just so many.
    ways = math.comb(skipped + ends - 1, skipped)
    log_chance = math.log(ways) + skipped * math.log(unsold_share) + ends * math.log(1 - unsold_share)
    return log_chance < math.log(_BY_CHANCE)


def _cut(numbers: _Places, size: int, first: int) -> dict[int, _Places]:
    rows: dict[int, _Places] = defaultdict(dict)
    for label, number in numbers.items():
        row, place = divmod(number - first, size)
        rows[row][label] = place + first
    return rows


def _first_in_ten(values: set[int], unsold: int) -> int | None:
    """0 where rows run as 20 to 29, 1 where they run as 21 to 30, and None where the numbers leave that in doubt."""
    tens = [value for value in values if value % 10 == 0]
    start_at_zero = sum(values.isdisjoint((ten - 1, ten - 2)) for ten in tens)
    end_at_ten = sum(ten - 1 in values and values.isdisjoint((ten + 1, ten + 2)) for ten in tens)
    start_at_one = sum(value % 10 == 1 and value - 1 not in values for value in values)
    for_one = start_at_one + end_at_ten
    if start_at_zero > for_one:
        return 0
    # A slot that has never sold can fake one such sign, so it takes two, and more where many have not.
    return 1 if for_one >= 2 * start_at_zero + 2 + unsold // 2 else None


def _count(places: Collection[int], first: int) -> int:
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
