"""Colours, fonts and names."""

from collections.abc import Sequence
from functools import cache
from typing import Any

import matplotlib as mpl
from matplotlib import font_manager
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.text import Text

from vmcol.model.text import shortened, width_of

BLUE, VERMILION, GREEN, ORANGE, PURPLE, SKY, YELLOW = (
    "#0072B2", "#D55E00", "#009E73", "#E69F00", "#CC79A7", "#56B4E9", "#F0E442",
)  # fmt: skip
INK, GREY = "#1a1a1a", "#767676"
SIZE = (7.0, 3.4)  # of a chart, in inches
FONT_SIZE = 9  # points
_POINTS_AN_INCH = 72
_WIDE_EXTRA = 0.7  # letters by which a Japanese character is wider than one in print. A terminal gives it two.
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


def axes_for(ax: Axes | None, size: tuple[float, float]) -> Axes:
    """The given axes, or those of a new figure of this size in inches.

    They never use TeX, whatever the user's settings: it may not be installed, and takes "%" for a comment.
    """
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.subplots(figsize=size, layout="constrained")[1]
    ax.spines[["top", "right"]].set_visible(False)
    for axis in (ax.xaxis, ax.yaxis):
        for text in axis.findobj(Text):  # later ticks copy the first
            text.set_usetex(False)
    return ax


def size_in_points(ax: Axes) -> tuple[float, float]:
    pixels, points_a_pixel = ax.get_window_extent(), _POINTS_AN_INCH / ax.figure.dpi
    return pixels.width * points_a_pixel, pixels.height * points_a_pixel


def add_legend(ax: Axes, entries: Sequence[tuple[Artist, str]], *, below: bool = False) -> None:
    """A legend outside the axes, where it hides nothing."""
    if not entries:
        return
    legend = ax.legend(
        [key for key, _ in entries],
        ["name"] * len(entries),  # the names are set afterwards, or one such as "_x" would be left out
        loc="upper left" if below else "lower right",
        bbox_to_anchor=(0, 0) if below else (1, 1),
        ncols=4 if below else 3,
        frameon=False,
        fontsize=FONT_SIZE,
    )
    for text, (_, name) in zip(legend.get_texts(), entries, strict=True):
        text.set(text=name, **literal())


def wrapped(name: str, width: int, most_lines: int) -> str:
    """A name in lines of so many letters, broken at spaces where it can be, and shortened until it fits."""
    name = " ".join(name.split())
    for room in range(width * most_lines, 0, -1):
        lines = _lines(shortened(name, room), width)
        if len(lines) <= most_lines:
            return "\n".join(lines)
    return ""


def _lines(text: str, width: int) -> list[str]:
    lines = []
    while text:
        line = _fitting(text, width) or text[0]
        inside_a_word = text[len(line) : len(line) + 1] not in ("", " ")
        if inside_a_word and " " in line:
            line = line.rpartition(" ")[0]
        lines.append(line)
        text = text[len(line) :].lstrip()
    return lines


def _fitting(text: str, width: int) -> str:
    text = text[:width]
    while len(text) + _WIDE_EXTRA * (width_of(text) - len(text)) > width:
        text = text[:-1]
    return text
