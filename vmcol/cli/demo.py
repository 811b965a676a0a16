"""`vmcol demo`."""

from argparse import ArgumentParser, Namespace

import vmcol
from vmcol import examples
from vmcol.io.writers.tables import json_text
from vmcol.report.demo import comparison


def add_options(parser: ArgumentParser) -> None:
    parser.add_argument("--copy", metavar="FOLDER", help="instead, copy the example files into a folder")


def run(options: Namespace) -> int:
    if options.copy:
        print(*examples.copy_to(options.copy), sep="\n")
        return 0
    problem = examples.drinks_machine()
    simple, best = vmcol.evaluate(problem, examples.top_sellers(problem)), vmcol.solve(problem)
    if options.json:
        print(json_text(best.to_dict() | {"one_column_each": simple.to_dict()}), end="")
        return 0
    print(*comparison(simple, best), sep="\n")
    return 0
