"""The files that a plan is written to."""

from argparse import ArgumentParser, Namespace, _ArgumentGroup

import vmcol
from vmcol.cli.options.values import amount, given
from vmcol.cli.parser import FILE_OPTIONS
from vmcol.cli.terminal import tell
from vmcol.io.writers.files import check_output
from vmcol.io.writers.tables import TABLE_SUFFIXES
from vmcol.model.text import DAYS_A_YEAR
from vmcol.report import check_report
from vmcol.report.plans import Notes, Plans


def add_outputs(parser: ArgumentParser) -> _ArgumentGroup:
    group = parser.add_argument_group("output")
    add = group.add_argument
    add("--output", metavar="FILE", help="write the loading sheet as .csv or .json, or a workbook as .xlsx")
    add("--report", metavar="FILE.html", help="write a printable page with the changes and the planogram")
    return group


def inputs_of(options: Namespace) -> list[str]:
    """Every file or folder that the command reads."""
    paths: list[str] = list(getattr(options, "folder_files", ()))
    for value in given(options, *FILE_OPTIONS).values():
        paths += value if isinstance(value, list) else [value]
    return paths


def check_outputs(options: Namespace) -> None:
    """Refuse, before any work, an `--output` or a `--report` that cannot be written or would overwrite an input."""
    inputs = inputs_of(options)
    if options.output is not None:
        check_output(options.output, TABLE_SUFFIXES, inputs)
    if getattr(options, "report", None) is not None:
        check_report(options.report, inputs)


def write_outputs(options: Namespace, plans: Plans, notes: Notes) -> None:
    if options.output:
        vmcol.write_loading_sheet(plans, options.output)
        tell(f"Wrote {options.output}.")
    if options.report:
        vmcol.write_report(plans, options.report, notes=notes)
        tell(f"Wrote {options.report}.")


def add_min_gain(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--min-gain",
        type=amount,
        metavar="MONEY",
        help="what a change must earn a year (default for a log: one visit's cost)",
    )


def min_gain_of(options: Namespace) -> float | None:
    """`--min-gain` as the library takes it: money a day."""
    return None if options.min_gain is None else options.min_gain / DAYS_A_YEAR
