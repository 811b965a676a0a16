"""`vmcol replay`."""

from argparse import ArgumentParser, Namespace

import vmcol
from vmcol._extras import require
from vmcol._progress import progress_bar
from vmcol.cli.options.fleet import add_fleet, read_fleet
from vmcol.cli.options.folder import add_folder, use_folder, with_journal
from vmcol.cli.options.outputs import check_outputs, inputs_of
from vmcol.cli.options.values import given
from vmcol.cli.terminal import tell
from vmcol.io.writers.files import check_output
from vmcol.io.writers.tables import json_text, write_table
from vmcol.report.replay import PICTURE_SUFFIXES, as_dict, write_picture


def add_options(parser: ArgumentParser) -> None:
    add = parser.add_argument_group("replay").add_argument
    add("--horizon", type=int, metavar="DAYS", help="the days to play from each date (default: 28)")
    add("--cuts", type=_cuts, metavar="N|DATES", help="how many dates to plan at (default: up to 12), or DATE,DATE,…")
    add("--output", metavar="FILE", help="write a row for each machine, date and strategy, as .csv, .xlsx or .json")
    add("--plot", metavar="FILE", help="draw the gain as .png, .svg or .pdf")
    add_folder(parser)
    add_fleet(parser)
    add = parser.add_argument_group("search").add_argument
    add("--seed", type=int, metavar="N", help="the seed of the search and of sales' times of day (default: 0)")
    add("--effort", type=float, metavar="FACTOR", help="multiply the work budget by this (default: 1)")
    add("--workers", type=int, metavar="N", help="cores to use (default: all)")


def run(options: Namespace) -> int:
    folder = use_folder(options, without=["rates"])
    check_outputs(options)
    if options.plot is not None:
        require("plot", "matplotlib", purpose="--plot")
        check_output(options.plot, PICTURE_SUFFIXES, inputs_of(options))
    replaying = given(options, "horizon", "cuts", "seed", "effort", "workers")
    with progress_bar("Reading", None):
        log, keywords = read_fleet(options)
        source, _ = with_journal(folder, log, keywords)
        result = vmcol.replay(source, options.visit_cost, **keywords, **replaying)
    if options.output is not None:
        write_table(options.output, result.table(), as_dict(result))
        tell(f"Wrote {options.output}.")
    if options.plot is not None:
        write_picture(result, options.plot)
        tell(f"Wrote {options.plot}.")
    if options.json:
        print(json_text(as_dict(result)), end="")
    else:
        print(f"\n{result}")
    return 0


def _cuts(text: str) -> int | list[str]:
    return int(text) if text.isdecimal() else [day.strip() for day in text.split(",")]
