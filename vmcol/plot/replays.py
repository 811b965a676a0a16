"""A replay's picture."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date, timedelta

from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.ticker import StrMethodFormatter

from vmcol.model import checks
from vmcol.operations.replaying import table
from vmcol.operations.replaying.result import Replay, rows_in
from vmcol.operations.replaying.table import Row
from vmcol.operations.replaying.verdict import called
from vmcol.plot.style import BLUE, GREEN, GREY, INK, VERMILION

SIZE = (7.0, 4.0)  # inches
_LINES = {
    table.TOP_EARNERS: (VERMILION, "s"),
    table.IN_PROPORTION: (BLUE, "o"),
    table.REAL_LAYOUT: (GREEN, "^"),
}


def replay(result: Replay, ax: Axes | None = None) -> Axes:
    """What the plans earned on real sales above each other layout, added up date by date for one machine."""
    checks.instance("result", result, Replay)
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.subplots(figsize=SIZE, layout="constrained")[1]
    ax.spines[["top", "right"]].set_visible(False)
    ax.axhline(0, color=GREY, lw=1)
    for strategy, (colour, marker) in _LINES.items():
        days, totals = _running_gain(rows_in(result), strategy)
        if days:
            ax.plot(days, totals, color=colour, marker=marker, ms=4, label=f"over {called(strategy)}")  # type: ignore[arg-type]
    locator = AutoDateLocator(minticks=3)  # type: ignore[no-untyped-call]
    ax.xaxis.set_major_locator(locator)
    ax.xaxis.set_major_formatter(ConciseDateFormatter(locator))  # type: ignore[no-untyped-call]
    ax.yaxis.set_major_formatter(StrMethodFormatter("{x:,.10g}"))
    ax.set_title("What the plans would have gained on real sales", loc="left", color=INK)
    ax.set_ylabel("gain so far, for one machine")
    ax.legend(frameon=False)
    return ax


def _running_gain(rows: Sequence[Row], other: str) -> tuple[list[date], list[float]]:
    """Each date's gain counts until the next date, so that no day counts twice."""
    plans = {(row.machine, row.date): row for row in rows if row.strategy == table.PLAN}
    gains: dict[date, list[float]] = defaultdict(list)
    ends: dict[date, date] = {}
    for row in rows:
        if row.strategy == other:
            gains[row.date].append((plans[row.machine, row.date].real_profit - row.real_profit) / row.days)
            ends[row.date] = row.date + timedelta(row.days)
    starts = sorted(gains)
    days: list[date] = []
    totals: list[float] = []
    total = 0.0
    for start, following in zip(starts, [*starts[1:], date.max], strict=False):
        end = min(ends[start], following)
        gained = (end - start).days * sum(gains[start]) / len(gains[start])
        days += [start, end]
        totals += [total, total + gained]
        total += gained
    return days, totals
