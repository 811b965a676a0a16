"""The days of the week on which the van goes out, and when a visit that is called can come."""

import math
import re
from collections.abc import Iterable, Mapping
from datetime import date, timedelta
from numbers import Integral
from typing import NamedTuple, TypeAlias

from vmcol.demand.weekdays import WEEK
from vmcol.model import checks
from vmcol.model.errors import InputError
from vmcol.model.notes import Note, warning
from vmcol.model.text import listed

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


def days_to_next(workdays: Workdays, weekday: int) -> int:
    """From a weekday to the first working day after it."""
    return 1 + min((other - weekday - 1) % WEEK for other in workdays)


def days_off_notes(longest_intervals: Mapping[str, float], workdays: Workdays) -> list[Note]:
    """A warning about the machines whose longest interval is shorter than some wait for a working day."""
    longest_wait = max(days_to_next(workdays, weekday) for weekday in workdays)
    hurried = [name for name, days in longest_intervals.items() if days < longest_wait]
    if not hurried or workdays == EVERY_DAY:
        return []
    text = f"The longest interval of {listed(hurried)} cannot be kept where working days are {longest_wait} days apart."
    return [warning(text, code="interval_below_days_off", machines=hurried, days=longest_wait)]


class Calendar(NamedTuple):
    """When visits can come. A list that is made `delay` days from today calls one `lead_time` after that."""

    today: date
    lead_time: float
    review: float
    workdays: Workdays

    def delay(self, days: float) -> float:
        """Of the first list, from so many days on, whose visit falls on a working day."""
        weekday = self.today.weekday() + math.floor(self.lead_time + days)
        return days + days_to_next(self.workdays, weekday - 1) - 1

    def delay_after(self, delay: float) -> float:
        """Of the list that follows one."""
        return self.delay(delay + self.review)

    @property
    def days_to_visit(self) -> float:
        """From the start of today to the visit that is called now."""
        return self.lead_time + self.delay(0)

    @property
    def arrival(self) -> date:
        """The day of that visit."""
        return self.today + timedelta(days=math.floor(self.days_to_visit))
