"""Telling a list of products in one cell from a name that has a comma in it."""

import re
from collections import Counter
from collections.abc import Mapping
from itertools import pairwise
from typing import NamedTuple

SEPARATORS = ("\n", ";", "；", "|", "、", "，", ",")
JOINERS = (" + ", " / ", " & ", " and ", "+", "/")  # which more often stand in one name, as in "Coffee + Milk"
_TIMES = re.compile(
    r"(?i)(?P<early>\d{1,3}) ?(?:[x×*] +|(?-i:[x×*](?![a-z])))(?P<after>\D.*)|"
    r"(?P<before>.+?)(?: ?[×*:] ?| x ?|(?<![ -~])x| ?\((?:[x×*] ?)?(?=\d+\)))(?P<late>\d{1,3})\)?"
    r"(?: \(\W?\d+[.,]\d\d\W{0,2}\))?"  # and perhaps a sum of money
)
_QUOTED_LIST = re.compile(r"""\[['"].*['"]\]""")  # as JSON and Python write one
_SIZE = re.compile(r"(?i)[\d.,]+ ?(?:fl\.? ?)?(?:oz|ml|cl|l|g|kg|ct|pk)\b.{0,8}")


class Item(NamedTuple):
    """One entry of a list."""

    product: str
    units: int


def pieces_of(cell: str, separator: str) -> list[str]:
    """The text between separators, other than those inside brackets or a number such as 0,5."""
    if _QUOTED_LIST.fullmatch(cell):
        return re.split(r"""['"], ?['"]""", cell[2:-2])
    inside_a_number = r"(?!(?<=\d,)\d\d? ?(?:[lLлgг%]|ml|kg|oz))" if separator == "," else ""
    pieces = re.split(rf"{re.escape(separator)}{inside_a_number}(?![^(（]*[)）])", cell)
    return [piece for piece in pieces if piece.strip()]


def item_of(piece: str) -> Item:
    """An entry such as "Cola x2" or "2 × Cola". Without a count, its units are 0."""
    match = _TIMES.fullmatch(piece.strip())
    if match is None:
        return Item(piece.strip(), 0)
    return Item((match["after"] or match["before"]).strip(), int(match["early"] or match["late"]))


class Lists:
    """Splits the cells of one column. `rows` says how often each occurs."""

    def __init__(self, rows: Mapping[str, int], separator: str, *, least_repeats: int = 1) -> None:
        self.separator = separator
        self.least_repeats = least_repeats  # of two pieces that are only ever together, for them to be one name
        self.pieces = {cell: pieces_of(cell, separator) for cell in rows}
        self.first: set[str] = set()
        self.last: set[str] = set()
        self.alone: set[str] = set()
        self.pairs: Counter[tuple[str, str]] = Counter()
        self.counts: dict[str, set[int]] = {}
        for cell, pieces in self.pieces.items():
            items = list(map(item_of, pieces))
            names = [item.product for item in items]
            self.first.update(names[:1])
            self.last.update(names[-1:])
            self.alone.update(names if len(names) == 1 else ())
            for pair in pairwise(names):
                self.pairs[pair] += rows[cell]
            for item in items:
                self.counts.setdefault(item.product, set()).add(item.units)
        self.counts_all = any(1 in counts for counts in self.counts.values())  # nobody sells a multipack of one

    def of_known_products(self) -> list[str]:
        """The cells that list only products which are also sold alone, or which all have a count."""

        def is_known(piece: str) -> bool:
            item = item_of(piece)
            return item.product in self.alone or (self.counts_all and item.units > 0)

        return [cell for cell, pieces in self.pieces.items() if len(pieces) > 1 and all(map(is_known, pieces))]

    def in_either_order(self) -> bool:
        """Whether two pieces come in both orders, as the parts of a name do not."""
        return any((b, a) in self.pairs for a, b in self.pairs if a != b)

    def items(self, cell: str) -> list[Item]:
        """A cell's products, with the pieces of each name joined again."""
        entries: list[str] = []
        pieces = self.pieces[cell]
        for k, piece in enumerate(pieces):
            if k and self._continues(item_of(pieces[k - 1]), item_of(piece)):
                entries[-1] += self.separator + piece
            else:
                entries.append(piece)
        return list(map(self._counted, entries))

    def _continues(self, before: Item, piece: Item) -> bool:
        """A piece that never comes first belongs to one that never comes last. So does a size, to any."""
        if before.units and self.counts_all:
            return False
        if _SIZE.fullmatch(piece.product):
            return True
        is_usual = self.pairs[before.product, piece.product] >= self.least_repeats
        return is_usual and piece.product not in self.first and before.product not in self.last

    def _counted(self, entry: str) -> Item:
        """A count is part of the name, as of a multipack, unless the product is also listed with another."""
        item = item_of(entry)
        if item.units and (self.counts_all or len(self.counts.get(item.product, ())) > 1):
            return item
        return Item(entry.strip(), 1)
