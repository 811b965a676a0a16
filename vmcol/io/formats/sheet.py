"""What every format is read into."""

from collections.abc import Iterable
from typing import NamedTuple

import polars as pl

from vmcol.model.notes import Note


class Sheet(NamedTuple):
    """A table before its cells are understood."""

    name: str  # as messages call it
    headers: list[str]
    # Blocks of rows. Each has `row`, the number by which messages call it, and then a column for each header.
    frames: Iterable[pl.DataFrame]
    above: tuple[str, ...] = ()  # the text of each row above the headers
    title: str = ""  # of a workbook's sheet
    first_column: int = 0  # the empty columns that were left out before the first header
    separator: str | None = None
    notes: tuple[Note, ...] = ()


def letter_of(place: int) -> str:
    """A spreadsheet's name for a column: A for 0, and AA for 26."""
    before, last = divmod(place, 26)
    return (letter_of(before - 1) if before else "") + chr(ord("A") + last)


def place_of(letters: str) -> int:
    """The inverse of `letter_of`."""
    place = 0
    for letter in letters:
        place = 26 * place + ord(letter) - ord("A") + 1
    return place - 1
