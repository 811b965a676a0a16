"""A table together with how to read it, and how messages spell those choices."""

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, replace
from typing import Any, NoReturn, TypeAlias, TypedDict, Unpack

from vmcol.model import checks
from vmcol.model.errors import InputError, suggestion
from vmcol.model.option_names import shell_word, worded

Source: TypeAlias = Any  # a path, an open file, a pandas or Polars data frame, a dict of columns, or a TableSource

SOURCE_NAME = "@source"  # stands for a column that holds the sheet's title, or else the file's name


@dataclass(frozen=True)
class TableSource:
    """A file or a frame, with what vmcol should not guess about it. It is taken wherever a table is.

    Parameters
    ----------
    source
        A path, an open file, a data frame or a dict of columns.
    columns
        Maps a role, such as `cost`, to its header or its column's letter, or to None if the table has none.
    sheet
        The title of the workbook's sheet.
    encoding, decimal, dayfirst
        As for `read_sales`.

    Raises
    ------
    InputError
        If a keyword has a value that it cannot take.

    Examples
    --------
    >>> from vmcol import Machine, read_layout
    >>> shelf = {"spot": [2, 1], "now": ["Water", "Tea"], "before": ["Cola", "Cola"]}
    >>> read_layout(TableSource(shelf, columns={"column": "spot", "product": "now"}), Machine(2, capacity=10))
    ['Tea', 'Water']
    """

    source: Any
    _: KW_ONLY
    columns: Mapping[str, str | None] | None = None
    sheet: str | None = None
    encoding: str | None = None
    decimal: str | None = None
    dayfirst: bool | None = None

    def __post_init__(self) -> None:
        if self.columns is not None and not isinstance(self.columns, Mapping):
            _refuse_option("columns", self.columns, "give a mapping such as {'product': 'Item'}")
        if self.decimal not in (None, ".", ","):
            _refuse_option("decimal", self.decimal, suggestion(self.decimal, ".,"))
        if self.dayfirst not in (None, True, False):
            _refuse_option("dayfirst", self.dayfirst, "give True, False or None")


def _refuse_option(name: str, value: object, fix: str) -> NoReturn:
    raise InputError(f"{name} is {checks.shown(value)}; {fix}", code="bad_option", option=name)


@dataclass(frozen=True)
class LabelledSource(TableSource):
    """A source that knows the word by which options single it out, as "costs" in `--sheet costs=Prices`."""

    label: str = ""  # none for a command's main file

    def option(self, name: str, *values: str) -> str:
        """How to give an option one of these values. It ends a message, so that it can be copied whole."""
        prefix = f"{self.label}=" if self.label else ""
        return self._either(
            keywords=[f"{name}={value!r}" for value in values],
            flags=[f"--{name} {shell_word(prefix + value)}" for value in values],
        )

    def column_option(self, *choices: tuple[str, str]) -> str:
        """The same for choices of a role and its column, where "" turns the role off."""
        prefix = f"{self.label}." if self.label else ""
        return self._either(
            keywords=[f"columns={{{role!r}: {column or None!r}}}" for role, column in choices],
            flags=[f"--columns {shell_word(f'{prefix}{role}={column}')}" for role, column in choices],
        )

    def order_option(self) -> str:
        """The same for the order of day and month."""
        flags = ["--dayfirst", "--no-dayfirst"]
        if self.label:
            flags = [f"--date-order {shell_word(f'{self.label}={order}')}" for order in ("dmy", "mdy")]
        return self._either(keywords=["dayfirst=True", "dayfirst=False"], flags=flags)

    def _either(self, *, keywords: Sequence[str], flags: Sequence[str]) -> str:
        if self.label:  # the function that takes this table has no such keywords
            keywords = [f"TableSource(…, {keyword})" for keyword in keywords]
        return worded(python=" or ".join(keywords), command_line=" or ".join(flags))


class ReadOptions(TypedDict, total=False):
    """The keywords of `TableSource`."""

    columns: Mapping[str, str | None] | None
    sheet: str | None
    encoding: str | None
    decimal: str | None
    dayfirst: bool | None


def labelled(source: Source, label: str = "", **options: Unpack[ReadOptions]) -> LabelledSource:
    """Any source, with this label and these options where it has none of its own."""
    if not isinstance(source, TableSource):
        return LabelledSource(source, label=label, **options)
    inner = labelled(source.source, label, **options)
    own = {name: value for name, value in vars(source).items() if value is not None and name != "source"}
    own["columns"] = {**(inner.columns or {}), **(source.columns or {})}
    return replace(inner, **own)
