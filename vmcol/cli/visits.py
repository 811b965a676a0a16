"""`vmcol visits`."""

from argparse import ArgumentParser, Namespace

from vmcol.cli.options.fleet import add_fleet, read_fleet
from vmcol.cli.options.outputs import inputs_of
from vmcol.cli.options.values import given
from vmcol.cli.terminal import tell, tell_error
from vmcol.io.writers.files import check_output
from vmcol.io.writers.tables import TABLE_SUFFIXES, json_text
from vmcol.model.notes import Level, as_note
from vmcol.report.visits import check_page, write_visits
from vmcol.visits.results import failures, list_in, warnings_among
from vmcol.visits.workflow import plan_visits


def add_options(parser: ArgumentParser) -> None:
    add = parser.add_argument_group("visits").add_argument
    add("--today", metavar="DATE", help="judge the stock at the start of this day (default: the day after the log)")
    add("--limit", type=int, metavar="N", help="visit only the N due machines whose waiting costs most")
    add("--lead-time", type=float, metavar="DAYS", help="from the start of today to the visit (default: 1)")
    add("--max-interval", type=float, metavar="DAYS", help="the longest time between visits")
    add("--review", type=float, metavar="DAYS", help="until you next make this list (default: 1)")
    add("--changeover", metavar="FILE", help="a new loading sheet, to change to during these visits")
    add_fleet(parser, policy=False)
    add = parser.add_argument_group("output").add_argument
    add("--output", metavar="FILE", help="write the pick list as .csv, or everything as .xlsx or .json")
    add("--report", metavar="FILE.html", help="write a page for the driver")


def run(options: Namespace) -> int:
    inputs = [*inputs_of(options), options.changeover]
    if options.output is not None:
        check_output(options.output, TABLE_SUFFIXES, inputs)
    if options.report is not None:
        check_page(options.report, inputs)
    log, keywords = read_fleet(options)
    own = given(options, "today", "limit", "lead_time", "max_interval", "review", "changeover")
    visits = plan_visits(log, options.visit_cost, **own, **keywords)
    tell(*(note for note in list_in(visits).fleet_notes if as_note(note).level is Level.ASSUMPTION))
    for path in given(options, "output", "report").values():
        write_visits(visits, path)
        tell(f"Wrote {path}.")
    if options.json:
        tell(*warnings_among(visits.notes))
        print(json_text(visits.to_dict()), end="")
    else:
        print(visits)
    errors = failures(list_in(visits))
    for error in errors:
        tell_error(error)
    return 2 if errors else 0
