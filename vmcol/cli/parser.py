"""The commands' options."""

import argparse
import math
from collections.abc import Sequence
from importlib.metadata import PackageNotFoundError, version
from typing import Any, NoReturn

from vmcol.model.errors import InputError


class _Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        super().__init__(allow_abbrev=False, **options)  # an abbreviation would break when an option is added

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}; see `{self.prog} --help`")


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


def parse(arguments: Sequence[str] | None) -> argparse.Namespace:
    """The options of a command line."""
    parser = _Parser(prog="vmcol", description="Which products go in a vending machine, and in how many columns.")
    parser.add_argument("--version", action="version", version=f"vmcol {_version()}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="{demo,solve,estimate,plan}")

    def command(name: str, purpose: str, file: str | None = None) -> argparse.ArgumentParser:
        sub = commands.add_parser(name, help=purpose, description=f"{purpose.capitalize()}. Times are in days.")
        sub.add_argument("--json", action="store_true", help="print JSON")
        if file:
            sub.add_argument("file", metavar=file, help="a CSV, TSV, Parquet or xlsx file")
        return sub

    demo = command("demo", "solve an illustrative drinks machine")
    demo.add_argument("--copy", metavar="FOLDER", help="instead, copy the example files into a folder")

    solve = command("solve", "plan one machine from a products file", "PRODUCTS")
    _machine(solve, "a machine file")
    _margin(_reading(solve, "N, or ROLE=HEADER"))
    _planning(solve)

    estimate = command("estimate", "estimate rates from a sales log, as a products file", "SALES")
    estimate.add_argument("--machine", metavar="NAME", help="one of the log's machines (default: all)")
    estimate.add_argument("--substitution", type=_share, default=0.0, metavar="SHARE", help="that you will solve with")
    estimate.add_argument("--output", metavar="FILE", help="write .csv, .xlsx or .json (default: print)")
    _sales(_reading(estimate, "ROLE=HEADER"))

    plan = command("plan", "plan every machine in a sales log", "SALES")
    _machine(plan, "a machine file (default: infer each machine from the log's slots)")
    _sales(_reading(plan, "N, or ROLE=HEADER"))
    _planning(plan).add_argument("--workers", type=int, metavar="N", help="threads (default: one for each processor)")
    return parser.parse_args(arguments)


def _machine(parser: argparse.ArgumentParser, file_help: str) -> None:
    add = parser.add_argument_group("machine").add_argument
    add("--visit-cost", type=float, required=True, metavar="MONEY", help="the cost of one restocking visit")
    add("--capacity", type=int, metavar="UNITS", help="units in one column; --columns N says how many there are")
    add("--row-width", type=int, metavar="N", help="columns in a row of the planogram")
    add("--machine", metavar="FILE.toml", help=file_help)
    add("--name", help="what the plan calls the machine, where there is only one")


def _reading(parser: argparse.ArgumentParser, columns: str) -> argparse._ArgumentGroup:
    group = parser.add_argument_group("reading")
    parser.set_defaults(headers={})
    purpose = "the machine's columns; or " * columns.startswith("N") + "which header holds what, as in product=Item"
    group.add_argument("--columns", action=_Columns, metavar=columns, help=purpose)
    group.add_argument("--only", action="append", metavar="NAME", help="take this machine, where a file has several")
    group.add_argument("--encoding", metavar="NAME", help="such as cp1252, cp932 or gbk (default: detect it)")
    group.add_argument("--decimal", choices=".,", metavar="MARK", help="the decimal mark, . or , (default: detect it)")
    return group


def _margin(group: argparse._ArgumentGroup) -> None:
    group.add_argument("--margin", type=_share, metavar="SHARE", help="of the price, such as 55%%, where none is given")


def _sales(group: argparse._ArgumentGroup) -> None:
    _margin(group)
    add = group.add_argument
    add("--costs", metavar="FILE", help="a table of each product's cost or margin, and any limits")
    add("--dayfirst", action=argparse.BooleanOptionalAction, help="whether 03/04/2024 is the 3rd of April")
    add("--until", metavar="DATE", help="use only the sales before this date")
    add("--half-life", type=_days_or("none"), metavar="DAYS", help="of a sale's weight, or none (default: 45)")


def _planning(parser: argparse.ArgumentParser) -> argparse._ArgumentGroup:
    add = parser.add_argument_group("limits").add_argument
    add("--min-products", type=int, metavar="N", help="stock at least this many products")
    add("--max-products", type=int, metavar="N", help="stock at most this many")
    add("--min-columns", type=int, metavar="N", help="for each product without a limit of its own")
    add("--max-columns", type=int, metavar="N", help="likewise")
    add("--shelf-life", type=float, metavar="DAYS", help="likewise")
    add("--current", metavar="FILE", help="today's layout, column by column, or a loading sheet")
    add("--max-changes", type=int, metavar="N", help="columns that may get a different product")

    add = parser.add_argument_group("visits and customers").add_argument
    add("--policy", choices=("sellout", "periodic"), help="what calls a visit (default: sellout, unless --interval)")
    add("--sellouts", type=int, metavar="N", help="sold-out products that call a visit (default: 1)")
    add("--lead-time", type=float, metavar="DAYS", help="from the call to the visit (default: 0)")
    add("--max-interval", type=float, metavar="DAYS", help="the longest time between visits")
    add("--interval", type=_days_or("best"), metavar="DAYS", help="visit on a schedule; best chooses the interval")
    add("--substitution", type=_share, metavar="SHARE", help="of customers who pick again within a category")

    add = parser.add_argument_group("output").add_argument
    add("--output", metavar="FILE", help="write the loading sheet as .csv, .xlsx or .json")
    add("--report", metavar="FILE.html", help="write a printable page with pictures")

    search = parser.add_argument_group("search")
    add = search.add_argument
    add("--method", choices=("auto", "tabu"), help="auto proves where it can; tabu is the paper's search alone")
    add("--seed", type=int, metavar="N", help="of the search (default: 0)")
    add("--effort", type=float, metavar="FACTOR", help="on the work budget (default: 1)")
    add("--time-limit", type=float, metavar="SECONDS", help="stop with the best plan so far")
    add("--iterations", type=int, metavar="N", help="moves of the search")
    add("--tenure", type=int, metavar="N", help="iterations that a product stays on the tabu list")
    add("--start", metavar="FILE", help="a layout to start from")
    return search


def _share(text: str) -> float:
    try:
        share = float(text.rstrip("%％")) / (100 if text.endswith(("%", "％")) else 1)
    except ValueError:
        share = math.nan
    if not 0 <= share <= 1:
        raise argparse.ArgumentTypeError(f"{text!r} is not a share; give one such as 55% or 0.55")
    return share


def _days_or(word: str) -> Any:
    def days(text: str) -> float | str:
        return word if text.casefold() == word else float(text)

    return days


def _version() -> str:
    try:
        return version("vmcol")
    except PackageNotFoundError:
        return "(not installed)"
