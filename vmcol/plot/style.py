"""Colours, fonts and names."""

from functools import cache
from typing import Any

import matplotlib as mpl
from matplotlib import font_manager
from matplotlib.axes import Axes
from rich.cells import cell_len

from vmcol.model import checks
from vmcol.model.plan import Plan
from vmcol.model.text import printable

BLUE, VERMILION, GREEN, ORANGE, PURPLE, SKY, YELLOW = (
    "#0072B2", "#D55E00", "#009E73", "#E69F00", "#CC79A7", "#56B4E9", "#F0E442",
)  # fmt: skip
INK, GREY = "#1a1a1a", "#767676"
_CJK = (
    *("Noto Sans CJK JP", "Noto Sans JP", "Source Han Sans", "Hiragino Sans", "Yu Gothic", "Meiryo", "IPAexGothic"),
    *("IPAGothic", "PingFang SC", "Microsoft YaHei", "WenQuanYi Micro Hei", "Droid Sans Fallback"),
)


@cache
def _installed_cjk() -> list[str]:
    installed = {font.name for font in font_manager.fontManager.ttflist}
    return [name for name in _CJK if name in installed]


def literal() -> dict[str, Any]:
    """Properties for a user's text: never a formula, and with a font for Japanese and Chinese if there is one."""
    return {"parse_math": False, "usetex": False, "fontfamily": [*mpl.rcParams["font.family"], *_installed_cjk()]}


def axes_for(plan: Plan, ax: Axes | None, size: tuple[float, float]) -> Axes:
    """The given axes, or those of a new figure of this size in inches."""
    checks.instance("plan", plan, Plan)
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.subplots(figsize=size, layout="constrained")[1]
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def shortened(name: str, width: int) -> str:
    """A name in so many character widths. It loses its middle, since flavours differ at the end."""
    name = " ".join(printable(name).split())
    if _width(name) <= width:
        return name
    head, tail = _fitting(name, (width - 1) // 2), _fitting(name[::-1], width // 2)
    return f"{head.rstrip()}…{tail[::-1].lstrip()}"


def wrapped(name: str, width: int, most_lines: int) -> str:
    """A name in lines of so many character widths, broken at spaces where it can be."""
    for room in range(width * most_lines, 0, -1):
        lines, rest = [], shortened(name, room)
        while rest:
            line = _fitting(rest, width) or rest[0]
            if rest[len(line) : len(line) + 1].strip() and " " in line:
                line = line.rpartition(" ")[0]
            lines.append(line)
            rest = rest[len(line) :].lstrip()
        if len(lines) <= most_lines:
            return "\n".join(lines)
    return ""


def _width(text: str) -> float:
    """In average Latin letters. A terminal gives a Japanese character two cells, but in print it is narrower."""
    return len(text) + 0.7 * (cell_len(text) - len(text))


def _fitting(text: str, width: int) -> str:
    text = text[:width]
    while _width(text) > width:
        text = text[:-1]
    return text
