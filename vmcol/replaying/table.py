"""The rows of a replay."""

from datetime import date
from typing import NamedTuple

PLAN = "plan"
TOP_EARNERS = "top earners"
IN_PROPORTION = "in proportion"
REAL_LAYOUT = "real layout"
FIXED_INTERVAL = "fixed interval"
VISIT_RULE = "visit rule"
ADVICE = "advice"
STRATEGIES = (PLAN, TOP_EARNERS, IN_PROPORTION, REAL_LAYOUT, FIXED_INTERVAL, VISIT_RULE, ADVICE)


class Row(NamedTuple):
    """One strategy in one machine, over the days from one date. `Replay.table` says what the figures are."""

    machine: str
    date: date
    strategy: str
    days: int
    stated_profit: float
    real_profit: float
    stated_visits: float
    real_visits: float
    stated_lost_sales: float | None
    real_lost_sales: int
    outlook_visits: float | None = None
    outlook_low: float | None = None
    outlook_high: float | None = None
    changes: int | None = None
    unchanged_profit: float | None = None
