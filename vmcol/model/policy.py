"""When the machine is visited. Every visit refills every column."""

import math
from dataclasses import dataclass
from typing import TypeAlias

from vmcol.model import checks
from vmcol.model.errors import InputError
from vmcol.model.text import counted


@dataclass(frozen=True, kw_only=True)
class OnSellout:
    """Visit when products sell out. The defaults are the paper's policy: at once, at the first sell-out.

    Parameters
    ----------
    sellouts
        The number of sold-out products j that calls a visit. It is capped at the number of stocked products that sell.
    lead_time
        The time L from the call to the visit. Customers who meet a sold-out product meanwhile are lost.
    max_interval
        The longest time T ≥ L between visits, or None for no limit.

    Raises
    ------
    InputError
        If `sellouts` is not a whole number of 1 or more, a time is negative, or `max_interval` is below
        `lead_time`.
    """

    sellouts: int = 1
    lead_time: float = 0.0
    max_interval: float | None = None

    def __post_init__(self) -> None:
        lead_time = checks.number("lead_time", self.lead_time)
        longest = None if checks.as_float(self.max_interval) == math.inf else self.max_interval
        if longest is not None:
            longest = checks.number("max_interval", longest, positive=True)
            if longest < lead_time:
                raise InputError(
                    f"max_interval is {longest:g}, below lead_time {lead_time:g}; make it at least that",
                    code="interval_below_lead_time",
                    max_interval=longest,
                    lead_time=lead_time,
                )
        sellouts = checks.count("sellouts", self.sellouts, least=1)
        vars(self).update(sellouts=sellouts, lead_time=lead_time, max_interval=longest)

    def __str__(self) -> str:
        event = "the first sell-out" if self.sellouts == 1 else f"{self.sellouts} sell-outs"
        if self.lead_time:
            when = f"{counted(self.lead_time, 'day')} after {event}"
        elif self.sellouts == 1:
            when = f"at {event}"
        else:
            when = f"after {event}"
        if self.max_interval:
            return f"{when}, at least every {counted(self.max_interval, 'day')}"
        return when


@dataclass(frozen=True)
class Periodic:
    """Visit on a schedule, whatever has sold out.

    Parameters
    ----------
    interval
        The time T between visits. With None, each allocation gets its best interval.

    Raises
    ------
    InputError
        If the interval is not a positive number.
    """

    interval: float | None = None

    def __post_init__(self) -> None:
        if self.interval is not None:
            vars(self).update(interval=checks.number("interval", self.interval, positive=True))

    def __str__(self) -> str:
        return "at the best fixed interval" if self.interval is None else f"every {counted(self.interval, 'day')}"


Policy: TypeAlias = OnSellout | Periodic


def longest_interval(policy: Policy) -> float | None:
    """The most time that a policy lets pass between visits, or None for no limit."""
    return policy.max_interval if isinstance(policy, OnSellout) else policy.interval
