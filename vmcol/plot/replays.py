"""A replay's picture."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date, timedelta

import numpy as np
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.ticker import StrMethodFormatter

from vmcol.model import checks
from vmcol.plot import style
from vmcol.plot.style import BLUE, GREEN, GREY, VERMILION
from vmcol.replaying import table
from vmcol.replaying.results import Replay, rows_in
from vmcol.replaying.table import Row

SIZE = (7.0, 4.0)  # inches
_LINES = {
    table.TOP_EARNERS: ("top earners", VERMILION, "s"),
    table.IN_PROPORTION: ("columns in proportion", BLUE, "o"),
    table.REAL_LAYOUT: ("the real layout", GREEN, "^"),
}


def replay(result: Replay, ax: Axes | None = None) -> Axes:
    """What the plans earned on real sales above each other layout, added up date by date for one machine.

    Parameters
    ----------
    result
        What `vmcol.replay` returned.
    ax
        The axes to draw on, by default those of a new figure.

    Returns
    -------
    Axes
        The axes that were drawn on.

    Raises
    ------
    InputError
        If `result` is not a `Replay`.

    Examples
    --------
    >>> replay(result).figure.savefig("replay.png")  # doctest: +SKIP
    """
    checks.instance("result", result, Replay)
    ax = style.axes_for(ax, SIZE)
    lines = []
    ax.axhline(0, color=GREY, lw=1)
    for strategy, (name, colour, marker) in _LINES.items():
        days, totals = _running_gain(rows_in(result), strategy)
        if days:
            [line] = ax.plot(np.array(days, dtype="datetime64[D]"), totals, color=colour, marker=marker, ms=4)
            lines.append((line, f"over {name}"))
    locator = AutoDateLocator(minticks=3)  # type: ignore[no-untyped-call]
    ax.xaxis.set_major_locator(locator)
    ax.xaxis.set_major_formatter(ConciseDateFormatter(locator))  # type: ignore[no-untyped-call]
    ax.yaxis.set_major_formatter(StrMethodFormatter("{x:,.10g}"))
    ax.set_ylabel("the plans' gain so far, for one machine")
    style.add_legend(ax, lines)
    return ax


def _running_gain(rows: Sequence[Row], other: str) -> tuple[list[date], list[float]]:
    """Each date's gain counts until the next date, so that no day counts twice."""
    plans = {(row.machine, row.date): row for row in rows if row.strategy == table.PLAN}
    gains: dict[date, list[float]] = defaultdict(list)
    ends: dict[date, date] = {}
    for row in rows:
        if row.strategy == other:
            gains[row.date].append((plans[row.machine, row.date].real_profit - row.real_profit) / row.days)
            ends[row.date] = max(ends.get(row.date, row.date), row.date + timedelta(row.days))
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
