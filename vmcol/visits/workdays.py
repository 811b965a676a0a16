"""The days of the week on which the van goes out."""

import re
from collections.abc import Iterable
from datetime import date, timedelta
from numbers import Integral
from typing import TypeAlias

from vmcol.demand.weekdays import WEEK
from vmcol.model import checks
from vmcol.model.errors import InputError

Workdays: TypeAlias = tuple[int, ...]  # in order, with 0 for Monday as in `date.weekday`
WorkdaysLike: TypeAlias = str | Iterable[int | str]

EVERY_DAY: Workdays = tuple(range(WEEK))
MONDAY_TO_FRIDAY: Workdays = (0, 1, 2, 3, 4)
DAY_NAMES = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")

_SHORTEST_NAME = 2  # letters, which tell Tuesday from Thursday
_FORMS = "give days such as 'Mon-Fri' or 'Mon,Wed,Fri', or a list of numbers from 0 for Monday to 6 for Sunday"


def as_workdays(given: WorkdaysLike) -> Workdays:
    """A caller's days, checked.

    Examples
    --------
    >>> as_workdays("Sat-Mon, wed"), as_workdays([4, "Tuesday"])
    ((0, 2, 5, 6), (1, 4))
    """
    if isinstance(given, str):
        ranges_joined = re.sub(r"\s*(?:-|–|\bto\b)\s*", "-", given.strip())
        parts: list[object] = [part for part in re.split(r"[,;\s]+", ranges_joined) if part]
    elif isinstance(given, Iterable):
        parts = list(given)
    else:
        parts = []
    if not parts:
        raise InputError(f"workdays is {checks.shown(given)}; {_FORMS}", code="bad_workdays")
    return tuple(sorted({day for part in parts for day in _days_in(part)}))


def _days_in(part: object) -> list[int]:
    """One day, or a range that may run over the end of the week."""
    if not isinstance(part, str) or part.count("-") != 1:
        return [_weekday(part)]
    first, last = map(_weekday, part.split("-"))
    return [(first + step) % WEEK for step in range((last - first) % WEEK + 1)]


def _weekday(day: object) -> int:
    """Digits in a text are refused, since people count the days from 0, from 1, and from Sunday."""
    if isinstance(day, Integral) and not isinstance(day, bool) and int(day) in EVERY_DAY:
        return int(day)
    if isinstance(day, str) and len(day.strip()) >= _SHORTEST_NAME:
        for number, name in enumerate(DAY_NAMES):
            if name.casefold().startswith(day.strip().casefold()):
                return number
    raise InputError(f"workdays has {checks.shown(day)}, which is not a day; {_FORMS}", code="bad_workdays")


def first_workday(workdays: Workdays, day: date) -> date:
    """The day itself if the van goes out on it, and else the next on which it does."""
    return day + timedelta(days=min((weekday - day.weekday()) % WEEK for weekday in workdays))


def days_to_next(workdays: Workdays, weekday: int) -> int:
    """From a weekday to the first working day after it."""
    return 1 + min((other - weekday - 1) % WEEK for other in workdays)
