"""What `accept` and `done` add to the journal, and how each is undone."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from datetime import datetime, time, timedelta
from typing import Any, NamedTuple

from vmcol.demand.log import span_of
from vmcol.fleet.folder import LIVE, Folder, Listed, Proposal, proposals_in
from vmcol.fleet.journal import (
    HEADERS,
    Event,
    Row,
    State,
    cells_of,
    last_entry,
    read_journal,
    state_of,
    time_of,
    write_journal,
)
from vmcol.fleet.lock import locked
from vmcol.fleet.matching import FleetNames, journaled
from vmcol.model import checks
from vmcol.model.errors import InputError
from vmcol.model.machine import label_key
from vmcol.model.option_names import option, worded
from vmcol.model.setup_rows import EMPTY
from vmcol.model.text import listed
from vmcol.planning.results import FleetPlan
from vmcol.planning.tables import as_columns
from vmcol.setup.inputs import load
from vmcol.setup.options import FleetOptions
from vmcol.setup.resolving import resolve

_LIST_LASTS = timedelta(days=7)  # after which a machine that is named is no longer being visited for that list
_FURTHEST = timedelta(days=60)  # past both the present and the log, beyond which a time is a slip
_EARLIEST = timedelta(days=730)  # and likewise before the log
_ONE_VISIT = timedelta(hours=1)  # within which no machine is filled twice


class Recorded(NamedTuple):
    """What a command did."""

    rows: list[Row]  # that it added, or marked as undone
    before: State
    after: State
    repeated: Sequence[Row] = ()  # visits that were in the journal already

    def table(self) -> dict[str, list[Any]]:
        """The rows as a dict of columns."""
        return as_columns(HEADERS, map(cells_of, self.rows))


class _Journal:
    """A folder's journal while it is being changed, with its names in the log's spelling."""

    def __init__(self, folder: Folder) -> None:
        self.folder = folder
        self.setup = folder.setup()
        self.log = folder.log(self.setup)
        self.names = FleetNames(self.log, self.setup)
        self.rows: list[Row] = []

    @contextmanager
    def opened(self) -> Iterator[State]:
        """No other command can change the journal between its being read here and written."""
        with locked(self.folder.path):
            self.rows = list(map(self.names.row, read_journal(self.folder.path)))
            yield state_of(self.rows)

    def machines(self, names: str | Iterable[str] | None) -> list[str] | None:
        """Those that a caller names, each once."""
        if names is None:
            return None
        several = names if isinstance(names, Iterable) and not isinstance(names, str) else [names]
        return list(dict.fromkeys(map(self.names.machine, several)))

    def add(self, rows: Sequence[Row]) -> Recorded:
        """Write rows as one new entry."""
        entry = last_entry(self.rows) + 1
        new = [row._replace(entry=entry) for row in rows]
        return self._write([*self.rows, *new], new)

    def undo(self, rows: Sequence[Row]) -> Recorded:
        """Mark rows as undone."""
        undone = {row.number: row._replace(undone=True) for row in rows}
        return self._write([undone.get(row.number, row) for row in self.rows], list(undone.values()))

    def _write(self, every: Sequence[Row], changed: list[Row]) -> Recorded:
        if changed:
            write_journal(self.folder.path, every)
        return Recorded(changed, before=state_of(self.rows), after=state_of(every))


def accept(folder: Folder, plan: FleetPlan | None, only: str | Iterable[str] | None, top: int | None) -> Recorded:
    """The chosen changes replace any that their machines have pending, since a plan starts from what is there."""
    top = None if top is None else checks.count("top", top)
    journal = _Journal(folder)
    machines = journal.machines(only)
    with journal.opened() as state:
        proposals = folder.last_plan() if plan is None else proposals_in(plan)
        chosen = _chosen([row._replace(machine=journal.names.machine(row.machine)) for row in proposals], machines, top)
        layouts = _layouts(journal)
        rows = []
        for machine, own in chosen.items():
            wanted = _still_to_make(own, layouts.get(machine, {}), journal.names)
            pending = {label_key(row.slot or ""): row for row in state.pending.get(machine, ())}
            rows += [
                Row(0, Event.WITHDRAW, machine, slot=row.slot) for key, row in pending.items() if key not in wanted
            ]
            rows += [row for key, row in wanted.items() if key not in pending or pending[key].product != row.product]
        return journal.add(rows)


def _chosen(proposals: Sequence[Proposal], only: Sequence[str] | None, top: int | None) -> dict[str, list[Proposal]]:
    """By machine."""
    in_plan = {row.machine for row in proposals}
    if others := [machine for machine in only or () if machine not in in_plan]:
        text = f"the plan has nothing for {listed(others)}; plan again, with every machine that you want to change"
        raise InputError(text, code="machine_not_in_plan", machines=others)
    rows = [row for row in proposals if only is None or row.machine in only]
    if top is not None:
        rows = sorted((row for row in rows if row.step is not None), key=lambda row: row.step or 0)[:top]
    chosen = defaultdict(list)
    for row in rows:
        chosen[row.machine].append(row)
    return chosen


def _layouts(journal: _Journal) -> dict[str, dict[str, str | None]]:
    """What each slot holds today, by its label's key. None is a product that is not known."""
    options = FleetOptions(setup=journal.setup, stock=journal.folder.sources(("stock",)).get("stock"))
    setup = resolve(load(journaled(journal.log, journal.setup, journal.rows), None, options))
    return {name: {label_key(slot.slot): slot.product for slot in own.slots} for name, own in setup.machines.items()}


def _still_to_make(proposals: Sequence[Proposal], layout: dict[str, str | None], names: FleetNames) -> dict[str, Row]:
    """One machine's rows for the journal, by slot. A plan that started from another layout is refused."""
    rows = {}
    for machine, _, slot, take_out, product in proposals:
        if slot is None:
            continue
        row = names.row(Row(0, Event.ACCEPT, machine, slot=slot, take_out=take_out, product=product))
        if label_key(slot) not in layout:
            text = f"the plan changes slot {slot} of {machine}, which the setup does not have; add it, or plan again"
            raise InputError(text, code="plan_out_of_date", machine=machine, slot=slot)
        held = layout[label_key(slot)]
        if held is not None and held not in (row.take_out, row.product):
            text = (
                f"the plan did not start from the {'empty slot' if held == EMPTY else held} that is now in {slot} of "
                f"{machine}; plan again, after correcting the setup if that is wrong"
            )
            raise InputError(text, code="plan_out_of_date", machine=machine, slot=slot)
        if held != row.product:
            rows[label_key(slot)] = row
    return rows


def undo_accept(folder: Folder, only: str | Iterable[str] | None) -> Recorded:
    """The last entry of accepted changes that no visit has made yet; or the last one of each machine named."""
    journal = _Journal(folder)
    machines = journal.machines(only)
    with journal.opened() as state:
        last_visit = {machine: last_entry(visits) for machine, visits in state.visits.items()}
        accepted = (row for row in journal.rows if row.event in (Event.ACCEPT, Event.WITHDRAW) and not row.undone)
        rows = _latest([row for row in accepted if row.entry > last_visit.get(row.machine, 0)], machines)
        if not rows:
            text = "no accepted change is pending; to take back one that was made, undo its visit first"
            raise InputError(text, code="nothing_to_undo")
        return journal.undo(rows)


def undo_done(folder: Folder, names: str | Iterable[str] | None) -> Recorded:
    """The last entry of visits; or the last visit that was recorded of each machine named."""
    journal = _Journal(folder)
    machines = journal.machines(names)
    with journal.opened() as state:
        unvisited = [machine for machine in machines or () if machine not in state.visits]
        if unvisited or not state.visits:
            text = f"the journal has no visit{f' to {listed(unvisited)}' if unvisited else ''} to undo"
            raise InputError(text, code="nothing_to_undo", machines=unvisited)
        return journal.undo(_latest([row for visits in state.visits.values() for row in visits], machines))


def _latest(rows: Sequence[Row], machines: Sequence[str] | None) -> list[Row]:
    groups = [rows] if machines is None else [[row for row in rows if row.machine == name] for name in machines]
    entries = map(last_entry, groups)
    return [row for group, entry in zip(groups, entries, strict=True) for row in group if row.entry == entry]


def done(folder: Folder, names: str | Iterable[str] | None, at: object) -> Recorded:
    """Record a visit to the machines named, or else to those on the last list."""
    journal = _Journal(folder)
    machines = journal.machines(names)
    first_sale, last_sale = (moment.astype("datetime64[s]").item() for moment in span_of(journal.log))
    now = datetime.now().replace(second=0, microsecond=0)
    given = None if at is None else _checked_time(at, first_sale, max(now, last_sale))
    with journal.opened() as state:
        last_list = folder.last_list()
        if last_list is None and machines is None:
            fix = worded(python="call visits()", command_line="run `vmcol visits`")
            raise InputError(f"there is no list yet; {fix} first, or name the machines", code="no_list")
        stops = {journal.names.machines.own(stop.machine): stop for stop in last_list or ()}
        if machines is not None:
            stops = {name: stop for name, stop in stops.items() if _present(last_sale, now) - stop.time < _LIST_LASTS}
        rows, repeated = [], []
        for machine in stops if machines is None else machines:
            moment = given or _usual_time(stops.get(machine), list(stops.values()), last_sale, now)
            stop, is_pending = stops.get(machine), machine in state.pending
            earlier = _same_visit(state.visits.get(machine, []), moment, stop if given is None else None)
            # A list that is done twice must not make changes that it never showed.
            is_list_done = machines is None and earlier and stop and earlier.entry > stop.after_entry
            if earlier and (is_list_done or not is_pending):
                repeated.append(earlier)
                continue
            is_late = is_pending and last_sale.date() > moment.date()
            rows.append(Row(0, Event.VISIT, machine, time=moment, sales_to=last_sale if is_late else None))
        return journal.add(rows)._replace(repeated=repeated)


def _checked_time(at: object, first_sale: datetime, latest: datetime) -> datetime:
    moment = checks.moment("at", at).astype("datetime64[s]").item()
    if not isinstance(moment, datetime) or not first_sale - _EARLIEST <= moment <= latest + _FURTHEST:
        text = f"{option('at')} is {checks.shown(at)}, which is far from both today and the sales; check the date"
        raise InputError(text, code="bad_date", argument="at", value=checks.shown(at))
    return moment


def _is_live(last_sale: datetime, now: datetime) -> bool:
    return timedelta() <= now.date() - last_sale.date() <= LIVE


def _present(last_sale: datetime, now: datetime) -> datetime:
    """Now; or in an old log, which is being used to try things out, the start of the day after its end."""
    if _is_live(last_sale, now):
        return now
    return datetime.combine(last_sale.date() + timedelta(days=1), time())


def _usual_time(stop: Listed | None, stops: Sequence[Listed], last_sale: datetime, now: datetime) -> datetime:
    """The list's day, unless that is yet to come. A machine that is not on the list has the present."""
    if _is_live(last_sale, now):
        return now if stop is None else min(stop.time, now)
    if stop is not None:
        return stop.time
    if stops and stops[0].time.date() >= last_sale.date():
        return stops[0].time
    return _present(last_sale, now)


def _same_visit(visits: Sequence[Row], moment: datetime, stop: Listed | None) -> Row | None:
    """A visit on record that this one would repeat: one for the same list, or within the hour, or on a bare date."""
    for visit in reversed(visits):
        recorded = time_of(visit)
        is_for_list = stop is not None and visit.entry > stop.after_entry
        is_same_day = recorded.date() == moment.date() and moment.time() == time()
        if is_for_list or is_same_day or abs(recorded - moment) < _ONE_VISIT:
            return visit
    return None
