"""The planogram."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Patch, Rectangle

from vmcol.model.machine import Machine
from vmcol.model.plan import Plan
from vmcol.model.planogram import picture_rows
from vmcol.plot import style
from vmcol.plot.style import INK, VERMILION

_GROUP_COLOURS = (style.SKY, style.YELLOW, style.GREEN, style.PURPLE, style.ORANGE, style.BLUE, style.GREY)
_GAP = 0.035  # around a cell, as a share of a row's height


def planogram(plan: Plan, ax: Axes | None = None) -> Axes:
    """The machine's grid. Shading is the fill level, and a heavy frame marks a changed column."""
    ax = style.axes_for(plan, ax, planogram_size(plan) if isinstance(plan, Plan) else (1, 1))
    machine, sheet, rows = plan.problem.machine, plan.loading_sheet(), picture_rows(plan.problem.machine)
    ax.set(xlim=(0, 1), ylim=(len(rows), 0))
    ax.set_axis_off()
    points = np.array(ax.get_window_extent().size) * 72 / ax.figure.dpi
    if ax.figure.get_layout_engine() and len(ax.figure.axes) == 1:  # the layout will widen the axes to the figure
        points = points * (1.25, 1.05)
    height = points[1] / len(rows)
    for y, (row, places) in enumerate(rows):
        width = points[0] / places
        size = max(min(9, width / 7.8, height / 8.5), 3)
        for x, c in enumerate(row):
            gap = _GAP * height / points[0]
            left, span, top, tall = x / places + gap, 1 / places - 2 * gap, y + _GAP, 1 - 2 * _GAP
            level = sheet["units"][c] / (sheet["capacity"][c] or 1)
            colour = _GROUP_COLOURS[machine.column_group[c] % len(_GROUP_COLOURS)]
            ax.add_patch(Rectangle((left, top + tall * (1 - level)), span, tall * level, fc=colour, alpha=0.35, lw=0))
            edge, weight = (VERMILION, 2.4) if sheet["changed"][c] else (style.GREY, 0.7)
            cell = ax.add_patch(Rectangle((left, top), span, tall, fill=False, ec=edge, lw=weight, clip_on=False))
            letters, lines = int((width - 9) / (0.59 * size)), int((height - 3.4 * size) / (1.2 * size))
            name = style.wrapped(sheet["product"][c] or "(empty)", max(letters, 2), max(lines, 1))
            label = style.shortened(sheet["column"][c], max(letters - 5, 3))
            fill = f"{sheet['units'][c]} / {sheet['capacity'][c]}" if sheet["product"][c] else ""
            for text, across, down, align, bold in (
                (label, left + gap, 0.13, "left", True),
                ("new" * sheet["changed"][c], left + span - gap, 0.13, "right", True),
                (name, left + span / 2, 0.51, "center", False),
                (fill, left + span / 2, 0.88, "center", False),
            ):
                look = {"size": size, "color": INK, "weight": "bold" if bold else "normal", **style.literal()}
                drawn = ax.text(across, y + down, text, ha=align, va="center", clip_on=True, **look)
                drawn.set_clip_path(cell)
    _add_legend(ax, machine, any(sheet["changed"]))
    return ax


def planogram_size(plan: Plan) -> tuple[float, float]:
    """A figure size in inches at which the names can be read."""
    rows = picture_rows(plan.problem.machine)
    return min(max(1.0 * max(places for _, places in rows), 6), 40), min(1.25 * len(rows) + 0.4, 60)


def _add_legend(ax: Axes, machine: Machine, changed: bool) -> None:
    several = len(machine.groups) > 1
    names = [style.shortened(group.name, 40) for group in machine.groups] if several else ["units to load"]
    keys = [Patch(fc=_GROUP_COLOURS[g % len(_GROUP_COLOURS)], alpha=0.35) for g in range(len(names))]
    if changed:
        names, keys = [*names, "changed"], [*keys, Patch(fill=False, ec=VERMILION, lw=2.4)]
    place: dict[str, Any] = {
        "loc": "upper left",
        "bbox_to_anchor": (0, 0),
        "ncols": min(len(keys), 4),
        "frameon": False,
        "fontsize": 9,
    }
    legend = ax.legend(keys, ["group"] * len(keys), **place)
    for text, name in zip(legend.get_texts(), names, strict=True):  # set afterwards, or "_x" would be left out
        text.set(text=name, **style.literal())
