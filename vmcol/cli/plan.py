"""`vmcol plan`."""

from argparse import ArgumentParser, Namespace

import vmcol
from vmcol._progress import progress_bar
from vmcol.cli.options.fleet import add_fleet, read_fleet
from vmcol.cli.options.folder import add_folder, use_folder, with_journal
from vmcol.cli.options.outputs import add_outputs, check_outputs, write_outputs
from vmcol.cli.options.problems import add_search
from vmcol.cli.options.values import given
from vmcol.cli.terminal import FAILED, keeping_messages, screen_lines_of, tell, tell_error
from vmcol.demand.log import sentences_of
from vmcol.fleet.folder import Folder
from vmcol.io.writers.tables import json_text
from vmcol.model.errors import InputError
from vmcol.model.fleet_notes import failures, in_words
from vmcol.model.options import names_of
from vmcol.planning.as_json import lone_machine_as_dict
from vmcol.planning.outcome import planned
from vmcol.planning.results import FleetPlan
from vmcol.planning.summary import fleet_notes
from vmcol.report.terminal import SCREEN_LINES, chief_errors, full_answer, short_answer
from vmcol.solver.options import SearchOptions


def add_options(parser: ArgumentParser) -> None:
    add_folder(parser)
    add_fleet(parser)
    output = add_outputs(parser)
    output.add_argument("--details", action="store_true", help="print every machine in full")
    search = add_search(parser)
    search.add_argument("--workers", type=int, metavar="N", help="cores to use (default: all)")


def run(options: Namespace) -> int:
    in_full = options.details or bool(options.only)
    folder = use_folder(options)
    check_outputs(options)
    with keeping_messages() as told, progress_bar("Reading", None):
        fleet = _plan_and_write(options, folder)
    in_full = in_full or (folder is None and bool(options.only))  # which --machine may have named
    errors = failures((outcome.name, outcome.error) for outcome in fleet)
    if not (in_full or options.json):
        errors = chief_errors(errors)
    if planned(fleet) and options.json:
        tell(*(in_words(entry, len(fleet)) for entry in fleet_notes(fleet)))
        print(json_text(lone_machine_as_dict(fleet[0]) if len(fleet) == 1 else fleet.to_dict()), end="")
    elif planned(fleet):
        room = SCREEN_LINES - len(told) - screen_lines_of(errors)
        print(*(full_answer(fleet) if in_full else short_answer(fleet, room)), sep="\n")
    for error in errors:
        tell_error(error)
    return FAILED if errors else 0


def _plan_and_write(options: Namespace, folder: Folder | None) -> FleetPlan:
    log, keywords = read_fleet(options)
    solving = given(options, *names_of(SearchOptions), "workers")
    source, _ = with_journal(folder, log, keywords)
    fleet = vmcol.plan_sales(source, options.visit_cost, start=options.start, **keywords, **solving)
    if folder is not None:
        folder.keep_plan(fleet)
    if planned(fleet):
        what_was_read = sentences_of(log)
        result = fleet[0] if len(fleet) == 1 else fleet
        write_outputs(options, result, {outcome.name: what_was_read for outcome in fleet})
    elif len(fleet) > 1 and len({str(outcome.error) for outcome in fleet}) == 1:
        raise InputError(str(fleet[0].error), code="every_machine_failed")
    return fleet
