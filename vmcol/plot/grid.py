"""The planogram."""

from typing import Any, Literal, NamedTuple

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.patches import Patch, Rectangle

from vmcol.model import checks
from vmcol.model.machine import Machine
from vmcol.model.plan import Plan, rows_of
from vmcol.model.planogram import picture_rows
from vmcol.model.text import EMPTY, shortened
from vmcol.plot import style

_GROUP_COLOURS = (style.SKY, style.YELLOW, style.GREEN, style.PURPLE, style.ORANGE, style.BLUE, style.GREY)
_SHADE = 0.35
_CHANGED_FRAME, _PLAIN_FRAME = 2.4, 0.7  # points
_GAP = 0.035  # around a cell, as a share of a row's height
_CELL_INCHES = (1.0, 1.25)  # at which a name can be read
_LEGEND_INCHES = 0.4
_LEAST_WIDTH, _MOST_WIDTH, _MOST_HEIGHT = 6, 40, 60  # inches
_LAYOUT_GROWTH = (1.25, 1.05)  # by which a layout engine will widen and heighten lone axes
_GROUP_NAME_WIDTH = 40

# Lengths in font sizes.
_CELL_WIDTH, _CELL_HEIGHT = 7.8, 8.5  # the least that a cell needs
_LETTER, _LINE = 0.59, 1.2
_LABEL_AND_LOAD = 3.4  # the height that the name leaves for them

_SMALLEST_FONT = 3  # points
_PADDING = 9  # points, on both sides of a name together
_MARK_LETTERS = 5  # that the label leaves for "new"


class _Box(NamedTuple):
    """A cell's place. The axes run from 0 to 1 across, and a row is 1 high."""

    left: float
    top: float
    across: float
    width: float  # in points
    height: float


def planogram(plan: Plan, ax: Axes | None = None) -> Axes:
    """The machine's grid. Shading is the fill level, and a heavy frame marks a changed column.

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
    >>> planogram(plan).figure.savefig("planogram.png")  # doctest: +SKIP
    """
    checks.instance("plan", plan, Plan)
    machine = plan.problem.machine
    columns, rows = rows_of(plan.loading_sheet()), picture_rows(machine)
    ax = style.axes_for(ax, _figure_size(rows))
    ax.set(xlim=(0, 1), ylim=(len(rows), 0))
    ax.set_axis_off()
    width, height = style.size_in_points(ax)
    if ax.figure.get_layout_engine() and len(ax.figure.axes) == 1:
        width, height = width * _LAYOUT_GROWTH[0], height * _LAYOUT_GROWTH[1]
    for y, (row, places) in enumerate(rows):
        for x, c in enumerate(row):
            box = _Box(left=x / places, top=y, across=1 / places, width=width / places, height=height / len(rows))
            _draw_cell(ax, box, columns[c], _colour(machine.column_group[c]))
    _add_legend(ax, machine, changed=bool(plan.changes))
    return ax


def _figure_size(rows: list[tuple[list[int], int]]) -> tuple[float, float]:
    width = _CELL_INCHES[0] * max(places for _, places in rows)
    height = _CELL_INCHES[1] * len(rows) + _LEGEND_INCHES
    return min(max(width, _LEAST_WIDTH), _MOST_WIDTH), min(height, _MOST_HEIGHT)


def _colour(group: int) -> str:
    return _GROUP_COLOURS[group % len(_GROUP_COLOURS)]


def _draw_cell(ax: Axes, box: _Box, column: dict[str, Any], colour: str) -> None:
    gap = _GAP * box.height / box.width * box.across
    left, span = box.left + gap, box.across - 2 * gap
    top, tall = box.top + _GAP, 1 - 2 * _GAP
    level = column["units"] / (column["capacity"] or 1)
    ax.add_patch(Rectangle((left, top + tall * (1 - level)), span, tall * level, fc=colour, alpha=_SHADE, lw=0))
    edge, weight = (style.VERMILION, _CHANGED_FRAME) if column["changed"] else (style.GREY, _PLAIN_FRAME)
    frame = ax.add_patch(Rectangle((left, top), span, tall, fill=False, ec=edge, lw=weight, clip_on=False))

    size = max(min(style.FONT_SIZE, box.width / _CELL_WIDTH, box.height / _CELL_HEIGHT), _SMALLEST_FONT)
    letters = int((box.width - _PADDING) / (_LETTER * size))
    lines = int((box.height - _LABEL_AND_LOAD * size) / (_LINE * size))

    def write(text: str, x: float, down: float, align: str, weight: Literal["bold", "normal"]) -> None:
        look = {"size": size, "color": style.INK, "weight": weight, **style.literal()}
        ax.text(x, box.top + down, text, ha=align, va="center", clip_on=True, **look).set_clip_path(frame)

    label = shortened(column["column"], max(letters - _MARK_LETTERS, 3))
    name = style.wrapped(column["product"] or EMPTY, max(letters, 2), max(lines, 1))
    load = f"{column['units']} / {column['capacity']}" if column["product"] else ""
    write(label, left + gap, down=0.13, align="left", weight="bold")
    write("new" if column["changed"] else "", left + span - gap, down=0.13, align="right", weight="bold")
    write(name, left + span / 2, down=0.51, align="center", weight="normal")
    write(load, left + span / 2, down=0.88, align="center", weight="normal")


def _add_legend(ax: Axes, machine: Machine, *, changed: bool) -> None:
    names = [group.name for group in machine.groups] if len(machine.groups) > 1 else ["units to load"]
    entries: list[tuple[Artist, str]] = [
        (Patch(fc=_colour(g), alpha=_SHADE), shortened(name, _GROUP_NAME_WIDTH)) for g, name in enumerate(names)
    ]
    if changed:
        entries.append((Patch(fill=False, ec=style.VERMILION, lw=_CHANGED_FRAME), "changed"))
    style.add_legend(ax, entries, below=True)
