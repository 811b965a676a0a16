"""The journal: a row for each change that was accepted and each visit that was made.

Commands only add rows, or mark them as undone. What is pending and what has changed follow from the rows, taken in the
order of their entries. So a visit that is corrected or undone takes its changes with it.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime
from enum import StrEnum
from itertools import count
from pathlib import Path
from typing import NamedTuple

from vmcol.fleet.tables import TextRow, read_rows, write_rows
from vmcol.model.errors import InputError
from vmcol.model.machine import label_key
from vmcol.model.setup_cells import one_of, whole, yes_or_no

JOURNAL = "journal.csv"
HEADERS = ("entry", "event", "machine", "time", "slot", "take_out", "product", "sales_to", "undone")


class Event(StrEnum):
    """What a row records."""

    ACCEPT = "accept"  # a change becomes pending
    WITHDRAW = "withdraw"  # it is pending no longer
    VISIT = "visit"  # a machine was filled, and its pending changes were made
    CHANGE = "change"  # a change that was made without being accepted first


_NEEDED = {
    Event.ACCEPT: ("machine", "slot", "product"),
    Event.WITHDRAW: ("machine", "slot"),
    Event.VISIT: ("machine", "time"),
    Event.CHANGE: ("machine", "time", "slot", "product"),
}


class Row(NamedTuple):
    """A row of the journal. None is an empty cell."""

    entry: int  # shared by the rows of one command, and higher for a later one
    event: Event
    machine: str
    time: datetime | None = None
    slot: str | None = None
    take_out: str | None = None
    product: str | None = None
    sales_to: datetime | None = None  # the last sale in the folder, where a visit was recorded after it
    undone: bool = False
    number: int = 0  # in the file, for messages
    own: Mapping[str, str] = {}  # the cells of the user's own columns


class State(NamedTuple):
    """What the rows add up to, by machine."""

    visits: dict[str, list[Row]]  # in the order in which they were recorded
    changes: dict[str, list[Row]]  # that were made, each with its time, in order of time
    pending: dict[str, list[Row]]


def read_journal(folder: Path) -> list[Row]:
    """The rows, in the order of the file. One without an entry was added by hand, and counts as the latest."""
    path = folder / JOURNAL
    if not path.exists():
        fix = f"restore it, or start a new one with the line {','.join(HEADERS)},format_version"
        raise InputError(f"{path} is missing; {fix}", code="no_journal", file=str(path))
    rows = list(map(_row_of, read_rows(path, HEADERS)))
    entries = count(last_entry(rows) + 1)
    return [row if row.entry else row._replace(entry=next(entries)) for row in rows]


def _row_of(text: TextRow) -> Row:
    event = text.parsed("event", one_of([event.value for event in Event]))
    if event is None:
        text.refuse("event", f"does not say what happened; write one of {', '.join(Event)}, or delete the row")
    for header in _NEEDED[Event(event)]:
        if not text.cells[header]:
            text.refuse(header, f"will not do for {event!r}; fill it in, or delete the row")
    for header in ("slot", "product") if event == Event.VISIT else ():
        if text.cells[header]:
            text.refuse(header, "is not part of a visit; give it a row of its own, whose event is 'change'")
    return Row(
        entry=text.parsed("entry", whole(1)) or 0,
        event=Event(event),
        machine=text.cells["machine"],
        time=text.time("time"),
        slot=text.cells["slot"] or None,
        take_out=text.cells["take_out"] or None,
        product=text.cells["product"] or None,
        sales_to=text.time("sales_to"),
        undone=bool(text.parsed("undone", yes_or_no)),
        number=text.number,
        own=text.own,
    )


def write_journal(folder: Path, rows: Iterable[Row]) -> None:
    """Replace the file, whole or not at all. The caller holds the folder's lock."""
    path, in_use = folder / JOURNAL, folder / f".~lock.{JOURNAL}#"
    if in_use.exists():  # saving it there would drop the new rows. Windows itself refuses a file that Excel has open.
        text = f"cannot write {path}: it is open in LibreOffice; close it there, or if it is not, delete {in_use.name}"
        raise InputError(text, code="file_in_use", file=str(path))
    cells = ({**row.own, **cells_of(row), "undone": row.undone or None} for row in rows)
    write_rows(path, HEADERS, cells)


def cells_of(row: Row) -> dict[str, object]:
    """A row's values by header."""
    return {header: getattr(row, header) for header in HEADERS} | {"event": row.event.value}


def last_entry(rows: Iterable[Row]) -> int:
    """The highest entry, which is 0 in an empty journal."""
    return max((row.entry for row in rows), default=0)


def state_of(rows: Sequence[Row]) -> State:
    """A visit makes the changes that are pending when it is recorded, whatever its time."""
    visits, changes = defaultdict(list), defaultdict(list)
    pending: dict[str, dict[str, Row]] = defaultdict(dict)
    last_changed: dict[tuple[str, str], datetime] = {}
    for row in sorted((row for row in rows if not row.undone), key=lambda row: row.entry):
        slot = label_key(row.slot or "")
        if row.event is Event.ACCEPT:
            pending[row.machine][slot] = row
        elif row.event is Event.WITHDRAW:
            pending[row.machine].pop(slot, None)
        elif row.event is Event.CHANGE:
            changes[row.machine].append(row)
            last_changed[row.machine, slot] = max(time_of(row), last_changed.get((row.machine, slot), datetime.min))
        else:
            visits[row.machine].append(row)
            for slot, change in pending.pop(row.machine, {}).items():
                time = max(time_of(row), last_changed.get((row.machine, slot), datetime.min))
                last_changed[row.machine, slot] = time
                changes[row.machine].append(change._replace(time=time, sales_to=row.sales_to))
    return State(
        visits=dict(visits),
        changes={machine: sorted(own, key=time_of) for machine, own in changes.items()},
        pending={machine: list(own.values()) for machine, own in pending.items() if own},
    )


def time_of(row: Row) -> datetime:
    """The time of a visit, or of a change that was made."""
    assert row.time is not None
    return row.time
