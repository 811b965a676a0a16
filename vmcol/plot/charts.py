"""The charts that explain a plan."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator, ScalarFormatter

from vmcol.analysis import profit_by_variety
from vmcol.model import checks
from vmcol.model.errors import InputError
from vmcol.model.plan import Plan
from vmcol.model.text import figure
from vmcol.plot import style
from vmcol.plot.style import BLUE, GREY, INK, VERMILION
from vmcol.simulation import simulate

SIZE = (7.0, 3.4)
_LIKELY = 0.1  # the chance of being sold out at a visit from which a product is marked
_LINES = ((VERMILION, "-"), (BLUE, "--"), (style.GREEN, "-."), (style.PURPLE, ":"))


def cover(plan: Plan, ax: Axes | None = None) -> Axes:
    """Each product's days of cover against the visit interval. The shortest bars are what force a visit."""
    ax = style.axes_for(plan, ax, cover_size(plan) if isinstance(plan, Plan) else SIZE)
    rows = sorted(plan.stock.nonzero()[0], key=plan.cover.__getitem__)
    days, chance = plan.cover[rows], plan.sellout_chance[rows]
    finite = days[days < math.inf]
    visited = plan.interval < math.inf
    end = min(finite.max(initial=0) or 1, 6 * max(finite.min(initial=1e300), plan.interval))
    end = max(end, plan.interval if visited else 0)
    marked = (chance >= _LIKELY) | (chance >= max(chance.max(initial=0), 0.01))
    size = min(9, ax.get_window_extent().height * 72 / ax.figure.dpi / max(len(rows), 1) * 0.85)
    for y, length in enumerate(days):
        look: dict[str, Any] = (
            {"color": VERMILION, "hatch": "///", "ec": "white"} if marked[y] else {"color": style.SKY}
        )
        ax.barh(y, min(length, end), height=0.75, lw=0, **look)
        note = "no sales" if length == math.inf else figure(length, 3) + " →" * bool(length > end)
        note += f"  ({chance[y]:.0%})" * bool(chance[y] >= 0.005)
        backing = {"fc": "white", "lw": 0, "pad": 0.5}
        ax.annotate(
            note, (min(length, end), y), (3, 0), textcoords="offset points", va="center", size=size, bbox=backing
        )
    names = [style.shortened(plan.problem.products.name[i], 36) for i in rows]
    ax.set_yticks(range(len(rows)), names, size=size, **style.literal())
    ax.tick_params(axis="y", length=0)
    ax.set(xlim=(0, 1.22 * end), ylim=(max(len(rows), 1) - 0.4, -0.6))
    ax.set_xlabel("days of cover (and chance of being sold out at a visit)")
    keys: list[Any] = [Patch(fc=VERMILION, hatch="///", ec="white", label="likeliest to sell out")] * bool(marked.any())
    if visited:
        keys.append(
            ax.axvline(plan.interval, color=INK, ls="--", label=f"a visit every {figure(plan.interval, 3)} days")
        )
    _legend(ax, keys)
    return ax


def cover_size(plan: Plan) -> tuple[float, float]:
    """A figure size in inches with room for every stocked product's name."""
    return SIZE[0], min(1.1 + 0.19 * max(int(np.count_nonzero(plan.stock)), 4), 100)


def variety(plan: Plan, ax: Axes | None = None, *, table: Mapping[str, Sequence[Any]] | None = None) -> Axes:
    """The best profit for each number of products, with the plan marked.

    `table` is the result of `profit_by_variety`. Without it, a quick search is made for up to 24 numbers.
    """
    ax = style.axes_for(plan, ax, SIZE)
    stocked = int(np.count_nonzero(plan.columns))
    if table is None:
        most = min(len(plan.problem.products), plan.problem.machine.columns)
        counts = {*np.linspace(1, most, 21).round().astype(int).tolist(), *range(max(stocked - 1, 1), stocked + 2)}
        table = profit_by_variety(plan.problem, sorted(counts), effort=0.05, progress=False)
    ax.plot(table["products"], table["gross_profit_rate"], color=GREY, ls="--", label="before the cost of visits")
    ax.plot(table["products"], table["profit_rate"], color=BLUE, marker=".", label="best profit found")
    ax.plot(stocked, plan.profit_rate, "*", color=VERMILION, ms=14, label="this plan")
    ax.set(xlabel="products in the machine", ylabel="profit a day")
    ax.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    _legend(ax)
    return ax


def progress(plan: Plan, ax: Axes | None = None) -> Axes:
    """The best profit found and the upper bound, step by step. A proof ends where they meet."""
    checks.instance("plan", plan, Plan)
    if plan.stop_reason == "evaluated":
        raise InputError("this plan was evaluated, not searched for, so it has no progress; give one from solve")
    ax = style.axes_for(plan, ax, SIZE)
    end = max([1, *(moment.step for moment in plan.history)])
    moments = [*plan.history, (end, plan.profit_rate, plan.upper_bound)]
    steps, profits, bounds = np.array(moments, dtype=np.float64).T
    ax.step(steps, profits, where="post", color=BLUE, label="best plan so far")
    if plan.upper_bound is not None:
        ax.step(steps, bounds, where="post", color=VERMILION, ls="--", label="no plan earns more")
    ax.plot(end, plan.profit_rate, "o", color=BLUE, label="proved optimal" if plan.optimal else "best found")
    # The first guesses can be far below the rest, and would flatten it.
    room = 0.06 * (abs(plan.gross_profit_rate) + plan.visit_cost_rate)
    low, high = ax.get_ylim()
    if room:
        low, high = max(low, plan.profit_rate - room), min(high, (plan.upper_bound or plan.profit_rate) + room)
        ax.set_ylim(low, min(high, max(np.fmax(profits, bounds)) + 0.1 * (high - low)))
    ax.set(xlabel="steps: starts, moves, bounds and tree nodes", ylabel="profit a day", xlim=(-0.02 * end, 1.02 * end))
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    ax.yaxis.set_major_formatter(ScalarFormatter(useOffset=False))
    _legend(ax)
    return ax


def stock_trace(plan: Plan, ax: Axes | None = None, *, visits: int = 4, seed: int = 0) -> Axes:
    """Simulated stock over about so many visits. The products likeliest to sell out are named."""
    checks.instance("plan", plan, Plan)
    horizon = (checks.count("visits", visits, least=1) - 0.5) * min(plan.interval, 1e40)
    trace = simulate(plan.problem, plan.allocation, horizon=horizon, seed=seed, trace=True).trace or {}
    ax = style.axes_for(plan, ax, (SIZE[0], SIZE[1] + 0.4))
    time, product, stock = (np.array(trace[header]) for header in ("time", "product", "stock"))
    keys, names = [], []
    for rank, i in enumerate(sorted(plan.stock.nonzero()[0], key=lambda i: -plan.sellout_chance[i])):
        rows = product == plan.problem.products.name[i]
        level = 100 * stock[rows] / plan.stock[i]
        look: dict[str, Any] = {"color": "#c8c8c8", "lw": 0.6, "zorder": 1}
        if rank < len(_LINES):
            look = {"color": _LINES[rank][0], "ls": _LINES[rank][1], "lw": 1.5}
        line = ax.step(np.append(time[rows], time[-1]), np.append(level, level[-1]), where="post", **look)
        if rank <= len(_LINES):
            keys += line
            names.append(style.shortened(plan.problem.products.name[i], 28) if rank < len(_LINES) else "other products")
    ax.set(xlabel="days (simulated)", ylabel="stock, % of a full load", ylim=(-2, 102))
    for text, name in zip(_legend(ax, keys, ["name"] * len(keys)), names, strict=True):
        text.set(text=name, **style.literal())
    return ax


def _legend(ax: Axes, keys: Sequence[Any] | None = None, labels: Sequence[str] | None = None) -> list[Any]:
    """A legend above the axes, where it hides nothing. Returns its texts."""
    if keys is not None and not keys:
        return []
    keys, found = (keys, [key.get_label() for key in keys]) if keys else ax.get_legend_handles_labels()
    legend = ax.legend(
        keys, labels or found, loc="lower right", bbox_to_anchor=(1, 1), ncols=3, frameon=False, fontsize=9
    )
    return legend.get_texts()
