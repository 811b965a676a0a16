"""The files that a plan is written to."""

from argparse import ArgumentParser, Namespace
from collections.abc import Mapping, Sequence

import vmcol
from vmcol.cli.terminal import tell
from vmcol.cli.values import given
from vmcol.io.writers import writing
from vmcol.report import check_report

_INPUTS = ("file", "machine", "current", "start", "costs")


def add_outputs(parser: ArgumentParser) -> None:
    add = parser.add_argument_group("output").add_argument
    add("--output", metavar="FILE", help="write the loading sheet as .csv, .xlsx or .json")
    add("--report", metavar="FILE.html", help="write a printable page with pictures")


def check_outputs(options: Namespace) -> None:
    inputs = list(given(options, *_INPUTS).values())
    if options.output is not None:
        writing.check_output(options.output, writing.TABLE_SUFFIXES, inputs)
    if getattr(options, "report", None) is not None:
        check_report(options.report, inputs)


def write_outputs(options: Namespace, plans: vmcol.Plan | list[vmcol.Plan], notes: Mapping[str, Sequence[str]]) -> None:
    if options.output:
        vmcol.write_loading_sheet(plans, options.output)
        tell(f"Wrote {options.output}.")
    if options.report:
        vmcol.write_report(plans, options.report, notes=notes)
        tell(f"Wrote {options.report}.")
