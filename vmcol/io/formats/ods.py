"""How much the sheets of an ods file hold. A few bytes of one can stand for a billion cells."""

from typing import IO
from xml.parsers import expat

from vmcol.io.formats.size_limits import Extent, check_size

_CELLS = ("table:table-cell", "table:covered-table-cell")
_VALUES = ("office:value-type", "office:value", "office:string-value", "office:date-value", "table:formula")
_ROWS_BETWEEN_CHECKS = 50_000


def ods_extents(content: IO[bytes], name: str) -> dict[str, Extent]:
    """Each sheet's extent, by its title. `content` is the file's content.xml."""
    counter = _Counter(name)
    parser = expat.ParserCreate()
    parser.buffer_text = True
    parser.StartElementHandler = counter.start
    parser.EndElementHandler = counter.end
    parser.CharacterDataHandler = counter.add_text
    parser.ParseFile(content)
    return counter.extents


class _Counter:
    """Follows the XML, in which a row or a cell may say that it is repeated."""

    def __init__(self, name: str) -> None:
        self.name = name
        self.extents: dict[str, Extent] = {}
        self.title = ""
        self.row = self.column = 0  # where the next one starts
        self.row_repeats = self.cell_repeats = 0
        self.filled = self.text = self.last_filled = 0  # in this row

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        if tag in _CELLS:
            self.cell_repeats = int(attributes.get("table:number-columns-repeated", 1))
            self.column += self.cell_repeats
            if not attributes.keys().isdisjoint(_VALUES):
                self.filled += self.cell_repeats
                self.last_filled = self.column - 1
                self.add_text(attributes.get("office:string-value", ""))
        elif tag == "text:s":  # a run of spaces
            self.text += self.cell_repeats * int(attributes.get("text:c", 1))
        elif tag == "table:table-row":
            self.row_repeats = int(attributes.get("table:number-rows-repeated", 1))
            self.column = self.filled = self.text = 0
        elif tag == "table:table":
            self.title, self.row = attributes.get("table:name", ""), 0

    def add_text(self, text: str) -> None:
        self.text += self.cell_repeats * len(text)

    def end(self, tag: str) -> None:
        if tag != "table:table-row":
            return
        self.row += self.row_repeats
        if not self.filled:
            return
        corner = (self.row - 1, self.last_filled)
        rows = Extent(self.filled * self.row_repeats, self.text * self.row_repeats, lowest=corner, rightmost=corner)
        extent = self.extents[self.title] = self.extents.get(self.title, Extent()).joined(rows)
        if self.row % _ROWS_BETWEEN_CHECKS == 0:
            check_size(self.name, cells=extent.filled, text=extent.text)
