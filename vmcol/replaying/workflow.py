"""Planning at each date, and playing what followed."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from functools import cached_property
from typing import Unpack

import numpy as np

from vmcol._progress import progress_bar
from vmcol.demand.history import DAY
from vmcol.demand.log import SalesLog, before, covered_days_of
from vmcol.io.formats.sources import Source
from vmcol.model import checks
from vmcol.model.errors import InputError
from vmcol.model.notes import Note, warning
from vmcol.model.options import pick, refuse_unknown
from vmcol.model.plan import Plan
from vmcol.model.policy import Periodic
from vmcol.model.text import counted, listed
from vmcol.replaying.dates import Cuts, cut_dates
from vmcol.replaying.results import Replay
from vmcol.replaying.sales import RealSales
from vmcol.replaying.table import Row
from vmcol.replaying.trial import Trial
from vmcol.setup.drafting import Draft, Drafter, DraftOptions
from vmcol.setup.inputs import read_log
from vmcol.solver.many import FleetOptions, solve_each

_RECENT = 28  # days of earnings that the rules of thumb go by
_SCHEDULE_EFFORT = 0.003  # the columns on which two ways of visiting are compared must be good, but need no proof
_LONGEST_HORIZON = 3660  # days
_MOST_REASONS = 3  # that are named for leaving machines out
_BLIND_SPOTS = (
    "Every strategy chose among the products that were on offer at the date, since only those have sales to play. "
    "One that was really taken out afterwards stops selling, which lowers every real profit.",
    "A log does not show customers who met a real sell-out, or who would have switched product. No strategy is "
    "credited with them.",
)


class ReplayOptions(DraftOptions, FleetOptions, total=False):
    """The keywords that `replay` passes on."""


def replay(
    log: SalesLog | Source | Sequence[Source],
    visit_cost: float | None = None,
    *,
    horizon: int = 28,
    cuts: Cuts = None,
    **options: Unpack[ReplayOptions],
) -> Replay:
    """Plan at past dates from the earlier sales alone, and play the sales that followed against each plan.

    The same is done for two rules of thumb, for the layout that was really there where slots show it, and for the visit
    rule beside the best fixed interval.

    Parameters
    ----------
    horizon
        The days to play from each date.
    cuts
        The dates, or how many to choose. By default up to 12 are chosen, a horizon apart, back from the end of the log.
    options
        As for `plan_sales`. The candidates are the products on offer, and today's layout and locks are not used.

    Examples
    --------
    >>> from vmcol.examples import FOLDER
    >>> result = replay(FOLDER / "sales.csv", 15, margin=0.55, capacity=10, cuts=["2025-05-01"], only="Station")
    >>> result.table()["strategy"]
    ['plan', 'top earners', 'in proportion', 'real layout', 'fixed interval', 'visit rule']
    """
    refuse_unknown("replay", ReplayOptions, options)
    _refuse_hindsight(options)
    horizon = checks.count("horizon", horizon, least=1, most=_LONGEST_HORIZON)
    sales, _ = read_log(log, options)
    if options.get("until") is not None:
        sales = before(sales, checks.moment("until", options["until"]))
    drafting = pick(DraftOptions, options)
    drafting["candidates"] = "offered"
    player = _Player(sales, Drafter(sales, visit_cost, **drafting), horizon, pick(FleetOptions, options))
    if not player.sales:
        raise _nothing_to_replay(player.skipped)
    dates = cut_dates(cuts, first=player.first_day, end=player.end, horizon=horizon)
    rows: list[Row] = []
    progress = options.get("progress")
    with progress_bar("Replaying", False if callable(progress) else progress) as draw:
        advance = progress if callable(progress) else draw
        for done, cut in enumerate(dates, 1):
            rows += player.play(cut)
            advance(done, len(dates))
    if not rows:
        raise _nothing_to_replay(player.skipped)
    rows.sort(key=lambda row: row.machine)
    notes = [*map(Note, _BLIND_SPOTS), *player.notes()]
    if options.get("setup") is not None or options.get("costs") is not None:
        notes.append(Note("The costs, prices and slot types in your own files were taken to hold at every date."))
    return Replay(notes=(*notes, *map(warning, _left_out(player.skipped))), _rows=tuple(rows))


def _refuse_hindsight(options: ReplayOptions) -> None:
    if options.get("rates") is not None:
        raise InputError("rates could carry later sales back to an earlier date; leave them out of a replay")
    if options.get("candidates") not in (None, "offered"):
        raise InputError(
            f"candidates is {checks.shown(options['candidates'])}, but a replay has sales only for the products that "
            "were on offer; leave it out"
        )


class _Player:
    """Plays a fleet at one date after another, and remembers the machines that it had to leave out."""

    def __init__(self, log: SalesLog, drafter: Drafter, horizon: int, solving: FleetOptions) -> None:
        self.log, self.drafter, self.horizon = log, drafter, horizon
        self.solving: FleetOptions = {**solving, "progress": False}
        self.seed = checks.count("seed", solving.get("seed", 0))
        self.skipped: dict[str, list[str]] = defaultdict(list)  # machines and dates, by the reason
        self.closed: set[str] = set()  # the machines that were closed on some of the days to be played
        self.sales: dict[str, RealSales] = {}
        for name in drafter.machines:
            try:
                self.sales[name] = RealSales(log, name)
            except InputError as error:
                self.skipped[str(error)].append(name)

    @property
    def first_day(self) -> np.datetime64:
        """Of any of the machines."""
        return min(sales.first_day for sales in self.sales.values())

    @cached_property
    def end(self) -> np.datetime64:
        """The day after the last on which any of them was open."""
        return max(sales.end for sales in self.sales.values())

    def play(self, cut: np.datetime64) -> list[Row]:
        """Every machine's rows for one date."""
        trials = list(self._trials(cut))
        plans = solve_each([draft.problem for draft, _ in trials], **self.solving)
        schedules = self._best_schedules(plans)
        rows = []
        for k, ((_, trial), plan) in enumerate(zip(trials, plans, strict=True)):
            if isinstance(plan, Exception):
                self._skip(trial.machine, cut, plan)
                continue
            rows += trial.layouts(plan)
            if k in schedules:
                rows += trial.visits(plan, schedules[k])
        return rows

    def notes(self) -> Iterator[str]:
        """What had to be assumed about the times of sales."""
        if self.closed:
            yield Note(f"Days on which a machine was closed were not played, for {listed(sorted(self.closed))}.")
        covered = covered_days_of(self.log)
        if covered is not None:
            yield warning(
                f"The log has totals for up to {counted(round(covered.max()), 'day')}. Their units were spread at "
                "random, so this replay cannot show bunched sales."
            )
        elif any(sales.longest for sales in self.sales.values()):
            yield Note("The log has dates without times, so each day's sales were spread over it at random.")

    def _trials(self, cut: np.datetime64) -> Iterator[tuple[Draft, Trial]]:
        days = min(self.horizon, int((self.end - cut) / DAY))
        running = [name for name, sales in self.sales.items() if sales.first_day < cut < sales.end]
        if not running:
            return
        earlier = self.drafter.at(cut)
        for name in running:
            sales = self.sales[name]
            open_days = sales.open_days(cut, days)
            if open_days < days:
                self.closed.add(name)
            if not open_days:
                continue
            try:
                draft = earlier.draft(name)
                products = draft.problem.products
                tape = sales.tape(cut, days, products, self.seed)
            except InputError as error:
                self._skip(name, cut, error)
                continue
            trial = Trial(
                machine=name,
                date=date.fromisoformat(str(cut)),
                days=open_days,
                tape=tape,
                demand=draft.demand,
                recent_units=sales.units_before(cut, _RECENT, products.name),
            )
            yield draft, trial

    def _best_schedules(self, plans: Sequence[Plan | Exception]) -> dict[int, Plan]:
        """The columns for the best fixed interval, by the place of the plan. Free visits have no best interval."""
        paid = {k: plan for k, plan in enumerate(plans) if isinstance(plan, Plan) and plan.problem.visit_cost}
        others = [k for k, plan in paid.items() if plan.problem.policy != Periodic()]
        quickly: FleetOptions = {**self.solving, "effort": _SCHEDULE_EFFORT * self.solving.get("effort", 1)}
        solved = solve_each([paid[k].problem.replace(policy=Periodic()) for k in others], **quickly)
        results = {**paid, **dict(zip(others, solved, strict=True))}
        return {k: plan for k, plan in results.items() if isinstance(plan, Plan)}

    def _skip(self, machine: str, cut: np.datetime64, reason: object) -> None:
        self.skipped[str(reason)].append(f"{machine} at {cut}")


def _nothing_to_replay(skipped: Mapping[str, Sequence[str]]) -> InputError:
    reasons = " ".join(_left_out(skipped)) or "No machine was open in the days to be played; give other cuts."
    return InputError(f"there is nothing to replay. {reasons}")


def _left_out(skipped: Mapping[str, Sequence[str]]) -> list[str]:
    reasons = sorted(skipped, key=lambda reason: -len(skipped[reason]))
    lines = [f"Left out {listed(skipped[reason])}: {reason}." for reason in reasons[:_MOST_REASONS]]
    rest = sum(len(skipped[reason]) for reason in reasons[_MOST_REASONS:])
    if rest:
        lines.append(f"Left out {rest:,} more for other reasons.")
    return lines
