"""What fits on a machine's two printed pages. The screen shows the rest.

Only a browser knows a text's true size, so heights are estimated, on the high side, from the print rules of page.css.
All lengths are in millimetres, for paper as narrow as A4 and as short as Letter.
"""

import math
from collections.abc import Sequence
from itertools import accumulate
from typing import NamedTuple

from vmcol.model.notes import Note, Severity
from vmcol.model.text import width_of, wrap
from vmcol.report.trays import Tray

_PAGE_WIDTH = 186
_PAGE_HEIGHT = 255
_FRAME = 95  # the titles, captions and table header, and what a page break wastes
_MOST_FOR_NOTES = 90
_LEAST_FOR_STEPS = 50
_TRIALS_FRAME = 18  # their title and caption
_STEP_NAME_WIDTH = 42
_CAPITAL, _BROADEST = 0.25, 0.5  # what a capital, and an M or a W, adds to a usual letter's width


class _Type(NamedTuple):
    """A style of text."""

    letter: float  # the width of a usual letter in a wide font
    line: float
    margin: float  # around a paragraph or a cell

    def height(self, text: str, width: float = _PAGE_WIDTH) -> float:
        letters = max(int(width / (self.letter * _breadth(text))), 1)
        lines = sum(math.ceil(width_of(line) / letters) for line in wrap(text, width=letters))
        return lines * self.line + self.margin


def _breadth(text: str) -> float:
    """The text's average letter, in usual ones."""
    capitals = sum(map(str.isupper, text))
    broadest = sum(map(text.count, "MWmw"))
    return 1 + (_CAPITAL * capitals + _BROADEST * broadest) / max(len(text), 1)


_HEADLINE = _Type(letter=2.5, line=5.0, margin=6)
_BODY = _Type(letter=1.8, line=4.2, margin=0)
_NOTE = _Type(letter=1.6, line=3.6, margin=0.5)
_WARNING = _Type(letter=1.9, line=4.2, margin=4)
_STEP = _Type(letter=1.5, line=3.5, margin=0.9)
_CELL = _Type(letter=1.4, line=2.8, margin=12)  # its margin has the label, the load and the sales
_CELL_PADDING = 3


class Printed(NamedTuple):
    steps: int
    notes: int
    planogram: bool
    unbroken: bool  # whether the planogram can start a page rather than straddle two


def what_fits(
    *,
    headlines: Sequence[str],
    sentences: Sequence[str],
    notes: Sequence[Note],
    trays: Sequence[Tray],
    step_names: Sequence[tuple[str, str]],
    trials: Sequence[str],
) -> Printed:
    """The first notes, then the planogram if it fits whole, and then as many steps as there is room for."""
    room = 2 * _PAGE_HEIGHT - _FRAME - sum(map(_HEADLINE.height, headlines)) - sum(map(_BODY.height, sentences))
    if trials:
        room -= _TRIALS_FRAME + sum(map(_BODY.height, trials))
    note_heights = _those_within([_note_height(note) for note in notes], _MOST_FOR_NOTES)
    room -= sum(note_heights)
    step_heights = [max(_STEP.height(name, _STEP_NAME_WIDTH) for name in names) for names in step_names]
    planogram_height = sum(map(_tray_height, trays))
    planogram = planogram_height + min(sum(step_heights), _LEAST_FOR_STEPS) <= room
    if planogram:
        room -= planogram_height
    return Printed(
        steps=len(_those_within(step_heights, room)),
        notes=len(note_heights),
        planogram=planogram,
        unbroken=planogram_height + sum(note_heights) + _FRAME / 2 <= _PAGE_HEIGHT,
    )


def _those_within(heights: list[float], room: float) -> list[float]:
    return heights[: sum(total <= room for total in accumulate(heights))]


def _note_height(note: Note) -> float:
    style = _WARNING if note.severity is Severity.WARNING else _NOTE
    return style.height(note)


def _tray_height(tray: Tray) -> float:
    width = _PAGE_WIDTH / tray.across - _CELL_PADDING
    heights = [_CELL.height(cell.product or "-", width) + (_CELL.line if cell.new_price else 0) for cell in tray.cells]
    caption = _NOTE.height(tray.caption) if tray.caption else 0
    return caption + sum(max(heights[first : first + tray.across]) for first in range(0, len(heights), tray.across))
