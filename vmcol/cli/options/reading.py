"""The options that say how to read a file.

Each applies to the command's main file, or to another that it names first: `--sheet costs=Prices`, or
`--columns costs.cost=Landed`.
"""

import argparse
import io
from argparse import Namespace
from typing import Any

import vmcol
from vmcol.cli.options.values import days_or, given, share
from vmcol.cli.terminal import tell, tell_some
from vmcol.demand.log import sentences_of
from vmcol.io.formats.sources import open_file
from vmcol.io.formats.table_source import LabelledSource, Source
from vmcol.io.readers.layout import Layouts
from vmcol.model.errors import InputError, suggestion

_LAYOUTS = ("current", "start")
# The options that give a table.
_OTHER_FILES = (*_LAYOUTS, "costs", "fills", "stock", "rates", "changeover", "setup", "sites", "travel")
_MOST_LINES = 24  # about a log, before a short answer
_ORDERS = {"dmy": True, "mdy": False}


class _Columns(argparse.Action):
    """`--columns` is a machine's count, or a table's ROLE=HEADER, as the library's two `columns` arguments are."""

    def __call__(self, parser: argparse.ArgumentParser, options: argparse.Namespace, value: Any, *_: Any) -> None:
        if "=" in value:
            pairs = [pair.partition("=") for pair in (value.split(",") if value.count("=") > 1 else [value])]
            options.headers = options.headers | {role.strip(): header.strip() or None for role, _, header in pairs}
        elif value.isdecimal() and "capacity" in options:
            options.columns = int(value)
        else:
            parser.error(f"--columns is {value!r}; give {self.metavar}")


def add_reading(parser: argparse.ArgumentParser, columns: str) -> argparse._ArgumentGroup:
    """Add the options that every command with a table has."""
    about = "Name another file first to say how to read it: --sheet costs=Prices, --columns current.column=B."
    group = parser.add_argument_group("reading", about)
    add = group.add_argument
    parser.set_defaults(headers={})
    purpose = "which header or column letter holds what, as in product=Item"
    if columns.startswith("N"):
        purpose = f"the machine's columns; or {purpose}"
    add("--columns", action=_Columns, metavar=columns, help=purpose)
    add("--only", action="append", metavar="NAME", help="take this machine, where a file has several")
    add("--sheet", action="append", metavar="TITLE", help="the workbook's sheet (default: those whose headers fit)")
    add(
        "--period",
        metavar="FIRST:LAST",
        help="the days that totals cover; for a log also since-last, until-next or day",
    )
    add("--encoding", action="append", metavar="NAME", help="such as cp1252, cp932 or gbk (default: detect it)")
    add("--decimal", action="append", metavar="MARK", help="the decimal mark, . or , (default: detect it)")
    add("--dayfirst", action=argparse.BooleanOptionalAction, help="whether 03/04/2024 is the 3rd of April")
    add("--date-order", action="append", metavar="FILE=ORDER", help="dmy or mdy, for one file, as in fills=dmy")
    return group


def add_margin(group: argparse._ArgumentGroup) -> None:
    """Add `--margin`."""
    group.add_argument("--margin", type=share, metavar="SHARE", help="the margin as a share of the price, such as 55%%")


def add_sales(group: argparse._ArgumentGroup) -> None:
    """Add the options that every command with a log has."""
    add_margin(group)
    add = group.add_argument
    add("--costs", metavar="FILE", help="a table of each product's cost or margin, and any limits")
    add("--price", type=float, metavar="MONEY", help="the price of one unit, where the log gives none")
    add("--sold", action="append", metavar="STATUS", help="a status that is a sale (default: judge by its words)")
    add("--baskets", action=argparse.BooleanOptionalAction, help="whether a cell may list several products")
    add("--until", metavar="DATE", help="use only the sales before this date")
    add(
        "--half-life",
        type=days_or("none"),
        metavar="DAYS",
        help="the age at which a sale counts half, or none (default: 45)",
    )


def half_life_of(options: Namespace) -> dict[str, Any]:
    """The `half_life` keyword, if the option was given."""
    return {"half_life": None} if options.half_life == "none" else given(options, "half_life")


def read_log(options: Namespace, layout: Source | None = None) -> vmcol.SalesLog:
    """Read the log, and say how. The options that name other tables become sources, as in `main_sources`.

    `layout` gives the products of a log of slots, where `--current` does not.
    """
    sources = main_sources(options)
    layout = given(options, "current").get("current", layout)
    log = vmcol.read_sales(sources, layout=layout, **given(options, "period", "sold", "baskets"))
    if "details" in options and not (options.details or options.json):  # a short answer will follow
        tell_some(sentences_of(log), _MOST_LINES, "--details lists them")
    else:
        tell(*sentences_of(log))
    tell_layouts(options)
    return log


def tell_layouts(options: Namespace) -> None:
    """Say which columns and sheet were used of each layout."""
    for source in given(options, *_LAYOUTS).values():
        tell(*Layouts(source).table.account())


def main_sources(options: Namespace) -> list[LabelledSource]:
    """The main files, with how to read them. Each option that names another table is changed to such a source too."""
    paths = options.file if isinstance(options.file, list) else [options.file]
    others = given(options, *_OTHER_FILES)
    choices = _choices_by_file(options, labels=[*others, *paths])

    def with_flags(label: str, *layers: dict[str, Any]) -> dict[str, Any]:
        """What a fleet's folder keeps for a file, and over that the flags, of which later ones come first."""
        every = [getattr(options, "folder_choices", {}).get(label, {}), given(options, "dayfirst"), *layers]
        columns = {role: header for layer in every for role, header in layer.get("columns", {}).items()}
        return {key: value for layer in every for key, value in layer.items()} | {"columns": columns}

    for label, path in others.items():
        own = with_flags(label, choices[label])
        file = _in_memory(path) if label in _LAYOUTS else path
        setattr(options, label, LabelledSource(file, label=label, **own))
    sources = []
    for path in paths:
        own = with_flags(path, choices[""], choices[path])
        sources.append(LabelledSource(path, label=path if len(paths) > 1 else "", **own))
    return sources


def _in_memory(path: str) -> io.BytesIO:
    """A layout may be read more than once, which a pipe cannot be."""
    with open_file(path) as file:
        copy = io.BytesIO(file.read())
    copy.name = path
    return copy


def _choices_by_file(options: Namespace, labels: list[str]) -> dict[str, dict[str, Any]]:
    """The keywords of each file's source, by its label. Those under "" are for the main files."""
    choices: dict[str, dict[str, Any]] = {label: {"columns": {}} for label in ["", *labels]}
    for name, header in options.headers.items():
        label, _, role = name.rpartition(".")
        if label not in choices:
            message = f"--columns {name} is for {label!r}, which is not a file here; {suggestion(label, labels)}"
            raise InputError(message, code="unknown_file", file=label)
        choices[label]["columns"][role] = header
    for option in ("sheet", "encoding", "decimal", "date_order"):
        for text in getattr(options, option, None) or ():
            label, _, value = text.rpartition("=")
            if label not in choices:  # a sheet's title may hold an equals sign
                label, value = "", text
            if option != "date_order":
                choices[label][option] = value
            elif value in _ORDERS:
                choices[label]["dayfirst"] = _ORDERS[value]
            else:
                message = f"--date-order is {text!r}; give a file's option and dmy or mdy, as in fills=dmy"
                raise InputError(message, code="bad_date_order", value=text)
    return choices
