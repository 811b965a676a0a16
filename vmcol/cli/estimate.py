"""`vmcol estimate`."""

import sys
from argparse import ArgumentParser, Namespace

from vmcol.cli.options.outputs import check_outputs
from vmcol.cli.options.reading import add_reading, add_sales, half_life_of, read_log
from vmcol.cli.options.values import given, share
from vmcol.cli.terminal import tell
from vmcol.io.writers.tables import csv_text, json_text, write_table
from vmcol.model.display import in_full
from vmcol.model.options import pick
from vmcol.model.plan import FORMAT_VERSION, rows_of
from vmcol.setup.options import FleetOptions
from vmcol.setup.products_file import estimate_products


def add_options(parser: ArgumentParser) -> None:
    parser.add_argument("--machine", metavar="NAME", help="one of the log's machines (default: all)")
    parser.add_argument(
        "--substitution", type=share, default=0.0, metavar="SHARE", help="the share that you will solve with"
    )
    parser.add_argument("--current", metavar="FILE", help="a layout, which gives the products of a log of slots")
    parser.add_argument("--fills", metavar="FILE", help="when each machine was filled, to leave out sold-out time")
    parser.add_argument("--stock", metavar="FILE", help="counts of the stock in each slot, to leave out sold-out time")
    parser.add_argument("--output", metavar="FILE", help="write .csv, .xlsx or .json (default: print)")
    add_sales(add_reading(parser, "ROLE=HEADER"))


def run(options: Namespace) -> int:
    check_outputs(options)
    log = read_log(options)
    keywords = given(options, "only", "margin", "price", "costs", "until", "substitution", "fills", "stock")
    if options.machine:
        keywords["only"] = [options.machine]
    table, demands, notes = estimate_products(log, pick(FleetOptions, keywords | half_life_of(options)))
    tell(*notes)
    as_json = {"format_version": FORMAT_VERSION, "products": rows_of(table)}
    if options.output:
        write_table(options.output, table, as_json)
        tell(f"Wrote {options.output}.")
    if options.json:
        print(json_text(as_json), end="")
    elif not options.output and not sys.stdout.isatty():
        print(csv_text(table), end="")
    else:
        print(*map(in_full, demands), sep="\n\n")
    return 0
