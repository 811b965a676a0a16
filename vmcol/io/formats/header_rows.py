"""Which of a sheet's first rows are its headers. Title rows are narrow, and data rows have figures."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple, TypeAlias

from vmcol.io.cells.times import names_a_time
from vmcol.io.cells.values import text
from vmcol.io.schema.exports import KNOWN_HEADERS
from vmcol.io.schema.roles import Roles, key

Row: TypeAlias = Sequence[str]

TOP_ROWS = 60  # among which the headers are sought
SPARE_COLUMNS = 200  # kept beyond the last that has both a header and data. Some files are padded with thousands.
_FIGURE = re.compile(r"(?=[^\d]*\d)[\W\dT]*")
# Of a row's cells, the share that must be usual headers for it to be the headers again, in another language.
_TRANSLATED_SHARE = 0.7


class HeaderScore(NamedTuple):
    """How much a row is like the headers. Scores compare field by field, and the larger is likelier."""

    filled: bool
    wide_and_wordy: bool
    named: int  # roles that it has a header for
    width: int


class Heading(NamedTuple):
    """The top of a table."""

    headers: list[str]
    rows: int  # up to and including the headers
    above: tuple[str, ...]  # the text of each row above them
    score: HeaderScore


def find_heading(rows: Sequence[Row], roles: Roles) -> Heading:
    """The likeliest header row, joined with the one above or below where the headers take two."""
    filled = [[cell for cell in row if cell.strip()] if any(row) else [] for row in rows]
    usual_width = sorted(map(len, filled))[len(rows) * 3 // 4] if rows else 0  # the upper quartile
    best, first = HeaderScore(filled=False, wide_and_wordy=False, named=0, width=0), 0
    for place, cells in enumerate(filled):
        score = _score(cells, usual_width, roles)
        if _beats(score, best, usual_width):
            best, first = score, place
    if not best.filled:
        return Heading([], len(rows), (), best)
    width = _width(rows[first], rows[first + 1 :])
    tidy = {place: _padded(rows[place], width) for place in range(max(first - 1, 0), min(first + 2, len(rows)))}
    headers, last = tidy[first], first
    if first + 1 in tidy and _continues(headers, tidy[first + 1], roles):
        headers, last = _joined(headers, tidy[first + 1], roles), first + 1
    elif first - 1 in tidy and _groups(tidy[first - 1], headers, roles):
        headers, first = _joined(tidy[first - 1], headers, roles), first - 1
    above = tuple(" ".join(map(text, cells)) for cells in filled[:first] if cells)
    return Heading(headers, last + 1, above, best)


def named_in(row: Row, roles: Roles) -> int:
    """The number of roles that a row has a usual header for, and of other headers that known exports have."""
    keys = set(map(key, row[:SPARE_COLUMNS]))
    of_roles = [keys & role.ranks.keys() for role in roles.values()]
    return sum(map(bool, of_roles)) + len((keys & KNOWN_HEADERS).difference(*of_roles))


def _score(cells: Row, usual_width: int, roles: Roles) -> HeaderScore:
    named = named_in(cells, roles)
    is_wordy = named > 1 or not _looks_like_data(cells)
    is_wide = 2 * len(cells) > usual_width
    return HeaderScore(filled=bool(cells), wide_and_wordy=is_wide and is_wordy, named=named, width=len(cells))


def _beats(later: HeaderScore, earlier: HeaderScore, usual_width: int) -> bool:
    """A later row must be more than just wider, unless the earlier one is narrower than the data."""
    if earlier.width < usual_width:
        return later > earlier
    return later._replace(width=0) > earlier._replace(width=0)


def _looks_like_data(cells: Row) -> bool:
    """Whether a row has figures, other than dates that could head columns."""
    return any(_FIGURE.fullmatch(cell) for cell in cells) and not _has_dates_across(cells)


def _has_dates_across(cells: Row) -> bool:
    figures = [cell for cell in cells if _FIGURE.fullmatch(cell)]
    return len(figures) > 1 and all(map(names_a_time, figures))


def _width(headers: Row, below: Sequence[Row]) -> int:
    has_data = {k for row in below if any(row) for k, cell in enumerate(row) if cell}
    in_use = [k + 1 for k, header in enumerate(headers) if header and k in has_data]
    return min(len(headers), max(in_use, default=0) + SPARE_COLUMNS)


def _padded(row: Row, width: int) -> list[str]:
    return [text(cell) for cell in row[:width]] + [""] * (width - len(row))


def _continues(upper: Row, lower: Row, roles: Roles) -> bool:
    """Whether the row below the headers is more of them."""
    if _looks_like_data(lower):
        return False
    fills_gaps = any(below and not above for above, below in zip(upper, lower, strict=True))
    if fills_gaps:
        return named_in(lower, roles) > 0 or _has_dates_across(lower)
    return named_in(lower, roles) > max(1, _TRANSLATED_SHARE * sum(map(bool, lower)))


def _groups(upper: Row, lower: Row, roles: Roles) -> bool:
    """Whether the row above the headers groups them, and names those that are in no group."""
    if _looks_like_data(upper) or sum(map(bool, upper)) < 2:
        return False
    over_gaps = [above for above, below in zip(upper, lower, strict=True) if below in ("", above)]
    repeats = len(set(filter(None, lower))) < sum(map(bool, lower))
    return repeats or named_in(over_gaps, roles) > 0


def _joined(upper: Row, lower: Row, roles: Roles) -> list[str]:
    """The lower header, with its group's where it needs it, as in "Product" over "Name"."""
    headers, group, times_used = [], "", Counter(lower)
    for above, below in zip(upper, lower, strict=True):
        group = above or group
        both = f"{group} {below}".strip()
        if below in ("", above):
            headers.append(above)
        elif "quantity" in roles and names_a_time(group):  # of each date's columns, only the units are of use
            headers.append(group if roles["quantity"].word_score(below) else "")
        elif times_used[below] > 1 or named_in([both], roles):
            headers.append(both)
        else:
            headers.append(below)
    return headers
