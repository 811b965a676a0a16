"""A sheet's columns, with a sample of each: finding one that the user names, and asking the user to name one."""

import re
from collections.abc import Sequence
from functools import cached_property
from typing import NoReturn

import polars as pl

from vmcol.io.cells import privacy
from vmcol.io.formats.sheet import Sheet, letter_of, place_of
from vmcol.io.formats.table_source import LabelledSource
from vmcol.io.roles import vocabulary
from vmcol.io.roles.headers import has_word, key
from vmcol.model.errors import InputError, suggestion

_SAMPLE = 500  # rows from the top, and as many again from all through the first block
_MOST_SHOWN = 6  # candidates
_MOST_LISTED = 30  # headers
_STAND_IN = re.compile(r"(?i)(unnamed|column|_+unnamed|_duplicated)[ _:]*\d+")  # what tools call a blank header
_PRIVATE_WORDS = (
    f"{vocabulary.PEOPLE} card pan account address addr street 卡号 地址 住所 카드 주소 адрес карт endereco "
)
_PRIVATE_WORDS += "cartao tarjeta direccion adresse karte carte"


class Columns:
    """The columns of one sheet, by their places."""

    def __init__(self, sheet: Sheet, rows: pl.DataFrame, source: LabelledSource) -> None:
        self.name = sheet.name
        self.source = source
        self.as_written = sheet.headers
        self.headers = ["" if _STAND_IN.fullmatch(header) else header for header in sheet.headers]
        self.first_column = sheet.first_column
        later = rows[_SAMPLE:]
        sample = pl.concat([rows[:_SAMPLE], later.gather_every(len(later) // _SAMPLE + 1)])
        self.samples = sample.drop("row").get_columns()

    @cached_property
    def filled(self) -> list[int]:
        """The places of the columns that are not empty."""
        return [k for k, sample in enumerate(self.samples) if sample.count()]

    def label(self, place: int) -> str:
        """What messages call a column."""
        return privacy.masked(self.headers[place]) or f"column {self._letter(place)}"

    def headed(self, header: str) -> list[int]:
        """The places of the columns with a header, whatever its case and spacing."""
        exact = [k for k, other in enumerate(self.as_written) if other == header.strip()]
        return exact or [k for k, other in enumerate(self.headers) if key(header) and key(other) == key(header)]

    def find(self, wanted: str) -> int:
        """The place of the column that the user names, by its header or its letter."""
        if not wanted.startswith("@") and (places := self.headed(wanted)):
            return places[0]
        if letters := re.fullmatch("@?([A-Z]{1,3})", wanted):
            place = place_of(letters[1]) - self.first_column
            if 0 <= place < len(self.headers):
                return place
        if wanted in self.as_written:
            return self.as_written.index(wanted)
        labels = map(self.label, range(len(self.headers)))
        raise InputError(f"{self.name} has no column {wanted!r}; {suggestion(wanted, labels)}")

    def word(self, place: int) -> str:
        """How the user can name a column: by its header where that is plain and its own, or else by its letter."""
        header, letter = self.headers[place], self._letter(place)
        is_plain = header == self.label(place) and not re.search(r"""[=,"'$`\\!@]""", header)
        if is_plain and self.headed(header) == [place]:
            return header
        return f"@{letter}" if self.headed(letter) else letter

    def described(self, place: int) -> str:
        """A column's header and a few of its cells."""
        if has_word(self.headers[place], _PRIVATE_WORDS):
            return f"{self.label(place)!r} ({privacy.MASK})"
        examples = self.samples[place].drop_nulls().unique(maintain_order=True).head(3)
        return f"{self.label(place)!r} ({', '.join(privacy.masked(cell)[:30] for cell in examples) or 'empty'})"

    def option(self, role: str, place: int | None) -> str:
        """The option that gives a role to a column, or turns the role off."""
        return self.source.column_option((role, "" if place is None else self.word(place)))

    def ask(self, role: str, places: Sequence[int], problem: str | None = None) -> NoReturn:
        """Refuse, showing the columns that could play a role, with the option that chooses each."""
        shown = places[:_MOST_SHOWN]
        candidates = " or ".join(map(self.described, shown))
        options = self.source.column_option(*((role, self.word(place)) for place in shown))
        start = f"{problem}, and " if problem else ""
        raise InputError(f"{self.name} {start}could have its {role} in {candidates}; say which with {options}")

    def refuse_without(self, role: str, places: Sequence[int], remedy: str = "") -> NoReturn:
        """Refuse for want of a column. `places` are the least unlikely, and `remedy` is another way out."""
        listed = ", ".join(repr(self.label(place)) for place in range(min(len(self.headers), _MOST_LISTED)))
        problem = f"{self.name} has no {role} column among {listed}; {remedy}"
        if not places:
            raise InputError(f"{problem}add one, or name it with {self.source.column_option((role, 'HEADER'))}")
        shown = places[:_MOST_SHOWN]
        options = self.source.column_option(*((role, self.word(place)) for place in shown))
        raise InputError(f"{problem}if it is {' or '.join(map(self.described, shown))}, say so with {options}")

    def _letter(self, place: int) -> str:
        return letter_of(self.first_column + place)
