"""What an xlsx file says and fastexcel does not: percentages, error values, merged cells and a sheet's extent.

A sheet's XML is searched, not parsed, since only a few of its cells matter here.
"""

import io
import posixpath
import re
import zipfile
import zlib
from collections import defaultdict
from typing import NamedTuple
from xml.etree import ElementTree

import polars as pl

from vmcol.io.cells.values import UNCALCULATED, typed_number
from vmcol.io.formats.sheet import letter_of, place_of
from vmcol.model.errors import InputError

_LARGEST_PART = 500_000_000  # bytes, unpacked: about ten million cells
# fastexcel holds every cell of the rectangle around those that are filled, and aborts the process if it cannot.
_LARGEST_AREA = 10_000_000
_LEAST_FILLED = 0.2  # of a larger area
_PERCENT_FORMATS = ("9", "10")  # the built-in ones
_FILLED_CELL = r"(?s)<(?:\w+:)?c\s(?:[^>]*[^/>])>.*?</(?:\w+:)?c>"
_MAY_BE_SPECIAL = r"""\st=["']e["']|<(?:\w+:)?f[\s>]|v>[^<]*(?:\.\d{3}|[eE]-)"""  # an error, formula or long fraction
_MERGED = re.compile(r"""mergeCell ref=["']([A-Z]+)(\d+):[A-Z]+(\d+)""")


class Details(NamedTuple):
    """Both go by the column's place. Rows and columns count from 0."""

    cells: dict[int, dict[int, str]]  # the text that some rows should have
    merged: dict[int, list[tuple[int, int]]]  # the first and last rows of cells that are merged downward


class Package:
    """The parts of an xlsx file. Other kinds of workbook have no details."""

    ERRORS = (zipfile.BadZipFile, zlib.error, ElementTree.ParseError, EOFError, NotImplementedError, RuntimeError)

    def __init__(self, name: str, data: bytes) -> None:
        self.archive = zipfile.ZipFile(io.BytesIO(data)) if data.startswith(b"PK") else None
        parts = self.archive.infolist() if self.archive else []
        if any(part.file_size > _LARGEST_PART for part in parts):
            raise InputError(f"{name} is too large for a workbook; save it as CSV", code="too_large", file=name)
        self.parts = {part.filename.casefold(): part for part in parts}
        links = self._elements("xl/_rels/workbook.xml.rels", "{*}Relationship")
        targets = {link.get("Id"): posixpath.join("/xl", link.get("Target", "")).lstrip("/") for link in links}
        self.paths: dict[str, str] = {}
        self.hidden: set[str] = set()
        for sheet in self._elements("xl/workbook.xml", "{*}sheets/{*}sheet"):
            title = sheet.get("name", "")
            link = next((value for key, value in sheet.items() if key.endswith("}id")), None)
            self.paths[title] = targets.get(link, "")
            if sheet.get("state", "visible") != "visible":
                self.hidden.add(title)

    def details(self, title: str, name: str) -> Details:
        """One sheet's. A sheet that fastexcel could not hold is refused."""
        xml = self._read(self.paths.get(title, "")).decode(errors="replace")
        filled = pl.Series("xml", [xml]).str.extract_all(_FILLED_CELL)[0]
        if _may_be_large(filled):
            _check_extent(_described(filled), name)
        percent_styles = self._percent_styles()
        is_percent = [f"\\ss=[\"']{style}[\"']" for style in percent_styles]
        cells = _described(filled.filter(filled.str.contains("|".join([_MAY_BE_SPECIAL, *is_percent]))))
        is_number = pl.col("type").is_in(["n"]) | pl.col("type").is_null()
        number = pl.when(is_number).then(pl.col("value").cast(pl.Float64, strict=False))
        cells = cells.with_columns(number=number, percent=pl.col("style").is_in(percent_styles))
        special = cells.filter(
            (pl.col("type") == "e")
            | (is_number & pl.col("uncalculated"))
            | (pl.col("number").is_not_null() & (pl.col("percent") | pl.col("value").str.contains(r"\.\d{3}|[eE]-")))
        )
        details = Details(defaultdict(dict), defaultdict(list))
        for cell in special.iter_rows(named=True):
            if cell["number"] is None:
                text = cell["value"] or UNCALCULATED
            elif cell["percent"]:
                text = typed_number(float(f"{100 * cell['number']:.15g}")).removesuffix(".0") + "%"
            else:
                text = typed_number(cell["number"])
            details.cells[cell["column"]][cell["row"]] = text
        for letters, first, last in _MERGED.findall(xml):
            details.merged[place_of(letters)].append((int(first) - 1, int(last) - 1))
        return details

    def _percent_styles(self) -> list[str]:
        formats = set(_PERCENT_FORMATS)
        for custom in self._elements("xl/styles.xml", "{*}numFmts/{*}numFmt"):
            if "%" in re.sub(r'"[^"]*"|\\.', "", custom.get("formatCode", "")):
                formats.add(custom.get("numFmtId", ""))
        styles = self._elements("xl/styles.xml", "{*}cellXfs/{*}xf")
        return [str(k) for k, style in enumerate(styles) if style.get("numFmtId") in formats]

    def _read(self, path: str) -> bytes:
        part = self.parts.get(path.casefold())
        return self.archive.read(part) if self.archive and part else b""

    def _elements(self, path: str, pattern: str) -> list[ElementTree.Element]:
        xml = self._read(path)
        return ElementTree.fromstring(xml).findall(pattern) if xml else []


def _may_be_large(filled: pl.Series) -> bool:
    """A sheet within column AZ and row 99,999 is small, which is quick to see."""
    return bool(filled.str.contains(r"""\sr=["'](?:[A-Z]{3}|[B-Z][A-Z]|[A-Z]+\d{6})""").any())


def _described(filled: pl.Series) -> pl.DataFrame:
    cell = pl.col("xml").str
    cells = (
        filled.to_frame("xml")
        .select(
            letters=cell.extract(r"""^[^>]*\sr=["']([A-Z]+)"""),
            row=cell.extract(r"""^[^>]*\sr=["'][A-Z]+(\d+)""").cast(pl.Int64, strict=False) - 1,
            style=cell.extract(r"""^[^>]*\ss=["'](\d+)"""),
            type=cell.extract(r"""^[^>]*\st=["'](\w+)"""),
            value=cell.extract(r"[<:]v>([^<]+)</"),
            uncalculated=cell.contains(r"<(?:\w+:)?f[\s>]") & ~cell.contains(r"[<:]v>[^<]"),
        )
        .drop_nulls(["letters", "row"])
    )
    places = {letters: place_of(letters) for letters in cells["letters"].unique()}
    return cells.with_columns(column=pl.col("letters").replace_strict(places, return_dtype=pl.Int64))


def _check_extent(cells: pl.DataFrame, name: str) -> None:
    if cells.is_empty():
        return
    rows, columns = cells["row"].to_numpy(), cells["column"].to_numpy()
    area = (int(rows.max()) + 1) * (int(columns.max()) + 1)
    if area > _LARGEST_AREA and len(cells) < _LEAST_FILLED * area:
        far = dict.fromkeys(f"{letter_of(int(columns[k]))}{rows[k] + 1}" for k in (columns.argmax(), rows.argmax()))
        message = f"{name} has a stray cell far from its table; delete {' or '.join(far)}"
        raise InputError(message, code="stray_cell", file=name, cells=list(far))
