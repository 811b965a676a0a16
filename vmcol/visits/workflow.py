"""From a sales log, and fills or counts of stock, to the machines that are due and what to bring them."""

from collections.abc import Sequence
from datetime import date
from typing import Unpack

import numpy as np

from vmcol.demand.log import SalesLog, rows_by_machine
from vmcol.io.formats.sources import Source
from vmcol.model import checks
from vmcol.model.errors import InputError
from vmcol.model.options import pick, refuse_unknown
from vmcol.model.timing import Timing
from vmcol.model.visits import MachineVisit, Status, VisitList, ranked
from vmcol.setup.drafting import Drafter, DraftOptions
from vmcol.setup.inputs import FleetDescription, read_log
from vmcol.visits.changeover import Changeover
from vmcol.visits.clock import FURTHEST, clock_for, date_of
from vmcol.visits.machine import Round
from vmcol.visits.records import Restockings
from vmcol.visits.results import Visits


class VisitOptions(FleetDescription, total=False):
    """The keywords that `plan_visits` passes on."""

    rates: Source | None


def plan_visits(
    log: SalesLog | Source | Sequence[Source],
    visit_cost: float | None = None,
    *,
    fills: Source | None = None,
    stock: Source | None = None,
    today: date | np.datetime64 | str | None = None,
    lead_time: float = 1,
    max_interval: float | None = None,
    review: float = 1,
    limit: int | None = None,
    changeover: Source | None = None,
    **options: Unpack[VisitOptions],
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
    options
        The keywords by which `plan_sales` describes the machines, such as `setup`, or `capacity` and `margin`.

    Examples
    --------
    >>> from vmcol.examples import FOLDER
    >>> visits = plan_visits(FOLDER / "sales.csv", 15, fills=FOLDER / "fills.csv", capacity=10, margin=0.55)
    >>> visits.table()["machine"], visits.table()["due"]
    (['Station', 'Library'], [True, False])
    """
    refuse_unknown("plan_visits", VisitOptions, options)
    if options.get("policy") is not None:
        raise InputError("policy does not apply, since the rule calls the visits; give lead_time and max_interval")
    timing = Timing.checked(review=review, lead_time=lead_time, max_interval=max_interval)
    for name, days in (("review", review), ("lead_time", lead_time)):
        checks.number(name, days, most=FURTHEST)
    limit = None if limit is None else checks.count("limit", limit)
    log, _ = read_log(log, options)
    clock = clock_for(log, today, options.get("until"))
    drafting = pick(DraftOptions, {**options, "until": clock.until, "fills": fills, "stock": stock})
    if stock is None and changeover is None:  # nothing can name a product that is not on sale, so none need be rated
        drafting["candidates"] = options.get("candidates") or "offered"
    drafter = Drafter(log, visit_cost, **drafting)
    restockings = Restockings(drafter, clock)
    catalogue = drafter.full.catalogue
    sheet = None if changeover is None else Changeover(changeover, drafter.machines, catalogue)
    this_round = Round(clock=clock, timing=timing, changeover=sheet)

    selling = rows_by_machine(clock.log)  # on a past day, some machines may not have started
    machines = []
    for name in drafter.machines:
        times, counts = restockings.of(name)
        try:
            if name in selling and (len(times) or counts):
                machines.append(this_round.visit(drafter.draft(name), times, counts))
            else:
                machines.append(MachineVisit(name=name, status=Status.UNKNOWN))
        except InputError as error:
            machines.append(MachineVisit(name=name, status=Status.FAILED, error=error))
    visits = VisitList(
        today=date_of(clock.today),
        lead_time=timing.lead_time,
        review=timing.review,
        limit=limit,
        machines=ranked(machines),
        case_sizes={name: row.units_in_case for name, row in catalogue.rows.items() if row.units_in_case},
        fleet_notes=(*clock.notes, *restockings.notes),
    )
    return Visits(visits)
