"""`vmcol plan`."""

from argparse import ArgumentParser, Namespace

import vmcol
from vmcol.cli.fleet import add_fleet, read_fleet
from vmcol.cli.outputs import add_min_gain, add_outputs, check_outputs, min_gain_of, write_outputs
from vmcol.cli.problems import add_search
from vmcol.cli.terminal import FAILED, tell, tell_error
from vmcol.cli.values import given
from vmcol.demand.log import sentences_of
from vmcol.io.writers.tables import json_text
from vmcol.model.errors import InputError
from vmcol.model.fleet_notes import failures, in_words
from vmcol.model.options import names_of
from vmcol.model.text import counted
from vmcol.planning.as_json import fleet_as_dict
from vmcol.planning.outcome import planned
from vmcol.planning.results import FleetPlan
from vmcol.planning.summary import fleet_notes
from vmcol.report.terminal import full_answer, short_answer
from vmcol.solver.options import SearchOptions

_ERRORS = 3  # different ones that the short answer shows


def add_options(parser: ArgumentParser) -> None:
    add_fleet(parser)
    output = add_outputs(parser)
    add_min_gain(parser)
    output.add_argument("--details", action="store_true", help="print every machine in full")
    search = add_search(parser)
    search.add_argument("--workers", type=int, metavar="N", help="threads (default: one for each processor)")


def run(options: Namespace) -> int:
    check_outputs(options)
    log, keywords = read_fleet(options)
    solving = given(options, *names_of(SearchOptions), "workers")
    fleet = vmcol.plan_sales(
        log, options.visit_cost, start=options.start, min_gain=min_gain_of(options), **keywords, **solving
    )
    in_full = options.details or bool(options.only)
    if planned(fleet):
        what_was_read = sentences_of(log)
        result = fleet[0] if len(fleet) == 1 else fleet
        write_outputs(options, result, {outcome.name: what_was_read for outcome in fleet})
        _print_plans(fleet, as_json=options.json, in_full=in_full)
    elif len(fleet) > 1 and len({str(outcome.error) for outcome in fleet}) == 1:
        raise InputError(str(fleet[0].error))
    errors = failures((outcome.name, outcome.error) for outcome in fleet)
    shown = errors if in_full or options.json else errors[:_ERRORS]
    for error in shown:
        tell_error(error)
    if len(shown) < len(errors):
        tell_error(f"and {counted(len(errors) - len(shown), 'more error')}; --details lists them")
    return FAILED if errors else 0


def _print_plans(fleet: FleetPlan, *, as_json: bool, in_full: bool) -> None:
    if as_json:
        tell(*(in_words(entry, len(fleet)) for entry in fleet_notes(fleet)))
        print(json_text(fleet_as_dict(fleet, alone=len(fleet) == 1)), end="")
        return
    # One machine without changes to show has no shorter answer than its layout.
    layout_is_the_answer = len(fleet) == 1 and planned(fleet)[0][1].gain is None
    print(*(full_answer(fleet) if in_full or layout_is_the_answer else short_answer(fleet)), sep="\n")
