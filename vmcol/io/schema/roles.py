"""A role that a column can play, and how a header points to it."""

import re
import unicodedata
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from typing import TypeAlias

import polars as pl

Test: TypeAlias = Callable[[pl.Series], bool]  # of a sample of a column's cells

_SHORTEST_STEM = 5  # letters of a word that counts at either end of a longer one, as "preis" does in "Verkaufspreis"
_BRACKETS = re.compile(r"(?<=.)[(\[].*?[)\]]|, ?(?:шт|руб|р|₽)\.?$")  # or a unit after a comma, as in Russian
_WITH_TAX = re.compile(
    r"(?i)\b(?:in[ck]l?\w*|with|after|mit|co[mn]|с)[\W_]*(?:tax(?:es)?|vat|gst|mwst|ust|iva|impostos?|ндс)\b|"
    r"\b(?:tax|vat)[\W_]*incl\w*|\bttc\b|税込み?|(?<!不)含税|부가세 ?포함"
)
_LONGEST = 200  # characters of a header that are looked at


@dataclass(frozen=True)
class Role:
    """How to recognise a column. Each text is a list, parted by spaces, in lower case and without accents."""

    names: str  # whole headers without spaces or signs, the likeliest first
    words: str = ""  # any of which marks a header that is not among the names,
    unless: str = ""  # if it has none of these,
    also: str = ""  # and one of these, where there are any
    last_resort: str = ""  # words that make a header the last resort
    beside: Mapping[str, str] = field(default_factory=dict)  # vaguer names, by the role whose column settles them
    required: bool = False
    many: bool = False  # every column that fits plays the role
    cells: Test | None = None  # what the cells must be like
    weak: Test | None = None  # cells that make a column the last resort
    only: Test | None = None  # picks a column by its cells, if just one is like that
    agree: Callable[[pl.Series, pl.Series], bool] | None = None  # whether a choice between two columns is harmless
    # How well a column's cells prove it, from 0 to 1, given the other roles' columns. A proof outweighs any header.
    proof: Callable[[pl.Series, Mapping[str, pl.Series]], float] | None = None

    @cached_property
    def ranks(self) -> dict[str, int]:
        """Each name's place in the order of preference."""
        return {name: rank for rank, name in enumerate(dict.fromkeys(self.names.split()))}

    def name_score(self, header: str) -> int:
        """How usual a name the header is for this role: 0 for not at all, and more for an earlier name."""
        header = without_tax_remark(header)
        if key(header) not in self.ranks:
            return 0
        # The key leaves out what stands in brackets, which may tell against the role, as in "Price (case)".
        remark = " ".join(_BRACKETS.findall(folded(header)) + re.findall("%", folded(header)))
        if has_word(remark, f"{self.unless} {self.last_resort}"):
            return 0
        return len(self.ranks) - self.ranks[key(header)]

    def word_score(self, header: str) -> int:
        """How strongly the header's words point to this role: 0 for not at all, and more for an earlier word."""
        header = without_tax_remark(header)
        if not has_word(header, self.words) or has_word(header, self.unless):
            return 0
        if self.also and not has_word(header, self.also):
            return 0
        words = self.words.split()
        return len(words) - next(k for k, word in enumerate(words) if has_word(header, word))

    def fits(self, header: str) -> bool:
        """Whether the header is a usual name for this role, or has one of its words."""
        return bool(self.name_score(header) or self.word_score(header))


Roles: TypeAlias = Mapping[str, Role]  # in the order in which they claim headers


@lru_cache(maxsize=4096)
def without_tax_remark(header: str) -> str:
    """A header without words such as "incl. VAT", which do not make it a column of tax."""
    return _WITH_TAX.sub("", header[:_LONGEST])


def _without_accents(text: str) -> str:
    apart = unicodedata.normalize("NFKD", text[:_LONGEST])
    return unicodedata.normalize("NFC", re.sub(r"(?<=[A-Za-z])[\u0300-\u036f]+", "", apart))


@lru_cache(maxsize=4096)
def folded(text: str) -> str:
    """Text without case, character width, or accents on Latin letters."""
    return _without_accents(text).casefold()


@lru_cache(maxsize=4096)
def key(header: str) -> str:
    """A header without case, accents, spacing, signs, or a unit in brackets."""
    return re.sub(r"[\W_]+", "", _BRACKETS.sub("", folded(header)))


def has_word(header: str, words: str) -> bool:
    """Whether one of the words is in the header. Only words in Latin letters need to stand apart."""
    latin, others = _by_script(words)
    return not latin.isdisjoint(_latin_words(header)) or any(word in folded(header) for word in others)


@lru_cache(maxsize=1024)
def _by_script(words: str) -> tuple[frozenset[str], tuple[str, ...]]:
    latin = frozenset(word for word in words.split() if word.isascii() and word.isalpha())
    return latin, tuple(word for word in words.split() if word not in latin)


@lru_cache(maxsize=4096)
def _latin_words(header: str) -> frozenset[str]:
    """The header's words, and what they may hide: a singular, QTY in RQTY, or either end of a compound."""
    found = set()
    for part in re.findall(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])", _without_accents(header)):
        word = part.casefold()
        found |= {word, word.removesuffix("s")}
        may_have_an_initial = part.isupper() or word[1:] == "qty"
        if len(word) > 3 and may_have_an_initial:
            found.add(word[1:])
        for length in range(_SHORTEST_STEM, len(word)):
            found |= {word[:length], word[-length:]}
    return frozenset(found)
