"""From a sales log, and fills or counts of stock, to the machines that are due and what to bring them."""

import math
from collections.abc import Iterable, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import replace
from datetime import date
from functools import partial
from numbers import Real
from typing import Unpack

import numpy as np

from vmcol._progress import ProgressOption, begin_stage, progress_bar
from vmcol.demand.log import MachineLogs, machine_names
from vmcol.io.formats.sources import Source
from vmcol.io.readers.territory import read_visit_costs
from vmcol.model import checks
from vmcol.model.checks import Ints
from vmcol.model.errors import InputError
from vmcol.model.notes import Note, warning
from vmcol.model.option_names import option, worded
from vmcol.model.options import listing_keywords
from vmcol.model.text import listed, spelling
from vmcol.model.timing import Timing
from vmcol.setup.aliases import Aliases
from vmcol.setup.fitting import fit
from vmcol.setup.inputs import Inputs, LogSource, known_before, load
from vmcol.setup.missing import refuse_missing
from vmcol.setup.options import DEFAULTS, FleetOptions
from vmcol.setup.resolving import FullSetup, resolve
from vmcol.solver.workers import Workers
from vmcol.visits.choosing import Choice, choose_by_site, choose_routes, site_groups
from vmcol.visits.clock import FURTHEST, clock_for, date_of, export_gaps
from vmcol.visits.loading import Changeover, changeover_of, read_changeover
from vmcol.visits.machine import Assessment, MachineRecords, assess
from vmcol.visits.results import Visits
from vmcol.visits.routing.dispatch import Dispatcher
from vmcol.visits.routing.territory import Territory, rows_of_machines, with_workdays
from vmcol.visits.routing.vrp import LARGEST_SEED, require_pyvrp
from vmcol.visits.stock import Restockings
from vmcol.visits.values import MachineVisit, Reason, Status, VisitList, ranked
from vmcol.visits.workdays import EVERY_DAY, Calendar, WorkdaysLike, as_workdays

_NAMED = 20  # machines in a note


@listing_keywords(DEFAULTS)
def plan_visits(
    log: LogSource,
    visit_cost: float | None = None,
    *,
    today: date | np.datetime64 | str | None = None,
    lead_time: float = 1,
    max_interval: float | None = None,
    review: float = 1,
    limit: int | None = None,
    changeover: Source | None = None,
    workdays: WorkdaysLike | None = None,
    include: str | Iterable[str] | None = None,
    territory: Territory | None = None,
    visit_costs: Mapping[str, float] | Source | None = None,
    seed: int = 0,
    workers: int | None = None,
    executor: Executor | None = None,
    progress: ProgressOption = None,
    **options: Unpack[FleetOptions],
) -> Visits:
    """Say which machines are due by their `visit_rule`, when the others will be, and what to bring.

    A machine with neither a fill nor a count is listed as unknown. One that fails costs the others nothing.
    Machines at one `site` of the setup are judged together. With a territory, the machines and their order are chosen
    together, as by `route_rule`.

    Parameters
    ----------
    log
        A `SalesLog`, or anything that `read_sales` takes.
    visit_cost
        Of one visit to one machine. A territory needs none.
    fills
        A table with the `machine` and `time` of each restocking. Stock is a full load less the sales since.
    stock
        A table with the units `on_hand` in each `slot` or of each `product`, such as a Nayax product map.
    today
        Stock is judged at the start of this day. By default it is the day after the log's last sale.
    lead_time, max_interval, review
        As for `visit_rule`, in days.
    limit
        The most machines to visit. Of those that are due, the ones whose waiting costs most are taken.
    changeover
        A new loading sheet. The pick list then says what to take out, and what to put in.
    workdays
        When the van goes out: a text such as "Mon-Fri", or numbers from 0 for Monday. A visit that would fall on a day
        off comes on the next working day. The default is the territory's days, or without one every day.
    include
        Machines to visit even if they are not due, beyond any `limit`. One whose stock is unknown gets a full load.
    territory
        A `Territory` with a row for each machine.
    visit_costs
        With a territory, each machine's cost from an earlier day: by name, or as a table such as `Visits.table()`. If
        every machine has one, there is no rehearsal.
    seed
        Of the rehearsal, and of the search for routes.
    workers, executor, progress
        As for `solve_many`.
    options
        The keywords by which `plan_sales` describes the machines, such as `setup`, or `capacity` and `margin`.

    Returns
    -------
    Visits
        The machines to visit, their pick lists, and any routes.

    Raises
    ------
    InputError
        If an option is wrong, a file cannot be read, or the territory does not have the log's machines.

    Examples
    --------
    >>> from vmcol.examples import FOLDER
    >>> visits = plan_visits(FOLDER / "sales.csv", 15, fills=FOLDER / "fills.csv", capacity=10, margin=0.55)
    >>> visits.table()["machine"], visits.table()["due"]
    (['Station', 'Library'], [True, False])
    """
    if options.get("policy") is not None:
        fix = f"give {option('lead_time')} and {option('max_interval')}"
        raise InputError(f"policy does not apply, since the rule calls the visits; {fix}", code="policy_for_visits")
    timing = _checked_timing(review, lead_time, max_interval)
    limit = None if limit is None else checks.count("limit", limit)
    seed = checks.count("seed", seed, most=LARGEST_SEED)
    days = EVERY_DAY if workdays is None else as_workdays(workdays)
    known_costs = _known_costs(visit_costs, territory)
    if territory is not None:
        _check_territory(territory, timing)
        territory = territory if workdays is None else with_workdays(territory, days)
        days, visit_cost = territory.workdays, visit_cost or 0  # the routes say what a visit costs
    if options.get("stock") is None and changeover is None:  # nothing can name a product that is not on sale
        options["candidates"] = options.get("candidates") or "offered"

    with Workers(workers, executor) as pool, progress_bar("Judging", progress) as advance:
        whole = load(log, visit_cost, {**options, "until": None})
        clock = clock_for(whole.log, today, options.get("until"))
        calendar = Calendar(date_of(clock.today), timing.lead_time, timing.review, days)
        included = _included(include, whole)
        if territory is not None:
            _rows_in(territory, whole.machines, whole)  # so that a wrong table is refused before the work
        sheets = _changeovers(changeover, whole)
        inputs = known_before(whole, clock.until)
        pool.start_processes(__name__, machines=len(inputs.machines))
        setup = resolve(inputs)
        refuse_missing(inputs, setup)
        restockings = Restockings(whole, clock)
        unfilled = [name for name in _never_filled(inputs, restockings) if name not in included][:limit]
        included, room = (*included, *unfilled), None if limit is None else limit - len(unfilled)
        groups = [list(inputs.machines)] if territory is not None else site_groups(_sites_in(setup, inputs.machines))
        wanted = [group for group in groups if any(name in included or restockings.knows(name) for name in group)]
        logs, gaps = MachineLogs(inputs.log), export_gaps(inputs.log)  # on a past day, some may not have started
        names = tuple(name for group in wanted for name in group if name in logs)
        fleet = fit(replace(inputs, machines=names), setup, pool)
        alone = {group[0] for group in groups if len(group) == 1 and territory is None}
        tasks = {
            name: MachineRecords(
                data=data,
                log=logs[name],
                gaps=gaps.get(name, []),
                fills=restockings.fills[name],
                counts=restockings.counts[name],
                changes=inputs.changes.get(name, ()),
                changeover=sheets.get(name),
                is_alone=name in alone,
            )
            for name, data in fleet.items()
            if not isinstance(data, InputError)
        }
        work = partial(assess, clock=clock, calendar=calendar, max_interval=timing.max_interval)
        results = fleet | dict(zip(tasks, pool.map_batches(work, list(tasks.values()), advance), strict=True))

        assessed = {name: result for name, result in results.items() if isinstance(result, Assessment)}
        to_include = [name for name in included if name in assessed]
        if territory is None:
            choice = choose_by_site(assessed, groups, calendar, include=to_include, limit=room)
        elif assessed:
            dispatcher = _dispatcher_for(territory, assessed, known_costs, whole, seed)
            choice = choose_routes(assessed, dispatcher, calendar, include=to_include, limit=room)
        else:
            choice = Choice(machines=[], stops=[], notes=[], itineraries=())

    chosen = _rows_of(choice, assessed)
    chosen |= {name: replace(chosen[name], reason=Reason.NO_FILL) for name in unfilled if name in choice.stops}
    machines = [chosen.get(name) or _unassessed(name, results.get(name)) for name in inputs.machines]
    notes = _not_included(included, assessed)
    notes += _pending_notes(inputs) if changeover is None else _changeover_notes(choice.machines)
    visits = VisitList(
        today=calendar.today,
        lead_time=timing.lead_time,
        review=timing.review,
        limit=limit,
        machines=ranked(machines),
        case_sizes={name: row.units_in_case for name, row in setup.catalogue.rows.items() if row.units_in_case},
        fleet_notes=(*clock.notes, *restockings.notes, *choice.notes, *notes),
        workdays=days,
        stop_names=tuple(choice.stops),
        itineraries=choice.itineraries,
        depot=None if territory is None else territory.depot,
    )
    return Visits(visits)


def _checked_timing(review: float, lead_time: float, max_interval: float | None) -> Timing:
    timing = Timing.checked(review=review, lead_time=lead_time, max_interval=max_interval)
    for name, days in (("review", review), ("lead_time", lead_time)):
        checks.number(name, days, most=FURTHEST)
    return timing


def _check_territory(territory: Territory, timing: Timing) -> None:
    checks.instance("territory", territory, Territory)
    require_pyvrp()
    if timing.review != 1:
        text = f"routes are chosen for each working day; in place of {option('review')}, give {option('workdays')}"
        raise InputError(text, code="review_with_territory")


def _known_costs(given: Mapping[str, float] | Source | None, territory: Territory | None) -> dict[str, float]:
    """By the spellings of the machines' names."""
    if given is None:
        return {}
    if territory is None:
        text = f"{option('visit_costs')} is for routes; without them, give each machine's visit_cost in the setup"
        raise InputError(text, code="visit_costs_without_territory")
    is_by_name = isinstance(given, Mapping) and all(isinstance(cost, Real) for cost in given.values())
    costs = given if is_by_name else read_visit_costs(given)[0]
    return {spelling(str(name)): checks.number(f"the visit cost of {name!r}", cost) for name, cost in costs.items()}


def _included(include: str | Iterable[str] | None, inputs: Inputs) -> tuple[str, ...]:
    if include is None:
        return ()
    is_several = isinstance(include, Iterable) and not isinstance(include, str)
    names = machine_names(inputs.log, include if is_several else [str(include)])
    others = sorted(set(names) - set(inputs.machines))
    if others:
        text = f"{option('include')} has {others[0]!r}, which {option('only')} leaves out; change one of them"
        raise InputError(text, code="included_not_chosen", machines=others)
    return names


def _never_filled(inputs: Inputs, restockings: Restockings) -> list[str]:
    """A fleet's folder starts with a visit to each machine, after which its stock is known."""
    if not inputs.has_journal:
        return []
    has_sold = set(inputs.log.machines)
    return [name for name in inputs.machines if name in has_sold and not restockings.knows(name)]


def _changeovers(changeover: Source | None, inputs: Inputs) -> dict[str, Changeover]:
    """A sheet that is given comes before a machine's pending changes."""
    pending = {name: changeover_of(changes) for name, changes in inputs.pending.items()}
    if changeover is None:
        return pending
    return pending | read_changeover(changeover, inputs.machines, Aliases(inputs.log))


def _rows_in(territory: Territory, names: Sequence[str], inputs: Inputs) -> Ints:
    """The territory may also have machines that only the setup knows, since they have not sold yet."""
    return rows_of_machines(territory, names, [*inputs.log.machines, *(row.machine for row in inputs.setup.machines)])


def _sites_in(setup: FullSetup, names: Sequence[str]) -> dict[str, str | None]:
    return {name: setup.machines[name].row.site if name in setup.machines else None for name in names}


def _dispatcher_for(
    territory: Territory, assessed: Mapping[str, Assessment], costs: Mapping[str, float], inputs: Inputs, seed: int
) -> Dispatcher:
    dispatcher = Dispatcher.of(
        territory,
        rows=_rows_in(territory, list(assessed), inputs),
        models=[assessment.state.model for assessment in assessed.values()],
        visit_cost=np.array([costs.get(spelling(name), math.nan) for name in assessed]),
        seed=seed,
        advance=begin_stage("Rehearsing"),
    )
    begin_stage("Routing")
    return dispatcher


def _rows_of(choice: Choice, assessed: Mapping[str, Assessment]) -> dict[str, MachineVisit]:
    """A machine of which nothing is known has no pick list and no notes, unless it is visited."""
    stops, rows = set(choice.stops), {}
    for visit in choice.machines:
        has_picks = assessed[visit.name].is_known or visit.name in stops
        rows[visit.name] = visit if has_picks else replace(visit, picks=(), notes=())
    return rows


def _unassessed(name: str, result: object) -> MachineVisit:
    if isinstance(result, Exception):
        return MachineVisit(name=name, status=Status.FAILED, error=result)
    return MachineVisit(name=name, status=Status.UNKNOWN)


def _not_included(included: Sequence[str], assessed: Mapping[str, Assessment]) -> list[Note]:
    names = [name for name in included if name not in assessed]
    if not names:
        return []
    text = f"There is no pick list for {listed(names, most=_NAMED)}, which could not be included."
    return [warning(text, code="not_included", machines=names)]


def _pending_notes(inputs: Inputs) -> list[Note]:
    names = [name for name in inputs.machines if name in inputs.pending]
    if not names:
        return []
    done = worded(python="done()", command_line="`vmcol done`")
    text = f"Changes are pending for {listed(names, most=_NAMED)}. They stay on the pick lists until {done}."
    return [Note(text, code="changeover_pending", machines=names)]


def _changeover_notes(machines: Sequence[MachineVisit]) -> list[Note]:
    names = [machine.name for machine in machines if any(pick.changed for pick in machine.picks)]
    if not names:
        return []
    text = (
        f"It is assumed that {listed(names, most=_NAMED)} {'has' if len(names) == 1 else 'have'} not changed yet. "
        f"Once a machine has changed, give its rows of the sheet, and no others, as {option('current')}."
    )
    return [Note(text, code="changeover_pending", machines=names)]
