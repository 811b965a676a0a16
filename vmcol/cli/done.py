"""`vmcol done`."""

from argparse import ArgumentParser, Namespace
from collections import defaultdict
from collections.abc import Sequence
from datetime import time

from vmcol.cli.accept import as_json, in_words
from vmcol.cli.options.folder import add_folder, folder_of
from vmcol.cli.terminal import say
from vmcol.fleet import recording
from vmcol.fleet.journal import Row, State, time_of
from vmcol.model.errors import InputError
from vmcol.model.text import listed
from vmcol.visits.words import day

_NAMED = 10  # machines in a sentence


def add_options(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("machines", nargs="*", metavar="MACHINE", help="the machines that were filled (default: the last list's)")
    add("--at", metavar="TIME", help="such as 2025-06-30 or 2025-06-30T09:15 (default: the day of the last list)")
    add("--undo", action="store_true", help="take back the last visits that were recorded")
    add_folder(parser)


def run(options: Namespace) -> int:
    if options.undo and options.at is not None:
        raise InputError("--undo does not go with --at; undo first, and then give the time", code="clashing_options")
    folder, machines = folder_of(options), options.machines or None
    result = recording.undo_done(folder, machines) if options.undo else recording.done(folder, machines, options.at)
    if options.json:
        print(as_json(result), end="")
    elif options.undo:
        say(*(f"Took back the visit to {visit}." for visit in _visits(result.rows)))
        if again := _pending_only_in(result.after, result.before):
            say(f"Pending again: {in_words(again)}.")
    else:
        _say_what_was_recorded(result, is_dated=options.at is not None)
    return 0


def _say_what_was_recorded(result: recording.Recorded, *, is_dated: bool) -> None:
    say(*(f"Recorded a visit to {visit}." for visit in _visits(result.rows)))
    if made := _pending_only_in(result.before, result.after):
        say(f"Made {in_words(made)}.")
    say(*(f"Already recorded: {visit}." for visit in _visits(result.repeated)))
    if not result.rows and not result.repeated:
        say("The last list has no machine on it, so nothing was recorded. Name any that were filled.")
    elif not result.rows and not is_dated:
        say("For another visit, give its time with --at.")
    elif result.rows:
        say("If that is wrong, `vmcol done --undo` takes it back." + ("" if is_dated else " --at gives another time."))


def _visits(rows: Sequence[Row]) -> list[str]:
    """Such as "Library and Station on Mon 2025-06-30", for each different time."""
    machines = defaultdict(list)
    for row in rows:
        machines[time_of(row)].append(row.machine)
    return [
        f"{listed(names, most=_NAMED)} on {day(moment)}" + ("" if moment.time() == time() else f" at {moment:%H:%M}")
        for moment, names in machines.items()
    ]


def _pending_only_in(state: State, other: State) -> list[Row]:
    return [row for machine, rows in state.pending.items() for row in rows if row not in other.pending.get(machine, ())]
