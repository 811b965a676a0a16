"""Reading a command line."""

import argparse
import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.metadata import PackageNotFoundError, version
from typing import Any, NoReturn

from vmcol.cli.commands import COMMANDS, Command
from vmcol.model.errors import InputError


class _Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        super().__init__(allow_abbrev=False, **options)  # an abbreviation would break when an option is added

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}; see `{self.prog} --help`")


def parse(arguments: Sequence[str] | None) -> argparse.Namespace:
    """The options of a command line. Their `run` is the command's function."""
    words = sys.argv[1:] if arguments is None else list(arguments)
    parser = _Parser(prog="vmcol", description="Which products go in a vending machine, and in how many columns.")
    parser.add_argument("--version", action="version", version=f"vmcol {_version()}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="{" + ",".join(COMMANDS) + "}")
    for name, command in COMMANDS.items():
        description = f"{command.purpose.capitalize()}. Times are in days."
        subparser = commands.add_parser(name, help=command.purpose, description=description)
        if words[:1] == [name]:  # only the command that is run is loaded
            _add_options(subparser, name, command)
    return parser.parse_args(words)


def _add_options(parser: argparse.ArgumentParser, name: str, command: Command) -> None:
    module = import_module(f"vmcol.cli.{name}")
    parser.add_argument("--json", action="store_true", help="print JSON")
    if command.file:
        parser.add_argument("file", metavar=command.file, help="a CSV, TSV, Parquet or xlsx file")
    module.add_options(parser)
    parser.set_defaults(run=module.run)


def _version() -> str:
    try:
        return version("vmcol")
    except PackageNotFoundError:
        return "(not installed)"
