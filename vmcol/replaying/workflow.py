"""Planning at each date, and playing what followed."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from concurrent.futures import Executor
from dataclasses import replace
from datetime import date
from functools import partial
from typing import NamedTuple, Unpack

import numpy as np

from vmcol._progress import ProgressOption, begin_stage, progress_bar
from vmcol.demand.history import DAY
from vmcol.demand.log import MachineLogs, SalesLog, covered_days_of
from vmcol.model import checks
from vmcol.model.errors import InputError
from vmcol.model.notes import Note, warning
from vmcol.model.options import listing_keywords, pick
from vmcol.model.setup import SetupRows
from vmcol.model.text import counted, listed
from vmcol.planning.workflow import PlanOptions
from vmcol.replaying.dates import Cuts, cut_dates
from vmcol.replaying.results import Replay
from vmcol.replaying.sales import RealSales
from vmcol.replaying.strategies import MachineAtDate, play
from vmcol.replaying.table import Row
from vmcol.setup.fitting import FleetData, fit
from vmcol.setup.inputs import Inputs, LogSource, known_before, load
from vmcol.setup.missing import refuse_missing
from vmcol.setup.options import DEFAULTS, FleetOptions
from vmcol.setup.resolving import resolve
from vmcol.solver.many import SOLVE_DEFAULTS
from vmcol.solver.options import SearchOptions, check_search_options
from vmcol.solver.workers import Workers

_LONGEST_HORIZON = 3660  # days
_MOST_REASONS = 3  # that are named for leaving machines out
_BLIND_SPOTS = (
    Note(
        "Every strategy chose among the products that were on offer at the date, since only those have sales to play. "
        "One that was really taken out afterwards stops selling, which lowers every real profit.",
        code="replay_offered_only",
    ),
    Note(
        "A log does not show customers who met a real sell-out, or who would have switched product. No strategy is "
        "credited with them.",
        code="replay_no_switching",
    ),
)


class _LeftOut(NamedTuple):
    """A machine that could not be played, perhaps only at one date."""

    machine: str
    reason: str


class _Played(NamedTuple):
    """What came of one date."""

    rows: list[Row]
    left_out: list[_LeftOut]
    closed: list[str]  # the machines that were closed on some of the days


@listing_keywords(DEFAULTS | SOLVE_DEFAULTS)
def replay(
    log: LogSource,
    visit_cost: float | None = None,
    *,
    horizon: int = 28,
    cuts: Cuts = None,
    workers: int | None = None,
    executor: Executor | None = None,
    progress: ProgressOption = None,
    **options: Unpack[PlanOptions],
) -> Replay:
    """Plan at past dates from the earlier sales alone, and play the sales that followed against each plan.

    The same is done for two rules of thumb, for the layout that was really there where slots show it, and for the visit
    rule beside the best fixed interval.

    Parameters
    ----------
    log
        A `SalesLog`, or anything that `read_sales` takes.
    visit_cost
        The cost of one restocking visit.
    horizon
        The days to play from each date.
    cuts
        The dates, or how many to choose. By default up to 12 are chosen, a horizon apart, back from the end of the log.
    workers, executor, progress, options
        As for `plan_sales`. The candidates are the products on offer, and today's layout and locks are not used.

    Returns
    -------
    Replay
        The verdict, and a table of what each strategy earned.

    Raises
    ------
    InputError
        If an option is wrong, the log is too short, or no machine could be played.

    Examples
    --------
    >>> from vmcol.examples import FOLDER
    >>> result = replay(FOLDER / "sales.csv", 15, margin=0.55, capacity=10, cuts=["2025-05-01"], only="Station")
    >>> result.table()["strategy"]
    ['plan', 'top earners', 'in proportion', 'real layout', 'fixed interval', 'visit rule', 'advice']
    """
    _refuse_hindsight(options)
    horizon = checks.count("horizon", horizon, least=1, most=_LONGEST_HORIZON)
    search = pick(SearchOptions, options)
    check_search_options(search)
    with Workers(workers, executor) as pool, progress_bar("Replaying", progress) as advance:
        inputs = load(log, visit_cost, pick(FleetOptions, {**options, "candidates": "offered"}))
        if search.get("callback") is None:  # which must be called in this process
            pool.start_processes(__name__, machines=len(inputs.machines))
        refuse_missing(inputs, resolve(inputs))
        sales, left_out = _real_sales(inputs)
        if not sales:
            raise _nothing_to_replay(left_out)
        first, end = min(own.first_day for own in sales.values()), max(own.end for own in sales.values())
        dates = cut_dates(cuts, first=first, end=end, horizon=horizon)
        played = []
        for cut in dates:
            days = min(horizon, int((end - cut) / DAY))
            played.append(_play_date(inputs, sales, cut, days=days, search=search, workers=pool))
            advance(len(played), len(dates))
    left_out += [machine for one in played for machine in one.left_out]
    rows = sorted((row for one in played for row in one.rows), key=lambda row: row.machine)
    if not rows:
        raise _nothing_to_replay(left_out)
    notes = [*_BLIND_SPOTS, *_about_times(inputs.log, sales, played)]
    if options.get("setup") is not None or options.get("costs") is not None:
        text = "The costs, prices and slot types in your own files were taken to hold at every date."
        notes.append(Note(text, code="replay_files_timeless"))
    return Replay(notes=(*notes, *_about_left_out(left_out)), _rows=tuple(rows))


def _refuse_hindsight(options: PlanOptions) -> None:
    if options.get("rates") is not None:
        message = "rates could carry later sales back to an earlier date; leave them out of a replay"
        raise InputError(message, code="replay_with_rates")
    if options.get("candidates") not in (None, "offered"):
        raise InputError(
            f"candidates is {checks.shown(options['candidates'])}, but a replay has sales only for the products that "
            "were on offer; leave it out",
            code="replay_with_candidates",
        )


def _real_sales(inputs: Inputs) -> tuple[dict[str, RealSales], list[_LeftOut]]:
    logs = MachineLogs(inputs.log)
    sales, left_out = {}, []
    for name in filter(logs.__contains__, inputs.machines):
        try:
            sales[name] = RealSales(logs[name])
        except InputError as error:
            left_out.append(_LeftOut(name, str(error)))
    return sales, left_out


def _play_date(
    inputs: Inputs,
    sales: Mapping[str, RealSales],
    cut: np.datetime64,
    *,
    days: int,
    search: SearchOptions,
    workers: Workers,
) -> _Played:
    open_days = {name: own.open_days(cut, days) for name, own in sales.items() if own.first_day < cut < own.end}
    running = tuple(name for name, count in open_days.items() if count)
    fleet = fleet_at(replace(inputs, machines=running), cut, workers) if running else {}
    results: dict[str, list[Row] | Exception] = {
        name: data for name, data in fleet.items() if isinstance(data, InputError)
    }
    machines = [MachineAtDate(data, sales[name]) for name, data in fleet.items() if not isinstance(data, InputError)]
    work = partial(play, cut=cut, days=days, search=search)
    results |= zip(
        (one.data.name for one in machines),
        workers.map_batches(work, machines, begin_stage(f"Replaying {cut}")),
        strict=True,
    )
    return _Played(
        rows=[row for rows in results.values() if isinstance(rows, list) for row in rows],
        left_out=[
            _LeftOut(f"{name} at {cut}", str(why)) for name, why in results.items() if isinstance(why, Exception)
        ],
        closed=[name for name, count in open_days.items() if count < days],
    )


def fleet_at(inputs: Inputs, cut: np.datetime64, workers: Workers | None = None) -> FleetData:
    """The machines at a past date, with no later sale, and nothing of today's layout, locks, statuses or minimums."""
    machines, slots, products = inputs.setup
    timeless = SetupRows(
        machines=[row._replace(as_of=date.max) for row in machines],  # so that no sale adds a slot
        slots=[row._replace(product=None, lock=None) for row in slots],
        products=[row._replace(status=None) for row in products],
    )
    past = replace(known_before(inputs, cut), setup=timeless, current=None)
    setup = resolve(replace(past, counts=None))  # a count of stock still shows what had sold out
    catalogue = replace(setup.catalogue, with_min_columns=frozenset())
    return fit(past, replace(setup, catalogue=catalogue), workers)


def _about_times(log: SalesLog, sales: Mapping[str, RealSales], played: Iterable[_Played]) -> list[Note]:
    """What had to be assumed about the times of sales."""
    notes = []
    if closed := sorted({name for one in played for name in one.closed}):
        text = f"Days on which a machine was closed were not played, for {listed(closed)}."
        notes.append(Note(text, code="replay_closures", machines=closed))
    covered = covered_days_of(log)
    if covered is not None:
        text = (
            f"The log has totals for up to {counted(round(covered.max()), 'day')}. Their units were spread at "
            "random, so this replay cannot show bunched sales."
        )
        notes.append(warning(text, code="replay_totals", days=float(covered.max())))
    elif any(own.longest for own in sales.values()):
        text = "The log has dates without times, so each day's sales were spread over it at random."
        notes.append(Note(text, code="replay_dates_only"))
    return notes


def _nothing_to_replay(left_out: Iterable[_LeftOut]) -> InputError:
    reasons = " ".join(note.text for note in _about_left_out(left_out))
    reasons = reasons or "No machine was open in the days to be played; give other cuts."
    return InputError(f"there is nothing to replay. {reasons}", code="nothing_to_replay")


def _about_left_out(left_out: Iterable[_LeftOut]) -> list[Note]:
    machines = defaultdict(list)
    for machine, reason in left_out:
        machines[reason].append(machine)
    reasons = sorted(machines, key=lambda reason: -len(machines[reason]))
    notes = [
        warning(f"Left out {listed(machines[reason])}: {reason}.", code="replay_left_out", machines=machines[reason])
        for reason in reasons[:_MOST_REASONS]
    ]
    if rest := [machine for reason in reasons[_MOST_REASONS:] for machine in machines[reason]]:
        notes.append(warning(f"Left out {len(rest):,} more for other reasons.", code="replay_left_out", machines=rest))
    return notes
