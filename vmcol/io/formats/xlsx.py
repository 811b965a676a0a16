"""What an xlsx file says and fastexcel does not: percentages, error values, merged cells and a sheet's extent.

A sheet's XML is searched a block at a time, and not parsed, since only a few of its cells matter here.
"""

import posixpath
import re
import string
import zipfile
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple
from xml.etree import ElementTree

import numpy as np
import polars as pl
from numpy.typing import NDArray

from vmcol.io.cells.values import UNCALCULATED, typed_number
from vmcol.io.formats.sheet import place_of
from vmcol.io.formats.size_limits import Extent, check_size

WORKBOOK_PART = "xl/workbook.xml"
_BLOCK = 1 << 22  # bytes
_SHORT_ELEMENT = 80  # bytes of a cell's or a shared string's XML that are markup, or text too short to matter
_PERCENT_FORMATS = ("9", "10")  # the built-in ones
_FILLED_CELL = r"(?s)<(?:\w+:)?c(?:\s[^>]*[^/>])?>.*?</(?:\w+:)?c>"
_SHARED_STRING = r"(?s)<(?:\w+:)?si\s*/>|<(?:\w+:)?si[\s>].*?</(?:\w+:)?si>"
_FORMULA = r"<(?:\w+:)?f[\s>]"
_LONG_FRACTION = r"\.\d{3}|[eE]-"  # which fastexcel may round, and in which 1.125 could pass for 1,125
_MERGED = re.compile(r"""mergeCell ref=["']([A-Z]+)(\d+):[A-Z]+(\d+)""")


class Details(NamedTuple):
    """What to add to a sheet. Rows and columns count from 0."""

    extent: Extent
    cells: pl.DataFrame  # the `column` and `row` of cells that should have another `text`, or else a full `number`
    merged: dict[int, list[tuple[int, int]]]  # by column: the first and last rows of cells that are merged downward


class Package:
    """The parts of an xlsx file."""

    def __init__(self, name: str, archive: zipfile.ZipFile) -> None:
        self.name = name
        self.archive = archive
        self.parts = {part.filename.casefold(): part for part in archive.infolist()}
        links = self._elements("xl/_rels/workbook.xml.rels", "{*}Relationship")
        targets = {link.get("Id"): posixpath.join("/xl", link.get("Target", "")).lstrip("/") for link in links}
        self.paths: dict[str, str] = {}
        self.hidden: set[str] = set()
        for sheet in self._elements(WORKBOOK_PART, "{*}sheets/{*}sheet"):
            title = sheet.get("name", "")
            link = next((value for key, value in sheet.items() if key.endswith("}id")), None)
            self.paths[title] = targets.get(link, "")
            if sheet.get("state", "visible") != "visible":
                self.hidden.add(title)
        self.percent_styles = self._percent_styles()
        self.shared_lengths = self._shared_lengths()

    def details(self, title: str, name: str) -> Details:
        """One sheet's. It is refused as soon as it proves too large."""
        extent, special, merged = Extent(), [], defaultdict(list)
        for xml in self._blocks(self.paths.get(title, ""), element="c"):
            filled = pl.Series("xml", [xml]).str.extract_all(_FILLED_CELL)[0]
            extent = extent.joined(self._extent_of(filled))
            check_size(name, cells=extent.filled, text=extent.text)
            special.append(self._special_cells(filled))
            for letters, first, last in _MERGED.findall(xml):
                merged[place_of(letters)].append((int(first) - 1, int(last) - 1))
        return Details(extent, pl.concat(special), merged)

    def _extent_of(self, filled: pl.Series) -> Extent:
        text = int(_long_parts(filled).sum())
        if self.shared_lengths.any():
            shared = filled.filter(filled.str.contains(r"""^[^>]*\st=["']s["']"""))
            indices = shared.to_frame("xml").select(_value().cast(pl.UInt32, strict=False)).to_series().drop_nulls()
            text += int(self.shared_lengths.take(indices.to_numpy().astype(np.intp), mode="clip").sum())
        cells = _with_positions(filled)
        if cells.is_empty():  # a file may leave its cells' positions unsaid, and then has no gaps
            return Extent(len(filled), text)
        rows, columns = cells["row"].to_numpy(), cells["column"].to_numpy()
        lowest, rightmost = ((int(rows[k]), int(columns[k])) for k in (rows.argmax(), columns.argmax()))
        return Extent(len(filled), text, lowest=lowest, rightmost=rightmost)

    def _special_cells(self, filled: pl.Series) -> pl.DataFrame:
        """The error values, formulas without a value, percentages and long fractions."""
        signs = [r"""\st=["']e["']""", _FORMULA, f"v>[^<]*(?:{_LONG_FRACTION})"]
        signs += [f"\\ss=[\"']{style}[\"']" for style in self.percent_styles]
        xml, value = pl.col("xml").str, pl.col("value")
        cells = _with_positions(filled.filter(filled.str.contains("|".join(signs)))).with_columns(
            is_percent=_attribute("s", "[0-9]+").is_in(self.percent_styles).fill_null(False),
            type=_attribute("t", "[A-Za-z]+").fill_null("n"),
            value=_value(),
        )
        is_number = pl.col("type") == "n"
        cells = cells.with_columns(number=pl.when(is_number).then(value.cast(pl.Float64, strict=False)))
        percentages = {share: _as_percentage(share) for share in cells.filter("is_percent")["number"].drop_nulls()}
        is_error = pl.col("type") == "e"
        is_uncalculated = is_number & xml.contains(_FORMULA) & value.is_null()
        cells = cells.with_columns(
            text=pl.when(is_error | is_uncalculated)
            .then(value.fill_null(UNCALCULATED))
            .when("is_percent")
            .then(pl.col("number").replace_strict(percentages, default=None, return_dtype=pl.String))
        )
        is_long_fraction = pl.col("number").is_not_null() & value.str.contains(_LONG_FRACTION)
        return cells.filter(pl.col("text").is_not_null() | is_long_fraction).select("column", "row", "text", "number")

    def _percent_styles(self) -> list[str]:
        formats = set(_PERCENT_FORMATS)
        for custom in self._elements("xl/styles.xml", "{*}numFmts/{*}numFmt"):
            if "%" in re.sub(r'"[^"]*"|\\.', "", custom.get("formatCode", "")):
                formats.add(custom.get("numFmtId", ""))
        styles = self._elements("xl/styles.xml", "{*}cellXfs/{*}xf")
        return [str(k) for k, style in enumerate(styles) if style.get("numFmtId") in formats]

    def _shared_lengths(self) -> NDArray[np.int64]:
        """The bytes that each shared string adds to every cell that has it. They are 0 for a short one."""
        lengths, count, text = [], 0, 0
        for xml in self._blocks("xl/sharedStrings.xml", element="si"):
            lengths.append(_long_parts(pl.Series([xml]).str.extract_all(_SHARED_STRING)[0]))
            count += len(lengths[-1])
            text += int(lengths[-1].sum())
            check_size(self.name, cells=count, text=text)
        return np.concatenate(lengths)

    def _blocks(self, path: str, *, element: str) -> Iterator[str]:
        """A part's XML, cut after the ends of such elements. There is always a last block."""
        part = self.parts.get(path.casefold())
        if part is None:
            yield ""
            return
        last_end = re.compile(rf"(?s).*</(?:\w+:)?{element}>|.*</(?:\w+:)?row>".encode())
        rest = b""
        with self.archive.open(part) as file:
            while block := file.read(_BLOCK):
                match = last_end.match(block)
                if match is None:
                    rest += block
                    check_size(self.name, text=len(rest))
                    continue
                yield (rest + match[0]).decode(errors="replace")
                rest = block[match.end() :]
        yield rest.decode(errors="replace")

    def _elements(self, path: str, pattern: str) -> list[ElementTree.Element]:
        part = self.parts.get(path.casefold())
        if part is None or not part.file_size:
            return []
        check_size(self.name, text=part.file_size)
        return ElementTree.fromstring(self.archive.read(part)).findall(pattern)


def _long_parts(elements: pl.Series) -> NDArray[np.int64]:
    """The bytes by which each element is longer than a short one."""
    return np.maximum(elements.str.len_bytes().to_numpy().astype(np.int64) - _SHORT_ELEMENT, 0)


def _with_positions(filled: pl.Series) -> pl.DataFrame:
    """The cells that say where they are: their `xml`, `row` and `column`."""
    cells = filled.to_frame("xml").with_columns(position=_attribute("r", r"[A-Z]{1,4}\d{1,9}")).drop_nulls("position")
    cells = cells.with_columns(letters=pl.col("position").str.strip_chars_end(string.digits))
    places = {letters: place_of(letters) for letters in cells["letters"].unique()}
    return cells.select(
        "xml",
        row=pl.col("position").str.strip_chars_start(string.ascii_uppercase).cast(pl.Int32) - 1,
        column=pl.col("letters").replace_strict(places, default=None, return_dtype=pl.Int32),
    )


def _attribute(letter: str, pattern: str) -> pl.Expr:
    """The value of a cell's attribute. Finding it and cutting it out is far quicker than a regex with a group."""
    found = pl.col("xml").str.extract_all(f"\\s{letter}=[\"']{pattern}").list.first()
    return found.str.slice(len(' r="'))


def _value() -> pl.Expr:
    """A cell's saved value."""
    return pl.col("xml").str.extract_all("[<:]v>[^<]+").list.first().str.slice(len("<v>"))


def _as_percentage(share: float) -> str:
    return typed_number(float(f"{100 * share:.15g}")).removesuffix(".0") + "%"
