"""`vmcol visits`."""

from argparse import ArgumentParser, ArgumentTypeError, Namespace
from typing import Any

from vmcol._progress import progress_bar
from vmcol.cli.options.fleet import add_fleet, read_fleet
from vmcol.cli.options.outputs import inputs_of
from vmcol.cli.options.values import amount, given
from vmcol.cli.terminal import tell, tell_error
from vmcol.io.paths import expanded
from vmcol.io.writers.files import check_output
from vmcol.io.writers.tables import TABLE_SUFFIXES, json_text
from vmcol.model.errors import InputError
from vmcol.model.notes import Severity, as_note
from vmcol.model.option_names import option
from vmcol.report.visits import check_page, write_visits
from vmcol.visits.results import Visits, failures, list_in, visit_costs
from vmcol.visits.routing.kept_costs import keep_costs, kept_costs
from vmcol.visits.routing.territory import Territory
from vmcol.visits.words import PRINTED_CODES, warnings_among
from vmcol.visits.workflow import plan_visits

VISIT_OPTIONS = ("today", "limit", "lead_time", "max_interval", "review", "changeover", "workdays", "include", "seed")
TERRITORY_OPTIONS = (
    *("travel", "depot", "hourly_cost", "km_cost", "vans", "shift", "shift_start", "van_capacity", "speed"),
    *("load_minutes", "site_minutes", "machine_minutes"),
)


def add_options(parser: ArgumentParser) -> None:
    add = parser.add_argument_group("visits").add_argument
    add("--today", metavar="DATE", help="judge the stock at the start of this day (default: the day after the log)")
    add("--limit", type=int, metavar="N", help="visit only the N due machines whose waiting costs most")
    add("--lead-time", type=float, metavar="DAYS", help="from the start of today to the visit (default: 1)")
    add("--max-interval", type=float, metavar="DAYS", help="the longest time between visits")
    add("--review", type=float, metavar="DAYS", help="until you next make this list (default: 1)")
    add("--changeover", metavar="FILE", help="a new loading sheet, to change to during these visits")
    add("--workdays", metavar="DAYS", help="such as Mon-Fri or Mon,Thu (default: every day, or Mon-Fri with routes)")
    add("--include", action="append", metavar="NAME", help="visit this machine even if it is not due")
    add_territory(parser)
    add_fleet(parser, policy=False)
    add = parser.add_argument_group("output").add_argument
    add("--output", metavar="FILE", help="write the pick list as .csv, or everything as .xlsx or .json")
    add("--report", metavar="FILE.html", help="write a page for the driver")


def add_territory(parser: ArgumentParser) -> None:
    """Add the options that `territory_of` reads."""
    about = "To choose routes, give --sites, --hourly-cost, and either --depot or --travel."
    add = parser.add_argument_group("routes", about).add_argument
    add("--sites", metavar="FILE", help="each machine, with its site, latitude, longitude, opens and closes")
    add("--depot", type=_coordinates, metavar="LAT,LON", help="where routes start and end, as in --depot=-33.9,151.2")
    add("--travel", metavar="FILE", help="a table of driving, with from, to, minutes and km")
    add("--hourly-cost", type=amount, metavar="MONEY", help="of a driver and a van")
    add("--km-cost", type=amount, metavar="MONEY", help="what each km adds (default: 0)")
    add("--vans", type=int, metavar="N", help="the most routes on one day (default: 1)")
    add("--shift", type=float, metavar="HOURS", help="the longest route (default: 8)")
    add("--shift-start", metavar="TIME", help="the earliest start (default: as near 8:00 as opening hours allow)")
    add("--van-capacity", type=int, metavar="UNITS", help="the most that one route can bring")
    add("--speed", type=float, metavar="KM/H", help="for driving from coordinates (default: 40)")
    add("--load-minutes", type=float, metavar="N", help="to load for a route (default: 20)")
    add("--site-minutes", type=float, metavar="N", help="to park at a site (default: 6)")
    add("--machine-minutes", type=float, metavar="N", help="to fill a machine (default: 12)")
    add("--visit-costs", metavar="FILE.csv", help="keep each machine's visit cost here, to spare later rehearsals")
    add("--seed", type=int, metavar="N", help="of the search for routes (default: 0)")


def territory_of(options: Namespace) -> Territory | None:
    """What the options describe, or None without `--sites`."""
    keywords: dict[str, Any] = given(options, *TERRITORY_OPTIONS)
    if options.sites is None:
        strays = [*keywords, *given(options, "visit_costs")]
        if strays:
            text = f"{option(strays[0])} is for routes; give --sites too, a table with a row for each machine"
            raise InputError(text, code="no_sites")
        return None
    if "hourly_cost" not in keywords:
        raise InputError(
            "routes need what an hour of a driver and a van costs; give --hourly-cost", code="no_hourly_cost"
        )
    return Territory(options.sites, workdays=options.workdays, **keywords)


def run(options: Namespace) -> int:
    check_outputs(options)
    with progress_bar("Reading", None):
        visits = _plan(options)
    return show(visits, options)


def _plan(options: Namespace) -> Visits:
    log, keywords = read_fleet(options)
    own = given(options, *VISIT_OPTIONS)
    territory = territory_of(options)
    if territory is not None and options.visit_costs is not None:
        own["visit_costs"] = kept_costs(options.visit_costs, territory)
    visits = plan_visits(log, options.visit_cost, territory=territory, **own, **keywords)
    is_whole_fleet = not keywords.get("only")  # a part of one shares its driving among fewer
    if territory is not None and options.visit_costs is not None and is_whole_fleet:
        was_written = keep_costs(options.visit_costs, territory, visit_costs(list_in(visits)))
        if was_written:
            tell(f"Wrote {options.visit_costs}.")
    return visits


def check_outputs(options: Namespace) -> None:
    """Refuse, before any work, a file that cannot be written or would overwrite an input."""
    inputs = inputs_of(options)
    if options.visit_costs is not None:
        if not expanded(options.visit_costs).exists():
            check_output(options.visit_costs, (".csv",), inputs)
        inputs.append(options.visit_costs)
    if options.output is not None:
        check_output(options.output, TABLE_SUFFIXES, inputs)
    if options.report is not None:
        check_page(options.report, inputs)


def show(visits: Visits, options: Namespace) -> int:
    """Write the files and print the answer. It returns the exit status."""
    for note in map(as_note, list_in(visits).fleet_notes):
        if note.severity is Severity.ASSUMPTION and (options.json or note.code not in PRINTED_CODES):
            tell(note)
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


def _coordinates(text: str) -> tuple[float, float]:
    try:
        latitude, longitude = map(float, text.split(","))
    except ValueError:
        raise ArgumentTypeError(f"{text!r} is not a latitude and a longitude, such as 40.71,-74.01") from None
    return latitude, longitude
