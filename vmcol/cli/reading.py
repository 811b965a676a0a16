"""The options that say how to read a file."""

import argparse
from argparse import Namespace
from typing import Any

import vmcol
from vmcol.cli.terminal import tell
from vmcol.cli.values import days_or, given, share
from vmcol.demand.log import sentences_of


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
    group = parser.add_argument_group("reading")
    parser.set_defaults(headers={})
    purpose = "the machine's columns; or " * columns.startswith("N") + "which header holds what, as in product=Item"
    group.add_argument("--columns", action=_Columns, metavar=columns, help=purpose)
    group.add_argument("--only", action="append", metavar="NAME", help="take this machine, where a file has several")
    group.add_argument("--encoding", metavar="NAME", help="such as cp1252, cp932 or gbk (default: detect it)")
    group.add_argument("--decimal", choices=".,", metavar="MARK", help="the decimal mark, . or , (default: detect it)")
    return group


def add_margin(group: argparse._ArgumentGroup) -> None:
    group.add_argument("--margin", type=share, metavar="SHARE", help="of the price, such as 55%%, where none is given")


def add_sales(group: argparse._ArgumentGroup) -> None:
    add_margin(group)
    add = group.add_argument
    add("--costs", metavar="FILE", help="a table of each product's cost or margin, and any limits")
    add("--price", type=float, metavar="MONEY", help="of one unit, where the log gives none")
    add("--dayfirst", action=argparse.BooleanOptionalAction, help="whether 03/04/2024 is the 3rd of April")
    add("--until", metavar="DATE", help="use only the sales before this date")
    add("--half-life", type=days_or("none"), metavar="DAYS", help="of a sale's weight, or none (default: 45)")


def half_life_of(options: Namespace) -> dict[str, Any]:
    return {"half_life": None} if options.half_life == "none" else given(options, "half_life")


def read_log(options: Namespace) -> vmcol.SalesLog:
    log = vmcol.read_sales(options.file, columns=options.headers, **given(options, "dayfirst", "encoding", "decimal"))
    tell(*sentences_of(log))
    return log
