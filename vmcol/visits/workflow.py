"""From a sales log, and fills or counts of stock, to the machines that are due and what to bring them."""

from concurrent.futures import Executor
from dataclasses import replace
from datetime import date
from typing import Unpack

import numpy as np

from vmcol._progress import Progress, progress_bar
from vmcol.demand.log import MachineLogs
from vmcol.io.formats.sources import Source
from vmcol.model import checks
from vmcol.model.errors import InputError
from vmcol.model.options import listing_keywords
from vmcol.model.timing import Timing
from vmcol.model.visits import MachineVisit, Status, VisitList, ranked
from vmcol.setup.fitting import fit
from vmcol.setup.inputs import LogSource, known_before, load
from vmcol.setup.missing import refuse_missing
from vmcol.setup.options import DEFAULTS, FleetOptions
from vmcol.setup.resolving import resolve
from vmcol.solver.workers import Workers
from vmcol.visits.clock import FURTHEST, clock_for, date_of
from vmcol.visits.loading import Changeover
from vmcol.visits.machine import MachineRecords, Round
from vmcol.visits.results import Visits
from vmcol.visits.stock import Restockings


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
    workers: int | None = None,
    executor: Executor | None = None,
    progress: Progress = None,
    **options: Unpack[FleetOptions],
) -> Visits:
    """Say which machines are due by their `visit_rule`, when the others will be, and what to bring.

    A machine with neither a fill nor a count is listed as unknown. One that fails costs the others nothing.

    Parameters
    ----------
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
    workers, executor, progress
        As for `solve_many`.
    options
        The keywords by which `plan_sales` describes the machines, such as `setup`, or `capacity` and `margin`.

    Examples
    --------
    >>> from vmcol.examples import FOLDER
    >>> visits = plan_visits(FOLDER / "sales.csv", 15, fills=FOLDER / "fills.csv", capacity=10, margin=0.55)
    >>> visits.table()["machine"], visits.table()["due"]
    (['Station', 'Library'], [True, False])
    """
    if options.get("policy") is not None:
        raise InputError("policy does not apply, since the rule calls the visits; give lead_time and max_interval")
    timing = Timing.checked(review=review, lead_time=lead_time, max_interval=max_interval)
    for name, days in (("review", review), ("lead_time", lead_time)):
        checks.number(name, days, most=FURTHEST)
    limit = None if limit is None else checks.count("limit", limit)
    if options.get("stock") is None and changeover is None:  # nothing can name a product that is not on sale
        options["candidates"] = options.get("candidates") or "offered"
    with Workers(workers, executor) as pool, progress_bar("Judging", progress) as advance:
        whole = load(log, visit_cost, {**options, "until": None})
        clock = clock_for(whole.log, today, options.get("until"))
        inputs = known_before(whole, clock.until)
        setup = resolve(inputs)
        refuse_missing(inputs, setup)
        restockings = Restockings(whole, clock)
        sheet = None if changeover is None else Changeover(changeover, inputs.machines, setup.catalogue)
        logs = MachineLogs(inputs.log)  # on a past day, some machines may not have started
        known = tuple(name for name in inputs.machines if name in logs and restockings.knows(name))
        fleet = fit(replace(inputs, machines=known), setup)
        records = {
            name: MachineRecords(data, logs[name], *restockings.of(name))
            for name, data in fleet.items()
            if not isinstance(data, InputError)
        }
        this_round = Round(clock=clock, timing=timing, changeover=sheet)
        results = fleet | dict(zip(records, pool.map(this_round.visit, list(records.values()), advance), strict=True))
    machines = [_as_visit(name, results.get(name)) for name in inputs.machines]
    visits = VisitList(
        today=date_of(clock.today),
        lead_time=timing.lead_time,
        review=timing.review,
        limit=limit,
        machines=ranked(machines),
        case_sizes={name: row.units_in_case for name, row in setup.catalogue.rows.items() if row.units_in_case},
        fleet_notes=(*clock.notes, *restockings.notes),
    )
    return Visits(visits)


def _as_visit(name: str, result: object) -> MachineVisit:
    if isinstance(result, MachineVisit):
        return result
    if isinstance(result, Exception):
        return MachineVisit(name=name, status=Status.FAILED, error=result)
    return MachineVisit(name=name, status=Status.UNKNOWN)
