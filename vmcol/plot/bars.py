"""Each product's days of cover, as bars."""

import math

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.patches import Patch

from vmcol.model import checks
from vmcol.model.checks import Floats
from vmcol.model.plan import Plan
from vmcol.model.text import figure, shortened
from vmcol.plot import style

_LIKELY = 0.1  # the chance of being sold out at a visit from which a product is marked
_POSSIBLE = 0.01  # the chance from which the likeliest one is
_SHOWN = 0.005  # the chance from which it is written beside the bar, and does not round to 0%
_LONGEST = 6  # a bar is cut at so many times the interval or the shortest bar
_NOTE_ROOM = 1.22  # the axis over the longest bar
_NAME_WIDTH = 36
_TEXT_SHARE = 0.85  # of a row's height
_ROW_INCHES = 0.19
_FRAME_INCHES = 1.1
_MOST_INCHES = 100


def cover(plan: Plan, ax: Axes | None = None) -> Axes:
    """Each product's days of cover against the visit interval. The shortest bars are what force a visit.

    Parameters
    ----------
    plan
        What `solve` or `evaluate` returned.
    ax
        The axes to draw on, by default those of a new figure.

    Returns
    -------
    Axes
        The axes that were drawn on.

    Raises
    ------
    InputError
        If `plan` is not a `Plan`.

    Examples
    --------
    >>> cover(plan).figure.savefig("cover.png")  # doctest: +SKIP
    """
    checks.instance("plan", plan, Plan)
    rows = sorted(plan.stock.nonzero()[0], key=plan.cover.__getitem__)
    height = min(_FRAME_INCHES + _ROW_INCHES * max(len(rows), 4), _MOST_INCHES)
    ax = style.axes_for(ax, (style.SIZE[0], height))
    days, chance = plan.cover[rows], plan.sellout_chance[rows]
    end = _axis_end(days, plan.interval)
    likeliest = chance >= max(chance.max(initial=0), _POSSIBLE)
    marked = likeliest | (chance >= _LIKELY)
    places = max(len(rows), 1)
    size = min(style.FONT_SIZE, _TEXT_SHARE * style.size_in_points(ax)[1] / places)
    for y, length in enumerate(days):
        drawn = min(length, end)
        if marked[y]:
            ax.barh(y, drawn, height=0.75, lw=0, color=style.VERMILION, hatch="///", ec="white")
        else:
            ax.barh(y, drawn, height=0.75, lw=0, color=style.SKY)
        note = _note(length, chance[y], end)
        crosses_the_line = drawn < plan.interval < drawn + (_NOTE_ROOM - 1) * end
        start = plan.interval if crosses_the_line else drawn
        backing = {"fc": "white", "lw": 0, "pad": 0.5}
        ax.annotate(
            note, (start, y), (3, 0), textcoords="offset points", va="center", size=size, bbox=backing, usetex=False
        )
    names = [shortened(plan.problem.products.name[i], _NAME_WIDTH) for i in rows]
    ax.set_yticks(range(len(rows)), names, size=size, **style.literal())
    ax.tick_params(axis="y", length=0)
    ax.set(xlim=(0, _NOTE_ROOM * end), ylim=(places - 0.4, -0.6))
    ax.set_xlabel("days of cover (and chance of being sold out at a visit)")
    entries: list[tuple[Artist, str]] = []
    if marked.any():
        entries.append((Patch(fc=style.VERMILION, hatch="///", ec="white"), "likeliest to sell out"))
    if plan.interval < math.inf:
        line = ax.axvline(plan.interval, color=style.INK, ls="--")
        entries.append((line, f"a visit every {figure(plan.interval, 3)} days"))
    style.add_legend(ax, entries)
    return ax


def _axis_end(days: Floats, interval: float) -> float:
    """Long enough for the interval, and short enough that slow products do not flatten the fast ones."""
    finite = days[days < math.inf]
    end = 1.0
    if finite.size:
        end = min(finite.max(), _LONGEST * max(finite.min(), interval))
    return max(end, interval) if interval < math.inf else end


def _note(days: float, chance: float, end: float) -> str:
    if days == math.inf:
        return "no sales"
    arrow = " →" if days > end else ""
    sold_out = f"  ({chance:.0%})" if chance >= _SHOWN else ""
    return f"{figure(days, 3)}{arrow}{sold_out}"
