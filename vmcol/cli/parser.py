"""Reading a command line. Each command has a file of its name, with its `add_options` and its `run`."""

import argparse
import difflib
import re
import sys
from collections.abc import Iterable, Sequence
from importlib import import_module
from typing import NamedTuple, NoReturn

from vmcol.model.errors import InputError
from vmcol.model.text import listed

FILE_OPTIONS = (
    "file",
    "machine",
    "current",
    "start",
    "costs",
    "setup",
    "fills",
    "stock",
    "rates",
    "changeover",
    "sites",
    "travel",
)
_OPTION = re.compile(r"--[a-z][a-z-]*")


class Command(NamedTuple):
    purpose: str
    file: str | None  # what the help calls the file that it reads
    has_folder: bool = False  # whether a fleet's folder can stand in for that


COMMANDS = {
    "demo": Command("solve an illustrative drinks machine", None),
    "solve": Command("plan one machine from a products file", "PRODUCTS"),
    "estimate": Command("estimate rates from a sales log, as a products file", "SALES"),
    "setup": Command("write what is inferred about a fleet, for you to correct", "SALES"),
    "init": Command("make a folder that remembers a fleet, its visits and its changes", "FOLDER SALES"),
    "plan": Command("plan every machine in a sales log", "SALES", has_folder=True),
    "replay": Command("check on past sales whether the plans would have paid", "SALES", has_folder=True),
    "accept": Command("put the last plan's changes on the pick lists", None),
    "visits": Command("say which machines to visit, and what to bring", "SALES", has_folder=True),
    "done": Command("record that machines were filled, and their changes made", None),
}


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}; see `{self.prog} --help`", code="bad_command_line")


def parse(arguments: Sequence[str] | None) -> argparse.Namespace:
    """The options of a command line. Their `run` is the command's function."""
    words = sys.argv[1:] if arguments is None else list(arguments)
    if words and words[0] in COMMANDS:
        return _parse_command(words[0], words[1:])
    parser = _main_parser()
    if not words:
        return argparse.Namespace(run=_print_help)
    if not words[0].startswith("-"):
        parser.error(f"there is no command {words[0]!r}{_guess(words[0], COMMANDS)}")
    _refuse_unknown(parser, words[:1])
    return parser.parse_args(words)


def _print_help(_: argparse.Namespace) -> int:
    _main_parser().print_help()
    return 0


def _main_parser() -> _Parser:
    parser = _Parser(
        prog="vmcol",
        description="Which products go in a vending machine, and in how many columns.",
        epilog="`vmcol COMMAND --help` lists a command's options. `vmcol demo --copy FOLDER` gives files to try.",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"vmcol {_version()}")
    commands = parser.add_subparsers(title="commands", required=True, metavar="{" + ",".join(COMMANDS) + "}")
    for name, command in COMMANDS.items():
        commands.add_parser(name, help=command.purpose)
    return parser


def _parse_command(name: str, words: list[str]) -> argparse.Namespace:
    """Only the command that is run is loaded."""
    command = COMMANDS[name]
    module = import_module(f"vmcol.cli.{name}")
    parser = _Parser(
        prog=f"vmcol {name}",
        description=f"{command.purpose.capitalize()}. Times are in days.",
        allow_abbrev=False,  # an abbreviation would break when an option is added
    )
    parser.add_argument("--json", action="store_true", help="print JSON")
    _add_files(parser, command)
    module.add_options(parser)
    parser.set_defaults(command=name, run=module.run)
    _refuse_unknown(parser, words)
    return _with_wildcards_expanded(parser.parse_args(words))


def _with_wildcards_expanded(options: argparse.Namespace) -> argparse.Namespace:
    """Windows shells leave * and ? to the program."""
    from vmcol.io.paths import matching_files

    for name in FILE_OPTIONS:
        value = getattr(options, name, None)
        if isinstance(value, list):
            setattr(options, name, [path for pattern in value for path in matching_files(pattern)])
        elif isinstance(value, str):
            paths = matching_files(value)
            if len(paths) > 1:
                message = f"{value} matches {listed(paths)}, where one file is wanted; name one of them"
                raise InputError(message, code="several_files", files=paths)
            setattr(options, name, paths[0])
    return options


def _add_files(parser: _Parser, command: Command) -> None:
    if command.file == "FOLDER SALES":
        parser.add_argument("folder", metavar="FOLDER", help="a new folder, or an empty one")
    if command.has_folder:
        about = "CSV, TSV, Parquet or xlsx files (default: those of the fleet's folder)"
        parser.add_argument("file", nargs="*", metavar="SALES", help=about)
    elif command.file in ("SALES", "FOLDER SALES"):
        parser.add_argument("file", nargs="+", metavar="SALES", help="one or more CSV, TSV, Parquet or xlsx files")
    elif command.file:
        parser.add_argument("file", metavar=command.file, help="a CSV, TSV, Parquet or xlsx file")


def _refuse_unknown(parser: _Parser, words: list[str]) -> None:
    """Name every misspelt option. Argparse would first complain that the one that was meant is missing."""
    known = {"--help", *_OPTION.findall(parser.format_usage())}
    if "--" in words:  # what follows is files
        words = words[: words.index("--")]
    names = [word.partition("=")[0] for word in words if word.startswith("--") and " " not in word]
    unknown = [f"{name}{_guess(name, known)}" for name in names if name not in known]
    if unknown:
        parser.error(f"there is no option {listed(unknown, most=len(unknown))}")


def _guess(word: str, known: Iterable[str]) -> str:
    """The nearest known word, as a question to put after an unknown one. Dashes make no two words alike."""
    by_stem = {name.lstrip("-"): name for name in sorted(known)}
    stem = word.lstrip("-").casefold()
    completions = [name for name in by_stem if name.startswith(stem)]
    close = difflib.get_close_matches(stem, completions, n=1, cutoff=0) or difflib.get_close_matches(stem, by_stem, n=1)
    return f" (did you mean {by_stem[close[0]]}?)" if close else ""


def _version() -> str:
    from importlib.metadata import PackageNotFoundError, version

    try:
        return version("vmcol")
    except PackageNotFoundError:
        return "(not installed)"
