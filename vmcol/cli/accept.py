"""`vmcol accept`."""

from argparse import ArgumentParser, Namespace
from collections.abc import Sequence

from vmcol.cli.options.folder import add_folder, folder_of
from vmcol.cli.terminal import say
from vmcol.fleet import recording
from vmcol.fleet.journal import Event, Row, cells_of
from vmcol.fleet.tables import FORMAT_VERSION, as_cell
from vmcol.io.writers.tables import json_text
from vmcol.model.errors import InputError
from vmcol.model.text import aligned, counted, listed

_MOST_ROWS = 20  # that are printed
_NAMED = 6  # machines in a sentence


def add_options(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("machines", nargs="*", metavar="MACHINE", help="take only the changes of these machines")
    add("--only", action="append", metavar="NAME", help="the same, as other commands spell it")
    add("--top", type=int, metavar="N", help="take only the best N changes")
    add("--undo", action="store_true", help="take back the last changes that were accepted and are still pending")
    add_folder(parser)


def run(options: Namespace) -> int:
    if options.undo and options.top is not None:
        raise InputError("--undo does not go with --top; leave one out", code="clashing_options")
    folder, only = folder_of(options), [*options.machines, *(options.only or ())] or None
    result = recording.undo_accept(folder, only) if options.undo else recording.accept(folder, None, only, options.top)
    if options.json:
        print(as_json(result), end="")
        return 0
    accepted = [row for row in result.rows if row.event is Event.ACCEPT]
    withdrawn = [row for row in result.rows if row.event is Event.WITHDRAW]
    if options.undo:
        say(f"Took back {in_words(accepted)}." if accepted else f"Brought back {in_words(withdrawn)}.")
    elif accepted:
        say(f"Accepted {in_words(accepted)}:")
        print(f"\n{_table(accepted)}\n")
    else:
        say("There was no new change to accept.")
    if withdrawn and not options.undo:
        say(f"Withdrew {in_words(withdrawn)}, which had been pending.")
    pending = [row for rows in result.after.pending.values() for row in rows]
    if pending:
        say(f"Pending: {in_words(pending)}. Each pick list shows its own until `vmcol done`.")
    else:
        say("Nothing is pending.")
    return 0


def in_words(changes: Sequence[Row]) -> str:
    """Such as "3 changes in Library and Station"."""
    machines = list(dict.fromkeys(row.machine for row in changes))
    return f"{counted(len(changes), 'change')} in {listed(machines, most=_NAMED)}"


def as_json(result: recording.Recorded) -> str:
    """The rows that a command added or undid, and those that are pending after it."""
    tables = {"rows": result.rows, "pending": [row for rows in result.after.pending.values() for row in rows]}
    plain = {
        name: [{header: as_cell(cell) for header, cell in cells_of(row).items()} for row in rows]
        for name, rows in tables.items()
    }
    return json_text({"format_version": FORMAT_VERSION, **plain})


def _table(changes: Sequence[Row]) -> str:
    rows = changes[:_MOST_ROWS]
    table = {
        "machine": [row.machine for row in rows],
        "column": [row.slot or "" for row in rows],
        "take out": [row.take_out or "" for row in rows],
        "put in": [row.product or "" for row in rows],
    }
    more = f"\n… and {len(changes) - len(rows):,} more, which the journal lists." if len(changes) > len(rows) else ""
    return aligned(table, words=table) + more
