"""`vmcol visits`."""

from argparse import ArgumentParser, ArgumentTypeError, Namespace, _ArgumentGroup

from vmcol._progress import progress_bar
from vmcol.cli.options.fleet import add_fleet, read_fleet
from vmcol.cli.options.folder import add_folder, use_folder, with_journal
from vmcol.cli.options.outputs import inputs_of
from vmcol.cli.options.values import amount, given
from vmcol.cli.terminal import tell, tell_error
from vmcol.fleet.creating import territory_in
from vmcol.fleet.folder import VISIT_COSTS, Folder, lead_time_in
from vmcol.fleet.options import TERRITORY_FILES, TERRITORY_KEYS, VISIT_KEYS
from vmcol.io.paths import expanded
from vmcol.io.writers.files import check_output
from vmcol.io.writers.tables import TABLE_SUFFIXES, json_text
from vmcol.model.errors import InputError
from vmcol.model.notes import Severity, as_note
from vmcol.report.visits import check_page, write_visits
from vmcol.visits.results import Visits, failures, list_in, visit_costs
from vmcol.visits.routing.kept_costs import keep_costs, kept_costs
from vmcol.visits.words import PRINTED_CODES, warnings_among
from vmcol.visits.workflow import plan_visits

VISIT_OPTIONS = ("today", "limit", "lead_time", "max_interval", "review", "changeover", "workdays", "include", "seed")


def add_options(parser: ArgumentParser) -> None:
    add_folder(parser)
    group = parser.add_argument_group("visits")
    add = group.add_argument
    add("--today", metavar="DATE", help="judge the stock at the start of this day (default: the day after the log)")
    add("--lead-time", type=float, metavar="DAYS", help="from the start of today to the visit (default: 1)")
    add("--max-interval", type=float, metavar="DAYS", help="the longest time between visits")
    add_days(group)
    add("--changeover", metavar="FILE", help="a new loading sheet, to change to during these visits")
    add("--include", action="append", metavar="NAME", help="visit this machine even if it is not due")
    add = add_territory(parser).add_argument
    add("--visit-costs", metavar="FILE.csv", help="keep each machine's visit cost here, to spare later rehearsals")
    add_fleet(parser, policy=False)
    add = parser.add_argument_group("output").add_argument
    add("--output", metavar="FILE", help="write the pick list as .csv, or everything as .xlsx or .json")
    add("--report", metavar="FILE.html", help="write a page for the driver")


def add_days(group: _ArgumentGroup) -> None:
    """Add the options that say when the van goes out, and for how many machines."""
    add = group.add_argument
    add("--workdays", metavar="DAYS", help="such as Mon-Fri or Mon,Thu (default: every day, or Mon-Fri with routes)")
    add("--review", type=float, metavar="DAYS", help="until you next make this list (default: 1)")
    add("--limit", type=int, metavar="N", help="visit only the N due machines whose waiting costs most")


def add_territory(parser: ArgumentParser) -> _ArgumentGroup:
    """Add the options that `territory_in` reads."""
    about = "To choose routes, give --sites, --hourly-cost, and either --depot or --travel."
    group = parser.add_argument_group("routes", about)
    add = group.add_argument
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
    add("--seed", type=int, metavar="N", help="of the search for routes (default: 0)")
    return group


def run(options: Namespace) -> int:
    is_whole_fleet = not options.only  # a part of one shares its driving among fewer
    folder = use_folder(options, [*VISIT_KEYS, *TERRITORY_KEYS, *TERRITORY_FILES])
    if folder is not None and options.sites is not None and options.visit_costs is None:
        options.visit_costs = str(folder.path / VISIT_COSTS)
    check_outputs(options)
    with progress_bar("Reading", None):
        visits = _plan(options, folder, is_whole_fleet=is_whole_fleet)
    return show(visits, options)


def _plan(options: Namespace, folder: Folder | None, *, is_whole_fleet: bool) -> Visits:
    only = options.only
    log, keywords = read_fleet(options)
    is_whole_fleet = is_whole_fleet and options.only == only  # --machine may have named one
    own = given(options, *VISIT_OPTIONS)
    setup = keywords.get("setup")
    if folder is not None and setup is not None and (lead_time := lead_time_in(setup)):
        own.setdefault("lead_time", lead_time)
    territory = territory_in(vars(options))
    if territory is None and options.visit_costs is not None:
        text = "--visit-costs is for routes; give --sites too, a table with a row for each machine"
        raise InputError(text, code="no_sites")
    if territory is not None and options.visit_costs is not None:
        own["visit_costs"] = kept_costs(options.visit_costs, territory)
    source, last_entry = with_journal(folder, log, keywords)
    visits = plan_visits(source, options.visit_cost, territory=territory, **own, **keywords)
    if folder is not None:
        folder.keep_list(visits, last_entry, is_dated=bool(given(options, "today", "until")))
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
