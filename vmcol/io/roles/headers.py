"""Which row is the header, and which column plays which role."""

import re
import unicodedata
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias

import polars as pl

from vmcol.model import checks
from vmcol.model.errors import InputError, suggestion


@dataclass(frozen=True)
class Role:
    """How to recognise a column. Each text is a list, parted by spaces."""

    names: str  # whole headers without spaces or signs, the likeliest first
    words: str = ""  # any of which marks a header that is not among the names,
    unless: str = ""  # if it has none of these
    required: bool = False
    cells: Callable[[pl.Series], bool] | None = None  # what the column's cells must be like
    only: Callable[[pl.Series], bool] | None = None  # picks a column by its cells, if just one is like that

    @cached_property
    def ranks(self) -> dict[str, int]:
        """Each name's place in the order of preference."""
        return {name: rank for rank, name in enumerate(self.names.split())}

    def wording(self, header: str) -> int:
        """How strongly the header's words point to this role: 0 for not at all, and more for an earlier word."""
        if has_word(header, self.unless):
            return 0
        return max((k for k, word in enumerate(self.words.split()[::-1], 1) if has_word(header, word)), default=0)


Roles: TypeAlias = Mapping[str, Role]  # in the order in which they claim headers by their words


def key(header: str) -> str:
    """A header without case, spacing, signs, or a unit in brackets."""
    text = unicodedata.normalize("NFKC", header).casefold()
    return re.sub(r"[\W_]+", "", re.sub(r"(?<=.)[(\[].*?[)\]]", "", text))


def has_word(header: str, words: str) -> bool:
    """Whether one of the words is in the header. Run-together headers such as RQTY count by their ending."""
    text = unicodedata.normalize("NFKC", header)
    parts = [part.casefold() for part in re.findall(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])", text)]
    return any(
        any(part in (word, word + "s") or (len(word) > 2 and part[1:] == word) for part in parts)
        or (len(word) > 4 and any(part.startswith(word) or part.endswith(word) for part in parts))
        if word.isascii()
        else word in text
        for word in words.split()
    )


def find_header(rows: Sequence[Sequence[str]], roles: Roles) -> tuple[tuple[int, ...], int]:
    """How well the likeliest header row fits, and its place. Title rows are narrow, and data rows have figures.

    The fit is whether the row has anything, whether it is wide and wordy, its known names, and its width.
    """
    widths = [sum(bool(cell.strip()) for cell in row) for row in rows]
    usual = sorted(widths)[len(widths) * 3 // 4] if rows else 0
    best: tuple[tuple[int, ...], int] = ((0, 0, 0, 0), 0)
    for place, row in enumerate(rows):
        keys = set(map(key, row))
        named = sum(not keys.isdisjoint(role.ranks) for role in roles.values())
        wordy = named > 1 or not any(re.fullmatch(r"[\W\d]*\d[\W\dT]*", cell) for cell in row)
        score = (int(widths[place] > 0), int(wordy and 2 * widths[place] > usual), named, widths[place])
        # A later row must be more than just wider, unless the one found is narrower than the data.
        if score[:3] > best[0][:3] or (score > best[0] and best[0][3] < usual):
            best = score, place
    return best


def match_columns(
    name: str, headers: Sequence[str], sample: pl.DataFrame, roles: Roles, given: Mapping[str, str | None] | None
) -> tuple[dict[str, int], list[str]]:
    """Each role's column, and notes on choices that could have gone another way."""
    if given is not None and not isinstance(given, Mapping):
        raise InputError(f"columns is {checks.shown(given)}; give a mapping such as {{'product': 'Item'}}")
    given, notes = given or {}, []
    found = {role: _named(name, role, header, headers, roles) for role, header in given.items() if header is not None}

    def free(role: str) -> list[int]:
        if role in found or role in given:
            return []
        return [k for k in range(len(headers)) if k not in found.values()]

    def suits(kind: Role, k: int) -> bool:
        return kind.cells is None or kind.cells(sample[:, k])

    for role, kind in roles.items():
        ranks = {k: kind.ranks[key(headers[k])] for k in free(role) if key(headers[k]) in kind.ranks and suits(kind, k)}
        if ranks:
            best = found[role] = min(ranks, key=ranks.__getitem__)
            for twin in (k for k in ranks if ranks[k] == ranks[best] and not sample[:, k].equals(sample[:, best])):
                raise InputError(f"{name} has both {headers[best]!r} and {headers[twin]!r}; {_fix(role)}")
    for role, kind in roles.items():
        if worded := {k: score for k in free(role) if (score := kind.wording(headers[k])) and suits(kind, k)}:
            best = found[role] = max(worded, key=worded.__getitem__)
            if rivals := [headers[k] for k in worded if not sample[:, k].equals(sample[:, best])]:
                notes.append(f"Took {headers[best]!r} as the {role}, not {' or '.join(map(repr, rivals))}.")
    for role, kind in roles.items():
        alike = [k for k in free(role) if kind.only and kind.only(sample[:, k])]
        if len(alike) == 1:
            found[role] = alike[0]
        elif kind.required and role not in found:
            listed = ", ".join(checks.shown(headers[k]) for k in (alike or range(len(headers)))[:20])
            problem = f"could have its {role} in any of" if alike else f"has no {role} column among"
            raise InputError(f"{name} {problem} {listed}; {_fix(role)}")
    return found, notes


def _named(name: str, role: str, header: str, headers: Sequence[str], roles: Roles) -> int:
    if role not in roles:
        raise InputError(f"columns has the unknown role {role!r}; {suggestion(role, roles)}")
    matches = [k for k, other in enumerate(headers) if other.strip() == header]
    matches = matches or [k for k, other in enumerate(headers) if key(other) == key(str(header))]
    if not matches:
        raise InputError(f"{name} has no column {header!r}; {suggestion(header, headers)}")
    return matches[0]


def _fix(role: str) -> str:
    return f"call one column {role!r}, or name it with columns={{{role!r}: HEADER}} or --columns {role}=HEADER"
