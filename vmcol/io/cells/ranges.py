"""Ranges of dates whose ends share a month or a year, as in "1-30 March 2025"."""

import re

from vmcol.io.cells.dates import month_named

NAME = r"[^\W\d_]{3,}\.?"  # of a month
DAY_NUMBER = r"\d\d?(?:st|nd|rd|th|er|\.)?"

_TO_IN_WORDS = r" (?:to|through|thru|until|a|al|au|à|at[eé]|hasta|bis|по) "
_TO = rf"(?: ?[-–—~〜至] ?|{_TO_IN_WORDS})"
_START = r"(?<![\w./-])"
_YEAR = r",? (?:de )?(?P<year>20\d\d)"
_FIRST, _LAST = f"(?P<first>{DAY_NUMBER})", f"(?P<last>{DAY_NUMBER})"
_MONTH, _LAST_MONTH = f"(?P<month>{NAME})", f"(?P<last_month>{NAME})"
_IN_WORDS = "{first} {month} {year} - {last} {last_month} {year}"

# Each short form, and how it is written in full.
_FORMS = {
    f"{_START}{_FIRST} (?:de )?{_MONTH}{_TO}{_LAST} (?:de )?{_LAST_MONTH}{_YEAR}": _IN_WORDS,
    f"{_START}{_MONTH} {_FIRST}{_TO}(?:{_LAST_MONTH} )?{_LAST}{_YEAR}": _IN_WORDS,
    # A dash between spaces is left out here, for the sake of "Route 5 - 30 March 2025".
    f"{_START}{_FIRST}(?:[-–]|{_TO_IN_WORDS}){_LAST} (?:de )?{_MONTH}{_YEAR}": _IN_WORDS,
    f"{_START}{_MONTH}{_TO}{_LAST_MONTH}{_YEAR}": "{month} {year} - {last_month} {year}",
    rf"{_START}(?P<first>\d\d?[./]\d\d?)\.?{_TO}(?P<last>\d\d?[./]\d\d?)(?P<year>[./]20\d\d)": (
        "{first}{year} - {last}{year}"
    ),
    rf"(?P<year>20\d\d[./])(?P<first>\d\d?[./]\d\d?){_TO}(?P<last>\d\d?[./]\d\d?)(?![\d./])": (
        "{year}{first} - {year}{last}"
    ),
    rf"(?P<year>20\d\d[年년]) ?(?P<month>\d\d?[月월]) ?(?P<first>\d\d?[日일]){_TO}"
    r"(?P<last_month>\d\d?[月월])? ?(?P<last>\d\d?[日일])": "{year}{month}{first} - {year}{last_month}{last}",
}
_QUARTER = r"\bQ(?P<quarter>[1-4])[ /-](?P<year>20\d\d)"


def with_ranges_in_full(line: str) -> str:
    """A line of text in which each end of a range is a whole date, or a month with its year."""
    for short, full in _FORMS.items():
        for match in re.finditer(short, line):
            parts = {name: part for name, part in match.groupdict().items() if part}
            months = [parts[name] for name in ("month", "last_month") if name in parts]
            if all(month[0].isdigit() or month_named(month.casefold()) for month in months):
                line = line.replace(match[0], full.format_map({"last_month": parts.get("month"), **parts}))
    return re.sub(_QUARTER, _months_of_quarter, line)


def _months_of_quarter(match: re.Match[str]) -> str:
    last = 3 * int(match["quarter"])
    return f"{match['year']}-{last - 2:02} - {match['year']}-{last:02}"
