"""The curves that explain a plan."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator, ScalarFormatter

from vmcol.model import checks
from vmcol.model.errors import InputError
from vmcol.model.plan import Plan
from vmcol.model.text import shortened
from vmcol.plot import style
from vmcol.plot.style import BLUE, GREY, VERMILION
from vmcol.solver.analysis import profit_by_variety
from vmcol.solver.simulation import simulate

_COUNTS = 21  # numbers of products, evenly spread, that `variety` tries beside the plan's own and its neighbours
_QUICK = 0.05  # the effort for each
_PROGRESS_RANGE = 0.06  # shown around the plan's profit, as a share of its gross profit and visit cost
_NAMED_LINES = ((VERMILION, "-"), (BLUE, "--"), (style.GREEN, "-."), (style.PURPLE, ":"))
_FAINT = "#c8c8c8"
_NAME_WIDTH = 28
_TRACE_SIZE = (7.0, 3.8)  # inches, with room for two rows of names
_ENDLESS = 1e40  # stands for an infinite interval, so that the simulator says why there is no trace


def variety(plan: Plan, ax: Axes | None = None, *, table: Mapping[str, Sequence[Any]] | None = None) -> Axes:
    """The best profit for each number of products, with the plan marked.

    Parameters
    ----------
    plan
        What `solve` or `evaluate` returned.
    ax
        The axes to draw on, by default those of a new figure.
    table
        The result of `profit_by_variety`. Without it, a quick search is made for up to 24 numbers of products.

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
    >>> variety(plan).figure.savefig("variety.png")  # doctest: +SKIP
    """
    checks.instance("plan", plan, Plan)
    ax = style.axes_for(ax, style.SIZE)
    stocked = int(np.count_nonzero(plan.columns))
    if table is None:
        most = min(len(plan.problem.products), plan.problem.machine.columns)
        spread = np.linspace(1, most, _COUNTS).round().astype(int).tolist()
        near = range(max(stocked - 1, 1), stocked + 2)
        table = profit_by_variety(plan.problem, sorted({*spread, *near}), effort=_QUICK, progress=False)
    ax.plot(table["products"], table["gross_profit_rate"], color=GREY, ls="--", label="before the cost of visits")
    ax.plot(table["products"], table["profit_rate"], color=BLUE, marker=".", label="best profit found")
    ax.plot(stocked, plan.profit_rate, "*", color=VERMILION, ms=14, label="this plan")
    ax.set(xlabel="products in the machine", ylabel="profit a day")
    ax.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    _label_lines(ax)
    return ax


def progress(plan: Plan, ax: Axes | None = None) -> Axes:
    """The best profit found and the upper bound, step by step. A proof ends where they meet.

    Parameters
    ----------
    plan
        What `solve` returned.
    ax
        The axes to draw on, by default those of a new figure.

    Returns
    -------
    Axes
        The axes that were drawn on.

    Raises
    ------
    InputError
        If the plan was evaluated, and so had no search.

    Examples
    --------
    >>> progress(plan).figure.savefig("progress.png")  # doctest: +SKIP
    """
    checks.instance("plan", plan, Plan)
    if plan.stop_reason == "evaluated":
        raise InputError(
            "this plan was evaluated, not searched for, so it has no progress; give one from solve", code="not_searched"
        )
    ax = style.axes_for(ax, style.SIZE)
    end = max([1, *(moment.step for moment in plan.history)])
    moments = [*plan.history, (end, plan.profit_rate, plan.upper_bound)]
    steps, profits, bounds = np.array(moments, dtype=np.float64).T
    ax.step(steps, profits, where="post", color=BLUE, label="best plan so far")
    if plan.upper_bound is not None:
        ax.step(steps, bounds, where="post", color=VERMILION, ls="--", label="no plan earns more")
    ax.plot(end, plan.profit_rate, "o", color=BLUE, label="proved optimal" if plan.optimal else "best found")
    _zoom_in(ax, plan, highest=np.fmax(profits, bounds).max())
    ax.set(xlabel="steps: starts, moves, bounds and tree nodes", ylabel="profit a day", xlim=(-0.02 * end, 1.02 * end))
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    ax.yaxis.set_major_formatter(ScalarFormatter(useOffset=False))
    _label_lines(ax)
    return ax


def _zoom_in(ax: Axes, plan: Plan, highest: float) -> None:
    """The first guesses and bounds can be far from the rest, and would flatten it."""
    room = _PROGRESS_RANGE * (abs(plan.gross_profit_rate) + plan.visit_cost_rate)
    if not room:
        return
    low, high = ax.get_ylim()
    low = max(low, plan.profit_rate - room)
    high = min(high, (plan.upper_bound or plan.profit_rate) + room)
    headroom = 0.1 * (high - low)
    ax.set_ylim(low, min(high, highest + headroom))


def stock_trace(plan: Plan, ax: Axes | None = None, *, visits: int = 4, seed: int = 0) -> Axes:
    """Simulated stock over about so many visits. The products likeliest to sell out are named.

    Parameters
    ----------
    plan
        What `solve` or `evaluate` returned.
    ax
        The axes to draw on, by default those of a new figure.
    visits, seed
        How many visits to simulate, and the random seed.

    Returns
    -------
    Axes
        The axes that were drawn on.

    Raises
    ------
    InputError
        If the plan is never visited, and so cannot be simulated.

    Examples
    --------
    >>> stock_trace(plan, visits=2).figure.savefig("stock_trace.png")  # doctest: +SKIP
    """
    checks.instance("plan", plan, Plan)
    intervals = checks.count("visits", visits, least=1) - 0.5  # the simulator finishes the last one
    horizon = intervals * min(plan.interval, _ENDLESS)
    trace = simulate(plan.problem, plan.allocation, horizon=horizon, seed=seed, trace=True).trace or {}
    ax = style.axes_for(ax, _TRACE_SIZE)
    time, product, stock = (np.array(trace[header]) for header in ("time", "product", "stock"))
    entries: list[tuple[Artist, str]] = []
    for rank, i in enumerate(sorted(plan.stock.nonzero()[0], key=lambda i: -plan.sellout_chance[i])):
        name = plan.problem.products.name[i]
        rows = product == name
        level = 100 * stock[rows] / plan.stock[i]
        [line] = ax.step(np.append(time[rows], time[-1]), np.append(level, level[-1]), where="post")
        if rank < len(_NAMED_LINES):
            colour, dashes = _NAMED_LINES[rank]
            line.set(color=colour, linestyle=dashes, linewidth=1.5)
            entries.append((line, shortened(name, _NAME_WIDTH)))
        else:
            line.set(color=_FAINT, linewidth=0.6, zorder=1)
            if rank == len(_NAMED_LINES):
                entries.append((line, "other products"))
    ax.set(xlabel="days (simulated)", ylabel="stock, % of a full load", ylim=(-2, 102))
    style.add_legend(ax, entries)
    return ax


def _label_lines(ax: Axes) -> None:
    style.add_legend(ax, list(zip(*ax.get_legend_handles_labels(), strict=True)))
