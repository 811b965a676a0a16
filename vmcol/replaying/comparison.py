"""How much more one strategy earned than another, and how sure that is."""

import math
from collections import defaultdict
from collections.abc import Sequence
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from vmcol.model.checks import Ints
from vmcol.replaying.table import ADVICE, IN_PROPORTION, PLAN, REAL_LAYOUT, TOP_EARNERS, Row

CONFIDENCE = 0.95
_FEWEST_SAMPLES = 3


class Comparison(NamedTuple):
    """Profit a day in one machine, over the machines and dates that have both strategies."""

    strategy: str
    other: str
    gain: float
    low: float | None  # None where there are too few dates and machines to tell
    high: float | None
    base: float  # what the other earned


def compare(rows: Sequence[Row], strategy: str, other: str) -> Comparison | None:
    """The machines of a fleet share its weeks, so each date is one sample. With too few dates, each machine is."""
    theirs = {(row.machine, row.date): row for row in rows if row.strategy == other}
    ours = [row for row in rows if row.strategy == strategy and (row.machine, row.date) in theirs]
    if not ours:
        return None
    base = np.array([theirs[row.machine, row.date].real_profit for row in ours])
    gains = np.array([row.real_profit for row in ours]) - base
    days = np.array([row.days for row in ours])
    gain, base_rate = float(gains.sum() / days.sum()), float(base.sum() / days.sum())
    samples = _numbered([row.date.toordinal() for row in ours])
    worth = int(samples.max() + 1) * _share_of_new_days(ours)
    if worth < _FEWEST_SAMPLES:
        samples = _numbered([row.machine for row in ours])
        worth = int(samples.max() + 1)
    if worth < _FEWEST_SAMPLES:
        return Comparison(strategy, other, gain, low=None, high=None, base=base_rate)
    # The standard error of a ratio of two sums, from samples that count as `worth` independent ones.
    residuals = np.bincount(samples, gains - gain * days)
    variance = residuals @ residuals * len(residuals) / (worth - 1) / days.sum() ** 2
    margin = student_quantile((1 + CONFIDENCE) / 2, worth - 1) * math.sqrt(variance)
    return Comparison(strategy, other, gain, low=gain - margin, high=gain + margin, base=base_rate)


def _numbered(labels: Sequence[int] | Sequence[str]) -> Ints:
    """Equal labels get equal numbers, from 0 up."""
    return np.unique(labels, return_inverse=True)[1]


def against_best_rule_of_thumb(rows: Sequence[Row]) -> Comparison:
    """The plan against whichever rule turned out better."""
    comparisons = [compare(rows, PLAN, rule) for rule in (TOP_EARNERS, IN_PROPORTION)]
    return min(filter(None, comparisons), key=lambda comparison: comparison.gain)


def against_no_change(rows: Sequence[Row]) -> Comparison | None:
    """The advice against the real layout, both with the visits that the advice plans for."""
    advised = [row for row in rows if row.strategy == ADVICE]
    unchanged = [row._replace(strategy=REAL_LAYOUT, real_profit=row.unchanged_profit or 0.0) for row in advised]
    return compare([*advised, *unchanged], ADVICE, REAL_LAYOUT)


def _share_of_new_days(rows: Sequence[Row]) -> float:
    """Below 1 where the dates are less than a horizon apart, so that some days are played more than once."""
    days: dict[int, int] = defaultdict(int)
    for row in rows:
        first = row.date.toordinal()
        days[first] = max(days[first], row.days)
    played = {day for first, count in days.items() for day in range(first, first + count)}
    return len(played) / sum(days.values())


def student_quantile(chance: float, freedom: float) -> float:
    """Student's t by the Cornish–Fisher series (Abramowitz and Stegun, 26.7.5). It is within 1% from 2 degrees."""
    z = NormalDist().inv_cdf(chance)
    terms = [
        z,
        (z**3 + z) / 4,
        (5 * z**5 + 16 * z**3 + 3 * z) / 96,
        (3 * z**7 + 19 * z**5 + 17 * z**3 - 15 * z) / 384,
        (79 * z**9 + 776 * z**7 + 1482 * z**5 - 1920 * z**3 - 945 * z) / 92160,
    ]
    return sum(term / freedom**power for power, term in enumerate(terms))
